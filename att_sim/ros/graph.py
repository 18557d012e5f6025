"""The node graph of a run: the one description that `att-sim run` and the launch files start."""

import json
import os
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from att_control.estimation.estimator import USUAL_FIELD_BIAS_NT, EstimatorSettings
from att_sim.errors import InputError, RunError
from att_sim.options import RunOptions
from att_sim.recording.file_names import SCENARIO
from att_sim.recording.folder import Destination, claim_run_folder
from att_sim.ros.network import local_discovery, reserve_domain
from att_sim.scenario.loader import check_laws_travel
from att_sim.scenario.schema import Scenario

FAILURE_MARK = "failed: "
RECORDER = "recorder"
NODES = (
    "plant",
    "environment",
    "sensors",
    "estimator",
    "supervisor",
    "controller",
    "recovery",
    RECORDER,
)

_ROS_PACKAGES = (
    "rclpy",
    "diagnostic_msgs",
    "geometry_msgs",
    "nav_msgs",
    "rosgraph_msgs",
    "sensor_msgs",
    "std_msgs",
    "std_srvs",
)


@dataclass(frozen=True)
class NodeSpec:
    name: str
    executable: str
    arguments: list[str]
    ros_arguments: list[str]


@dataclass(frozen=True)
class Graph:
    """Nodes to start, with what to add to their environment. The run ends with the recorder."""

    folder: Path
    nodes: list[NodeSpec]
    environment: dict[str, str]
    domain_lock: IO[bytes]


def check_ros_is_installed() -> None:
    if missing := [name for name in _ROS_PACKAGES if find_spec(name) is None]:
        raise InputError(
            f"engine: ros needs {missing[0]}, which is not installed. Source your ROS 2 set-up, "
            "install att_sim with its [ros] extra, or use --engine direct."
        )


def prepare_graph(
    scenario: Scenario, destination: Destination, options: RunOptions, progress_period_s: float
) -> Graph:
    """Check that the graph can run, then claim its ROS domain and its output folder."""
    check_ros_is_installed()
    check_laws_travel(scenario, options.plugins)
    if scenario.estimator and "sensors" in options.external:
        scenario = _for_outside_sensors(scenario, scenario.estimator, options)
    domain, lock = reserve_domain(os.environ, options.namespace)
    try:
        folder = claim_run_folder(destination, scenario, options.bag)
    except (InputError, RunError):
        lock.close()
        raise
    common = {
        "scenario": str(folder.resolve() / SCENARIO),
        "launcher_pid": os.getpid(),
        "real_time_factor": float(options.real_time_factor or 0.0),
        "external": ",".join(options.external),
        "free_running": options.free_running,
        "command_timeout_s": float(options.command_timeout_s or 0.0),
        "patience_s": float(options.patience_s),
        "plugins": os.pathsep.join(options.plugins),
    }
    recording = {
        "out": str(folder.resolve()),
        "bag": options.bag,
        "storage": options.storage,
        "progress_period_s": progress_period_s,
    }
    absent = options.absent_blocks | ({"recovery"} if "controller" in options.external else set())
    absent |= set() if scenario.estimator else {"estimator"}
    nodes = [
        NodeSpec(
            name,
            # The Python that checked the scenario, so that nodes have the same packages.
            sys.executable,
            ["-m", "att_sim.ros", name],
            _ros_arguments(options, common | recording if name == RECORDER else common),
        )
        for name in NODES
        if name not in absent
    ]
    environment = {
        **local_discovery(os.environ),
        "ROS_DOMAIN_ID": str(domain),
        # Seven pools of linear-algebra threads would only compete for the cores.
        "OPENBLAS_NUM_THREADS": "1",
    }
    return Graph(folder, nodes, environment, lock)


def _for_outside_sensors(
    scenario: Scenario, estimator: EstimatorSettings, options: RunOptions
) -> Scenario:
    """The scenario knows neither a real magnetometer's bias, nor how a real plant starts."""
    changes, given, sensors = dict[str, float](), estimator.changed_keys(), scenario.sensors
    if sensors.magnetometer_noise_nt and "magnetometer_bias_nt" not in given:
        changes["magnetometer_bias_nt"] = USUAL_FIELD_BIAS_NT
    if "plant" in options.external and "initial_error_deg" not in given:
        if sensors.can_find_attitude:
            changes["initial_error_deg"] = 180.0
        elif "environment" in options.absent_blocks:
            raise InputError(
                "external: one direction cannot give the estimator your plant's attitude. Give the "
                "sensors a star_tracker, or both sun_noise_deg and magnetometer_noise_nt; or if it "
                "starts as `initial` says, give an estimator.initial_error_deg other than 1."
            )
    return scenario.model_copy(update={"estimator": estimator.model_copy(update=changes)})


def _ros_arguments(options: RunOptions, parameters: dict[str, object]) -> list[str]:
    arguments = ["-r", f"__ns:=/{options.namespace}"] if options.namespace else []
    arguments += [word for rule in options.remap for word in ("-r", rule)]
    for name, value in parameters.items():
        # JSON is YAML with every string quoted, so ROS cannot take one for a number.
        arguments += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return arguments
