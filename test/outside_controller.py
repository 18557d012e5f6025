"""A plain rclpy rate damper that knows att_sim only by its topics. Its argument is its QoS."""

import contextlib
import sys

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, JointState

rclpy.init()
node = rclpy.create_node("outside_controller")
qos = QoSProfile(depth=10, reliability=ReliabilityPolicy[sys.argv[1]])
commands = node.create_publisher(JointState, "cmd/joints", qos)


def answer(imu):
    rate = imu.angular_velocity
    efforts = [2 * rate.z, 2 * rate.x, 2 * rate.y]
    commands.publish(JointState(header=imu.header, name=["rw_z", "rw_x", "rw_y"], effort=efforts))


node.create_subscription(Imu, "imu/data", answer, qos)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
