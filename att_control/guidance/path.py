"""A slew's path in the craft's own frames, against a progress that runs from 0 to 1."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from att_control.aims import Aim
from att_control.guidance.boundary import solve_boundary
from att_control.guidance.extremals import extremal
from att_control.targets import Target
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import (
    conjugate_rows,
    frame_about,
    multiply_rows,
    quaternion_of,
    rotate_rows,
    unit_rows,
)


@dataclass(frozen=True)
class SlewPath:
    """An extremal in the frame G, which is fixed in the body with z along the still axis."""

    start_q_NG: Array
    q_RG: Array
    costate: Array
    weight: float

    def in_own_frame(self, progress: Array) -> tuple[Array, Array]:
        """Return q_NG and the co-state."""
        turned, costate = extremal(self.costate, self.weight, progress)
        return multiply_rows(self.start_q_NG, turned), costate

    def motion(self, elapsed: Array, profile: str) -> tuple[Array, Array, Array]:
        """Return q_NR, and the rate and acceleration in R, of a slew that takes unit time."""
        progress, speed, urge = pace(elapsed, profile)
        q_NG, costate = self.in_own_frame(progress)
        to_rate = np.array([1.0, 1.0 / self.weight, 0.0])
        rate_G = costate * to_rate
        acceleration_G = urge[:, None] * rate_G
        acceleration_G += speed[:, None] ** 2 * np.cross(costate, rate_G) * to_rate
        return (
            multiply_rows(q_NG, conjugate_rows(self.q_RG)),
            rotate_rows(self.q_RG, speed[:, None] * rate_G),
            rotate_rows(self.q_RG, acceleration_G),
        )


def pace(elapsed: Array, profile: str) -> tuple[Array, Array, Array]:
    """Return progress and its two derivatives. The path does not depend on the pace."""
    if profile == "constant":
        return elapsed, np.ones_like(elapsed), np.zeros_like(elapsed)
    sine, cosine = np.sin(math.tau * elapsed), np.cos(math.tau * elapsed)
    return elapsed - sine / math.tau, 1.0 - cosine, math.tau * sine


def slew_path(target: Target | Aim) -> SlewPath:
    """Return the path of a target whose slew has its start and its still axis."""
    slew = target.slew
    if not (slew and slew.from_wxyz and slew.still_axis):
        raise TypeError("the slew has not been planned")
    return _path(slew.from_wxyz, target.attitude, slew.still_axis, slew.weight)


@lru_cache(maxsize=8)  # the checks, the controller and the monitor each ask
def _path(
    start: tuple[float, ...], end: tuple[float, ...], still_axis: tuple[float, ...], weight: float
) -> SlewPath:
    q_RG = quaternion_of(frame_about(unit_rows(still_axis)))
    start_q_NG, end_q_NG = multiply_rows(unit_rows([start, end]), q_RG)
    costate = solve_boundary(multiply_rows(conjugate_rows(start_q_NG), end_q_NG), weight)
    return SlewPath(start_q_NG, q_RG, costate, weight)
