"""One reaction wheel over a substep: motor, friction, limits, faults and imbalance.

A wheel is either *free*, when its torque is known and its own momentum follows, or *held*, when
its speed relative to the body is known: stopped by friction, full, spinning down or seized.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from att_dynamics.core.compiled import kernel
from att_dynamics.core.noise import random_stream
from att_dynamics.core.records import Array, Array3, Record, Table, fill
from att_dynamics.core.rotations import perpendicular_pair
from att_dynamics.core.small_angles import mean_decay
from att_dynamics.core.vectors import Vector3, add_scaled, clip, dot, scaled, store, subtract
from att_dynamics.devices.wheels.keys import Wheel, wheel_values
from att_dynamics.fault_schedule import ScheduledFault
from att_dynamics.faults import COASTING, REDUCED, SEIZED, SPINNING_DOWN, STUCK

TWO_PI = 2.0 * math.pi


class Rotor(Record):
    axis_B: Array3
    inertia: float
    compliance: float  # its inverse, as a division takes four times as long as a product
    max_torque: float
    max_speed: float
    torque_scale: float
    healthy_friction: float  # dry, without any fault
    coulomb_friction: float
    viscous_friction: float
    imbalanced: bool
    imbalance_cos_B: Array3
    imbalance_sin_B: Array3

    condition: int
    torque_fraction: float
    stuck_torque: float
    friction_fault_s: float
    added_friction: float  # at that time
    friction_slope: float
    is_unpowered: bool
    delivered_torque: float  # the command within its limit, after delay and lag

    angle: float
    speed: float
    momentum: float  # Js (Omega + g . w), about its own axis and relative to inertial space
    momentum_before: float  # at the start of the substep
    imbalance_momentum_B: Array3
    motor_impulse: float

    # The plan for the current substep.
    held: bool
    motor_torque: float
    net_torque: float
    slip: float  # the direction of turning that dry friction opposes, or 0
    decay_rate: float
    body_acceleration: float  # about the axis, as it was in the last substep


def rotor_table(
    wheels: Sequence[Wheel], true_axes_B: Array, w_NB_B: Array, speeds: Array, seed: int
) -> Table:
    rotors = Rotor.table(len(wheels))
    rotors["max_torque"] = wheel_values(wheels, "max_torque_n_m")
    inertias = wheel_values(wheels, "inertia_kg_m2")
    rotors["max_speed"] = wheel_values(wheels, "max_momentum_n_m_s") / inertias
    phases = random_stream(seed, "imbalance").uniform(0.0, TWO_PI, (len(rotors), 2))
    for rotor, wheel, axis_B, speed, phase in zip(
        rotors, wheels, true_axes_B, speeds, phases, strict=True
    ):
        phasor = _imbalance_phasor(wheel, axis_B, *phase)
        friction_scale = 1.0 if wheel.true_friction_scale is None else wheel.true_friction_scale
        fill(
            rotor,
            axis_B=axis_B,
            inertia=wheel.inertia_kg_m2,
            compliance=1.0 / wheel.inertia_kg_m2,
            torque_scale=wheel.true_torque_scale or 1.0,
            healthy_friction=friction_scale * wheel.coulomb_friction_n_m,
            coulomb_friction=friction_scale * wheel.coulomb_friction_n_m,
            viscous_friction=friction_scale * wheel.viscous_friction_n_m_s,
            imbalanced=phasor.any(),
            imbalance_cos_B=phasor.imag,
            imbalance_sin_B=phasor.real,
            imbalance_momentum_B=speed * phasor.imag,
            torque_fraction=1.0,
            speed=speed,
            momentum=wheel.inertia_kg_m2 * (speed + axis_B @ w_NB_B),
        )
    return rotors


def _imbalance_phasor(
    wheel: Wheel, axis_B: Array, static_phase: float, dynamic_phase: float
) -> NDArray[np.complex128]:
    """Eq. B6 to B10 of Mahfouz et al. (2020), as Omega^2 Re(phasor exp(i angle))."""
    if not (wheel.static_imbalance_kg_m or wheel.dynamic_imbalance_kg_m2):
        return np.zeros(3, complex)
    a, b = perpendicular_pair(axis_B)
    turning = a - 1j * b
    arm_B = wheel.position_m or (0.0, 0.0, 0.0)
    static = wheel.static_imbalance_kg_m * np.exp(1j * static_phase) * np.cross(arm_B, turning)
    dynamic = wheel.dynamic_imbalance_kg_m2 * np.exp(1j * dynamic_phase) * -1j * turning
    return np.asarray(static + dynamic)


@kernel
def apply_fault(rotor: Rotor, fault: ScheduledFault) -> None:
    rotor.friction_fault_s, rotor.friction_slope = fault.at_s, fault.friction_slope
    rotor.added_friction = fault.added_friction
    rotor.coulomb_friction = rotor.healthy_friction + fault.added_friction
    if not fault.changes_drive:
        return
    rotor.condition = fault.severity
    rotor.torque_fraction = fault.amount if fault.severity == REDUCED else 1.0
    if fault.severity == STUCK:
        rotor.stuck_torque = rotor.motor_torque if math.isnan(fault.amount) else fault.amount
    elif fault.severity == SPINNING_DOWN:
        rotor.decay_rate = 1.0 / fault.amount
    elif fault.severity == SEIZED:
        rotor.speed = 0.0


@kernel
def follow_friction_ramp(rotor: Rotor, time_s: float) -> None:
    risen = rotor.friction_slope * (time_s - rotor.friction_fault_s)
    rotor.coulomb_friction = rotor.healthy_friction + rotor.added_friction + risen


@kernel
def plan(rotor: Rotor, body_acceleration_B: Vector3) -> None:
    """Decide whether the wheel is free or held in the coming substep, and under what torque."""
    if rotor.condition >= COASTING or rotor.is_unpowered:
        rotor.motor_torque = 0.0
    elif rotor.condition == STUCK:
        rotor.motor_torque = rotor.stuck_torque
    else:
        rotor.motor_torque = rotor.torque_fraction * rotor.torque_scale * rotor.delivered_torque
    rotor.held, rotor.net_torque, rotor.slip = True, 0.0, 0.0
    if rotor.condition >= SPINNING_DOWN:
        return

    rotor.decay_rate = 0.0
    rotor.body_acceleration = dot(rotor.axis_B, body_acceleration_B)
    if rotor.coulomb_friction > 0.0:
        urge = rotor.motor_torque - rotor.inertia * rotor.body_acceleration
        if rotor.speed == 0.0 and abs(urge) <= rotor.coulomb_friction:
            return
        rotor.slip = math.copysign(1.0, urge if rotor.speed == 0.0 else rotor.speed)
    net_torque = rotor.motor_torque - friction(rotor)
    if abs(rotor.speed) >= rotor.max_speed and net_torque * rotor.speed > 0.0:
        return
    rotor.held, rotor.net_torque = False, net_torque
    rotor.decay_rate = rotor.viscous_friction * rotor.compliance


@kernel
def friction(rotor: Rotor) -> float:
    return rotor.slip * rotor.coulomb_friction + rotor.viscous_friction * rotor.speed


@kernel
def time_to_bound(rotor: Rotor, within_s: float) -> float:
    """Return about how soon a free wheel stops under dry friction or becomes full, if that soon."""
    is_slowing = rotor.slip * rotor.net_torque < 0.0
    bound = 0.0 if is_slowing else math.copysign(rotor.max_speed, rotor.net_torque)
    to_go = (bound - rotor.speed) * rotor.inertia
    if abs(to_go) >= abs(rotor.net_torque) * within_s:
        return within_s
    return to_go / rotor.net_torque


@kernel
def speed_gain(rotor: Rotor, elapsed: float) -> float:
    """Return the planned change of speed; for a free wheel, relative to inertial space."""
    if rotor.decay_rate == 0.0:
        return rotor.net_torque * rotor.compliance * elapsed
    undamped_s = elapsed * mean_decay(rotor.decay_rate * elapsed)
    if rotor.held:
        return -rotor.speed * rotor.decay_rate * undamped_s
    relative_acceleration = rotor.net_torque * rotor.compliance - rotor.body_acceleration
    return relative_acceleration * undamped_s + rotor.body_acceleration * elapsed


@kernel
def stored_momentum(rotor: Rotor) -> float:
    """Return the momentum along the axis that does not come from the body's turning."""
    return rotor.inertia * rotor.speed if rotor.held else rotor.momentum


