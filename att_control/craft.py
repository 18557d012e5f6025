"""What a controller knows of its spacecraft."""

from dataclasses import dataclass, replace

import numpy as np

from att_control.mission import Mission
from att_dynamics.records import Array, Table
from att_dynamics.rotations import signed_upward
from att_dynamics.schema import as_matrix
from att_dynamics.spacecraft import Spacecraft
from att_dynamics.torquers import rod_table

# Wheels that leave a direction this little authority, of a unit axis's, do not control it.
RANK_TOLERANCE = 1e-3


@dataclass(frozen=True)
class KnownCraft:
    """Nominal parameters and believed wheel health, never the truth. Arrays have a row a wheel."""

    step_s: float
    mission: Mission
    inertia_B: Array
    wheel_axes_B: Array
    wheel_inertia: Array
    max_wheel_torque: Array
    max_wheel_momentum: Array
    wheel_health: Array
    rods: Table

    @classmethod
    def of(cls, spacecraft: Spacecraft, mission: Mission, step_s: float) -> "KnownCraft":
        return cls(
            step_s=step_s,
            mission=mission,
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

    @property
    def lost_axis_B(self) -> Array:
        """The one direction without wheel torque, or zero unless there is exactly one."""
        lost_B = self.lost_axes_B()
        return signed_upward(lost_B[0]) if len(lost_B) == 1 else np.zeros(3)

    def wheel_shares_B(self) -> Array:
        """Return, one wheel a row, the least-squares split of a vector among the working wheels."""
        lost_B = self.lost_axes_B()
        controlled_B = np.eye(3) - lost_B.T @ lost_B
        return np.asarray(np.linalg.pinv(controlled_B @ self.working_axes_B.T, rcond=1e-9), float)


def axis_text(axis: Array) -> str:
    return str((np.round(axis, 3) + 0.0).tolist())
