"""`Autopilot`: the onboard software by itself, with no ROS and no plant."""

import math
import warnings
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from att_control.autopilot import FlightSoftware
from att_control.laws.python_law import LawError
from att_dynamics.core.events import Event
from att_dynamics.core.records import Array, table_of
from att_dynamics.devices.wheels.interface import wheel_flags
from att_sim.engine.measurement_input import MeasurementInput, checked_time
from att_sim.errors import RunError, ScenarioWarning
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import Plugins, Source, load_without_duration, use_plugins
from att_sim.scenario.overrides import Overrides

_MAX_ORBIT_GAP_DEG = 5.0


@dataclass(frozen=True, slots=True)
class AutopilotCommand:
    """What to hold until the next step. Wheels, panels and thrusters are in the scenario's order.

    `dipole_a_m2` is in body axes. A wheel that is not `wheel_powered` must be switched off. Each
    thruster fires from now on, for `thruster_on_s`.
    """

    wheel_torque_n_m: Array
    dipole_a_m2: Array
    wheel_powered: NDArray[np.bool_]
    panel_rate_rad_s: Array
    thruster_on_s: Array = field(default_factory=lambda: np.zeros(0))


class Autopilot:
    """The estimator, fault management, guidance and control laws of a scenario, behind one `step`.

    `scenario`, `overrides` and `plugins` are as for `run`. The scenario needs no `duration_s`.
    """

    def __init__(
        self, scenario: Source, *, overrides: Overrides = (), plugins: Plugins = ()
    ) -> None:
        use_plugins(plugins)
        configuration = resolved(load_without_duration(scenario, overrides)).onboard
        craft = configuration.craft
        self._input = MeasurementInput(configuration)
        self._software = software = FlightSoftware(configuration, self._input.measured)
        self._orbit, self._names = craft.mission.orbit, craft.wheel_names
        self._torques = software.command.wheel_torque[: len(self._names)]
        self._dipole = software.command.dipole_B
        self._panel_rates = software.command.panel_rate[: len(craft.panels)]
        self._thrust = software.command.thrust[: len(craft.thrusters)]
        self._on_s_per_newton = craft.step_s / craft.thrusters["thrust"]
        self._unpowered_now = table_of(software.mode)["unpowered"]
        self._unpowered, self._powered = 0, np.ones(len(self._names), bool)
        self._time_s, self._events = -math.inf, list[Event]()

    @property
    def wheel_names(self) -> tuple[str, ...]:
        return self._names

    @property
    def wheel_health(self) -> Array:
        """The share of commanded torque that each wheel is believed to give: 0 if it is lost."""
        return self._software.mode.wheel_health[: len(self._names)].copy()

    @property
    def events(self) -> list[dict[str, Any]]:
        """What it has decided so far, each with `time_s`, `type` and `detail` as in a summary."""
        return [asdict(event) for event in self._events]

    def step(
        self,
        time_s: float | None = None,
        attitude_wxyz: ArrayLike | None = None,
        rate_rad_s: ArrayLike | None = None,
        wheel_speed_rad_s: ArrayLike | None = None,
        field_t: ArrayLike | None = None,
        position_m: ArrayLike | None = None,
        velocity_m_s: ArrayLike | None = None,
        sun: ArrayLike | None = None,
        *,
        panel_angle_rad: ArrayLike | None = None,
        panel_rate_rad_s: ArrayLike | None = None,
    ) -> AutopilotCommand:
        """Return the command for measurements taken `time_s` after the scenario's start.

        Vectors are in body axes, but for position and velocity in GCRF. With an `estimator`, the
        attitude is the star tracker's, or None while it has none. A step may be late or missing,
        and one that repeats its time gets the same command again.

        Raises `InputError`, and changes nothing, for a measurement that is wrong or missing.
        """
        time_s = checked_time(time_s, self._time_s)
        vectors = (rate_rad_s, wheel_speed_rad_s, field_t, position_m, velocity_m_s, sun)
        self._input.take(time_s, (attitude_wxyz, *vectors, panel_angle_rad, panel_rate_rad_s))
        if time_s > self._time_s:
            if self._time_s < 0.0:
                self._compare_orbits(time_s)
            self._time_s = time_s
            try:
                self._events += self._software.step(time_s)
            except LawError as error:
                raise RunError(f"the autopilot {error}") from error
        if (unpowered := self._unpowered_now.item()) != self._unpowered:
            self._unpowered = unpowered
            self._powered = np.logical_not(wheel_flags(unpowered, len(self._names)))
        return AutopilotCommand(
            self._torques.copy(),
            self._dipole.copy(),
            self._powered.copy(),
            self._panel_rates.copy(),
            self._thrust * self._on_s_per_newton,
        )

    def _compare_orbits(self, time_s: float) -> None:
        """The estimator and the look-ahead take the field from the scenario's orbit."""
        position_N = self._input.measured.position_N
        if not (self._orbit and position_N.any()):
            return
        expected_N = self._orbit.states(np.array([time_s]))[0][0]
        gap, radius = map(np.linalg.norm, (position_N - expected_N, expected_N))
        if not gap < math.radians(_MAX_ORBIT_GAP_DEG) * radius:
            warnings.warn(
                f"position_m is {gap / 1e3:,.0f} km from the scenario's orbit at t = {time_s:g} s, "
                "so the autopilot's model of the field is wrong. Give metres in GCRF, count time_s "
                "from orbit.epoch, and check the orbit.",
                ScenarioWarning,
                stacklevel=3,
            )
