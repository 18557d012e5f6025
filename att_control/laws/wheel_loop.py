"""What our own laws share: PID about the axes that the wheels span, with friction as learnt."""

import math

import numpy as np

from att_control.allocation import Allocator, configure
from att_control.guidance.reference import Reference
from att_control.laws.bandwidth import (
    ANGLE_GAIN,
    INTEGRAL_GAIN,
    RATE_GAIN,
    weakest_direction,
    weakest_torque,
)
from att_control.onboard import KnownCraft
from att_control.wheel_filter import SPEED, motor_command
from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array3, Array3x3, Table, fill
from att_dynamics.core.rotations import Quaternion, quaternion, rotate_back
from att_dynamics.core.timeline import Clocked
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    clip,
    cross,
    dot,
    norm,
    row,
    scaled,
    store,
    vector,
)
from att_dynamics.devices.wheels.interface import PerWheel
from att_dynamics.signals import Command, Measured
from att_env.models.torques import gravity_gradient_torque

_BRAKING_SHARE, _SLEW_MOMENTUM_SHARE = 0.35, 0.4
_MAX_SLEW_RATE = 0.1  # rad/s
_UNWINDING_S = 20.0
_LONGEST_GAP_STEPS = 4.0  # the error after a longer gap says little of the time between


class WheelLoop(Allocator, Clocked):
    """An outer loop turns the error into a rate, and an inner one that into an acceleration."""

    inertia_B: Array3x3
    feeds_gravity: bool
    rate_gain: float
    closing: float
    integral_gain: float
    braking: float
    max_rate: float
    integral_B: Array3
    is_limited: bool  # a wheel could not give its share in the last step
    null_torque: PerWheel  # added to each wheel, and felt by the body as nothing


def set_up_loop(loop: WheelLoop, craft: KnownCraft, bandwidth: float) -> None:
    largest = np.linalg.eigvalsh(craft.inertia_B)[-1]
    torque = weakest_torque(craft)
    momentum = weakest_direction(craft, craft.max_wheel_momentum)
    configure(loop, craft, unloading_gain=0.0)
    fill(
        loop,
        step_s=craft.step_s,
        inertia_B=craft.inertia_B,
        feeds_gravity=craft.mission.is_fine and craft.mission.world.has_gravity_gradient,
        rate_gain=RATE_GAIN * bandwidth,
        closing=ANGLE_GAIN / RATE_GAIN * bandwidth,
        integral_gain=INTEGRAL_GAIN / RATE_GAIN * bandwidth**2,
        braking=_BRAKING_SHARE * torque / largest,
        max_rate=min(_SLEW_MOMENTUM_SHARE * momentum / largest, _MAX_SLEW_RATE),
    )


@kernel
def foreseen_torque(loop: WheelLoop, measured: Measured) -> Vector3:
    """Return the gravity gradient, if it is to be fed forward and the position is given."""
    if not loop.feeds_gravity or norm(measured.position_N) == 0.0:
        return ZERO
    position_B = rotate_back(quaternion(measured.q_NB), vector(measured.position_N))
    return gravity_gradient_torque(loop.inertia_B, position_B)


@kernel
def following_acceleration(
    reference: Reference, q_RB: Quaternion, w_NB_B: Vector3, w_RB_B: Vector3
) -> Vector3:
    """Return the body's acceleration that keeps its rate error as it is."""
    return add(rotate_back(q_RB, vector(reference.acceleration_R)), cross(w_NB_B, w_RB_B))


@kernel
def wanted_rate(
    loop: WheelLoop, error_B: Vector3, rate_error_B: Vector3, elapsed_s: float
) -> Vector3:
    """Return the rate relative to the target, -c e - ki integral(e), that closes the error.

    For a large error, c |e| is the rate from which the wheels can still brake, within their
    momentum. The integral rests during such a slew, and unwinds while a wheel is at a limit.
    """
    angle = norm(error_B)
    rate, share = loop.closing * angle, 1.0
    if angle > 0.0:
        share = min(rate, math.sqrt(2.0 * loop.braking * angle), loop.max_rate) / rate
    rate *= share
    if loop.is_limited:
        store(loop.integral_B, scaled(_UNWINDING_S / (_UNWINDING_S + elapsed_s), loop.integral_B))
    elif dot(rate_error_B, error_B) > -0.3 * rate * angle or rate < 0.05 * loop.max_rate:
        growth = min(elapsed_s, _LONGEST_GAP_STEPS * loop.step_s) * loop.integral_gain * share
        store(loop.integral_B, add_scaled(loop.integral_B, growth, error_B))
    return scaled(-1.0, add_scaled(loop.integral_B, share * loop.closing, error_B))


@kernel
def drive_against_friction(
    loop: WheelLoop, filters: Table, torque_B: Vector3, out: Command
) -> None:
    """Command the wheels to give the body `torque_B`, scaled down as a whole if it is too much."""
    scale, unmet_B = 1.0, torque_B
    for index in range(len(filters)):
        wanted = abs(dot(row(loop.wheel_shares_B, index), torque_B))
        if scale * wanted > loop.max_wheel_torque[index]:
            scale = loop.max_wheel_torque[index] / wanted
    loop.is_limited = scale < 1.0
    for index in range(len(filters)):
        wheel, health = filters[index], loop.wheel_health[index]
        if health == 0.0:
            continue
        net = health * scale * dot(row(loop.wheel_shares_B, index), torque_B)
        command = motor_command(wheel, net + loop.null_torque[index], health, loop.step_s)
        out.wheel_torque[index] = clip(command, wheel.max_torque)
        speed = wheel.state[SPEED]
        if abs(speed) >= wheel.max_speed - 3.0 * wheel.noise and net * speed > 0.0:
            loop.is_limited = True
        else:
            unmet_B = add_scaled(unmet_B, net, wheel.axis_B)
    store(out.unmet_torque_B, unmet_B)
