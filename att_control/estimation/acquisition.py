"""Finds an attitude from nothing, and notices when the filter has lost it."""

import math

from att_control.estimation.kalman import STATES, Filter, attitude_variance
from att_dynamics.core.compiled import kernel, rare_kernel
from att_dynamics.core.rotations import (
    Quaternion,
    angle_between,
    conjugate,
    from_axes,
    multiply,
    normalized,
    quaternion,
    rotate_back,
    rotation_angle,
    squared_length,
    store_quaternion,
)
from att_dynamics.core.vectors import ZERO, Vector3, cross, norm, store, subtract, unit, vector
from att_dynamics.signals import Ambient, Measured

UNKNOWN_SIGMA = math.pi / math.sqrt(3.0)  # of an angle that could be any

_PATIENCE_STEPS = 5
_GATE_SIGMAS, _LEAST_GATE = 6.0, math.radians(5.0)
_LEAST_FIELD_GATE = math.radians(20.0)  # the magnetometer's errors are the least known
_LEAST_SINE = 0.25  # of the angle between Sun and field
_FIRST_SIGMAS = (0.03, 0.35)  # rad


@kernel
def _gate(state: Filter, noise: float, least: float) -> float:
    return max(least, _GATE_SIGMAS * math.sqrt(attitude_variance(state) + noise * noise))


@rare_kernel
def is_contradicted(state: Filter, models: Ambient, measured: Measured, is_lit: bool) -> bool:
    """Tell whether the best sensor at hand is far from the estimate. If that lasts, it is lost."""
    q_NB, is_far = quaternion(state.q_NB), False
    if squared_length(measured.star_q_NB) > 0.0:
        gap = rotation_angle(multiply(conjugate(q_NB), quaternion(measured.star_q_NB)))
        is_far = gap > _gate(state, state.star_noise, _LEAST_GATE)
    else:
        if is_lit:
            gap = angle_between(vector(measured.sun_B), rotate_back(q_NB, vector(models.sun_N)))
            is_far = gap > _gate(state, state.sun_noise, _LEAST_GATE)
        if state.field_noise > 0.0:
            seen_B = subtract(measured.field_B, state.field_bias_B)
            gap = angle_between(seen_B, rotate_back(q_NB, vector(models.field_N)))
            noise = state.field_error / norm(models.field_N)
            is_far = is_far or gap > _gate(state, 0.5 * noise, _LEAST_FIELD_GATE)
    state.doubts = state.doubts + 1 if is_far else 0
    state.is_lost = state.doubts >= _PATIENCE_STEPS
    return is_far


@kernel
def _triad(first: Vector3, second: Vector3) -> Quaternion:
    normal = unit(cross(first, second))
    return from_axes(unit(first), normal, cross(unit(first), normal))


@rare_kernel
def acquire(state: Filter, models: Ambient, measured: Measured, is_lit: bool) -> None:
    """Start afresh from a star fix, or by TRIAD from Sun and field, if the step has either."""
    sun_B, field_B = vector(measured.sun_B), vector(measured.field_B)
    sun_N, field_N = vector(models.sun_N), vector(models.field_N)
    if squared_length(measured.star_q_NB) > 0.0:
        q_NB, sigma = normalized(measured.star_q_NB), state.star_noise
    elif is_lit and state.field_noise > 0.0 and norm(field_B) > 0.0:
        sine = min(math.sin(angle_between(sun_B, field_B)), math.sin(angle_between(sun_N, field_N)))
        if sine < _LEAST_SINE:
            return
        q_NB = multiply(_triad(sun_N, field_N), conjugate(_triad(sun_B, field_B)))
        sigma = math.hypot(state.field_error / norm(field_N), state.sun_noise) / sine
    else:
        return
    # Wider than the fix, as the filter takes these same measurements next.
    sigma = min(max(3.0 * sigma, _FIRST_SIGMAS[0]), _FIRST_SIGMAS[1])
    store_quaternion(state.q_NB, q_NB)
    store(state.bias_B, ZERO)
    store(state.field_bias_B, ZERO)
    for i in range(STATES):
        for j in range(STATES):
            state.covariance[i, j] = 0.0
        state.covariance[i, i] = sigma * sigma if i < 3 else state.first_variance[i]
    state.is_lost, state.doubts = False, 0
