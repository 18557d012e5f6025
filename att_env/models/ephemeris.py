"""Where the craft is at each step, with the field and the Sun there, as a `World` has them."""

import math
from typing import NamedTuple

import numpy as np

from att_dynamics.core.compiled import kernel
from att_dynamics.core.fused import multiply_add
from att_dynamics.core.records import Array, Array3, Record, Table, fill
from att_dynamics.core.timeline import WINDOW_STEPS
from att_dynamics.core.vectors import Vector3, add_scaled, dot, norm, scaled, store, unit, vector
from att_dynamics.signals import Ambient
from att_env.models.constants import ASTRONOMICAL_UNIT
from att_env.models.sun import visible_fraction
from att_env.models.world import Track, World

WAYPOINT_SPACING_S = 10.0
_BATCH = 600  # waypoints; for far fewer, calling NumPy takes longer than its work


class Waypoint(Record):
    """What depends on the orbit alone, and so can be tabulated ahead."""

    position_N: Array3
    velocity_N: Array3
    field_N: Array3
    to_sun_N: Array3
    density: float


class Course(Record):
    in_orbit: bool
    fixed_field_N: Array3
    steps_per_waypoint: int
    first_waypoint: int
    pressure: float  # of sunlight: at 1 AU in an Earth orbit, and in deep space at the craft

    in_deep_space: bool
    start_position_N: Array3
    start_velocity_N: Array3
    orbit_rate: float
    step_s: float


class EphemerisData(NamedTuple):
    course: Course
    waypoints: Table


class Ephemeris:
    def __init__(self, world: World, step_s: float, last_step: int) -> None:
        """It may tabulate beyond a window, but not beyond `last_step`."""
        self._last_step, self._covered = last_step, range(0)
        self._orbit = orbit = world.orbit
        spacing = max(1, int(WAYPOINT_SPACING_S / step_s))
        course = Course.new(
            in_orbit=orbit is not None,
            fixed_field_N=world.fixed_field_N,
            steps_per_waypoint=spacing,
            pressure=world.solar_pressure,
            step_s=step_s,
        )
        if sun := world.sun:
            fill(course, in_deep_space=True, orbit_rate=sun.rate)
            fill(course, start_position_N=sun.start_position_N)
            fill(course, start_velocity_N=sun.start_velocity_N)
        rows = max(WINDOW_STEPS // spacing, _BATCH) + 5 if orbit else 0
        self.data = EphemerisData(course, Waypoint.table(rows))

    def prepare(self, window: range) -> Track | None:
        """Tabulate an Earth orbit for a window of steps. Return the track of any new waypoints."""
        if not self._orbit or (window[0] in self._covered and window[-1] in self._covered):
            return None
        course = self.data.course
        spacing = int(course.steps_per_waypoint)
        last = max(window[-1], min(self._last_step, window[0] + _BATCH * spacing))
        self._covered = range(window[0], last + 1)
        numbers = np.arange(window[0] // spacing - 1, last // spacing + 3)
        course.first_waypoint = numbers[0]
        seconds = (numbers * spacing).astype(float) * course.step_s
        track = self._orbit.track(seconds)
        waypoints = self.data.waypoints[: len(seconds)]
        waypoints["position_N"], waypoints["velocity_N"] = track.position_N, track.velocity_N
        waypoints["field_N"] = track.field_N
        waypoints["to_sun_N"] = self._orbit.to_sun_N(track)
        return track


Weights = tuple[float, float, float, float]


@kernel
def _cubic_weights(x: float) -> Weights:
    """Return Lagrange's weights for values at -1, 0, 1 and 2."""
    outer, inner = x * (x - 1.0) * (1.0 / 6.0), 0.5 * (x + 1.0) * (x - 2.0)
    return (outer * (2.0 - x), inner * (x - 1.0), -inner * x, outer * (x + 1.0))


@kernel
def _blend(weights: Weights, a: float, b: float, c: float, d: float) -> float:
    return multiply_add(weights[3], d, dot(weights[:3], (a, b, c)))


@kernel
def _blend_vectors(weights: Weights, a: Array, b: Array, c: Array, d: Array) -> Vector3:
    return (
        _blend(weights, a[0], b[0], c[0], d[0]),
        _blend(weights, a[1], b[1], c[1], d[1]),
        _blend(weights, a[2], b[2], c[2], d[2]),
    )


@kernel
def along_orbit(
    ephemeris: EphemerisData, step: int, fraction: float, out: Ambient
) -> tuple[Vector3, float, float]:
    """Interpolate the waypoints, at a `fraction` of a step past this one.

    Return the Sun's direction, its pressure and the air's density.
    """
    course, waypoints = ephemeris
    number, past = divmod(step, course.steps_per_waypoint)
    at = number - course.first_waypoint
    a, b, c, d = waypoints[at - 1], waypoints[at], waypoints[at + 1], waypoints[at + 2]
    weights = _cubic_weights((past + fraction) / course.steps_per_waypoint)
    position_N = _blend_vectors(weights, a.position_N, b.position_N, c.position_N, d.position_N)
    velocity_N = _blend_vectors(weights, a.velocity_N, b.velocity_N, c.velocity_N, d.velocity_N)
    field_N = _blend_vectors(weights, a.field_N, b.field_N, c.field_N, d.field_N)
    to_sun_N = _blend_vectors(weights, a.to_sun_N, b.to_sun_N, c.to_sun_N, d.to_sun_N)
    density = _blend(weights, a.density, b.density, c.density, d.density)

    nearness = 1.0 / norm(to_sun_N)
    sun_N, lit = scaled(nearness, to_sun_N), visible_fraction(position_N, to_sun_N)
    store(out.position_N, position_N)
    store(out.velocity_N, velocity_N)
    store(out.field_N, field_N)
    store(out.sun_N, scaled(lit, sun_N))
    return sun_N, lit * course.pressure * (ASTRONOMICAL_UNIT * nearness) ** 2, density


@kernel
def away_from_earth(course: Course, step: int, out: Ambient) -> None:
    """Write the fixed field, and move along the circle about the Sun if there is one."""
    store(out.field_N, course.fixed_field_N)
    if not course.in_deep_space:
        return
    position_N, velocity_N = vector(course.start_position_N), vector(course.start_velocity_N)
    rate = course.orbit_rate
    if rate > 0.0:
        angle = rate * course.step_s * step
        sine, cosine = math.sin(angle), math.cos(angle)
        store(out.velocity_N, add_scaled(scaled(cosine, velocity_N), -sine * rate, position_N))
        position_N = add_scaled(scaled(cosine, position_N), sine / rate, velocity_N)
        store(out.position_N, position_N)
    store(out.sun_N, scaled(-1.0, unit(position_N)))
