"""A telescope loses two of four wheels, and leans on solar pressure."""

from launch import LaunchDescription

from att_sim.ros.launching import scenario_launch


def generate_launch_description() -> LaunchDescription:
    return scenario_launch("deep_space_double_failure")
