"""A craft with two wheels and residual momentum points one axis."""

from launch import LaunchDescription

from att_sim.ros.launching import scenario_launch


def generate_launch_description() -> LaunchDescription:
    return scenario_launch("single_axis_wheel_failure")
