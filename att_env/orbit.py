"""The `orbit` section of a scenario."""

import itertools
import math
import re
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from att_dynamics.core.records import Array
from att_dynamics.core.schema import BadKeyError, Number, Section
from att_env import kepler, tle
from att_env.models.constants import DAY_S, EARTH_RADIUS, MU_EARTH
from att_env.models.frames import Dates

DEFAULT_EPOCH = datetime(2026, 1, 1, tzinfo=timezone.utc)
FIRST_YEAR, LAST_YEAR = 1900, 2099
LOWEST_ALTITUDE_M = 100e3
TLE_LIFE = timedelta(days=30)

_ANGLES = ("inclination_deg", "raan_deg", "argument_of_perigee_deg", "true_anomaly_deg")
_DAY_FORMS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_DECAY_SAMPLES = 5000


def _written_as_date(value: Any) -> Any:
    """Read the spellings that can mean one date only. pydantic would take a number for seconds."""
    text = re.sub(r"\s*(UTC|GMT)$", "", str(value).strip())
    if isinstance(value, date):
        return value
    if found := re.match(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]+(\d\d?)(:.*))?$", text, re.I):
        year, month, day, hour, rest = found.groups()
        time = f"T{hour:0>2}{rest.replace(' ', '')}" if hour else ""
        return f"{year}-{month:0>2}-{day:0>2}{time}"
    words = re.sub(r"[ ,-]+", " ", text)
    for day_form, time_form in itertools.product(_DAY_FORMS, ("", " %H:%M", " %H:%M:%S")):
        with suppress(ValueError):
            return datetime.strptime(words, day_form + time_form)
    cause = "is not a date"
    if re.match(r"\d\d?[-/.]\d\d?[-/.]\d+", text):
        cause = "could have the day or the month first"
    raise ValueError(f'"{value}" {cause}. Write it as 2026-01-01T00:00:00Z.')


def _in_utc(moment: datetime) -> datetime:
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(
            f"the models do not cover {moment.year}. Use a year from {FIRST_YEAR} to {LAST_YEAR}."
        )
    return moment.astimezone(timezone.utc) if moment.tzinfo else moment.replace(tzinfo=timezone.utc)


Epoch = Annotated[datetime, BeforeValidator(_written_as_date), AfterValidator(_in_utc)]
Lines = Annotated[
    tuple[str, str], BeforeValidator(tle.clean_lines, json_schema_input_type=str | list[str])
]
Distance = Annotated[float, Field(gt=0, le=1e6)]


class Orbit(Section):
    """An Earth orbit: give `altitude_km`, `semi_major_axis_km` or `tle`. Angles are in GCRF."""

    altitude_km: Distance | None = None
    """Height of a circular orbit above the equatorial radius, 6378.137 km."""
    semi_major_axis_km: Distance | None = None
    """Semi-major axis of an elliptic orbit."""
    eccentricity: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """With `semi_major_axis_km`."""
    inclination_deg: Annotated[float, Field(ge=0, le=180)] = 0.0
    """Inclination."""
    raan_deg: Number = 0.0
    """Right ascension of the ascending node."""
    argument_of_perigee_deg: Number = 0.0
    """Angle from the node to perigee."""
    true_anomaly_deg: Number = 0.0
    """Angle from perigee to the craft at the start."""
    j2: bool = False
    """Let node, perigee and anomaly drift as the Earth's flattening makes them."""
    tle: Lines | None = None
    """A two-line element set, as a list or as pasted text, instead of the keys above."""
    epoch: Epoch | None = None
    """When the run starts, in UTC unless a zone is given. The TLE's epoch, or else 2026-01-01."""

    @model_validator(mode="after")
    def _check(self) -> "Orbit":
        if self.tle:
            self._check_tle(self.tle)
        else:
            self._check_elements()
        return self

    def _check_tle(self, lines: tuple[str, str]) -> None:
        for key in self.changed_keys():
            if key not in ("tle", "epoch"):
                raise BadKeyError(key, "the TLE already defines the orbit. Remove one of them.")
        if abs(age := self.start - tle.tle_epoch(lines)) > TLE_LIFE:
            raise BadKeyError(
                "epoch",
                f"is {abs(age).days} days from the TLE's epoch, {tle.tle_epoch(lines):%Y-%m-%d}, "
                f"and a TLE is good for {TLE_LIFE.days} at most. "
                "Use a nearer TLE, or remove this key to start at the TLE's epoch.",
            )

    def _check_elements(self) -> None:
        if self.altitude_km and self.semi_major_axis_km:
            raise BadKeyError("semi_major_axis_km", "altitude_km is given too. Keep one.")
        if not self.altitude_km and not self.semi_major_axis_km:
            raise ValueError("has no size. Give altitude_km, semi_major_axis_km or tle.")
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
    def start(self) -> datetime:
        return self.epoch or (tle.tle_epoch(self.tle) if self.tle else DEFAULT_EPOCH)

    def _elements(self) -> kepler.Elements:
        size_m = 1e3 * (self.semi_major_axis_km or EARTH_RADIUS / 1e3 + (self.altitude_km or 0.0))
        angles = (math.radians(getattr(self, key)) for key in _ANGLES)
        return kepler.Elements(size_m, self.eccentricity, *angles)

    @property
    def period_s(self) -> float:
        if self.tle:
            return DAY_S / float(self.tle[1][52:63])
        return 2 * math.pi * math.sqrt(self._elements().semi_major_axis ** 3 / MU_EARTH)

    def states(self, seconds: Array) -> tuple[Array, Array]:
        """Return inertial position and velocity at times from the start, one a row."""
        if self.tle:
            return tle.propagate(self.tle, Dates(self.start, seconds))
        return kepler.propagate(self._elements(), self.j2, seconds)

    def check_lasts(self, duration_s: float) -> None:
        """Raise `BadKeyError` if the orbit, or the models, end before the run does."""
        if (self.start + timedelta(seconds=duration_s)).year > LAST_YEAR:
            raise BadKeyError("epoch", f"the run would outlast {LAST_YEAR}. Start it earlier.")
        if not self.tle:
            return
        dates = Dates(self.start, np.linspace(0.0, duration_s, _DECAY_SAMPLES))
        if failure := tle.first_failure(self.tle, dates, EARTH_RADIUS + LOWEST_ALTITUDE_M):
            raise BadKeyError(
                "tle",
                f"the satellite has decayed by t = {failure[0]:.0f} s ({failure[1]}). "
                "Use an earlier TLE, or a shorter run.",
            )
