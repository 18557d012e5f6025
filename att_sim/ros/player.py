"""`publish`: play a bag into a live graph, with `/clock`."""

import math
import os
import time
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from att_sim.errors import InputError, ScenarioWarning
from att_sim.options import Progress
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.storage import Bag, open_storage
from att_sim.ros.graph import check_ros_is_installed
from att_sim.ros.network import dds_profile, local_discovery

_DISCOVERY_S = 2.0
_DEPTH = 1000
_LATCHED = tuple(f"/{name}" for name in (*topics.LATCHED, "tf_static"))


def publish(
    bag: str | os.PathLike[str], *, real_time_factor: float = 1.0, progress: Progress | None = None
) -> int:
    """Publish a bag's messages as they were recorded, and return how many.

    `/clock` is the bag's own, or else the time of recording. It starts after two seconds, in which
    subscribers can connect.
    """
    if not 0 < real_time_factor < math.inf:
        raise InputError(
            f"real-time factor: {real_time_factor} is not a positive number. Give one."
        )
    check_ros_is_installed()
    import rclpy

    with open_storage(Path(os.path.expanduser(bag))) as source:
        os.environ.update(local_discovery(os.environ) | dds_profile(os.environ))
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=rclpy.SignalHandlerOptions.NO)
        node = rclpy.create_node("att_sim_player", context=context)
        try:
            return _play(source, _publishers(node, source), real_time_factor, progress)
        finally:
            node.destroy_node()
            context.shutdown()


def _publishers(node: Any, bag: Bag) -> dict[str, Any]:
    from rclpy.exceptions import NameValidationException
    from rclpy.qos import DurabilityPolicy, QoSProfile

    kinds = {topics.CLOCK: topics.TYPES[topics.CLOCK]} | {
        n: held.type for n, held in bag.topics.items()
    }
    publishers = {}
    for name, kind in kinds.items():
        package, _, class_name = kind.partition("/msg/")
        # A bag must not make us import any package that it cares to name.
        if not _is_message_package(package):
            warnings.warn(f"{name} is left out: {kind} is not installed.", ScenarioWarning, 3)
            continue
        is_latched = f"/{name}".endswith(_LATCHED)
        durability = DurabilityPolicy.TRANSIENT_LOCAL if is_latched else DurabilityPolicy.VOLATILE
        try:
            message_class = getattr(import_module(f"{package}.msg"), class_name)
            qos = QoSProfile(depth=_DEPTH, durability=durability)
            publishers[name] = node.create_publisher(message_class, name, qos)
        except (ImportError, AttributeError, ValueError, NameValidationException) as error:
            warnings.warn(f"{name} is left out: {error}", ScenarioWarning, 3)
    return publishers


def _is_message_package(package: str) -> bool:
    spec = find_spec(package) if package.isidentifier() else None
    folders = (spec and spec.submodule_search_locations) or ()
    return any(next(Path(folder).glob("*rosidl_typesupport*"), None) for folder in folders)


def _play(bag: Bag, publishers: dict[str, Any], factor: float, progress: Progress | None) -> int:
    from rclpy.duration import Duration

    time.sleep(_DISCOVERY_S)
    names = set(publishers) & set(bag.topics)
    total, count = sum(bag.topics[name].messages for name in names), 0
    began, first_ns, clock_ns = time.monotonic(), None, -1
    for count, (name, time_ns, raw) in enumerate(bag.messages(names), 1):
        first_ns = time_ns if first_ns is None else first_ns
        time.sleep(max(0.0, began + (time_ns - first_ns) / 1e9 / factor - time.monotonic()))
        if topics.CLOCK not in names and time_ns > clock_ns:
            publishers[topics.CLOCK].publish(messages.encode_clock(clock_ns := time_ns))
        publishers[name].publish(raw)
        if progress:
            progress(count, total)
    for publisher in publishers.values():
        publisher.wait_for_all_acked(Duration(seconds=1))
    return count
