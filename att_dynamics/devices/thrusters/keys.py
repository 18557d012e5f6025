"""A thruster's keys in a scenario."""

from collections.abc import Sequence

import numpy as np

from att_dynamics.core.records import Table, fill
from att_dynamics.core.rotations import unit_rows
from att_dynamics.core.schema import Delay, Direction, Name, Positive, Scale, Section, Vector
from att_dynamics.devices.thrusters.interface import NominalThruster

STANDARD_GRAVITY = 9.80665


class Thruster(Section):
    """An on-off thruster. It turns the craft, and leaves its orbit, mass and inertia alone."""

    name: Name = "thruster_<n>"
    """Its name in messages and reports. If absent: `thruster_1`, `thruster_2` and so on."""
    position_m: Vector
    """Where its force acts, from the centre of mass, in body axes."""
    direction: Direction
    """Direction of its force on the craft, which is opposite to the exhaust."""
    thrust_n: Positive
    """Force while the valve is open."""
    min_on_s: Delay = 0.02
    """The shortest pulse. A shorter command is not fired. Raising it makes the control coarser."""
    isp_s: Positive = 220.0
    """Specific impulse. Raising it uses less propellant."""
    true_thrust_scale: Scale | None = None
    """Force and flow are really this times the nominal ones. 1 if absent."""


def nominal_thrusters(thrusters: Sequence[Thruster]) -> Table:
    table = NominalThruster.table(len(thrusters))
    for row, each in zip(table, thrusters, strict=True):
        fill(row, lever_B=np.cross(each.position_m, unit_rows(each.direction)))
        fill(row, thrust=each.thrust_n, min_on_s=each.min_on_s)
        fill(row, flow=each.thrust_n / (STANDARD_GRAVITY * each.isp_s))
    return table
