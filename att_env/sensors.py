"""The sensors block: the determination errors of Mahfouz et al. (2020), Eq. B14 to B16."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import model_validator

from att_dynamics.compiled import entry_point, kernel
from att_dynamics.noise import random_stream
from att_dynamics.records import Array, Array3, Record, fill
from att_dynamics.rotations import (
    from_axis_angle,
    multiply,
    quaternion,
    rotate_back,
    store_quaternion,
)
from att_dynamics.schema import BadKeyError, NonNegative, Positive, Section, Vector
from att_dynamics.signals import Measured, Surroundings, Truth
from att_dynamics.timeline import WINDOW_STEPS
from att_dynamics.vectors import Vector3, add, add_scaled, norm, row, scaled, store, unit, vector
from att_env.constants import NANOTESLA


class StarTracker(Section):
    """It measures the attitude at every step, for the estimator."""

    noise_deg: Positive
    """Error about each axis."""
    outage_s: NonNegative = 0.0
    """Length of each outage, in which it gives nothing."""
    first_outage_at_s: NonNegative = 0.0
    """When the first one starts."""
    outage_period_s: Positive | None = None
    """Time from one's start to the next's. There is only one if absent."""

    @model_validator(mode="after")
    def _check(self) -> "StarTracker":
        if not self.outage_s and (self.first_outage_at_s or self.outage_period_s):
            raise BadKeyError("outage_s", "is missing, so there is no outage. Give it.")
        return self


class SensorSettings(Section):
    """Measurement errors. Each noise is one standard deviation, white, and drawn every step."""

    attitude_noise_deg: NonNegative = 0.0
    """Angle of the attitude error, which is about a random axis."""
    rate_noise_deg_s: NonNegative = 0.0
    """Error of each body rate."""
    rate_bias_deg_s: NonNegative = 0.0
    """Each gyro's bias at the start, drawn once."""
    rate_bias_walk_deg_s_per_sqrt_s: NonNegative = 0.0
    """Its random walk, which grows with the root of time."""
    sun_noise_deg: NonNegative = 0.0
    """Error of the Sun's direction, each way. There is no Sun in eclipse."""
    star_tracker: StarTracker | None = None
    """It needs an `estimator`, and stands in place of `attitude_noise_deg`."""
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
    sun: float
    bias_step: float
    gyro_bias_B: Array3  # as it is now
    star: float
    outage_s: float
    first_outage_s: float
    outage_period_s: float


class Draws(NamedTuple):
    """Standard normal values, a row for each step of the window."""

    attitude_axis: Array
    attitude_angle: Array
    rate: Array
    field: Array
    wheel_speed: Array
    sun: Array
    bias_step: Array
    star: Array


class SensorData(NamedTuple):
    deviations: Deviations
    draws: Draws


class Sensors:
    """Gives `measured` for the truth at each step. Orbit and panels have no error."""

    def __init__(
        self, settings: SensorSettings, wheel_count: int, step_s: float, seed: int
    ) -> None:
        deviations = Deviations.new(
            attitude=math.radians(settings.attitude_noise_deg),
            rate=math.radians(settings.rate_noise_deg_s),
            field=NANOTESLA * settings.magnetometer_noise_nt,
            field_bias_B=NANOTESLA * np.array(settings.magnetometer_bias_nt),
            wheel_speed=settings.tachometer_noise_rad_s,
            sun=math.radians(settings.sun_noise_deg),
            bias_step=math.radians(settings.rate_bias_walk_deg_s_per_sqrt_s) * math.sqrt(step_s),
        )
        if settings.rate_bias_deg_s:
            bias_B = random_stream(seed, "gyro bias").normal(
                0.0, math.radians(settings.rate_bias_deg_s), 3
            )
            fill(deviations, gyro_bias_B=bias_B)
        if star := settings.star_tracker:
            fill(
                deviations, star=math.radians(star.noise_deg), first_outage_s=star.first_outage_at_s
            )
            fill(
                deviations, outage_s=star.outage_s, outage_period_s=star.outage_period_s or math.inf
            )
        draws = Draws(
            *(np.zeros((WINDOW_STEPS, width)) for width in (3, 1, 3, 3, wheel_count, 3, 3, 3))
        )
        self._sources = [
            (random_stream(seed, source), table)
            for source, deviation, table in (
                ("attitude axis", deviations.attitude, draws.attitude_axis),
                ("attitude angle", deviations.attitude, draws.attitude_angle),
                ("rate", deviations.rate, draws.rate),
                ("magnetometer", deviations.field, draws.field),
                ("tachometers", deviations.wheel_speed, draws.wheel_speed),
                ("sun", deviations.sun, draws.sun),
                ("gyro bias walk", deviations.bias_step, draws.bias_step),
                ("star tracker", deviations.star, draws.star),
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


@kernel
def _track_stars(deviations: Deviations, truth: Truth, draw: Vector3, out: Measured) -> None:
    since_s = truth.time_s - deviations.first_outage_s
    if since_s >= 0.0 and since_s % deviations.outage_period_s < deviations.outage_s:
        store_quaternion(out.star_q_NB, (0.0, 0.0, 0.0, 0.0))
    else:
        error = from_axis_angle(unit(draw), deviations.star * norm(draw))
        store_quaternion(out.star_q_NB, multiply(quaternion(truth.q_NB), error))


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
    if deviations.bias_step > 0.0:
        store(
            deviations.gyro_bias_B,
            add_scaled(deviations.gyro_bias_B, deviations.bias_step, row(draws.bias_step, at)),
        )
    gyro_B = add_scaled(
        add(truth.w_NB_B, deviations.gyro_bias_B), deviations.rate, row(draws.rate, at)
    )
    store(out.w_NB_B, gyro_B)
    store(out.gyro_B, gyro_B)
    if deviations.star > 0.0:
        _track_stars(deviations, truth, row(draws.star, at), out)
    sun_B = rotate_back(q_NB, vector(surroundings.sun_N))
    if deviations.sun > 0.0 and norm(sun_B) > 0.0:
        sun_B = scaled(
            norm(sun_B), unit(add_scaled(unit(sun_B), deviations.sun, row(draws.sun, at)))
        )
    store(out.field_B, add_scaled(field_B, deviations.field, row(draws.field, at)))
    store(out.sun_B, sun_B)
    store(out.position_N, surroundings.position_N)
    store(out.velocity_N, surroundings.velocity_N)
    for index in range(draws.wheel_speed.shape[1]):
        noise = deviations.wheel_speed * draws.wheel_speed[at, index]
        out.wheel_speed[index] = truth.wheel_speed[index] + noise
    for index in range(len(out.panel_angle)):
        out.panel_angle[index] = truth.panel_angle[index]
        out.panel_rate[index] = truth.panel_rate[index]
