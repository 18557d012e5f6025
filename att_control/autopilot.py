"""All that would fly: estimator, supervisor, guidance and law, behind one step.

The direct engine holds the same `FlightSoftware`, and runs the compiled part of its step inside its
own loop. The ROS engine runs each block as a node.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from att_control.configuration import Configuration
from att_control.controller import Controller
from att_control.estimation.estimator import estimate
from att_control.fault_management.supervisor import supervise
from att_control.guidance.reference import aim
from att_control.laws.base import Program
from att_control.output_stage import finish_command
from att_dynamics.core.compiled import bound
from att_dynamics.core.events import Event
from att_dynamics.core.records import table_of
from att_dynamics.signals import Measured, Mode


class Controllers:
    """The first controller and the recovery. They share one command, and one is `active`."""

    def __init__(self, configuration: Configuration) -> None:
        self._configuration = configuration
        self.first = self.active = configuration.build_controller(recovery=False)
        self._recovery: Controller | None = None

    def follow(self, mode: Mode) -> None:
        """Let the one that the mode names fly, set up for the wheels believed to work."""
        first = self.first
        if mode.recovering and not self._recovery:
            self._recovery = later = self._configuration.build_controller(recovery=True)
            later.command, later.stage, later.reference = (
                first.command,
                first.stage,
                first.reference,
            )
        for controller in filter(None, (first, self._recovery)):
            controller.adopt(mode)
        self.active = self._recovery if self._recovery and mode.recovering else first


class _Calls(NamedTuple):
    estimate: Callable[[int], None]
    supervise: Callable[[], bool]
    aim: Callable[[], None]
    finish_command: Callable[[], int]


class FlightSoftware:
    """Gives `command` and `mode` for what is written into `measured`."""

    def __init__(self, configuration: Configuration, measured: Measured) -> None:
        self._timeline = configuration.timeline
        self.estimator = configuration.build_estimator()
        self.supervisor = configuration.build_supervisor()
        self.controllers = Controllers(configuration)
        self.measured, self.mode = measured, self.supervisor.mode
        self.command = self.controllers.first.command
        self._watcher = configuration.build_mode_watcher()
        self._known_mode = table_of(self.mode).tobytes()
        self._window, self._phase = range(0), -1
        self._program: Program | None = None
        self._law: Callable[[], None]

    def prepare(self, window: range) -> None:
        """Tabulate the craft's own models for a window of steps."""
        self._window = window
        self.estimator.prepare(window)
        self.controllers.active.prepare(window)

    def settle_mode(self) -> bool:
        """Finish what `supervise` has begun, and hand over. Return True if the mode has changed."""
        self.supervisor.finish_step()
        known, self._known_mode = self._known_mode, table_of(self.mode).tobytes()
        if known == self._known_mode:
            return False
        self.controllers.follow(self.mode)
        self.controllers.active.prepare(self._window)
        return True

    def mode_events(self) -> list[Event]:
        return self._watcher.events(float(self.measured.time_s), self.mode)

    def step(self, time_s: float) -> list[Event]:
        """Run every block on `measured`, which is of this time. Return what is worth logging."""
        calls, events = self._calls, []
        if (step := round(time_s * 1e9 / self._timeline.step_ns)) not in self._window:
            self.prepare(self._timeline.window(step))
        calls.estimate(step)
        if calls.supervise() and self.settle_mode():
            events = self.mode_events()
        controller = self.controllers.active
        if (program := controller.engage(self.measured)) is not self._program:
            signals = (self.measured, controller.reference, self.command)
            self._program, self._phase = program, -1
            self._law = bound(program.step, program.memory, *signals)
        calls.aim()
        self._law()
        if (phase := calls.finish_command()) != self._phase:
            self._phase = phase
            events += controller.take_events(time_s)
        return events

    @cached_property
    def _calls(self) -> _Calls:
        measured, mode, command, first = (
            self.measured,
            self.mode,
            self.command,
            self.controllers.first,
        )
        return _Calls(
            bound(estimate, self.estimator.data, measured, later=(0,)),
            bound(supervise, self.supervisor.data, measured, command, mode),
            bound(aim, first.reference, measured),
            bound(finish_command, first.stage, mode, measured, command),
        )
