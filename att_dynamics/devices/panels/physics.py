"""Motion with hinged, flexing panels.

A panel with hinge a turns at the commanded rate b'. With its inertia I and its modes' couplings F
as they lie now, and each mode's momentum p = eta' + F . (w + a b'),

    H = (J(b) - sum F F^T) w + sum I a b' + sum F (p - F . a b') + wheels,
    dp/dt = -2 zeta Omega eta' - Omega^2 eta.

H stays the state, so panels too can only move momentum. After Eq. 4 to 7 of Jin and Li (2022).
"""

import math
from collections.abc import Sequence

import numpy as np

from att_dynamics.core.compiled import kernel, rare_kernel
from att_dynamics.core.records import Array, Array3, Array3x3, Array4, Record, Table, fill
from att_dynamics.core.rotations import (
    from_axis_angle,
    from_rotation_vectors,
    moved,
    normalized,
    quaternion,
    rotate,
    rotate_back,
    rotate_rows,
    store_quaternion,
    unit_rows,
)
from att_dynamics.core.vectors import ZERO, Vector3, add, add_scaled, dot, matvec, store, vector
from att_dynamics.rigid_body import (
    Body,
    body_rate,
    slopes,
    total_stored_momentum,
    update_compliance,
)
from att_dynamics.surfaces import Panel

_BODY_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


class Hinge(Record):
    axis_B: Array3
    inertia_P: Array3x3
    max_angle: float
    max_rate: float
    angle: float
    rate: float
    q_BP: Array4  # at the last pose


class Vibration(Record):
    hinge: int
    coupling_P: Array3
    frequency: float
    damping: float
    position: float
    momentum: float

    # Within a Runge-Kutta step.
    coupling_B: Array3
    trial_position: float
    trial_momentum: float
    position_change: float
    momentum_change: float


def hinge_table(panels: Sequence[Panel], angles: Array) -> Table:
    hinges = Hinge.table(len(panels))
    for hinge, panel, angle in zip(hinges, panels, angles, strict=True):
        fill(hinge, axis_B=unit_rows(panel.axis), inertia_P=panel.inertia_B, angle=angle)
        fill(hinge, max_angle=panel.max_angle, max_rate=panel.max_rate)
    return hinges


def vibration_table(panels: Sequence[Panel], angles: Array, w_NB_B: Array) -> Table:
    """Return the modes, undeflected and at rest on their panels."""
    modes = [(index, mode) for index, panel in enumerate(panels) for mode in panel.modes]
    table = Vibration.table(len(modes))
    for vibration, (index, mode) in zip(table, modes, strict=True):
        q_BP = from_rotation_vectors(angles[index] * unit_rows(panels[index].axis))
        fill(
            vibration,
            hinge=index,
            coupling_P=mode.coupling_sqrt_kg_m,
            frequency=math.tau * mode.frequency_hz,
            damping=2.0 * mode.damping_ratio * math.tau * mode.frequency_hz,
            momentum=rotate_rows(q_BP, np.array(mode.coupling_sqrt_kg_m)) @ w_NB_B,
        )
    return table


def panel_momentum(
    panels: Sequence[Panel], w_NB_B: Array, angles: Array, rates: Array, mode_rates: Array
) -> Array:
    """Return what the panels add to J w, for the inertia J at zero angle. One state a row."""
    total_B, first = np.zeros_like(w_NB_B), 0
    for index, panel in enumerate(panels):
        axis_B = unit_rows(panel.axis)
        turn = angles[..., index, None] * axis_B
        w_NP_P = (
            rotate_rows(from_rotation_vectors(-turn), w_NB_B) + rates[..., index, None] * axis_B
        )
        flexing_P = mode_rates[..., first : (first := first + len(panel.modes))] @ panel.couplings_B
        total_B += rotate_rows(from_rotation_vectors(turn), w_NP_P @ panel.inertia_B + flexing_P)
        total_B -= w_NB_B @ panel.inertia_B
    return total_B


