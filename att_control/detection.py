"""Finds a failed wheel from its commands and its tachometer alone.

A model of the healthy wheel predicts its speed. The prediction is drawn toward the tachometer with
a short, a middle and a long memory, so that both sudden and creeping faults stand out. A wheel has
failed when the smoothed difference exceeds what noise, model error and the body's turning explain.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from att_dynamics.compiled import kernel, rare_kernel
from att_dynamics.records import Array3, Record, Table
from att_dynamics.schema import Fraction, Positive, Section, as_matrix
from att_dynamics.signals import Command, Measured, Mode
from att_dynamics.spacecraft import Spacecraft
from att_dynamics.vectors import clip, norm

_MEMORIES_S = (20.0, 200.0, 2000.0)
_SMOOTHING_S = 2.5
_STRONGEST_FIELD_T = 6e-5


class Detection(Section):
    """How far a wheel's speed may stray from its model before it is believed lost."""

    sigmas: Annotated[float, Field(ge=1, le=1000)] = 6.5
    """Standard deviations of the smoothed tachometer noise."""
    model_tolerance: Fraction = 0.02
    """Share by which a healthy wheel's torque and friction may differ from the nominal ones."""
    body_rate_rad_s: Positive = 0.1
    """Change of the body's rate that the wheels' own does not account for, as when tumbling."""


class Watch(Record):
    """One wheel. The arrays have a value for each memory."""

    inertia: float
    max_torque: float
    max_speed: float
    coulomb_friction: float
    viscous_friction: float
    samples: int
    last_speed: float
    predicted: Array3
    residual: Array3
    driven: Array3  # recent change of speed by the motor, and below by friction and in all
    dragged: Array3
    changed: Array3


class Detector(Record):
    step_s: float
    noise_limit: float
    tolerance: float
    body_rate: float
    compliance: float
    spun_up: Array3  # how much the rods may have changed the body's rate lately


def build_detector(
    settings: Detection | None, spacecraft: Spacecraft, noise: float, step_s: float
) -> tuple[Detector, Table]:
    """Without settings there are no watches."""
    watches = Watch.table(len(spacecraft.wheels) if settings else 0)
    if not settings:
        return Detector.new(), watches
    watches["inertia"] = spacecraft.wheel_values("inertia_kg_m2")
    watches["max_torque"] = spacecraft.wheel_values("max_torque_n_m")
    watches["max_speed"] = spacecraft.wheel_values("max_momentum_n_m_s") / watches["inertia"]
    watches["coulomb_friction"] = spacecraft.wheel_values("coulomb_friction_n_m")
    watches["viscous_friction"] = spacecraft.wheel_values("viscous_friction_n_m_s")
    detector = Detector.new(
        step_s=step_s,
        noise_limit=settings.sigmas * noise,
        tolerance=settings.model_tolerance,
        body_rate=settings.body_rate_rad_s,
        # With a margin for a true inertia that is smaller.
        compliance=1.25 / np.linalg.eigvalsh(as_matrix(spacecraft.inertia_kg_m2))[0],
    )
    return detector, watches


@kernel
def _healthy_speed(watch: Watch, speed: float, torque: float, step_s: float) -> float:
    """Return the speed after a step, through a stop or a reversal under dry friction."""
    dry, rate = watch.coulomb_friction / watch.inertia, watch.viscous_friction / watch.inertia
    drive, left_s = torque / watch.inertia, step_s
    urge = drive - math.copysign(dry, speed) - rate * speed
    if dry > 0.0 and (speed == 0.0 or speed * (speed + urge * step_s) < 0.0):
        if abs(drive) <= dry:
            return 0.0
        left_s, speed = step_s + (speed / urge if speed != 0.0 else 0.0), 0.0
        urge = drive - math.copysign(dry, drive)
    span_s = -math.expm1(-rate * left_s) / rate if rate > 0.0 else left_s
    return clip(speed + urge * span_s, watch.max_speed)


@rare_kernel
def detect(
    detector: Detector, watches: Table, measured: Measured, command: Command, mode: Mode
) -> bool:
    """Judge the step that `command` was held over. Return True if a wheel is newly lost."""
    step_s, news = detector.step_s, False
    smoothing = -math.expm1(-step_s / _SMOOTHING_S)
    for memory in range(len(_MEMORIES_S)):
        leak = -math.expm1(-step_s / _MEMORIES_S[memory])
        detector.spun_up[memory] *= 1.0 - leak
        if mode.recovering:
            # With all wheels working they cancel the rods' torque; now they may not.
            detector.spun_up[memory] += (
                step_s * _STRONGEST_FIELD_T * norm(command.dipole_B) * detector.compliance
            )
        turning = detector.body_rate + min(detector.spun_up[memory], detector.body_rate * 20.0)
        for index in range(len(watches)):
            watch = watches[index]
            change = measured.wheel_speed[index] - watch.last_speed if watch.samples else 0.0
            watch.changed[memory] = (1.0 - leak) * watch.changed[memory] + change
            turning += detector.compliance * watch.inertia * abs(watch.changed[memory])

        for index in range(len(watches)):
            watch, speed = watches[index], measured.wheel_speed[index]
            if watch.samples == 0 or command.by_speed[index] > 0.0:
                watch.predicted[memory] = speed
                continue
            torque, before = (
                clip(command.wheel_torque[index], watch.max_torque),
                watch.predicted[memory],
            )
            predicted = _healthy_speed(watch, before, torque, step_s)
            driven = torque * step_s / watch.inertia if abs(predicted) < watch.max_speed else 0.0
            watch.driven[memory] = (1.0 - leak) * watch.driven[memory] + driven
            watch.dragged[memory] = (
                (1.0 - leak) * watch.dragged[memory] + predicted - before - driven
            )
            watch.residual[memory] += smoothing * (speed - predicted - watch.residual[memory])
            # At first the prediction is the mean of the samples, and so has a noise of its own.
            pull = max(leak, 1.0 / (watch.samples + 1))
            watch.predicted[memory] = clip(predicted + pull * (speed - predicted), watch.max_speed)
            noise = detector.noise_limit * math.sqrt(smoothing / (2.0 - smoothing) + pull)
            model = detector.tolerance * (abs(watch.driven[memory]) + abs(watch.dragged[memory]))
            if (
                mode.wheel_health[index] > 0.0
                and abs(watch.residual[memory]) > noise + model + turning
            ):
                mode.wheel_health[index], news = 0.0, True
    for index in range(len(watches)):
        watches[index].last_speed = measured.wheel_speed[index]
        watches[index].samples += 1
    mode.recovering |= news
    return news
