"""The controller's model of the craft, one sample at a time.

The state is 3-1-2 Euler angles from the target, three rates, the panels' angles and the working
wheels' speeds. The input is the panels' rates and those wheels' accelerations. Vectors are in the
frame G, which is the body's, or has z along the boresight if only that is pointed.
"""

import math
from typing import NamedTuple

from att_dynamics.core.compiled import entry_point, kernel, rare_kernel
from att_dynamics.core.records import Array, Array3, Array3x3, Record, Table
from att_dynamics.core.rotations import from_axis_angle, multiply, rotate, rotate_back
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    cross,
    matvec,
    row,
    store,
    subtract,
    vector,
)
from att_env.models.torques import solar_pressure_torque, turn_panels

ANGLES, RATES, PANELS = 0, 3, 6
_NUDGE = 1e-6


class Constants(Record):
    is_papers: bool
    feels_wheels: bool  # adds to the paper's model the torque of turning the wheels' momentum
    period_s: float
    pressure: float
    inertia: Array3x3
    compliance: Array3x3
    sun_R: Array3
    w_NR_R: Array3
    disturbance: Array3


class Predictor(NamedTuple):
    constants: Constants
    plates: Table
    hinges: Array  # unit axes, one panel a row
    reactions: Array  # each panel's momentum for a unit rate, at zero angle
    wheels: Array  # rotor inertia times axis, one working wheel a row
    scratch: Array  # rows as long as the state


@kernel
def _reaction(model: Predictor, angles: Array, rates: Array) -> Vector3:
    """Return what the panels' turning takes from the body's rate."""
    momentum = ZERO
    for index in range(len(model.hinges)):
        turn = from_axis_angle(row(model.hinges, index), angles[index])
        momentum = add_scaled(momentum, rates[index], rotate(turn, row(model.reactions, index)))
    return matvec(model.constants.compliance, momentum)


@kernel
def _euler_rates(angles: Vector3, rate: Vector3) -> Vector3:
    sine, cosine = math.sin(angles[1]), math.cos(angles[1])
    yawing = (cosine * rate[2] - sine * rate[0]) / math.cos(angles[0])
    return (cosine * rate[0] + sine * rate[2], rate[1] - math.sin(angles[0]) * yawing, yawing)


@kernel
def _attitude(angles: Vector3) -> tuple[float, float, float, float] | Array:
    yaw, roll = (
        from_axis_angle((0.0, 0.0, 1.0), angles[2]),
        from_axis_angle((1.0, 0.0, 0.0), angles[0]),
    )
    return multiply(multiply(yaw, roll), from_axis_angle((0.0, 1.0, 0.0), angles[1]))


@entry_point
def observe(model: Predictor, w_NG_G: Array, panel_rates: Array, state: Array) -> None:
    """Complete a state that has all but its rates."""
    constants, angles = model.constants, vector(state)
    if constants.is_papers:
        carried = rotate_back(_attitude(angles), vector(constants.w_NR_R))
        store(state[RATES:], _euler_rates(angles, subtract(w_NG_G, carried)))
    else:
        steady = add(w_NG_G, _reaction(model, state[PANELS:], panel_rates))
        store(state[RATES:], subtract(steady, constants.w_NR_R))


@rare_kernel
def _slope(model: Predictor, state: Array, inputs: Array, out: Array) -> None:
    """Write the state's derivative.

    The paper's rates are Euler rates, under Eq. 19. Ours are the total momentum of body and panels
    over the inertia, which does not jump with a panel's rate, and our equations are exact.
    """
    constants, panels = model.constants, len(model.hinges)
    angles, rates, w_NR_R = vector(state), vector(state[RATES:]), vector(constants.w_NR_R)
    q_RG = _attitude(angles)
    turn_panels(model.plates, state[PANELS:])
    sun = rotate_back(q_RG, vector(constants.sun_R))
    torque = add(
        solar_pressure_torque(model.plates, constants.pressure, sun), constants.disturbance
    )
    stored = ZERO
    for index in range(len(model.wheels)):
        stored = add_scaled(stored, state[PANELS + panels + index], row(model.wheels, index))
        torque = add_scaled(torque, -inputs[panels + index], row(model.wheels, index))
    for index in range(len(inputs)):
        out[PANELS + index] = inputs[index]

    if constants.is_papers:
        change = subtract(rates, cross(angles, w_NR_R))
        momentum = add(matvec(constants.inertia, add(w_NR_R, change)), stored)
        gyroscopic = add(cross(w_NR_R, momentum), cross(change, matvec(constants.inertia, w_NR_R)))
        if constants.feels_wheels:
            gyroscopic = add(gyroscopic, cross(change, stored))
        urge = add(matvec(constants.compliance, subtract(torque, gyroscopic)), cross(rates, w_NR_R))
        store(out, rates)
    else:
        steady = add(rates, w_NR_R)
        w_NG_G = subtract(steady, _reaction(model, state[PANELS:], inputs))
        gyroscopic = cross(w_NG_G, add(matvec(constants.inertia, steady), stored))
        urge = matvec(constants.compliance, subtract(torque, gyroscopic))
        store(out, _euler_rates(angles, subtract(w_NG_G, rotate_back(q_RG, w_NR_R))))
    store(out[RATES:], urge)


@rare_kernel
def _advance(model: Predictor, state: Array, inputs: Array, out: Array) -> None:
    """Write the state one sample later, by one Runge-Kutta step: Eq. 21."""
    period_s, trial, slope = model.constants.period_s, model.scratch[0], model.scratch[1]
    for index in range(len(state)):
        trial[index] = out[index] = state[index]
    for share, ahead in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
        _slope(model, trial, inputs, slope)
        for index in range(len(state)):
            out[index] += share * period_s * slope[index]
            trial[index] = state[index] + ahead * period_s * slope[index]


@entry_point
def advance_each(model: Predictor, states: Array, inputs: Array, out: Array) -> None:
    for index in range(len(states)):
        _advance(model, states[index], inputs[index], out[index])


@kernel
def _differentiate(
    model: Predictor, state: Array, inputs: Array, varied: Array, out: Array
) -> None:
    """Write the change of the next state with `varied`, the state or the inputs, by columns."""
    above, below = model.scratch[2], model.scratch[3]
    for column in range(len(varied)):
        kept = varied[column]
        varied[column] = kept + _NUDGE
        _advance(model, state, inputs, above)
        varied[column] = kept - _NUDGE
        _advance(model, state, inputs, below)
        varied[column] = kept
        for index in range(len(state)):
            out[index, column] = (above[index] - below[index]) / (2.0 * _NUDGE)


@entry_point
def predict(model: Predictor, inputs: Array, states: Array, a: Array, b: Array) -> None:
    """Roll `states` out from its first row, with the Jacobians of each sample."""
    for sample in range(len(inputs)):
        state, held = states[sample], inputs[sample]
        _advance(model, state, held, states[sample + 1])
        _differentiate(model, state, held, state, a[sample])
        _differentiate(model, state, held, held, b[sample])
