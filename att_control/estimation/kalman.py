"""A multiplicative extended Kalman filter, after Lefferts, Markley and Shuster (1982).

The error state is a small turn in body axes from the estimate to the truth, the error of the gyro
bias, and that of the magnetometer's. Measurements are taken one component at a time.
"""

from typing import Annotated

from att_dynamics.core.compiled import kernel, rare_kernel
from att_dynamics.core.fused import multiply_add
from att_dynamics.core.records import Array, Array3, Array4
from att_dynamics.core.rotations import (
    Quaternion,
    axes_of,
    conjugate,
    from_rotation_vector,
    in_axes,
    multiply,
    quaternion,
    renormalized,
    rotate_back,
    rotation_vector,
    store_quaternion,
)
from att_dynamics.core.timeline import Clocked
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    cross,
    dot,
    norm,
    row,
    scaled,
    subtract,
    unit,
    vector,
)

STATES, _WITHOUT_FIELD_BIAS = 9, 6
LEAST_NOISE = 1e-7  # rad, so that a perfect sensor leaves the covariance invertible

_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


class Filter(Clocked):
    is_on: bool
    states: int  # 6 without a magnetometer bias
    is_lost: bool  # it has no attitude, and only follows the gyros
    doubts: int  # steps in a row at which a sensor has contradicted it
    angle_variance: float  # gained in a step, as is the next
    bias_variance: float
    star_noise: float
    sun_noise: float
    field_noise: float
    field_error: float  # of one reading, with bias and model
    first_variance: Annotated[Array, (STATES,)]
    q_NB: Array4
    bias_B: Array3
    field_bias_B: Array3
    last_gyro_B: Array3
    covariance: Annotated[Array, (STATES, STATES)]
    correction: Annotated[Array, (STATES,)]
    spread: Annotated[Array, (STATES,)]


@kernel
def _transition(covariance: Array, states: int, turn: Quaternion, step_s: float) -> None:
    """Only the attitude's error moves: act on its rows, and then on its columns."""
    axes = axes_of(turn)
    for j in range(states):
        turned = in_axes(axes, (covariance[0, j], covariance[1, j], covariance[2, j]))
        for i in range(3):
            covariance[i, j] = turned[i] - step_s * covariance[i + 3, j]
    for i in range(3):
        turned = in_axes(axes, row(covariance, i))
        for j in range(3):
            covariance[i, j] = turned[j] - step_s * covariance[i, j + 3]
    for i in range(3):
        for j in range(states):
            covariance[j, i] = covariance[i, j]


@rare_kernel
def propagate(state: Filter, gyro_B: Vector3, step_s: float) -> None:
    """Turn by the mean of the step's two gyro samples, with the coning term."""
    covariance, steps = state.covariance, step_s / state.step_s
    before, after = subtract(state.last_gyro_B, state.bias_B), subtract(gyro_B, state.bias_B)
    turn = from_rotation_vector(
        add(scaled(step_s / 2, add(before, after)), scaled(step_s**2 / 12, cross(before, after)))
    )
    store_quaternion(state.q_NB, renormalized(multiply(quaternion(state.q_NB), turn)))
    # With the size a constant, the compiler unrolls the loops.
    if state.states == STATES:
        _transition(covariance, STATES, turn, step_s)
    else:
        _transition(covariance, _WITHOUT_FIELD_BIAS, turn, step_s)
    # Nothing says when in a gap the rate changed.
    unseen = 0.5 * max(0.0, step_s - state.step_s) * norm(subtract(after, before))
    for i in range(3):
        covariance[i, i] += steps * steps * state.angle_variance + unseen * unseen
        covariance[i + 3, i + 3] += steps * state.bias_variance


@rare_kernel
def _update(
    state: Filter, along_B: Vector3, offset_B: Vector3, seen: float, noise_variance: float
) -> None:
    """Take a measurement of `along_B` times the turn, plus `offset_B` times the field's bias."""
    noise_variance = max(noise_variance, LEAST_NOISE**2)
    if state.states == STATES:
        _absorb(state, STATES, (along_B, offset_B), seen, noise_variance)
    else:
        _absorb(state, _WITHOUT_FIELD_BIAS, (along_B, offset_B), seen, noise_variance)


@kernel
def _absorb(
    state: Filter, states: int, slopes: tuple[Vector3, Vector3], seen: float, noise_variance: float
) -> None:
    covariance, spread, correction = state.covariance, state.spread, state.correction
    for i in range(states):
        spread[i] = _projected(covariance[i], states, slopes)
    weight = 1.0 / (_projected(spread, states, slopes) + noise_variance)
    surprise = seen - _projected(correction, states, slopes)
    for i in range(states):
        gain = spread[i] * weight
        correction[i] += gain * surprise
        for j in range(states):
            if j >= i:
                left = multiply_add(-gain, spread[j], covariance[i, j])
                covariance[i, j] = covariance[j, i] = left


@kernel
def _projected(errors: Array, states: int, slopes: tuple[Vector3, Vector3]) -> float:
    if states < STATES:
        return dot(errors, slopes[0])
    return dot(errors, slopes[0]) + dot((errors[6], errors[7], errors[8]), slopes[1])


@kernel
def attitude_variance(state: Filter) -> float:
    return float(state.covariance[0, 0] + state.covariance[1, 1] + state.covariance[2, 2])


@rare_kernel
def _correct(state: Filter) -> None:
    turn = from_rotation_vector(vector(state.correction))
    store_quaternion(state.q_NB, renormalized(multiply(quaternion(state.q_NB), turn)))
    for i in range(3):
        state.bias_B[i] += state.correction[i + 3]
        state.field_bias_B[i] += state.correction[i + 6]
        state.correction[i] = state.correction[i + 3] = state.correction[i + 6] = 0.0


@kernel
def sight(state: Filter, seen_B: Vector3, known_N: Vector3, noise: float) -> None:
    """A direction shows the turn about the two axes across it."""
    expected_B = unit(rotate_back(quaternion(state.q_NB), known_N))
    first_B = unit(cross(expected_B, _AXES[int(abs(expected_B[0]) > 0.6)]))
    turn_B = cross(unit(seen_B), expected_B)
    # A large error also has second-order effects, which would make the filter too sure too soon.
    unsure = 0.5 * attitude_variance(state)
    for across_B in (first_B, cross(expected_B, first_B)):
        _update(state, across_B, ZERO, dot(turn_B, across_B), noise**2 + unsure**2)
    _correct(state)


@kernel
def sight_biased_field(state: Filter, seen_B: Vector3, known_N: Vector3) -> None:
    """The magnetometer reads B + B x turn + bias. All is divided by the field's strength."""
    strength = norm(known_N)
    expected_B = rotate_back(quaternion(state.q_NB), known_N)
    gap_B = subtract(subtract(seen_B, state.field_bias_B), expected_B)
    variance = (state.field_noise / strength) ** 2 + (0.5 * attitude_variance(state)) ** 2
    for i in range(3):
        along_B, offset_B = cross(_AXES[i], unit(expected_B)), scaled(1.0 / strength, _AXES[i])
        _update(state, along_B, offset_B, gap_B[i] / strength, variance)
    _correct(state)


@kernel
def track(state: Filter, seen_q_NB: Quaternion) -> None:
    error_B = rotation_vector(multiply(conjugate(quaternion(state.q_NB)), seen_q_NB))
    for i in range(3):
        _update(state, _AXES[i], ZERO, error_B[i], state.star_noise**2)
    _correct(state)
