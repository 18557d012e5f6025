"""The estimator block: a multiplicative extended Kalman filter of attitude and gyro bias.

After Lefferts, Markley and Shuster (1982). The error state is a small turn in body axes, from the
estimate to the truth, and the bias's error. Measurements are taken one component at a time.
"""

import math
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point, kernel, rare_kernel
from att_dynamics.core.records import Array, Array3, Array4
from att_dynamics.core.rotations import (
    Quaternion,
    conjugate,
    multiply,
    normalized,
    quaternion,
    rotate_back,
    rotation_vector,
    squared_length,
    store_quaternion,
)
from att_dynamics.core.schema import Section
from att_dynamics.core.timeline import Clocked, tick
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
from att_dynamics.signals import Ambient, Measured
from att_env.models.constants import NANOTESLA
from att_env.models.ephemeris import Ephemeris, EphemerisData, along_orbit, away_from_earth

STATES = 6

_LEAST_NOISE = 1e-7  # rad, so that a perfect sensor leaves the covariance invertible
_FULL_SUN, _PARTIAL_SUN = 0.9, 0.5
_FIELD_ERROR_LIFE_S = 600.0
_ON_STEP = 1e-5
_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


class EstimatorSettings(Section):
    """A Kalman filter between sensors and control. It is given the sensors' stated noise."""

    initial_error_deg: Annotated[float, Field(gt=0, le=30)] = 1.0
    """Standard deviation of the filter's first attitude error, about each axis."""


class Filter(Clocked):
    is_on: bool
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
    models: Ambient  # the craft's own field and Sun at this step


class Estimator:
    """Writes attitude and rate into the measurements, if the scenario has a filter."""

    def __init__(self, settings: EstimatorSettings | None, craft: KnownCraft, q_NB: Array) -> None:
        """`q_NB` is the first estimate."""
        world = craft.mission.world
        self._ephemeris = Ephemeris(world if settings else replace(world, orbit=None), craft.step_s)
        state = _build_filter(settings, craft, q_NB) if settings else Filter.new()
        self.data = EstimatorData(state, self._ephemeris.data, Ambient.new())

    def prepare(self, window: range) -> None:
        self._ephemeris.prepare(window)

    def update(self, step: int, measured: Measured) -> None:
        estimate(self.data, measured, step)


def _build_filter(settings: EstimatorSettings, craft: KnownCraft, q_NB: Array) -> Filter:
    noise, step_s, field_nt = craft.noise, craft.step_s, craft.noise.field_nt
    if field_nt and noise.lasting_field_nt:
        # An error that lasts does not average away, so it counts as this much white noise.
        samples = max(1.0, 2.0 * _FIELD_ERROR_LIFE_S / step_s)
        field_nt = math.hypot(field_nt, noise.lasting_field_nt * math.sqrt(samples))
    deviations = math.radians(settings.initial_error_deg), noise.rate_bias
    return Filter.new(
        is_on=True,
        step_s=step_s,
        angle_variance=max(noise.rate * step_s, _LEAST_NOISE) ** 2,
        bias_variance=noise.rate_bias_walk**2 * step_s,
        star_noise=noise.star_tracker,
        sun_noise=noise.sun,
        field_noise=NANOTESLA * field_nt,
        q_NB=q_NB,
        covariance=np.diag(np.repeat(deviations, 3) ** 2),
    )


@kernel
def _turn(by: Vector3) -> Quaternion:
    half = 0.5 * norm(by)
    scale = 0.5 * math.sin(half) / half if half > 0.0 else 0.5
    return (math.cos(half), scale * by[0], scale * by[1], scale * by[2])


@rare_kernel
def _propagate(state: Filter, gyro_B: Vector3, step_s: float) -> None:
    """Turn by the mean of the step's two gyro samples, with the coning term."""
    covariance, steps = state.covariance, step_s / state.step_s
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
    # Nothing says when in a gap the rate changed.
    unseen = 0.5 * max(0.0, step_s - state.step_s) * norm(subtract(after, before))
    for i in range(3):
        covariance[i, i] += steps * steps * state.angle_variance + unseen * unseen
        covariance[i + 3, i + 3] += steps * state.bias_variance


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
def _filter(state: Filter, models: Ambient, measured: Measured) -> None:
    gyro_B = vector(measured.gyro_B)
    has_started, elapsed_s = state.has_ticked, tick(state, measured.time_s)
    if has_started:
        _propagate(state, gyro_B, elapsed_s)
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
def _look_up(ephemeris: EphemerisData, step: int, time_s: float, models: Ambient) -> None:
    if ephemeris.course.in_orbit:
        fraction = time_s / ephemeris.course.step_s - step
        along_orbit(ephemeris, step, fraction if abs(fraction) > _ON_STEP else 0.0, models)
    else:
        away_from_earth(ephemeris.course, step, models)


@entry_point
def estimate(estimator: EstimatorData, measured: Measured, step: int) -> None:
    if estimator.state.is_on:
        _look_up(estimator.ephemeris, step, measured.time_s, estimator.models)
        _filter(estimator.state, estimator.models, measured)
