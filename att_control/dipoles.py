"""The dipole for a wanted torque, with all the magnetorquers sharing it."""

import math

from att_control.allocation import Allocator, with_what_fits
from att_dynamics.core.compiled import kernel
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add_scaled,
    clip,
    cross,
    dot,
    row,
    scaled,
)

_FLAT_SOFTENING = 1e-3  # for two rods, where the field lies in their plane
_UNLOADING_SHARE = 0.5  # of each rod's limit


@kernel
def dipole_for(rods: Allocator, torque_B: Vector3, field_B: Vector3) -> Vector3:
    """Return the least dipole whose m x B comes nearest to the torque, whatever the limits."""
    squared = max(dot(field_B, field_B), 1e-300)
    if not rods.has_flat_rods:
        return scaled(1.0 / squared, cross(field_B, torque_B))
    first_B, second_B = row(rods.rod_plane_B, 0), row(rods.rod_plane_B, 1)
    one_B, two_B = (
        scaled(1.0 / squared, cross(first_B, field_B)),
        scaled(1.0 / squared, cross(second_B, field_B)),
    )
    a, b = squared * dot(one_B, one_B) + _FLAT_SOFTENING, squared * dot(one_B, two_B)
    d, u, v = (
        squared * dot(two_B, two_B) + _FLAT_SOFTENING,
        dot(one_B, torque_B),
        dot(two_B, torque_B),
    )
    dipole_B = add_scaled(scaled(d * u - b * v, first_B), a * v - b * u, second_B)
    return scaled(1.0 / (a * d - b * b), dipole_B)


@kernel
def each_clipped(rods: Allocator, dipole_B: Vector3) -> Vector3:
    """Return the dipole with each rod held to its limit, which gives more than scaling it."""
    given_B = ZERO
    for index in range(rods.rod_count):
        dipole = clip(dot(row(rods.rod_shares_B, index), dipole_B), rods.max_dipole[index])
        given_B = add_scaled(given_B, dipole, row(rods.rod_axes_B, index))
    return given_B


@kernel
def _for_one_lost_axis(
    rods: Allocator, torque: float, wish_B: Vector3, field_B: Vector3
) -> tuple[Vector3, bool]:
    """Return the dipole nearest to a wish with m . (B x n) = torque, or as near to that as can be.

    Each rod gives clip(wish + k lever limit^2). The torque is concave in k, so Newton's method
    needs a step for each rod at most.
    """
    leverage_B, k = cross(field_B, rods.lost_axis_B), 0.0
    dipole_B, lacking, slope = ZERO, 0.0, 0.0
    for _ in range(rods.rod_count + 1):
        dipole_B, slope = ZERO, 0.0
        for index in range(rods.rod_count):
            axis_B, limit = row(rods.rod_axes_B, index), rods.max_dipole[index]
            pull = dot(axis_B, leverage_B) * limit
            wanted = dot(row(rods.rod_shares_B, index), wish_B) + k * pull * limit
            dipole_B = add_scaled(dipole_B, clip(wanted, limit), axis_B)
            slope += pull * pull * (abs(wanted) < limit)
        lacking = torque - dot(dipole_B, leverage_B)
        if slope == 0.0 or lacking * lacking <= 1e-18 * slope:
            break
        k += lacking / slope
    return dipole_B, slope == 0.0


@kernel
def balancing_dipole(
    rods: Allocator, lost_B: Vector3, held_axis_B: Vector3, unloading_B: Vector3, field_B: Vector3
) -> tuple[Vector3, bool]:
    """Return the dipole that gives the torque `lost_B` about the lost axes, and if it falls short.

    What freedom is left goes to the torque `unloading_B`. There is none with two lost axes, for
    which `held_axis_B` is the third; otherwise that is zero.
    """
    if dot(held_axis_B, held_axis_B) == 0.0:
        wish_B = scaled(1.0 / _UNLOADING_SHARE, dipole_for(rods, unloading_B, field_B))
        wish_B = scaled(_UNLOADING_SHARE, with_what_fits(rods, ZERO, wish_B))
        return _for_one_lost_axis(rods, dot(lost_B, rods.lost_axis_B), wish_B, field_B)
    along = dot(field_B, held_axis_B)
    along = math.copysign(max(abs(along), 1e-15), along)
    torque_B = add_scaled(lost_B, -dot(field_B, lost_B) / along, held_axis_B)
    wanted_B = dipole_for(rods, torque_B, field_B)
    dipole_B = with_what_fits(rods, ZERO, wanted_B)
    return dipole_B, dot(dipole_B, dipole_B) < 0.999 * dot(wanted_B, wanted_B)
