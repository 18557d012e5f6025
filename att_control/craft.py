"""What a controller knows of its spacecraft."""

from dataclasses import dataclass, replace

import numpy as np

from att_dynamics.records import Array, Table
from att_dynamics.schema import as_matrix
from att_dynamics.spacecraft import Spacecraft
from att_dynamics.torquers import rod_table

# Wheels that leave a direction this little authority, of a unit axis's, do not control it.
RANK_TOLERANCE = 1e-3


@dataclass(frozen=True)
class KnownCraft:
    """Nominal parameters and believed wheel health, never the truth. Arrays have a row a wheel."""

    step_s: float
    inertia_B: Array
    wheel_axes_B: Array
    wheel_inertia: Array
    max_wheel_torque: Array
    max_wheel_momentum: Array
    wheel_health: Array
    rods: Table

    @classmethod
    def of(cls, spacecraft: Spacecraft, step_s: float) -> "KnownCraft":
        return cls(
            step_s=step_s,
            inertia_B=as_matrix(spacecraft.inertia_kg_m2),
            wheel_axes_B=spacecraft.wheel_axes,
            wheel_inertia=spacecraft.wheel_values("inertia_kg_m2"),
            max_wheel_torque=spacecraft.wheel_values("max_torque_n_m"),
            max_wheel_momentum=spacecraft.wheel_values("max_momentum_n_m_s"),
            wheel_health=np.ones(len(spacecraft.wheels)),
            rods=rod_table(spacecraft),
        )

    def with_health(self, wheel_health: Array) -> "KnownCraft":
        return replace(self, wheel_health=wheel_health[: len(self.wheel_health)].copy())

    @property
    def working_axes_B(self) -> Array:
        """The wheel axes, with zeros for the wheels believed lost."""
        return np.asarray(self.wheel_axes_B * (self.wheel_health > 0.0)[:, None])

    def lost_axes_B(self) -> Array:
        """Return orthonormal directions, one a row, about which the wheels give no torque."""
        strengths, directions = np.linalg.eigh(self.working_axes_B.T @ self.working_axes_B)
        return np.asarray(directions.T[strengths < RANK_TOLERANCE**2])
