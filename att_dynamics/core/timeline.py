"""The steps of a run."""

from dataclasses import dataclass

from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Record

WINDOW_STEPS = 8192
"""Blocks prepare their noise and tables this many steps at a time, on either engine."""
_ON_TIME = 1e-5  # of a step, which covers the rounding of a time in seconds


@dataclass(frozen=True)
class Timeline:
    """Steps 0 to `last_step`, counted in whole nanoseconds as ROS stamps are."""

    step_ns: int
    last_step: int
    record_every: int

    @classmethod
    def of(cls, duration_s: float, step_s: float, record_period_s: float | None) -> "Timeline":
        step_ns = round(step_s * 1e9)
        # The slack keeps a step such as 1/3 s, rounded to a nanosecond, from adding a last step.
        whole, rest = divmod(round(duration_s * 1e9), step_ns)
        last_step = max(1, whole + (rest > whole))
        return cls(step_ns, last_step, max(1, round((record_period_s or step_s) / step_s)))

    @property
    def step_s(self) -> float:
        return self.step_ns / 1e9

    @property
    def end_s(self) -> float:
        return self.time_s(self.last_step)

    def time_s(self, step: int) -> float:
        return step * self.step_ns / 1e9

    def is_recorded(self, step: int) -> bool:
        return step % self.record_every == 0 or step == self.last_step

    def window(self, step: int) -> range:
        """Return the steps of the window that holds `step`."""
        first = step - step % WINDOW_STEPS
        stop = first + WINDOW_STEPS
        # An autopilot flies on past the last step.
        return range(first, min(stop, self.last_step + 1) if step <= self.last_step else stop)


class Clocked(Record):
    """For onboard state that must allow for a step that is late, or missing."""

    step_s: float
    has_ticked: bool
    ticked_s: float


@kernel
def tick(clock: Clocked, time_s: float) -> float:
    """Return the time since the last call: exactly `step_s` at the first, and for one on time."""
    elapsed_s, is_first = time_s - clock.ticked_s, not clock.has_ticked
    clock.has_ticked, clock.ticked_s = True, time_s
    is_on_time = is_first or abs(elapsed_s - clock.step_s) < _ON_TIME * clock.step_s
    return clock.step_s if is_on_time else elapsed_s
