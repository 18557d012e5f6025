"""`Simulation`, an action for ROS launch files, and the description behind those in launch/."""

import inspect
import warnings
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

from launch import Action, LaunchDescription, Substitution
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    Shutdown,
)
from launch.events import matches_action
from launch.events.process import ShutdownProcess, SignalProcess
from launch.logging import get_logger
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node

from att_dynamics.core.hints import suggestion
from att_sim.errors import InputError, RunError, ScenarioWarning
from att_sim.recording.bags import topics
from att_sim.recording.folder import Destination
from att_sim.ros.composition import (
    ARGUMENTS,
    Ensemble,
    flag,
    keywords_of,
    options_of,
    scenario_of,
    take_arguments,
)
from att_sim.ros.graph import RECORDER, Graph, prepare_graph
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import files_of
from att_sim.stop_signals import PEER_DIED

_PROGRESS_PERIOD_S = 5.0
_GRACE_S = "60"
_OWN_CLOCK = "sim/clock"
_KEYWORDS = set(keywords_of(dict.fromkeys(ARGUMENTS, "given")))

_ensembles: "WeakKeyDictionary[Any, Ensemble]" = WeakKeyDictionary()


class Simulation(Action):  # type: ignore[misc]
    """Flies a scenario's graph within a launch.

    The keywords are the launch arguments of our files, with `overrides` for `set` and `plugins`
    for `plugin`. Each is a Python value as for `att_sim.run`, text, or a launch substitution.
    """

    def __init__(self, scenario: Any, *, condition: Any = None, **keywords: Any) -> None:
        super().__init__(condition=condition)
        for name in sorted(set(keywords) - _KEYWORDS):
            raise InputError(f'Simulation takes no "{name}". {suggestion(name, sorted(_KEYWORDS))}')
        self._given = {"scenario": scenario, **keywords}

    def execute(self, context: Any) -> list[Any]:
        values = {name: _performed(context, value) for name, value in self._given.items()}
        given = {name: value for name, value in values.items() if not _is_empty(value)}
        options = options_of(given, context.launch_configurations.get("ros_namespace", ""))
        with warnings.catch_warnings(record=True) as cautions:
            warnings.simplefilter("always", ScenarioWarning)
            scenario = resolved(scenario_of(given))
        force, stay = (flag(name, given.get(name, False)) for name in ("force", "stay"))
        clock = flag("clock", given["clock"]) if "clock" in given else None
        ensemble = _ensembles.setdefault(context, Ensemble())
        ensemble.check_clock(clock)
        destination = Destination(given.get("out"), force, files_of(given["scenario"]))
        graph = prepare_graph(scenario, destination, options, _PROGRESS_PERIOD_S)
        domain = graph.environment["ROS_DOMAIN_ID"]
        keeps_time = ensemble.join(domain, "plant" not in options.external, clock, stay)
        notes = [f"warning: {caution.message}" for caution in cautions]
        notes.append(f"Writing to {graph.folder}; ROS_DOMAIN_ID={domain}")
        supervision = _Supervision(graph, options.namespace, keeps_time, ensemble)
        return [*(LogInfo(msg=note) for note in notes), *supervision.nodes.values()]


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value)


def _performed(context: Any, value: Any) -> Any:
    parts = value if isinstance(value, list | tuple) else [value]
    if any(isinstance(part, Substitution) for part in parts):
        return perform_substitutions(context, normalize_to_list_of_substitutions(parts))
    return value


def scenario_launch(default_scenario: str | None = None) -> Any:
    """Return a description that flies one scenario, as its launch arguments say."""
    scenario = {"scenario": (default_scenario, "A shipped scenario's name, or a file.")}
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in (scenario | ARGUMENTS).items()
    ]

    def start(context: Any) -> list[Any]:
        own = _arguments_of_this_include(context)
        given = keywords_of(take_arguments(context.launch_configurations, own, context.argv))
        return [Simulation(given.pop("scenario", default_scenario), **given)]

    # In a group of their own, the declarations show their help and leave no default behind.
    return LaunchDescription([GroupAction(declarations), OpaqueFunction(function=start)])


def _arguments_of_this_include(context: Any) -> Sequence[str] | None:
    """launch keeps no record of which include set an argument, but that one is on the stack."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        for each in frame.f_locals.values():
            if isinstance(each, IncludeLaunchDescription):
                return [_performed(context, name) for name, _ in each.launch_arguments]
    return None


class _Supervision:
    """One run's nodes, of which the first to end ends the others."""

    def __init__(self, graph: Graph, namespace: str, keeps_time: bool, ensemble: Ensemble) -> None:
        self._graph, self._ensemble, self._failure = graph, ensemble, ""
        self.nodes = {
            spec.name: Node(
                executable=spec.executable,
                namespace=f"/{namespace}",
                remappings=[]
                if keeps_time
                else [(topics.CLOCK, _OWN_CLOCK)] * (spec.name == "plant"),
                arguments=spec.arguments,
                ros_arguments=spec.ros_arguments,
                exec_name=f"{namespace}/{spec.name}".strip("/").replace("/", "."),
                additional_env=graph.environment,
                output="screen",
                sigterm_timeout=_GRACE_S,
                on_exit=self._on_exit,
            )
            for spec in graph.nodes
        }
        self._running, self._is_ending = set(self.nodes), False

    def _on_exit(self, event: Any, context: Any) -> list[Any]:
        name = next(name for name, node in self.nodes.items() if node is event.action)
        self._running.discard(name)
        if event.returncode and not (self._failure or self._is_ending or context.is_shutdown):
            cause = f"the {name} node ended with exit status {event.returncode}"
            self._failure = f"{self._graph.folder}: {cause}."
            if RECORDER in self._running:
                recorder = matches_action(self.nodes[RECORDER])
                context.emit_event_sync(
                    SignalProcess(signal_number=PEER_DIED, process_matcher=recorder)
                )
                return []
        if not self._running:
            return self._end(context)
        if not (self._is_ending or context.is_shutdown):
            self._is_ending = True
            for each in self._running:
                matcher = matches_action(self.nodes[each])
                context.emit_event_sync(ShutdownProcess(process_matcher=matcher))
        return []

    def _end(self, context: Any) -> list[Any]:
        self._graph.domain_lock.close()
        if not self._ensemble.leave(self._failure):
            if self._failure:
                get_logger("att_sim").error(self._failure)
            return []
        if self._ensemble.failures:
            # An exception is the only way to make `ros2 launch` exit with 1.
            raise RunError(" ".join(self._ensemble.failures))
        return [] if context.is_shutdown else [Shutdown(reason="the last run has ended")]
