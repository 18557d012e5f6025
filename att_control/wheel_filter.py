"""Learns a wheel's speed, motor gain and friction in flight, from its commands and tachometer.

An extended Kalman filter on the model, in which all torques are divided by the rotor's inertia,

    d(speed)/dt = gain * command - dry * sign(speed) - viscous * speed - (body's acceleration),

with the command delayed and lagged as declared. Up to two wild samples in a row are dropped. When a
cumulative sum of the innovations shows that the wheel has changed, it is learnt afresh.
"""

import math
from typing import Annotated

import numpy as np

from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import kernel
from att_dynamics.core.fused import multiply_add
from att_dynamics.core.records import Array, Array3, Array4, Record, Table, fill
from att_dynamics.core.vectors import ZERO, Vector3, add_scaled, clip, dot
from att_dynamics.signals import Command, Measured

SPEED, GAIN, DRY, VISCOUS = range(4)
LEAST_NOISE_RAD_S = 0.05

_DELAY_STAGES = 4  # first-order stages with the delay's mean, which need no history of commands
_GAIN_DEVIATION, _FRICTION_DEVIATION = 0.1, 0.6
_UNLISTED_FRICTION = 0.002  # of the torque limit
_GAIN_WALK, _FRICTION_WALK = 1e-4, 1e-3  # as shares, in a second
_OUTLIER_SIGMAS, _DROPPED_OUTLIERS = 6.0, 2
_CUSUM_SLACK, _CUSUM_LIMIT = 0.75, 9.0
_UNSETTLED_S = 100.0  # after a change, friction is expected to go on changing for this long


class WheelFilter(Record):
    axis_B: Array3
    inertia: float
    max_torque: float
    max_speed: float
    noise: float  # of one reading
    delay_s: float
    lag_s: float
    timing_s: float  # by which the true response may come later than the declared one
    friction_walk: float
    first_variances: Array4
    is_blind: bool  # the tachometer is ignored, and the model alone gives the speed

    has_started: bool
    time_s: float
    body_rate: float
    stages: Annotated[Array, (_DELAY_STAGES + 1,)]
    drive: float  # the command that acted in the last step, over the inertia
    smooth_acceleration: float
    state: Array4
    covariance: Annotated[Array, (4, 4)]
    slopes: Array4  # of the next speed, by the state
    spread: Array4

    outliers: int  # in a row
    has_jumped: bool
    surprise: float  # the cumulative sum, with its sign
    surprise_s: float  # since it was last zero
    unrest: float  # further variance of the dry friction, in a second


def set_up_filters(filters: Table, craft: KnownCraft, least_noise: float) -> None:
    """Start from the nominal friction and the believed health."""
    for index, each in enumerate(filters):
        inertia, limit = craft.wheel_inertia[index], craft.max_wheel_torque[index]
        top = craft.max_wheel_momentum[index] / inertia
        dry, viscous = (part[index] / inertia for part in craft.friction)
        unlisted = _UNLISTED_FRICTION * limit / inertia if np.isfinite(limit) else 0.0
        gain = craft.wheel_health[index] or 1.0
        deviations = (
            0.0,
            _GAIN_DEVIATION * gain,
            _FRICTION_DEVIATION * dry + unlisted,
            _FRICTION_DEVIATION * viscous + unlisted / top,
        )
        declared_s = craft.wheel_delay_s[index] + craft.wheel_lag_s[index]
        fill(
            each,
            axis_B=craft.wheel_axes_B[index],
            inertia=inertia,
            max_torque=limit,
            max_speed=top,
            noise=math.hypot(craft.noise.wheel_speed, least_noise),
            delay_s=craft.wheel_delay_s[index],
            lag_s=craft.wheel_lag_s[index],
            timing_s=craft.unknown_delay_s + 0.2 * declared_s,
            friction_walk=_FRICTION_WALK * (dry + unlisted),
            first_variances=np.square(deviations),
            is_blind=craft.blind >> index & 1,
            state=(craft.state.wheel_speed[index], gain, dry, viscous),
            covariance=np.diag(np.square(deviations)),
        )


def filter_table(craft: KnownCraft) -> Table:
    filters = WheelFilter.table(len(craft.wheel_health))
    set_up_filters(filters, craft, LEAST_NOISE_RAD_S)
    return filters


