"""A probe loses a wheel and steers with its solar panels."""

from launch import LaunchDescription

from att_sim.ros.launching import scenario_launch


def generate_launch_description() -> LaunchDescription:
    return scenario_launch("solar_panel_wheel_failure")
