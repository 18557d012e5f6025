"""The `uncertainty` section: how far real hardware is from its model, drawn from the seed."""

import math
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, Tag

from att_dynamics.core.schema import (
    WORD_OR_SECTION,
    Delay,
    DutyCycle,
    Fraction,
    NonNegative,
    Scale,
    Section,
    Tilt,
    list_of,
    word_or_section,
)
from att_env.models.constants import NANOTESLA

_TYPICAL_FIELD_NT = 3e-5 / NANOTESLA


def _ascending(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[1] < bounds[0]:
        raise ValueError("has its upper bound first. Write [low, high].")
    return bounds


_BOUNDS = list_of(2, "[low, high]"), AfterValidator(_ascending)
Flux = Annotated[float, Field(ge=60, le=400)]
Scales = Annotated[tuple[Scale, Scale], _BOUNDS[0], _BOUNDS[1]]
Delays = Annotated[tuple[Delay, Delay], _BOUNDS[0], _BOUNDS[1]]
Fluxes = Annotated[tuple[Flux, Flux], _BOUNDS[0], _BOUNDS[1]]


class Uncertainty(Section):
    """The defaults are `typical`. Each part applies only where the scenario gives no value."""

    torque_scale: Scales = (0.9, 1.1)
    """Bounds of each wheel's `true_torque_scale`, which is uniform."""
    friction_scale: Scales = (0.5, 2.0)
    """Bounds of each wheel's `true_friction_scale`, which is log-uniform."""
    dry_friction_share: Fraction = 0.01
    """Nominal dry friction of a wheel that has none, as a share of its torque limit."""
    extra_delay_steps: Delays = (0.0, 1.0)
    """Bounds of each wheel's delay beyond `delay_s`, in control steps."""
    extra_lag_s: Delays = (0.0, 0.3)
    """Bounds of each wheel's lag beyond `lag_s`."""
    wheel_misalignment_deg: Tilt = 0.5
    """Angle between each wheel's true and nominal axes."""
    tachometer_step_rad_s: NonNegative = 0.1
    """The tachometers' resolution."""
    tachometer_glitch_rad_s: NonNegative = 20.0
    """Size of the error that one sample of a wheel's speed has now and then."""
    dipole_scale: Scales = (0.9, 1.1)
    """Bounds of each magnetorquer's `true_dipole_scale`, which is uniform."""
    duty_cycle: DutyCycle = 0.8
    """Share of each step for which a magnetorquer is on, if it has no `duty_cycle` of its own."""
    thrust_scale: Scales = (0.9, 1.1)
    """Bounds of each thruster's `true_thrust_scale`, which is uniform."""
    magnetometer_bias_nt: NonNegative = 500.0
    """Standard deviation of the magnetometer's bias on each axis."""
    magnetometer_scale: Annotated[float, Field(ge=0, le=0.1)] = 0.02
    """Standard deviation of the magnetometer's scale on each axis."""
    field_model_nt: NonNegative = 200.0
    """Root mean square of the onboard field model's error."""
    along_track_km: Annotated[float, Field(ge=0, le=100)] = 10.0
    """Standard deviation of the onboard orbit's error along the track."""
    sun_model_deg: Annotated[float, Field(ge=0, le=30)] = 0.01
    """Error of the onboard Sun's direction."""
    f107: Fluxes = (70.0, 250.0)
    """Bounds of the solar flux for the air's density, which is uniform. Ap rises with it."""
    inertia_fraction: Annotated[float, Field(ge=0, lt=1)] = 0.05
    """Each principal moment of inertia is off by up to this share."""
    inertia_misalignment_deg: Tilt = 1.0
    """The principal axes of inertia are turned by this, about a random direction."""

    @property
    def slow_field_error_nt(self) -> float:
        """What the craft may assume of the lasting gap to its field model, besides a bias."""
        from_scale = self.magnetometer_scale * _TYPICAL_FIELD_NT
        return math.hypot(from_scale, self.field_model_nt)


AnyUncertainty = Annotated[
    Annotated[Literal["none", "typical"], Tag("<word>")] | Annotated[Uncertainty, Tag("<section>")],
    WORD_OR_SECTION,
    word_or_section("none", "typical"),
]
