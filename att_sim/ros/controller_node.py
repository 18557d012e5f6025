"""The node of a controller, whose law's keys are its ROS parameters."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult

from att_control.controller import Controller
from att_control.laws.python_law import LawError
from att_dynamics.core.events import Event
from att_dynamics.core.records import fill
from att_sim.engine.frames import Signals
from att_sim.errors import InputError
from att_sim.options import RunOptions
from att_sim.recording.bags import messages, topics
from att_sim.ros.block_topics import BlockTopics
from att_sim.ros.port import Port
from att_sim.scenario.document import Document, parse
from att_sim.scenario.loader import validate
from att_sim.scenario.overrides import plain_copy, set_key
from att_sim.scenario.schema import Scenario

MEASUREMENTS = ("imu/data", "imu/mag", "sun", "orbit", "joint_states")


class ControllerNode:
    """Answers the steps for which `mode` names this controller, and lets the others pass."""

    def __init__(self, port: Port, scenario: Scenario, options: RunOptions, recovery: bool) -> None:
        self._port, self._options, self._recovery = port, options, recovery
        self._timeline, self._is_watched = scenario.timeline, bool(scenario.supervisor.detection)
        if options.free_running:
            _warm_up(scenario, recovery)
        self._controller = scenario.onboard.build_controller(recovery=recovery)
        self._gains = _Gains(port.node, scenario, self._controller, recovery)
        self._signals = Signals.new()._replace(command=self._controller.command)
        self._topics = BlockTopics(
            port, scenario, options, "controller", MEASUREMENTS, self._signals
        )
        self._is_blind = self._is_active = False
        port.subscribe(["mode"])
        port.advertise([topics.CONTROL_EVENTS])

    def run(self) -> None:
        # Recovery first sends mid-run, when no start-up repeat would reach a late recorder.
        listeners = 1 + ("plant" not in self._options.external or self._options.free_running)
        listeners += self._is_watched and not (
            self._options.free_running and self._options.conductor == "supervisor"
        )
        for topic in self._topics.outputs:
            self._port.await_subscribers(topic.name, 1 if topic.detail else listeners)
        step, known_mode, step_ns = -1, b"", self._timeline.step_ns
        try:
            while step < self._timeline.last_step:
                stamp_ns, raw = self._port.next_after("mode", step * step_ns, eager=self._is_active)
                step = stamp_ns // step_ns
                if raw[messages.STAMP.stop :] != known_mode:
                    known_mode = raw[messages.STAMP.stop :]
                    self._topics.wiring.decode("mode", raw)
                    self._controller.adopt(self._signals.mode)
                    has_flown = self._is_active or self._gains.is_retired or not self._recovery
                    self._is_active = self._signals.mode.recovering == self._recovery
                    self._gains.is_retired = has_flown and not self._is_active
                if self._is_active:
                    self._answer(step)
        finally:
            if self._is_active and self._options.free_running and "plant" in self._options.external:
                # Hardware must not be left with our last command.
                self._controller.rest()
                self._topics.send(step + 1)

    def _answer(self, step: int) -> None:
        controller, intake, time_s = (
            self._controller,
            self._topics.intake,
            self._timeline.time_s(step),
        )
        self._topics.receive(step)
        details = self._gains.take_changes()
        timeout_s = self._options.timeout_s(self._timeline.step_s)
        if silent := [name for name in intake.loose if intake.age_s(name) > timeout_s]:
            controller.rest()
        else:
            controller.prepare(self._timeline.window(step))
            controller.update(self._signals.measured, self._signals.mode)
        events = [Event(time_s, "control", detail) for detail in details]
        events += controller.take_events(time_s)
        if silent and not self._is_blind:
            events.append(
                Event(time_s, "timeout", f"{silent[0]} is silent, so the commands are zero")
            )
        self._is_blind = bool(silent)
        # At the last step even none, so that the recorder knows that it has them all.
        if events or step == self._timeline.last_step:
            raw = messages.encode_events(step * self._timeline.step_ns, events)
            self._port.publish(topics.CONTROL_EVENTS, raw)
        self._topics.send(step)


def _warm_up(scenario: Scenario, recovery: bool) -> None:
    """Load the law's machine code now, and not within a deadline."""
    trial, signals, craft = (
        scenario.onboard.build_controller(recovery=recovery),
        Signals.new(),
        scenario.last_craft,
    )
    fill(signals.mode, wheel_health=craft.wheel_health)
    fill(signals.measured, **vars(craft.planned))
    if recovery:
        trial.adopt(signals.mode)
    trial.prepare(scenario.timeline.window(0))
    with suppress(LawError):
        trial.update(signals.measured, signals.mode)


class _Gains:
    """Checks a changed parameter as a scenario's key, and then retunes the law."""

    def __init__(
        self, node: Any, scenario: Scenario, controller: Controller, recovery: bool
    ) -> None:
        self._controller, self._changes = controller, list[str]()
        self.is_retired = False
        self._section = "recovery" if recovery else "controller"
        self._data = scenario.model_dump(mode="json")
        self._data["recovery"] = scenario.recovery_law.model_dump(mode="json")
        defaults = dict(_parameters(self._data[self._section]))
        self._keys = set(defaults)
        given = [
            node.declare_parameter(key, value, ParameterDescriptor(dynamic_typing=True))
            for key, value in defaults.items()
        ]
        if changed := [each for each in given if _plain(each.value) != defaults[each.name]]:
            self._apply(changed)
        node.add_on_set_parameters_callback(self._on_set)

    def take_changes(self) -> list[str]:
        changes, self._changes = self._changes, []
        return changes

    def _on_set(self, parameters: list[Any]) -> Any:
        gains = [each for each in parameters if each.name in self._keys]
        if gains and self.is_retired:
            other = "controller" if self._section == "recovery" else "recovery"
            reason = f"this node has handed over, and flies no more. Set the gain on `{other}`."
            return SetParametersResult(successful=False, reason=reason)
        try:
            self._apply(gains)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _apply(self, parameters: list[Any]) -> None:
        if not parameters:
            return
        document = Document(plain_copy(self._data), "parameter")
        for each in parameters:
            value = _plain(each.value)
            value = (
                parse(value, "parameter", with_lines=False).data
                if isinstance(value, str)
                else value
            )
            set_key(document, f"{self._section}.{each.name}", value, "parameter")
        self._controller.retune(getattr(validate(document), self._section))
        self._data = document.data
        self._changes += [f"{each.name} is set to {_plain(each.value)}" for each in parameters]


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _parameters(keys: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Flatten sections to dotted names. ROS has no nested lists, so those become YAML text."""
    for key, value in keys.items():
        if isinstance(value, dict):
            yield from _parameters(value, f"{prefix}{key}.")
        elif isinstance(value, list) and not (value and all(isinstance(v, float) for v in value)):
            yield prefix + key, json.dumps(value)
        elif prefix + key != "law":
            yield prefix + key, value
