"""The predictive laws' weights: those for the paper's craft, or derived from any other."""

import math
from typing import NamedTuple

import numpy as np

from att_control.laws.panel_mpc.problem import build_predictor, own_frame, torque_on_target
from att_control.onboard import KnownCraft

PAPERS_WEIGHTS = {
    "angle_weights": (1.0, 1.0, 1.0),
    "rate_weights": None,
    "panel_angle_weight": 0.1,
    "panel_rate_weight": 1e3,
    "acceleration_weight": 1e-4,
}

_TRIM_DEG = 10.0
_LOST_RATE_WEIGHT, _RATE_WEIGHT = 1e5, 1e3
_PAPERS_SWING_S, _PAPERS_ROTOR_SHARE = 323.0, 1.5e-4
_STIFFENING, _NUTATION_PER_PERIOD = 10.0, 0.3


class Tuning(NamedTuple):
    period_s: float
    trim_deg: float
    angle_weights: tuple[float, ...]
    rate_weights: tuple[float, ...]
    panel_angle_weight: float
    panel_rate_weight: float
    acceleration_weight: float


def papers_tuning(craft: KnownCraft) -> Tuning:
    """Jin and Li (2022) give none for three axes. These suit their craft, with no momentum."""
    lost_axis = craft.lost_axis_B @ own_frame(craft) if craft.mission.sun else craft.lost_axis_B
    rate_weights = _RATE_WEIGHT + (_LOST_RATE_WEIGHT - _RATE_WEIGHT) * lost_axis**2
    return Tuning(10.0, 2.5, (1.0, 1.0, 1.0), tuple(rate_weights.tolist()), 0.1, 1e3, 1e-4)


def largest_torque(craft: KnownCraft) -> float:
    """Return the most that one panel gives about the lost axis, on target."""
    model = build_predictor(craft, craft.inertia_B, craft.step_s, is_papers=False)
    lost_axis, count = craft.lost_axis_B @ own_frame(craft), len(craft.panels)
    angles = np.diag([min(panel.max_angle, math.pi / 4) for panel in craft.panels])
    flat = torque_on_target(model, np.zeros(count))
    changes = [(torque_on_target(model, each) - flat) @ lost_axis for each in (*angles, *-angles)]
    return max(float(np.abs(changes).max()), 1e-30)


def swing_s(craft: KnownCraft) -> float:
    """Return sqrt(J / T) about the lost axis: the time in which the panels turn the craft."""
    moment = craft.lost_axis_B @ craft.inertia_B @ craft.lost_axis_B
    return min(math.sqrt(moment / largest_torque(craft)), 1e5)


def nutation(craft: KnownCraft) -> float:
    lightest, middle, _ = np.linalg.eigvalsh(craft.inertia_B)
    return float(np.linalg.norm(craft.momentum_B)) / math.sqrt(lightest * middle)


def derived_tuning(craft: KnownCraft) -> Tuning:
    """Scale the paper's craft's tuning in time, and stiffen it against stored momentum.

    Momentum resists the panels' torque, so the same error takes more of it to remove.
    """
    usual, swing, rate = papers_tuning(craft), swing_s(craft), nutation(craft)
    scale = swing / _PAPERS_SWING_S
    working = craft.wheel_health > 0.0
    moments = np.sum(craft.wheel_axes_B @ craft.inertia_B * craft.wheel_axes_B, axis=1)
    rotor_share = float((craft.wheel_inertia / moments)[working].mean()) / _PAPERS_ROTOR_SHARE
    return Tuning(
        period_s=min(usual.period_s * scale, _NUTATION_PER_PERIOD / max(rate, 1e-30)),
        trim_deg=min(_TRIM_DEG, *(math.degrees(panel.max_angle) / 3 for panel in craft.panels)),
        angle_weights=(1.0 + _STIFFENING * (rate * swing) ** 2,) * 3,
        rate_weights=tuple(scale**2 * weight for weight in usual.rate_weights),
        panel_angle_weight=usual.panel_angle_weight,
        panel_rate_weight=usual.panel_rate_weight * scale**2,
        acceleration_weight=usual.acceleration_weight * rotor_share**2 * scale**4,
    )
