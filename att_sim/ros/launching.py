"""The launch description behind the files in launch/."""

import re
import warnings
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.events import matches_action
from launch.events.process import SignalProcess
from launch_ros.actions import Node

from att_sim.errors import InputError, RunError, ScenarioWarning
from att_sim.options import PATIENCE_S, RunOptions
from att_sim.recording.folder import Destination
from att_sim.ros.graph import RECORDER, Graph, prepare_graph
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import files_of, load_scenario, use_plugins
from att_sim.stop_signals import PEER_DIED

_PROGRESS_PERIOD_S = 5.0
_GRACE_S = "60"

# Name: default and help.
_ARGUMENTS = {
    "out": ("", "Output folder. A new one in runs/ if empty."),
    "seed": ("", "Replaces the scenario's seed."),
    "set": ("", "KEY=VALUE changes to the scenario, separated by semicolons."),
    "namespace": ("", "Namespace of all nodes and topics."),
    "real_time_factor": ("", "Simulated seconds per second. Flat out if empty."),
    "external": ("", "Blocks that you run yourself: controller, plant, sensors."),
    "free_running": ("false", "Whether to keep to the wall clock instead of lock-step."),
    "command_timeout_s": ("", "When free-running, silence for this long zeroes the commands."),
    "patience_s": ("", "How long to wait for an external block to appear."),
    "remap": ("", "OURS:=YOURS topic names, separated by semicolons."),
    "plugin": ("", "Files or modules with your own laws, separated by semicolons."),
    "bag": ("true", "Whether to record a bag."),
    "storage": ("mcap", "Bag storage: mcap or sqlite3."),
    "force": ("false", "Whether to replace an earlier run in the output folder."),
}


def scenario_launch(default_scenario: str | None = None) -> Any:
    """Return a description that runs a scenario's graph and shuts down when the run ends."""
    scenario = {"scenario": (default_scenario, "A shipped scenario's name, or a file.")}
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in (scenario | _ARGUMENTS).items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_start)])


def _flag(name: str, text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise InputError(f'{name}: "{text}" is not true or false. Write one of those.')
    return text.lower() in ("true", "1")


def _number(name: str, text: str) -> float | None:
    try:
        return float(text) if text else None
    except ValueError:
        raise InputError(f'{name}: "{text}" is not a number. Write one such as 1.') from None


def _parts(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(";"))))


def _start(context: Any) -> list[Any]:
    given = context.launch_configurations
    options = RunOptions(
        bag=_flag("bag", given["bag"]),
        storage=given["storage"],
        namespace=given["namespace"],
        real_time_factor=_number("real_time_factor", given["real_time_factor"]),
        external=tuple(re.findall(r"\w+", given["external"])),
        free_running=_flag("free_running", given["free_running"]),
        command_timeout_s=_number("command_timeout_s", given["command_timeout_s"]),
        patience_s=_number("patience_s", given["patience_s"]) or PATIENCE_S,
        remap=_parts(given["remap"]),
        plugins=use_plugins(_parts(given["plugin"])),
    )
    overrides = _parts(given["set"])
    with warnings.catch_warnings(record=True) as cautions:
        warnings.simplefilter("always", ScenarioWarning)
        scenario = resolved(load_scenario(given["scenario"], overrides, given["seed"] or None))
    force = _flag("force", given["force"])
    destination = Destination(given["out"] or None, force, files_of(given["scenario"]))
    graph = prepare_graph(scenario, destination, options, _PROGRESS_PERIOD_S)
    notes = [f"warning: {caution.message}" for caution in cautions]
    notes.append(f"Writing to {graph.folder}; ROS_DOMAIN_ID={graph.environment['ROS_DOMAIN_ID']}")
    return [*(LogInfo(msg=note) for note in notes), *_Supervision(graph).nodes.values()]


class _Supervision:
    """The graph's nodes, of which the first to end ends the others."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._failure = graph, ""
        self.nodes = {
            spec.name: Node(
                executable=spec.executable,
                arguments=spec.arguments,
                ros_arguments=spec.ros_arguments,
                exec_name=spec.name,
                additional_env=graph.environment,
                output="screen",
                sigterm_timeout=_GRACE_S,
                on_exit=self._on_exit,
            )
            for spec in graph.nodes
        }
        self._running = set(self.nodes)

    def _on_exit(self, event: Any, context: Any) -> list[Any]:
        name = next(name for name, node in self.nodes.items() if node is event.action)
        self._running.discard(name)
        if event.returncode and not self._failure and not context.is_shutdown:
            self._failure = f"the {name} node ended with exit status {event.returncode}."
            if RECORDER in self._running:
                recorder = matches_action(self.nodes[RECORDER])
                context.emit_event_sync(
                    SignalProcess(signal_number=PEER_DIED, process_matcher=recorder)
                )
                return []
        if self._running:
            return [] if context.is_shutdown else [Shutdown(reason="the run has ended")]
        self._graph.domain_lock.close()
        if self._failure:
            # An exception is the only way to make `ros2 launch` exit with 1.
            raise RunError(self._failure)
        return []
