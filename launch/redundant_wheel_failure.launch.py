"""One of four wheels fails, and the other three take over."""

from launch import LaunchDescription

from att_sim.ros.launching import scenario_launch


def generate_launch_description() -> LaunchDescription:
    return scenario_launch("redundant_wheel_failure")
