"""The steps of a run."""

from dataclasses import dataclass

WINDOW_STEPS = 8192
"""Blocks prepare their noise and tables this many steps at a time, on either engine."""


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
        return range(first, min(first + WINDOW_STEPS, self.last_step + 1))
