"""The `environment` section of a scenario."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from att_dynamics.records import Array
from att_dynamics.schema import (
    BadKeyError,
    Direction,
    NonNegative,
    Number,
    Positive,
    Section,
    Vector,
)
from att_env.constants import NANOTESLA
from att_env.igrf import FULL_DEGREE


class AppliedTorque(Section):
    """A torque in body axes, constant or a sine of time. Each step holds its first value."""

    torque_n_m: Vector
    """The torque, or its amplitude."""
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


class EnvironmentSettings(Section):
    """What surrounds the craft."""

    magnetic_field: Literal["igrf", "dipole"] = "igrf"
    """Along an orbit: IGRF-14 to degree 13, or its tilted dipole alone."""
    fixed_field_nt: Direction | None = None
    """Without an orbit: a magnetic field that is constant in GCRF."""
    gravity_gradient: bool = True
    """Whether the gravity-gradient torque acts."""
    density_kg_m3: NonNegative | None = None
    """A constant air density; 0 turns drag off. The exponential atmosphere if absent."""
    solar_flux_w_m2: NonNegative = 1361.0
    """Sunlight at 1 AU; 0 turns solar pressure off."""
    applied_torques: Annotated[tuple[AppliedTorque, ...], Field(max_length=100)] = ()
    """Further disturbances, which add up."""

    @property
    def field_degree(self) -> int:
        return FULL_DEGREE if self.magnetic_field == "igrf" else 1

    @property
    def fixed_field_N(self) -> Array:
        return np.asarray(NANOTESLA * np.array(self.fixed_field_nt or (0.0, 0.0, 0.0)))
