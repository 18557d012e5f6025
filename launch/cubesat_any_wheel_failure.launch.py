"""A CubeSat finds a failed wheel by itself, and picks the law to go on with."""

from launch import LaunchDescription

from att_sim.ros.launching import scenario_launch


def generate_launch_description() -> LaunchDescription:
    return scenario_launch("cubesat_any_wheel_failure")
