"""One wheel's momentum balance, over stretches of a recording.

    Js d(Omega + g . w)/dt = k u(t - d) - c sign(Omega) - v Omega

Each term is integrated, averaged over a block of samples, and taken from one block to the next.
That needs no derivative of a noisy speed.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from att_dynamics.core.records import Array
from att_dynamics.devices.wheels.keys import Wheel

_GAP = 5.0  # usual spacings
_FULL = 0.97  # of the top speed


class Samples(NamedTuple):
    time_s: Array
    values: Array


class Terms(NamedTuple):
    """A row for each pair of neighbouring blocks. The changes are in N m s, or s, or rad."""

    start_s: Array
    end_s: Array
    span_s: Array
    momentum: Array
    turning_s: Array  # of the sign of the speed
    angle: Array
    is_whole: NDArray[np.bool_]  # no gap, and the wheel is not full
    is_spinning: NDArray[np.bool_]  # but for a moment: at rest, friction can be anything


class Balance:
    def __init__(
        self, wheel: Wheel, speeds: Samples, body_rate: Array, commands: Samples, step_s: float
    ) -> None:
        """`body_rate` is about the wheel's axis, at the times of its speeds."""
        self.wheel, self.time_s, self.readings = wheel, speeds.time_s, speeds.values
        self.spacing_s = float(np.median(np.diff(self.time_s)))
        self.noise = _noise(speeds.values)
        self.speed = _without_glitches(speeds.values, self.noise)
        self._momentum = wheel.inertia_kg_m2 * (self.speed + body_rate)
        self._turning_s, self._angle = map(self._integral, (np.sign(self.speed), self.speed))

        limit = wheel.max_torque_n_m or math.inf
        self.commands = Samples(commands.time_s, np.clip(commands.values, -limit, limit))
        times, torques = self.commands
        intervals = np.diff(times)
        self.command_spacing_s = float(np.median(intervals))
        # Where only some commands were recorded, each is a sample and was not held until the next.
        self.is_thinned = self.command_spacing_s > 1.5 * step_s
        held = 0.5 * (torques[:-1] + torques[1:]) if self.is_thinned else torques[:-1]
        unseen_share = (1.0 - step_s / self.command_spacing_s) if self.is_thinned else 0.0
        self._impulse = np.append(0.0, np.cumsum(held * intervals))
        self._command_time_s = times + 0.5 * step_s * self.is_thinned
        self.unseen_torque = _scatter(torques) * math.sqrt(unseen_share)

        after = np.clip(np.searchsorted(times, self.time_s), 1, len(times) - 1)
        is_commanded = intervals[after - 1] < _GAP * self.command_spacing_s
        is_commanded &= (times[0] <= self.time_s) & (self.time_s <= times[-1])
        follows = np.diff(self.time_s, prepend=self.time_s[0]) < _GAP * self.spacing_s
        self.top_speed = (wheel.max_momentum_n_m_s or math.inf) / wheel.inertia_kg_m2
        self._is_whole = is_commanded & follows & (abs(self.speed) < _FULL * self.top_speed)

    def _integral(self, values: Array) -> Array:
        return np.append(0.0, np.cumsum(0.5 * (values[1:] + values[:-1]) * np.diff(self.time_s)))

    def _blocks(self, values: Any, length: int) -> Any:
        return values[: len(values) // length * length].reshape(-1, length)

    def _change(self, values: Array, length: int) -> Array:
        return np.asarray(np.diff(self._blocks(values, length).mean(axis=1)))

    def _in_both(self, flags: Any, length: int) -> Any:
        holds = self._blocks(flags, length).all(axis=1)
        return holds[:-1] & holds[1:]

    def terms(self, length: int) -> Terms:
        times, least = self._blocks(self.time_s, length), 2.0 * self.noise
        resting = self._blocks(abs(self.speed) <= least, length).sum(axis=1)
        changing = (self.time_s, self._momentum, self._turning_s, self._angle)
        span_s, momentum, turning_s, angle = (self._change(each, length) for each in changing)
        return Terms(
            times[:-1, 0],
            times[1:, -1],
            span_s,
            momentum,
            turning_s,
            angle,
            self._in_both(self._is_whole, length),
            resting[:-1] + resting[1:] <= 0.25 * length + (length > 2),
        )

    def impulse(self, length: int, delay_s: float) -> Array:
        """Return the change of the commanded impulse, in the rows of `terms`."""
        return self._change(
            np.interp(self.time_s - delay_s, self._command_time_s, self._impulse), length
        )


def _scatter(values: Array) -> float:
    """Return the deviation of the white noise on a smooth series, from its second differences."""
    bends = abs(np.diff(values, 2))
    return float(np.median(bends[bends > 0]) / 0.6745 / 6**0.5) if bends.any() else 0.0


def _noise(speeds: Array) -> float:
    """That of the tachometer, or at least of its resolution."""
    steps = np.diff(np.unique(speeds))
    return max(_scatter(speeds), float(steps.min()) / 12**0.5 if len(steps) else 0.0)


def _without_glitches(speeds: Array, noise: float) -> Array:
    """Replace a sample that leaps from both its neighbours, while they agree."""
    middle, apart = 0.5 * (speeds[:-2] + speeds[2:]), abs(speeds[2:] - speeds[:-2])
    is_glitch = abs(speeds[1:-1] - middle) > 8.0 * noise + apart
    return np.concatenate([speeds[:1], np.where(is_glitch, middle, speeds[1:-1]), speeds[-1:]])
