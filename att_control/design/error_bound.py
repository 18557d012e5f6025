"""The least pointing error that any controller could keep to, as a linear programme.

It is given all that a real one lacks: the future torques and field, perfect sensors, and any first
state. In the target's axes, with H the momentum that wheels and body can trade, e the largest error
angle, and L the lost axes:

    dH/dt = -w x H + T(t) + m x B(t) + d,    |d| <= stiffness e,    rods and wheels within limits,
    dp/dt = L H + s,                         |s| <= stored e,       |p| <= |L J| e.

d and s are whatever a tilt by e could do to the outside torque and to the stored momentum. So the
least e is a lower bound, as far as small angles hold.
"""

import math

import numpy as np

from att_control.onboard import KnownCraft
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import from_rotation_vectors, matrix_of

# Drag changes this fast with attitude when a large face is edge-on, in its own size per radian.
_TORQUE_SLOPE = 5.0
_PATIENCE_S = 20.0  # it takes a hundredth of this


def least_error(
    craft: KnownCraft, spacing_s: float, torques_R: Array, fields_R: Array, stuck_B: Array
) -> float:
    """Return e in radians, or infinity, for outside torques and fields at even times on target.

    `stuck_B` is the momentum that failed wheels keep. If the solver fails, e is NaN.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    mission, lost_B, inertia, rods = craft.mission, craft.lost_axes_B(), craft.inertia_B, craft.rods
    working = craft.wheel_health > 0.0
    capacities = craft.max_wheel_momentum[working]
    if not np.isfinite(capacities).all():
        return 0.0
    orbit_rate = math.tau / mission.orbit.period_s if mission.orbit else 0.0
    rate_R = orbit_rate * matrix_of(mission.target.attitude)[1] * (mission.target.type == "nadir")
    carried_R, moments = inertia @ rate_R + stuck_B, np.linalg.eigvalsh(inertia)
    stored = capacities.sum() + np.linalg.norm(carried_R) + moments[-1] * orbit_rate
    stiffness = 3 * orbit_rate**2 * np.ptp(moments) + _TORQUE_SLOPE * abs(torques_R).max()
    stiffness += np.linalg.norm(rate_R) * (np.linalg.norm(carried_R) + moments[-1] * orbit_rate)

    # Momentum is counted in units of `stored`. The unknowns are H, p, the rods' dipoles, and e.
    count, gain = len(torques_R), spacing_s / stored
    now, then = (sparse.eye(count - 1, count, shift) for shift in (0, 1))
    turns = from_rotation_vectors(np.outer([-1.0, -0.5], spacing_s * rate_R))
    turn, half_turn = map(matrix_of, turns)
    reach = np.where(np.isfinite(rods["max_dipole"]), rods["max_dipole"], 1.0)
    middles_R = (fields_R[1:] + fields_R[:-1]) / 2
    rod_effects = [
        gain * half_turn @ np.cross(rods["axis_B"], each).T * reach for each in middles_R
    ]
    pushes = (
        gain * ((torques_R[1:] + torques_R[:-1]) / 2 - np.cross(rate_R, carried_R)) @ half_turn.T
    )
    lost, every = np.eye(len(lost_B)), sparse.eye(count)
    blocks = [
        [
            sparse.kron(then, np.eye(3)) - sparse.kron(now, turn),
            None,
            -sparse.block_diag(rod_effects),
        ],
        [-sparse.kron(then + now, lost_B) / 2, sparse.kron(then - now, lost), None],
        [None, sparse.kron(every, lost), None],
        [sparse.kron(every, craft.wheel_shares_B()[working]), None, None],
    ]
    # Each row above is within `fixed` + `per_angle` e of its centre.
    swing = moments[-1] / (stored * spacing_s)
    sizes = [pushes.size, (count - 1) * len(lost), count * len(lost), count * len(capacities)]
    per_angle = np.repeat([gain * stiffness, 1.0, swing, 1.0 + 2.0 * swing], sizes)
    centres, fixed = np.zeros((2, sum(sizes)))
    centres[: pushes.size] = pushes.ravel()
    fixed[sum(sizes[:3]) :] = np.tile(capacities / stored, count)
    rows, slack = sparse.bmat(blocks), -per_angle[:, None]
    limits = [(-1.0, 1.0) if each else (None, None) for each in np.isfinite(rods["max_dipole"])]
    best = linprog(
        np.append(np.zeros(rows.shape[1]), 1.0),
        A_ub=sparse.bmat([[rows, slack], [-rows, slack]]),
        b_ub=np.concatenate([fixed + centres, fixed - centres]),
        bounds=[(None, None)] * (count * (3 + len(lost))) + limits * (count - 1) + [(0.0, None)],
        # The simplex method can cycle for ever here.
        method="highs-ipm",
        options={"time_limit": _PATIENCE_S},
    )
    # Only a solved or an impossible problem proves anything.
    return float(best.fun) if best.status == 0 else math.inf if best.status == 2 else math.nan
