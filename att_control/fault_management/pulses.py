"""One round of test pulses on a wheel, and the least-squares fit of how it answered.

The pulses run +, -, -, + and so leave the craft with no rate and no turn.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from att_control.wheel_filter import WheelFilter
from att_dynamics.records import Array

_PATTERN = (1.0, -1.0, -1.0, 1.0)
_RESTING_SIGMAS = 3.0
_OUTLIER_SIGMAS = 5.0
_MAX_EXTRA_DELAYS = 8
_RIDGE = 1e-6


class Sample(NamedTuple):
    """Accelerations are torques over the rotor's inertia, in the step that has just ended."""

    time_s: float
    reading: float
    witnessed_speed: float
    drive: float  # after the declared delay and lag
    command: float
    pulse: float


class Estimate(NamedTuple):
    value: float
    deviation: float

    def is_above(self, level: float, sigmas: float) -> bool:
        return self.value - sigmas * self.deviation > level

    def is_below(self, level: float, sigmas: float) -> bool:
        return self.value + sigmas * self.deviation < level


@dataclass(frozen=True)
class Answer:
    gain: Estimate
    """By the tachometer."""
    witnessed_gain: Estimate
    """By the gyros."""
    drag: Estimate
    """The deceleration that it has without a command."""
    was_turning: bool
    """It stayed clear of rest, so dry friction is no excuse for a weak answer."""
    was_frozen: bool
    was_pulsed: bool
    """The pulses reached the command, which they do not with an outside controller."""
    followed: float
    """Its mean acceleration, as a share of the commanded one."""


class PulseRound:
    def __init__(self, wheel: WheelFilter, amplitude: float, pulse_steps: int, tail: int) -> None:
        """`amplitude` is an acceleration of the rotor. It listens on for `tail` steps."""
        self.amplitude, self._wheel = amplitude, wheel
        self._pulse_steps, self._tail = pulse_steps, tail
        self.samples: list[Sample] = []

    @property
    def is_over(self) -> bool:
        return len(self.samples) > len(_PATTERN) * self._pulse_steps + self._tail

    @property
    def pulse(self) -> float:
        """What to add to the command after the last sample."""
        number = (len(self.samples) - 1) // self._pulse_steps
        return self.amplitude * _PATTERN[number] if 0 <= number < len(_PATTERN) else 0.0

    def answer(self) -> Answer:
        times, readings, witnessed, drives, commands, pulses = np.array(self.samples).T
        wheel, spans = self._wheel, np.diff(times, prepend=times[0])
        band = _RESTING_SIGMAS * wheel.noise
        before = np.append(readings[0], readings[:-1])
        rests = np.maximum(abs(readings), abs(before)) < band
        is_full = np.minimum(abs(readings), abs(before)) > wheel.max_speed - band
        slipping = np.sign(readings + before) * spans * ~rests
        trend = np.column_stack([np.ones(len(times)), times - times[0]])
        delays = np.unique(np.linspace(0, self._tail, _MAX_EXTRA_DELAYS).astype(int))
        by_tachometer, by_gyros = [], []
        for delay in delays:
            late = np.append(np.full(delay, drives[0]), drives[: len(drives) - delay])
            acting = late * ~rests * ~(is_full & (late * readings > 0.0))
            columns = [np.cumsum(acting * spans), -np.cumsum(slipping), acting, trend[:, 0]]
            by_tachometer.append(_fit(np.column_stack(columns), readings, wheel.noise))
            columns = [np.cumsum(late * spans), late, trend, trend[:, 1] ** 2]
            by_gyros.append(_fit(np.column_stack(columns), witnessed, 0.0))
        _, (gain, drag, *_) = min(by_tachometer)
        _, (witnessed_gain, *_) = min(by_gyros)
        asked = float(drives @ spans)
        return Answer(
            gain=gain,
            witnessed_gain=witnessed_gain,
            drag=drag,
            was_turning=bool(abs(np.sign(readings).sum()) == len(times) and not rests.any()),
            was_frozen=bool(np.ptp(readings) == 0.0),
            was_pulsed=bool(
                abs(np.diff(commands)) @ abs(np.diff(pulses)) > 0.2 * np.sum(np.diff(pulses) ** 2)
            ),
            followed=(readings[-1] - readings[0]) / asked if abs(asked) > band else 1.0,
        )


def _fit(columns: Array, values: Array, noise: float) -> tuple[float, list[Estimate]]:
    """Return the residual variance, and each column's coefficient. One glitch is left out."""
    sizes = np.maximum(np.linalg.norm(columns, axis=0), 1e-12)
    scaled, centred = columns / sizes, values - np.median(values)
    inverse = np.linalg.inv(scaled.T @ scaled + _RIDGE**2 * np.eye(len(sizes)))
    solution = inverse @ (scaled.T @ centred)
    misses, freedom = centred - scaled @ solution, max(1, len(values) - len(sizes))
    # What the sum of squares would lose without each sample.
    room = np.maximum(1.0 - np.sum(scaled @ inverse * scaled, axis=1), 1e-9)
    worst, total = int(np.argmax(misses**2 / room)), float(misses @ misses)
    relief = misses[worst] ** 2 / room[worst]
    rest = max((total - relief) / max(1, freedom - 1), noise**2)
    if noise and freedom > 2 and relief > _OUTLIER_SIGMAS**2 * rest:
        variance, found = _fit(np.delete(columns, worst, 0), np.delete(values, worst), 0.0)
        scale = math.sqrt(max(variance, noise**2) / max(variance, 1e-300))
        return variance + noise**2, [Estimate(each.value, scale * each.deviation) for each in found]
    variance = max(total / freedom, 1e-300)
    deviations = np.sqrt(max(variance, noise**2) * np.diag(inverse)) / sizes
    return variance, [*map(Estimate, (solution / sizes).tolist(), deviations.tolist())]
