"""Motion of the rigid body with its wheels.

The state is the attitude and the total angular momentum in inertial axes,

    dH_N/dt = R_NB torque_B,    dq_NB/dt = q_NB (0, w) / 2,
    w = (J - sum_free Js g g^T)^-1 (R_NB^T H_N - stored_B),

so whatever the wheels do, even seizing, can only move momentum and never make or lose it.
"""

import math

from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array3, Array3x3, Array4, Record
from att_dynamics.core.rotations import (
    Quaternion,
    attitude_slope,
    moved,
    quaternion,
    renormalized,
    rotate,
    rotate_back,
    store_quaternion,
)
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_cross,
    add_scaled,
    is_zero,
    matvec,
    norm,
    store,
    subtract,
    vector,
)

_LEAST_NUTATION_WEIGHT = 0.125


class Body(Record):
    rest_inertia_B: Array3x3  # with any hinged parts at zero angle and rigid
    inertia_B: Array3x3
    carried_B: Array3  # momentum of their own turning and flexing
    largest_compliance: float  # 1 / smallest principal moment, with every wheel free
    nutation_compliance: float  # 1 / geometric mean of the two smallest
    compliance_B: Array3x3  # inverse inertia, for the wheels held as in `held_wheels`
    held_wheels: int  # one bit a wheel; -1 until the compliance is first computed

    q_NB: Array4
    momentum_N: Array3
    w_NB_B: Array3
    acceleration_B: Array3  # mean over the last substep


@kernel
def body_rate(body: Body, q_NB: Quaternion, momentum_N: Vector3, stored_B: Vector3) -> Vector3:
    return matvec(body.compliance_B, subtract(rotate_back(q_NB, momentum_N), stored_B))


@kernel
def rate_ceiling(body: Body, torque: float) -> float:
    """Return a bound on `fastest_rate` that is quicker to work out."""
    nutation = body.nutation_compliance * norm(body.momentum_N)
    return norm(body.w_NB_B) + nutation + 0.5 * math.sqrt(body.largest_compliance * torque)


@kernel
def fastest_rate(body: Body, torque: float) -> float:
    """Return in rad/s how fast the motion changes: turning, spin-up and nutation.

    The integrator's error goes as amplitude times frequency^4, so a faint nutation counts less.
    """
    turning, spin_up = norm(body.w_NB_B), body.largest_compliance * torque
    nutation = body.nutation_compliance * norm(body.momentum_N)
    if turning < nutation:
        amplitude = min(1.0, (turning + spin_up / nutation) / nutation)
        nutation *= max(_LEAST_NUTATION_WEIGHT, math.sqrt(math.sqrt(amplitude)))
    return turning + nutation + 0.5 * math.sqrt(spin_up)


@kernel
def slopes(
    q_NB: Quaternion, w_NB_B: Vector3, loads: tuple[Vector3, Vector3, Vector3]
) -> tuple[Quaternion, Vector3]:
    torque_B, dipole_B, field_N = loads
    if is_zero(torque_B) and is_zero(dipole_B):
        return attitude_slope(q_NB, w_NB_B), ZERO
    torque_N = add_cross(rotate(q_NB, torque_B), rotate(q_NB, dipole_B), field_N)
    return attitude_slope(q_NB, w_NB_B), torque_N


@kernel
def runge_kutta_step(
    body: Body,
    elapsed: float,
    stored_midway_B: Vector3,
    stored_at_end_B: Vector3,
    loads: tuple[Vector3, Vector3, Vector3],
) -> None:
    """Advance attitude and momentum by the classical fourth-order rule.

    `loads` is the body-fixed torque, the body-fixed dipole and the inertially fixed field.
    """
    q, momentum, half = quaternion(body.q_NB), vector(body.momentum_N), 0.5 * elapsed

    dq1, torque1 = slopes(q, vector(body.w_NB_B), loads)
    q2 = moved(q, half, dq1)
    w2 = body_rate(body, q2, add_scaled(momentum, half, torque1), stored_midway_B)
    dq2, torque2 = slopes(q2, w2, loads)
    q3 = moved(q, half, dq2)
    w3 = body_rate(body, q3, add_scaled(momentum, half, torque2), stored_midway_B)
    dq3, torque3 = slopes(q3, w3, loads)
    q4 = moved(q, elapsed, dq3)
    w4 = body_rate(body, q4, add_scaled(momentum, elapsed, torque3), stored_at_end_B)
    dq4, torque4 = slopes(q4, w4, loads)

    dq = moved(moved(dq1, 1.0, dq4), 2.0, moved(dq2, 1.0, dq3))
    torque = add_scaled(add(torque1, torque4), 2.0, add(torque2, torque3))
    store_quaternion(body.q_NB, renormalized(moved(q, elapsed / 6.0, dq)))
    store(body.momentum_N, add_scaled(momentum, elapsed / 6.0, torque))
