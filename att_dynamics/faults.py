"""Timed wheel faults: the `faults` section of a scenario, and its form for compiled code."""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from att_dynamics.records import Record, Table, fill
from att_dynamics.schema import Fraction, Name, NonNegative, Number, Positive, Section

# In order of severity. A wheel never heals: a milder fault after a worse one changes nothing.
HEALTHY, REDUCED, STUCK, COASTING, SPINNING_DOWN, SEIZED = range(6)


class WheelFault(Section):
    severity: ClassVar[int]

    at_s: NonNegative
    """When it happens, which may be within a step."""
    wheel: Name
    """The name of the wheel."""

    def size(self) -> float:
        """Return the one number that this kind of fault takes."""
        return 0.0

    def health(self) -> float:
        """Return the share of commanded torque that the wheel gives afterwards."""
        return 0.0

    def describe(self) -> str:
        raise TypeError("only a specific kind of fault can be described")


class Coast(WheelFault):
    """The motor gives no torque, and the wheel turns on against its friction."""

    severity = COASTING
    type: Literal["coast"]

    def describe(self) -> str:
        return f"{self.wheel} loses its motor and coasts"


class Seize(WheelFault):
    """The wheel locks at once and hands its momentum to the body."""

    severity = SEIZED
    type: Literal["seize"]

    def describe(self) -> str:
        return f"{self.wheel} seizes"


class SpinDown(WheelFault):
    """The wheel's speed decays exponentially, whatever is commanded."""

    severity = SPINNING_DOWN
    type: Literal["spin_down"]
    time_constant_s: Positive
    """Time in which the speed falls to 1/e."""

    def size(self) -> float:
        return self.time_constant_s

    def describe(self) -> str:
        return f"{self.wheel} spins down with a time constant of {self.time_constant_s:g} s"


class ReducedTorque(WheelFault):
    """The motor gives only part of the torque that it would have given."""

    severity = REDUCED
    type: Literal["reduced_torque"]
    fraction: Fraction
    """The share that remains, of the commanded torque and so of the largest."""

    def size(self) -> float:
        return self.fraction

    def health(self) -> float:
        return self.fraction

    def describe(self) -> str:
        return f"{self.wheel} gives {100 * self.fraction:g}% of its torque"


class StuckTorque(WheelFault):
    """The motor gives a fixed torque until the wheel is full, whatever is commanded."""

    severity = STUCK
    type: Literal["stuck_torque"]
    torque_n_m: Number | None = None
    """The torque. If absent, the one that the motor gave just before."""

    def size(self) -> float:
        return math.nan if self.torque_n_m is None else self.torque_n_m

    def describe(self) -> str:
        torque = "its last torque" if self.torque_n_m is None else f"{self.torque_n_m:g} N m"
        return f"{self.wheel} is stuck at {torque}"


Fault = Annotated[
    Coast | Seize | SpinDown | ReducedTorque | StuckTorque, Field(discriminator="type")
]


def acting_faults(faults: Sequence[WheelFault], end_s: float) -> list[WheelFault]:
    """Return, in order of time, the faults that happen before `end_s` and change their wheel."""
    severity: dict[str, int] = {}
    acting = []
    for fault in sorted(faults, key=lambda fault: fault.at_s):
        if fault.at_s < end_s and fault.severity >= severity.get(fault.wheel, HEALTHY):
            severity[fault.wheel] = fault.severity
            acting.append(fault)
    return acting


class ScheduledFault(Record):
    at_s: float
    wheel: int
    severity: int
    amount: float


def fault_table(faults: Sequence[WheelFault], wheel_names: Sequence[str]) -> Table:
    """Return the faults for compiled code, closed by one that never comes."""
    table = ScheduledFault.table(len(faults) + 1)
    for scheduled, fault in zip(table, faults, strict=False):
        wheel = wheel_names.index(fault.wheel)
        fill(scheduled, at_s=fault.at_s, wheel=wheel, severity=fault.severity, amount=fault.size())
    table[-1].at_s = math.inf
    return table
