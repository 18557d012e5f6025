"""Targets that move or follow one another: each is a leg, which may begin with a slew."""

import math
from typing import Annotated

import numpy as np

from att_control.aims import (
    EARTH,
    FIXED,
    ORBIT_NORMAL,
    STATION,
    SUN,
    VELOCITY,
    ZENITH,
)
from att_control.targets import MAX_SCHEDULED
from att_dynamics.core.compiled import kernel, rare_kernel
from att_dynamics.core.records import Array, Array3x3, Record, fill
from att_dynamics.core.rotations import (
    Quaternion,
    conjugate,
    from_axes,
    from_axis_angle,
    multiply,
    quaternion,
    rotation_vector,
)
from att_dynamics.core.vectors import (
    Vector3,
    add,
    add_scaled,
    cross,
    matvec,
    norm,
    row,
    scaled,
    subtract,
    unit,
)
from att_env.models.constants import EARTH_RATE
from att_env.models.frames import Dates, earth_fixed_to_inertial
from att_env.models.world import EarthOrbit

MAX_LEGS = MAX_SCHEDULED + 1

_SUN_SPANS = 16
_DIFFERENCE_S = 0.1

PerLeg = Annotated[Array, (MAX_LEGS,)]
PairPerLeg = Annotated[Array, (MAX_LEGS, 2)]
VectorsPerLeg = Annotated[Array, (MAX_LEGS, 2, 3)]


class Legs(Record):
    leg_count: int  # 0 for a plain target
    leg_start_s: PerLeg
    leg_judged_from_s: PerLeg
    sight_kind: PairPerLeg
    sight_vector: VectorsPerLeg
    leg_q_OR: Annotated[Array, (MAX_LEGS, 4)]
    leg_boresight_B: Annotated[Array, (MAX_LEGS, 3)]

    # A leg starts off its target by two turns about body axes, and undoes one after the other.
    turn_B: VectorsPerLeg
    turn_s: PairPerLeg

    gravity: float  # of the body that the craft circles, in m^3/s^2
    table_from_s: float
    table_spacing_s: float
    sun_position_N: Annotated[Array, (_SUN_SPANS + 1, 3)]  # zero in an orbit about the Sun
    first_R_NE: Array3x3


def tabulate_sky(legs: Legs, orbit: EarthOrbit | None, from_s: float, span_s: float) -> None:
    """Set the Sun's place and the Earth's attitude for a stretch of time."""
    if not legs.leg_count:
        return
    seconds = from_s + np.linspace(0.0, max(span_s, 1.0), _SUN_SPANS + 1)
    fill(legs, table_from_s=from_s, table_spacing_s=seconds[1] - seconds[0])
    if orbit:
        fill(legs, sun_position_N=orbit.sun_position_N(seconds))
        fill(legs, first_R_NE=earth_fixed_to_inertial(Dates(orbit.start, seconds[:1]))[0])


@kernel
def leg_at(legs: Legs, time_s: float) -> int:
    leg = legs.leg_count - 1
    while leg > 0 and legs.leg_start_s[leg] > time_s:
        leg -= 1
    return leg


@rare_kernel
def sight_N(
    legs: Legs, leg: int, which: int, time_s: float, position_N: Vector3, velocity_N: Vector3
) -> Vector3:
    kind, fixed = legs.sight_kind[leg, which], row(legs.sight_vector[leg], which)
    since_s = time_s - legs.table_from_s
    if kind == FIXED:
        return fixed
    if kind == SUN:
        place = since_s / legs.table_spacing_s
        knot = min(max(int(place), 0), _SUN_SPANS - 1)
        before, after = row(legs.sun_position_N, knot), row(legs.sun_position_N, knot + 1)
        return subtract(add_scaled(before, place - knot, subtract(after, before)), position_N)
    if kind == EARTH:
        return scaled(-1.0, position_N)
    if kind == ZENITH:
        return position_N
    if kind == VELOCITY:
        return velocity_N
    if kind == ORBIT_NORMAL:
        return cross(position_N, velocity_N)
    sine, cosine = math.sin(EARTH_RATE * since_s), math.cos(EARTH_RATE * since_s)
    x, y = cosine * fixed[0] - sine * fixed[1], sine * fixed[0] + cosine * fixed[1]
    if kind == STATION:
        return subtract(matvec(legs.first_R_NE, (x, y, fixed[2])), position_N)
    return subtract(matvec(legs.first_R_NE, (-EARTH_RATE * y, EARTH_RATE * x, 0.0)), velocity_N)


@rare_kernel
def leg_attitude(
    legs: Legs, leg: int, time_s: float, position_N: Vector3, velocity_N: Vector3
) -> Quaternion:
    z_N = unit(sight_N(legs, leg, 0, time_s, position_N, velocity_N))
    y_N = cross(z_N, sight_N(legs, leg, 1, time_s, position_N, velocity_N))
    if norm(y_N) == 0.0:
        y_N = cross(z_N, (1.0, 0.0, 0.0) if abs(z_N[0]) < 0.6 else (0.0, 1.0, 0.0))
    y_N = unit(y_N)
    q_NR = multiply(from_axes(cross(y_N, z_N), y_N, z_N), quaternion(legs.leg_q_OR[leg]))
    for turn in (1, 0):
        turn_B, begin_s = row(legs.turn_B[leg], turn), turn * legs.turn_s[leg, 0]
        if norm(turn_B) > 0.0:
            elapsed = (time_s - legs.leg_start_s[leg] - begin_s) / legs.turn_s[leg, turn]
            elapsed = min(max(elapsed, 0.0), 1.0)
            left = 1.0 - elapsed + math.sin(math.tau * elapsed) / math.tau
            q_NR = multiply(q_NR, from_axis_angle(unit(turn_B), left * norm(turn_B)))
    return q_NR


@kernel
def _turn_until(
    legs: Legs,
    leg: int,
    q_NR: Quaternion,
    time_s: float,
    later_s: float,
    orbit: tuple[Vector3, Vector3],
) -> Vector3:
    """Return the turn from now to a moment close by, as the craft falls along its orbit."""
    position_N, velocity_N = orbit
    radius = norm(position_N)
    pull = -legs.gravity * later_s / radius**3 if radius > 0.0 else 0.0
    kept = 1.0 + 0.5 * pull * later_s
    then_N = add_scaled(scaled(kept, position_N), later_s, velocity_N)
    speed_N = add_scaled(scaled(kept, velocity_N), pull, position_N)
    q_then = leg_attitude(legs, leg, time_s + later_s, then_N, speed_N)
    return rotation_vector(multiply(conjugate(q_NR), q_then))


@rare_kernel
def leg_motion(
    legs: Legs, leg: int, q_NR: Quaternion, time_s: float, orbit: tuple[Vector3, Vector3]
) -> tuple[Vector3, Vector3]:
    """Return the rate and acceleration in the target's axes, by central differences."""
    before = _turn_until(legs, leg, q_NR, time_s, -_DIFFERENCE_S, orbit)
    after = _turn_until(legs, leg, q_NR, time_s, _DIFFERENCE_S, orbit)
    rate_R = scaled(0.5 / _DIFFERENCE_S, subtract(after, before))
    return rate_R, scaled(1.0 / _DIFFERENCE_S**2, add(after, before))
