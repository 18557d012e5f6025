"""One step of `magnetic_lq`: rods by the forecast's gains, and wheels about the axes they span."""

import math
from typing import Annotated

from att_control.allocation import with_what_fits
from att_control.dipoles import dipole_for
from att_control.free_roll import in_wheels_plane, tilt_error, torque_leaving_roll
from att_control.guidance.reference import Reference
from att_control.laws.base import Memory
from att_control.laws.feedback import tracking_error
from att_control.laws.wheel_loop import (
    WheelLoop,
    drive_against_friction,
    following_acceleration,
    foreseen_torque,
    wanted_rate,
)
from att_control.wheel_filter import WheelFilter, estimated_momentum, follow_wheels
from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.records import Array, Array3, Array3x3
from att_dynamics.core.rotations import Quaternion, rotate, rotate_back, vector_part
from att_dynamics.core.small_angles import arctangent
from att_dynamics.core.timeline import WINDOW_STEPS, tick
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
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

SPACING_STEPS = 10
MOMENTUM_LEVELS = (-0.5, -0.17, -0.06, -0.02, 0.0, 0.02, 0.06, 0.17, 0.5)
"""With one wheel the gains depend on its momentum, and are made for these shares of the usable."""

_MAX_GAINS = WINDOW_STEPS // SPACING_STEPS + 2
_MAX_ERROR = math.radians(20.0)


class LookAhead(WheelLoop):
    held_B: Array3x3  # projects on the axes that the wheels span
    twist_axis_B: Array3  # the one lost axis, or the one held
    roll_axis_B: Array3  # zero unless the turn about it is left to itself
    is_moving: bool  # the target slews, or tracks
    bias_R: Array3
    bias_axis_R: Array3
    max_bias_error: float
    safe_momentum: float  # along the bias; past it the error counts in full
    softening: float  # zero where the wheels do not steer the bias
    lost_kp: float
    lost_kd: float
    max_steering: float
    observer_rate: float
    max_disturbance: float
    is_observing: bool
    expected_R: Array3
    torque_R: Array3  # all that is thought to act until the next step
    disturbance_R: Array3
    spacing_s: float
    first_gain: int
    level_count: int
    level_axis_B: Array3  # the one wheel's, over the usable momentum
    gains: Annotated[Array, (len(MOMENTUM_LEVELS), _MAX_GAINS, 3, 10)]


_MEMORY, _FILTERS, _SIZE = LookAhead.dtype, WheelFilter.dtype, LookAhead.dtype.itemsize


@kernel
def _error(axis_B: Vector3, q_RB: Quaternion) -> Vector3:
    """Return the twist about the axis plus the tilt of the axis, which do not mix when large."""
    along = math.copysign(1.0, q_RB[0]) * dot(vector_part(q_RB), axis_B)
    tilt_B = cross(rotate_back(q_RB, axis_B), axis_B)
    return add_scaled(tilt_B, 2.0 * arctangent(along, abs(q_RB[0])), axis_B)


@kernel
def _rod_torque(
    law: LookAhead, time_s: float, error_B: Vector3, momentum_R: Vector3, stored_B: Vector3
) -> Vector3:
    """Return -K state. The error of the bias is capped, so that building it leaves rods free."""
    excess_R = subtract(momentum_R, law.bias_R)
    along = dot(excess_R, law.bias_axis_R)
    held = dot(momentum_R, law.bias_axis_R)
    counted = clip(along, law.max_bias_error) + held - clip(held, law.safe_momentum)
    excess_R = add_scaled(excess_R, counted - along, law.bias_axis_R)
    level, share = 0, dot(stored_B, law.level_axis_B)
    for above in range(1, law.level_count):
        if share > (MOMENTUM_LEVELS[above - 1] + MOMENTUM_LEVELS[above]) / 2:
            level = above
    sample = min(max(int(time_s / law.spacing_s) - law.first_gain, 0), _MAX_GAINS - 1)
    gain = law.gains[level, sample]
    torque_R: Vector3 = (-gain[0, 9], -gain[1, 9], -gain[2, 9])
    for j in range(9):
        state = error_B[j] if j < 3 else excess_R[j - 3] if j < 6 else law.disturbance_R[j - 6]
        torque_R = add_scaled(torque_R, -state, (gain[0, j], gain[1, j], gain[2, j]))
    return torque_R


@kernel
def _observe(
    law: LookAhead, momentum_R: Vector3, known_torque_R: Vector3, elapsed_s: float
) -> None:
    """Estimate the outside torque from how the momentum strays, by a critically damped observer."""
    if not law.is_observing:
        law.is_observing = True
        store(law.expected_R, momentum_R)
    if elapsed_s != law.step_s:
        store(law.expected_R, add_scaled(law.expected_R, elapsed_s - law.step_s, law.torque_R))
    missed_R, pull = subtract(momentum_R, law.expected_R), law.observer_rate * law.step_s
    disturbance_R = add_scaled(law.disturbance_R, pull * law.observer_rate, missed_R)
    store(
        law.disturbance_R,
        scaled(law.max_disturbance / max(norm(disturbance_R), law.max_disturbance), disturbance_R),
    )
    store(law.torque_R, add(known_torque_R, law.disturbance_R))
    moved_R = add_scaled(law.expected_R, law.step_s, law.torque_R)
    store(law.expected_R, add_scaled(moved_R, 2.0 * pull, missed_R))


