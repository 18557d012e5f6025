"""The `environment` section of a scenario."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, Tag, model_validator

from att_dynamics.core.records import Array
from att_dynamics.core.rotations import unit_rows
from att_dynamics.core.schema import (
    WORD_OR_SECTION,
    BadKeyError,
    Direction,
    NonNegative,
    Number,
    Positive,
    Section,
    Vector,
    word_or_section,
)
from att_env.atmosphere import ACTIVITY_LEVELS, SolarActivity
from att_env.models.constants import ASTRONOMICAL_UNIT, MU_SUN, NANOTESLA, SPEED_OF_LIGHT
from att_env.models.igrf import FULL_DEGREE

Activity = Annotated[
    Annotated[Literal["low", "mean", "high"], Tag("<word>")]
    | Annotated[SolarActivity, Tag("<section>")],
    WORD_OR_SECTION,
    word_or_section(*ACTIVITY_LEVELS),
]


class AppliedTorque(Section):
    """A torque in body axes, constant or a sine of time. Each step holds its first value."""

    torque_n_m: Vector
    """The torque in body axes, or with `period_s` the amplitude of its sine."""
    period_s: Annotated[Positive, Field(ge=1e-6)] | None = None
    """Period of the sine. Constant if absent."""
    phase_deg: Number = 0.0
    """Phase of the sine at time zero."""

    @model_validator(mode="after")
    def _check(self) -> "AppliedTorque":
        if self.phase_deg and not self.period_s:
            raise BadKeyError("phase_deg", "a constant torque has no phase. Add a period_s.")
        return self

    def rate_and_phase(self) -> tuple[float, float]:
        if self.period_s is None:
            return 0.0, math.pi / 2
        return math.tau / self.period_s, math.radians(self.phase_deg)


class DeepSpaceSun(Section):
    """The Sun far from any planet: fixed in GCRF, or circled by the craft."""

    direction: Direction
    """From the craft to the Sun at the start, in GCRF."""
    distance_au: Annotated[float, Field(ge=0.01, le=1000)] = 1.0
    """Distance to the Sun. Its pressure falls with the square of this."""
    orbit_normal: Direction | None = None
    """The craft is on a circular orbit about the Sun with this normal. A fixed Sun if absent."""

    @model_validator(mode="after")
    def _check(self) -> "DeepSpaceSun":
        if (
            self.orbit_normal
            and abs(unit_rows(self.orbit_normal) @ unit_rows(self.direction)) > 1e-3
        ):
            raise BadKeyError(
                "orbit_normal", "must be perpendicular to the direction. Turn one of them."
            )
        return self

    @property
    def rate(self) -> float:
        """The orbit's rate in rad/s, or 0."""
        distance = ASTRONOMICAL_UNIT * self.distance_au
        return math.sqrt(MU_SUN / distance**3) if self.orbit_normal else 0.0

    def start(self) -> tuple[Array, Array]:
        """Return the craft's position and velocity from the Sun at time zero."""
        position_N = -ASTRONOMICAL_UNIT * self.distance_au * unit_rows(self.direction)
        if not self.orbit_normal:
            return position_N, np.zeros(3)
        forward_N = unit_rows(np.cross(self.orbit_normal, position_N))
        return position_N, self.rate * ASTRONOMICAL_UNIT * self.distance_au * forward_N


class EnvironmentSettings(Section):
    """What surrounds the craft."""

    magnetic_field: Literal["igrf", "dipole"] = "igrf"
    """The Earth's field.
    - `igrf`: IGRF-14 to degree 13.
    - `dipole`: its tilted dipole alone."""
    fixed_field_nt: Direction | None = None
    """Without an orbit: a magnetic field that is constant in GCRF."""
    gravity_gradient: bool = True
    """Whether the gravity-gradient torque acts."""
    density_kg_m3: NonNegative | None = None
    """A constant air density; 0 turns drag off. The exponential atmosphere if absent."""
    solar_activity: Activity | None = None
    """Take the air's density from NRLMSIS 2.1. A more active Sun means more drag.
    - `low`: an F10.7 of 70.
    - `mean`: 140.
    - `high`: 250."""
    solar_flux_w_m2: NonNegative = 1361.0
    """Sunlight at 1 AU; 0 turns solar pressure off."""
    solar_pressure_model: Literal["optical", "flat_panel"] = "optical"
    """How sunlight pushes a surface.
    - `optical`: by its absorbed, specular and diffuse shares.
    - `flat_panel`: as in Petersen et al. (2016), by `diffuse` alone."""
    sun: DeepSpaceSun | None = None
    """Without an orbit: sunlight, with no eclipse."""
    applied_torques: Annotated[tuple[AppliedTorque, ...], Field(max_length=100)] = ()
    """Further disturbances, which add up."""

    @model_validator(mode="after")
    def _check(self) -> "EnvironmentSettings":
        if self.solar_activity and self.density_kg_m3 is not None:
            raise BadKeyError("solar_activity", "density_kg_m3 sets the density too. Keep one.")
        return self

    @property
    def activity(self) -> SolarActivity | None:
        if isinstance(self.solar_activity, str):
            f107, ap = ACTIVITY_LEVELS[self.solar_activity]
            return SolarActivity(f107=f107, ap=ap)
        return self.solar_activity

    @property
    def solar_pressure(self) -> float:
        """The pressure of sunlight in Pa, at the Sun's distance in deep space or else at 1 AU."""
        return (
            self.solar_flux_w_m2 / SPEED_OF_LIGHT / (self.sun.distance_au if self.sun else 1) ** 2
        )

    @property
    def field_degree(self) -> int:
        return FULL_DEGREE if self.magnetic_field == "igrf" else 1

    @property
    def fixed_field_N(self) -> Array:
        return np.asarray(NANOTESLA * np.array(self.fixed_field_nt or (0.0, 0.0, 0.0)))
