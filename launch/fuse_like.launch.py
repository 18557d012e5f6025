"""A telescope like FUSE holds an arcsecond on two wheels and its magnetorquers."""

from launch import LaunchDescription

from att_sim.ros.launching import scenario_launch


def generate_launch_description() -> LaunchDescription:
    return scenario_launch("fuse_like")