@kernel
def _delayed(wheel: WheelFilter, command: float, elapsed: float) -> float:
    if wheel.delay_s > 0.0:
        for stage in range(_DELAY_STAGES):
            command = _lagged(wheel.stages, stage, command, wheel.delay_s / _DELAY_STAGES, elapsed)
    if wheel.lag_s > 0.0:
        command = _lagged(wheel.stages, _DELAY_STAGES, command, wheel.lag_s, elapsed)
    return command


@kernel
def _lagged(stages: Array, stage: int, command: float, lag_s: float, elapsed: float) -> float:
    pull = elapsed / (elapsed + lag_s)
    stages[stage] = output = float((1.0 - pull) * stages[stage] + pull * command)
    return output


@kernel
def _predict_speed(wheel: WheelFilter, elapsed: float, body_change: float) -> float:
    """Move the speed on, through a stop or a reversal. Return the variance that this adds."""
    speed, gain, dry, viscous = wheel.state[0], wheel.state[1], wheel.state[2], wheel.state[3]
    push, span = gain * wheel.drive, elapsed / (1.0 + 0.5 * abs(viscous) * elapsed)
    slip = math.copysign(1.0, push if speed == 0.0 else speed)
    acceleration = push - slip * dry - viscous * speed
    after, variance, is_held = speed + acceleration * span - body_change, 0.0, False
    if dry > 0.0 and after * slip <= 0.0:
        # When friction turns round is no better known than the delay.
        variance = (min(abs(acceleration), 2.0 * dry) * wheel.timing_s) ** 2 * (speed != 0.0)
        left = span * (after / (after - speed) if speed != 0.0 else 1.0)
        slip = math.copysign(1.0, push)
        after = slip * max(abs(push) - dry, 0.0) * left
        is_held = abs(push) < dry - 2.0 * math.sqrt(wheel.covariance[DRY, DRY])
    if abs(after) >= wheel.max_speed:
        after, is_held = clip(after, wheel.max_speed), True
    span *= not is_held
    wheel.slopes[SPEED], wheel.slopes[GAIN] = 1.0 - viscous * span, wheel.drive * span
    wheel.slopes[DRY], wheel.slopes[VISCOUS] = -slip * span, -speed * span
    wheel.state[SPEED] = after
    return variance


@kernel
def _spread_covariance(wheel: WheelFilter, elapsed: float, speed_variance: float) -> None:
    covariance, slopes, spread = wheel.covariance, wheel.slopes, wheel.spread
    for i in range(4):
        spread[i] = dot(slopes, covariance[i]) + slopes[3] * covariance[i, 3]
    for i in range(1, 4):
        covariance[0, i] = covariance[i, 0] = spread[i]
    covariance[0, 0] = dot(slopes, spread) + slopes[3] * spread[3] + speed_variance
    covariance[GAIN, GAIN] += _GAIN_WALK**2 * elapsed
    covariance[DRY, DRY] += (wheel.friction_walk**2 + wheel.unrest) * elapsed
    if wheel.unrest > 0.0:
        wheel.unrest *= _UNSETTLED_S / (_UNSETTLED_S + elapsed)


@kernel
def _reopen(wheel: WheelFilter, missed: float, within_s: float) -> None:
    """Allow for a change that has moved the speed by `missed` in that time."""
    variance = (2.0 * missed / within_s) ** 2
    wheel.covariance[SPEED, SPEED] += 4.0 * missed * missed
    wheel.covariance[DRY, DRY] += variance
    for other in (GAIN, VISCOUS):
        wheel.covariance[other, other] = max(
            wheel.covariance[other, other], wheel.first_variances[other]
        )
    wheel.unrest = max(wheel.unrest, min(variance, wheel.state[DRY] ** 2) / (10.0 * _UNSETTLED_S))
    wheel.surprise = wheel.surprise_s = 0.0


