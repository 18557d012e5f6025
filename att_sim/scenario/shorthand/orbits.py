"""Orbits as launch providers give them, turned into classical elements."""

import math
import re
from dataclasses import astuple
from datetime import datetime, time
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from att_dynamics.core.records import Array
from att_dynamics.core.schema import BadKeyError, Number, Vector
from att_env import kepler
from att_env.dates import Epoch
from att_env.models.constants import DAY_S, EARTH_RADIUS, EARTH_RATE, MU_EARTH
from att_env.models.frames import Dates, earth_fixed_to_inertial
from att_env.orbit import DEFAULT_EPOCH, Distance
from att_sim.scenario.shorthand.base import Keys, Shorthand, checked, is_given, refuse_beside

_SIZE_KEYS = ("altitude_km", "semi_major_axis_km", "eccentricity")
_ANGLE_KEYS = ("inclination_deg", "raan_deg", "argument_of_perigee_deg", "true_anomaly_deg")
_SYNCHRONOUS_WITHIN_DEG = 0.5
_Eccentricity = Annotated[float, Field(ge=0, lt=1)]
Expansion = dict[str, tuple[str, Any]]


def _clock_time(value: Any) -> str:
    """10.30 could be half past ten or 10.3 hours, so only the colon will do."""
    form = r"(\d\d?)(?::([0-5]\d)(?::([0-5]\d)(?:\.\d*)?)?)?\s*([ap]m)?"
    found = re.fullmatch(form, str(value).strip().lower(), re.ASCII)
    if not found or int(found[1]) > (12 if found[4] else 24):
        raise ValueError(f'"{str(value)[:60]}" is not a time of day. Write it as "10:30".')
    hours = int(found[1]) % 12 + 12 * (found[4] == "pm") if found[4] else int(found[1]) % 24
    return f"{hours:02}:{found[2] or '00'}:{found[3] or '00'}"


ClockTime = Annotated[str, BeforeValidator(_clock_time)]


