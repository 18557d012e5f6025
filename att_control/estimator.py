"""The estimator block: a multiplicative extended Kalman filter of attitude and gyro bias.

After Lefferts, Markley and Shuster (1982). The error state is a small turn in body axes, from the
estimate to the truth, and the bias's error. Measurements are taken one component at a time.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from att_control.mission import Mission
from att_dynamics.core.compiled import entry_point, kernel, rare_kernel
from att_dynamics.core.noise import random_stream
from att_dynamics.core.records import Array, Array3, Array4, Record
from att_dynamics.core.rotations import (
    Quaternion,
    conjugate,
    from_rotation_vectors,
    multiply,
    multiply_rows,
    normalized,
    quaternion,
    rotate_back,
    rotation_vector,
    squared_length,
    store_quaternion,
)
from att_dynamics.core.schema import Section
from att_dynamics.core.timeline import Timeline
from att_dynamics.core.vectors import (
    Vector3,
    add,
    cross,
    dot,
    norm,
    scaled,
    store,
    subtract,
    unit,
    vector,
)
from att_dynamics.signals import Measured, Surroundings
from att_env.models.constants import NANOTESLA
from att_env.models.ephemeris import Ephemeris, EphemerisData, along_orbit, away_from_earth
from att_env.sensor_settings import SensorSettings

STATES = 6

_LEAST_NOISE = 1e-7  # rad, so that a perfect sensor leaves the covariance invertible
_FULL_SUN, _PARTIAL_SUN = 0.9, 0.5
_FIELD_ERROR_LIFE_S = 600.0
_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


class EstimatorSettings(Section):
    """A Kalman filter between sensors and control. It is given the sensors' stated noise."""

    initial_error_deg: Annotated[float, Field(gt=0, le=30)] = 1.0
    """It starts off the true attitude by this standard deviation about each axis."""


class Filter(Record):
    is_on: bool
    has_started: bool
    step_s: float
    angle_variance: float  # gained in a step, as is the next
    bias_variance: float
    star_noise: float
    sun_noise: float
    field_noise: float
    q_NB: Array4
    bias_B: Array3
    last_gyro_B: Array3
    covariance: Annotated[Array, (STATES, STATES)]
    correction: Annotated[Array, (STATES,)]
    spread: Annotated[Array, (STATES,)]


class EstimatorData(NamedTuple):
    state: Filter
    ephemeris: EphemerisData
    models: Surroundings  # the craft's own field and Sun at this step


class Estimator:
    """Writes attitude and rate into the measurements, if the scenario has a filter."""

    def __init__(self, state: Filter, mission: Mission, timeline: Timeline) -> None:
        orbit = mission.orbit if state.is_on else None
        self._ephemeris = Ephemeris(orbit, mission.environment, timeline, mission.errors)
        self.data = EstimatorData(state, self._ephemeris.data, Surroundings.new())

    def prepare(self, window: range) -> None:
        self._ephemeris.prepare(window)

    def update(self, step: int, measured: Measured) -> None:
        estimate(self.data, step, measured)


def build_filter(
    settings: EstimatorSettings | None,
    sensors: SensorSettings,
    slow_field_error_nt: float,
    q_NB: Array,
    step_s: float,
    seed: int,
) -> Filter:
    """`slow_field_error_nt` is what calibration and the field model may leave, as a deviation."""
    if settings is None:
        return Filter.new()
    angle, bias = math.radians(settings.initial_error_deg), math.radians(sensors.rate_bias_deg_s)
    error = from_rotation_vectors(random_stream(seed, "first estimate").normal(0.0, angle, 3))
    # The magnetometer's bias is not estimated; it counts as noise.
    field_noise = math.hypot(sensors.magnetometer_noise_nt, *sensors.magnetometer_bias_nt)
    if field_noise and slow_field_error_nt:
        # An error that lasts does not average away, so it counts as this much white noise.
        lasting = slow_field_error_nt * math.sqrt(max(1.0, 2.0 * _FIELD_ERROR_LIFE_S / step_s))
        field_noise = math.hypot(field_noise, lasting)
    return Filter.new(
        is_on=True,
        step_s=step_s,
        angle_variance=max(math.radians(sensors.rate_noise_deg_s) * step_s, _LEAST_NOISE) ** 2,
        bias_variance=math.radians(sensors.rate_bias_walk_deg_s_per_sqrt_s) ** 2 * step_s,
        star_noise=math.radians(sensors.star_tracker.noise_deg) if sensors.star_tracker else 0.0,
        sun_noise=math.radians(sensors.sun_noise_deg),
        field_noise=NANOTESLA * field_noise,
        q_NB=multiply_rows(q_NB, error),
        covariance=np.diag(np.repeat([angle, bias], 3) ** 2),
    )


@kernel
def _turn(by: Vector3) -> Quaternion:
    half = 0.5 * norm(by)
    scale = 0.5 * math.sin(half) / half if half > 0.0 else 0.5
    return (math.cos(half), scale * by[0], scale * by[1], scale * by[2])


