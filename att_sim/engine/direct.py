"""The direct engine: every block in one process."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numba.extending import is_jitted

from att_control.autopilot import FlightSoftware
from att_control.controller import Controller
from att_control.laws.base import Program
from att_control.laws.python_law import LawError
from att_dynamics.core.events import Ending, Event
from att_dynamics.core.timeline import WINDOW_STEPS
from att_sim.engine import blocks, loop
from att_sim.engine.frames import Frames, Pointing, Signals
from att_sim.engine.pointing_error import Judge
from att_sim.scenario.schema import Scenario

LOG_ROWS = 1024

_NOT_ENGAGED = Program(loop.keep_command, np.zeros(0, np.uint8))


@dataclass(frozen=True)
class Leg:
    """A stretch of a run. Its frames are overwritten by the next one."""

    frames: Frames
    events: list[Event]
    control_events: list[Event]
    mode_changed: bool


class Flight:
    """One run of a scenario. `signals` and `monitor` follow it as `legs` is iterated."""

    def __init__(self, scenario: Scenario) -> None:
        self._timeline = timeline = scenario.timeline
        self._plant = blocks.build_plant(scenario)
        self._environment = blocks.build_environment(scenario)
        self.sensors = blocks.build_sensors(scenario)
        self.software = software = FlightSoftware(scenario.onboard, self.sensors.measured)
        self.monitor = Judge(scenario)
        self.signals = Signals(
            self._plant.truth,
            self._environment.surroundings,
            self.sensors.measured,
            software.mode,
            software.command,
            Pointing.new(),
        )
        self._data = loop.LoopData(
            loop.Cursor.new(
                last_step=timeline.last_step, record_every=timeline.record_every, phase=-1
            ),
            self._plant.data,
            self._environment.data,
            self.sensors.data,
            software.estimator.data,
            software.supervisor.data,
            software.controllers.first.reference,
            software.controllers.first.stage,
            self.monitor.data,
            self.signals,
            Frames.empty(min(LOG_ROWS, WINDOW_STEPS // timeline.record_every + 2)),
        )
        self._fly = loop.compile_loop(self._data)
        self.finished, self._failure = False, ""

    @property
    def step(self) -> int:
        return int(self._plant.data.progress.step)

    @property
    def _controller(self) -> Controller:
        return self.software.controllers.active

    def ending(self) -> Ending:
        """Return how the run ends if it is left here."""
        if reason := self._failure or self._plant.divergence():
            return Ending("failed", self.step, reason)
        return Ending("completed" if self.finished else "interrupted", self.step)

    def legs(self) -> Iterator[Leg]:
        """Fly the run, pausing at events and often enough to show progress or to stop."""
        cursor = self._data.cursor
        while not self.finished:
            if self.step == cursor.stop_step:
                window = self._timeline.window(self.step)
                cursor.stop_step = window.stop
                for block in (
                    self._plant,
                    self._environment,
                    self.sensors,
                    self.software,
                    self.monitor,
                ):
                    block.prepare(window)
            cursor.rows = 0
            mode_events = self._fly_leg()
            events = self._plant.take_events() + mode_events
            control_events = []
            if cursor.phase >= 0:
                control_events = self._controller.take_events(float(self.signals.measured.time_s))
            frames = self._data.log.head(cursor.rows)
            yield Leg(frames, events, control_events, bool(mode_events))

    def fly_to_end(self) -> None:
        for _ in self.legs():
            pass

    def _fly_leg(self) -> list[Event]:
        """Fly until the loop pauses or the mode changes. Return the events of that change."""
        cursor, signals = self._data.cursor, self.signals
        while True:
            if cursor.sensed:
                self._controller.engage(signals.measured)
            program = self._controller.program or _NOT_ENGAGED
            cursor.python_law = program is _NOT_ENGAGED or not is_jitted(program.step)
            if cursor.python_law and cursor.sensed:
                try:
                    self._controller.update(signals.measured, signals.mode)
                except LawError as error:
                    self.finished, self._failure = True, str(error)
                    return []
            law = loop.keep_command if cursor.python_law else program.step
            reason = self._fly(law, program.memory)
            if reason != loop.BEFORE_LAW:
                self.finished = reason == loop.FINISHED
                return []
            if self.software.settle_mode():
                self._plant.switch_power(signals.mode)
                if self._controller.program is None:
                    cursor.phase = -1
                if events := self.software.mode_events():
                    return events
