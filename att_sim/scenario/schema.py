"""The whole scenario, and the checks that span its sections."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from pydantic import Field, model_validator

from att_control.craft import KnownCraft
from att_control.laws import AnyLaw
from att_control.laws.base import Law
from att_control.laws.quaternion_feedback import QuaternionFeedback
from att_control.supervisor import SupervisorSettings
from att_control.targets import Target
from att_dynamics.as_built import as_built
from att_dynamics.faults import Fault, StuckTorque, acting_faults
from att_dynamics.schema import (
    Attitude,
    BadKeyError,
    Count,
    KeyPath,
    Name,
    NonNegative,
    Number,
    Positive,
    Section,
    Vector,
)
from att_dynamics.spacecraft import Spacecraft
from att_dynamics.timeline import Timeline
from att_env.environment import EnvironmentSettings
from att_env.orbit import Orbit
from att_env.sensors import SensorSettings
from att_sim.scenario.dispersions import AnyDispersion

FORMAT = 1
MAX_STEPS = 10**9

_NEED_AN_ORBIT = {
    "spacecraft": (
        "magnetorquers",
        "box",
        "facets",
        "residual_dipole_a_m2",
        "residual_dipole_noise_a_m2",
    ),
    "sensors": ("magnetometer_bias_nt", "magnetometer_noise_nt"),
    "environment": tuple(EnvironmentSettings.model_fields),
}


class Initial(Section):
    """The state at time zero."""

    attitude_wxyz: Attitude | None = None
    """Attitude from the body to GCRF. The target's if absent."""
    rate_rad_s: Vector | None = None
    """Body rate relative to inertial space, in the body frame. The target's if absent."""
    wheel_speed_rad_s: tuple[Number, ...] | None = None
    """Speed of each wheel relative to the body. At rest if absent."""


class Requirement(Section):
    """What counts as surviving."""

    max_error_deg: Positive | None = None
    """Largest allowed angle of the rotation from the target to the true attitude."""
    after_s: NonNegative = 0.0
    """The verdict and the error statistics count steps from this time on."""
    after_fault_s: NonNegative | None = None
    """And no earlier than this long after the last fault, which suits a dispersed failure time."""


