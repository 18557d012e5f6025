"""A stand-in for an air-bearing table, in plain rclpy. It knows att_sim only by its topics.

It runs at its own 40 Hz, stamps with wall time, and zeroes its motors when commands stop. With the
parameter `raw_imu` its IMU has no orientation, and it has a magnetometer and a Sun sensor instead.
"""

import contextlib
import math
import time

import numpy as np
import rclpy
from geometry_msgs.msg import Quaternion, Vector3, Vector3Stamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import Imu, JointState, MagneticField

PERIOD_S, TIMEOUT_S = 0.025, 1.0
INERTIA, WHEEL_INERTIA, MAX_TORQUE = np.array([10.0, 8.0, 9.0]), 0.02, 1.0
WHEELS = ["rw_x", "rw_y", "rw_z"]
FIELD_T, LAMP = np.array([2e-5, 0.0, -4e-5]), np.array([0.0, 1.0, 0.0])  # in the room's axes


class Table(Node):
    def __init__(self) -> None:
        super().__init__("table")
        self.attitude = np.array([math.cos(0.1), 0.0, 0.0, math.sin(0.1)])
        self.rate, self.speeds, self.torques = np.zeros((3, 3))
        self.moved_at = self.commanded_at = time.monotonic()
        self.is_raw = self.declare_parameter("raw_imu", False).value
        self.imu = self.create_publisher(Imu, "imu/data_raw" if self.is_raw else "imu/data", 10)
        self.field = self.create_publisher(MagneticField, "imu/mag", 10)
        self.sun = self.create_publisher(Vector3Stamped, "sun", 10)
        self.joints = self.create_publisher(JointState, "joint_states", 10)
        self.create_subscription(JointState, "cmd/joints", self.obey, 10)
        self.create_timer(PERIOD_S, self.tick)

    def obey(self, command: JointState) -> None:
        efforts = dict(zip(command.name, command.effort, strict=True))
        self.torques = np.clip([efforts.get(name, 0.0) for name in WHEELS], -MAX_TORQUE, MAX_TORQUE)
        self.commanded_at = time.monotonic()

    def tick(self) -> None:
        now = time.monotonic()
        elapsed, self.moved_at = min(now - self.moved_at, 4 * PERIOD_S), now
        torques = self.torques * (now - self.commanded_at < TIMEOUT_S)
        momentum = INERTIA * self.rate + WHEEL_INERTIA * self.speeds
        self.rate = self.rate + elapsed * (np.cross(momentum, self.rate) - torques) / INERTIA
        self.speeds = self.speeds + elapsed * torques / WHEEL_INERTIA
        w, axis = self.attitude[0], self.attitude[1:]
        turning = np.append(-axis @ self.rate, w * self.rate + np.cross(axis, self.rate))
        self.attitude = self.attitude + 0.5 * elapsed * turning
        self.attitude /= np.linalg.norm(self.attitude)

        imu = Imu(
            orientation=Quaternion(**dict(zip("wxyz", self.attitude.tolist(), strict=True))),
            angular_velocity=Vector3(**dict(zip("xyz", self.rate.tolist(), strict=True))),
        )
        imu.header.stamp = self.get_clock().now().to_msg()
        speeds = self.speeds[::-1].tolist()
        self.joints.publish(JointState(header=imu.header, name=WHEELS[::-1], velocity=speeds))
        if self.is_raw:
            imu.orientation, imu.orientation_covariance[0] = Quaternion(), -1.0  # REP 145
            self.field.publish(MagneticField(header=imu.header, magnetic_field=self.seen(FIELD_T)))
            self.sun.publish(Vector3Stamped(header=imu.header, vector=self.seen(LAMP)))
        self.imu.publish(imu)

    def seen(self, in_room: np.ndarray) -> Vector3:
        w, axis = self.attitude[0], -self.attitude[1:]
        x, y, z = (in_room + 2 * np.cross(axis, np.cross(axis, in_room) + w * in_room)).tolist()
        return Vector3(x=x, y=y, z=z)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Table())
