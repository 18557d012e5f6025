"""Runs any scenario: ros2 launch att_sim scenario.launch.py scenario:=NAME_OR_FILE"""

from launch import LaunchDescription

from att_sim.ros.launching import scenario_launch


def generate_launch_description() -> LaunchDescription:
    return scenario_launch()
