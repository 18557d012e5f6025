"""A CubeSat without its yaw wheel tilts away from the arcs where its rods have no leverage."""

from launch import LaunchDescription

from att_sim.ros.launching import scenario_launch


def generate_launch_description() -> LaunchDescription:
    return scenario_launch("cubesat_singularity_avoidance")
