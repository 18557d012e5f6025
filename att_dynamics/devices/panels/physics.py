"""Motion with hinged, flexing panels.

A panel with hinge a turns at the commanded rate b'. With its inertia I and its modes' couplings F
as they lie now, and each mode's momentum p = eta' + F . (w + a b'),

    H = (J(b) - sum F F^T) w + sum I a b' + sum F (p - F . a b') + wheels,
    dp/dt = -2 zeta Omega eta' - Omega^2 eta.

H stays the state, so panels too can only move momentum. After Eq. 4 to 7 of Jin and Li (2022).
"""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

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
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    clip,
    dot,
    matvec,
    store,
    vector,
)
from att_dynamics.devices.panels.interface import PanelCommands, PanelReadings
from att_dynamics.devices.panels.keys import MAX_MODES, Panel
from att_dynamics.devices.wheels.physics import total_stored_momentum, update_compliance
from att_dynamics.rigid_body import Body, body_rate, slopes
from att_dynamics.saturation import AT_LIMIT, Limit, touch

_BODY_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
_MODE_WEIGHT = 0.5  # a substep spans at most 0.1 rad of the fastest mode
PerMode = Annotated[Array, (MAX_MODES,)]


class PanelTruth(PanelReadings):
    mode_position: PerMode
    mode_rate: PerMode


class PanelData(NamedTuple):
    hinges: Table
    vibrations: Table
    flexing_rate: float  # what the fastest mode counts for in the choice of a substep, in rad/s
    angle_limits: Table
    rate_limits: Table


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


def panel_data(
    panels: Sequence[Panel], angles: Array, w_NB_B: Array, least_moment: float
) -> PanelData:
    vibrations = vibration_table(panels, angles, w_NB_B)
    # A light body raises a mode's frequency.
    stiffening = np.sqrt(1.0 + np.sum(vibrations["coupling_P"] ** 2) / least_moment)
    flexing_rate = _MODE_WEIGHT * stiffening * vibrations["frequency"].max(initial=0.0)
    limits = Limit.table(len(panels)), Limit.table(len(panels))
    return PanelData(hinge_table(panels, angles), vibrations, float(flexing_rate), *limits)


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


@rare_kernel
def drive_panels(
    panels: PanelData, body: Body, command: PanelCommands, time_s: float, step_s: float
) -> tuple[float, bool]:
    """Give each panel its rate at once, slowed so that it ends the step within its travel.

    Return how fast the panels and their modes move, and whether one newly saturates.
    """
    motion_rate, saturates = panels.flexing_rate, False
    for index in range(len(panels.hinges)):
        hinge = panels.hinges[index]
        hinge.rate = clip(command.panel_rate[index], hinge.max_rate)
        if abs(hinge.rate) >= AT_LIMIT * hinge.max_rate:
            saturates |= touch(panels.rate_limits[index], time_s)
        reached = hinge.angle + hinge.rate * step_s
        if abs(reached) > hinge.max_angle:
            hinge.rate = (clip(reached, hinge.max_angle) - hinge.angle) / step_s
            saturates |= touch(panels.angle_limits[index], time_s)
        motion_rate += abs(hinge.rate)
    pose_now(body, panels.hinges, panels.vibrations)
    return motion_rate, saturates


@kernel
def report_panels(panels: PanelData, w_NB_B: Vector3, truth: PanelTruth) -> None:
    for index in range(len(panels.hinges)):
        truth.panel_angle[index] = panels.hinges[index].angle
        truth.panel_rate[index] = panels.hinges[index].rate
    for index in range(len(panels.vibrations)):
        mode = panels.vibrations[index]
        truth.mode_position[index] = mode.position
        truth.mode_rate[index] = modal_rate(mode, panels.hinges[mode.hinge], w_NB_B)


@kernel
def read_encoders(truth: PanelTruth, out: PanelReadings) -> None:
    """The hinges' sensors have no error."""
    for index in range(len(out.panel_angle)):
        out.panel_angle[index] = truth.panel_angle[index]
        out.panel_rate[index] = truth.panel_rate[index]
