"""Air density: Vallado's exponential model after CIRA-72, or NRLMSIS 2.1 by solar activity."""

from typing import Annotated

import erfa
import numpy as np
from pydantic import Field

from att_dynamics.core.records import Array
from att_dynamics.core.schema import Section
from att_env.models.constants import EARTH_FLATTENING, EARTH_RADIUS
from att_env.models.frames import Dates

_MSIS_SPACING_S = 100.0


class SolarActivity(Section):
    """Space weather, which stays the same throughout a run."""

    f107: Annotated[float, Field(ge=60, le=400)]
    """Solar radio flux at 10.7 cm, in solar flux units: the day's and its 81-day mean."""
    ap: Annotated[float, Field(ge=0, le=400)]
    """Daily geomagnetic index."""


ACTIVITY_LEVELS = {"low": (70.0, 4.0), "mean": (140.0, 15.0), "high": (250.0, 30.0)}

# Altitude in km: density in kg/m^3. Density is exponential between rows.
_DENSITY = {
    100: 5.297e-7,
    110: 9.661e-8,
    120: 2.438e-8,
    130: 8.484e-9,
    140: 3.845e-9,
    150: 2.070e-9,
    180: 5.464e-10,
    200: 2.789e-10,
    250: 7.248e-11,
    300: 2.418e-11,
    350: 9.518e-12,
    400: 3.725e-12,
    450: 1.585e-12,
    500: 6.967e-13,
    600: 1.454e-13,
    700: 3.614e-14,
    800: 1.170e-14,
    900: 5.245e-15,
    1000: 3.019e-15,
}
_ALTITUDES_KM = np.array(list(_DENSITY), dtype=float)
_LOG_DENSITIES = np.log(list(_DENSITY.values()))
_TOP_SCALE_HEIGHT_KM = 268.0


def density(position_E: Array) -> Array:
    """Return the density in kg/m^3 at Earth-fixed positions, by height above the ellipsoid."""
    radius = np.linalg.norm(position_E, axis=1)
    surface = EARTH_RADIUS * (1.0 - EARTH_FLATTENING * (position_E[:, 2] / radius) ** 2)
    altitude_km = (radius - surface) / 1e3
    above_table = np.maximum(0.0, altitude_km - _ALTITUDES_KM[-1]) / _TOP_SCALE_HEIGHT_KM
    return np.asarray(np.exp(np.interp(altitude_km, _ALTITUDES_KM, _LOG_DENSITIES) - above_table))


def msis_density(position_E: Array, dates: Dates, activity: SolarActivity) -> Array:
    """Return the density at Earth-fixed positions that are evenly spaced in time.

    The model is slow, so it is sampled thinly, and its ratio to the table is interpolated.
    """
    import pymsis

    seconds = dates.seconds
    stride = max(1, int(_MSIS_SPACING_S / (seconds[1] - seconds[0])))
    rows = np.append(np.arange(0, len(seconds) - 1, stride), len(seconds) - 1)
    longitude, latitude, height_m = erfa.gc2gd(erfa.WGS84, position_E[rows])
    start = np.datetime64(dates.epoch.replace(tzinfo=None), "ms")
    # Without the indices, pymsis would download them.
    flux, ap = np.full(len(rows), activity.f107), np.full((len(rows), 7), activity.ap)
    times = start + (1e3 * seconds[rows]).astype("timedelta64[ms]")
    places = np.degrees(longitude), np.degrees(latitude), height_m / 1e3
    sampled = pymsis.calculate(times, *places, flux, flux, ap)[:, pymsis.Variable.MASS_DENSITY]
    # Far above the table its density underflows, and there is no drag to speak of.
    table = np.maximum(density(position_E), 1e-30)
    log_ratios = np.log(np.maximum(sampled.astype(float), 1e-30) / table[rows])
    return np.asarray(table * np.exp(np.interp(seconds, seconds[rows], log_ratios)))
