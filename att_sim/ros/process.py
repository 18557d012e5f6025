"""The life of one node's process: parameters, its block, and a clean end."""

import contextlib
import math
import os
import signal
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.signals import SignalHandlerOptions

from att_control.laws.python_law import LawError
from att_sim.errors import InputError, RunError
from att_sim.files import writing_in
from att_sim.options import PATIENCE_S, RunOptions
from att_sim.recording.bags.topics import TYPES, step_topics
from att_sim.recording.file_names import REPORT
from att_sim.recording.folder import Destination, claim_run_folder
from att_sim.recording.summary import verdict
from att_sim.ros import nodes
from att_sim.ros.controller_node import ControllerNode
from att_sim.ros.graph import FAILURE_MARK, NODES, RECORDER
from att_sim.ros.network import dds_profile, local_discovery
from att_sim.ros.port import Port, Stopped, message_class
from att_sim.ros.recorder import Recorder, say
from att_sim.scenario.defaults import resolved
from att_sim.scenario.document import parse, read_text
from att_sim.scenario.loader import files_of, load_scenario, use_plugins, validate
from att_sim.scenario.schema import Scenario
from att_sim.stop_signals import StopRequest

_STALL_S, _OUTSIDE_STALL_S = 5.0, 0.5
_LEAVING_S = 20


def warm_up(scenario: Path) -> None:
    """Do what every node would do first. It starts no thread, so a fork may follow."""
    for topic in TYPES:
        with contextlib.suppress(ImportError):  # RViz's messages are optional
            message_class(topic)
    with contextlib.suppress(InputError):
        resolved(validate(parse(read_text(scenario), str(scenario)), plugins=False))


def run_node(argv: list[str], stop: StopRequest) -> int:
    """Run the node that `argv` names, and return its exit status."""
    if len(argv) < 2 or argv[1] not in NODES:
        print(f"Name one node: {', '.join(NODES)}.", file=sys.stderr)
        return 2
    os.environ.update(local_discovery(os.environ) | dds_profile(os.environ))
    rclpy.init(args=argv, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(argv[1])
    try:
        return _serve(argv[1], node, stop)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except (RunError, LawError) as error:
        say(f"{FAILURE_MARK}{error}")
        return 3
    finally:
        # Fast DDS can block for good as its peers leave, where no Python signal handler runs.
        signal.alarm(_LEAVING_S)
        node.destroy_node()
        rclpy.shutdown()


def _parameter(node: Any, name: str, default: Any) -> Any:
    """Return a parameter as the type of its default, so that 1 will do for 1.0."""
    descriptor = ParameterDescriptor(dynamic_typing=True, read_only=True)
    value = node.declare_parameter(name, default, descriptor).value
    if isinstance(default, float) and type(value) in (int, str):
        with contextlib.suppress(ValueError):
            value = float(value)
    if type(value) is not type(default):
        fix = f"Quote it twice: -p {name}:=\"'...'\"" if isinstance(default, str) else ""
        raise InputError(
            f"parameter {name}: ROS read {value!r}, which is not a {type(default).__name__}. "
            f"{fix or f'Give a value such as {default}'}."
        )
    return value


def _serve(name: str, node: Any, stop: StopRequest) -> int:
    if not (source := _parameter(node, "scenario", "")):
        raise InputError("parameter scenario: is missing. Add --ros-args -p scenario:=FILE.")
    launcher_pid = _parameter(node, "launcher_pid", 0)
    options = RunOptions(
        namespace=node.get_namespace(),
        external=tuple(filter(None, _parameter(node, "external", "").split(","))),
        real_time_factor=_parameter(node, "real_time_factor", 0.0) or None,
        free_running=_parameter(node, "free_running", False),
        command_timeout_s=_parameter(node, "command_timeout_s", 0.0) or None,
        patience_s=_parameter(node, "patience_s", PATIENCE_S),
        plugins=use_plugins(list(filter(None, _parameter(node, "plugins", "").split(os.pathsep)))),
        bag=_parameter(node, "bag", True),
        storage=_parameter(node, "storage", "mcap"),
    )
    scenario = load_scenario(source, warn=name == RECORDER and not launcher_pid)
    options = replace(options, has_estimator=bool(scenario.estimator))
    foreign = [
        topic.name for topic in step_topics(scenario).values() if topic.source in options.external
    ]
    port = Port(node, lambda: bool(stop) or launcher_pid not in (0, os.getppid()), foreign=foreign)
    with contextlib.closing(port):
        if name != RECORDER:
            with contextlib.suppress(Stopped):
                _run_block(name, port, resolved(scenario), options)
                # The others may still need what this node's topics have kept.
                port.sleep_until(math.inf)
            return 0
        out, scenario = _parameter(node, "out", ""), resolved(scenario)
        period_s = _parameter(node, "progress_period_s", 5.0)
        destination = Destination(out or None, inputs=files_of(source))
        folder = Path(out) if launcher_pid else claim_run_folder(destination, scenario, options.bag)
        with writing_in(folder):
            result = Recorder(port, scenario, folder, options, bool(launcher_pid)).record(
                period_s, stop
            )
    say(". ".join(verdict(result.summary)))
    say(f"Report: {result.out / REPORT}")
    return int(result.summary["status"] == "failed")


def _run_block(name: str, port: Port, scenario: Scenario, options: RunOptions) -> None:
    # A free-running plant waits too, for an outside controller's first answer.
    if not options.free_running or options.external == ("controller",):
        # A missed message would stall the run. An outside node may be best-effort, and one of ours
        # that joins a topic just as another node leaves it is not noticed as new.
        stall_s = _OUTSIDE_STALL_S if options.external else _STALL_S
        port.repeat_after_s = stall_s + scenario.step_s / (options.real_time_factor or math.inf)
    if name in ("controller", "recovery"):
        ControllerNode(port, scenario, options, recovery=name == "recovery").run()
    else:
        getattr(nodes, f"run_{name}")(port, scenario, options)
