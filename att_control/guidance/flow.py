"""The differential equations of an extremal, Eq. 17 of Biggs et al. (2018), for compiled code.

With the co-state l and the weight k, the body turns at w = (l1, l2 / k, 0), and dl/dt = l x w.
"""

from att_dynamics.core.compiled import kernel
from att_dynamics.core.rotations import Quaternion, attitude_slope, moved, normalized
from att_dynamics.core.vectors import Vector3, add_scaled, cross


@kernel
def extremal_rate(costate: Vector3, weight: float) -> Vector3:
    return (costate[0], costate[1] / weight, 0.0)


@kernel
def costate_slope(costate: Vector3, weight: float) -> Vector3:
    return cross(costate, extremal_rate(costate, weight))


@kernel
def flow(
    q: Quaternion, costate: Vector3, weight: float, elapsed: float
) -> tuple[Quaternion, Vector3]:
    """Advance attitude and co-state by one fourth-order Runge-Kutta step."""
    dq, dl = attitude_slope(q, extremal_rate(costate, weight)), costate_slope(costate, weight)
    dq_sum, dl_sum = dq, dl
    for share, count in ((0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
        stage = add_scaled(costate, share * elapsed, dl)
        dq = attitude_slope(moved(q, share * elapsed, dq), extremal_rate(stage, weight))
        dl = costate_slope(stage, weight)
        dq_sum, dl_sum = moved(dq_sum, count, dq), add_scaled(dl_sum, count, dl)
    return normalized(moved(q, elapsed / 6.0, dq_sum)), add_scaled(costate, elapsed / 6.0, dl_sum)
