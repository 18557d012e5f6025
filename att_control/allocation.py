"""Turns a wanted body torque into wheel torques and a dipole, for any layout.

Wheels that span three axes give all of it. Where they span a plane, one magnetorquer gives the
torque about its normal n, by Eq. 8 of Mahfouz et al. (2020) written for any n:

    g = B x n,    k = argmax |g . rod_k|,    m_k = Sat((n . M) / (g . rod_k)).

Either way the wheels then give M - m x B, by least squares.
"""

from typing import Annotated

import numpy as np

from att_control.onboard import RANK_TOLERANCE, KnownCraft, axis_text
from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array, Array3, Array3x3, Record, fill
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add_scaled,
    clip,
    cross,
    dot,
    is_zero,
    matvec,
    row,
    scaled,
    store,
    subtract,
    vector,
)
from att_dynamics.devices.magnetorquers.interface import PerTorquer, VectorPerTorquer
from att_dynamics.devices.wheels.interface import PerWheel, VectorPerWheel
from att_dynamics.signals import Command, Measured

UNLOADING_GAIN_PER_S = 2e-3


class Allocator(Record):
    """A law that allocates extends this record with its own gains."""

    wheel_count: int
    wheel_axes_B: VectorPerWheel
    wheel_shares_B: VectorPerWheel  # motor torque = share . (torque wanted on the body)
    wheel_inertia: PerWheel
    wheel_health: PerWheel
    max_wheel_torque: PerWheel
    max_wheel_speed: PerWheel

    rod_count: int
    rod_axes_B: VectorPerTorquer
    rod_shares_B: VectorPerTorquer
    max_dipole: PerTorquer
    has_flat_rods: bool  # they span a plane only
    rod_plane_B: Annotated[Array, (2, 3)]

    lost_axis_B: Array3  # zero unless exactly one axis is lost
    unloading_B: Array3x3  # the gain, times a projection on the dipoles free for unloading


def configure(allocator: Allocator, craft: KnownCraft, unloading_gain: float) -> None:
    lost_B = craft.lost_axes_B()
    health = np.where(craft.wheel_health > 0.0, craft.wheel_health, np.inf)
    fill(
        allocator,
        wheel_count=len(health),
        wheel_axes_B=craft.wheel_axes_B,
        wheel_shares_B=-craft.wheel_shares_B() / health[:, None],
        wheel_inertia=craft.wheel_inertia,
        wheel_health=craft.wheel_health,
        max_wheel_torque=craft.max_wheel_torque,
        max_wheel_speed=craft.max_wheel_momentum / craft.wheel_inertia,
        rod_count=len(craft.rods),
        rod_axes_B=craft.rods["axis_B"],
        rod_shares_B=craft.rods["share_B"],
        max_dipole=craft.rods["max_dipole"],
        lost_axis_B=craft.lost_axis_B,
        unloading_B=unloading_gain * _unloading_projection(craft, lost_B),
    )
    if len(craft.rod_span_B) == 2:
        fill(allocator, has_flat_rods=True, rod_plane_B=craft.rod_span_B)


def _unloading_projection(craft: KnownCraft, lost_B: Array) -> Array:
    """Project on the dipoles that the rods can give and that disturb no lost axis."""
    reachable_B: Array = craft.rods["axis_B"].T @ craft.rods["share_B"]
    if len(lost_B) == 0:
        return reachable_B
    if len(lost_B) == 1 and np.allclose(reachable_B @ lost_B[0], lost_B[0], atol=1e-9):
        return lost_B.T @ lost_B
    return np.zeros((3, 3))


def missing_authority(craft: KnownCraft) -> str | None:
    """Say why this allocation cannot give torque about three axes. Return None if it can."""
    lost_B = craft.lost_axes_B()
    if len(lost_B) > 1:
        return f"the working wheels span {3 - len(lost_B)} of the three axes, and it needs two"
    if (
        len(lost_B) == 1
        and not (abs(np.cross(craft.rods["axis_B"], lost_B)) > RANK_TOLERANCE).any()
    ):
        return f"no working wheel or magnetorquer gives torque about {axis_text(craft.lost_axis_B)}"
    return None


