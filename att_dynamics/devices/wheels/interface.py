"""What onboard code reads from the wheels, and tells them."""

from collections.abc import Iterable
from typing import Annotated

from att_dynamics.core.records import Array, Record

MAX_WHEELS = 32
PerWheel = Annotated[Array, (MAX_WHEELS,)]
VectorPerWheel = Annotated[Array, (MAX_WHEELS, 3)]


class WheelReadings(Record):
    wheel_speed: PerWheel


class WheelCommands(Record):
    wheel_torque: PerWheel
    wheel_speed: PerWheel  # for the wheels that an outside controller commands by speed
    by_speed: PerWheel


def wheel_flags(bits: int, count: int) -> list[bool]:
    return [bool(bits >> index & 1) for index in range(count)]


def wheel_bits(flags: Iterable[bool]) -> int:
    return sum(int(flag) << index for index, flag in enumerate(flags))
