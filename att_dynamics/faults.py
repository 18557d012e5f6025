"""Timed faults: the `faults` section of a scenario."""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal

from pydantic import Field, model_validator

from att_dynamics.core.schema import (
    BadKeyError,
    Count,
    Fraction,
    Name,
    NonNegative,
    Number,
    Positive,
    Section,
)

# What drives a wheel, in order of severity. A milder fault during a worse one changes nothing.
HEALTHY, REDUCED, STUCK, COASTING, SPINNING_DOWN, SEIZED = range(6)


class WheelFault(Section):
    severity: ClassVar[int] = HEALTHY

    at_s: NonNegative
    """When the fault begins, which may be within a step."""
    wheel: Name
    """The name of the wheel that fails."""

    @property
    def part(self) -> str:
        return self.wheel

    @property
    def ends_s(self) -> float:
        return math.inf

    def size(self) -> float:
        """Return the one number that this kind of fault takes."""
        return 0.0

    def health(self) -> float:
        """Return the share of commanded torque that the wheel gives meanwhile."""
        return 0.0

    def is_hidden_by(self, other: "WheelFault") -> bool:
        """Tell whether this changes nothing while `other` acts on the same wheel."""
        return other.severity > self.severity

    def describe(self) -> str:
        raise TypeError("only a specific kind of fault can be described")


class PassingFault(WheelFault):
    until_s: Positive | None = None
    """When the fault ends. Never if absent."""

    @property
    def ends_s(self) -> float:
        return self.until_s or math.inf

    @model_validator(mode="after")
    def _check(self) -> "PassingFault":
        if self.ends_s <= self.at_s:
            raise BadKeyError("until_s", f"is not after at_s, {self.at_s:g} s. Give a later time.")
        return self


class Coast(PassingFault):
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
    """Time in which the wheel's speed falls to 1/e of what it was."""

    def size(self) -> float:
        return self.time_constant_s

    def describe(self) -> str:
        return f"{self.wheel} spins down with a time constant of {self.time_constant_s:g} s"


class ReducedTorque(PassingFault):
    """The motor gives only part of the torque that it would have given."""

    severity = REDUCED
    type: Literal["reduced_torque"]
    fraction: Fraction
    """The share of the commanded torque, and so of the largest, that the motor still gives."""

    def size(self) -> float:
        return self.fraction

    def health(self) -> float:
        return self.fraction

    def describe(self) -> str:
        return f"{self.wheel} gives {100 * self.fraction:g}% of its torque"


class StuckTorque(PassingFault):
    """The motor gives a fixed torque until the wheel is full, whatever is commanded."""

    severity = STUCK
    type: Literal["stuck_torque"]
    torque_n_m: Number | None = None
    """The torque at which the motor sticks. If absent, the one that it gave just before."""

    def size(self) -> float:
        return math.nan if self.torque_n_m is None else self.torque_n_m

    def describe(self) -> str:
        torque = "its last torque" if self.torque_n_m is None else f"{self.torque_n_m:g} N m"
        return f"{self.wheel} is stuck at {torque}"


class Friction(PassingFault):
    """The bearing's dry friction rises. Past the motor's torque, the wheel stalls."""

    type: Literal["friction"]
    torque_n_m: Positive
    """The dry friction that the fault adds."""
    ramp_s: NonNegative = 0.0
    """Time in which the added friction rises linearly from nothing to `torque_n_m`."""

    def added(self, time_s: float) -> tuple[float, float]:
        """Return the added friction at a time during the fault, and its slope."""
        if time_s >= self.at_s + self.ramp_s:
            return self.torque_n_m, 0.0
        slope = self.torque_n_m / self.ramp_s
        return slope * (time_s - self.at_s), slope

    def is_hidden_by(self, other: WheelFault) -> bool:
        return other.severity >= SPINNING_DOWN

    def describe(self) -> str:
        ramp = f" over {self.ramp_s:g} s" if self.ramp_s else ""
        return f"the friction of {self.wheel} rises by {self.torque_n_m:g} N m{ramp}"


class FrozenTachometer(PassingFault):
    """The wheel's measured speed stays at its last reading. The motor still works."""

    type: Literal["tachometer"]

    def is_hidden_by(self, other: WheelFault) -> bool:
        return isinstance(other, FrozenTachometer)

    def describe(self) -> str:
        return f"the tachometer of {self.wheel} freezes"


class DeadMagnetorquer(Section):
    """A magnetorquer gives no dipole any more. It draws no current, so the craft knows at once."""

    type: Literal["dead"]
    at_s: NonNegative
    """When it fails. That acts from the first step at or after this time."""
    magnetorquer: Count
    """Its place in `spacecraft.magnetorquers`, counted from 0."""

    @property
    def part(self) -> str:
        return f"magnetorquer {self.magnetorquer}"

    def describe(self) -> str:
        return f"{self.part} fails"


AnyFault = WheelFault | DeadMagnetorquer
Fault = Annotated[
    Coast
    | Seize
    | SpinDown
    | ReducedTorque
    | StuckTorque
    | Friction
    | FrozenTachometer
    | DeadMagnetorquer,
    Field(discriminator="type"),
]


def wheel_faults(faults: Sequence[AnyFault]) -> list[WheelFault]:
    return [fault for fault in faults if isinstance(fault, WheelFault)]


def magnetorquer_faults(
    faults: Sequence[AnyFault], end_s: float = math.inf
) -> list[DeadMagnetorquer]:
    """Return the first of each magnetorquer that is before `end_s`, in order of time."""
    first: dict[int, DeadMagnetorquer] = {}
    for fault in sorted(faults, key=lambda fault: fault.at_s):
        if isinstance(fault, DeadMagnetorquer) and fault.at_s < end_s:
            first.setdefault(fault.magnetorquer, fault)
    return list(first.values())
