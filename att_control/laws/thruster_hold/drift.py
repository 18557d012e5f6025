"""The motion about one lost axis between pulses: a Kalman filter, and when to fire.

The state is the angle, its rate, and the acceleration that outside torques give.
"""

import math
from typing import Annotated

from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array, Array3, Array3x3, Record
from att_dynamics.core.vectors import row, store
from att_dynamics.devices.thrusters.interface import MAX_THRUSTERS

ANGLE, RATE, PULL = range(3)

_FAR_BANDS = 4.0  # past this the filter follows the measurements as they are
_RETURN_BANDS = 1.7  # how far a pulse is to carry it back, against the outside torque
_SMALL_ROLL = 0.3  # rad
_LEAST_BAND = 0.6  # of the roll that the shortest pulse gives
_RESET_BANDS = 0.7  # where a biased roll is put, on the other side
_LONGEST_RELAXATION_S = 3600.0


class Drift(Record):
    axis_B: Array3  # about which it turns
    lost_B: Array3  # the direction that no wheel acts in
    moment: float
    band: float
    closing_s: float
    braking: float
    max_rate: float
    least_change: Annotated[Array, (2,)]  # of the rate, by one pulse: forward and backward
    on_s: Annotated[Array, (2, MAX_THRUSTERS)]  # for a change of 1 rad/s

    angle_variance: float
    rate_variance: float
    first_pull_variance: float
    pull_walk: float  # variance in a second
    has_started: bool
    state: Array3
    covariance: Array3x3
    spread: Array3


@kernel
def _predict(drift: Drift, elapsed: float, change: float, change_variance: float) -> None:
    state, covariance = drift.state, drift.covariance
    gained = change + elapsed * state[PULL]
    state[ANGLE] += elapsed * (state[RATE] + 0.5 * gained)
    state[RATE] += gained
    for i in range(3):
        covariance[i, 0] += elapsed * (covariance[i, 1] + 0.5 * elapsed * covariance[i, 2])
        covariance[i, 1] += elapsed * covariance[i, 2]
    for j in range(3):
        covariance[0, j] += elapsed * (covariance[1, j] + 0.5 * elapsed * covariance[2, j])
        covariance[1, j] += elapsed * covariance[2, j]
    covariance[ANGLE, ANGLE] += change_variance * elapsed * elapsed
    covariance[RATE, RATE] += change_variance
    covariance[PULL, PULL] += drift.pull_walk * elapsed


@kernel
def _correct(drift: Drift, part: int, seen: float, variance: float) -> None:
    covariance, spread = drift.covariance, drift.spread
    weight, missed = 1.0 / (covariance[part, part] + variance), seen - drift.state[part]
    store(spread, row(covariance, part))
    for i in range(3):
        drift.state[i] += spread[i] * weight * missed
        for j in range(3):
            covariance[i, j] -= spread[i] * spread[j] * weight


@kernel
def follow_drift(
    drift: Drift, angle: float, rate: float, elapsed: float, change: float, change_variance: float
) -> None:
    """Take in a step, over which known torques should have changed the rate by `change`."""
    if drift.has_started and abs(angle) < _FAR_BANDS * drift.band:
        _predict(drift, elapsed, change, change_variance)
        _correct(drift, ANGLE, angle, drift.angle_variance)
        _correct(drift, RATE, rate, drift.rate_variance)
        return
    drift.has_started, drift.covariance[:] = True, 0.0
    store(drift.state, (angle, rate, 0.0))
    drift.covariance[ANGLE, ANGLE] = drift.angle_variance
    drift.covariance[RATE, RATE] = drift.rate_variance
    drift.covariance[PULL, PULL] = drift.first_pull_variance


@kernel
def wanted_change(drift: Drift, stiffness: float, step_s: float) -> float:
    """Return by how much a pulse should change the rate now. Mostly that is 0.

    With a momentum bias across a free roll, J d(angle)/dt + stiffness * angle is the momentum about
    the lost axis: a pulse then moves the angle at which the roll comes to rest.
    """
    angle, rate, pull = float(drift.state[ANGLE]), float(drift.state[RATE]), drift.state[PULL]
    rate_noise = math.sqrt(drift.covariance[RATE, RATE])
    if stiffness * _LONGEST_RELAXATION_S > drift.moment and abs(angle) < _SMALL_ROLL:
        relaxation_s = drift.moment / stiffness
        resting = angle + relaxation_s * rate
        band = max(drift.band, _LEAST_BAND * relaxation_s * drift.least_change[int(resting > 0.0)])
        if abs(resting) < band + 3.0 * relaxation_s * rate_noise:
            return 0.0
        return float(-(resting + math.copysign(_RESET_BANDS * band, resting)) / relaxation_s)

    side = math.copysign(1.0, angle)
    least, excess = drift.least_change[int(side > 0.0)], abs(angle + step_s * rate) - drift.band
    back = math.sqrt(2.0 * _RETURN_BANDS * drift.band * max(side * pull, 0.0))
    back = max(back, 0.5 * least, 2.0 * rate_noise)
    if excess <= 0.0:
        return -rate if abs(rate) > 2.0 * back + least + drift.band / drift.closing_s else 0.0
    back += min(excess / drift.closing_s, math.sqrt(drift.braking * excess), drift.max_rate)
    if 0.5 * back - least * (excess > drift.band) < -side * rate < 1.5 * back + least:
        return 0.0
    return float(-side * back - rate)
