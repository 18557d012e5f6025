"""Which thrusters to fire, and for how long, to give an impulse for the least propellant."""

import numpy as np

from att_dynamics.core.records import Array, Table

_MAX_WASTE = 20.0  # times the firing that the strongest thruster would need


def on_times_s(thrusters: Table, impulse_B: Array, axes_B: Array) -> Array | None:
    """Return the pulses that match an impulse about these axes, or None if none can."""
    from scipy.optimize import linprog

    torques_B = thrusters["lever_B"] * thrusters["thrust"][:, None]
    strongest, size = np.linalg.norm(torques_B, axis=1).max(initial=0.0), np.linalg.norm(impulse_B)
    if not strongest:
        return None
    found = linprog(
        thrusters["flow"] / thrusters["flow"].max(),
        A_eq=axes_B @ torques_B.T / strongest,
        b_eq=axes_B @ impulse_B / size,
    )
    if not found.success or found.x @ np.linalg.norm(torques_B, axis=1) > _MAX_WASTE * strongest:
        return None
    return np.asarray(np.where(found.x > 1e-9, found.x, 0.0) * size / strongest)
