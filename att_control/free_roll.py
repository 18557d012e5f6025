"""Pointing a boresight b with two wheels, while the craft rolls about b as it will.

That works where the lost axis n is near b: any tilt, plus some roll, lies in the wheels' plane.
"""

import math

import numpy as np

from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import Quaternion, rotate_back
from att_dynamics.core.vectors import (
    Matrix3,
    Vector3,
    add_scaled,
    cross,
    dot,
    matvec,
    norm,
    scaled,
    subtract,
    unit,
)

_LEAST_ALIGNMENT = 0.5  # of n with b


def roll_axis_B(craft: KnownCraft) -> Array:
    """Return the boresight of all the targets if the wheels alone can point it, or else zero."""
    first, *others = craft.mission.aims
    is_shared = all(aim.boresight == first.boresight for aim in others)
    is_near = abs(first.boresight_B @ craft.lost_axis_B) > _LEAST_ALIGNMENT
    return first.boresight_B if is_shared and is_near else np.zeros(3)


def can_leave_roll(craft: KnownCraft) -> bool:
    return all(aim.rolls_freely for aim in craft.mission.aims) and bool(roll_axis_B(craft).any())


@kernel
def tilt_error(boresight_B: Vector3, q_RB: Quaternion) -> Vector3:
    """Return the least turn from the target's direction to the boresight, as a rotation vector."""
    wanted_B = rotate_back(q_RB, boresight_B)
    normal_B = cross(wanted_B, boresight_B)
    angle = math.atan2(norm(normal_B), dot(wanted_B, boresight_B))
    if norm(normal_B) == 0.0:
        normal_B = cross(
            boresight_B, (1.0, 0.0, 0.0) if abs(boresight_B[0]) < 0.6 else (0.0, 1.0, 0.0)
        )
    return scaled(angle, unit(normal_B))


@kernel
def in_wheels_plane(lost_axis_B: Vector3, boresight_B: Vector3, turn_B: Vector3) -> Vector3:
    """Return the turn with the roll added that leaves it nothing about the lost axis."""
    return add_scaled(
        turn_B, -dot(lost_axis_B, turn_B) / dot(lost_axis_B, boresight_B), boresight_B
    )


@kernel
def torque_leaving_roll(
    inertia_B: Matrix3,
    lost_axis_B: Vector3,
    boresight_B: Vector3,
    acceleration_B: Vector3,
    other_torque_B: Vector3,
) -> Vector3:
    """Return the wheels' torque for this acceleration, plus whatever roll that takes."""
    lacking_B = subtract(matvec(inertia_B, acceleration_B), other_torque_B)
    return in_wheels_plane(lost_axis_B, matvec(inertia_B, boresight_B), lacking_B)