@rare_kernel
def _propagate(state: Filter, gyro_B: Vector3) -> None:
    """Turn by the mean of the step's two gyro samples, with the coning term."""
    step_s, covariance = state.step_s, state.covariance
    before, after = subtract(state.last_gyro_B, state.bias_B), subtract(gyro_B, state.bias_B)
    turn = _turn(
        add(scaled(step_s / 2, add(before, after)), scaled(step_s**2 / 12, cross(before, after)))
    )
    store_quaternion(state.q_NB, normalized(multiply(quaternion(state.q_NB), turn)))
    # The transition acts on the columns, and then on the rows.
    for _ in range(2):
        for j in range(STATES):
            turned = rotate_back(turn, (covariance[0, j], covariance[1, j], covariance[2, j]))
            for i in range(3):
                covariance[i, j] = turned[i] - step_s * covariance[i + 3, j]
        for i in range(STATES):
            for j in range(i):
                covariance[i, j], covariance[j, i] = covariance[j, i], covariance[i, j]
    for i in range(3):
        covariance[i, i] += state.angle_variance
        covariance[i + 3, i + 3] += state.bias_variance


@rare_kernel
def _update(state: Filter, along_B: Vector3, measured: float, noise: float) -> None:
    """Take a measurement of the error's turn along one direction."""
    covariance, spread = state.covariance, state.spread
    for i in range(STATES):
        spread[i] = dot(covariance[i], along_B)
    variance = dot(spread, along_B) + max(noise, _LEAST_NOISE) ** 2
    surprise = (measured - dot(state.correction, along_B)) / variance
    for i in range(STATES):
        state.correction[i] += spread[i] * surprise
        for j in range(STATES):
            covariance[i, j] -= spread[i] * spread[j] / variance


@rare_kernel
def _correct(state: Filter) -> None:
    turn = _turn(vector(state.correction))
    store_quaternion(state.q_NB, normalized(multiply(quaternion(state.q_NB), turn)))
    for i in range(3):
        state.bias_B[i] += state.correction[i + 3]
        state.correction[i] = state.correction[i + 3] = 0.0


@kernel
def _sight(state: Filter, seen_B: Vector3, known_N: Vector3, noise: float) -> None:
    """A direction shows the turn about the two axes across it."""
    expected_B = unit(rotate_back(quaternion(state.q_NB), known_N))
    first_B = unit(cross(expected_B, _AXES[int(abs(expected_B[0]) > 0.6)]))
    turn_B = cross(unit(seen_B), expected_B)
    # A large error also has second-order effects, which would make the filter too sure too soon.
    unsure = 0.5 * (state.covariance[0, 0] + state.covariance[1, 1] + state.covariance[2, 2])
    for across_B in (first_B, cross(expected_B, first_B)):
        _update(state, across_B, dot(turn_B, across_B), math.hypot(noise, unsure))
    _correct(state)


@kernel
def _track(state: Filter, seen_q_NB: Quaternion) -> None:
    error_B = rotation_vector(multiply(conjugate(quaternion(state.q_NB)), seen_q_NB))
    for i in range(3):
        _update(state, _AXES[i], error_B[i], state.star_noise)
    _correct(state)


@rare_kernel
def _filter(state: Filter, models: Surroundings, measured: Measured) -> None:
    gyro_B = vector(measured.gyro_B)
    if state.has_started:
        _propagate(state, gyro_B)
    state.has_started = True
    store(state.last_gyro_B, gyro_B)
    if squared_length(measured.star_q_NB) > 0.0:
        _track(state, quaternion(measured.star_q_NB))
    is_lit = norm(measured.sun_B) > _FULL_SUN and norm(models.sun_N) > _PARTIAL_SUN
    if state.sun_noise > 0.0 and is_lit:
        _sight(state, vector(measured.sun_B), vector(models.sun_N), state.sun_noise)
    if state.field_noise > 0.0:
        noise = state.field_noise / norm(models.field_N)
        _sight(state, vector(measured.field_B), vector(models.field_N), noise)

    for i in range(3):
        measured.attitude_sigma_B[i] = math.sqrt(state.covariance[i, i])
    store_quaternion(measured.q_NB, state.q_NB)
    store(measured.w_NB_B, subtract(gyro_B, state.bias_B))
    store(measured.gyro_bias_B, state.bias_B)


@rare_kernel
def _look_up(ephemeris: EphemerisData, step: int, models: Surroundings) -> None:
    if ephemeris.course.in_orbit:
        along_orbit(ephemeris, step, models)
    else:
        away_from_earth(ephemeris.course, step, models)


@entry_point
def estimate(estimator: EstimatorData, step: int, measured: Measured) -> None:
    if estimator.state.is_on:
        _look_up(estimator.ephemeris, step, estimator.models)
        _filter(estimator.state, estimator.models, measured)
