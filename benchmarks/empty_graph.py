"""The demo's node graph with empty nodes on rclpy's default executor: the ROS engine's yardstick.

`empty_graph.py NODE STEPS` is one node. The plant prints its steps a second, and then ends.
"""

import contextlib
import sys
import time
from collections import Counter
from importlib import import_module
from typing import Any

import rclpy
from rclpy.executors import ExternalShutdownException

from att_sim.recording.bags.topics import CLOCK, TYPES, step_topics
from att_sim.scenario.loader import load_scenario

WARM_UP_STEPS = 100

DEMO_TOPICS = step_topics(load_scenario("cubesat_wheel_failure")).values()
EVERY_STEP = [topic for topic in DEMO_TOPICS if not topic.detail]
HEARS = {
    "plant": ("env/magnetic_field", "env/torque", "cmd/dipole", "cmd/joints"),
    "environment": ("truth/imu",),
    "sensors": ("truth/joint_states", "truth/imu", "env/orbit", "env/magnetic_field", "env/sun"),
    "supervisor": ("joint_states",),
    "controller": ("imu/data", "imu/mag", "sun", "orbit", "joint_states", "mode"),
    "recorder": tuple(topic.name for topic in EVERY_STEP),
}
OUTPUTS = {name: [topic.name for topic in EVERY_STEP if topic.source == name] for name in HEARS}


def message_class(topic: str) -> Any:
    package, _, name = TYPES[topic].split("/")
    return getattr(import_module(f"{package}.msg"), name)


class EmptyNode:
    """Answers a step's inputs with empty messages that have its stamp."""

    def __init__(self, name: str, steps: int) -> None:
        self.name, self.steps, self.node = name, steps, rclpy.create_node(name)
        outputs = [*OUTPUTS.get(name, ()), *[CLOCK] * (name == "plant")]
        self.outlets = [
            (self.node.create_publisher(message_class(topic), topic, 256), message_class(topic)())
            for topic in outputs
        ]
        self.heard: Counter[int] = Counter()
        self.began = 0.0
        for topic in HEARS[name]:
            self.node.create_subscription(message_class(topic), topic, self.hear, 256)

    def hear(self, message: Any) -> None:
        step = message.header.stamp.sec
        self.heard[step] += 1
        if self.heard[step] < len(HEARS[self.name]):
            return
        del self.heard[step]
        if self.name == "plant":
            step += 1
            if step == WARM_UP_STEPS:
                self.began = time.monotonic()
            elif step == WARM_UP_STEPS + self.steps:
                print(self.steps / (time.monotonic() - self.began), flush=True)
                raise KeyboardInterrupt
        self.send(step)

    def send(self, step: int) -> None:
        for publisher, message in self.outlets:
            (message.header.stamp if hasattr(message, "header") else message.clock).sec = step
            publisher.publish(message)


if __name__ == "__main__":
    rclpy.init()
    empty = EmptyNode(sys.argv[1], int(sys.argv[2]))
    if empty.name == "plant":
        while len(empty.node.get_node_names()) < len(HEARS):
            time.sleep(0.1)
        time.sleep(3)  # for the last subscriptions to match
        empty.send(0)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(empty.node)
