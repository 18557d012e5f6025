"""What blocks tell each other at each step. Units are SI; docs/conventions.md names the frames."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from att_dynamics.core.records import Array3, Array4, PerMode, PerPanel, PerWheel, Record


class Truth(Record):
    """From the plant. Torque and dipole are means over the step that has just ended."""

    time_s: float
    q_NB: Array4
    w_NB_B: Array3
    dipole_B: Array3
    wheel_angle: PerWheel
    wheel_speed: PerWheel
    wheel_torque: PerWheel
    panel_angle: PerPanel
    panel_rate: PerPanel
    mode_position: PerMode
    mode_rate: PerMode


class Surroundings(Record):
    """From the environment. `sun_N` points at the Sun; its length is the visible fraction."""

    position_N: Array3
    velocity_N: Array3
    field_N: Array3
    sun_N: Array3
    torque_B: Array3
    gravity_gradient_B: Array3
    drag_B: Array3
    solar_pressure_B: Array3
    residual_dipole_B: Array3
    applied_B: Array3


class Measured(Record):
    """From the sensors: all that a controller knows of the state."""

    time_s: float
    q_NB: Array4
    w_NB_B: Array3
    field_B: Array3
    sun_B: Array3
    position_N: Array3
    velocity_N: Array3
    wheel_speed: PerWheel
    panel_angle: PerPanel
    panel_rate: PerPanel

    # With an estimator, which then writes the attitude and rate above.
    star_q_NB: Array4  # zero while the star tracker has no fix
    gyro_B: Array3
    gyro_bias_B: Array3
    attitude_sigma_B: Array3


class Mode(Record):
    """From the supervisor. Health is the believed share of commanded torque that a wheel gives."""

    recovering: bool
    wheel_health: PerWheel
    unpowered: int  # one bit a wheel, as is the next
    blind: int  # its tachometer is not to be believed
    tested_wheel: int
    test_torque: float  # a pulse to add to that wheel's command
    test_room: float  # the torque that the law must leave free for the pulses; 0 outside a test


def wheel_flags(bits: int, count: int) -> list[bool]:
    return [bool(bits >> index & 1) for index in range(count)]


def wheel_bits(flags: Iterable[bool]) -> int:
    return sum(int(flag) << index for index, flag in enumerate(flags))


class Command(Record):
    """From the active controller, with the part of its wish that the actuators cannot give."""

    dipole_B: Array3
    unmet_torque_B: Array3
    wheel_torque: PerWheel
    panel_rate: PerPanel
    wheel_speed: PerWheel  # for the wheels that an outside controller commands by speed
    by_speed: PerWheel
    phase: int  # which of its program's phases the law is in; a change becomes an event


EventType = Literal["fault", "detection", "power", "handover", "control", "saturation", "timeout"]


@dataclass(frozen=True)
class Event:
    """Something that happened at one moment of a run."""

    time_s: float
    type: EventType
    detail: str


@dataclass(frozen=True)
class Ending:
    """How a run ended, and at which step."""

    status: Literal["completed", "interrupted", "failed"]
    step: int
    reason: str = ""
    missed_deadlines: int | None = None  # of a free-running run
