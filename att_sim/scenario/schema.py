"""The whole scenario, and what follows from its sections together."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from att_control.aims import Aim, aims_of
from att_control.configuration import Configuration
from att_control.estimation.estimator import EstimatorSettings
from att_control.fault_management.supervisor import Notices, SupervisorSettings
from att_control.guidance.sampling import Motion, motion_of
from att_control.guidance.timing import planned
from att_control.guidance.turns import slew_times_s
from att_control.laws import AnyLaw
from att_control.laws.auto import Auto
from att_control.laws.base import Law
from att_control.laws.quaternion_feedback import DEFAULT_LAW
from att_control.onboard import KnownCraft, Mission, State
from att_control.targets import MAX_SCHEDULED, ScheduledTarget, Target
from att_dynamics.core.schema import (
    BadKeyError,
    Count,
    Name,
    NonNegative,
    Positive,
    Section,
    remembered,
    within,
)
from att_dynamics.core.timeline import Timeline
from att_dynamics.fault_schedule import acting_faults
from att_dynamics.faults import AnyFault, Fault, magnetorquer_faults
from att_dynamics.spacecraft import Spacecraft
from att_env.model_errors import NO_ERRORS, ModelErrors, OnboardErrors
from att_env.orbit import Orbit
from att_env.sensor_settings import SensorSettings
from att_env.settings import EnvironmentSettings
from att_env.worlds import build_world
from att_sim.scenario import dispersions as plain
from att_sim.scenario import fault_dispersions as of_faults
from att_sim.scenario.fault_notices import crafts_after, fault_notices
from att_sim.scenario.initial import Initial, written_out
from att_sim.scenario.nominal import first_estimate, nominal_craft, stated_noise
from att_sim.scenario.slew_times import with_slew_times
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
    share_of_time: Annotated[float, Field(gt=0, le=1)] | None = None
    """The share of the judged steps that must be within `max_error_deg`. All if absent."""

    @model_validator(mode="after")
    def _check(self) -> "Requirement":
        if self.share_of_time and not self.max_error_deg:
            raise BadKeyError("share_of_time", "needs a limit to keep. Add max_error_deg.")
        return self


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
    schedule: Annotated[tuple[ScheduledTarget, ...], Field(max_length=MAX_SCHEDULED)] = ()
    """Later targets, in order of time."""
    controller: AnyLaw = DEFAULT_LAW
    """The control law that flies until a fault is known. `{law: auto}` picks one for you.
    `quaternion_feedback` if absent."""
    recovery: AnyLaw | None = None
    """The control law that takes over after a fault. If absent, the controller's, set up for the
    wheels that are left."""
    supervisor: SupervisorSettings = SupervisorSettings()
    """Whether the craft is told of its faults, or must find them."""
    faults: Annotated[tuple[Fault, ...], Field(max_length=1000)] = ()
    """Faults of wheels and magnetorquers, in any order."""
    requirement: Requirement = Requirement()
    """The pointing that counts as surviving. There is no verdict if absent."""
    dispersions: Annotated[tuple[AnyDispersion, ...], Field(max_length=100)] = ()
    """What a campaign varies from run to run, besides the seed. A single run ignores them."""
    input_warnings: tuple[str, ...] | None = None
    """Written by att_sim, for reports: which values were blank in the file that this came from."""

    @property
    @remembered
    def timeline(self) -> Timeline:
        return Timeline.of(self.duration_s, self.step_s, self.record_period_s)

    @property
    def spread(self) -> Uncertainty | None:
        """The uncertainty as a section, if there is any."""
        if isinstance(self.uncertainty, Uncertainty):
            return self.uncertainty
        return Uncertainty() if self.uncertainty == "typical" else None

    @property
    @remembered
    def mission(self) -> Mission:
        """As the craft believes it, with no slew planned yet."""
        errors = ModelErrors(self.onboard_errors, self.seed)
        return self._mission(errors, self.target, self.schedule)

    @property
    def true_mission(self) -> Mission:
        return self._mission(NO_ERRORS, self.planned_target, self.planned_schedule)

    def _mission(
        self, errors: ModelErrors, target: Target, schedule: Sequence[ScheduledTarget]
    ) -> Mission:
        world, wanted = build_world(self.orbit, self.environment, errors), self.requirement
        aims = aims_of(target, schedule, world)
        return Mission(world, aims, wanted.max_error_deg, wanted.share_of_time or 1.0)

    @property
    @remembered
    def initial_state(self) -> Initial:
        return written_out(self.initial, self.spacecraft, self._start_on_target)

    def _start_on_target(self) -> Motion:
        """Where the roll is free, it is the one that the first law would choose."""
        mission = self._mission(NO_ERRORS, self.planned_target, ())
        if (aim := mission.target).rolls_freely:
            craft, law = self._craft_at_rest(), self.controller
            for fault, left in () if self.supervisor.detection else self.crafts_after_faults(craft):
                if fault.at_s + self.supervisor.detection_delay_s == 0.0:
                    craft, law = left, self.law_after_fault(left)
            aim = aim.rolled(_roll_chooser(law, craft)(craft.mission.target))
        return motion_of(aim, mission, np.zeros(1))

    @property
    def onboard(self) -> Configuration:
        """All that the onboard code is told."""
        craft = self.known_craft
        aims = aims_of(self.planned_target, self.planned_schedule, craft.mission.world)
        return Configuration(
            craft=craft.with_aims(*aims),
            timeline=self.timeline,
            controller=self.controller,
            recovery=self.recovery_law,
            supervisor=self.supervisor,
            notices=self.told_faults,
            estimator=self.estimator,
            first_q_NB=first_estimate(self.estimator, craft.planned.q_NB, self.seed),
        )

    @property
    def told_faults(self) -> Notices:
        faults = () if self.supervisor.detection else self.faults
        wheels = fault_notices(faults, self.spacecraft, self.timeline.end_s)
        failing = {fault.magnetorquer: fault.at_s for fault in magnetorquer_faults(self.faults)}
        rods = range(len(self.spacecraft.magnetorquers))
        return Notices([notice for _, notice in wheels], [failing.get(n, math.inf) for n in rods])

    @property
    def last_fault_s(self) -> float:
        """The time of the last fault that changes anything, or 0."""
        wheels, end_s = acting_faults(self.faults, self.timeline.end_s), self.timeline.end_s
        times = [fault.at_s for fault in magnetorquer_faults(self.faults, end_s)]
        return max(times + [fault.at_s for fault in wheels], default=0.0)

    @property
    def judged_from_s(self) -> float:
        delay_s = self.requirement.after_fault_s
        return max(
            self.requirement.after_s, 0.0 if delay_s is None else self.last_fault_s + delay_s
        )

    @property
    @remembered
    def known_craft(self) -> KnownCraft:
        start = self.initial_state
        parts = (start.attitude_wxyz, start.rate_rad_s, start.wheel_speed_rad_s)
        q_NB, w_NB_B, speeds = (np.array(part, dtype=float) for part in parts)
        state = State(q_NB, w_NB_B, speeds)
        return replace(self._craft_at_rest(), planned=state, state=state)

    @remembered
    def _craft_at_rest(self) -> KnownCraft:
        noise, step_s = stated_noise(self.sensors, self.spread), self.timeline.step_s
        light_model = self.environment.solar_pressure_model
        return nominal_craft(self.spacecraft, noise, self.mission, step_s, light_model)

    def crafts_after_faults(self, craft: KnownCraft) -> Iterator[tuple[AnyFault, KnownCraft]]:
        """Yield each fault as it begins or ends, with the craft that it leaves."""
        return crafts_after(self.faults, self.spacecraft, self.timeline.end_s, craft)

    def after_all_faults(self, craft: KnownCraft) -> KnownCraft:
        """Return the last craft; or where wheels come back, the last with the fewest."""
        crafts = [craft, *(left for _, left in self.crafts_after_faults(craft))]
        return min(reversed(crafts), key=lambda each: np.count_nonzero(each.wheel_health))

    @property
    @remembered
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
    def planned_schedule(self) -> tuple[ScheduledTarget, ...]:
        """The schedule, with the time that each slew needs on the actuators left by then."""
        if all(each.slew_s is not None for each in self.schedule):
            return self.schedule
        healthy = self.known_craft
        stages = [(0.0, self.controller, healthy)] + [
            (fault.at_s, self.law_after_fault(craft), craft)
            for fault, craft in self.crafts_after_faults(healthy)
        ]
        needs = [
            (at_s, partial(slew_times_s, craft, _roll_chooser(law, craft)))
            for at_s, law, craft in stages
        ]
        return with_slew_times(self.schedule, needs, self.timeline.end_s)

    @property
    @remembered
    def features(self) -> frozenset[str]:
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
        devices = frozenset(device.key for device in self.spacecraft.devices)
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


def _roll_chooser(law: Law, craft: KnownCraft) -> Callable[[Aim], float]:
    def choose(aim: Aim) -> float:
        chosen = law.choose(craft).law
        return 0.0 if chosen.obstacle(craft) else chosen.best_roll(craft, aim)

    return choose


def check_format(data: Any) -> None:
    """This comes before the other checks, since a later format may have keys unknown here."""
    stated = data.get("format") if isinstance(data, dict) else None
    if stated is not None and str(stated) not in (f"{FORMAT}", f"{FORMAT}.0"):
        raise BadKeyError(
            "format",
            f"this att_sim reads format {FORMAT}, not {stated}. "
            f"Upgrade att_sim, or write `format: {FORMAT}`.",
        )
