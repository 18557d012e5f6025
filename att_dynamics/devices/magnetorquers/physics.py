"""The magnetorquers' driver, which shares a commanded dipole among the rods."""

import numpy as np

from att_dynamics.core.records import Array3, Record, Table
from att_dynamics.core.rotations import unit_rows
from att_dynamics.spacecraft import Spacecraft

_UNLIMITED_WEIGHT = 1e3


class Rod(Record):
    axis_B: Array3
    share_B: Array3  # this rod's dipole is share_B . (commanded dipole)
    max_dipole: float
    duty_cycle: float


def rod_table(spacecraft: Spacecraft) -> Table:
    """Return the rods, sharing by least squares in units of each rod's limit.

    With that weighting, a dipole that one rod could give alone overdrives no rod.
    """
    torquers = spacecraft.magnetorquers
    rods = Rod.table(len(torquers))
    if not torquers:
        return rods
    rods["axis_B"] = unit_rows([torquer.axis for torquer in torquers])
    rods["max_dipole"] = [torquer.max_dipole_a_m2 or np.inf for torquer in torquers]
    rods["duty_cycle"] = [torquer.duty_cycle or 1.0 for torquer in torquers]
    largest = max(torquer.max_dipole_a_m2 or 1.0 for torquer in torquers)
    weights = np.minimum(rods["max_dipole"], _UNLIMITED_WEIGHT * largest)
    rods["share_B"] = weights[:, None] * np.linalg.pinv(rods["axis_B"].T * weights, rcond=1e-10)
    return rods