class Scenario(Section):
    """One spacecraft, what happens to it, and what is asked of it."""

    format: Count = FORMAT
    """Version of this file format."""
    name: Name = "scenario"
    """Shown in outputs. The file's name if absent."""
    description: Annotated[str, Field(max_length=1000)] = ""
    """A line for the report and for `att-sim list`."""
    seed: Count = 0
    """Decides every noise and random error."""
    duration_s: Annotated[float, Field(gt=0, le=2e9)]
    """Length of the run, rounded up to whole steps."""
    step_s: Annotated[float, Field(ge=1e-6, le=3600)] = 0.1
    """Control period. The plant takes smaller steps inside it as needed."""
    record_period_s: Positive | None = None
    """Time between rows of the bag and CSV, rounded to whole steps. Every step if absent."""
    spacecraft: Spacecraft
    """The vehicle."""
    orbit: Orbit | None = None
    """Free space if absent: no field, air, sunlight or gravity."""
    environment: EnvironmentSettings = EnvironmentSettings()
    """Models of the surroundings."""
    sensors: SensorSettings = SensorSettings()
    """Perfect if absent."""
    initial: Initial = Initial()
    """On target with the wheels at rest if absent."""
    target: Target = Target()
    """Inertial, with the identity attitude, if absent."""
    controller: AnyLaw = QuaternionFeedback(law="quaternion_feedback")
    """The law that flies until a fault is known. `quaternion_feedback` if absent."""
    recovery: AnyLaw | None = None
    """The law that takes over. If absent, the controller's, set up for the wheels left."""
    supervisor: SupervisorSettings = SupervisorSettings()
    """How faults come to be known."""
    faults: Annotated[tuple[Fault, ...], Field(max_length=1000)] = ()
    """Wheel faults, in any order."""
    requirement: Requirement = Requirement()
    """No verdict if absent."""
    dispersions: Annotated[tuple[AnyDispersion, ...], Field(max_length=100)] = ()
    """What a campaign varies from run to run, besides the seed. A single run ignores them."""

    @property
    def timeline(self) -> Timeline:
        return Timeline.of(self.duration_s, self.step_s, self.record_period_s)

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
        return KnownCraft.of(self.spacecraft, self.timeline.step_s)

    @property
    def recovery_law(self) -> Law:
        return self.recovery or self.controller

    @model_validator(mode="before")
    @classmethod
    def _check_format(cls, data: Any) -> Any:
        """Run before the other checks, since a later format may have keys unknown here."""
        stated = data.get("format") if isinstance(data, dict) else None
        if stated is not None and str(stated) not in (f"{FORMAT}", f"{FORMAT}.0"):
            raise BadKeyError(
                "format",
                f"this att_sim reads format {FORMAT}, not {stated}. "
                f"Upgrade att_sim, or write `format: {FORMAT}`.",
            )
        return data

    @model_validator(mode="after")
    def _check(self) -> "Scenario":
        self._check_times()
        self._check_surroundings()
        self._check_wheel_speeds()
        self._check_faults()
        self._check_laws()
        as_built(self.spacecraft, self.seed)
        return self

    def _check_times(self) -> None:
        timeline = self.timeline
        if timeline.last_step > MAX_STEPS:
            raise BadKeyError(
                "duration_s",
                f"makes {timeline.last_step:.3g} steps, and the limit is {MAX_STEPS:.0e}. "
                "Shorten the run or lengthen step_s.",
            )
        if self.judged_from_s > timeline.end_s:
            key = "after_s" if self.requirement.after_s > timeline.end_s else "after_fault_s"
            raise BadKeyError(
                ("requirement", key),
                f"the run ends at {timeline.end_s:g} s, so no step would be judged. "
                "Lower this or raise duration_s.",
            )

    def _check_surroundings(self) -> None:
        if self.orbit:
            with _within("orbit"):
                self.orbit.check_lasts(self.timeline.end_s)
        elif self.target.type == "nadir":
            raise BadKeyError(
                ("target", "type"), "free space has no nadir. Add an `orbit`, or use inertial."
            )
        else:
            for section, keys in _NEED_AN_ORBIT.items():
                for key in getattr(self, section).changed_keys():
                    if key in keys:
                        raise BadKeyError(
                            (section, key),
                            "has no effect in free space. Add an `orbit`, or remove this key.",
                        )
        for key in self.environment.changed_keys():
            acts_on_facets = key in ("density_kg_m3", "solar_flux_w_m2")
            if acts_on_facets and not self.spacecraft.all_facets():
                raise BadKeyError(
                    ("environment", key),
                    "has no surface to act on. Give the spacecraft a box or facets, or remove it.",
                )

    def _check_wheel_speeds(self) -> None:
        wheels, speeds = self.spacecraft.wheels, self.initial.wheel_speed_rad_s
        if self.sensors.tachometer_noise_rad_s and not wheels:
            raise BadKeyError(
                ("sensors", "tachometer_noise_rad_s"), "the craft has no wheels. Remove this key."
            )
        if speeds is None:
            return
        path: KeyPath = ("initial", "wheel_speed_rad_s")
        if len(speeds) != len(wheels):
            raise BadKeyError(
                path, f"has {len(speeds)} values for {len(wheels)} wheels. Give one for each."
            )
        for index, (wheel, speed) in enumerate(zip(wheels, speeds, strict=True)):
            limit = wheel.max_momentum_n_m_s
            if limit and abs(speed) * wheel.inertia_kg_m2 > limit * (1 + 1e-12):
                raise BadKeyError(
                    (*path, index),
                    f"is more than {wheel.name} can hold. "
                    f"Keep within {limit / wheel.inertia_kg_m2:.6g} rad/s.",
                )

    def _check_faults(self) -> None:
        wheels = {wheel.name: wheel for wheel in self.spacecraft.wheels}
        for index, fault in enumerate(self.faults):
            if fault.wheel not in wheels:
                raise BadKeyError(
                    ("faults", index, "wheel"),
                    f'no wheel is named "{fault.wheel}". '
                    f"This spacecraft has {', '.join(wheels) or 'none'}.",
                )
            limit = wheels[fault.wheel].max_torque_n_m
            if isinstance(fault, StuckTorque) and limit and abs(fault.torque_n_m or 0.0) > limit:
                raise BadKeyError(
                    ("faults", index, "torque_n_m"),
                    f"is more than the motor of {fault.wheel} gives. Keep within {limit:g} N m.",
                )

    def _check_laws(self) -> None:
        craft = self.known_craft
        for key, law in (("controller", self.controller), ("recovery", self.recovery_law)):
            with _within(key):
                law.check(craft)
            if reason := law.shortfall(craft):
                raise BadKeyError(
                    (key, "law"),
                    f"{law.law} cannot fly this craft: {reason}. "
                    "Add the missing actuator, or run open loop with `law: constant`.",
                )


@contextmanager
def _within(section: str) -> Iterator[None]:
    try:
        yield
    except BadKeyError as error:
        raise BadKeyError((section, *error.path), str(error)) from None
