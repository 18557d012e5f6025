"""Why a law that leans on magnetorquers for a lost axis may not converge."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from att_control.design.holding import expected_share
from att_control.laws.base import Conditions
from att_control.onboard import KnownCraft, axis_text
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import unit_rows
from att_env.models.constants import DAY_S, MU_EARTH
from att_env.models.frames import transform

_SAMPLE_S = 60.0


class OnTarget(NamedTuple):
    """In body axes, one moment a row. The torque is from gravity and the residual dipole."""

    field_B: Array
    torque_B: Array


def on_target(craft: KnownCraft, run: Conditions) -> OnTarget | None:
    """Follow a plain target along its Earth orbit, for up to a day."""
    mission = craft.mission
    if not (mission.orbit and mission.is_plain and not mission.target.rolls_freely):
        return None
    track = mission.orbit.track(np.arange(0.0, min(run.duration_s, DAY_S) + 1.0, _SAMPLE_S))
    R_BN = mission.target_axes(track.position_N, track.velocity_N)
    field_B, position_B = transform(R_BN, track.field_N), transform(R_BN, track.position_N)
    gravity = 3.0 * MU_EARTH / np.linalg.norm(position_B, axis=1, keepdims=True) ** 5
    gravity_B = gravity * np.cross(position_B, position_B @ craft.inertia_B)
    magnetic_B = np.cross(run.residual_dipole_B, field_B)
    return OnTarget(field_B, gravity_B * mission.world.has_gravity_gradient + magnetic_B)


def from_singular_arcs(craft: KnownCraft, seen: OnTarget, threshold: float) -> Iterator[str]:
    """A target that turns carries the wheels' momentum round, which takes torque all the time."""
    nearest = float(abs(unit_rows(seen.field_B) @ craft.lost_axis_B).max())
    if craft.mission.target.type == "nadir" and nearest > threshold:
        yield (
            f"the field comes within {math.degrees(math.acos(min(1.0, nearest))):.0f} deg of the "
            f"lost axis {axis_text(craft.lost_axis_B)}, and there no magnetorquer can turn the "
            "craft about it. `law: auto` plans for such singular arcs."
        )


def from_weak_magnetorquers(craft: KnownCraft, run: Conditions) -> Iterator[str]:
    mission = craft.mission
    if not (mission.orbit and mission.is_steady and np.isfinite(craft.rods["max_dipole"]).all()):
        return
    share = expected_share(craft, run.residual_dipole_B, run.duration_s)
    if share < mission.share_of_time:
        yield (
            "the magnetorquers are foreseen to balance the torque about the lost axes for "
            f"{math.floor(100 * share)}% of the time. `att-sim design sky` maps the targets that "
            "they can hold."
        )
