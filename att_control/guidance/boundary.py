"""Finds the co-state of the cheapest extremal that ends at a given rotation after unit time."""

import math

import numpy as np

from att_control.guidance.extremals import cost, extremal
from att_control.guidance.flow import flow
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import (
    conjugate,
    conjugate_rows,
    multiply,
    multiply_rows,
    quaternion,
    unit_rows,
)
from att_dynamics.core.vectors import store, vector

MAX_MISS = 1e-7

_PURE_YAW = 1e-8
_DIRECTIONS = 12
_MILD_WEIGHT = 4.0
_FOLLOWED = 3
_FLOW_STEPS = 128
_ROUGH_MISS = 1e-5


class NoExtremalError(ArithmeticError):
    """No start of the search led to the target."""


def solve_boundary(q: Array, weight: float) -> Array:
    """Return the initial co-state. For k = 1 it is the best one; otherwise the best one found."""
    q = unit_rows(q if q[0] >= 0.0 else -q)
    if np.linalg.norm(q[1:]) < MAX_MISS / 400:
        return np.zeros(3)
    return _equal_weights(q) if weight == 1.0 else _shoot(q, weight)


def _equal_weights(q: Array) -> Array:
    """With q = exp(l / 2) exp(-l3 z / 2), three conditions reduce to one in an angle u."""
    from scipy.optimize import brentq

    w, x, y, z = q.tolist()
    upright, tilt, half_yaw = math.hypot(w, z), math.hypot(x, y), math.atan2(z, w)
    if tilt < _PURE_YAW:
        yaw = abs(2 * half_yaw)
        size = math.sqrt(yaw * (2 * math.tau - yaw))
        return np.array([size, 0.0, math.copysign(math.tau - yaw, half_yaw)])

    def stretch(u: float) -> float:
        """Return |l| / sin(|l| / 2)."""
        sine = math.hypot(tilt, upright * math.sin(u))
        return 2 * math.atan2(sine, upright * math.cos(u)) / sine

    def third(u: float) -> float:
        return stretch(u) * upright * math.sin(u)

    u = brentq(lambda u: u - third(u) / 2 - half_yaw, -math.pi, math.pi, xtol=1e-16, rtol=1e-15)
    size, heading = stretch(u) * tilt, math.atan2(y, x) - third(u) / 2
    return np.array([size * math.cos(heading), size * math.sin(heading), third(u)])


@entry_point
def _rough_miss(start: Array, weight: float, q: Array, out: Array) -> None:
    turned, costate = (1.0, 0.0, 0.0, 0.0), vector(start)
    for _ in range(_FLOW_STEPS):
        turned, costate = flow(turned, costate, weight, 1.0 / _FLOW_STEPS)  # type: ignore[assignment]
    w, x, y, z = multiply(conjugate(quaternion(q)), turned)
    store(out, (x, y, z) if w >= 0.0 else (-x, -y, -z))


def _rough_root(start: Array, weight: float, q: Array) -> Array | None:
    from scipy.optimize import leastsq

    def rough(start: Array) -> Array:
        _rough_miss(start, weight, q, miss := np.empty(3))
        return miss

    found, _, details, *_ = leastsq(rough, start, full_output=True, maxfev=200)
    return found if np.linalg.norm(details["fvec"]) < _ROUGH_MISS else None


def _shoot(q: Array, weight: float) -> Array:
    """Search with a quick integrator, and polish with the closed form."""
    from scipy.optimize import leastsq

    def exact(start: Array) -> Array:
        error = multiply_rows(conjugate_rows(q), extremal(start, weight, np.ones(1))[0][0])
        return np.asarray(math.copysign(2.0, error[0]) * error[1:])

    candidates = _rough_roots(q, weight)
    if not 1 / _MILD_WEIGHT <= weight <= _MILD_WEIGHT:
        mild = min(max(weight, 1 / _MILD_WEIGHT), _MILD_WEIGHT)
        followed = (_followed(root, mild, weight, q) for root in _rough_roots(q, mild)[:_FOLLOWED])
        candidates += [root for root in followed if root is not None]
    for start in sorted(candidates, key=lambda start: cost(start, weight)):
        polished: Array = leastsq(exact, start, full_output=True, xtol=1e-15, epsfcn=1e-20)[0]
        if np.linalg.norm(exact(polished)) < MAX_MISS:
            return polished
    raise NoExtremalError


def _rough_roots(q: Array, weight: float) -> list[Array]:
    """Return the distinct roots that a spread of starts leads to, the cheapest first."""
    roots = (_rough_root(start, weight, q) for start in _starts(q, weight))
    by_cost = {f"{cost(root, weight):.4e}": root for root in roots if root is not None}
    return [by_cost[key] for key in sorted(by_cost, key=float)]


def _followed(root: Array, weight: float, last_weight: float, q: Array) -> Array | None:
    """Carry a root to a far weight in small steps.

    There the cheapest paths run close to the separatrix, where a search from afar misses them.
    """
    stride = math.copysign(0.1, last_weight - weight)
    while weight != last_weight:
        left = math.log(last_weight / weight)
        trial = last_weight if abs(left) <= abs(stride) else weight * math.exp(stride)
        found = _rough_root(_rescaled(root, weight, trial), trial, q)
        most = cost(root, weight) * max(1.0, trial / weight) * (1.0 + 1e-3)
        if found is not None and cost(found, trial) <= most:
            root, weight, stride = found, trial, 1.3 * stride
        elif abs(stride := stride / 3) < 1e-3:
            return None
    return root


def _rescaled(costate: Array, weight: float, new_weight: float) -> Array:
    """Scale l3 with the separatrix, so that a co-state stays as near to it as it was."""
    ratio = math.sqrt(new_weight / weight)
    sizes = np.array([1.0, ratio, math.sqrt((new_weight - 1) / (weight - 1))])
    return np.asarray(costate * sizes * (ratio if weight > 1.0 else 1.0))


def _starts(q: Array, weight: float) -> list[Array]:
    """Spread starts around the answer for k = 1, scaled as small slews scale with the weight."""
    plain, root = _equal_weights(q), math.sqrt(weight)
    size = math.hypot(plain[0], plain[1])
    starts = [plain * (1.0, weight, root)]
    for heading in (np.arange(_DIRECTIONS) + 0.3) * math.tau / _DIRECTIONS:
        plane = size * np.array([math.cos(heading), root * math.sin(heading)])
        for scale in (math.sqrt(root), max(1.0, root) / 2):
            starts += [
                np.array([*(scale * plane), third * root])
                for third in (plain[2], -plain[2], math.copysign(5.0, plain[2]), 0.1)
            ]
    return starts
