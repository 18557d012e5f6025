"""The thrusters in the plant's step. A pulse begins with its step, and may end within it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from att_dynamics.core.compiled import kernel, rare_kernel
from att_dynamics.core.records import Array3, Record, Table
from att_dynamics.core.vectors import ZERO, Vector3, add_scaled
from att_dynamics.devices.thrusters.interface import (
    NominalThruster,
    PerThruster,
    ThrusterCommands,
)
from att_dynamics.devices.thrusters.keys import Thruster, nominal_thrusters
from att_dynamics.saturation import AT_LIMIT, Limit, touch

PROPELLANT, FIRINGS, PULSES = range(3)


class Valve(NominalThruster):
    scale: float
    open_s: float  # in this step
    owed_s: float  # of a shortest pulse that outlasts the step
    stays_open: bool


class Tank(Record):
    capacity: float
    use: Array3
    is_firing: bool


class ThrusterTruth(Record):
    thrust: PerThruster
    thruster_use: Array3  # so far: propellant in kg, firings and pulses


class ThrusterData(NamedTuple):
    valves: Table
    tank: Tank
    propellant_limits: Table


def thruster_data(thrusters: Sequence[Thruster], propellant_kg: float | None) -> ThrusterData:
    valves, nominal = Valve.table(len(thrusters)), nominal_thrusters(thrusters)
    for field in nominal.dtype.names or ():
        valves[field] = nominal[field]
    valves["scale"] = [each.true_thrust_scale or 1.0 for each in thrusters]
    tank = Tank.new(capacity=math.inf if propellant_kg is None else propellant_kg)
    return ThrusterData(valves, tank, Limit.table(len(thrusters)))


@rare_kernel
def drive_thrusters(
    data: ThrusterData, command: ThrusterCommands, time_s: float, step_s: float
) -> bool:
    """Set how long each valve is open in this step. Return True if one newly runs dry."""
    valves, tank, needed = data.valves, data.tank, 0.0
    for index in range(len(valves)):
        valve = valves[index]
        wanted_s = step_s * command.thrust[index] / valve.thrust
        if not valve.stays_open:
            is_fired = wanted_s > 0.0 and wanted_s >= AT_LIMIT * min(valve.min_on_s, step_s)
            wanted_s, valve.owed_s = wanted_s * is_fired, valve.min_on_s * is_fired
        valve.open_s = min(max(wanted_s, valve.owed_s), step_s)
        valve.owed_s = max(valve.owed_s - valve.open_s, 0.0)
        needed += valve.scale * valve.flow * valve.open_s

    left, runs_dry = tank.capacity - tank.use[PROPELLANT], False
    share = left / needed if needed > left else 1.0
    for index in range(len(valves)):
        valve = valves[index]
        if share < 1.0 and valve.open_s > 0.0 and data.propellant_limits[index].episodes == 0:
            runs_dry |= touch(data.propellant_limits[index], time_s)
        valve.open_s *= share
        tank.use[PULSES] += valve.open_s > 0.0 and not valve.stays_open
        valve.stays_open = valve.open_s >= AT_LIMIT * step_s
    is_firing = share * needed > 0.0
    tank.use[PROPELLANT] = min(tank.use[PROPELLANT] + needed, tank.capacity)
    tank.use[FIRINGS] += is_firing and not tank.is_firing
    tank.is_firing = is_firing
    return runs_dry


@kernel
def thrust_torque(valves: Table, done_s: float) -> tuple[Vector3, float]:
    """Return the torque from this far into the step on, and when it next changes."""
    torque_B, until_s = ZERO, math.inf
    for index in range(len(valves)):
        valve = valves[index]
        if valve.open_s > done_s:
            torque_B = add_scaled(torque_B, valve.scale * valve.thrust, valve.lever_B)
            until_s = min(until_s, valve.open_s)
    return torque_B, until_s


@kernel
def report_thrusters(data: ThrusterData, step_s: float, truth: ThrusterTruth) -> None:
    for index in range(len(data.valves)):
        valve = data.valves[index]
        truth.thrust[index] = valve.scale * valve.thrust * valve.open_s / step_s
    for index in range(3):
        truth.thruster_use[index] = data.tank.use[index]
