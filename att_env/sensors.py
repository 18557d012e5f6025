"""The sensors block: the determination errors of Mahfouz et al. (2020), Eq. B14 to B16."""

import math
from typing import NamedTuple

import numpy as np

from att_dynamics.compiled import entry_point
from att_dynamics.noise import random_stream
from att_dynamics.records import Array, Array3, Record
from att_dynamics.rotations import (
    from_axis_angle,
    multiply,
    quaternion,
    rotate_back,
    store_quaternion,
)
from att_dynamics.schema import NonNegative, Section, Vector
from att_dynamics.signals import Measured, Surroundings, Truth
from att_dynamics.timeline import WINDOW_STEPS
from att_dynamics.vectors import add, add_scaled, row, store, unit, vector
from att_env.constants import NANOTESLA


class SensorSettings(Section):
    """Measurement errors. Each noise is one standard deviation, white, and drawn every step."""

    attitude_noise_deg: NonNegative = 0.0
    """Angle of the attitude error, which is about a random axis."""
    rate_noise_deg_s: NonNegative = 0.0
    """Error of each body rate."""
    magnetometer_bias_nt: Vector = (0.0, 0.0, 0.0)
    """Constant error of the field, in the body frame."""
    magnetometer_noise_nt: NonNegative = 0.0
    """Error of each field component."""
    tachometer_noise_rad_s: NonNegative = 0.0
    """Error of each wheel speed."""


class Deviations(Record):
    attitude: float
    rate: float
    field: float
    field_bias_B: Array3
    wheel_speed: float


class Draws(NamedTuple):
    """Standard normal values, a row for each step of the window."""

    attitude_axis: Array
    attitude_angle: Array
    rate: Array
    field: Array
    wheel_speed: Array


class SensorData(NamedTuple):
    deviations: Deviations
    draws: Draws


class Sensors:
    """Gives `measured` for the truth at each step. Orbit, Sun and panels have no error."""

    def __init__(self, settings: SensorSettings, wheel_count: int, seed: int) -> None:
        deviations = Deviations.new(
            attitude=math.radians(settings.attitude_noise_deg),
            rate=math.radians(settings.rate_noise_deg_s),
            field=NANOTESLA * settings.magnetometer_noise_nt,
            field_bias_B=NANOTESLA * np.array(settings.magnetometer_bias_nt),
            wheel_speed=settings.tachometer_noise_rad_s,
        )
        draws = Draws(*(np.zeros((WINDOW_STEPS, width)) for width in (3, 1, 3, 3, wheel_count)))
        self._sources = [
            (random_stream(seed, source), table)
            for source, deviation, table in (
                ("attitude axis", deviations.attitude, draws.attitude_axis),
                ("attitude angle", deviations.attitude, draws.attitude_angle),
                ("rate", deviations.rate, draws.rate),
                ("magnetometer", deviations.field, draws.field),
                ("tachometers", deviations.wheel_speed, draws.wheel_speed),
            )
            if deviation
        ]
        self.measured = Measured.new()
        self.data = SensorData(deviations, draws)

    def prepare(self, window: range) -> None:
        """Draw the noise for the next window of steps."""
        for stream, table in self._sources:
            stream.standard_normal(out=table[: len(window)])

    def update(self, step: int, truth: Truth, surroundings: Surroundings) -> None:
        measure(self.data, step, truth, surroundings, self.measured)


@entry_point
def measure(
    sensors: SensorData, step: int, truth: Truth, surroundings: Surroundings, out: Measured
) -> None:
    deviations, draws, at = sensors.deviations, sensors.draws, step % WINDOW_STEPS
    q_NB = measured_q_NB = quaternion(truth.q_NB)
    if deviations.attitude > 0.0:
        angle = deviations.attitude * draws.attitude_angle[at, 0]
        measured_q_NB = multiply(q_NB, from_axis_angle(unit(row(draws.attitude_axis, at)), angle))
    field_B = add(rotate_back(q_NB, vector(surroundings.field_N)), deviations.field_bias_B)

    out.time_s = truth.time_s
    store_quaternion(out.q_NB, measured_q_NB)
    store(out.w_NB_B, add_scaled(vector(truth.w_NB_B), deviations.rate, row(draws.rate, at)))
    store(out.field_B, add_scaled(field_B, deviations.field, row(draws.field, at)))
    store(out.sun_B, rotate_back(q_NB, vector(surroundings.sun_N)))
    store(out.position_N, surroundings.position_N)
    store(out.velocity_N, surroundings.velocity_N)
    for index in range(draws.wheel_speed.shape[1]):
        noise = deviations.wheel_speed * draws.wheel_speed[at, index]
        out.wheel_speed[index] = truth.wheel_speed[index] + noise
    for index in range(len(out.panel_angle)):
        out.panel_angle[index] = truth.panel_angle[index]
        out.panel_rate[index] = truth.panel_rate[index]
