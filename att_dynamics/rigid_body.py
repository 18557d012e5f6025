"""Motion of the rigid body with its wheels.

The state is the attitude and the total angular momentum in inertial axes,

    dH_N/dt = R_NB torque_B,    dq_NB/dt = q_NB (0, w) / 2,
    w = (J - sum_free Js g g^T)^-1 (R_NB^T H_N - stored_B),

so whatever the wheels do, even seizing, can only move momentum and never make or lose it.
"""

import math

from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array3, Array3x3, Array4, Record, Table
from att_dynamics.core.rotations import (
    Quaternion,
    attitude_slope,
    moved,
    normalized,
    quaternion,
    rotate,
    rotate_back,
    store_quaternion,
)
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
from att_dynamics.devices.wheels.rotor import follow_body, stored_momentum

_LEAST_NUTATION_WEIGHT = 0.125


class Body(Record):
    rest_inertia_B: Array3x3  # with any panels at zero angle and rigid
    inertia_B: Array3x3
    carried_B: Array3  # momentum of the panels' own turning and flexing
    largest_compliance: float  # 1 / smallest principal moment, with every wheel free
    nutation_compliance: float  # 1 / geometric mean of the two smallest
    compliance_B: Array3x3  # inverse inertia, for the wheels held as in `held_wheels`
    held_wheels: int  # one bit a wheel; -1 until the compliance is first computed

    q_NB: Array4
    momentum_N: Array3
    w_NB_B: Array3
    acceleration_B: Array3  # mean over the last substep


@kernel
def update_compliance(body: Body, rotors: Table) -> None:
    held_wheels = 0
    for index in range(len(rotors)):
        held_wheels |= int(rotors[index].held) << index
    if held_wheels == body.held_wheels:
        return
    body.held_wheels = held_wheels
    x, y, z = row(body.inertia_B, 0), row(body.inertia_B, 1), row(body.inertia_B, 2)
    for index in range(len(rotors)):
        rotor = rotors[index]
        if not rotor.held:
            spin_B = scaled(-rotor.inertia, rotor.axis_B)
            x = add_scaled(x, rotor.axis_B[0], spin_B)
            y = add_scaled(y, rotor.axis_B[1], spin_B)
            z = add_scaled(z, rotor.axis_B[2], spin_B)
    scale = 1.0 / dot(x, cross(y, z))
    inverse = (cross(y, z), cross(z, x), cross(x, y))
    for i in range(3):
        for j in range(3):
            body.compliance_B[i, j] = scale * inverse[i][j]


@kernel
def total_stored_momentum(rotors: Table) -> Vector3:
    stored_B = ZERO
    for index in range(len(rotors)):
        stored_B = add_scaled(stored_B, stored_momentum(rotors[index]), rotors[index].axis_B)
    return stored_B


@kernel
def body_rate(body: Body, q_NB: Quaternion, momentum_N: Vector3, stored_B: Vector3) -> Vector3:
    return matvec(body.compliance_B, subtract(rotate_back(q_NB, momentum_N), stored_B))


@kernel
def settle(body: Body, rotors: Table) -> None:
    """Share the momentum between body and wheels, holding any wheel that passed a bound."""
    caught = True
    while caught:
        update_compliance(body, rotors)
        stored_B = add(total_stored_momentum(rotors), body.carried_B)
        w_NB_B = body_rate(body, quaternion(body.q_NB), vector(body.momentum_N), stored_B)
        store(body.w_NB_B, w_NB_B)
        caught = False
        for index in range(len(rotors)):
            caught |= follow_body(rotors[index], w_NB_B)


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
    torque_N = add(rotate(q_NB, torque_B), cross(rotate(q_NB, dipole_B), field_N))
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
    store_quaternion(body.q_NB, normalized(moved(q, elapsed / 6.0, dq)))
    store(body.momentum_N, add_scaled(momentum, elapsed / 6.0, torque))
