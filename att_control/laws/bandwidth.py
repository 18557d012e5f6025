"""How fast our own laws close the loop, from the requirement, the noise and the delay."""

import math

import numpy as np

from att_control.laws.base import DerivedGains
from att_control.laws.feedback import MAX_BANDWIDTH_RAD_S
from att_control.onboard import KnownCraft
from att_dynamics.core.schema import from_matrix

# The error obeys (s^2 + 1.6 wn s + wn^2)(s + 0.3 wn) = 0. These multiply wn, wn^2 and wn^3.
RATE_GAIN, ANGLE_GAIN, INTEGRAL_GAIN = 1.9, 1.48, 0.3

_DELAY_PHASE = 0.25  # wn times the delay, which leaves a phase margin of about 40 deg
_FLEXING_SHARE = 0.1
_JITTER_SHARE = 0.1  # of the torque limit, for one deviation of the noise
_LOWEST_SHARE = 0.25
_REQUIREMENT_SHARE, _LOOSEST_GOAL = 0.25, math.radians(0.03)
_UNLEARNT_FRICTION, _UNFORESEEN_TORQUE = 0.3, 1e-3  # of the dry friction; of the torque limit


def weakest_direction(craft: KnownCraft, limits: np.ndarray) -> float:
    """Return the torque or momentum that the working wheels can give about any axis they span."""
    working = craft.wheel_health > 0.0
    loads = np.linalg.norm(craft.wheel_shares_B()[working], axis=1)
    return float((limits[working] / np.maximum(loads, 1e-12)).min(initial=np.inf))


def weakest_torque(craft: KnownCraft) -> float:
    return weakest_direction(craft, craft.max_wheel_torque * np.maximum(craft.wheel_health, 1e-9))


def pid_gains(craft: KnownCraft, bandwidth: float) -> DerivedGains:
    """Return the gains of the torque about the axes that the wheels span, for small errors."""
    return {
        "kp_n_m": from_matrix(ANGLE_GAIN * bandwidth**2 * craft.inertia_B),
        "kd_n_m_s": from_matrix(RATE_GAIN * bandwidth * craft.inertia_B),
        "ki_n_m_per_s": from_matrix(INTEGRAL_GAIN * bandwidth**3 * craft.inertia_B),
    }


def pid_bandwidth(craft: KnownCraft) -> float:
    """Return the lowest wn that is expected to keep well within the requirement, or else the best.

    A higher one rejects a step of torque better, and passes more of the sensors' noise.
    """
    step_s, rate_noise = craft.step_s, craft.noise.rate
    smallest, _, largest = np.linalg.eigvalsh(craft.inertia_B)
    frequencies = [math.tau * hertz for each in craft.panels for hertz in each.frequencies_hz]
    highest = min(
        MAX_BANDWIDTH_RAD_S,
        _DELAY_PHASE / craft.loop_delay_s,
        _FLEXING_SHARE * min(frequencies, default=math.inf),
    )
    rates = highest * np.geomspace(0.01, 1.0, 100)
    angle_noise = craft.noise.attitude / math.sqrt(3.0)
    torque = weakest_torque(craft)
    jitter = largest * np.hypot(ANGLE_GAIN * rates**2 * angle_noise, RATE_GAIN * rates * rate_noise)
    rates = rates[: max(1, np.count_nonzero(jitter <= _JITTER_SHARE * torque))]
    rates = rates[rates >= _LOWEST_SHARE * rates[-1]]

    unknown = _UNLEARNT_FRICTION * craft.coulomb_friction.max(initial=0.0)
    unknown += _UNFORESEEN_TORQUE * torque if math.isfinite(torque) else 0.0
    wander = np.sqrt(step_s * (0.7 * rates * angle_noise**2 + 0.7 * rate_noise**2 / rates))
    expected = 4.0 * wander + 0.55 * unknown / (smallest * rates**2)
    goal = _REQUIREMENT_SHARE * math.radians(craft.mission.max_error_deg or math.inf)
    return float(rates[np.argmin(np.maximum(expected, min(goal, _LOOSEST_GOAL)))])
