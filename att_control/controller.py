"""The controller block: one law, following the target with the wheels believed to work."""

from att_control.guidance.reference import build_reference, follow_target
from att_control.laws.auto import Auto
from att_control.laws.base import Law, Program
from att_control.onboard import KnownCraft
from att_control.output_stage import OutputStage, finish_command, set_up_stage
from att_control.targets import Target
from att_dynamics.core.records import table_of
from att_dynamics.signals import Command, Event, Measured, Mode

MAX_EVENTS = 200


class Controller:
    """Gives `command` for the measurements at each step in which it is active."""

    def __init__(self, law: Law, craft: KnownCraft, target: Target) -> None:
        self._law, self._craft = law, craft
        self.program: Program | None = None
        self.reference = build_reference(target)
        self.command = Command.new()
        self.stage = OutputStage.new()
        self._window, self._recovering = range(0), False
        self._note, self._said, self._events = "", "", 0

    def adopt(self, mode: Mode) -> None:
        """Have the law set up again after a hand-over, or if belief in a wheel has changed."""
        believed = self._craft.wheel_health
        if (
            (mode.wheel_health[: len(believed)] != believed).any()
            or mode.blind != self._craft.blind
            or mode.recovering != self._recovering
        ):
            self._craft = self._craft.with_health(mode.wheel_health, int(mode.blind))
            self._recovering, self.program = bool(mode.recovering), None

    def retune(self, law: Law) -> None:
        self._law, self.program = law, None

    def rest(self) -> None:
        """Command nothing."""
        phase = self.command.phase
        table_of(self.command).view("u1")[:] = 0
        self.command.phase = phase

    def prepare(self, window: range) -> None:
        if window != self._window and self.program and self.program.prepare:
            self.program.prepare(window)
        self._window = window

    def engage(self, measured: Measured) -> Program:
        """Set the law up, if need be, for the state in which it finds the craft."""
        if self.program is None:
            self.command.phase = 0
            self.rest()
            # No check can foresee that detection leaves a law that needs wheels with none.
            can_fly = self._law.degrades_gracefully or self._craft.wheel_health.any()
            law = self._law if can_fly else Auto(law="auto")
            self.program = law.program(self._craft.as_measured(measured))
            self._note = self.program.note
            set_up_stage(self.stage, self._craft, law.wants_mean_dipole)
            if self.program.prepare:
                self.program.prepare(self._window)
        return self.program

    def update(self, measured: Measured, mode: Mode) -> None:
        program = self.engage(measured)
        follow_target(self.reference, measured.time_s, measured.position_N, measured.velocity_N)
        program.step(program.memory, measured, self.reference, self.command)
        finish_command(self.stage, mode, measured, self.command)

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
