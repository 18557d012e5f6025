"""The whole scenario, and what follows from its sections together."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from att_control.configuration import Configuration
from att_control.estimation.estimator import EstimatorSettings
from att_control.fault_management.supervisor import FaultNotice, SupervisorSettings
from att_control.guidance.timing import planned
from att_control.laws import AnyLaw
from att_control.laws.auto import Auto
from att_control.laws.base import Law
from att_control.laws.quaternion_feedback import DEFAULT_LAW
from att_control.onboard import KnownCraft, Mission, State
from att_control.targets import Target
from att_dynamics.core.schema import (
    BadKeyError,
    Count,
    Name,
    NonNegative,
    Positive,
    Section,
    within,
)
from att_dynamics.core.timeline import Timeline
from att_dynamics.fault_schedule import acting_faults
from att_dynamics.faults import Fault, WheelFault
from att_dynamics.spacecraft import Spacecraft
from att_env.model_errors import ModelErrors, OnboardErrors
from att_env.orbit import Orbit
from att_env.sensor_settings import SensorSettings
from att_env.settings import EnvironmentSettings
from att_env.worlds import build_world
from att_sim.scenario import dispersions as plain
from att_sim.scenario import fault_dispersions as of_faults
from att_sim.scenario.fault_notices import fault_notices
from att_sim.scenario.initial import Initial, written_out
from att_sim.scenario.nominal import first_estimate, nominal_craft, stated_noise
from att_sim.scenario.uncertainty import AnyUncertainty, Uncertainty

FORMAT = 1
# Each outside torque, with the feature that a scenario needs for it to act.
TORQUE_NEEDS = {
    "gravity_gradient": "earth",
    "drag": "earth",
    "solar_pressure": "sun",
    "residual_dipole": "field",
    "applied": "applied",
}

AnyDispersion = Annotated[
    plain.Uniform
    | plain.Normal
    | plain.Choice
    | plain.Grid
    | plain.RandomAttitude
    | plain.RandomDirection
    | plain.OrbitPhase
    | plain.OrbitNode
    | of_faults.FailureTime
    | of_faults.FailedWheel
    | of_faults.FaultType
    | of_faults.FailureSpeed,
    Field(discriminator="type"),
]


class Requirement(Section):
    """What counts as surviving."""

    max_error_deg: Positive | None = None
    """Largest allowed pointing error: the whole angle from the target, or with a boresight that
    of the boresight alone."""
    after_s: NonNegative = 0.0
    """The verdict and the error statistics count steps from this time on."""
    after_fault_s: NonNegative | None = None
    """Judge no step earlier than this long after the last fault. This suits a dispersed failure
    time."""


class Scenario(Section):
    """One spacecraft, what happens to it, and what is asked of it."""

    format: Count = FORMAT
    """Version of this file format."""
    name: Name = "scenario"
    """Shown in outputs. The file's name if absent."""
    description: Annotated[str, Field(max_length=1000)] = ""
    """A line for the report and for `att-sim list`."""
    seed: Count = 0
    """Seed of every noise and random error. The same seed repeats a run exactly."""
    duration_s: Annotated[float, Field(gt=0, le=2e9)]
    """Length of the run, rounded up to whole steps."""
    step_s: Annotated[float, Field(ge=1e-6, le=3600)] = 0.1
    """Period of the control loop and the sensors. The plant takes smaller steps inside it as
    needed."""
    record_period_s: Positive | None = None
    """Time between rows of the bag and CSV, rounded to whole steps. Every step if absent."""
    spacecraft: Spacecraft
    """The spacecraft: its inertia, actuators and surfaces."""
    orbit: Orbit | None = None
    """The Earth orbit. If absent, the craft is in free space, with only what `environment` puts
    there."""
    environment: EnvironmentSettings = EnvironmentSettings()
    """The models of the magnetic field, air, sunlight and other torques."""
    sensors: SensorSettings = SensorSettings()
    """The sensors' errors. They are perfect if absent."""
    onboard_errors: OnboardErrors = OnboardErrors()
    """How wrong the craft's own orbit, field and Sun are. They are exact if absent."""
    uncertainty: AnyUncertainty | None = None
    """How far the hardware is from its model, drawn from the seed. If absent: `none`, but
    `typical` for `survive`."""
    estimator: EstimatorSettings | None = None
    """A Kalman filter for attitude and gyro bias; `{}` switches it on. If absent, the sensors
    give attitude and rate directly."""
    initial: Initial = Initial()
    """The state at time zero. On target, with the wheels at rest, if absent."""
    target: Target = Target()
    """Where to point. If absent, the body axes are held along those of GCRF."""
    controller: AnyLaw = DEFAULT_LAW
    """The control law that flies until a fault is known. `{law: auto}` picks one for you.
    `quaternion_feedback` if absent."""
    recovery: AnyLaw | None = None
    """The control law that takes over after a fault. If absent, the controller's, set up for the
    wheels that are left."""
    supervisor: SupervisorSettings = SupervisorSettings()
    """Whether the craft is told of its faults, or must find them."""
    faults: Annotated[tuple[Fault, ...], Field(max_length=1000)] = ()
    """Wheel faults, in any order."""
    requirement: Requirement = Requirement()
    """The pointing that counts as surviving. There is no verdict if absent."""
    dispersions: Annotated[tuple[AnyDispersion, ...], Field(max_length=100)] = ()
    """What a campaign varies from run to run, besides the seed. A single run ignores them."""
    input_warnings: tuple[str, ...] | None = None
    """Written by att_sim, for reports: which values were blank in the file that this came from."""

    @property
    def timeline(self) -> Timeline:
        return Timeline.of(self.duration_s, self.step_s, self.record_period_s)

    @property
    def spread(self) -> Uncertainty | None:
        """The uncertainty as a section, if there is any."""
        if isinstance(self.uncertainty, Uncertainty):
            return self.uncertainty
        return Uncertainty() if self.uncertainty == "typical" else None

    @property
    def mission(self) -> Mission:
        errors = ModelErrors(self.onboard_errors, self.seed)
        limit_deg = self.requirement.max_error_deg
        return Mission(build_world(self.orbit, self.environment, errors), self.target, limit_deg)

    @property
    def initial_state(self) -> Initial:
        sun = self.environment.sun
        return written_out(self.initial, self.spacecraft, self.planned_target, self.orbit, sun)

    @property
    def onboard(self) -> Configuration:
        """All that the onboard code is told."""
        craft = self.known_craft
        return Configuration(
            craft=craft,
            timeline=self.timeline,
            target=self.planned_target,
            controller=self.controller,
            recovery=self.recovery_law,
            supervisor=self.supervisor,
            notices=self.told_faults,
            estimator=self.estimator,
            first_q_NB=first_estimate(self.estimator, craft.planned.q_NB, self.seed),
        )

    @property
    def told_faults(self) -> list[FaultNotice]:
        faults = () if self.supervisor.detection else self.faults
        return [notice for _, notice in fault_notices(faults, self.spacecraft, self.timeline.end_s)]

    @property
    def last_fault_s(self) -> float:
        """The time of the last fault that changes anything, or 0."""
        acting = acting_faults(self.faults, self.timeline.end_s)
        return acting[-1].at_s if acting else 0.0

    @property
    def judged_from_s(self) -> float:
        delay_s = self.requirement.after_fault_s
        return max(
            self.requirement.after_s, 0.0 if delay_s is None else self.last_fault_s + delay_s
        )

    @property
    def known_craft(self) -> KnownCraft:
        start = self.initial_state
        parts = (start.attitude_wxyz, start.rate_rad_s, start.wheel_speed_rad_s)
        state = State(*(np.array(part, dtype=float) for part in parts))
        return replace(self._craft_at_rest(), planned=state, state=state)

    def _craft_at_rest(self) -> KnownCraft:
        noise, step_s = stated_noise(self.sensors, self.spread), self.timeline.step_s
        light_model = self.environment.solar_pressure_model
        return nominal_craft(self.spacecraft, noise, self.mission, step_s, light_model)

    def crafts_after_faults(self, craft: KnownCraft) -> Iterator[tuple[WheelFault, KnownCraft]]:
        """Yield each fault as it begins or ends, with the craft that it leaves."""
        health = craft.wheel_health.copy()
        for fault, notice in fault_notices(self.faults, self.spacecraft, self.timeline.end_s):
            health[notice.wheel] = notice.health
            yield fault, craft.with_health(health)

    def after_all_faults(self, craft: KnownCraft) -> KnownCraft:
        """Return the last craft; or where wheels come back, the last with the fewest."""
        crafts = [craft, *(left for _, left in self.crafts_after_faults(craft))]
        return min(reversed(crafts), key=lambda each: np.count_nonzero(each.wheel_health))

    @property
    def last_craft(self) -> KnownCraft:
        return self.after_all_faults(self.known_craft)

    @property
    def planned_target(self) -> Target:
        """The target, with its slew planned for the wheels that the faults leave."""
        if not self.target.slew:
            return self.target
        craft = self.after_all_faults(self._craft_at_rest())
        with within("target", "slew"):
            return planned(self.target, craft, self.initial.attitude_wxyz)

    @property
    def features(self) -> set[str]:
        """What it has, of the things on which keys, topics and columns depend."""
        sun = self.environment.sun
        present = {
            "earth": self.orbit,
            "orbit": self.orbit or (sun and sun.orbit_normal),
            "sun": self.orbit or sun,
            "field": self.orbit or self.environment.fixed_field_nt,
            "applied": self.environment.applied_torques,
            "estimator": self.estimator,
        }
        devices = {device.key for device in self.spacecraft.devices}
        return devices | {name for name, value in present.items() if value}

    @property
    def torque_sources(self) -> list[str]:
        has = self.features
        return [source for source, needs in TORQUE_NEEDS.items() if needs in has]

    @property
    def recovery_law(self) -> Law:
        return self.recovery or self.controller

    def law_after_fault(self, craft: KnownCraft) -> Law:
        planned = self.supervisor.recovery_for
        is_other_loss = planned and craft.lost_wheels != set(planned)
        return Auto(law="auto") if is_other_loss else self.recovery_law


def check_format(data: Any) -> None:
    """This comes before the other checks, since a later format may have keys unknown here."""
    stated = data.get("format") if isinstance(data, dict) else None
    if stated is not None and str(stated) not in (f"{FORMAT}", f"{FORMAT}.0"):
        raise BadKeyError(
            "format",
            f"this att_sim reads format {FORMAT}, not {stated}. "
            f"Upgrade att_sim, or write `format: {FORMAT}`.",
        )
