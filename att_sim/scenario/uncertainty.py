"""The `uncertainty` section: how far real hardware is from its model, drawn from the seed."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import AfterValidator, Field, Tag

from att_dynamics.core.noise import random_stream
from att_dynamics.core.schema import (
    WORD_OR_SECTION,
    Fraction,
    NonNegative,
    Section,
    list_of,
    word_or_section,
)
from att_dynamics.spacecraft import Delay, DutyCycle, InertiaError, Scale, Spacecraft, Tilt, Wheel
from att_env.atmosphere import ACTIVITY_LEVELS, SolarActivity
from att_env.models.constants import NANOTESLA

if TYPE_CHECKING:
    from att_sim.scenario.schema import Scenario

_TYPICAL_FIELD_NT = 3e-5 / NANOTESLA
_MAX_DELAY_S = 60.0
_OTHER_SECTIONS = ("sensors", "onboard_errors", "environment")
_RANDOM_KEYS = ("true_", "magnetometer_bias_nt", "along_track_km", "solar_activity")

AnySection = TypeVar("AnySection", bound=Section)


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
    """Each wheel's `misalignment_deg`."""
    tachometer_step_rad_s: NonNegative = 0.1
    """The tachometers' resolution."""
    tachometer_glitch_rad_s: NonNegative = 20.0
    """Size of the tachometers' glitches."""
    dipole_scale: Scales = (0.9, 1.1)
    """Bounds of each magnetorquer's `true_dipole_scale`, which is uniform."""
    duty_cycle: DutyCycle = 0.8
    """Each magnetorquer's `duty_cycle`."""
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
    """Each principal moment is off by up to this share."""
    inertia_misalignment_deg: Tilt = 1.0
    """The principal axes are turned by this."""

    @property
    def slow_field_error_nt(self) -> float:
        """What the craft may assume of the lasting gap between its magnetometer and its model."""
        from_scale = self.magnetometer_scale * _TYPICAL_FIELD_NT
        return math.hypot(self.magnetometer_bias_nt, from_scale, self.field_model_nt)


AnyUncertainty = Annotated[
    Annotated[Literal["none", "typical"], Tag("<word>")] | Annotated[Uncertainty, Tag("<section>")],
    WORD_OR_SECTION,
    word_or_section("none", "typical"),
]


def with_true_values(scenario: "Scenario") -> "Scenario":
    """Return the scenario with what its uncertainty draws written out. This is idempotent."""
    if not (spread := scenario.spread):
        return scenario
    seed, features, craft = scenario.seed, scenario.features, scenario.spacecraft
    sensors: dict[str, Any] = {}
    errors: dict[str, Any] = {}
    environment = scenario.environment
    if craft.wheels:
        sensors["tachometer_step_rad_s"] = spread.tachometer_step_rad_s
        sensors["tachometer_glitch_rad_s"] = spread.tachometer_glitch_rad_s
    if "field" in features:
        bias, scale = random_stream(seed, "true magnetometer").standard_normal((2, 3))
        sensors["magnetometer_bias_nt"] = tuple((spread.magnetometer_bias_nt * bias).tolist())
        scale = 1.0 + spread.magnetometer_scale * np.clip(scale, -5.0, 5.0)
        sensors["true_magnetometer_scale"] = tuple(scale.tolist())
    if "sun" in features:
        errors["sun_deg"] = spread.sun_model_deg
    if "earth" in features:
        errors["field_nt"] = spread.field_model_nt
        errors["along_track_km"] = random_stream(seed, "orbit").normal(0.0, spread.along_track_km)
        if environment.density_kg_m3 is None and craft.has_surfaces:
            f107 = random_stream(seed, "solar activity").uniform(*spread.f107)
            fluxes, indices = zip(*ACTIVITY_LEVELS.values(), strict=True)
            ap = float(np.interp(f107, fluxes, indices))
            environment = _filled(environment, solar_activity=SolarActivity(f107=f107, ap=ap))
    return scenario.model_copy(
        update={
            "spacecraft": _true_craft(craft, spread, scenario.step_s, seed),
            "sensors": _filled(scenario.sensors, **sensors),
            "onboard_errors": _filled(scenario.onboard_errors, **errors),
            "environment": environment,
        }
    )


def drawn_values(scenario: "Scenario") -> dict[str, float]:
    """Return by key the numbers that the uncertainty makes differ from run to run."""
    if not scenario.spread:
        return {}
    true, values = with_true_values(scenario), {}
    sections: list[tuple[str, Section, Section]] = [
        (f"spacecraft.{kind}.{index}", *pair)
        for kind in ("wheels", "magnetorquers")
        for index, pair in enumerate(
            zip(getattr(scenario.spacecraft, kind), getattr(true.spacecraft, kind), strict=True)
        )
    ]
    sections += [(key, getattr(scenario, key), getattr(true, key)) for key in _OTHER_SECTIONS]
    for place, given, drawn in sections:
        for key in drawn.changed_keys():
            if key.startswith(_RANDOM_KEYS) and key not in given.changed_keys():
                value = getattr(drawn, key)
                if isinstance(value, SolarActivity):
                    values[f"{place}.{key}.f107"] = value.f107
                elif isinstance(value, tuple):
                    values |= {f"{place}.{key}.{axis}": part for axis, part in enumerate(value)}
                else:
                    values[f"{place}.{key}"] = value
    return values


def _filled(section: AnySection, **values: Any) -> AnySection:
    """Return the section with those of the values whose keys it leaves at their default."""
    given = section.changed_keys()
    return section.model_copy(update={key: values[key] for key in values if key not in given})


@lru_cache(maxsize=2)  # the checks, the cautions and the run each ask
def _true_craft(craft: Spacecraft, spread: Uncertainty, step_s: float, seed: int) -> Spacecraft:
    wheels = tuple(
        _true_wheel(wheel, spread, step_s, random_stream(seed, f"true wheel {index}"))
        for index, wheel in enumerate(craft.wheels)
    )
    stream = random_stream(seed, "true magnetorquers")
    torquers = tuple(
        _filled(
            torquer,
            duty_cycle=spread.duty_cycle,
            true_dipole_scale=stream.uniform(*spread.dipole_scale),
        )
        for torquer in craft.magnetorquers
    )
    craft = craft.model_copy(update={"wheels": wheels, "magnetorquers": torquers})
    if craft.true_inertia_kg_m2:
        return craft
    error = InertiaError(
        moments_fraction=spread.inertia_fraction, misalignment_deg=spread.inertia_misalignment_deg
    )
    return _filled(craft, inertia_error=error)


def _true_wheel(
    wheel: Wheel, spread: Uncertainty, step_s: float, stream: np.random.Generator
) -> Wheel:
    delay_s = wheel.delay_s + step_s * stream.uniform(*spread.extra_delay_steps)
    return _filled(
        wheel,
        coulomb_friction_n_m=spread.dry_friction_share * (wheel.max_torque_n_m or 0.0),
        true_torque_scale=stream.uniform(*spread.torque_scale),
        true_friction_scale=math.exp(stream.uniform(*np.log(spread.friction_scale))),
        true_delay_s=min(delay_s, _MAX_DELAY_S),
        true_lag_s=min(wheel.lag_s + stream.uniform(*spread.extra_lag_s), _MAX_DELAY_S),
        misalignment_deg=0.0 if wheel.true_axis else spread.wheel_misalignment_deg,
    )
