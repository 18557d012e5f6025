"""The linear model under solar pressure, and its controllability: Petersen et al. (2016)."""

import math
from dataclasses import dataclass

import numpy as np

from att_control.onboard import KnownCraft
from att_dynamics.core.records import Array, Table
from att_dynamics.core.rotations import cross_matrix

RANK_TOLERANCE = 1e-12
_EDGE_ON = 1e-12


def torque_and_stiffness(plates: Table, pressure: float, sun_B: Array) -> tuple[Array, Array]:
    """Return the solar torque, and T, its change for a small turn of the body.

    The torque has a kink where a plate is edge-on; T is then the mean of its two slopes.
    """
    normals, cosines = plates["normal_B"], plates["normal_B"] @ sun_B
    lit = np.where(abs(cosines) < _EDGE_ON, 0.5, cosines > 0.0)
    forces = -pressure * plates["area"] * lit
    pushes = np.outer(plates["along_light"], sun_B)
    pushes += (plates["mirror"] * cosines + plates["along_normal"])[:, None] * normals
    torque_B = np.cross(plates["center_B"], (forces * cosines)[:, None] * pushes).sum(axis=0)
    stiffness = np.zeros((3, 3))
    for axis, sun_change in enumerate(np.cross(sun_B, np.eye(3))):
        turning = normals @ sun_change
        change = np.outer(plates["along_light"], sun_change)
        change += (plates["mirror"] * turning)[:, None] * normals
        change = turning[:, None] * pushes + cosines[:, None] * change
        stiffness[:, axis] = np.cross(plates["center_B"], forces[:, None] * change).sum(axis=0)
    return torque_B, stiffness


@dataclass(frozen=True)
class SolarModel:
    """dx/dt = A x + B z, Eq. 27: x is angles and rates, z the working wheels' accelerations."""

    inertia_B: Array
    wheels_B: Array  # rotor inertia times axis, one working wheel a column
    stored_B: Array
    torque_B: Array
    stiffness_B: Array
    torque_scale: float  # what the light would give on the largest arm

    @classmethod
    def of(
        cls, craft: KnownCraft, wheel_speed: Array, shift_B: Array | float = 0.0
    ) -> "SolarModel":
        """Linearise on target, with the centre of mass moved by `shift_B`."""
        return cls.facing(craft, wheel_speed, *craft.mission.sun_on_target(), shift_B)

    @classmethod
    def facing(
        cls,
        craft: KnownCraft,
        wheel_speed: Array,
        sun_B: Array,
        rate_B: Array,
        shift_B: Array | float = 0.0,
    ) -> "SolarModel":
        """Linearise where the Sun has this direction, and the craft this rate."""
        plates, pressure = craft.plates(), craft.mission.world.solar_pressure
        scale = pressure * plates["area"] @ np.linalg.norm(plates["center_B"], axis=1)
        plates["center_B"] -= shift_B
        torque_B, stiffness_B = torque_and_stiffness(plates, pressure, sun_B)
        working = craft.wheel_health > 0.0
        wheels_B = (craft.wheel_axes_B.T * craft.wheel_inertia)[:, working]
        stored_B = wheels_B @ wheel_speed[working]
        # Rounding must not pass for a torque.
        stiffness_B[abs(stiffness_B) < 1e-13 * scale] = 0.0
        torque_B = torque_B - np.cross(rate_B, stored_B)
        return cls(craft.inertia_B, wheels_B, stored_B, torque_B, stiffness_B, float(scale))

    def matrices(self) -> tuple[Array, Array]:
        loads = np.hstack([self.stiffness_B, cross_matrix(self.stored_B), -self.wheels_B])
        upper = np.eye(3, loads.shape[1], 3)
        both = np.vstack([upper, np.linalg.solve(self.inertia_B, loads)])
        return both[:, :6], both[:, 6:]

    def feed_forward(self) -> Array:
        """Return the accelerations that take up the torque on target: Eq. 23, over the inertias."""
        return np.asarray(np.linalg.pinv(self.wheels_B, rcond=1e-6) @ self.torque_B)

    def nearest_hold(self, lost_axis_B: Array) -> Array | None:
        """Return the least turn from the target that meets Theorem 1 to first order, if any."""
        unmet, slope = lost_axis_B @ self.torque_B, lost_axis_B @ self.stiffness_B
        if abs(unmet) <= 1e-12 * self.torque_scale:
            return np.zeros(3)
        return np.asarray(-unmet * slope / (slope @ slope)) if slope.any() else None

    def _scaled(self) -> tuple[Array, Array, float, Array]:
        """Return A and B in the time unit of the fastest motion, that unit, and x's scale."""
        a, b = self.matrices()
        fastest = max(float(np.linalg.norm(a[3:, 3:], 2)), math.sqrt(np.linalg.norm(a[3:, :3], 2)))
        unit_s = 1.0 / fastest if fastest else 1.0
        scale = np.repeat([1.0, unit_s], 3)
        return unit_s * scale[:, None] * a / scale, scale[:, None] * b, unit_s, scale

    def singular_values(self) -> Array:
        """Return those of the controllability matrix, well scaled, over the largest."""
        a, b, _, _ = self._scaled()
        b = b / np.linalg.norm(b, axis=0)
        powers = [np.linalg.matrix_power(a, power) @ b for power in range(6)]
        values = np.linalg.svd(np.hstack(powers), compute_uv=False)
        return np.asarray(values / values[0])

    def rank(self) -> int:
        return int(np.sum(self.singular_values() > RANK_TOLERANCE)) if self.wheels_B.size else 0

    def theorem_3_margin(self, lost_axis_B: Array) -> float:
        """Return the least |n (J s^2 - [h x] s - T)| over eigenvalues s, relative to its terms.

        The model is controllable if and only if this is not zero.
        """
        terms = lost_axis_B @ np.array(
            [self.inertia_B, -cross_matrix(self.stored_B), -self.stiffness_B]
        )
        margins = []
        for root in np.linalg.eigvals(self.matrices()[0]):
            powers = np.array([root**2, root, 1.0])
            size = abs(powers) @ np.linalg.norm(terms, axis=1)
            margins.append(np.linalg.norm(powers @ terms) / size if terms[2].any() else 0.0)
        return float(min(margins))

    def effort_index(self, time_s: float) -> float:
        """Return Eq. 60: the most that the integral of |z|^2 need be, to remove a unit state."""
        from scipy.linalg import expm

        a, b, unit_s, scale = self._scaled()
        size = np.linalg.norm(b)
        # Van Loan's (1978) exponential gives the Gramian of the motion run backward.
        with np.errstate(all="ignore"):
            blocks = expm(time_s / unit_s * np.block([[a, b @ b.T / size**2], [0 * a, -a.T]]))
            gramian = unit_s * size**2 * blocks[6:, 6:].T @ blocks[:6, 6:]
        if self.rank() < 6 or not np.isfinite(gramian).all() or np.linalg.cond(gramian) > 1e14:
            return math.inf
        return float(np.linalg.norm(scale[:, None] * np.linalg.inv(gramian) * scale, 2))
