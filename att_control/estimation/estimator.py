"""The estimator block: attitude, and the biases of gyros and magnetometer."""

import math
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from att_control.estimation.acquisition import UNKNOWN_SIGMA, acquire, is_contradicted
from att_control.estimation.kalman import (
    LEAST_NOISE,
    STATES,
    Filter,
    propagate,
    sight,
    sight_biased_field,
    track,
)
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point, rare_kernel, repeated
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import (
    quaternion,
    squared_length,
    store_quaternion,
)
from att_dynamics.core.schema import NonNegative, Section
from att_dynamics.core.timeline import Timeline, tick
from att_dynamics.core.vectors import (
    norm,
    store,
    subtract,
    vector,
)
from att_dynamics.signals import Ambient, Measured
from att_env.models.constants import NANOTESLA
from att_env.models.ephemeris import Ephemeris, EphemerisData, along_orbit, away_from_earth

UNKNOWN_ABOVE_DEG = 30.0
USUAL_FIELD_BIAS_NT = 2000.0

_FULL_SUN, _PARTIAL_SUN = 0.9, 0.5
_FIELD_ERROR_LIFE_S = 600.0
_ON_STEP = 1e-5


class EstimatorSettings(Section):
    """A Kalman filter between sensors and control. It is given the sensors' stated noise."""

    initial_error_deg: Annotated[float, Field(gt=0, le=180)] = 1.0
    """Standard deviation of the filter's first attitude error, about each axis. Above 30, it knows
    nothing, and finds the attitude from a star tracker, or from Sun and field."""
    magnetometer_bias_nt: NonNegative | None = None
    """Standard deviation, on each axis, of the magnetometer bias that the filter estimates; 0 for
    none. If absent: 2000 where the sensors have a bias or are your own, else the uncertainty's."""

    @property
    def starts_lost(self) -> bool:
        return self.initial_error_deg > UNKNOWN_ABOVE_DEG


class EstimatorData(NamedTuple):
    state: Filter
    ephemeris: EphemerisData
    models: Ambient  # the craft's own field and Sun at this step


class Estimator:
    """Writes attitude and rate into the measurements, if the scenario has a filter."""

    def __init__(
        self, settings: EstimatorSettings | None, craft: KnownCraft, timeline: Timeline, q_NB: Array
    ) -> None:
        """`q_NB` is the first estimate."""
        world = craft.mission.world if settings else replace(craft.mission.world, orbit=None)
        self._ephemeris = Ephemeris(world, craft.step_s, timeline.last_step)
        state = _build_filter(settings, craft, q_NB) if settings else Filter.new()
        self.data = EstimatorData(state, self._ephemeris.data, Ambient.new())
        self._estimate = repeated(estimate)

    def prepare(self, window: range) -> None:
        self._ephemeris.prepare(window)

    def update(self, step: int, measured: Measured) -> None:
        self._estimate(self.data, measured, step)


def _build_filter(settings: EstimatorSettings, craft: KnownCraft, q_NB: Array) -> Filter:
    noise, step_s, field_nt = craft.noise, craft.step_s, craft.noise.field_nt
    if field_nt and noise.lasting_field_nt:
        # An error that lasts does not average away, so it counts as this much white noise.
        samples = max(1.0, 2.0 * _FIELD_ERROR_LIFE_S / step_s)
        field_nt = math.hypot(field_nt, noise.lasting_field_nt * math.sqrt(samples))
    bias_nt = (settings.magnetometer_bias_nt or 0.0) if field_nt else 0.0
    deviations = math.radians(settings.initial_error_deg), noise.rate_bias, NANOTESLA * bias_nt
    variances = np.repeat(deviations, 3) ** 2
    return Filter.new(
        is_on=True,
        states=STATES if bias_nt else 6,
        is_lost=settings.starts_lost,
        step_s=step_s,
        angle_variance=max(noise.rate * step_s, LEAST_NOISE) ** 2,
        bias_variance=noise.rate_bias_walk**2 * step_s,
        star_noise=noise.star_tracker,
        sun_noise=noise.sun,
        field_noise=NANOTESLA * field_nt,
        q_NB=q_NB,
        field_error=NANOTESLA * math.hypot(noise.field_nt, noise.lasting_field_nt, bias_nt),
        first_variance=variances,
        covariance=np.diag(variances),
    )


@rare_kernel
def _take_measurements(state: Filter, models: Ambient, measured: Measured, is_lit: bool) -> None:
    if squared_length(measured.star_q_NB) > 0.0:
        track(state, quaternion(measured.star_q_NB))
    if is_lit:
        sight(state, vector(measured.sun_B), vector(models.sun_N), state.sun_noise)
    if state.states == STATES:
        sight_biased_field(state, vector(measured.field_B), vector(models.field_N))
    elif state.field_noise > 0.0:
        noise = state.field_noise / norm(models.field_N)
        sight(state, vector(measured.field_B), vector(models.field_N), noise)


@rare_kernel
def _filter(state: Filter, models: Ambient, measured: Measured) -> None:
    gyro_B = vector(measured.gyro_B)
    has_started, elapsed_s = state.has_ticked, tick(state, measured.time_s)
    if has_started:
        propagate(state, gyro_B, elapsed_s)
    store(state.last_gyro_B, gyro_B)
    is_lit = norm(measured.sun_B) > _FULL_SUN and norm(models.sun_N) > _PARTIAL_SUN
    is_lit = is_lit and state.sun_noise > 0.0
    is_in_doubt = not state.is_lost and is_contradicted(state, models, measured, is_lit)
    if state.is_lost:
        acquire(state, models, measured, is_lit)
        is_in_doubt = state.is_lost
    if not is_in_doubt:
        _take_measurements(state, models, measured, is_lit)

    for i in range(3):
        sigma = UNKNOWN_SIGMA if is_in_doubt else math.sqrt(state.covariance[i, i])
        measured.attitude_sigma_B[i] = sigma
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
