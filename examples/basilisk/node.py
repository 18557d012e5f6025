"""Basilisk's spacecraft as a ROS node, in lock-step. It knows att_sim only by its topics."""

import contextlib
import sys
from functools import partial
from typing import Any

import rclpy
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, Quaternion, Vector3, Vector3Stamped
from nav_msgs.msg import Odometry
from plant import WHEELS, Case, Plant, case_options
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.utilities import remove_ros_args
from sensor_msgs.msg import Imu, JointState, MagneticField
from std_msgs.msg import Header

REPEAT_S = 0.3
OUTPUTS = {
    "imu/data": Imu,
    "imu/mag": MagneticField,
    "sun": Vector3Stamped,
    "orbit": Odometry,
    "joint_states": JointState,
}
ANSWERS = {"mode": DiagnosticArray, "cmd/dipole": Vector3Stamped, "cmd/joints": JointState}


def filled(kind: type, values: Any, fields: str = "xyz") -> Any:
    return kind(**dict(zip(fields, values.tolist(), strict=True)))


class BasiliskPlant(Node):
    def __init__(self, plant: Plant) -> None:
        super().__init__("basilisk")
        self.plant, self.answers = plant, {}
        self.outlets = {name: self.create_publisher(k, name, 10) for name, k in OUTPUTS.items()}
        for name, kind in ANSWERS.items():
            self.create_subscription(kind, name, partial(self.hear, name), 10)
        # A step is sent again until it is answered, as the other nodes may start later.
        self.timer = self.create_timer(REPEAT_S, self.send)
        self.measure()

    def measure(self) -> None:
        seen = self.plant.measure()
        seconds, nanoseconds = divmod(self.plant.time_ns, 10**9)
        self.stamp = Time(sec=seconds, nanosec=nanoseconds)
        body, orbit = Header(stamp=self.stamp, frame_id="body"), Odometry()
        orbit.header = Header(stamp=self.stamp, frame_id="gcrf")
        orbit.pose.pose.position = filled(Point, seen["position_m"])
        orbit.twist.twist.linear = filled(Vector3, seen["velocity_m_s"])
        speeds = seen["wheel_speed_rad_s"].tolist()
        self.messages = {
            "imu/data": Imu(
                header=body,
                orientation=filled(Quaternion, seen["attitude_wxyz"], "wxyz"),
                angular_velocity=filled(Vector3, seen["rate_rad_s"]),
            ),
            "imu/mag": MagneticField(header=body, magnetic_field=filled(Vector3, seen["field_t"])),
            "sun": Vector3Stamped(header=body, vector=filled(Vector3, seen["sun"])),
            "orbit": orbit,
            "joint_states": JointState(header=body, name=WHEELS, velocity=speeds),
        }

    def send(self) -> None:
        for name, message in self.messages.items():
            self.outlets[name].publish(message)

    def hear(self, name: str, message: Any) -> None:
        if message.header.stamp == self.stamp:
            self.answers[name] = message
        if len(self.answers) == len(ANSWERS):
            self.obey(*map(self.answers.pop, ANSWERS))
            self.measure()
            self.send()
            self.timer.reset()

    def obey(self, mode: DiagnosticArray, dipole: Vector3Stamped, joints: JointState) -> None:
        efforts = dict(zip(joints.name, joints.effort, strict=True))
        orders = {each.name: {pair.key: pair.value for pair in each.values} for each in mode.status}
        self.plant.advance(
            [efforts.get(name, 0.0) for name in WHEELS],
            [dipole.vector.x, dipole.vector.y, dipole.vector.z],
            [orders[name]["powered"] == "true" for name in WHEELS],
        )


if __name__ == "__main__":
    given = case_options(__doc__).parse_args(remove_ros_args(sys.argv)[1:])
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(BasiliskPlant(Plant(Case.draw(given.seed, given.lose, given.fault_type))))
