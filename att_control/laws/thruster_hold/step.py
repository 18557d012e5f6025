"""One step of `thruster_hold`: pulses for the lost axes and for unloading, wheels for the rest."""

import math
from typing import Annotated

from att_control.free_roll import in_wheels_plane, tilt_error, torque_leaving_roll
from att_control.guidance.reference import Reference
from att_control.laws.base import Memory
from att_control.laws.feedback import tracking_error
from att_control.laws.thruster_hold.drift import Drift, follow_drift, wanted_change
from att_control.laws.wheel_loop import (
    WheelLoop,
    drive_against_friction,
    following_acceleration,
    foreseen_torque,
    wanted_rate,
)
from att_control.wheel_filter import SPEED, WheelFilter, estimated_momentum, follow_wheels
from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.records import Array, Array3, Array3x3, Table
from att_dynamics.core.rotations import rotation_vector, vector_part
from att_dynamics.core.timeline import tick
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    cross,
    dot,
    matvec,
    norm,
    row,
    scaled,
    store,
    subtract,
    vector,
)
from att_dynamics.devices.thrusters.interface import MAX_THRUSTERS, PerThruster, VectorPerThruster
from att_dynamics.signals import Command, Measured

_THRUST_ERROR, _COUPLING_ERROR = 0.2, 0.05
_WHOLE = 0.999
_BIAS_RANGE = 0.5  # of the bias, by which it may stray either way


class Hold(WheelLoop):
    thruster_count: int
    levers_B: VectorPerThruster
    thrust: PerThruster
    min_on_s: PerThruster
    owed_s: PerThruster  # each fires once this is a whole pulse

    lost_count: int
    held_B: Array3x3  # projects on the axes that the wheels span
    roll_axis_B: Array3  # zero unless the wheels point it while the craft rolls
    rate_noise: float
    last_torque_B: Array3  # all that was thought to act but the thrusters, less J dw/dt on target

    bias_B: Array3
    full_share: float
    least_excess: float
    unloading_torque: float
    # It is ramped up and down, or the thrusters' and wheels' errors would jolt the pointing.
    first_torque: float
    torque_slope: float
    torque_now: float
    unloading_axes_B: Array3x3
    unloading_on_s: Annotated[Array, (3, 2, MAX_THRUSTERS)]  # for 1 N m s, forward and backward
    dumped_B: Array3  # the direction of the momentum that is being removed, or zero


_MEMORY, _DRIFTS, _FILTERS = Hold.dtype, Drift.dtype, WheelFilter.dtype
_SIZE = Hold.dtype.itemsize
_BOTH_SIZE = _SIZE + 3 * Drift.dtype.itemsize


@kernel
def _mean_torque(law: Hold, out: Command) -> Vector3:
    torque_B = ZERO
    for index in range(law.thruster_count):
        torque_B = add_scaled(torque_B, out.thrust[index], row(law.levers_B, index))
    return torque_B


@kernel
def _pulse(law: Hold, drift: Drift, change: float) -> None:
    """Add the pulses for a change of rate: at least the shortest, and at most a step."""
    way, longest_s = int(change < 0.0), 0.0
    for index in range(law.thruster_count):
        longest_s = max(longest_s, drift.on_s[way, index])
    if longest_s == 0.0:
        return  # a free roll that no thruster can stop
    size = max(min(abs(change), law.step_s / longest_s), drift.least_change[way])
    for index in range(law.thruster_count):
        law.owed_s[index] += size * drift.on_s[way, index]


@kernel
def _unload(law: Hold, filters: Table, working_B: Vector3) -> None:
    """From when a wheel is too full until the excess is gone, fire as the wheels can take it."""
    excess_B = subtract(working_B, law.bias_B)
    if norm(law.dumped_B) == 0.0:
        is_due = norm(excess_B) > _BIAS_RANGE * norm(law.bias_B) > 0.0
        for index in range(len(filters)):
            is_full = abs(filters[index].state[SPEED]) > law.full_share * filters[index].max_speed
            is_due |= is_full and law.wheel_health[index] > 0.0
        if not is_due or norm(excess_B) < law.least_excess:
            return
        store(law.dumped_B, scaled(1.0 / norm(excess_B), excess_B))
        law.torque_now = law.first_torque
    left = dot(excess_B, law.dumped_B)
    if left <= 0.0:
        store(law.dumped_B, ZERO)
        return
    law.torque_now = min(
        law.torque_now + law.torque_slope * law.step_s,
        math.sqrt(law.first_torque**2 + 2.0 * law.torque_slope * left),
        law.unloading_torque,
    )
    for axis in range(3 - law.lost_count):
        impulse = -law.torque_now * law.step_s * dot(row(law.unloading_axes_B, axis), law.dumped_B)
        for index in range(law.thruster_count):
            law.owed_s[index] += abs(impulse) * law.unloading_on_s[axis, int(impulse < 0.0), index]


