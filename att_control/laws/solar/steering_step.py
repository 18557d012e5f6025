"""The step of `solar_steering`. n is the lost axis, H the total momentum, and R the target."""

import math

from att_control.guidance.reference import Reference
from att_control.laws.base import Memory
from att_control.laws.feedback import tracking_error
from att_control.laws.solar.held_attitude import Held, error_from_hold, held_attitude, hold_phase
from att_control.laws.wheel_loop import WheelLoop, drive_against_friction
from att_control.wheel_filter import WheelFilter, estimated_momentum, follow_wheels
from att_dynamics.core.compiled import entry_point, kernel, rare_kernel
from att_dynamics.core.records import Array3, Table
from att_dynamics.core.rotations import from_axis_angle, multiply, quaternion, rotate, rotate_back
from att_dynamics.core.timeline import tick
from att_dynamics.core.vectors import (
    Vector3,
    add,
    add_scaled,
    angle_about,
    clip,
    cross,
    dot,
    matvec,
    norm,
    scaled,
    store,
    subtract,
    vector,
)
from att_dynamics.signals import Command, Measured
from att_env.models.torques import Plate, solar_pressure_torque, turn_panels

_HEADINGS = 24
_BETTER_BY = 0.05  # so that two headings that are about as good do not take turns
_LEAST_TURN = 1e-3
_STEERING_TILT = 0.25  # sine of the tilt that is spent on turning about n
_LONGEST_GAP_STEPS = 4.0


class Steering(WheelLoop, Held):
    pressure: float
    start_sun_N: Array3
    sun_drift_N: Array3
    sun_rate: float
    max_turn: float
    turn_per_tilt: float
    bandwidth: float
    filter_s: float
    low_momentum: float  # between these, the momentum in the wheels' plane is left to itself
    high_momentum: float

    tilt: float  # filtered
    heading: float  # shares the turn: its cosine goes about H, and its sine about n
    decide_s: float


_MEMORY, _FILTERS, _PLATES = Steering.dtype, WheelFilter.dtype, Plate.dtype
_SIZE, _FILTER_SIZE = Steering.dtype.itemsize, WheelFilter.dtype.itemsize


@kernel
def _direction(a: Vector3) -> Vector3:
    return scaled(1.0 / max(norm(a), 1e-300), a)


@kernel
def _elevation(along: float, size: float) -> float:
    return math.asin(clip(along / max(size, 1e-300), 1.0))


@rare_kernel
def _choose_heading(
    law: Steering, plates: Table, sun_R: Vector3, momentum_R: Vector3, turn: float
) -> None:
    """Try the turn in each heading. A wheel that is nearly full, or nearly empty, has a say."""
    n, across_R = vector(law.lost_axis_B), cross(law.lost_axis_B, momentum_R)
    level, hinge_R = norm(across_R), _direction(across_R)
    lack = max(0.0, 1.0 - level / max(law.low_momentum, 1e-300))
    surplus = max(0.0, level / law.high_momentum - 1.0)
    say = clip(3.0 * (lack - surplus), 1.0) * abs(turn) / law.max_turn
    wanted_R = add_scaled(scaled(-math.copysign(1.0, turn), n), say, cross(hinge_R, n))
    q_tilted, kept = from_axis_angle(hinge_R, -law.tilt), law.heading
    best = -math.inf
    for index in range(_HEADINGS):
        heading = kept + math.tau * index / _HEADINGS
        q_RB = multiply(
            multiply(from_axis_angle(_direction(momentum_R), turn * math.cos(heading)), q_tilted),
            from_axis_angle(n, turn * math.sin(heading)),
        )
        torque_B = solar_pressure_torque(plates, law.pressure, rotate_back(q_RB, sun_R))
        merit = dot(wanted_R, rotate(q_RB, torque_B))
        if index == 0:
            best = merit + _BETTER_BY * abs(merit)
        elif merit > best:
            best, law.heading = merit, heading % math.tau


