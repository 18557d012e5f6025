"""Which directions one axis can point at, at rest, with two wheels and residual momentum.

At rest the working wheels hold the momentum H, so its direction u in the body is perpendicular to
the lost axis n. The boresight s keeps its angle to H wherever it points. That leaves two u or none.
"""

import math
from dataclasses import dataclass

import numpy as np

from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import (
    frame_about,
    matrix_of,
    perpendicular_pair,
    quaternion_of,
    unit_rows,
)
from att_dynamics.core.vectors import Vector3, add_scaled, cross, dot, norm, scaled, vector

PARALLEL = 1e-9


@entry_point
def resting_momentum(
    lost_axis_B: Array, boresight_B: Array, cosines: tuple[float, float], side: float, out: Array
) -> bool:
    """Write the unit u that has the `cosines` with s and n, on one `side` of the plane of both.

    Return False, and the nearest u that has the second cosine, if there is none. Where s is along
    n any u will do, and the one in `out` is kept as far as it can be.
    """
    n, (along_boresight, along_lost) = vector(lost_axis_B), cosines
    upright = dot(boresight_B, n)
    level_B = add_scaled(boresight_B, -upright, n)
    room, needed = math.sqrt(max(0.0, 1.0 - along_lost**2)), along_boresight - upright * along_lost
    reach = norm(level_B) * room
    forward = min(max(needed / reach, -1.0), 1.0) if reach > PARALLEL else 1.0
    if reach <= PARALLEL:
        level_B = add_scaled(out, -dot(out, n), n)
    first_B: Vector3 = scaled(room / max(norm(level_B), 1e-300), level_B)
    sideways = side * math.sqrt(1.0 - forward * forward)
    u = add_scaled(add_scaled(scaled(along_lost, n), forward, first_B), sideways, cross(n, first_B))
    out[0], out[1], out[2] = u[0], u[1], u[2]
    return abs(needed) <= reach + PARALLEL


@dataclass(frozen=True)
class PointingProblem:
    """Unit vectors, and the size of the total momentum. The failed wheels are taken to stop."""

    lost_axis_B: Array
    boresight_B: Array
    direction_N: Array
    along_momentum_N: Array
    momentum: float

    @classmethod
    def of(cls, craft: KnownCraft) -> "PointingProblem":
        target = craft.mission.target
        boresight_B = unit_rows(target.boresight or ())
        momentum_N = matrix_of(craft.state.q_NB) @ craft.momentum_B
        size = float(np.linalg.norm(momentum_N))
        direction_N = matrix_of(target.attitude) @ boresight_B
        return cls(craft.lost_axis_B, boresight_B, direction_N, momentum_N / (size or 1.0), size)

    @property
    def elevation_deg(self) -> float:
        """Alpha: the target's angle above the plane perpendicular to the momentum."""
        return math.degrees(math.asin(np.clip(self.direction_N @ self.along_momentum_N, -1, 1)))

    @property
    def reach_deg(self) -> float:
        """The largest |alpha| within reach: the angle from boresight to lost axis (Eq. 14)."""
        return math.degrees(math.acos(min(1.0, abs(float(self.boresight_B @ self.lost_axis_B)))))

    @property
    def is_feasible(self) -> bool:
        return abs(self.elevation_deg) <= self.reach_deg + 1e-7

    def nearest_direction_N(self) -> Array:
        elevation = math.radians(np.clip(self.elevation_deg, -self.reach_deg, self.reach_deg))
        level_N = _triad(self.along_momentum_N, self.direction_N)[:, 1]
        return np.asarray(
            math.cos(elevation) * level_N + math.sin(elevation) * self.along_momentum_N
        )

    def resting_direction_B(self, solution: int) -> Array:
        found = frame_about(self.lost_axis_B)[:, 0].copy()
        cosines = (float(self.direction_N @ self.along_momentum_N), 0.0)
        resting_momentum(self.lost_axis_B, self.boresight_B, cosines, side_of(solution), found)
        return found

    def attitude(self, solution: int) -> Array:
        """Return q_NB at rest on target: Eq. 16."""
        R_BT = _triad(self.resting_direction_B(solution), self.boresight_B)
        return quaternion_of(_triad(self.along_momentum_N, self.direction_N) @ R_BT.T)


def side_of(solution: int) -> float:
    return 1.0 if solution == 1 else -1.0


def _triad(first: Array, second: Array) -> Array:
    across = second - (second @ first) * first
    across = (
        unit_rows(across) if np.linalg.norm(across) > PARALLEL else perpendicular_pair(first)[0]
    )
    return np.column_stack([first, across, np.cross(first, across)])
