"""Reasons, common to several laws, for which one may not converge."""

import math
from collections.abc import Iterator

import numpy as np

from att_control.guidance.sampling import motion_of
from att_control.onboard import KnownCraft
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import angle_rows, conjugate_rows, multiply_rows, unit_rows

_USUAL_TOLERANCE_DEG = 1.0
_MAX_LATE_PHASE = 1.0


def tolerance(craft: KnownCraft) -> float:
    """Return the error, in radians, that counts as converged."""
    return math.radians(craft.mission.max_error_deg or _USUAL_TOLERANCE_DEG)


def first_error(craft: KnownCraft) -> Array:
    """Return the rotation vector from the target to the attitude in `craft.state`."""
    mission, time_s = craft.mission, np.array([craft.state.time_s])
    q_NR = motion_of(mission.target, mission, time_s).q_NR[0]
    q_RB = multiply_rows(conjugate_rows(q_NR), unit_rows(craft.state.q_NB))
    axis = math.copysign(1.0, q_RB[0]) * q_RB[1:] / (np.linalg.norm(q_RB[1:]) or 1.0)
    return np.asarray(angle_rows(q_RB) * axis)


def span_text(seconds: float) -> str:
    for unit, size in (("days", 86400.0), ("h", 3600.0)):
        if seconds >= (10 if unit == "days" else 2) * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.0f} s"


def friction_torque(craft: KnownCraft) -> float:
    """Return the most that a working wheel meets while it holds the craft's momentum."""
    speed = np.linalg.norm(craft.momentum_B) / craft.wheel_inertia
    frictions = craft.coulomb_friction + craft.viscous_friction * speed
    return float(frictions[craft.wheel_health > 0.0].max(initial=0.0))


def from_friction(craft: KnownCraft, stiffness: float) -> Iterator[str]:
    """For a law with no integral action, whose torque for each radian of error is `stiffness`."""
    yield from from_steady_error(craft, friction_torque(craft) / stiffness, "the wheels' friction")


def from_steady_error(craft: KnownCraft, error: float, cause: str) -> Iterator[str]:
    if error > tolerance(craft):
        yield (
            f"it has no integral action, so expect an error of about "
            f"{min(math.degrees(error), 180.0):.3g} deg from {cause}. Raise its gains, or choose "
            "another law."
        )


def from_delay(craft: KnownCraft, bandwidth: float) -> Iterator[str]:
    """For a law whose fastest loop closes at `bandwidth`, in rad/s."""
    late_s = (craft.wheel_delay_s + craft.wheel_lag_s)[craft.wheel_health > 0.0].max(initial=0.0)
    if bandwidth * (late_s + 0.5 * craft.step_s) > _MAX_LATE_PHASE:
        yield (
            f"its rate loop closes at {bandwidth:.2g} rad/s, which is too fast for a step of "
            f"{craft.step_s:g} s and wheels that answer {late_s:g} s late. Lower its gains."
        )


def from_short_run(craft: KnownCraft, needed_s: float, duration_s: float) -> Iterator[str]:
    if craft.mission.max_error_deg and needed_s > duration_s:
        yield (
            f"it needs about {span_text(needed_s)} to settle, and flies for "
            f"{span_text(duration_s)}. Lengthen duration_s."
        )