@kernel
def _wanted_rate(
    law: Steering, w_B: Vector3, momentum_B: Vector3, about_momentum: float, about_lost: float
) -> Vector3:
    """Return the rate in the wheels' plane that removes the errors of the two turns.

    A rate about m = n x H / |n x H| tilts H out of the plane, and so changes y = n . J w / J_nn,
    by dy/dt = |n x H| w_m / J_nn. The craft then turns about n at y, less what the products of
    inertia add.
    """
    n, across_B = vector(law.lost_axis_B), cross(law.lost_axis_B, momentum_B)
    hinge_B, moments_B = _direction(across_B), matvec(law.inertia_B, n)
    moment, bandwidth = dot(moments_B, n), law.bandwidth
    nutation = max(norm(across_B) / moment, 0.1 * bandwidth)
    turning = dot(moments_B, w_B) / moment
    error = about_lost + dot(moments_B, hinge_B) / moment * turning / nutation
    fastest = _STEERING_TILT * norm(momentum_B) / norm(moments_B)
    wanted = clip(-0.5 * bandwidth * error, fastest)
    tilting = clip(2.0 * bandwidth * (wanted - turning) / nutation, bandwidth)
    rolling = -bandwidth * clip(0.5 * about_momentum, _STEERING_TILT)
    return add_scaled(scaled(tilting, hinge_B), rolling, cross(hinge_B, n))


@kernel
def _wheel_torque(
    law: Steering, w_NB_B: Vector3, momentum_B: Vector3, lack_B: Vector3, elapsed_s: float
) -> Vector3:
    """Return the torque in the wheels' plane for PI control of the rate in that plane."""
    n, gyroscopic_B = vector(law.lost_axis_B), cross(w_NB_B, momentum_B)
    if not law.is_limited:
        growth = min(elapsed_s, _LONGEST_GAP_STEPS * law.step_s) * 0.2 * law.rate_gain
        store(law.integral_B, add_scaled(law.integral_B, growth, lack_B))
    acceleration_B = scaled(law.rate_gain, add(lack_B, law.integral_B))
    torque_B, moments_B = (
        add(matvec(law.inertia_B, acceleration_B), gyroscopic_B),
        matvec(law.inertia_B, n),
    )
    return add_scaled(torque_B, -dot(torque_B, n) / dot(moments_B, n), moments_B)


@entry_point
def step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """Turn by `turn_per_tilt` times the tilt, in the heading of the most useful solar torque."""
    law = memory[:_SIZE].view(_MEMORY)[0]
    plates_from = _SIZE + law.wheel_count * _FILTER_SIZE
    filters, plates = memory[_SIZE:plates_from].view(_FILTERS), memory[plates_from:].view(_PLATES)
    follow_wheels(filters, measured, out)
    is_first, n, w_NB_B = not law.has_ticked, vector(law.lost_axis_B), vector(measured.w_NB_B)
    elapsed_s = tick(law, measured.time_s)
    q_RB, w_RB_B = tracking_error(measured, reference)
    q_NR = quaternion(reference.q_NR)
    if law.follows_sun:  # the attitude that can be held then stands for the target
        q_RH = held_attitude(law, measured.time_s)
        q_RB, w_RB_B = error_from_hold(law, q_RH, q_RB, w_RB_B)
        q_NR, out.phase = multiply(q_NR, q_RH), hold_phase(law, q_RH)
    stored_B, _ = estimated_momentum(filters, law.wheel_health)
    momentum_B = add(matvec(law.inertia_B, w_NB_B), stored_B)
    momentum_R, size = rotate(q_RB, momentum_B), norm(momentum_B)

    # A failed wheel that still spins keeps its share of the momentum.
    tilt = _elevation(dot(n, momentum_R), size) - _elevation(dot(n, stored_B), size)
    law.tilt += (tilt - law.tilt) * (1.0 if is_first else elapsed_s / (elapsed_s + law.filter_s))
    turn = clip(law.turn_per_tilt * law.tilt, law.max_turn)
    if measured.time_s >= law.decide_s:
        law.decide_s, angle = measured.time_s + 1.0 / law.bandwidth, law.sun_rate * measured.time_s
        sun_N = add_scaled(
            scaled(math.cos(angle), law.start_sun_N), math.sin(angle), law.sun_drift_N
        )
        sun_R = rotate_back(q_NR, sun_N)
        turn_panels(plates, measured.panel_angle)
        tried = math.copysign(max(abs(turn), _LEAST_TURN), turn)
        _choose_heading(law, plates, sun_R, momentum_R, tried)

    about_momentum = angle_about(_direction(momentum_R), n, rotate(q_RB, n))
    about_lost = angle_about(n, momentum_B, momentum_R)
    wanted_B = _wanted_rate(
        law,
        w_RB_B,
        momentum_B,
        about_momentum - turn * math.cos(law.heading),
        about_lost - turn * math.sin(law.heading),
    )
    lack_B = subtract(wanted_B, add_scaled(w_RB_B, -dot(w_RB_B, n), n))
    drive_against_friction(
        law, filters, _wheel_torque(law, w_NB_B, momentum_B, lack_B, elapsed_s), out
    )