@kernel
def _steered(
    law: LookAhead,
    error_B: Vector3,
    rate_error_B: Vector3,
    feedback: float,
    magnetic: float,
    momentum_B: Vector3,
    w_NB_B: Vector3,
) -> tuple[Vector3, Vector3]:
    """Make the torque about n up to `feedback` by turning about H x n, if H gives leverage.

    Return the errors for the wheels, in which that turn's rate replaces the angle about its axis.
    """
    lever_B = cross(momentum_B, law.lost_axis_B)
    lever = norm(lever_B)
    if law.softening == 0.0 or lever == 0.0:
        return error_B, rate_error_B
    axis_B, share = scaled(1.0 / lever, lever_B), lever**4 / (lever**4 + law.softening**4)
    damping = law.rate_gain * dot(axis_B, matvec(law.inertia_B, axis_B))
    # Softer gains than these would cancel the stiffness that the bias gives for free.
    stiffening = max(1.0, lever * lever / (damping * law.lost_kd))
    rate = clip((magnetic - stiffening * feedback) / lever, law.max_steering)
    # As an angle, so that the integral sees it too.
    angle = -rate / law.closing
    excess = dot(w_NB_B, axis_B) - dot(rate_error_B, axis_B)
    return (
        add_scaled(error_B, share * (angle - dot(error_B, axis_B)), axis_B),
        add_scaled(rate_error_B, share * excess, axis_B),
    )


@kernel
def _torque_on_target(
    law: LookAhead,
    errors_B: tuple[Vector3, Vector3, Vector3],
    torques_B: tuple[Vector3, Vector3],
    momentum_B: Vector3,
    w_NB_B: Vector3,
    elapsed_s: float,
) -> Vector3:
    """Return the wheels' torque for the errors: held, lost and of rate.

    `torques_B` are that of the rods, and the outside one as estimated.
    """
    (held_error_B, lost_error_B, w_RB_B), (magnetic_B, outside_B) = errors_B, torques_B
    n = vector(law.lost_axis_B)
    feedback = -law.lost_kp * dot(lost_error_B, n) - law.lost_kd * dot(w_RB_B, n)
    held_error_B, held_rate_B = _steered(
        law,
        held_error_B,
        matvec(law.held_B, w_RB_B),
        feedback,
        dot(add(magnetic_B, outside_B), n),
        momentum_B,
        w_NB_B,
    )
    lacking_B = subtract(wanted_rate(law, held_error_B, held_rate_B, elapsed_s), held_rate_B)
    wanted_B = scaled(law.rate_gain, matvec(law.inertia_B, lacking_B))
    return subtract(add(cross(w_NB_B, momentum_B), wanted_B), magnetic_B)


@kernel
def _tilting(law: LookAhead, q_RB: Quaternion, w_RB_B: Vector3, elapsed_s: float) -> Vector3:
    """Return the acceleration that points the boresight, whatever the roll."""
    n, b = vector(law.lost_axis_B), vector(law.roll_axis_B)
    error_B, rate_B = in_wheels_plane(n, b, tilt_error(b, q_RB)), in_wheels_plane(n, b, w_RB_B)
    return scaled(law.rate_gain, subtract(wanted_rate(law, error_B, rate_B, elapsed_s), rate_B))


@entry_point
def step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    law, filters = memory[:_SIZE].view(_MEMORY)[0], memory[_SIZE:].view(_FILTERS)
    follow_wheels(filters, measured, out)
    w_NB_B, field_B = vector(measured.w_NB_B), vector(measured.field_B)
    q_RB, w_RB_B = tracking_error(measured, reference)
    error_B = _error(vector(law.twist_axis_B), q_RB)
    held_error_B = matvec(law.held_B, error_B)
    lost_error_B = subtract(error_B, held_error_B)
    lost_error_B = scaled(_MAX_ERROR / max(norm(lost_error_B), _MAX_ERROR), lost_error_B)
    stored_B, working_B = estimated_momentum(filters, law.wheel_health)
    momentum_B = add(matvec(law.inertia_B, w_NB_B), stored_B)

    # Left out: what a failed wheel holds, which no rod can remove, and a steady target's turning.
    turning_B = w_NB_B if law.is_moving else w_RB_B
    movable_R = rotate(q_RB, add(matvec(law.inertia_B, turning_B), working_B))
    torque_R = _rod_torque(law, measured.time_s, lost_error_B, movable_R, working_B)
    dipole_B = with_what_fits(law, ZERO, dipole_for(law, rotate_back(q_RB, torque_R), field_B))
    magnetic_B, foreseen_B = cross(dipole_B, field_B), foreseen_torque(law, measured)
    known_B = add(magnetic_B, foreseen_B) if law.is_moving else magnetic_B
    elapsed_s = tick(law, measured.time_s)
    _observe(
        law,
        movable_R,
        subtract(rotate(q_RB, known_B), cross(reference.w_NR_R, movable_R)),
        elapsed_s,
    )

    following_B = following_acceleration(reference, q_RB, w_NB_B, w_RB_B)
    if norm(law.roll_axis_B) > 0.0:
        torque_B = torque_leaving_roll(
            law.inertia_B,
            vector(law.lost_axis_B),
            vector(law.roll_axis_B),
            add(_tilting(law, q_RB, w_RB_B, elapsed_s), following_B),
            subtract(add(magnetic_B, foreseen_B), cross(w_NB_B, momentum_B)),
        )
    else:
        errors_B = (held_error_B, lost_error_B, w_RB_B)
        torques_B = (magnetic_B, rotate_back(q_RB, vector(law.disturbance_R)))
        torque_B = _torque_on_target(law, errors_B, torques_B, momentum_B, w_NB_B, elapsed_s)
        torque_B = subtract(torque_B, foreseen_B)
        if law.is_moving:
            torque_B = add(torque_B, matvec(law.inertia_B, following_B))
    store(out.dipole_B, dipole_B)
    drive_against_friction(law, filters, matvec(law.held_B, torque_B), out)
