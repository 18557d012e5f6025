"""The plant's step: actuators, faults and motion, in as many substeps as accuracy needs."""

import math
from typing import NamedTuple

import numpy as np

from att_dynamics.core.compiled import entry_point, kernel, rare_kernel
from att_dynamics.core.records import Array, Record, Table
from att_dynamics.core.rotations import store_quaternion
from att_dynamics.core.timeline import WINDOW_STEPS
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add_scaled,
    clip,
    dot,
    norm,
    scaled,
    store,
    subtract,
    vector,
)
from att_dynamics.devices.panels.physics import articulated_step, modal_rate, pose_now
from att_dynamics.devices.wheels.drive import delivered_torque
from att_dynamics.devices.wheels.rotor import (
    apply_fault,
    follow_friction_ramp,
    friction,
    imbalance_impulse,
    plan,
    speed_gain,
    time_to_bound,
    turn,
)
from att_dynamics.faults import SEIZED, SPINNING_DOWN
from att_dynamics.rigid_body import (
    Body,
    fastest_rate,
    runge_kutta_step,
    settle,
    total_stored_momentum,
    update_compliance,
)
from att_dynamics.saturation import AT_LIMIT, touch
from att_dynamics.signals import Command, Surroundings, Truth

MAX_SUBSTEP_ANGLE = 0.05  # rad of the fastest motion
MAX_SUBSTEP_DECAY = 0.25  # time constants of a wheel that is spinning down
SHORTEST_SUBSTEP = 1e-4  # of the step, when closing in on a wheel's bound
STOPPED_RAD_S = 1e-9

# Past these a run has diverged.
MAX_BODY_RATE = 100.0
MAX_WHEEL_SPEED = 1e6
MAX_MOTION_RATE = 1e4
SOUND, BODY_RATE, WHEEL_SPEED, TORQUE, MOTION = range(5)


class Progress(Record):
    step: int
    step_ns: int
    flexing_rate: float  # what the fastest mode counts for, in rad/s
    panel_rate: float  # what the panels and their modes count for in this step
    next_fault: int
    has_news: bool  # a fault, a saturation or a divergence that Python has yet to collect
    divergence: int
    diverged_wheel: int
    diverged_at_s: float


class PlantData(NamedTuple):
    progress: Progress
    body: Body
    rotors: Table
    drives: Table
    past_commands: Array
    rods: Table
    rod_scales: Array
    rod_noise: Array
    hinges: Table
    vibrations: Table
    faults: Table
    momentum_limits: Table
    torque_limits: Table
    dipole_limits: Table
    panel_angle_limits: Table
    panel_rate_limits: Table


@entry_point
def advance(plant: PlantData, command: Command, surroundings: Surroundings, truth: Truth) -> None:
    """Hold the command and the surroundings for one step, and write the new truth."""
    progress, rotors = plant.progress, plant.rotors
    start_s = progress.step * progress.step_ns / 1e9
    end_s = (progress.step + 1) * progress.step_ns / 1e9
    step_s = progress.step_ns / 1e9
    dipole_B = _drive_rods(plant, vector(command.dipole_B), start_s)
    loads = (vector(surroundings.torque_B), dipole_B, vector(surroundings.field_N))
    outer_torque = norm(loads[0]) + math.sqrt(dot(dipole_B, dipole_B) * dot(loads[2], loads[2]))
    for index in range(len(rotors)):
        rotor = rotors[index]
        rotor.motor_impulse = 0.0
        limited = clip(command.wheel_torque[index], rotor.max_torque)
        rotor.delivered_torque = delivered_torque(
            plant.drives[index], plant.past_commands, index, progress.step, limited
        )
    if len(plant.hinges):
        _drive_panels(plant, command, start_s)

    # Counted from the step's start, so that substeps keep their precision late in a long run.
    done_s = 0.0
    while done_s < step_s:
        until_s = step_s
        while plant.faults[progress.next_fault].at_s < end_s:
            fault_s = plant.faults[progress.next_fault].at_s - start_s
            if fault_s > done_s:
                until_s = min(fault_s, step_s)
                break
            _inject_next_fault(plant)
        elapsed = _plan_substep(plant, outer_torque, start_s + done_s, until_s - done_s)
        if progress.divergence == SOUND:
            _substep(plant, elapsed, loads)
            done_s = until_s if elapsed == until_s - done_s else done_s + elapsed
            _watch_limits(plant, command, start_s, start_s + done_s)
        if progress.divergence != SOUND:
            progress.has_news, progress.diverged_at_s = True, start_s + done_s
            return

    progress.step += 1
    truth.time_s = end_s
    store_quaternion(truth.q_NB, plant.body.q_NB)
    store(truth.w_NB_B, plant.body.w_NB_B)
    store(truth.dipole_B, dipole_B)
    for index in range(len(rotors)):
        truth.wheel_angle[index] = rotors[index].angle
        truth.wheel_speed[index] = rotors[index].speed
        truth.wheel_torque[index] = rotors[index].motor_impulse / step_s
    for index in range(len(plant.hinges)):
        truth.panel_angle[index] = plant.hinges[index].angle
        truth.panel_rate[index] = plant.hinges[index].rate
    for index in range(len(plant.vibrations)):
        mode = plant.vibrations[index]
        truth.mode_position[index] = mode.position
        truth.mode_rate[index] = modal_rate(mode, plant.hinges[mode.hinge], vector(truth.w_NB_B))


