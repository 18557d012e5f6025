"""What onboard code knows of the magnetorquers, and tells them."""

from typing import Annotated

import numpy as np

from att_dynamics.core.records import Array, Array3, Record, Table

MAX_TORQUERS = 12
PerTorquer = Annotated[Array, (MAX_TORQUERS,)]
VectorPerTorquer = Annotated[Array, (MAX_TORQUERS, 3)]


class Rod(Record):
    axis_B: Array3
    share_B: Array3  # this rod's dipole is share_B . (commanded dipole)
    max_dipole: float
    duty_cycle: float
    weight: float


class MagnetorquerCommands(Record):
    dipole_B: Array3


def shared_among(rods: Table, lost: int) -> Table:
    """Return the rods, sharing by weighted least squares. One whose bit is set gets nothing."""
    rods, weights = rods.copy(), rods["weight"] * (1 - (lost >> np.arange(len(rods)) & 1))
    rods["share_B"] = weights[:, None] * np.linalg.pinv(rods["axis_B"].T * weights, rcond=1e-10)
    return rods
