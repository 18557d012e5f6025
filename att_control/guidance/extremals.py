"""Extremals in closed form, for any weight k: Theorems 1 and 2 of Biggs et al. (2018), corrected.

E = l1^2 + l2^2 / k and M = |l|^2 are constant. The components of the co-state l are the Jacobi
functions sn, cn and dn of alpha t + beta; which is which depends on k and on M against E.
"""

import math

import numpy as np

from att_dynamics.core.records import Array
from att_dynamics.core.rotations import conjugate_rows, from_rotation_vectors, multiply_rows

_X, _Z = np.eye(3)[[0, 2]]
_NEGLIGIBLE = 1e-14


def cost(costate: Array, weight: float) -> float:
    """Return the integral of (w1^2 + k w2^2) / 2 over unit time, which is E / 2."""
    return float(costate[0] ** 2 + costate[1] ** 2 / weight) / 2


def extremal(start: Array, weight: float, times: Array) -> tuple[Array, Array]:
    """Return the rotation since time zero, and the co-state, for the co-state `start` then."""
    times = np.asarray(times, dtype=float)
    rate = np.array([start[0], start[1] / weight, 0.0])
    if np.linalg.norm(np.cross(start, rate)) <= _NEGLIGIBLE:
        return from_rotation_vectors(np.outer(times, rate)), np.tile(start, (len(times), 1))
    if weight == 1.0:
        # Lemma 1, as R(t) = exp(t l) exp(-t l3 z).
        spin = from_rotation_vectors(np.outer(times, -start[2] * _Z))
        plane = (start[0] + 1j * start[1]) * np.exp(1j * start[2] * times)
        costate = np.column_stack([plane.real, plane.imag, np.full_like(times, start[2])])
        return multiply_rows(from_rotation_vectors(np.outer(times, start)), spin), costate
    costate, precession = _elliptic(start, weight, np.append(0.0, times))
    # Eq. 28 and 29, whose sine and cosine of phi3 are swapped in print.
    nutation = np.arctan2(np.hypot(costate[:, 0], costate[:, 1]), costate[:, 2])
    spin_angle = np.arctan2(costate[:, 0], costate[:, 1])
    first, second, third = (
        from_rotation_vectors(np.outer(angle, axis))
        for angle, axis in ((precession, _Z), (nutation, _X), (spin_angle, _Z))
    )
    q = multiply_rows(multiply_rows(first, second), third)
    return multiply_rows(conjugate_rows(q[0]), q[1:]), costate[1:]


def _elliptic(start: Array, k: float, times: Array) -> tuple[Array, Array]:
    """Return the co-state, and the angle phi1 of Eq. 30 up to a constant."""
    from scipy.special import elliprf

    one, two, three = start**2
    energy, size = one + two / k, one + two + three
    # sn is the component with the middle weight. `third` is the largest square of l3, `other` that
    # of the remaining component; both are written so that nothing cancels.
    if k < 1:
        sn_index, sn_square, other, third = 0, energy, k * energy, three + (1 - k) * one
    else:
        sn_index, sn_square, other, third = 1, k * energy, energy, three + (k - 1) / k * two
    spread = abs(1 - k) * energy
    if third >= spread:
        cn_index, dn_index, cn_square, dn_square = 1 - sn_index, 2, other, third
        parameter, alpha, dip = spread / third, math.sqrt(third / k), spread / other
    else:
        cn_index, dn_index, cn_square, dn_square = 2, 1 - sn_index, third, other
        parameter, alpha, dip = third / spread, math.sqrt(spread / k), third / other
        sn_square *= parameter

    cn_size = math.copysign(math.sqrt(cn_square), start[cn_index])
    dn_size = math.copysign(math.sqrt(dn_square), start[dn_index])
    sn_size = math.copysign(math.sqrt(sn_square), cn_size * dn_size * (k - 1))
    sn, cn, dn = start[[sn_index, cn_index, dn_index]] / (sn_size, cn_size, dn_size)
    # 1 - p, from dn^2 = 1 - p + p cn^2, which keeps its digits near the separatrix.
    complement = max(dn * dn - parameter * cn * cn, 1e-300)
    argument = alpha * times + sn * elliprf(cn * cn, dn * dn, 1.0)
    sn, cn, dn, integral = _jacobi(argument, parameter, complement, dip)

    costate = np.empty((len(times), 3))
    costate[:, [sn_index, cn_index, dn_index]] = np.column_stack(
        [sn_size * sn, cn_size * cn, dn_size * dn]
    )
    # l1^2 + l2^2 = other (1 + dip sn^2)
    return costate, math.sqrt(size) * energy / (other * alpha) * integral


def _jacobi(
    argument: Array, parameter: float, complement: float, dip: float
) -> tuple[Array, Array, Array, Array]:
    """Return sn, cn, dn, and the integral of 1 / (1 + dip sn^2) from 0, by Carlson's forms."""
    from scipy.special import ellipj, ellipkm1, elliprj

    quarter = ellipkm1(complement)
    halves = np.round(argument / (2 * quarter))
    reduced = argument - 2 * quarter * halves
    # SciPy loses digits near a quarter period when p is near 1, so reflect about it there.
    far = abs(reduced) > quarter / 2
    sn, cn, dn, _ = ellipj(np.where(far, quarter - abs(reduced), reduced), parameter)
    root = math.sqrt(complement)
    sn, cn, dn = np.where(
        far, [np.sign(reduced) * cn / dn, root * sn / dn, root / dn], [sn, cn, dn]
    )
    within = sn**3 * elliprj(cn * cn, dn * dn, 1.0, 1.0 + dip * sn * sn)
    whole = elliprj(0.0, complement, 1.0, 1.0 + dip) if halves.any() else 0.0
    sign = 1.0 - 2.0 * (halves % 2)
    return sign * sn, sign * cn, dn, argument - dip / 3 * (within + 2 * halves * whole)
