"""The magnetorquers in the plant's step, and how they share a commanded dipole."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from att_dynamics.core.compiled import kernel
from att_dynamics.core.noise import random_stream
from att_dynamics.core.records import Array, Array3, Record, Table
from att_dynamics.core.rotations import unit_rows
from att_dynamics.core.timeline import WINDOW_STEPS
from att_dynamics.core.vectors import ZERO, Vector3, add_scaled, clip, dot, vector
from att_dynamics.devices.magnetorquers.interface import MagnetorquerCommands
from att_dynamics.devices.magnetorquers.keys import Magnetorquer
from att_dynamics.saturation import AT_LIMIT, Limit, touch

_UNLIMITED_WEIGHT = 1e3


class Rod(Record):
    axis_B: Array3
    share_B: Array3  # this rod's dipole is share_B . (commanded dipole)
    max_dipole: float
    duty_cycle: float


class MagnetorquerTruth(Record):
    dipole_B: Array3


class MagnetorquerData(NamedTuple):
    rods: Table
    scales: Array
    noise: Array  # a row for each step of the window
    dipole_limits: Table


def magnetorquer_data(torquers: Sequence[Magnetorquer]) -> MagnetorquerData:
    rods, count = rod_table(torquers), len(torquers)
    scales = rods["duty_cycle"] * [torquer.true_dipole_scale or 1.0 for torquer in torquers]
    return MagnetorquerData(rods, scales, np.zeros((WINDOW_STEPS, count)), Limit.table(count))


class DipoleNoise:
    def __init__(self, torquers: Sequence[Magnetorquer], seed: int) -> None:
        self._streams = [
            (index, torquer.noise_a_m2, random_stream(seed, f"magnetorquer {index}"))
            for index, torquer in enumerate(torquers)
            if torquer.noise_a_m2
        ]

    def draw(self, data: MagnetorquerData, steps: int) -> None:
        for index, deviation, stream in self._streams:
            data.noise[:steps, index] = stream.normal(0.0, deviation, steps)


def rod_table(torquers: Sequence[Magnetorquer]) -> Table:
    """Return the rods, sharing by least squares in units of each rod's limit.

    With that weighting, a dipole that one rod could give alone overdrives no rod.
    """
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


@kernel
def drive_magnetorquers(
    data: MagnetorquerData, command: MagnetorquerCommands, step: int, time_s: float
) -> tuple[Vector3, bool]:
    """Return their dipole, Eq. B13 of Mahfouz et al. (2020), and whether one newly saturates."""
    commanded_B, dipole_B, saturates = vector(command.dipole_B), ZERO, False
    for index in range(len(data.rods)):
        rod = data.rods[index]
        dipole = clip(dot(rod.share_B, commanded_B), rod.max_dipole)
        if abs(dipole) >= AT_LIMIT * rod.max_dipole:
            saturates |= touch(data.dipole_limits[index], time_s)
        noise = data.noise[step % WINDOW_STEPS, index]
        dipole_B = add_scaled(dipole_B, data.scales[index] * dipole + noise, rod.axis_B)
    return dipole_B, saturates
