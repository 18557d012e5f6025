"""Air density: the exponential model of Vallado's Fundamentals of Astrodynamics, after CIRA-72."""

import numpy as np

from att_dynamics.records import Array
from att_env.constants import EARTH_FLATTENING, EARTH_RADIUS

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
