"""Targets as guidance takes them: an attitude within a frame that two directions span."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import erfa
import numpy as np
from numpy.typing import ArrayLike

from att_control.targets import ScheduledTarget, Slew, Target, least_turn
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import (
    from_rotation_vectors,
    multiply_rows,
    quaternion_of,
    unit_rows,
)
from att_env.models.world import World

# SWEEP is the velocity of a station as the craft sees it.
FIXED, SUN, EARTH, ZENITH, VELOCITY, ORBIT_NORMAL, STATION, SWEEP = range(8)

_X, _Y, _Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
_OBLIQUITY = math.radians(23.439279)
_ECLIPTIC_NORTH = (0.0, -math.sin(_OBLIQUITY), math.cos(_OBLIQUITY))


class Sight(NamedTuple):
    """A direction. `vector` is a fixed one in GCRF, or a station's place in Earth-fixed axes."""

    kind: int
    vector: tuple[float, ...] = (0.0, 0.0, 0.0)


Frame = Literal["inertial", "nadir", "sun", "tracking"]
_FRAMES: dict[str, tuple[Sight, Sight]] = {
    "inertial": (Sight(FIXED, _Z), Sight(FIXED, _X)),
    "nadir": (Sight(ZENITH), Sight(VELOCITY)),
    "sun": (Sight(SUN), Sight(VELOCITY)),
}


@dataclass(frozen=True)
class Aim:
    """`attitude` is from the body to a frame with z along the first sight and x toward the second.

    `type` names that frame if it is one that the papers' laws know; `sun` is a solar orbit's.
    """

    type: Frame
    sights: tuple[Sight, Sight]
    attitude: tuple[float, ...]
    boresight: tuple[float, ...] | None = None  # if only it is judged
    rolls_freely: bool = False  # a law may choose the turn about the boresight
    slew: Slew | None = None
    at_s: float = 0.0
    slew_s: float = 0.0

    @property
    def boresight_B(self) -> Array:
        return unit_rows(self.boresight) if self.boresight else np.zeros(3)

    @property
    def is_still(self) -> bool:
        """Whether it stays fixed among the stars, or all but, as the Sun does."""
        return all(sight.kind in (FIXED, SUN) for sight in self.sights)

    def rolled(self, angle: float) -> "Aim":
        turn = from_rotation_vectors(angle * self.boresight_B)
        return replace(self, attitude=tuple(multiply_rows(unit_rows(self.attitude), turn).tolist()))


def aims_of(target: Target, schedule: Sequence[ScheduledTarget], world: World) -> tuple[Aim, ...]:
    later = (
        replace(aim_of(each.target, world), at_s=each.at_s, slew_s=each.slew_s or 0.0)
        for each in schedule
    )
    return aim_of(target, world), *later


def aim_of(target: Target, world: World) -> Aim:
    kind, in_solar_orbit = target.type, bool(world.sun and world.sun.rate)
    if kind == "inertial" or kind == "nadir":
        return Aim(kind, _FRAMES[kind], target.attitude, target.boresight, slew=target.slew)
    if kind == "sun" and in_solar_orbit and not target.secondary:
        return Aim(kind, _FRAMES[kind], target.attitude, target.boresight)
    first, second = sights_of(target, world)
    boresight, is_free = target.boresight, False
    if boresight and target.secondary:
        attitude, boresight = quaternion_of(_frame(boresight, target.secondary.axis).T), None
    elif boresight and not target.frame_keys:
        attitude, is_free = np.array(least_turn(boresight, _Z)), True
    else:
        attitude = unit_rows(target.attitude)
    frame, R_FO = _known_frame(first, second, in_solar_orbit)
    turned = tuple(multiply_rows(quaternion_of(R_FO), attitude).tolist())
    return Aim(frame, _FRAMES.get(frame, (first, second)), turned, boresight, is_free)


def sights_of(target: Target, world: World) -> tuple[Sight, Sight]:
    """Return what a Sun, Earth, ground or star target looks at, and its second direction."""
    sun = Sight(SUN)
    if world.sun and not world.sun.rate:
        sun = Sight(FIXED, tuple(world.sun.start_direction_N.tolist()))
    if target.type == "sun":
        first, second = sun, Sight(FIXED, _ECLIPTIC_NORTH)
    elif target.type == "earth":
        first, second = Sight(EARTH), Sight(VELOCITY)
    elif target.type == "ground":
        east, north = np.radians([target.longitude_deg or 0.0, target.latitude_deg or 0.0])
        place_E = tuple(erfa.gd2gc(erfa.WGS84, east, north, target.altitude_m or 0.0).tolist())
        first, second = Sight(STATION, place_E), Sight(SWEEP, place_E)
    else:
        angles = np.radians([target.right_ascension_deg or 0.0, target.declination_deg or 0.0])
        first, second = Sight(FIXED, tuple(erfa.s2c(*angles).tolist())), Sight(FIXED, _Z)
    if target.secondary:
        named = {"velocity": VELOCITY, "orbit_normal": ORBIT_NORMAL, "earth": EARTH}
        sights = {name: Sight(kind) for name, kind in named.items()}
        second = (sights | {"sun": sun, "north": Sight(FIXED, _Z)})[target.secondary.toward]
    return first, second


def _known_frame(first: Sight, second: Sight, in_solar_orbit: bool) -> tuple[Frame, Array]:
    """Return a frame in which that of the sights is fixed, with its axes there as columns."""
    if first.kind == second.kind == FIXED:
        return "inertial", _frame(first.vector, second.vector)
    if second.kind in (VELOCITY, ORBIT_NORMAL):
        if first.kind == EARTH:
            return "nadir", _frame((0, 0, -1), _X if second.kind == VELOCITY else _Y)
        if first.kind == SUN and in_solar_orbit:
            return "sun", _frame(_Z, _X if second.kind == VELOCITY else (0, -1, 0))
    return "tracking", np.eye(3)


def _frame(along: ArrayLike, toward: ArrayLike) -> Array:
    """Return, as columns, axes with z along one vector and x toward another."""
    z = unit_rows(along)
    y = np.cross(z, np.asarray(toward, dtype=float))
    y = unit_rows(y if np.linalg.norm(y) > 1e-9 else np.cross(z, np.eye(3)[np.argmin(abs(z))]))
    return np.column_stack([np.cross(y, z), y, z])
