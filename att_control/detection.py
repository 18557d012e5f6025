"""Finds a failed wheel from its commands and its tachometer alone.

For each wheel it keeps the interval in which a healthy one's speed must lie. A step moves both
ends by the model, and widens them by what model error and the body's turning could add. The
smoothed tachometer, with a margin for its noise, then narrows them. A wheel has failed when nothing
is left. So the allowance for error builds up only from a fault's start, as in a CUSUM test.
Smoothing is done twice: briefly for sudden faults, and at length for creeping ones.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from att_dynamics.compiled import kernel, rare_kernel
from att_dynamics.records import Array, Record, Table
from att_dynamics.schema import Fraction, Positive, Section, as_matrix
from att_dynamics.signals import Command, Measured, Mode
from att_dynamics.spacecraft import Spacecraft
from att_dynamics.vectors import clip, norm

_SMOOTHING_S = (2.5, 10.0)
_TUMBLE_MEMORY_S = 2000.0
_MAX_SPIN_UP = 20.0  # times `body_rate_rad_s`
_STRONGEST_FIELD_T = 6e-5

PerSmoothing = Annotated[Array, (len(_SMOOTHING_S),)]


class Detection(Section):
    """How far a wheel's speed may stray from its model before it is believed lost."""

    sigmas: Annotated[float, Field(ge=1, le=1000)] = 5.0
    """Margin each way, in standard deviations of the smoothed tachometer noise."""
    model_tolerance: Fraction = 0.02
    """Share by which a healthy wheel's torque and friction may differ from the nominal ones."""
    body_rate_rad_s: Positive = 0.1
    """Change of the body's rate that the wheels' own does not account for, as when tumbling."""


class Watch(Record):
    inertia: float
    max_torque: float
    max_speed: float
    coulomb_friction: float
    viscous_friction: float
    span_s: float  # for how long a step's first acceleration acts, under viscous friction
    last_speed: float
    changed: float  # the speed's recent change
    smoothed: PerSmoothing
    slack: PerSmoothing  # by which each end moves out in a step
    low: PerSmoothing
    high: PerSmoothing


class Detector(Record):
    step_s: float
    noise_limit: float
    tolerance: float
    body_rate: float
    compliance: float
    samples: int
    spun_up: float  # how much the rods may have changed the body's rate lately
    tumbling: float
    drift: float  # of the body's rate in a step, from other causes than the wheels
    forgetting: float
    least_pull: PerSmoothing
    variance: PerSmoothing  # of the smoothed noise, as a share of one sample's
    reaction: PerSmoothing  # how much the wheels may have changed the body's rate in the last step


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
    rates = np.maximum(watches["viscous_friction"] / watches["inertia"], 1e-100)
    watches["span_s"] = -np.expm1(-rates * step_s) / rates
    detector = Detector.new(
        forgetting=-math.expm1(-step_s / _TUMBLE_MEMORY_S),
        least_pull=-np.expm1(-step_s / np.array(_SMOOTHING_S)),
        step_s=step_s,
        noise_limit=settings.sigmas * noise,
        tolerance=settings.model_tolerance,
        body_rate=settings.body_rate_rad_s,
        # With a margin for a true inertia that is smaller.
        compliance=1.25 / np.linalg.eigvalsh(as_matrix(spacecraft.inertia_kg_m2))[0],
    )
    return detector, watches


@kernel
def _healthy_speed(watch: Watch, speed: float, torque: float) -> float:
    """Return the speed after a step, through a stop or a reversal under dry friction."""
    dry, rate = watch.coulomb_friction / watch.inertia, watch.viscous_friction / watch.inertia
    drive, span_s = torque / watch.inertia, watch.span_s
    urge = drive - math.copysign(dry, speed) - rate * speed
    if dry > 0.0 and (speed == 0.0 or speed * (speed + urge * span_s) < 0.0):
        if abs(drive) <= dry:
            return 0.0
        span_s, speed = span_s + (speed / urge if speed != 0.0 else 0.0), 0.0
        urge = drive - math.copysign(dry, drive)
    return clip(speed + urge * span_s, watch.max_speed)


