"""Where the Sun is, and how much of it the Earth hides."""

import math

import erfa
import numpy as np

from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array
from att_dynamics.core.vectors import Vector3, dot, norm
from att_env.models.constants import ASTRONOMICAL_UNIT, EARTH_RADIUS, SUN_RADIUS
from att_env.models.frames import J2000_JD, Dates


def sun_position(dates: Dates) -> Array:
    """Return the Sun's geometric position from the Earth's centre, in metres and inertial axes."""
    return -ASTRONOMICAL_UNIT * dates.slowly_varying(_earth_from_sun_au)


def _earth_from_sun_au(days: Array) -> Array:
    return np.asarray(erfa.epv00(J2000_JD, days)[0]["p"])


@kernel
def visible_fraction(position: Vector3, to_sun: Vector3) -> float:
    """Return the share of the Sun's disc that a spherical Earth leaves in view."""
    if dot(position, to_sun) >= 0.0:
        return 1.0
    per_radius, per_distance = 1.0 / norm(position), 1.0 / norm(to_sun)
    sun, sine = SUN_RADIUS * per_distance, EARTH_RADIUS * per_radius
    cosine = min(1.0, -dot(position, to_sun) * per_radius * per_distance)
    # Cosines differ by less than their angles do, so most steps need no angle.
    behind_limb = cosine - math.sqrt(1.0 - sine * sine)
    if abs(behind_limb) > 2.0 * sun:
        return 0.0 if behind_limb > 0.0 else 1.0
    earth, apart = math.asin(sine), math.acos(cosine)
    if apart >= earth + sun:
        return 1.0
    if apart <= earth - sun:
        return 0.0
    if apart <= sun - earth:
        return 1.0 - (earth / sun) ** 2
    # The two discs overlap in a lens, whose chord is this far from the Sun's centre.
    to_chord = (apart**2 + sun**2 - earth**2) / (2.0 * apart)
    half_chord = math.sqrt(max(0.0, sun**2 - to_chord**2))
    lens = (
        sun**2 * math.atan2(half_chord, to_chord)
        + earth**2 * math.atan2(half_chord, apart - to_chord)
        - apart * half_chord
    )
    return 1.0 - lens / (math.pi * sun**2)
