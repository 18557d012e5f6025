"""What onboard code tells the magnetorquers."""

from typing import Annotated

from att_dynamics.core.records import Array, Array3, Record

MAX_TORQUERS = 12
PerTorquer = Annotated[Array, (MAX_TORQUERS,)]
VectorPerTorquer = Annotated[Array, (MAX_TORQUERS, 3)]


class MagnetorquerCommands(Record):
    dipole_B: Array3
