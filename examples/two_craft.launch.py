"""Two craft in one launch: ours loses a wheel, and a node of yours flies the other."""

import sys
from pathlib import Path

from launch import LaunchDescription
from launch.actions import GroupAction
from launch_ros.actions import Node, PushRosNamespace

from att_sim.ros.launching import Simulation

HERE = Path(__file__).resolve().parent


def generate_launch_description() -> LaunchDescription:
    damaged = Simulation(
        "cubesat_6u",
        faults=[{"at_s": 20, "wheel": "rw_y", "type": "seize"}],
        controller={"law": "auto"},
        overrides={"duration_s": 120},
        namespace="leader",
    )
    # Your node and our graph share the pushed namespace, so its topics meet ours.
    yours = Node(executable=sys.executable, arguments=[str(HERE / "controller.py")])
    flown_by_you = Simulation(HERE / "table.yaml", external=["controller"], patience_s=60)
    follower = GroupAction([PushRosNamespace("follower"), yours, flown_by_you])
    return LaunchDescription([damaged, follower])
