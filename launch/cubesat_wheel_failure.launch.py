"""A CubeSat loses its pitch wheel and keeps pointing with two wheels and a magnetorquer."""

from launch import LaunchDescription

from att_sim.ros.launching import scenario_launch


def generate_launch_description() -> LaunchDescription:
    return scenario_launch("cubesat_wheel_failure")
