"""A slew's still axis for a craft, and its duration by Eq. 40 to 42 of Biggs et al. (2018)."""

import math
from dataclasses import dataclass

import numpy as np

from att_control.guidance.boundary import NoExtremalError
from att_control.guidance.path import slew_path
from att_control.onboard import KnownCraft, axis_text
from att_control.targets import Target
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import unit_rows
from att_dynamics.core.schema import BadKeyError

DURATION_MARGIN = 2.0
_SHORTEST_STEPS = 100
_SAMPLES = 2001


@dataclass(frozen=True)
class Demands:
    """What a slew that takes unit time asks of each wheel, one moment a row, with h = -J w."""

    elapsed: Array
    momentum: Array
    torque: Array
    least_duration_s: float


def still_axis_of(craft: KnownCraft) -> Array:
    """With no total momentum, J w lies in the wheels' plane, so w is perpendicular to J n."""
    return unit_rows(craft.inertia_B @ craft.lost_axis_B)


def demands(target: Target, craft: KnownCraft) -> Demands:
    elapsed = np.linspace(0.0, 1.0, _SAMPLES)
    profile = target.slew.profile if target.slew else ""
    _, rate_B, acceleration_B = slew_path(target).motion(elapsed, profile)
    to_wheels = -craft.inertia_B @ craft.wheel_shares_B().T
    momentum, torque = rate_B @ to_wheels, acceleration_B @ to_wheels
    available = craft.max_wheel_torque * np.where(craft.wheel_health > 0.0, craft.wheel_health, 1.0)
    least_s = max(
        (abs(momentum) / craft.max_wheel_momentum).max(initial=0.0),
        math.sqrt((abs(torque) / available).max(initial=0.0)),
    )
    return Demands(elapsed, momentum, torque, float(least_s))


def planned(target: Target, craft: KnownCraft, initial_wxyz: tuple[float, ...] | None) -> Target:
    """Return the target with every key of its slew given, or raise `BadKeyError`."""
    if not (slew := target.slew):
        return target
    start = slew.from_wxyz or initial_wxyz or (1.0, 0.0, 0.0, 0.0)
    slew = slew.model_copy(
        update={"from_wxyz": start, "still_axis": _still_axis(slew.still_axis, craft)}
    )
    target = target.model_copy(update={"slew": slew})
    try:
        slew_path(target)
    except NoExtremalError:
        raise BadKeyError("weight", "no path was found for it. Use one nearer to 1.") from None
    if slew.duration_s:
        return target
    limits = np.append(craft.max_wheel_torque, craft.max_wheel_momentum)
    if not np.isfinite(limits).any():
        raise BadKeyError("duration_s", "the wheels have no limits for it to follow from. Give it.")
    least_s = DURATION_MARGIN * demands(target, craft).least_duration_s
    duration_s = max(_SHORTEST_STEPS, math.ceil(least_s / craft.step_s)) * craft.step_s
    return target.model_copy(update={"slew": slew.model_copy(update={"duration_s": duration_s})})


def _still_axis(given: tuple[float, ...] | None, craft: KnownCraft) -> tuple[float, ...]:
    if not craft.lost_axis_B.any():
        if given:
            return given
        raise BadKeyError(
            "still_axis",
            f"the wheels end up spanning {3 - len(craft.lost_axes_B())} axes, not two, so it "
            "cannot follow from them. Give it, or add the fault that leaves two.",
        )
    needed = still_axis_of(craft)
    if given and np.linalg.norm(np.cross(unit_rows(given), needed)) > 1e-3:
        raise BadKeyError(
            "still_axis",
            f"the wheels left cannot turn the craft about {axis_text(needed)}. "
            "Give that axis, or remove this key.",
        )
    return given or tuple(needed.tolist())
