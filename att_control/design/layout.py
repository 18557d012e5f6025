"""The best way to turn the wheel assembly: Eq. 21 and 22 of Mahfouz et al. (2020), or by arc."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from att_control.design.singularities import FieldMap
from att_dynamics.core.records import Array

CRITERIA = ("arc", "projection")

_SAMPLES = 16384
_ROUGH_SEARCHES, _FINE_SEARCHES = 40, 8
_REFUSED = 1e6


@dataclass(frozen=True)
class Freedom:
    """Which of the angles about x, y and z may change, and how far the whole may turn."""

    about: str = "xyz"
    max_turn_deg: float = 180.0

    def angles_deg(self, free_deg: Array) -> Array:
        angles = np.zeros(3)
        angles[[index for index, name in enumerate("xyz") if name in self.about]] = free_deg
        return angles


def turn_matrix(angles_deg: Array) -> Array:
    """Return Rx Ry Rz, which takes each old wheel axis to its new one."""
    (ca, cb, cc), (sa, sb, sc) = np.cos(np.radians(angles_deg)), np.sin(np.radians(angles_deg))
    return np.array(
        [
            [cb * cc, -cb * sc, sb],
            [ca * sc + sa * sb * cc, ca * cc - sa * sb * sc, -sa * cb],
            [sa * sc - ca * sb * cc, sa * cc + ca * sb * sc, ca * cb],
        ]
    )


def best_turn(
    field: FieldMap, lost_axes_B: Array, threshold: float, criterion: str, freedom: Freedom
) -> Array:
    """Return the best angles found, in degrees. Others may be as good, and none is proven best."""
    from scipy.stats import qmc

    least_trace = 1.0 + 2.0 * math.cos(math.radians(freedom.max_turn_deg)) - 1e-12

    def cost_on(grid: FieldMap) -> Callable[[Array], float]:
        def cost(free_deg: Array) -> float:
            turn = turn_matrix(freedom.angles_deg(free_deg))
            if (trace := turn[0, 0] + turn[1, 1] + turn[2, 2]) < least_trace:
                return float(_REFUSED - trace)
            peaks, arcs = grid.survey(lost_axes_B @ turn.T, threshold)
            # Among layouts without an arc, the lower peak wins.
            return float(peaks.max() + (arcs.max() if criterion == "arc" else 0.0))

        return cost

    size = len(set(freedom.about))
    samples = qmc.Halton(size, scramble=False).random(_SAMPLES // 8 ** (3 - size))
    samples = np.vstack([np.zeros(size), freedom.max_turn_deg * (2.0 * samples - 1.0)])
    rough = cost_on(field.thinned(3, 4))
    found = _improved(rough, list(samples), _ROUGH_SEARCHES, min(4.0, freedom.max_turn_deg / 4))
    fine = cost_on(field)
    found = _improved(fine, [*found, samples[0]], _FINE_SEARCHES, 0.5)
    return (freedom.angles_deg(min(found, key=fine)) + 180.0) % 360.0 - 180.0


def _improved(
    cost: Callable[[Array], float], starts: list[Array], count: int, step_deg: float
) -> list[Array]:
    """Run a simplex search, which needs no smoothness, from each of the best starts."""
    from scipy.optimize import minimize

    def search(start: Array) -> Array:
        simplex = np.vstack([start, start + step_deg * np.eye(len(start))])
        options = {"initial_simplex": simplex, "xatol": 5e-3, "fatol": 1e-5, "maxfev": 250}
        return np.asarray(minimize(cost, start, method="Nelder-Mead", options=options).x)

    return [search(start) for start in sorted(starts, key=cost)[:count]]
