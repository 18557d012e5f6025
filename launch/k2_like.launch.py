"""A telescope like Kepler in K2 points with two wheels, and resets its roll by thrusters."""

from launch import LaunchDescription

from att_sim.ros.launching import scenario_launch


def generate_launch_description() -> LaunchDescription:
    return scenario_launch("k2_like")
