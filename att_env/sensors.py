"""The sensors block: the determination errors of Mahfouz et al. (2020), Eq. B14 to B16."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from att_dynamics.core.compiled import entry_point, kernel, repeated
from att_dynamics.core.noise import random_stream
from att_dynamics.core.records import Array, Array3, Record, fill
from att_dynamics.core.rotations import (
    Quaternion,
    from_axis_angle,
    multiply,
    quaternion,
    rotate,
    rotate_back,
    store_quaternion,
)
from att_dynamics.core.timeline import WINDOW_STEPS, Timeline
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    cross,
    is_zero,
    norm,
    row,
    scaled,
    store,
    unit,
    vector,
)
from att_dynamics.devices.panels.physics import read_encoders
from att_dynamics.faults import AnyFault
from att_dynamics.signals import Measured
from att_dynamics.truth import Surroundings, Truth
from att_env.model_errors import OnboardErrors
from att_env.models.constants import NANOTESLA
from att_env.sensor_settings import SensorSettings
from att_env.tachometers import TachometerData, Tachometers, read_tachometers


class Deviations(Record):
    attitude: float
    rate: float
    field: float
    field_bias_B: Array3
    field_scale_B: Array3
    along_track: float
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
    sun: Array
    bias_step: Array
    star: Array


class SensorData(NamedTuple):
    deviations: Deviations
    draws: Draws
    tachometers: TachometerData


class Sensors:
    """Gives `measured` for the truth at each step."""

    def __init__(
        self,
        settings: SensorSettings,
        onboard_errors: OnboardErrors,
        faults: Sequence[AnyFault],
        wheel_names: Sequence[str],
        timeline: Timeline,
        seed: int,
    ) -> None:
        step_s = timeline.step_s
        self._tachometers = Tachometers(settings, faults, wheel_names, timeline, seed)
        deviations = Deviations.new(
            attitude=math.radians(settings.attitude_noise_deg),
            rate=math.radians(settings.rate_noise_deg_s),
            field=NANOTESLA * settings.magnetometer_noise_nt,
            field_bias_B=NANOTESLA * np.array(settings.magnetometer_bias_nt),
            field_scale_B=settings.true_magnetometer_scale or (1.0, 1.0, 1.0),
            along_track=1e3 * (onboard_errors.along_track_km or 0.0),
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
        draws = Draws(*(np.zeros((WINDOW_STEPS, width)) for width in (3, 1, 3, 3, 3, 3, 3)))
        self._sources = [
            (random_stream(seed, source), table)
            for source, deviation, table in (
                ("attitude axis", deviations.attitude, draws.attitude_axis),
                ("attitude angle", deviations.attitude, draws.attitude_angle),
                ("rate", deviations.rate, draws.rate),
                ("magnetometer", deviations.field, draws.field),
                ("sun", deviations.sun, draws.sun),
                ("gyro bias walk", deviations.bias_step, draws.bias_step),
                ("star tracker", deviations.star, draws.star),
            )
            if deviation
        ]
        self.measured, self._measure = Measured.new(), repeated(measure)
        self.data = SensorData(deviations, draws, self._tachometers.data)

    def reschedule(self, faults: Sequence[AnyFault]) -> None:
        """Take a new list of faults, which differs from the old in the future only."""
        self._tachometers.reschedule(faults)
        self.data = self.data._replace(tachometers=self._tachometers.data)

    def prepare(self, window: range) -> None:
        """Draw the noise for the next window of steps."""
        for stream, table in self._sources:
            stream.standard_normal(out=table[: len(window)])
        self._tachometers.prepare(window)

    def update(self, step: int, truth: Truth, surroundings: Surroundings) -> None:
        self._measure(self.data, step, truth, surroundings, self.measured)


@kernel
def _in_body(q_NB: Quaternion, v_N: Vector3) -> Vector3:
    return ZERO if is_zero(v_N) else rotate_back(q_NB, v_N)


@kernel
def _track_stars(deviations: Deviations, truth: Truth, draw: Vector3, out: Measured) -> None:
    since_s = truth.time_s - deviations.first_outage_s
    if since_s >= 0.0 and since_s % deviations.outage_period_s < deviations.outage_s:
        store_quaternion(out.star_q_NB, (0.0, 0.0, 0.0, 0.0))
    else:
        error = from_axis_angle(unit(draw), deviations.star * norm(draw))
        store_quaternion(out.star_q_NB, multiply(quaternion(truth.q_NB), error))


@kernel
def _navigate(ahead_m: float, surroundings: Surroundings, out: Measured) -> None:
    """Write the craft's own orbit, as `ModelErrors.shifted` does for a table."""
    position_N, velocity_N = vector(surroundings.position_N), vector(surroundings.velocity_N)
    if ahead_m != 0.0:
        turn = from_axis_angle(unit(cross(position_N, velocity_N)), ahead_m / norm(position_N))
        position_N, velocity_N = rotate(turn, position_N), rotate(turn, velocity_N)
    store(out.position_N, position_N)
    store(out.velocity_N, velocity_N)


@entry_point
def measure(
    sensors: SensorData, step: int, truth: Truth, surroundings: Surroundings, out: Measured
) -> None:
    deviations, draws, at = sensors.deviations, sensors.draws, step % WINDOW_STEPS
    q_NB = measured_q_NB = quaternion(truth.q_NB)
    if deviations.attitude > 0.0:
        angle = deviations.attitude * draws.attitude_angle[at, 0]
        measured_q_NB = multiply(q_NB, from_axis_angle(unit(row(draws.attitude_axis, at)), angle))
    x, y, z = _in_body(q_NB, vector(surroundings.field_N))
    scale = deviations.field_scale_B
    field_B = add((scale[0] * x, scale[1] * y, scale[2] * z), deviations.field_bias_B)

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
    sun_B = _in_body(q_NB, vector(surroundings.sun_N))
    if deviations.sun > 0.0 and norm(sun_B) > 0.0:
        sun_B = scaled(
            norm(sun_B), unit(add_scaled(unit(sun_B), deviations.sun, row(draws.sun, at)))
        )
    store(out.field_B, add_scaled(field_B, deviations.field, row(draws.field, at)))
    store(out.sun_B, sun_B)
    _navigate(deviations.along_track, surroundings, out)
    read_tachometers(sensors.tachometers, step, truth, out)
    read_encoders(truth, out)
