"""A node's topics, as bytes keyed by stamp: the whole of what lock-step needs from ROS."""

import time
from collections.abc import Callable, Collection, Iterable
from importlib import import_module
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from att_sim.bags import messages, topics

HISTORY_DEPTH = 256
"""Steps that a topic keeps for a node that is late or slow."""

CHORE_PERIOD_S = 0.1
RESEND_AFTER_S = 0.25
HEALTH_PERIOD_S = 1.0
_CALLBACKS_PER_CHORE = 4


class Stopped(Exception):
    """The node has been asked to end."""


def _message_class(topic: str) -> Any:
    package, _, name = topics.TYPES[topic].split("/")
    return getattr(import_module(f"{package}.msg"), name)


def _kept(depth: int) -> QoSProfile:
    """Reliable and transient-local: it serves any subscriber, and nodes may start in any order."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Port:
    """Publishes and gathers serialized messages.

    It waits on one subscription at a time instead of spinning an executor, which costs several
    times more per message. The executor still runs now and then, for the parameter services.
    """

    def __init__(self, node: Any, should_stop: Callable[[], bool], foreign: Collection[str]) -> None:
        """`foreign` lists the topics that a node other than ours publishes."""
        self.node = node
        self._should_stop, self._foreign = should_stop, foreign
        self._publishers: dict[str, Any] = {}
        self._subscriptions: dict[str, Any] = {}
        self._receivers: dict[str, Callable[[bytes], None]] = {}
        self._inbox: dict[str, dict[int, bytes]] = {}
        self._repeated: dict[str, bytes | None] = {}
        self._watched: list[str] = []
        self._wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._next_chores = self._next_health = self._last_sent = 0.0
        self._stamp_ns = 0
        self.advertise([topics.NODE_HEALTH], depth=1)

    def advertise(self, names: Iterable[str], depth: int = HISTORY_DEPTH) -> None:
        for name in names:
            self._publishers[name] = self.node.create_publisher(
                _message_class(name), name, _kept(depth)
            )

    def repeat_when_stalled(self, names: Iterable[str]) -> None:
        """Send these topics' last messages again while nothing moves, for a peer that lost them."""
        self._repeated.update(dict.fromkeys(names))

    def subscribe(self, names: Iterable[str]) -> None:
        """Collect the messages of these topics by stamp, for `gather`."""
        for name in names:
            self._inbox[name] = {}
            self._subscribe(name, self._filer(self._inbox[name]))

    def watch(self, name: str, receive: Callable[[bytes], None]) -> None:
        """Pass each message of a topic to `receive`, during `poll` and while waiting."""
        self._watched.append(name)
        self._subscribe(name, receive)

    def publish(self, name: str, raw: bytes) -> None:
        self._publishers[name].publish(raw)
        if name in self._repeated:
            self._repeated[name], self._last_sent = raw, time.monotonic()

    def gather(
        self, names: Collection[str], stamp_ns: int, give_up: Callable[[], bool] | None = None
    ) -> dict[str, bytes]:
        """Wait for each topic's message with this stamp. Some are missing after `give_up`."""
        self._stamp_ns = stamp_ns
        self._do_chores()
        # The last to be sent first: once it is here the others are too, which saves wake-ups.
        for name in reversed(list(names)):
            while not self.has(name, stamp_ns) and not (give_up and give_up()):
                self._wait(name)
                self._do_chores(waiting_for=name)
        return {name: raw for name in names if (raw := self._inbox[name].pop(stamp_ns, None))}

    def has(self, name: str, stamp_ns: int) -> bool:
        inbox = self._inbox[name]
        while stamp_ns not in inbox:
            if not self._take(name):
                return False
        return True

    def earliest(self, name: str) -> tuple[int, bytes]:
        """Wait for any message of a topic, and return the oldest with its stamp."""
        self._do_chores()
        while not self._inbox[name] and not self._take(name):
            self._wait(name)
            self._do_chores(waiting_for=name)
        self._stamp_ns = min(self._inbox[name])
        return self._stamp_ns, self._inbox[name].pop(self._stamp_ns)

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

    @staticmethod
    def _filer(inbox: dict[int, bytes]) -> Callable[[bytes], None]:
        def file(raw: bytes) -> None:
            inbox[messages.stamp_of(raw)] = raw

        return file

    def _subscribe(self, name: str, receive: Callable[[bytes], None]) -> None:
        qos = _kept(HISTORY_DEPTH)
        if name in self._foreign:
            # Best effort and volatile is the one request that every publisher satisfies.
            qos = QoSProfile(depth=HISTORY_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._receivers[name] = receive
        self._subscriptions[name] = self.node.create_subscription(
            _message_class(name), name, receive, qos, raw=True
        )

    def _take(self, name: str) -> bool:
        subscription = self._subscriptions[name]
        taken = subscription.handle.take_message(subscription.msg_type, True)
        if taken is not None:
            self._receivers[name](taken[0])
        return taken is not None

    def _wait(self, name: str) -> None:
        self._wait_set.clear_entities()
        self._wait_set.add_subscription(self._subscriptions[name].handle)
        self._wait_set.wait(round(CHORE_PERIOD_S * 1e9))

    def _do_chores(self, waiting_for: str = "") -> None:
        if (now := time.monotonic()) < self._next_chores:
            return
        self._next_chores = now + CHORE_PERIOD_S
        if self._should_stop():
            raise Stopped
        self.poll()
        for _ in range(_CALLBACKS_PER_CHORE):
            self._executor.spin_once(timeout_sec=0.0)
        for inbox in self._inbox.values():
            # Repeats, and what a controller on standby never asks for.
            for unclaimed in list(inbox)[: -2 * HISTORY_DEPTH]:
                del inbox[unclaimed]
        if waiting_for and now - self._last_sent > RESEND_AFTER_S:
            for name, raw in list(self._repeated.items()):
                if raw:
                    self.publish(name, raw)
        if now >= self._next_health:
            self._next_health = now + HEALTH_PERIOD_S
            text = f"waiting for {waiting_for}" if waiting_for else "running"
            health = messages.status(messages.OK, self.node.get_fully_qualified_name(), text)
            self.publish(topics.NODE_HEALTH, messages.encode_statuses(self._stamp_ns, [health]))