class OrbitShorthand(Shorthand):
    perigee_altitude_km: Distance | None = None
    """Height of the lowest point above the equatorial radius. It needs `apogee_altitude_km`."""
    apogee_altitude_km: Distance | None = None
    """Height of the highest point above the equatorial radius. It needs `perigee_altitude_km`."""
    sun_synchronous: bool = False
    """Take the inclination at which the node follows the mean Sun, and switch `j2` on."""
    ltan: ClockTime | None = None
    """Mean local time of the ascending node, such as "10:30", instead of `raan_deg`."""
    ltdn: ClockTime | None = None
    """Mean local time of the descending node, such as "10:30", instead of `raan_deg`."""
    mean_anomaly_deg: Number | None = None
    """Mean anomaly at the start, instead of `true_anomaly_deg`."""
    position_km: Vector | None = None
    """Position at the `epoch`. With `velocity_km_s`, it stands for the size and all four angles."""
    velocity_km_s: Vector | None = None
    """Velocity at the `epoch`, relative to the frame of `position_km`."""
    state_frame: Literal["gcrf", "earth_fixed"] = "gcrf"
    """The frame of `position_km` and `velocity_km_s`. `gcrf` will do for J2000 and EME2000."""

    def expand(self, section: Keys) -> Expansion:
        given = self.changed_keys()
        for key in given:
            refuse_beside(section, key, "tle", "omm")
        epoch = checked(section, "epoch", Epoch, DEFAULT_EPOCH)
        if of_state := {"position_km", "velocity_km_s", "state_frame"} & set(given):
            others = [key for key in given if key not in of_state]
            both = section | dict.fromkeys(others, True)
            refuse_beside(both, min(of_state), *_SIZE_KEYS, *_ANGLE_KEYS, *others)
            return self._from_state(epoch)
        found = self._from_apsides(section)
        section = section | {key: value for key, (_, value) in found.items()}
        eccentricity = checked(section, "eccentricity", _Eccentricity, 0.0)
        if self.sun_synchronous:
            found |= _sun_synchronous(section, eccentricity)
        if self.mean_anomaly_deg is not None:
            refuse_beside(section, "mean_anomaly_deg", "true_anomaly_deg")
            anomaly = kepler.true_anomaly(math.radians(self.mean_anomaly_deg), eccentricity)
            found["true_anomaly_deg"] = ("mean_anomaly_deg", math.degrees(anomaly))
        for key, other, local_time, turn_deg in (
            ("ltan", "ltdn", self.ltan, 0.0),
            ("ltdn", "ltan", self.ltdn, 180.0),
        ):
            if local_time:
                refuse_beside(section | {other: getattr(self, other)}, key, "raan_deg", other)
                found["raan_deg"] = (key, (_right_ascension(local_time, epoch) + turn_deg) % 360)
        return found

    def _from_apsides(self, section: Keys) -> Expansion:
        low, high, key = self.perigee_altitude_km, self.apogee_altitude_km, "perigee_altitude_km"
        if not (low or high):
            return {}
        if not (low and high):
            missing = "apogee_altitude_km" if low else key
            raise BadKeyError(missing, "is missing. Give both apsides, or altitude_km alone.")
        refuse_beside(section, key, *_SIZE_KEYS)
        if high < low:
            raise BadKeyError(key, f"is above the apogee, {high:g} km. Swap the two.")
        size_km = EARTH_RADIUS / 1e3 + 0.5 * (low + high)
        return {
            "semi_major_axis_km": (key, size_km),
            "eccentricity": (key, 0.5 * (high - low) / size_km),
        }

    def _from_state(self, epoch: datetime) -> Expansion:
        if not (self.position_km and self.velocity_km_s):
            missing = "velocity_km_s" if self.position_km else "position_km"
            raise BadKeyError(missing, "is missing. A state vector has position and velocity.")
        position, velocity = 1e3 * np.array([self.position_km, self.velocity_km_s])
        radius, speed = (float(np.linalg.norm(each)) for each in (position, velocity))
        if not EARTH_RADIUS < radius < 1e9:
            raise BadKeyError(
                "position_km",
                f"is {radius / 1e3:.4g} km from the Earth's centre, where no Earth orbit is. "
                "If it is in metres, write position_m.",
            )
        if self.state_frame == "earth_fixed":
            velocity = velocity + np.cross([0.0, 0.0, EARTH_RATE], position)
            position, velocity = np.array([position, velocity]) @ _earth_to_inertial(epoch).T
        across = np.linalg.norm(np.cross(position, velocity)) / radius
        if velocity @ velocity >= 1.999 * MU_EARTH / radius or across < 1.0:
            raise BadKeyError(
                "velocity_km_s",
                f"gives no closed orbit: it is {speed / 1e3:.4g} km/s, and a circular one there "
                f"takes {math.sqrt(MU_EARTH / radius) / 1e3:.4g}. For m/s, write velocity_m_s.",
            )
        size, eccentricity, *angles = astuple(kepler.elements_of(position, velocity))
        values = (size / 1e3, eccentricity, *map(math.degrees, angles))
        keys = (*_SIZE_KEYS[1:], *_ANGLE_KEYS)
        return {key: ("velocity_km_s", value) for key, value in zip(keys, values, strict=True)}


def _sun_synchronous(section: Keys, eccentricity: float) -> Expansion:
    key = "sun_synchronous"
    size_km = checked(section, "semi_major_axis_km", Distance, 0.0)
    size_km = size_km or EARTH_RADIUS / 1e3 + checked(section, "altitude_km", Distance, 0.0)
    size_m = max(1e3 * size_km, EARTH_RADIUS)  # the orbit's own check refuses a smaller one
    if not (inclination := kepler.sun_synchronous_inclination(size_m, eccentricity)):
        raise BadKeyError(key, "no orbit this high follows the Sun. Lower it, or remove this key.")
    needed_deg = math.degrees(inclination)
    given_deg = checked(section, "inclination_deg", Number, needed_deg)
    if abs(given_deg - needed_deg) > _SYNCHRONOUS_WITHIN_DEG:
        raise BadKeyError(
            key, f"takes {needed_deg:.2f} deg here, but inclination_deg is {given_deg:g}. Keep one."
        )
    found: Expansion = {"inclination_deg": (key, given_deg)}
    return found if is_given(section, "j2") else found | {"j2": (key, True)}


def _earth_to_inertial(epoch: datetime) -> Array:
    return np.asarray(earth_fixed_to_inertial(Dates(epoch, np.zeros(1)))[0])


def _right_ascension(local_time: str, epoch: datetime) -> float:
    """Return in degrees that of the meridian whose mean solar time is `local_time`."""
    there = datetime.combine(epoch, time.fromisoformat(local_time), epoch.tzinfo)
    longitude = math.tau * (there - epoch).total_seconds() / DAY_S
    x, y, _ = _earth_to_inertial(epoch) @ [math.cos(longitude), math.sin(longitude), 0.0]
    return math.degrees(math.atan2(y, x))
