"""The controller block: one law, following the target with the wheels believed to work."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from att_control.guidance.legs import tabulate_sky
from att_control.guidance.reference import aim, build_reference
from att_control.guidance.turns import from_now_on, set_course, with_rolls
from att_control.laws.auto import Auto
from att_control.laws.base import Law, Program
from att_control.onboard import KnownCraft
from att_control.output_stage import OutputStage, finish_command, set_up_stage
from att_dynamics.core.compiled import repeated
from att_dynamics.core.events import Event
from att_dynamics.core.records import table_of
from att_dynamics.core.timeline import WINDOW_STEPS
from att_dynamics.signals import Command, Measured, Mode

MAX_EVENTS = 200


class Engagement(NamedTuple):
    """The law that flies, why `auto` chose it if it did, and the craft that it was set up for."""

    law: Law
    reason: str
    craft: KnownCraft


class Controller:
    """Gives `command` for the measurements at each step in which it is active."""

    def __init__(self, law: Law, craft: KnownCraft, only_for: Sequence[str] | None = None) -> None:
        """With `only_for`, the law flies while just those wheels are lost, and `auto` otherwise."""
        self._law, self._craft, self._only_for = law, craft, only_for
        self.engagement: Engagement | None = None
        self.program: Program | None = None
        self.reference = build_reference(craft.mission)
        self.command = Command.new()
        self.stage = OutputStage.new()
        self._window, self._recovering = range(0), False
        self._note, self._said, self._events = "", "", 0
        self._aim, self._finish_command = repeated(aim), repeated(finish_command)

    def adopt(self, mode: Mode) -> None:
        """Have the law set up again after a hand-over, or if belief in an actuator has changed."""
        believed = self._craft.wheel_health
        if (
            (mode.wheel_health[: len(believed)] != believed).any()
            or mode.blind != self._craft.blind
            or mode.lost_rods != self._craft.lost_rods
            or mode.recovering != self._recovering
        ):
            craft = self._craft.with_health(mode.wheel_health, int(mode.blind))
            self._craft = replace(craft, lost_rods=int(mode.lost_rods))
            self._recovering, self.program = bool(mode.recovering), None

    def retune(self, law: Law) -> None:
        self._law, self.program = law, None

    def rest(self) -> None:
        """Command nothing."""
        phase = self.command.phase
        table_of(self.command).view("u1")[:] = 0
        self.command.phase = phase

    def prepare(self, window: range) -> None:
        if window != self._window:
            self._window = window
            self._tabulate()

    def _tabulate(self) -> None:
        step_s, orbit = self._craft.step_s, self._craft.mission.orbit
        tabulate_sky(self.reference, orbit, self._window.start * step_s, WINDOW_STEPS * step_s)
        if self.program and self.program.prepare:
            self.program.prepare(self._window)

    def engage(self, measured: Measured) -> Program:
        """Set the law up, if need be, for the state in which it finds the craft."""
        if self.program is None:
            self.command.phase = 0
            self.rest()
            craft = with_rolls(from_now_on(self._craft.as_measured(measured)))
            law, reason = (self._law if self._can_fly(craft) else Auto(law="auto")).choose(craft)
            if not self._craft.mission.is_plain or craft.mission.target.rolls_freely:
                craft = with_rolls(craft, partial(law.best_roll, craft))
                set_course(self.reference, craft)
            self.program, self.engagement = law.program(craft), Engagement(law, reason, craft)
            self._step = repeated(self.program.step)
            self._note = reason and f"auto flies {law.law}: {reason}"
            set_up_stage(self.stage, craft, law.wants_mean_dipole)
            self._tabulate()
        return self.program

    def _can_fly(self, craft: KnownCraft) -> bool:
        if self._only_for:
            return craft.lost_wheels == set(self._only_for)
        # No check can foresee that detection leaves a law that needs wheels with none.
        law = self._law
        return law.degrades_gracefully or bool(craft.wheel_health.any()) or not law.obstacle(craft)

    def update(self, measured: Measured, mode: Mode) -> None:
        program = self.engage(measured)
        self._aim(self.reference, measured)
        self._step(program.memory, measured, self.reference, self.command)
        self._finish_command(self.stage, mode, measured, self.command)

    def take_events(self, time_s: float) -> list[Event]:
        """Return what the law says of its start, and of a change of phase in its last step."""
        note, self._note = self._note, ""
        return [Event(time_s, "control", text) for text in (note, self._phase_news()) if text]

    def _phase_news(self) -> str:
        text = self.program.phases[self.command.phase] if self.program else ""
        is_new, self._said = text != self._said, text
        if not (is_new and text) or self._events == MAX_EVENTS:
            return ""
        self._events += 1
        more = "; later changes are not listed" if self._events == MAX_EVENTS else ""
        return text + more
