"""What onboard code knows of the thrusters, and tells them."""

from typing import Annotated

from att_dynamics.core.records import Array, Array3, Record

MAX_THRUSTERS = 24
PerThruster = Annotated[Array, (MAX_THRUSTERS,)]
VectorPerThruster = Annotated[Array, (MAX_THRUSTERS, 3)]


class NominalThruster(Record):
    lever_B: Array3  # its torque for each newton
    thrust: float
    min_on_s: float
    flow: float  # kg/s


class ThrusterCommands(Record):
    thrust: PerThruster  # the mean over the step, which sets how long the valve is open