@kernel
def wheel_momentum(allocator: Allocator, measured: Measured) -> tuple[Vector3, Vector3]:
    """Return the momentum in all wheels, and in those that work."""
    all_B = working_B = ZERO
    for index in range(allocator.wheel_count):
        momentum = allocator.wheel_inertia[index] * measured.wheel_speed[index]
        all_B = add_scaled(all_B, momentum, row(allocator.wheel_axes_B, index))
        if allocator.wheel_health[index] > 0.0:
            working_B = add_scaled(working_B, momentum, row(allocator.wheel_axes_B, index))
    return all_B, working_B


@kernel
def lost_axis_dipole(allocator: Allocator, torque_B: Vector3, field_B: Vector3) -> Vector3:
    """Return the dipole of the one rod best placed to give the torque about the lost axis."""
    lost_axis_B = vector(allocator.lost_axis_B)
    if is_zero(lost_axis_B):
        return ZERO
    leverage_B = cross(field_B, lost_axis_B)
    best, best_leverage = -1, 0.0
    for index in range(allocator.rod_count):
        leverage = dot(row(allocator.rod_axes_B, index), leverage_B)
        if abs(leverage) > abs(best_leverage):
            best, best_leverage = index, leverage
    if best < 0:
        return ZERO
    dipole = clip(dot(lost_axis_B, torque_B) / best_leverage, allocator.max_dipole[best])
    return scaled(dipole, row(allocator.rod_axes_B, best))


@kernel
def with_unloading(
    allocator: Allocator, dipole_B: Vector3, momentum_B: Vector3, field_B: Vector3
) -> Vector3:
    """Add m = k (h x B) / |B|^2."""
    field_squared = dot(field_B, field_B)
    if field_squared == 0.0:
        return dipole_B
    extra_B = matvec(allocator.unloading_B, scaled(1.0 / field_squared, cross(momentum_B, field_B)))
    return with_what_fits(allocator, dipole_B, extra_B)


@kernel
def with_what_fits(allocator: Allocator, dipole_B: Vector3, extra_B: Vector3) -> Vector3:
    """Add a further dipole, scaled down as a whole to fit what the rods have left."""
    scale = 1.0
    for index in range(allocator.rod_count):
        share_B = row(allocator.rod_shares_B, index)
        used, extra = dot(share_B, dipole_B), dot(share_B, extra_B)
        room = max(0.0, allocator.max_dipole[index] - (used if extra > 0.0 else -used))
        if scale * abs(extra) > room:
            scale = room / abs(extra)
    return add_scaled(dipole_B, scale, extra_B)


@kernel
def allocate(
    allocator: Allocator, torque_B: Vector3, unload_B: Vector3, measured: Measured, out: Command
) -> None:
    """Command `torque_B`, unload the momentum `unload_B`, and report what cannot be given."""
    if not allocator.rod_count:
        drive_wheels(allocator, torque_B, measured, out)
        return
    field_B = vector(measured.field_B)
    dipole_B = lost_axis_dipole(allocator, torque_B, field_B)
    dipole_B = with_unloading(allocator, dipole_B, unload_B, field_B)
    store(out.dipole_B, dipole_B)
    drive_wheels(allocator, subtract(torque_B, cross(dipole_B, field_B)), measured, out)


@kernel
def drive_wheels(allocator: Allocator, torque_B: Vector3, measured: Measured, out: Command) -> None:
    """Command the wheels to give the body `torque_B`, and report what they cannot."""
    unmet_B = torque_B
    for index in range(allocator.wheel_count):
        wanted = dot(row(allocator.wheel_shares_B, index), torque_B)
        given = drive_wheel(allocator, index, wanted, measured, out)
        unmet_B = add_scaled(unmet_B, given, row(allocator.wheel_axes_B, index))
    store(out.unmet_torque_B, unmet_B)


@kernel
def drive_wheel(
    allocator: Allocator, index: int, wanted: float, measured: Measured, out: Command
) -> float:
    """Command one motor within its limit, and return the torque that it is believed to give."""
    torque = out.wheel_torque[index] = clip(wanted, allocator.max_wheel_torque[index])
    speed = measured.wheel_speed[index]
    if abs(speed) < allocator.max_wheel_speed[index] or torque * speed < 0.0:
        return float(allocator.wheel_health[index] * torque)
    return 0.0
