"""One round of test pulses on a wheel, and the least-squares fit of how it answered.

The pulses run +, -, -, + and so leave the craft with no rate and no turn.
"""

from typing import NamedTuple

import numpy as np

from att_control.wheel_filter import WheelFilter
from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array, Record, Table
from att_dynamics.signals import Mode

PULSES = 4

_RESTING_SIGMAS = 3.0
_OUTLIER_SIGMAS = 5.0
_MAX_EXTRA_DELAYS = 8
_RIDGE = 1e-12


class Round(Record):
    """`amplitude` is an acceleration of the rotor. It listens before the pulses and after."""

    amplitude: float
    pulse_steps: int
    listening_steps: int
    steps: int  # in all; 0 outside a test
    count: int  # of samples so far


class Sample(Record):
    """Speeds are in rad/s."""

    time_s: float
    reading: float
    witnessed_speed: float
    drive: float  # the command over the inertia, after the declared delay and lag


@kernel
def next_pulse(pulses: Round, inertia: float, mode: Mode) -> None:
    """Count the sample that has just been taken, and order the pulse for the coming step."""
    number = (pulses.count - pulses.listening_steps) // pulses.pulse_steps
    sign = 0.0 if not 0 <= number < PULSES else 1.0 if number in (0, PULSES - 1) else -1.0
    mode.test_torque = sign * pulses.amplitude * inertia
    pulses.count += 1


class Estimate(NamedTuple):
    value: float
    deviation: float

    def is_above(self, level: float, sigmas: float) -> bool:
        return self.value - sigmas * self.deviation > level

    def is_below(self, level: float, sigmas: float) -> bool:
        return self.value + sigmas * self.deviation < level


class Answer(NamedTuple):
    gain: Estimate
    """By the tachometer."""
    witnessed_gain: Estimate
    """By the gyros."""
    drag: Estimate
    """The deceleration that it has without a command."""
    was_turning: bool
    """It stayed clear of rest, so dry friction is no excuse for a weak answer."""
    has_rested: bool
    was_frozen: bool
    mean_drive: float
    followed: float | None
    """Its mean acceleration as a share of `mean_drive`, unless that is lost in the noise."""


def has_moved(wheel: WheelFilter, samples: Table) -> bool:
    return bool(np.sort(abs(samples["reading"]))[-2] > (_RESTING_SIGMAS + 1.0) * wheel.noise)


def fit_answer(wheel: WheelFilter, samples: Table, listening_steps: int) -> Answer:
    """Fit the speeds to the commands, trying any further delay up to `listening_steps`."""
    history, samples = samples["drive"], samples[listening_steps:]
    times, readings = samples["time_s"] - samples["time_s"][0], samples["reading"]
    spans, band = np.diff(times, prepend=0.0), _RESTING_SIGMAS * wheel.noise
    before = np.append(readings[0], readings[:-1])
    rests = np.maximum(abs(readings), abs(before)) < band
    is_full = np.minimum(abs(readings), abs(before)) > wheel.max_speed - band
    slipped = np.cumsum(np.sign(readings + before) * spans * ~rests)
    # A row for each delay.
    delays = np.unique(np.linspace(0, listening_steps, _MAX_EXTRA_DELAYS).astype(int))
    late = history[listening_steps + np.arange(len(times)) - delays[:, None]]
    acting = late * ~rests * ~(is_full & (late * readings > 0.0))
    gain, drag, *_ = _fit([np.cumsum(acting * spans, 1), -slipped, acting], readings, wheel.noise)
    witnessed_gain, *_ = _fit(
        [np.cumsum(late * spans, 1), late, times, times**2], samples["witnessed_speed"], 0.0
    )
    asked = float(late[0] @ spans)
    return Answer(
        gain=gain,
        witnessed_gain=witnessed_gain,
        drag=drag,
        was_turning=bool(abs(np.sign(readings).sum()) == len(times) and not rests.any()),
        has_rested=not has_moved(wheel, samples),
        was_frozen=bool(np.ptp(readings) == 0.0),
        mean_drive=asked / times[-1],
        followed=(readings[-1] - readings[0]) / asked if abs(asked) > band else None,
    )


def _fit(columns: list[Array], values: Array, noise: float) -> list[Estimate]:
    """Return each column's coefficient, for the delay that fits best. One glitch is left out."""
    models = np.ones((*columns[0].shape, len(columns) + 1))
    for index, column in enumerate(columns):
        models[..., index] = column
    sizes = np.maximum(np.sqrt(np.einsum("dnc,dnc->dc", models, models)), 1e-12)[:, None]
    models, values = models / sizes, values - values[0]
    inverses = np.linalg.inv(models.transpose(0, 2, 1) @ models + _RIDGE * np.eye(models.shape[-1]))
    influences = models @ inverses  # of each sample, on each coefficient
    solutions = values @ influences
    misses = values - np.einsum("dnc,dc->dn", models, solutions)
    # Leaving a sample out lowers the sum of squares by miss^2 / room.
    rooms = np.maximum(1.0 - np.einsum("dnc,dnc->dn", influences, models), 1e-9)
    reliefs, totals = misses**2 / rooms, np.sum(misses**2, axis=-1)
    freedom, relief = len(values) - models.shape[-1], reliefs.max(axis=-1)
    rest = np.maximum((totals - relief) / (freedom - 1), noise**2)
    has_glitch = (relief > _OUTLIER_SIGMAS**2 * rest) & (noise > 0.0)
    best = int(np.argmin(np.where(has_glitch, totals - relief + _OUTLIER_SIGMAS**2 * rest, totals)))
    solution, spreads, variance = solutions[best], np.diag(inverses[best]), totals[best] / freedom
    if has_glitch[best]:
        worst = int(np.argmax(reliefs[best]))
        influence, room = influences[best, worst], rooms[best, worst]
        solution = solution - influence * misses[best, worst] / room
        spreads, variance = spreads + influence**2 / room, rest[best]
    deviations = np.sqrt(max(variance, noise**2) * spreads)
    return [
        *map(Estimate, (solution / sizes[best, 0]).tolist(), (deviations / sizes[best, 0]).tolist())
    ]
