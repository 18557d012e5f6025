"""All the wheels in the plant's step: how they share momentum with the body."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array, Table
from att_dynamics.core.rotations import quaternion
from att_dynamics.core.timeline import Timeline
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    clip,
    cross,
    dot,
    row,
    scaled,
    store,
    vector,
)
from att_dynamics.devices.wheels.drive import delivered_torque, drive_table
from att_dynamics.devices.wheels.interface import PerWheel, WheelCommands, WheelReadings
from att_dynamics.devices.wheels.keys import Wheel
from att_dynamics.devices.wheels.rotor import (
    apply_fault,
    follow_body,
    follow_friction_ramp,
    friction,
    imbalance_impulse,
    plan,
    speed_gain,
    stored_momentum,
    time_to_bound,
    turn,
)
from att_dynamics.fault_schedule import ScheduledFault
from att_dynamics.faults import SEIZED, SPINNING_DOWN
from att_dynamics.rigid_body import Body, body_rate
from att_dynamics.saturation import AT_LIMIT, Limit, touch

MAX_SUBSTEP_DECAY = 0.25  # time constants of a wheel that is spinning down
STOPPED_RAD_S = 1e-9


class WheelTruth(WheelReadings):
    wheel_angle: PerWheel
    wheel_torque: PerWheel


class WheelData(NamedTuple):
    rotors: Table
    drives: Table
    past_commands: Array
    momentum_limits: Table
    torque_limits: Table


def wheel_data(wheels: Sequence[Wheel], rotors: Table, timeline: Timeline) -> WheelData:
    drives, past_commands = drive_table(wheels, timeline)
    count = len(wheels)
    return WheelData(rotors, drives, past_commands, Limit.table(count), Limit.table(count))


def follow_speed_commands(rotors: Table, command: WheelCommands, step_ns: int) -> None:
    """Give a wheel that is commanded by speed the torque that would reach it in this step."""
    for index in command.by_speed.nonzero()[0]:
        rotor, wanted = rotors[index], command.wheel_speed[index]
        drag = rotor.viscous_friction * wanted + rotor.coulomb_friction * np.sign(wanted)
        change = rotor.inertia * (wanted - rotor.speed) * 1e9 / step_ns
        command.wheel_torque[index] = (change + drag) / rotor.torque_scale


@kernel
def update_compliance(body: Body, rotors: Table) -> None:
    held_wheels = 0
    for index in range(len(rotors)):
        held_wheels |= int(rotors[index].held) << index
    if held_wheels == body.held_wheels:
        return
    body.held_wheels = held_wheels
    x, y, z = row(body.inertia_B, 0), row(body.inertia_B, 1), row(body.inertia_B, 2)
    for index in range(len(rotors)):
        rotor = rotors[index]
        if not rotor.held:
            spin_B = scaled(-rotor.inertia, rotor.axis_B)
            x = add_scaled(x, rotor.axis_B[0], spin_B)
            y = add_scaled(y, rotor.axis_B[1], spin_B)
            z = add_scaled(z, rotor.axis_B[2], spin_B)
    scale = 1.0 / dot(x, cross(y, z))
    inverse = (cross(y, z), cross(z, x), cross(x, y))
    for i in range(3):
        for j in range(3):
            body.compliance_B[i, j] = scale * inverse[i][j]


@kernel
def total_stored_momentum(rotors: Table) -> Vector3:
    stored_B = ZERO
    for index in range(len(rotors)):
        stored_B = add_scaled(stored_B, stored_momentum(rotors[index]), rotors[index].axis_B)
    return stored_B


@kernel
def settle(body: Body, rotors: Table) -> None:
    """Share the momentum between body and wheels, holding any wheel that passed a bound."""
    caught = True
    while caught:
        update_compliance(body, rotors)
        stored_B = add(total_stored_momentum(rotors), body.carried_B)
        w_NB_B = body_rate(body, quaternion(body.q_NB), vector(body.momentum_N), stored_B)
        store(body.w_NB_B, w_NB_B)
        caught = False
        for index in range(len(rotors)):
            caught |= follow_body(rotors[index], w_NB_B)


@kernel
def drive_motors(wheels: WheelData, command: WheelCommands, step: int) -> None:
    for index in range(len(wheels.rotors)):
        rotor = wheels.rotors[index]
        rotor.motor_impulse = 0.0
        limited = clip(command.wheel_torque[index], rotor.max_torque)
        rotor.delivered_torque = delivered_torque(
            wheels.drives[index], wheels.past_commands, index, step, limited
        )


@kernel
def inject_fault(body: Body, rotors: Table, fault: ScheduledFault) -> None:
    apply_fault(rotors[fault.wheel], fault)
    if fault.changes_drive and fault.severity == SEIZED:
        # Friction cannot hold the other wheels through the jolt.
        for index in range(len(rotors)):
            rotor = rotors[index]
            rotor.held, rotor.slip = rotor.condition >= SPINNING_DOWN, 0.0
        settle(body, rotors)


@kernel
def plan_wheels(
    body: Body, rotors: Table, torque: float, now_s: float, left_s: float, shortest_s: float
) -> tuple[float, float]:
    """Plan each wheel. Return how long the plans hold, and `torque` plus the size of theirs."""
    longest_s = left_s
    for index in range(len(rotors)):
        rotor = rotors[index]
        if rotor.friction_slope != 0.0:
            follow_friction_ramp(rotor, now_s + 0.5 * left_s)
        plan(rotor, vector(body.acceleration_B))
        valid_s = time_to_bound(rotor, left_s)
        torque += abs(rotor.net_torque)
        if rotor.condition == SPINNING_DOWN and abs(rotor.speed) > STOPPED_RAD_S:
            valid_s = max(MAX_SUBSTEP_DECAY / rotor.decay_rate, shortest_s)
            torque += rotor.inertia * abs(rotor.speed) / valid_s
        longest_s = min(longest_s, max(valid_s, shortest_s))
    return longest_s, torque


@kernel
def spin_wheels(
    rotors: Table, elapsed: float, torque_B: Vector3
) -> tuple[Vector3, Vector3, Vector3]:
    """Return the stored momentum midway and at the end, and `torque_B` plus their imbalance's."""
    midway_B = at_end_B = total_stored_momentum(rotors)
    for index in range(len(rotors)):
        rotor = rotors[index]
        midway_gain, gain = speed_gain(rotor, 0.5 * elapsed), speed_gain(rotor, elapsed)
        midway_B = add_scaled(midway_B, rotor.inertia * midway_gain, rotor.axis_B)
        at_end_B = add_scaled(at_end_B, rotor.inertia * gain, rotor.axis_B)
        turn(rotor, rotor.speed + midway_gain, elapsed)
        if rotor.imbalanced:
            impulse_B = imbalance_impulse(rotor, rotor.speed + gain)
            torque_B = add_scaled(torque_B, 1.0 / elapsed, impulse_B)
        rotor.momentum_before = rotor.momentum
        if rotor.held:
            rotor.speed += gain
        else:
            rotor.momentum += rotor.inertia * gain
    return midway_B, at_end_B, torque_B


