"""A node's topics, as bytes keyed by stamp: the whole of what lock-step needs from ROS."""

import math
import time
from collections.abc import Callable, Collection, Iterable
from importlib import import_module
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from att_sim.recording.bags import messages, topics

HISTORY_DEPTH = 256
"""Steps that a topic keeps for a node that is slow."""

CHORE_PERIOD_S = 0.1
HEALTH_PERIOD_S = 1.0

# A node that the loop does not wait for works in batches this far apart, which costs much less.
_DOZE_S = 0.05
_COMPLAINT_S = 5.0

Admit = Callable[[str, bytes], bool]


class Stopped(Exception):
    """The node has been asked to end."""


def message_class(topic: str) -> Any:
    package, _, name = topics.TYPES[topic].split("/")
    return getattr(import_module(f"{package}.msg"), name)


def _qos(topic: str, is_foreign: bool = False) -> QoSProfile:
    """A reliable offer suits every subscriber, and a best-effort request every publisher."""
    # Step topics are volatile: with a history that stays full, Fast DDS acknowledges every message.
    latched = topic in topics.LATCHED
    return QoSProfile(
        depth=HISTORY_DEPTH,
        reliability=ReliabilityPolicy.BEST_EFFORT if is_foreign else ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
    )


class _Outlet:
    """A publisher that gives its last message to a subscriber who came too late for it."""

    def __init__(self, node: Any, topic: str) -> None:
        self._publisher = node.create_publisher(message_class(topic), topic, _qos(topic))
        self._repeats = topic not in topics.OTHER_TYPES
        self._last = b""
        self.subscribers = 0
        self._is_owed = False
        self._quiet_since: float | None = None

    def publish(self, raw: bytes) -> None:
        self._publisher.publish(raw)
        self._last, self._is_owed, self._quiet_since = raw, False, None

    def repeat_if_needed(self, now: float, after_s: float | None) -> None:
        """Repeat for a subscriber noticed at the last call, or after `after_s` of silence."""
        if not self._repeats:
            return
        self._quiet_since = self._quiet_since or now
        if self._last and (self._is_owed or (after_s and now - self._quiet_since > after_s)):
            self.publish(self._last)
        subscribers = self._publisher.get_subscription_count()
        self._is_owed, self.subscribers = subscribers > self.subscribers, subscribers