@entry_point
def step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    law, drifts = memory[:_SIZE].view(_MEMORY)[0], memory[_SIZE:_BOTH_SIZE].view(_DRIFTS)
    filters = memory[_BOTH_SIZE:].view(_FILTERS)
    follow_wheels(filters, measured, out)
    elapsed_s, fired_B = tick(law, measured.time_s), _mean_torque(law, out)
    w_NB_B, n, b = vector(measured.w_NB_B), vector(law.lost_axis_B), vector(law.roll_axis_B)
    q_RB, w_RB_B = tracking_error(measured, reference)
    stored_B, working_B = estimated_momentum(filters, law.wheel_health)
    momentum_B = add(matvec(law.inertia_B, w_NB_B), stored_B)
    error_B, rolls = rotation_vector(q_RB), norm(b) > 0.0

    for index in range(law.lost_count):
        drift = drifts[index]
        angle, stiffness = dot(error_B, drift.axis_B), 0.0
        if rolls:
            angle = 2.0 * math.atan(dot(vector_part(q_RB), b) / q_RB[0])
            # The wheels' jitter moves roll and tilt together, and leaves this sum alone.
            angle += dot(drift.lost_B, matvec(law.inertia_B, tilt_error(b, q_RB))) / drift.moment
            stiffness = dot(drift.lost_B, cross(b, stored_B))
        fired = law.step_s * dot(drift.lost_B, fired_B) / drift.moment
        coupled = elapsed_s * dot(drift.lost_B, law.last_torque_B) / drift.moment
        variance = (_THRUST_ERROR * law.step_s * norm(fired_B) / drift.moment) ** 2
        variance += (_COUPLING_ERROR * coupled) ** 2
        variance += (elapsed_s * law.rate_noise * norm(momentum_B) / drift.moment) ** 2
        rate = dot(drift.lost_B, matvec(law.inertia_B, w_RB_B)) / drift.moment
        follow_drift(drift, angle, rate, elapsed_s, fired + coupled, variance)
        change = wanted_change(drift, stiffness, law.step_s)
        if change != 0.0:
            _pulse(law, drift, change)
    if law.unloading_torque > 0.0:
        _unload(law, filters, working_B)
    for index in range(law.thruster_count):
        out.thrust[index] = 0.0
        if law.owed_s[index] >= _WHOLE * law.min_on_s[index]:
            on_s = min(max(law.owed_s[index], law.min_on_s[index]), law.step_s)
            out.thrust[index], law.owed_s[index] = law.thrust[index] * on_s / law.step_s, 0.0

    following_B = following_acceleration(reference, q_RB, w_NB_B, w_RB_B)
    other_B = subtract(foreseen_torque(law, measured), cross(w_NB_B, momentum_B))
    store(law.last_torque_B, subtract(other_B, matvec(law.inertia_B, following_B)))
    other_B = add(other_B, _mean_torque(law, out))
    if rolls:
        error_B, rate_B = in_wheels_plane(n, b, tilt_error(b, q_RB)), in_wheels_plane(n, b, w_RB_B)
    else:
        error_B, rate_B = matvec(law.held_B, error_B), matvec(law.held_B, w_RB_B)
    lacking_B = subtract(wanted_rate(law, error_B, rate_B, elapsed_s), rate_B)
    acceleration_B = add_scaled(following_B, law.rate_gain, lacking_B)
    if rolls:
        torque_B = torque_leaving_roll(law.inertia_B, n, b, acceleration_B, other_B)
    else:
        torque_B = subtract(matvec(law.inertia_B, acceleration_B), other_B)
    drive_against_friction(law, filters, matvec(law.held_B, torque_B), out)
