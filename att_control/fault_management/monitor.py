"""Watches every wheel at every step, and says which look wrong. It condemns none.

The first witness is the tachometer, through a `WheelFilter`. The second is the gyros: the momentum
that a wheel really gains, the body loses.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from att_control.fault_management.pulses import PULSES, Round, Sample, next_pulse
from att_control.onboard import KnownCraft
from att_control.wheel_filter import (
    DRY,
    GAIN,
    SPEED,
    VISCOUS,
    WheelFilter,
    follow_wheel,
    set_up_filters,
)
from att_dynamics.core.compiled import kernel, rare_kernel
from att_dynamics.core.records import Array3, Array3x3, Record, Table
from att_dynamics.core.schema import Fraction, Positive, Section
from att_dynamics.core.vectors import (
    add,
    add_scaled,
    clip,
    cross,
    dot,
    matvec,
    row,
    store,
    subtract,
)
from att_dynamics.devices.thrusters.interface import VectorPerThruster
from att_dynamics.signals import Command, Measured, Mode

_GAIN_MARGIN = 0.25
_FRICTION_FLOOR = 0.003  # of the torque limit
_STALL_MARGIN, _RESTING_SIGMAS = 3.0, 3.0
_REPEATS = 20  # equal readings in a row, which a noisy tachometer does not give
_RUNAWAY_MARGIN = 2.0  # on what the recent commands could do
_RUNAWAY_SHARE = 0.005  # of the top speed
_COMMAND_MEMORY_S, _COMMAND_MEMORY_DELAYS = 10.0, 4.0
_PULSE_S, _LISTENING_S = 1.5, 1.5


class Detection(Section):
    """How odd a wheel must look before it is tested."""

    sigmas: Annotated[float, Field(ge=1, le=1000)] = 5.0
    """Standard deviations by which a wheel must stray from its model to be suspected. Raising it
    finds faults later, with fewer false alarms."""
    model_tolerance: Fraction = 0.02
    """Share by which a motor's torque may change, beyond a quarter, before the wheel is
    suspected. Raising it overlooks more."""
    body_rate_rad_s: Positive = 0.1
    """Change of the body's rate that the gyros may miss. A smaller change of a wheel's speed is
    never held against it."""


class Watch(Record):
    """What a wheel was last known to be like, and the evidence against it since."""

    gain: float
    dry: float
    viscous: float
    friction_floor: float
    recheck_s: float  # from when to test it again, if it is weakened or at rest
    pulse_steps: int
    listening_steps: int
    can_repeat: bool  # its noise is too small to change the reading

    reading: float
    earlier_reading: float
    repeats: int
    witness_noise: float  # of a change in the next
    witnessed_speed: float  # by the gyros, but for an offset that drifts

    owed: float  # the speed that it should have gained while it has been at rest
    owed_s: float

    spin: float  # relative to inertial space, and free of single glitches
    forward_push: float  # the largest recent command each way, over the inertia
    backward_push: float
    excess: float  # speed gained beyond what the commands could give
    witnessed_before_excess: float

    is_suspect: bool
    runs_away: bool


class Monitor(Record):
    sigmas: float
    tolerance: float
    inertia_B: Array3x3
    duty_cycle_B: Array3x3
    thruster_count: int
    levers_B: VectorPerThruster
    has_started: bool
    time_s: float
    momentum_B: Array3
    gyroscopic_B: Array3
    unexplained_B: Array3  # the momentum that has appeared, if every tachometer is right
    wake_s: float  # from when the fault manager wants to be called


class MonitorData(NamedTuple):
    monitor: Monitor
    filters: Table
    watches: Table
    round: Round
    samples: Table


def build_monitor_data(settings: Detection | None, craft: KnownCraft) -> MonitorData:
    """Without settings, no wheel is watched."""
    count = len(craft.wheel_health) if settings else 0
    filters, watches = WheelFilter.table(count), Watch.table(count)
    if not settings:
        return MonitorData(Monitor.new(), filters, watches, Round.new(), Sample.table(0))
    set_up_filters(filters, craft, settings.body_rate_rad_s / 2)
    _, watches["gain"], watches["dry"], watches["viscous"] = filters["state"].T
    limits = np.nan_to_num(craft.max_wheel_torque, posinf=0.0)
    watches["friction_floor"] = _FRICTION_FLOOR * limits / craft.wheel_inertia
    listening_s = _LISTENING_S + craft.wheel_delay_s + craft.wheel_lag_s
    watches["pulse_steps"] = np.maximum(2, np.ceil((_PULSE_S + craft.wheel_lag_s) / craft.step_s))
    watches["listening_steps"] = np.maximum(2, np.ceil(listening_s / craft.step_s))
    watches["recheck_s"] = math.inf
    leverage = np.linalg.norm(craft.wheel_axes_B @ craft.inertia_B, axis=1) / craft.wheel_inertia
    watches["witness_noise"] = math.sqrt(2.0) * craft.noise.rate * leverage
    watches["can_repeat"] = craft.noise.wheel_speeds_repeat
    monitor = Monitor.new(
        sigmas=settings.sigmas,
        tolerance=settings.model_tolerance,
        inertia_B=craft.inertia_B,
        duty_cycle_B=craft.duty_cycle_B(),
        thruster_count=len(craft.thrusters),
        levers_B=craft.thrusters["lever_B"],
        wake_s=math.inf,
    )
    longest = (PULSES * watches["pulse_steps"] + 2 * watches["listening_steps"]).max()
    return MonitorData(monitor, filters, watches, Round.new(), Sample.table(longest + 1))


@kernel
def _balance_momentum(
    monitor: Monitor, filters: Table, measured: Measured, command: Command, elapsed: float
) -> None:
    momentum_B = matvec(monitor.inertia_B, measured.w_NB_B)
    for index in range(len(filters)):
        wheel = filters[index]
        momentum_B = add_scaled(
            momentum_B, wheel.inertia * measured.wheel_speed[index], wheel.axis_B
        )
    gyroscopic_B = cross(measured.w_NB_B, momentum_B)
    if monitor.has_started:
        outer_B = cross(matvec(monitor.duty_cycle_B, command.dipole_B), measured.field_B)
        for index in range(monitor.thruster_count):
            outer_B = add_scaled(outer_B, command.thrust[index], row(monitor.levers_B, index))
        gained_B = add_scaled(subtract(momentum_B, monitor.momentum_B), -elapsed, outer_B)
        gained_B = add_scaled(gained_B, 0.5 * elapsed, add(gyroscopic_B, monitor.gyroscopic_B))
        store(monitor.unexplained_B, add(monitor.unexplained_B, gained_B))
    store(monitor.momentum_B, momentum_B)
    store(monitor.gyroscopic_B, gyroscopic_B)


@kernel
def _has_changed(monitor: Monitor, wheel: WheelFilter, watch: Watch) -> bool:
    """Tell whether it has lost gain, or accelerates as if its friction had doubled."""
    state, covariance, speed = wheel.state, wheel.covariance, wheel.state[SPEED]
    gain_change = state[GAIN] - watch.gain
    weaker = abs(gain_change) - (_GAIN_MARGIN + monitor.tolerance) * watch.gain
    if weaker > 0.0 and weaker**2 > monitor.sigmas**2 * covariance[GAIN, GAIN]:
        return True
    # Under a steady command gain and friction cannot be told apart, but their net effect is known.
    slopes = (wheel.drive, -math.copysign(1.0, speed), -speed)
    change = dot(slopes, (gain_change, state[DRY] - watch.dry, state[VISCOUS] - watch.viscous))
    allowed = abs(watch.dry + watch.viscous * abs(speed)) + watch.friction_floor
    excess = (
        abs(change) - allowed - (_GAIN_MARGIN + monitor.tolerance) * watch.gain * abs(wheel.drive)
    )
    if excess <= 0.0:
        return False
    variance = dot(slopes, matvec(covariance[GAIN:, GAIN:], slopes))
    return bool(excess**2 > monitor.sigmas**2 * variance)


@kernel
def _stalls(
    monitor: Monitor, wheel: WheelFilter, watch: Watch, speed: float, elapsed: float
) -> bool:
    """Tell whether it stays at rest under a command that should have moved it by now."""
    urge = watch.gain * wheel.drive
    urge -= clip(urge, _STALL_MARGIN * abs(watch.dry) + watch.friction_floor)
    if abs(speed) > _RESTING_SIGMAS * wheel.noise or urge * watch.owed < 0.0 or urge == 0.0:
        watch.owed = watch.owed_s = 0.0
    else:
        watch.owed, watch.owed_s = watch.owed + urge * elapsed, watch.owed_s + elapsed
    is_overdue = watch.owed_s > 3.0 * (wheel.timing_s + elapsed)
    return is_overdue and abs(watch.owed) > 4.0 * monitor.sigmas * wheel.noise


@kernel
def _looks_wrong(
    monitor: Monitor, wheel: WheelFilter, watch: Watch, speed: float, elapsed: float
) -> bool:
    is_frozen = watch.repeats >= _REPEATS and not watch.can_repeat and watch.reading != 0.0
    is_doubted = watch.gain < 1.0 or abs(speed) < _RESTING_SIGMAS * wheel.noise
    return bool(
        _stalls(monitor, wheel, watch, speed, elapsed)
        or wheel.has_jumped
        or is_frozen
        or (is_doubted and wheel.time_s >= watch.recheck_s)
        or _has_changed(monitor, wheel, watch)
    )


@kernel
def _runs_away(
    monitor: Monitor, wheel: WheelFilter, watch: Watch, speed: float, push: float, elapsed: float
) -> bool:
    """Tell whether both witnesses see it gain speed that no recent command asked for."""
    late_s = elapsed + wheel.timing_s + wheel.delay_s + wheel.lag_s
    memory_s = _COMMAND_MEMORY_S + _COMMAND_MEMORY_DELAYS * late_s
    kept = memory_s / (memory_s + elapsed)
    watch.forward_push = max(push, kept * watch.forward_push)
    watch.backward_push = max(-push, kept * watch.backward_push)
    spin = speed + wheel.body_rate
    allowed = _RUNAWAY_MARGIN * (watch.forward_push if spin > 0.0 else watch.backward_push)
    gained = abs(spin) - abs(watch.spin) - allowed * elapsed - 0.1 * wheel.noise
    watch.excess, watch.spin = watch.excess + gained, spin
    if watch.excess <= 0.0 or not monitor.has_started:
        watch.excess, watch.witnessed_before_excess = 0.0, watch.witnessed_speed
        return False
    limit = 2.0 * monitor.sigmas * wheel.noise
    if math.isfinite(wheel.max_speed):
        limit += _RUNAWAY_SHARE * wheel.max_speed
    witnessed = math.copysign(1.0, spin) * (watch.witnessed_speed - watch.witnessed_before_excess)
    is_confirmed = witnessed > max(0.5 * limit, monitor.sigmas * watch.witness_noise)
    if watch.excess > limit and gained <= 0.0 and not is_confirmed:
        # A false reading. Were it kept, another wheel's later glitch could seem to confirm it.
        watch.excess, watch.witnessed_before_excess = 0.0, watch.witnessed_speed
    return is_confirmed and min(watch.excess, abs(speed)) > limit


@kernel
def _median(a: float, b: float, c: float) -> float:
    return max(min(a, b), min(max(a, b), c))


@rare_kernel
def watch_wheels(monitor_data: MonitorData, measured: Measured, last: Command, mode: Mode) -> bool:
    """Judge the step that `last` was held over. Return True if the fault manager is wanted."""
    monitor, filters, watches, pulses, samples = monitor_data
    elapsed, is_due = measured.time_s - monitor.time_s, measured.time_s >= monitor.wake_s
    is_urgent = False
    _balance_momentum(monitor, filters, measured, last, elapsed)
    for index in range(len(filters)):
        wheel, watch, reading = filters[index], watches[index], measured.wheel_speed[index]
        is_powered = not mode.unpowered >> index & 1
        command = clip(last.wheel_torque[index], wheel.max_torque) * is_powered
        if not monitor.has_started or last.by_speed[index] > 0.0:
            watch.reading = watch.earlier_reading = reading
            wheel.has_started, watch.excess = False, -math.inf
        follow_wheel(wheel, command, reading, measured)
        speed = _median(reading, watch.reading, watch.earlier_reading)
        watch.repeats = watch.repeats + 1 if reading == watch.reading and wheel.has_started else 0
        watch.reading, watch.earlier_reading = reading, watch.reading
        watch.witnessed_speed = reading - dot(wheel.axis_B, monitor.unexplained_B) / wheel.inertia
        runs_away = _runs_away(monitor, wheel, watch, speed, command / wheel.inertia, elapsed)
        watch.runs_away = runs_away and is_powered
        is_trusted = mode.wheel_health[index] > 0.0 and not mode.blind >> index & 1
        watch.is_suspect |= (
            is_trusted
            and last.by_speed[index] == 0.0
            and _looks_wrong(monitor, wheel, watch, speed, elapsed)
        )
        is_due, is_urgent = is_due or watch.is_suspect, is_urgent or watch.runs_away
    monitor.has_started, monitor.time_s = True, measured.time_s
    if pulses.steps:
        index, sample = mode.tested_wheel, samples[pulses.count]
        wheel, watch = filters[index], watches[index]
        sample.time_s, sample.reading, sample.drive = wheel.time_s, watch.reading, wheel.drive
        sample.witnessed_speed = watch.witnessed_speed
        next_pulse(pulses, wheel.inertia, mode)
        is_due = pulses.count > pulses.steps
    return is_due or is_urgent