@rare_kernel
def pose(body: Body, hinges: Table, vibrations: Table, ahead_s: float) -> None:
    """Set inertia and carried momentum for a moment ahead, with the modes' trial values."""
    carried_B = ZERO
    for i in range(3):
        for j in range(3):
            body.inertia_B[i, j] = body.rest_inertia_B[i, j]
    for index in range(len(hinges)):
        hinge = hinges[index]
        q_BP = from_axis_angle(vector(hinge.axis_B), hinge.angle + hinge.rate * ahead_s)
        store_quaternion(hinge.q_BP, q_BP)
        spin_B = rotate(q_BP, matvec(hinge.inertia_P, hinge.axis_B))
        carried_B = add_scaled(carried_B, hinge.rate, spin_B)
        for j in range(3):
            column = rotate(q_BP, matvec(hinge.inertia_P, rotate_back(q_BP, _BODY_AXES[j])))
            for i in range(3):
                body.inertia_B[i, j] += column[i] - hinge.inertia_P[i, j]
    for index in range(len(vibrations)):
        mode = vibrations[index]
        hinge = hinges[mode.hinge]
        coupling_B = rotate(quaternion(hinge.q_BP), vector(mode.coupling_P))
        store(mode.coupling_B, coupling_B)
        own = mode.trial_momentum - hinge.rate * dot(coupling_B, hinge.axis_B)
        carried_B = add_scaled(carried_B, own, coupling_B)
        for i in range(3):
            for j in range(3):
                body.inertia_B[i, j] -= coupling_B[i] * coupling_B[j]
    store(body.carried_B, carried_B)
    body.held_wheels = -1


@kernel
def pose_now(body: Body, hinges: Table, vibrations: Table) -> None:
    for index in range(len(vibrations)):
        mode = vibrations[index]
        mode.trial_position, mode.trial_momentum = mode.position, mode.momentum
        mode.position_change = mode.momentum_change = 0.0
    pose(body, hinges, vibrations, 0.0)


@kernel
def modal_rate(mode: Vibration, hinge: Hinge, w_NB_B: Vector3) -> float:
    return mode.trial_momentum - dot(mode.coupling_B, add_scaled(w_NB_B, hinge.rate, hinge.axis_B))


@rare_kernel
def articulated_step(
    body: Body,
    parts: tuple[Table, Table, Table],
    elapsed: float,
    stored: tuple[Vector3, Vector3],
    loads: tuple[Vector3, Vector3, Vector3],
) -> None:
    """Do what `runge_kutta_step` does, with the inertia changing and the modes in the state."""
    rotors, hinges, vibrations = parts
    q = trial_q = new_q = quaternion(body.q_NB)
    momentum = trial_momentum = new_momentum = vector(body.momentum_N)
    stored_B = (total_stored_momentum(rotors), stored[0], stored[0], stored[1])
    ahead = (0.0, 0.5 * elapsed, 0.5 * elapsed, elapsed, 0.0)
    for stage in range(4):
        pose(body, hinges, vibrations, ahead[stage])
        update_compliance(body, rotors)
        w_NB_B = body_rate(body, trial_q, trial_momentum, add(stored_B[stage], body.carried_B))
        dq, torque_N = slopes(trial_q, w_NB_B, loads)
        share, next_s = elapsed / (3.0 if 0 < stage < 3 else 6.0), ahead[stage + 1]
        new_q, trial_q = moved(new_q, share, dq), moved(q, next_s, dq)
        new_momentum = add_scaled(new_momentum, share, torque_N)
        trial_momentum = add_scaled(momentum, next_s, torque_N)
        for index in range(len(vibrations)):
            mode = vibrations[index]
            rate = modal_rate(mode, hinges[mode.hinge], w_NB_B)
            force = -mode.damping * rate - mode.frequency**2 * mode.trial_position
            mode.position_change += share * rate
            mode.momentum_change += share * force
            mode.trial_position = mode.position + next_s * rate
            mode.trial_momentum = mode.momentum + next_s * force

    store_quaternion(body.q_NB, normalized(new_q))
    store(body.momentum_N, new_momentum)
    for index in range(len(hinges)):
        hinges[index].angle += hinges[index].rate * elapsed
    for index in range(len(vibrations)):
        mode = vibrations[index]
        mode.position += mode.position_change
        mode.momentum += mode.momentum_change
    pose_now(body, hinges, vibrations)
