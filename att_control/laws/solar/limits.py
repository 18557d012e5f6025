"""Why sunlight cannot give a craft its lost axis back, or not for long."""

import math
from collections.abc import Iterator

import numpy as np

from att_control.design.solar_hold import momentum_on_target, time_on_target_s, time_to_full_s
from att_control.design.solar_model import SolarModel
from att_control.laws.base import Shortfall
from att_control.laws.foresight import span_text, tolerance
from att_control.onboard import KnownCraft, axis_text
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import unit_rows
from att_env.models.constants import DAY_S

MAX_HOLD_OFFSET_DEG = 0.01
_PATIENCE_S = 100 * DAY_S


def mission_shortfall(craft: KnownCraft) -> Shortfall | None:
    if craft.mission.sun and not craft.mission.target.slew:
        return None
    return Shortfall(
        "it holds a steady target in the sunlight of deep space",
        "Give `environment.sun` in place of an orbit, and no slew.",
    )


def solar_shortfall(model: SolarModel, lost_axis_B: Array) -> Shortfall | None:
    """Apply Theorems 4, 1 and 3 to wheels that span a plane."""
    axis = axis_text(lost_axis_B)
    if not (lost_axis_B @ model.stiffness_B).any():
        return Shortfall(
            f"no small turn brings a solar torque about the lost axis {axis} (Theorem 4)",
            "It would with the Sun across that axis, and the centre of mass off the centre of "
            "pressure along the Sun line. Otherwise single_axis_b can still point one axis.",
        )
    turn = model.nearest_hold(lost_axis_B)
    if turn is not None and (angle_deg := math.degrees(np.linalg.norm(turn))) > MAX_HOLD_OFFSET_DEG:
        return Shortfall(
            f"on target, sunlight gives {lost_axis_B @ model.torque_B:.3g} N m about the lost axis "
            f"{axis}, which no wheel can take up (Theorem 1)",
            f"To first order, a target turned {angle_deg:.3g} deg about "
            f"{axis_text(unit_rows(turn))} could be held.",
        )
    if (rank := model.rank()) < 6:
        return Shortfall(
            f"at these wheel speeds the linear model has rank {rank} of 6 (Theorem 3)",
            "Spin the wheels up, by initial.wheel_speed_rad_s; `att-sim design controllability` "
            "shows the margin.",
        )
    return None


def slowness(time_constant_s: float) -> str | None:
    if time_constant_s < _PATIENCE_S:
        return None
    return (
        f"its slowest error takes {time_constant_s / DAY_S:.3g} days to fall to 1/e. "
        "`att-sim design controllability` shows what would help."
    )


def from_sunlight(
    craft: KnownCraft, model: SolarModel, duration_s: float, spare_share: float
) -> Iterator[str]:
    """Yield what ends the hold under any law. It needs `spare_share` of the wheels to steer."""
    limit = tolerance(craft)
    if (held_s := time_on_target_s(craft, limit, duration_s)) < duration_s:
        yield (
            "as the Sun moves, its light turns the craft about the lost axis. The law follows the "
            f"nearest attitude that can be held, which is within {math.degrees(limit):g} deg of "
            f"the target for {span_text(held_s)}. A `sun` target can be held for longer."
        )
    momentum = np.linalg.norm(momentum_on_target(craft))
    loads = momentum * np.linalg.norm(craft.wheel_shares_B(), axis=1) / craft.max_wheel_momentum
    if loads.max() > 1.0 - spare_share:
        yield (
            f"the craft's momentum can fill a wheel to {loads.max():.0%}, which leaves too little "
            "room to steer. Unload the wheels first."
        )
    if (full_s := time_to_full_s(craft, model)) < duration_s:
        yield f"on target, sunlight fills a wheel in {span_text(full_s)}. Nothing unloads it."
