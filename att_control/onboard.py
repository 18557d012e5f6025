"""What a controller knows of its spacecraft."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from att_control.mission import Mission
from att_dynamics.core.records import Array, Table
from att_dynamics.core.rotations import signed_upward
from att_dynamics.core.schema import as_matrix
from att_dynamics.devices.magnetorquers.physics import rod_table
from att_dynamics.signals import Measured
from att_dynamics.spacecraft import Spacecraft
from att_dynamics.surfaces import Facet, Panel
from att_env.models.torques import plate_table
from att_env.sensor_settings import SensorSettings

# Wheels that leave a direction this little authority, of a unit axis's, do not control it.
RANK_TOLERANCE = 1e-3

_UNKNOWN_LAG_S, _LEAST_UNKNOWN_DELAY_S = 0.3, 0.8


@dataclass(frozen=True)
class State:
    q_NB: Array
    w_NB_B: Array
    wheel_speed: Array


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
    coulomb_friction: Array
    viscous_friction: Array
    wheel_delay_s: Array
    wheel_lag_s: Array
    wheel_health: Array
    blind: int
    """One bit for each wheel whose tachometer is not believed."""
    rods: Table
    """Their limits are on the mean dipole, and so include the duty cycle."""
    sensors: SensorSettings
    """The stated noise, without any bias or true value."""
    all_facets: Callable[[], list[Facet]]
    panels: tuple[Panel, ...]
    planned: State
    """The scenario's initial state."""
    state: State
    """As measured when the law took over. Before the run it is the planned one."""

    @classmethod
    def of(
        cls,
        spacecraft: Spacecraft,
        mission: Mission,
        step_s: float,
        sensors: SensorSettings | None = None,
    ) -> "KnownCraft":
        rods = rod_table(spacecraft)
        rods["max_dipole"] *= rods["duty_cycle"]
        at_rest = State(np.array([1.0, 0, 0, 0]), np.zeros(3), np.zeros(len(spacecraft.wheels)))
        return cls(
            step_s=step_s,
            mission=mission,
            inertia_B=as_matrix(spacecraft.inertia_kg_m2),
            wheel_axes_B=spacecraft.wheel_axes,
            wheel_inertia=spacecraft.wheel_values("inertia_kg_m2"),
            max_wheel_torque=spacecraft.wheel_values("max_torque_n_m"),
            max_wheel_momentum=spacecraft.wheel_values("max_momentum_n_m_s"),
            coulomb_friction=spacecraft.wheel_values("coulomb_friction_n_m"),
            viscous_friction=spacecraft.wheel_values("viscous_friction_n_m_s"),
            wheel_delay_s=spacecraft.wheel_values("delay_s"),
            wheel_lag_s=spacecraft.wheel_values("lag_s"),
            wheel_health=np.ones(len(spacecraft.wheels)),
            blind=0,
            rods=rods,
            sensors=(sensors or SensorSettings()).as_stated(),
            all_facets=spacecraft.all_facets,
            panels=spacecraft.panels,
            planned=at_rest,
            state=at_rest,
        )

    def as_measured(self, measured: Measured) -> "KnownCraft":
        speeds = measured.wheel_speed[: len(self.wheel_health)]
        return replace(self, state=State(*map(np.array, (measured.q_NB, measured.w_NB_B, speeds))))

    @property
    def momentum_B(self) -> Array:
        """The total angular momentum in `state`."""
        stored_B = (self.wheel_inertia * self.state.wheel_speed) @ self.wheel_axes_B
        return np.asarray(self.inertia_B @ self.state.w_NB_B + stored_B)

    @property
    def friction(self) -> tuple[Array, Array]:
        return self.coulomb_friction, self.viscous_friction

    @property
    def unknown_delay_s(self) -> float:
        """How much later than declared a healthy wheel is allowed to answer."""
        return max(self.step_s + _UNKNOWN_LAG_S, _LEAST_UNKNOWN_DELAY_S)

    @property
    def loop_delay_s(self) -> float:
        """The longest time from a measurement to the mean of its torque, to design for."""
        declared_s = (self.wheel_delay_s + self.wheel_lag_s)[self.wheel_health > 0.0]
        return 0.5 * self.step_s + self.unknown_delay_s + float(declared_s.max(initial=0.0))

    def duty_cycle_B(self) -> Array:
        """Return the matrix from a commanded dipole to the mean one, within the rods' span."""
        return np.asarray((self.rods["axis_B"].T * self.rods["duty_cycle"]) @ self.rods["share_B"])

    def plates(self) -> Table:
        return plate_table(
            self.all_facets(), self.panels, self.mission.environment.solar_pressure_model
        )

    def with_health(self, wheel_health: Array, blind: int = 0) -> "KnownCraft":
        health = wheel_health[: len(self.wheel_health)].copy()
        return replace(self, wheel_health=health, blind=blind)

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
