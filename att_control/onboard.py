"""What the craft believes: nominal parameters, and its own orbit, field and Sun.

This and the measurements are all that onboard code is given. The scenario fills it in.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from att_control.aims import Aim
from att_dynamics.core.records import Array, Table
from att_dynamics.core.rotations import matrix_of, signed_upward, unit_rows
from att_dynamics.devices.magnetorquers.interface import shared_among
from att_dynamics.devices.panels.interface import NominalPanel
from att_dynamics.signals import Measured
from att_env.models.frames import transform
from att_env.models.world import EarthOrbit, SolarOrbit, World

# Wheels that leave a direction this little authority, of a unit axis's, do not control it.
RANK_TOLERANCE = 1e-3
FINE_DEG = 0.1
"""For a tighter requirement, our laws feed forward the torques that they can predict."""
TYPICAL_FIELD_T = 3e-5

_UNKNOWN_LAG_S, _LEAST_UNKNOWN_DELAY_S = 0.3, 0.8


@dataclass(frozen=True)
class Mission:
    """The targets, and the craft's own models of its surroundings."""

    world: World
    aims: tuple[Aim, ...]  # in order of time
    max_error_deg: float | None = None
    share_of_time: float = 1.0

    @property
    def target(self) -> Aim:
        return self.aims[0]

    @property
    def is_plain(self) -> bool:
        """Whether it has one target, fixed in GCRF, the orbit frame or a solar orbit's."""
        return len(self.aims) == 1 and not self.target.slew_s and self.target.type != "tracking"

    @property
    def is_steady(self) -> bool:
        """Whether it has one target, which turns at a steady rate if at all."""
        return self.is_plain or (
            len(self.aims) == 1 and not self.target.slew_s and self.target.is_still
        )

    @property
    def is_fine(self) -> bool:
        return (self.max_error_deg or math.inf) < FINE_DEG

    @property
    def needs_orbit(self) -> bool:
        """Whether a target follows from the measured position and velocity."""
        return not all(aim.type == "inertial" or (aim.is_still and self.orbit) for aim in self.aims)

    @property
    def orbit(self) -> EarthOrbit | None:
        return self.world.orbit

    @property
    def sun(self) -> SolarOrbit | None:
        """The Sun of deep space."""
        return self.world.sun

    def field_on_target(self, seconds: Array) -> Array:
        """Return the field at these times, in the axes of a craft that is on a plain target."""
        if self.orbit is None:
            field_N = np.tile(self.world.fixed_field_N, (len(seconds), 1))
            return np.asarray(field_N @ matrix_of(self.target.attitude))
        track = self.orbit.track(seconds)
        return transform(self.target_axes(track.position_N, track.velocity_N), track.field_N)

    def sun_on_target(self) -> tuple[Array, Array]:
        """Return a deep-space Sun's first direction and the target's rate, in target axes."""
        sun, R_OB = self.sun, matrix_of(self.target.attitude)
        if sun is None:
            raise TypeError("the mission is not in deep space")
        if self.target.type == "sun":
            return R_OB[2], -sun.rate * R_OB[1]
        return sun.start_direction_N @ R_OB, np.zeros(3)

    def target_axes(self, position_N: Array, velocity_N: Array) -> Array:
        """Return R_RN at each place of the orbit, with any slew at its end."""
        R_ON = np.broadcast_to(np.eye(3), (len(position_N), 3, 3))
        if self.target.type == "nadir":
            y_N, z_N = unit_rows(np.cross(position_N, velocity_N)), unit_rows(position_N)
            R_ON = np.stack([np.cross(y_N, z_N), y_N, z_N], axis=1)
        return np.asarray(matrix_of(self.target.attitude).T @ R_ON)


@dataclass(frozen=True)
class SensorNoise:
    """Standard deviations as data sheets state them, in SI units. Zero if absent."""

    attitude: float
    rate: float
    rate_bias: float
    rate_bias_walk: float
    star_tracker: float
    sun: float
    field_nt: float
    lasting_field_nt: float  # what scale errors and the field model may leave
    wheel_speed: float
    wheel_speeds_repeat: bool  # the noise is too small to change a reading


@dataclass(frozen=True)
class State:
    q_NB: Array
    w_NB_B: Array
    wheel_speed: Array
    time_s: float = 0.0


@dataclass(frozen=True)
class KnownCraft:
    """Nominal parameters and believed wheel health, never the truth. Arrays have a row a wheel."""

    step_s: float
    mission: Mission
    inertia_B: Array
    wheel_names: tuple[str, ...]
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
    all_rods: Table
    """Their limits are on the mean dipole, and so include the duty cycle."""
    lost_rods: int
    thrusters: Table
    noise: SensorNoise
    plates: Callable[[], Table]
    """Returns a new table of the outer surfaces."""
    panels: tuple[NominalPanel, ...]
    planned: State
    """The scenario's initial state."""
    state: State
    """As measured when the law took over. Before the run it is the planned one."""

    def as_measured(self, measured: Measured) -> "KnownCraft":
        speeds = measured.wheel_speed[: len(self.wheel_health)]
        q_NB, w_NB_B, speeds = map(np.array, (measured.q_NB, measured.w_NB_B, speeds))
        return replace(self, state=State(q_NB, w_NB_B, speeds, float(measured.time_s)))

    def with_aims(self, *aims: Aim) -> "KnownCraft":
        return replace(self, mission=replace(self.mission, aims=aims))

    @cached_property
    def rods(self) -> Table:
        """The magnetorquers that work."""
        if not self.lost_rods:
            return self.all_rods
        rods = shared_among(self.all_rods, self.lost_rods)
        return np.asarray(rods[rods["share_B"].any(axis=1)])

    @cached_property
    def rod_span_B(self) -> Array:
        """Orthonormal directions, one a row, in which the magnetorquers give a dipole."""
        strengths, directions = np.linalg.eigh(self.rods["axis_B"].T @ self.rods["axis_B"])
        return np.asarray(directions.T[strengths > RANK_TOLERANCE**2])

    @property
    def rod_torque(self) -> float:
        """What the weakest magnetorquer gives in a field of usual strength for a low orbit."""
        return TYPICAL_FIELD_T * float(min(self.rods["max_dipole"], default=0.0))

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

    def mean_thrust(self, on_s: ArrayLike) -> Array:
        """Return the command that opens each thruster's valve for this long."""
        return np.asarray(
            self.thrusters["thrust"] * np.clip(np.divide(on_s, self.step_s), 0.0, 1.0)
        )

    def duty_cycle_B(self) -> Array:
        """Return the matrix from a commanded dipole to the mean one, within the rods' span."""
        return np.asarray((self.rods["axis_B"].T * self.rods["duty_cycle"]) @ self.rods["share_B"])

    @property
    def lost_wheels(self) -> set[str]:
        pairs = zip(self.wheel_names, self.wheel_health, strict=True)
        return {name for name, health in pairs if health == 0.0}

    def with_health(self, wheel_health: Array, blind: int = 0) -> "KnownCraft":
        health = wheel_health[: len(self.wheel_health)].copy()
        return replace(self, wheel_health=health, blind=blind)

    @property
    def working_axes_B(self) -> Array:
        """The wheel axes, with zeros for the wheels believed lost."""
        return np.asarray(self.wheel_axes_B * (self.wheel_health > 0.0)[:, None])

    def lost_axes_B(self) -> Array:
        """Return orthonormal directions, one a row, about which the wheels give no torque."""
        return self._lost_axes_B.copy()

    @cached_property
    def _lost_axes_B(self) -> Array:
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