@rare_kernel
def _drive_panels(plant: PlantData, command: Command, time_s: float) -> None:
    """Give each panel its rate at once, slowed so that it ends the step within its travel."""
    progress, step_s = plant.progress, plant.progress.step_ns / 1e9
    progress.panel_rate = progress.flexing_rate
    for index in range(len(plant.hinges)):
        hinge = plant.hinges[index]
        hinge.rate = clip(command.panel_rate[index], hinge.max_rate)
        if abs(hinge.rate) >= AT_LIMIT * hinge.max_rate:
            progress.has_news |= touch(plant.panel_rate_limits[index], time_s)
        reached = hinge.angle + hinge.rate * step_s
        if abs(reached) > hinge.max_angle:
            hinge.rate = (clip(reached, hinge.max_angle) - hinge.angle) / step_s
            progress.has_news |= touch(plant.panel_angle_limits[index], time_s)
        progress.panel_rate += abs(hinge.rate)
    pose_now(plant.body, plant.hinges, plant.vibrations)
    settle(plant.body, plant.rotors)


@kernel
def _drive_rods(plant: PlantData, commanded_B: Vector3, time_s: float) -> Vector3:
    """Return the dipole that the rods give: Eq. B13 of Mahfouz et al. (2020)."""
    dipole_B = ZERO
    for index in range(len(plant.rods)):
        rod = plant.rods[index]
        dipole = clip(dot(rod.share_B, commanded_B), rod.max_dipole)
        if abs(dipole) >= AT_LIMIT * rod.max_dipole:
            plant.progress.has_news |= touch(plant.dipole_limits[index], time_s)
        noise = plant.rod_noise[plant.progress.step % WINDOW_STEPS, index]
        dipole_B = add_scaled(dipole_B, plant.rod_scales[index] * dipole + noise, rod.axis_B)
    return dipole_B


@kernel
def _inject_next_fault(plant: PlantData) -> None:
    fault = plant.faults[plant.progress.next_fault]
    plant.progress.next_fault += 1
    plant.progress.has_news = True
    apply_fault(plant.rotors[fault.wheel], fault)
    if fault.changes_drive and fault.severity == SEIZED:
        # Friction cannot hold the other wheels through the jolt.
        for index in range(len(plant.rotors)):
            rotor = plant.rotors[index]
            rotor.held, rotor.slip = rotor.condition >= SPINNING_DOWN, 0.0
        settle(plant.body, plant.rotors)


@kernel
def _plan_substep(plant: PlantData, outer_torque: float, now_s: float, left_s: float) -> float:
    """Plan each wheel, and return how long the plans and the integrator's accuracy hold."""
    shortest_s = SHORTEST_SUBSTEP * 1e-9 * plant.progress.step_ns
    longest_s, torque = left_s, outer_torque
    for index in range(len(plant.rotors)):
        rotor = plant.rotors[index]
        if rotor.friction_slope != 0.0:
            follow_friction_ramp(rotor, now_s + 0.5 * left_s)
        plan(rotor, vector(plant.body.acceleration_B))
        valid_s = time_to_bound(rotor)
        torque += abs(rotor.net_torque)
        if rotor.condition == SPINNING_DOWN and abs(rotor.speed) > STOPPED_RAD_S:
            valid_s = max(MAX_SUBSTEP_DECAY / rotor.decay_rate, shortest_s)
            torque += rotor.inertia * abs(rotor.speed) / valid_s
        longest_s = min(longest_s, max(valid_s, shortest_s))

    rate = fastest_rate(plant.body, torque) + plant.progress.panel_rate
    if not rate < MAX_MOTION_RATE:
        plant.progress.divergence = MOTION if math.isfinite(torque) else TORQUE
    substeps = longest_s * rate * (1.0 / MAX_SUBSTEP_ANGLE)
    return longest_s if substeps <= 1.0 else longest_s / np.ceil(substeps)


@kernel
def _substep(plant: PlantData, elapsed: float, loads: tuple[Vector3, Vector3, Vector3]) -> None:
    body, rotors = plant.body, plant.rotors
    torque_B, dipole_B, field_N = loads
    update_compliance(body, rotors)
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

    w_before_B = vector(body.w_NB_B)
    loads = (torque_B, dipole_B, field_N)
    if len(plant.hinges):
        parts = (rotors, plant.hinges, plant.vibrations)
        articulated_step(body, parts, elapsed, (midway_B, at_end_B), loads)
    else:
        runge_kutta_step(body, elapsed, midway_B, at_end_B, loads)
    settle(body, rotors)
    store(body.acceleration_B, scaled(1.0 / elapsed, subtract(body.w_NB_B, w_before_B)))

    for index in range(len(rotors)):
        rotor = rotors[index]
        impulse = rotor.motor_torque * elapsed
        if abs(rotor.speed) >= rotor.max_speed:
            needed = rotor.momentum - rotor.momentum_before + friction(rotor) * elapsed
            impulse = clip(needed, abs(impulse))
        rotor.motor_impulse += impulse


@kernel
def _watch_limits(plant: PlantData, command: Command, commanded_s: float, now_s: float) -> None:
    progress = plant.progress
    for index in range(len(plant.rotors)):
        rotor = plant.rotors[index]
        if abs(rotor.speed) >= rotor.max_speed:
            progress.has_news |= touch(plant.momentum_limits[index], now_s)
        if abs(command.wheel_torque[index]) >= AT_LIMIT * rotor.max_torque:
            progress.has_news |= touch(plant.torque_limits[index], commanded_s)
        if not abs(rotor.speed) <= MAX_WHEEL_SPEED:
            progress.divergence, progress.diverged_wheel = WHEEL_SPEED, index
    if not dot(plant.body.w_NB_B, plant.body.w_NB_B) <= MAX_BODY_RATE**2:
        progress.divergence = BODY_RATE
