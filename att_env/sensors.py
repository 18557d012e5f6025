"""The sensors block: the determination errors of Mahfouz et al. (2020), Eq. B14 to B16."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from att_dynamics.core.compiled import entry_point, kernel, repeated
from att_dynamics.core.noise import noise_table, random_stream
from att_dynamics.core.records import Array, Array3, Record, fill
from att_dynamics.core.rotations import (
    Quaternion,
    axes_of,
    from_rotation_vector,
    in_axes,
    multiply,
    quaternion,
    rotate,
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
    """Standard normal values, each a `noise_table`."""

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
        sources = {
            "attitude axis": (deviations.attitude, 3),
            "attitude angle": (deviations.attitude, 1),
            "rate": (deviations.rate, 3),
            "magnetometer": (deviations.field, 3),
            "sun": (deviations.sun, 3),
            "gyro bias walk": (deviations.bias_step, 3),
            "star tracker": (deviations.star, 3),
        }
        draws = Draws(*(noise_table(bool(size), width) for size, width in sources.values()))
        self._sources = [
            (random_stream(seed, source), table)
            for source, table in zip(sources, draws, strict=True)
            if len(table)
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
def _field_and_sun(q_NB: Quaternion, surroundings: Surroundings) -> tuple[Vector3, Vector3]:
    field_N, sun_N = vector(surroundings.field_N), vector(surroundings.sun_N)
    if is_zero(field_N) and is_zero(sun_N):
        return ZERO, ZERO
    body_N = axes_of(q_NB)
    return in_axes(body_N, field_N), in_axes(body_N, sun_N)


@kernel
def _noisy(value: Vector3, deviation: float, draws: Array, at: int) -> Vector3:
    return add_scaled(value, deviation, row(draws, at)) if deviation > 0.0 else value


@kernel
def _track_stars(deviations: Deviations, truth: Truth, draw: Vector3, out: Measured) -> None:
    since_s = truth.time_s - deviations.first_outage_s
    has_begun = deviations.outage_s > 0.0 and since_s >= 0.0
    if has_begun and since_s % deviations.outage_period_s < deviations.outage_s:
        store_quaternion(out.star_q_NB, (0.0, 0.0, 0.0, 0.0))
    else:
        error = from_rotation_vector(scaled(deviations.star, draw))
        store_quaternion(out.star_q_NB, multiply(quaternion(truth.q_NB), error))


@kernel
def _navigate(ahead_m: float, surroundings: Surroundings, out: Measured) -> None:
    """Write the craft's own orbit, as `ModelErrors.shifted` does for a table."""
    position_N, velocity_N = vector(surroundings.position_N), vector(surroundings.velocity_N)
    if ahead_m != 0.0:
        normal_N = unit(cross(position_N, velocity_N))
        turn = from_rotation_vector(scaled(ahead_m / norm(position_N), normal_N))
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
        turn_B = scaled(angle, unit(row(draws.attitude_axis, at)))
        measured_q_NB = multiply(q_NB, from_rotation_vector(turn_B))
    (x, y, z), sun_B = _field_and_sun(q_NB, surroundings)
    scale = deviations.field_scale_B
    field_B = add((scale[0] * x, scale[1] * y, scale[2] * z), deviations.field_bias_B)

    out.time_s = truth.time_s
    store_quaternion(out.q_NB, measured_q_NB)
    bias_B = _noisy(vector(deviations.gyro_bias_B), deviations.bias_step, draws.bias_step, at)
    store(deviations.gyro_bias_B, bias_B)
    gyro_B = _noisy(add(truth.w_NB_B, bias_B), deviations.rate, draws.rate, at)
    store(out.w_NB_B, gyro_B)
    store(out.gyro_B, gyro_B)
    if deviations.star > 0.0:
        _track_stars(deviations, truth, row(draws.star, at), out)
    if deviations.sun > 0.0 and norm(sun_B) > 0.0:
        sun_B = scaled(
            norm(sun_B), unit(add_scaled(unit(sun_B), deviations.sun, row(draws.sun, at)))
        )
    store(out.field_B, _noisy(field_B, deviations.field, draws.field, at))
    store(out.sun_B, sun_B)
    _navigate(deviations.along_track, surroundings, out)
    read_tachometers(sensors.tachometers, step, truth, out)
    read_encoders(truth, out)
