"""The `orbit` section of a scenario."""

import math
from datetime import datetime, timedelta, timezone
from typing import Annotated

from pydantic import BeforeValidator, Field, model_validator

from att_dynamics.core.records import Array
from att_dynamics.core.schema import BadKeyError, Number, Section
from att_env import kepler, tle
from att_env.dates import LAST_YEAR, Epoch
from att_env.models.constants import EARTH_RADIUS, MU_EARTH
from att_env.models.frames import Dates
from att_env.omm import Omm
from att_env.satellite import Satellite

DEFAULT_EPOCH = datetime(2026, 1, 1, tzinfo=timezone.utc)
LOWEST_ALTITUDE_M = 100e3
TLE_LIFE = timedelta(days=30)

_ANGLES = ("inclination_deg", "raan_deg", "argument_of_perigee_deg", "true_anomaly_deg")


Lines = Annotated[
    tuple[str, str], BeforeValidator(tle.clean_lines, json_schema_input_type=str | list[str])
]
Distance = Annotated[float, Field(gt=0, le=1e6)]


class Orbit(Section):
    """An Earth orbit: by its size and angles in GCRF, by a state vector, or by `tle` or `omm`."""

    altitude_km: Distance | None = None
    """Height of a circular orbit above the equatorial radius, 6378.137 km."""
    semi_major_axis_km: Distance | None = None
    """Semi-major axis of an elliptic orbit."""
    eccentricity: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Eccentricity of an orbit that is given by `semi_major_axis_km`."""
    inclination_deg: Annotated[float, Field(ge=0, le=180)] = 0.0
    """Angle between the orbit's plane and the equator."""
    raan_deg: Number = 0.0
    """Right ascension of the ascending node."""
    argument_of_perigee_deg: Number = 0.0
    """Angle from the node to perigee."""
    true_anomaly_deg: Number = 0.0
    """Angle from perigee to the craft at the start."""
    j2: bool = False
    """Let node, perigee and anomaly drift as the Earth's flattening makes them."""
    tle: Lines | None = None
    """A two-line element set, flown by SGP4: a file's name, pasted text, or a list of its lines."""
    omm: Omm | None = None
    """A CCSDS OMM, flown by SGP4: the name of a JSON, CSV, XML or KVN file, or its fields."""
    epoch: Epoch | None = None
    """When the run starts, in UTC unless a zone is given. If absent, the epoch of the `tle` or
    `omm`, or else 2026-01-01."""

    @model_validator(mode="after")
    def _check(self) -> "Orbit":
        if satellite := self.satellite:
            self._check_satellite(satellite)
        else:
            self._check_elements()
        return self

    def _check_satellite(self, satellite: Satellite) -> None:
        name = satellite.key.upper()
        for key in self.changed_keys():
            if key not in (satellite.key, "epoch"):
                raise BadKeyError(key, f"the {name} already defines the orbit. Remove one of them.")
        if abs(age := self.start - satellite.epoch) > TLE_LIFE:
            raise BadKeyError(
                "epoch",
                f"is {abs(age).days} days from the {name}'s epoch, {satellite.epoch:%Y-%m-%d}, "
                f"and it is good for {TLE_LIFE.days} at most. "
                f"Use a nearer {name}, or remove this key to start at its epoch.",
            )

    def _check_elements(self) -> None:
        if self.altitude_km and self.semi_major_axis_km:
            raise BadKeyError("semi_major_axis_km", "altitude_km is given too. Keep one.")
        if not self.altitude_km and not self.semi_major_axis_km:
            raise ValueError(
                "has no size. Give altitude_km, the two apsides, a state vector, a tle or an omm."
            )
        if self.altitude_km and self.eccentricity:
            raise BadKeyError(
                "eccentricity", "altitude_km makes the orbit circular. Use semi_major_axis_km."
            )
        perigee_m = self._elements().semi_major_axis * (1 - self.eccentricity) - EARTH_RADIUS
        if perigee_m < LOWEST_ALTITUDE_M:
            raise BadKeyError(
                "altitude_km" if self.altitude_km else "semi_major_axis_km",
                f"puts perigee at an altitude of {perigee_m / 1e3:.0f} km, where no orbit lasts. "
                f"Raise it above {LOWEST_ALTITUDE_M / 1e3:.0f} km.",
            )

    @property
    def satellite(self) -> Satellite | None:
        """The mean elements for SGP4, if the orbit is given by those."""
        if self.tle:
            return tle.satellite_of(self.tle)
        return self.omm.satellite() if self.omm else None

    @property
    def start(self) -> datetime:
        return self.epoch or (each.epoch if (each := self.satellite) else DEFAULT_EPOCH)

    def _elements(self) -> kepler.Elements:
        size_m = 1e3 * (self.semi_major_axis_km or EARTH_RADIUS / 1e3 + (self.altitude_km or 0.0))
        angles = (math.radians(getattr(self, key)) for key in _ANGLES)
        return kepler.Elements(size_m, self.eccentricity, *angles)

    @property
    def period_s(self) -> float:
        if satellite := self.satellite:
            return satellite.period_s
        return 2 * math.pi * math.sqrt(self._elements().semi_major_axis ** 3 / MU_EARTH)

    def states(self, seconds: Array) -> tuple[Array, Array]:
        """Return inertial position and velocity at times from the start, one a row."""
        if satellite := self.satellite:
            return satellite.states(Dates(self.start, seconds))
        return kepler.propagate(self._elements(), self.j2, seconds)

    def check_lasts(self, duration_s: float) -> None:
        """Raise `BadKeyError` if the orbit, or the models, end before the run does."""
        if (self.start + timedelta(seconds=duration_s)).year > LAST_YEAR:
            raise BadKeyError("epoch", f"the run would outlast {LAST_YEAR}. Start it earlier.")
        if satellite := self.satellite:
            satellite.check_lasts(self.start, duration_s, EARTH_RADIUS + LOWEST_ALTITUDE_M)
