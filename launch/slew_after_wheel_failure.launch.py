"""A craft with no total momentum loses a wheel and slews with the other two."""

from launch import LaunchDescription

from att_sim.ros.launching import scenario_launch


def generate_launch_description() -> LaunchDescription:
    return scenario_launch("slew_after_wheel_failure")
