"""What onboard code reads and writes at each step. Units are SI; see docs/conventions.md."""

from att_dynamics.core.records import Array3, Array4, Record
from att_dynamics.devices.magnetorquers.interface import MagnetorquerCommands
from att_dynamics.devices.panels.interface import PanelCommands, PanelReadings
from att_dynamics.devices.thrusters.interface import ThrusterCommands
from att_dynamics.devices.wheels.interface import PerWheel, WheelCommands, WheelReadings


class Ambient(Record):
    """What depends on the time alone. `sun_N` points at the Sun; its length is the lit share."""

    position_N: Array3
    velocity_N: Array3
    field_N: Array3
    sun_N: Array3


class Measured(WheelReadings, PanelReadings):
    """From the sensors: all that a controller knows of the state."""

    time_s: float
    q_NB: Array4
    w_NB_B: Array3
    field_B: Array3
    sun_B: Array3
    position_N: Array3
    velocity_N: Array3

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
    lost_rods: int  # one bit a magnetorquer
    tested_wheel: int
    test_torque: float  # a pulse to add to that wheel's command
    test_room: float  # the torque that the law must leave free for the pulses; 0 outside a test


class Command(WheelCommands, MagnetorquerCommands, PanelCommands, ThrusterCommands):
    """From the active controller, with the part of its wish that the actuators cannot give."""

    unmet_torque_B: Array3
    phase: int  # which of its program's phases the law is in; a change becomes an event