@kernel
def _correct(wheel: WheelFilter, reading: float, noise_variance: float, elapsed: float) -> None:
    covariance, spread, missed = wheel.covariance, wheel.spread, reading - wheel.state[SPEED]
    sigmas = missed / math.sqrt(covariance[0, 0] + noise_variance)
    wheel.outliers = wheel.outliers + 1 if abs(sigmas) > _OUTLIER_SIGMAS else 0
    if 0 < wheel.outliers <= _DROPPED_OUTLIERS:
        return
    total = wheel.surprise + sigmas
    wheel.surprise = total - clip(total, _CUSUM_SLACK)
    wheel.surprise_s = wheel.surprise_s + elapsed if wheel.surprise != 0.0 else 0.0
    if wheel.outliers:
        wheel.has_jumped = True
        _reopen(wheel, missed, (_DROPPED_OUTLIERS + 1) * elapsed)
    elif abs(wheel.surprise) > _CUSUM_LIMIT:
        _reopen(wheel, missed, wheel.surprise_s)
    weight = 1.0 / (covariance[0, 0] + noise_variance)
    for i in range(4):
        spread[i] = covariance[0, i]
    for i in range(4):
        gain = spread[i] * weight
        wheel.state[i] += gain * missed
        for j in range(4):
            if j >= i:
                left = multiply_add(-gain, spread[j], covariance[i, j])
                covariance[i, j] = covariance[j, i] = left


@kernel
def follow_wheel(wheel: WheelFilter, command: float, reading: float, measured: Measured) -> None:
    """Take in the step that has just ended, over which `command` was held."""
    elapsed, body_rate = measured.time_s - wheel.time_s, dot(wheel.axis_B, measured.w_NB_B)
    body_change, wheel.time_s, wheel.body_rate = (
        body_rate - wheel.body_rate,
        measured.time_s,
        body_rate,
    )
    if not wheel.has_started:
        wheel.has_started, wheel.covariance[0, 0] = True, wheel.noise**2
        if not wheel.is_blind:
            wheel.state[SPEED] = reading
        return
    if elapsed <= 0.0:
        return
    wheel.drive = _delayed(wheel, clip(command, wheel.max_torque) / wheel.inertia, elapsed)
    before = wheel.state[SPEED]
    variance = _predict_speed(wheel, elapsed, body_change)
    if wheel.is_blind:
        return
    # An unknown delay shifts the speed by its acceleration: for good once that has settled.
    unsettled = (wheel.state[SPEED] - before) / elapsed - wheel.smooth_acceleration
    settling = unsettled * elapsed / (elapsed + 2.0 * wheel.timing_s)
    wheel.smooth_acceleration += settling
    _spread_covariance(wheel, elapsed, variance + (settling * wheel.timing_s) ** 2)
    _correct(wheel, reading, wheel.noise**2 + (0.5 * unsettled * wheel.timing_s) ** 2, elapsed)


@kernel
def follow_wheels(filters: Table, measured: Measured, last: Command) -> None:
    for index in range(len(filters)):
        follow_wheel(
            filters[index], last.wheel_torque[index], measured.wheel_speed[index], measured
        )


@kernel
def estimated_momentum(filters: Table, health: Array) -> tuple[Vector3, Vector3]:
    """Return the estimated momentum in all wheels, and in those that work."""
    all_B = working_B = ZERO
    for index in range(len(filters)):
        wheel = filters[index]
        all_B = add_scaled(all_B, wheel.inertia * wheel.state[SPEED], wheel.axis_B)
        if health[index] > 0.0:
            working_B = add_scaled(working_B, wheel.inertia * wheel.state[SPEED], wheel.axis_B)
    return all_B, working_B


@kernel
def motor_command(wheel: WheelFilter, net_torque: float, health: float, step_s: float) -> float:
    """Return the command that leaves `net_torque` after the friction that it will meet."""
    speed, ahead_s = wheel.state[SPEED], 0.5 * step_s + wheel.delay_s + wheel.lag_s
    coming = speed + net_torque / wheel.inertia * ahead_s
    sign, gain = (coming > 0.0) - (coming < 0.0), wheel.state[GAIN]
    friction = wheel.inertia * (sign * wheel.state[DRY] + speed * wheel.state[VISCOUS])
    # Only the ratio of friction to gain is known well, so that is kept whatever the gain seems.
    return float(
        net_torque / min(max(gain, 0.7 * health), 1.4 * health) + friction / max(gain, 0.2 * health)
    )