class Port:
    """Publishes and gathers serialized messages.

    It waits on one subscription at a time instead of spinning an executor, which costs several
    times more per message. An executor runs only when a service, such as a parameter's, is called.
    """

    def __init__(
        self, node: Any, should_stop: Callable[[], bool], foreign: Collection[str]
    ) -> None:
        """`foreign` lists the topics that a node other than ours publishes."""
        self.node, self.foreign = node, foreign
        self.repeat_after_s: float | None = None
        self.chores: list[Callable[[], None]] = []
        self.figures: dict[str, object] = {}
        self._complaint, self._complained_at = "", -math.inf
        self._should_stop = should_stop
        self._outlets: dict[str, _Outlet] = {}
        self._subscriptions: dict[str, Any] = {}
        self._inbox: dict[str, dict[int, bytes]] = {}
        self._watched: list[str] = []
        self._services: list[Any] = []
        self._wait_set = self._new_wait_set()
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._next_chores = self._next_health = 0.0
        self._stamp_ns = 0
        self.advertise([topics.NODE_HEALTH])

    def advertise(self, names: Iterable[str]) -> None:
        self._outlets |= {name: _Outlet(self.node, name) for name in names}

    def subscribe(self, names: Iterable[str], admit: Admit | None = None) -> None:
        """Collect the messages of these topics by stamp, for `gather`."""
        for name in names:
            self._inbox[name] = {}
            self._subscribe(name, self._filer(name, admit if name in self.foreign else None))

    def serve(self, name: str, service_type: Any, answer: Callable[[Any, Any], Any]) -> None:
        self.node.create_service(service_type, name, answer)
        self._wait_set = self._new_wait_set()

    def complain(self, text: str) -> None:
        """Log a warning, and show it on /diagnostics for a while."""
        self.node.get_logger().warning(text, throttle_duration_sec=_COMPLAINT_S)
        self._complaint, self._complained_at = text, time.monotonic()

    def watch(self, name: str, receive: Callable[[bytes], None]) -> None:
        """Pass each message of a topic to `receive`, during `poll` and while waiting."""
        self._watched.append(name)
        self._subscribe(name, receive)

    def publish(self, name: str, raw: bytes) -> None:
        self._outlets[name].publish(raw)

    def await_subscribers(self, name: str, count: int) -> None:
        while self._outlets[name].subscribers < count:
            self.sleep_until(time.monotonic() + CHORE_PERIOD_S)

    def gather(
        self,
        names: list[str],
        stamp_ns: int,
        give_up: Callable[[], bool] | None = None,
        eager: bool = True,
    ) -> dict[str, bytes]:
        """Wait for each topic's message with this stamp. Some are missing after `give_up`."""
        self._stamp_ns = stamp_ns
        self._do_chores()
        # The last to be sent first: once it is here the others are too, which saves wake-ups.
        for name in reversed(names):
            while not self.has(name, stamp_ns) and not (give_up and give_up()):
                self._wait(name, eager)
        return {name: raw for name in names if (raw := self._inbox[name].pop(stamp_ns, None))}

    def has(self, name: str, stamp_ns: int) -> bool:
        inbox = self._inbox[name]
        while stamp_ns not in inbox:
            if not self._take(name):
                return False
        return True

    def next_after(self, name: str, stamp_ns: int, eager: bool) -> tuple[int, bytes]:
        """Wait for a topic's first message with a later stamp, and return it with that stamp."""
        self._do_chores()
        inbox = self._inbox[name]
        while True:
            while not inbox and not self._take(name):
                self._wait(name, eager)
            raw = inbox.pop(earliest_ns := min(inbox))
            if earliest_ns > stamp_ns:
                self._stamp_ns = earliest_ns
                return earliest_ns, raw

    def poll(self) -> None:
        for name in self._watched:
            while self._take(name):
                pass

    def sleep_until(self, moment: float) -> None:
        """Wait until `time.monotonic()` reaches `moment`, staying responsive."""
        while (left_s := moment - time.monotonic()) > 0.0:
            time.sleep(min(left_s, CHORE_PERIOD_S))
            self._do_chores()

    def close(self) -> None:
        self._executor.shutdown()

    def _new_wait_set(self) -> Any:
        self._services = list(self.node.services)
        return rclpy_implementation.WaitSet(
            1, 0, 0, 0, len(self._services), 0, self.node.context.handle
        )

    def _filer(self, name: str, admit: Admit | None) -> Callable[[bytes], None]:
        inbox = self._inbox[name]

        def file(raw: bytes) -> None:
            if admit and not admit(name, raw):
                return
            inbox[messages.stamp_of(raw)] = raw
            if len(inbox) > 2 * HISTORY_DEPTH:
                # Repeats and strays, which nobody will ask for.
                del inbox[next(iter(inbox))]

        return file

    def _subscribe(self, name: str, receive: Callable[[bytes], None]) -> None:
        self._subscriptions[name] = self.node.create_subscription(
            message_class(name),
            name,
            receive,
            _qos(name, name in self.foreign or name == topics.FAULT),
            raw=True,
        )

    def _take(self, name: str) -> bool:
        subscription = self._subscriptions[name]
        taken = subscription.handle.take_message(subscription.msg_type, True)
        if taken is not None:
            subscription.callback(taken[0])
        return taken is not None

    def _wait(self, name: str, eager: bool) -> None:
        if eager:
            self._wait_set.clear_entities()
            self._wait_set.add_subscription(self._subscriptions[name].handle)
            self._wait_set.wait(round(CHORE_PERIOD_S * 1e9))
        else:
            time.sleep(_DOZE_S)
        self._do_chores(waiting_for=name)

    def _serve(self) -> None:
        self._wait_set.clear_entities()
        for service in self._services:
            self._wait_set.add_service(service.handle)
        self._wait_set.wait(0)
        if self._wait_set.get_ready_entities("service"):
            for _ in range(len(self._subscriptions) + len(self._services)):
                self._executor.spin_once(timeout_sec=0.0)

    def _do_chores(self, waiting_for: str = "") -> None:
        if (now := time.monotonic()) < self._next_chores:
            return
        self._next_chores = now + CHORE_PERIOD_S
        if self._should_stop():
            raise Stopped
        self.poll()
        self._serve()
        for outlet in self._outlets.values():
            outlet.repeat_if_needed(now, self.repeat_after_s)
        for chore in self.chores:
            chore()
        if now >= self._next_health:
            self._next_health = now + HEALTH_PERIOD_S
            level, text = messages.OK, f"waiting for {waiting_for}" if waiting_for else "running"
            if now - self._complained_at < _COMPLAINT_S:
                level, text = messages.WARN, self._complaint
            name = self.node.get_fully_qualified_name()
            health = messages.status(level, name, text, "att_sim", **self.figures)
            self.publish(topics.NODE_HEALTH, messages.encode_statuses(self._stamp_ns, [health]))
