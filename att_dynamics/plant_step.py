"""The plant's step: actuators, faults and motion, in as many substeps as accuracy needs."""

import math
from typing import NamedTuple

import numpy as np

from att_dynamics.core.compiled import entry_point, kernel, rare_kernel
from att_dynamics.core.records import Record, Table
from att_dynamics.core.rotations import store_quaternion
from att_dynamics.core.vectors import Vector3, add, dot, norm, scaled, store, subtract, vector
from att_dynamics.devices.magnetorquers.physics import MagnetorquerData, drive_magnetorquers
from att_dynamics.devices.panels.physics import (
    PanelData,
    articulated_step,
    drive_panels,
    report_panels,
)
from att_dynamics.devices.thrusters.physics import (
    ThrusterData,
    drive_thrusters,
    report_thrusters,
    thrust_torque,
)
from att_dynamics.devices.wheels.physics import (
    WheelData,
    add_motor_impulses,
    drive_motors,
    inject_fault,
    plan_wheels,
    report_wheels,
    settle,
    spin_wheels,
    update_compliance,
    wheels_saturate,
)
from att_dynamics.rigid_body import Body, fastest_rate, rate_ceiling, runge_kutta_step
from att_dynamics.signals import Command
from att_dynamics.truth import Surroundings, Truth

MAX_SUBSTEP_ANGLE = 0.05  # rad of the fastest motion
SHORTEST_SUBSTEP = 1e-4  # of the step, when closing in on a wheel's bound

# Past these a run has diverged.
MAX_BODY_RATE = 100.0
MAX_WHEEL_SPEED = 1e6
MAX_MOTION_RATE = 1e4
SOUND, BODY_RATE, WHEEL_SPEED, TORQUE, MOTION = range(5)


class Progress(Record):
    step: int
    step_ns: int
    appendage_rate: float  # how fast hinged parts move and flex in this step, in rad/s
    next_fault: int
    next_rod_fault_s: float
    has_news: bool  # a fault, a saturation or a divergence that Python has yet to collect
    divergence: int
    diverged_wheel: int
    diverged_at_s: float


class PlantData(NamedTuple):
    progress: Progress
    body: Body
    faults: Table
    wheels: WheelData
    magnetorquers: MagnetorquerData
    panels: PanelData
    thrusters: ThrusterData


@entry_point
def advance(plant: PlantData, command: Command, surroundings: Surroundings, truth: Truth) -> None:
    """Hold the command and the surroundings for one step, and write the new truth."""
    progress, body, rotors = plant.progress, plant.body, plant.wheels.rotors
    start_s = progress.step * progress.step_ns / 1e9
    end_s = (progress.step + 1) * progress.step_ns / 1e9
    step_s = progress.step_ns / 1e9

    dipole_B, saturates = drive_magnetorquers(plant.magnetorquers, command, progress.step, start_s)
    progress.has_news |= saturates
    loads = (vector(surroundings.torque_B), dipole_B, vector(surroundings.field_N))
    outer_torque = norm(loads[0]) + math.sqrt(dot(dipole_B, dipole_B) * dot(loads[2], loads[2]))
    drive_motors(plant.wheels, command, progress.step)
    if len(plant.panels.hinges):
        _move_appendages(plant, command, start_s, step_s)
    valves = plant.thrusters.valves
    if len(valves):
        progress.has_news |= drive_thrusters(plant.thrusters, command, start_s, step_s)

    # Counted from the step's start, so that substeps keep their precision late in a long run.
    done_s = 0.0
    while done_s < step_s:
        until_s = step_s
        while plant.faults[progress.next_fault].at_s < end_s:
            fault_s = plant.faults[progress.next_fault].at_s - start_s
            if fault_s > done_s:
                until_s = min(fault_s, step_s)
                break
            inject_fault(body, rotors, plant.faults[progress.next_fault])
            progress.next_fault, progress.has_news = progress.next_fault + 1, True
        acting, torque = loads, outer_torque
        if len(valves):
            thrust_B, closing_s = thrust_torque(valves, done_s)
            acting, torque = (add(loads[0], thrust_B), loads[1], loads[2]), torque + norm(thrust_B)
            until_s = min(until_s, closing_s)
        elapsed = _plan_substep(plant, torque, start_s + done_s, until_s - done_s)
        if progress.divergence == SOUND:
            _substep(plant, elapsed, acting)
            done_s = until_s if elapsed == until_s - done_s else done_s + elapsed
            progress.has_news |= wheels_saturate(plant.wheels, command, start_s, start_s + done_s)
            _watch_for_divergence(progress, body, rotors)
        if progress.divergence != SOUND:
            progress.has_news, progress.diverged_at_s = True, start_s + done_s
            return

    progress.step += 1
    progress.has_news |= end_s >= progress.next_rod_fault_s
    truth.time_s = end_s
    store_quaternion(truth.q_NB, body.q_NB)
    store(truth.w_NB_B, body.w_NB_B)
    store(truth.dipole_B, dipole_B)
    report_wheels(rotors, step_s, truth)
    report_panels(plant.panels, vector(body.w_NB_B), truth)
    report_thrusters(plant.thrusters, step_s, truth)


