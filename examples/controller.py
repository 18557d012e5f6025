"""A plain rclpy controller for att_sim's plant. It knows att_sim only by its topics.

It holds the identity attitude with three wheels on the body axes, and copies each stamp, which is
what lock-step needs. The parameter `best_effort` chooses its quality of service.
"""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import Imu, JointState

KP_N_M, KD_N_M_S = 1.0, 4.0


class Controller(Node):
    def __init__(self) -> None:
        super().__init__("my_controller")
        best_effort = self.declare_parameter("best_effort", False).value
        qos = qos_profile_sensor_data if best_effort else QoSProfile(depth=10)
        self.commands = self.create_publisher(JointState, "cmd/joints", qos)
        self.create_subscription(Imu, "imu/data", self.answer, qos)

    def answer(self, imu: Imu) -> None:
        q, rate = imu.orientation, imu.angular_velocity
        # The body feels the opposite of a motor's torque. Joints may come in any order.
        efforts = [2 * KP_N_M * q.w * getattr(q, a) + KD_N_M_S * getattr(rate, a) for a in "zxy"]
        names = ["rw_z", "rw_x", "rw_y"]
        self.commands.publish(JointState(header=imu.header, name=names, effort=efforts))


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Controller())
