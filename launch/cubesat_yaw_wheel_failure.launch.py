"""A CubeSat loses its yaw wheel and keeps pointing with a pitch momentum bias."""

from launch import LaunchDescription

from att_sim.ros.launching import scenario_launch


def generate_launch_description() -> LaunchDescription:
    return scenario_launch("cubesat_yaw_wheel_failure")
