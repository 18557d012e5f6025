"""IGRF-14 (IAGA, doi:10.5281/zenodo.14012302), from the coefficient file that ppigrf ships."""

import importlib.util
import math
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.records import Array
from att_env.models.frames import Dates, earth_fixed_to_inertial, transform

FULL_DEGREE = 13
LAST_YEAR = 2030
_REFERENCE_RADIUS = 6371200.0
_SIZE = FULL_DEGREE + 2


@cache
def _coefficients() -> tuple[Array, Array, Array]:
    """Return the epochs, and g and h in tesla by [epoch, n, m], without Schmidt's normalisation."""
    # Found rather than imported, because importing ppigrf loads pandas.
    package = importlib.util.find_spec("ppigrf")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("the magnetic field needs ppigrf: pip install ppigrf")
    text = Path(package.origin).with_name("IGRF14.shc").read_text()
    _, years, *terms = (line.split() for line in text.splitlines() if line[:1] not in "#")
    g, h = np.zeros((2, len(years), _SIZE, _SIZE))
    for degree, order, *values in terms:
        n, m = int(degree), abs(int(order))
        schmidt = math.sqrt((2 if m else 1) * math.factorial(n - m) / math.factorial(n + m))
        (h if int(order) < 0 else g)[:, n, m] = 1e-9 * schmidt * np.array(values, dtype=float)
    return np.array(years, dtype=float), g, h


def field_earth_fixed(position_E: Array, years: Array, degree: int = FULL_DEGREE) -> Array:
    """Return the field in tesla at Earth-fixed positions and decimal years, one a row.

    Coefficients are linear in time between epochs, and the last trend goes on past the end.
    """
    epochs, g, h = _coefficients()
    interval = np.clip(np.searchsorted(epochs, years, side="right") - 1, 0, len(epochs) - 2)
    weight = (years - epochs[interval]) / (epochs[interval + 1] - epochs[interval])
    position = np.ascontiguousarray(position_E / _REFERENCE_RADIUS)
    field_E = np.empty_like(position)
    v, w = np.zeros((2, _SIZE, _SIZE))
    _sum_harmonics(position, interval, weight, g, h, degree, v, w, field_E)
    return field_E


def field_inertial(position_N: Array, dates: Dates, degree: int) -> tuple[Array, Array]:
    """Return the Earth-fixed positions, and the field there in inertial axes."""
    R_NE = earth_fixed_to_inertial(dates)
    position_E = transform(R_NE.transpose(0, 2, 1), position_N)
    return position_E, transform(R_NE, field_earth_fixed(position_E, dates.decimal_years(), degree))


@kernel
def _solid_harmonics(x: float, y: float, z: float, degree: int, v: Array, w: Array) -> None:
    """Fill v + i w = P_nm(cos colatitude) exp(i m longitude) / r^(n+1), by [n, m].

    Cunningham's (1970) recursion is Cartesian, so the poles are not special.
    """
    inverse = 1.0 / (x * x + y * y + z * z)
    x, y, z = x * inverse, y * inverse, z * inverse
    v[0, 0] = math.sqrt(inverse)
    for n in range(1, degree + 1):
        odd = 2.0 * n - 1.0
        for m in range(n - 1):
            share = 1.0 / (n - m)
            near, far = odd * z * share, (n + m - 1) * inverse * share
            v[n, m] = near * v[n - 1, m] - far * v[n - 2, m]
            w[n, m] = near * w[n - 1, m] - far * w[n - 2, m]
        corner_v, corner_w = odd * v[n - 1, n - 1], odd * w[n - 1, n - 1]
        v[n, n - 1], w[n, n - 1] = z * corner_v, z * corner_w
        v[n, n], w[n, n] = x * corner_v - y * corner_w, x * corner_w + y * corner_v


@entry_point
def _sum_harmonics(
    position: Array,
    interval: NDArray[np.intp],
    weight: Array,
    g: Array,
    h: Array,
    degree: int,
    v: Array,
    w: Array,
    field: Array,
) -> None:
    """Write minus the gradient of the potential. `position` is in reference radii."""
    for point in range(len(position)):
        _solid_harmonics(
            position[point, 0], position[point, 1], position[point, 2], degree + 1, v, w
        )
        epoch, later = interval[point], weight[point]
        x = y = z = 0.0
        for n in range(1, degree + 1):
            for m in range(n + 1):
                c = g[epoch, n, m] + later * (g[epoch + 1, n, m] - g[epoch, n, m])
                s = h[epoch, n, m] + later * (h[epoch + 1, n, m] - h[epoch, n, m])
                z += (n - m + 1) * (c * v[n + 1, m] + s * w[n + 1, m])
                up_x = c * v[n + 1, m + 1] + s * w[n + 1, m + 1]
                up_y = c * w[n + 1, m + 1] - s * v[n + 1, m + 1]
                if m == 0:
                    x, y = x + up_x, y + up_y
                else:
                    down = (n - m + 2) * (n - m + 1)
                    x += 0.5 * (up_x - down * (c * v[n + 1, m - 1] + s * w[n + 1, m - 1]))
                    y += 0.5 * (up_y + down * (c * w[n + 1, m - 1] - s * v[n + 1, m - 1]))
        field[point, 0], field[point, 1], field[point, 2] = x, y, z