@rare_kernel
def _move_appendages(plant: PlantData, command: Command, time_s: float, step_s: float) -> None:
    rate, saturates = drive_panels(plant.panels, plant.body, command, time_s, step_s)
    plant.progress.appendage_rate = rate
    plant.progress.has_news |= saturates
    settle(plant.body, plant.wheels.rotors)


@kernel
def _plan_substep(plant: PlantData, outer_torque: float, now_s: float, left_s: float) -> float:
    """Return how long the wheels' plans and the integrator's accuracy hold."""
    shortest_s = SHORTEST_SUBSTEP * 1e-9 * plant.progress.step_ns
    longest_s, torque = plan_wheels(
        plant.body, plant.wheels.rotors, outer_torque, now_s, left_s, shortest_s
    )
    rate = rate_ceiling(plant.body, torque) + plant.progress.appendage_rate
    if longest_s == left_s and rate < MAX_MOTION_RATE and _substeps(left_s, rate) <= 1.0:
        return left_s
    rate = fastest_rate(plant.body, torque) + plant.progress.appendage_rate
    if not rate < MAX_MOTION_RATE:
        plant.progress.divergence = MOTION if math.isfinite(torque) else TORQUE
    substeps = _substeps(longest_s, rate)
    return longest_s if substeps <= 1.0 else longest_s / np.ceil(substeps)


@kernel
def _substeps(span_s: float, rate: float) -> float:
    return span_s * rate * (1.0 / MAX_SUBSTEP_ANGLE)


@kernel
def _substep(plant: PlantData, elapsed: float, loads: tuple[Vector3, Vector3, Vector3]) -> None:
    body, rotors, panels = plant.body, plant.wheels.rotors, plant.panels
    update_compliance(body, rotors)
    midway_B, at_end_B, torque_B = spin_wheels(rotors, elapsed, loads[0])
    w_before_B = vector(body.w_NB_B)
    loads = (torque_B, loads[1], loads[2])
    if len(panels.hinges):
        parts = (rotors, panels.hinges, panels.vibrations)
        articulated_step(body, parts, elapsed, (midway_B, at_end_B), loads)
    else:
        runge_kutta_step(body, elapsed, midway_B, at_end_B, loads)
    settle(body, rotors)
    store(body.acceleration_B, scaled(1.0 / elapsed, subtract(body.w_NB_B, w_before_B)))
    add_motor_impulses(rotors, elapsed)


@kernel
def _watch_for_divergence(progress: Progress, body: Body, rotors: Table) -> None:
    for index in range(len(rotors)):
        if not abs(rotors[index].speed) <= MAX_WHEEL_SPEED:
            progress.divergence, progress.diverged_wheel = WHEEL_SPEED, index
    if not dot(body.w_NB_B, body.w_NB_B) <= MAX_BODY_RATE**2:
        progress.divergence = BODY_RATE