@kernel
def _tumbling_rate(
    detector: Detector, watches: Table, measured: Measured, command: Command, mode: Mode
) -> float:
    """Return how fast the body may be tumbling. With every wheel working it is held."""
    kept, rate = 1.0 - detector.forgetting, 0.0
    for index in range(len(watches)):
        watch, speed = watches[index], measured.wheel_speed[index]
        if detector.samples or mode.recovering:
            watch.changed = kept * watch.changed + speed - watch.last_speed
        watch.last_speed = speed
        rate += detector.compliance * watch.inertia * abs(watch.changed)
    if not mode.recovering:
        return 0.0
    impulse = detector.step_s * _STRONGEST_FIELD_T * norm(command.dipole_B)
    detector.spun_up = kept * detector.spun_up + impulse * detector.compliance
    return rate + min(detector.spun_up, _MAX_SPIN_UP * detector.body_rate)


@kernel
def _advance(detector: Detector, watch: Watch, which: int, pull: float, command: float) -> None:
    """Move the smoothed speed and the interval through the step."""
    torque, before = clip(command, watch.max_torque), watch.smoothed[which]
    watch.smoothed[which] = _healthy_speed(watch, before, torque)
    driven = torque * detector.step_s / watch.inertia
    dragged = watch.smoothed[which] - before - driven
    slack = detector.tolerance * (abs(driven) + abs(dragged)) + detector.reaction[which]
    # An error reaches the smoothed speed with a lag, and so must its allowance.
    watch.slack[which] += pull * (slack - watch.slack[which])
    widening = watch.slack[which] + detector.drift
    watch.low[which] = _healthy_speed(watch, watch.low[which], torque) - widening
    watch.high[which] = _healthy_speed(watch, watch.high[which], torque) + widening


@rare_kernel
def detect(
    detector: Detector, watches: Table, measured: Measured, command: Command, mode: Mode
) -> bool:
    """Judge the step that `command` was held over. Return True if a wheel is newly lost."""
    tumbling = _tumbling_rate(detector, watches, measured, command, mode)
    detector.drift = detector.forgetting * detector.body_rate + max(
        tumbling - detector.tumbling, 0.0
    )
    detector.tumbling, turning = tumbling, detector.body_rate / 2 + tumbling
    culprit, widest_gap = -1, 0.0
    for which in range(len(_SMOOTHING_S)):
        # At first the smoothed speed is the mean of the samples.
        pull, impulse = max(detector.least_pull[which], 1.0 / (detector.samples + 1)), 0.0
        detector.variance[which] = (1.0 - pull) ** 2 * detector.variance[which] + pull**2
        margin = detector.noise_limit * math.sqrt(detector.variance[which]) + turning
        for index in range(len(watches)):
            watch, speed = watches[index], measured.wheel_speed[index]
            if detector.samples == 0 or command.by_speed[index] > 0.0:
                reach = detector.noise_limit + turning
                watch.smoothed[which] = speed
                watch.low[which], watch.high[which] = speed - reach, speed + reach
                continue
            before = watch.smoothed[which]
            _advance(detector, watch, which, pull, command.wheel_torque[index])
            smoothed = watch.smoothed[which] + pull * (speed - watch.smoothed[which])
            low = max(watch.low[which], smoothed - margin)
            high = min(watch.high[which], smoothed + margin)
            if low - high > widest_gap and mode.wheel_health[index] > 0.0:
                culprit, widest_gap = index, low - high
            watch.smoothed[which], watch.low[which], watch.high[which] = smoothed, low, high
            impulse += watch.inertia * abs(smoothed - before)
        detector.reaction[which] = detector.compliance * impulse
    detector.samples += 1
    if culprit < 0:
        return False
    # Its jolt moves the other tachometers too, so one wheel is blamed and the rest start afresh.
    mode.wheel_health[culprit], mode.recovering, detector.samples = 0.0, True, 0
    return True