@kernel
def follow_body(rotor: Rotor, w_NB_B: Vector3) -> bool:
    """Make speed and momentum agree with the body's rate. Return True if a bound caught it."""
    body_rate = dot(rotor.axis_B, w_NB_B)
    if rotor.held:
        rotor.momentum = rotor.inertia * (rotor.speed + body_rate)
        return False
    speed = rotor.momentum * rotor.compliance - body_rate
    rotor.speed = 0.0 if rotor.slip * speed < 0.0 else clip(speed, rotor.max_speed)
    rotor.held = abs(rotor.speed - speed) > 0.0
    return rotor.held


@kernel
def turn(rotor: Rotor, mean_speed: float, elapsed: float) -> None:
    angle = rotor.angle + mean_speed * elapsed
    rotor.angle = angle - TWO_PI * np.floor(angle * (1.0 / TWO_PI))


@kernel
def imbalance_impulse(rotor: Rotor, end_speed: float) -> Vector3:
    """Return the angular impulse of the imbalance since the last call, in the body frame.

    The torque turns with the wheel, far faster than any step. Its integral is taken in closed
    form, so the mean over a substep is exact and nothing aliases into a steady torque.
    """
    direction_B = add_scaled(
        scaled(math.cos(rotor.angle), rotor.imbalance_cos_B),
        math.sin(rotor.angle),
        rotor.imbalance_sin_B,
    )
    momentum_B = scaled(end_speed, direction_B)
    impulse_B = subtract(momentum_B, rotor.imbalance_momentum_B)
    store(rotor.imbalance_momentum_B, momentum_B)
    return impulse_B
