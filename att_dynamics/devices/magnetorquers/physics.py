"""The magnetorquers in the plant's step, and how they share a commanded dipole."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from att_dynamics.core.compiled import kernel
from att_dynamics.core.noise import noise_table, random_stream
from att_dynamics.core.records import Array, Array3, Record, Table
from att_dynamics.core.rotations import unit_rows
from att_dynamics.core.timeline import WINDOW_STEPS
from att_dynamics.core.vectors import ZERO, Vector3, add_scaled, clip, dot, is_zero, vector
from att_dynamics.devices.magnetorquers.interface import MagnetorquerCommands, Rod, shared_among
from att_dynamics.devices.magnetorquers.keys import Magnetorquer
from att_dynamics.faults import AnyFault, magnetorquer_faults
from att_dynamics.saturation import AT_LIMIT, Limit, touch

_UNLIMITED_WEIGHT = 1e3


class MagnetorquerTruth(Record):
    dipole_B: Array3


class MagnetorquerData(NamedTuple):
    rods: Table  # a row for each stage, from all working to the last failure
    stage_from_s: Array
    scales: Array
    noise: Array  # a `noise_table`
    dipole_limits: Table


def magnetorquer_data(
    torquers: Sequence[Magnetorquer], faults: Sequence[AnyFault]
) -> MagnetorquerData:
    rods, count = rod_table(torquers), len(torquers)
    scales = rods["duty_cycle"] * [torquer.true_dipole_scale or 1.0 for torquer in torquers]
    noise = noise_table(any(torquer.noise_a_m2 for torquer in torquers), count)
    return MagnetorquerData(*failure_stages(rods, faults), scales, noise, Limit.table(count))


def failure_stages(rods: Table, faults: Sequence[AnyFault]) -> tuple[Table, Array]:
    """Return the rods after each failure, and its time. The driver shares among those left."""
    stages, lost = [rods], 0
    for fault in (failures := magnetorquer_faults(faults)):
        lost |= 1 << fault.magnetorquer
        stages.append(shared_among(rods, lost))
    table = Rod.table(len(stages) * len(rods)).reshape(len(stages), len(rods))
    for row, stage in zip(table, stages, strict=True):
        row[:] = stage
    return table, np.array([0.0, *(fault.at_s for fault in failures)])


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
    rods["weight"] = np.minimum(rods["max_dipole"], _UNLIMITED_WEIGHT * largest)
    return shared_among(rods, lost=0)


@kernel
def drive_magnetorquers(
    data: MagnetorquerData, command: MagnetorquerCommands, step: int, time_s: float
) -> tuple[Vector3, bool]:
    """Return their dipole, Eq. B13 of Mahfouz et al. (2020), and whether one newly saturates."""
    commanded_B, dipole_B, saturates = vector(command.dipole_B), ZERO, False
    stage = len(data.stage_from_s) - 1
    while data.stage_from_s[stage] > time_s:
        stage -= 1
    for index in range(len(data.scales)):
        rod = data.rods[stage, index]
        dipole = clip(dot(rod.share_B, commanded_B), rod.max_dipole)
        if abs(dipole) >= AT_LIMIT * rod.max_dipole:
            saturates |= touch(data.dipole_limits[index], time_s)
        dipole *= data.scales[index]
        if len(data.noise) and not (stage > 0 and is_zero(rod.share_B)):  # a dead one has none
            dipole += data.noise[step % WINDOW_STEPS, index]
        dipole_B = add_scaled(dipole_B, dipole, rod.axis_B)
    return dipole_B, saturates