@kernel
def add_motor_impulses(rotors: Table, elapsed: float) -> None:
    for index in range(len(rotors)):
        rotor = rotors[index]
        impulse = rotor.motor_torque * elapsed
        if abs(rotor.speed) >= rotor.max_speed:
            needed = rotor.momentum - rotor.momentum_before + friction(rotor) * elapsed
            impulse = clip(needed, abs(impulse))
        rotor.motor_impulse += impulse


@kernel
def wheels_saturate(
    wheels: WheelData, command: WheelCommands, commanded_s: float, now_s: float
) -> bool:
    """Return True if a wheel has newly reached a limit."""
    is_new = False
    for index in range(len(wheels.rotors)):
        rotor = wheels.rotors[index]
        if abs(rotor.speed) >= rotor.max_speed:
            is_new |= touch(wheels.momentum_limits[index], now_s)
        if abs(command.wheel_torque[index]) >= AT_LIMIT * rotor.max_torque:
            is_new |= touch(wheels.torque_limits[index], commanded_s)
    return is_new


@kernel
def report_wheels(rotors: Table, step_s: float, truth: WheelTruth) -> None:
    for index in range(len(rotors)):
        truth.wheel_angle[index] = rotors[index].angle
        truth.wheel_speed[index] = rotors[index].speed
        truth.wheel_torque[index] = rotors[index].motor_impulse * (1.0 / step_s)
