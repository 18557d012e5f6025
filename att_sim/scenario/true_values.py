"""Draws from the seed the true values that a scenario's `uncertainty` leaves open."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from att_control.estimation.estimator import USUAL_FIELD_BIAS_NT
from att_dynamics.core.noise import random_stream
from att_dynamics.core.schema import AnySection, Section
from att_dynamics.devices.wheels.keys import Wheel
from att_dynamics.spacecraft import InertiaError, Spacecraft
from att_env.atmosphere import ACTIVITY_LEVELS, SolarActivity
from att_sim.scenario.schema import Scenario
from att_sim.scenario.uncertainty import Uncertainty

_MAX_DELAY_S = 60.0
_OTHER_SECTIONS = ("sensors", "onboard_errors", "environment")
_RANDOM_KEYS = ("true_", "magnetometer_bias_nt", "along_track_km", "solar_activity")


def with_true_values(scenario: Scenario) -> Scenario:
    """Return the scenario with what its uncertainty draws written out. This is idempotent."""
    scenario = _with_expected_bias(scenario)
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


def _with_expected_bias(scenario: Scenario) -> Scenario:
    """The filter may know that its magnetometer has a bias, but not which, or how large."""
    sensors, spread, estimator = scenario.sensors, scenario.spread, scenario.estimator
    if not (estimator and sensors.magnetometer_noise_nt):
        return scenario
    of_spread = spread.magnetometer_bias_nt if spread else None
    expected_nt = USUAL_FIELD_BIAS_NT if any(sensors.magnetometer_bias_nt) else of_spread
    estimator = _filled(estimator, magnetometer_bias_nt=expected_nt)
    return scenario.model_copy(update={"estimator": estimator})


def drawn_values(scenario: Scenario) -> dict[str, float]:
    """Return by key the numbers that the uncertainty makes differ from run to run."""
    if not scenario.spread:
        return {}
    true, values = with_true_values(scenario), {}
    sections: list[tuple[str, Section, Section]] = [
        (f"spacecraft.{kind}.{index}", *pair)
        for kind in ("wheels", "magnetorquers", "thrusters")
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
    stream = random_stream(seed, "true thrusters")
    thrusters = tuple(
        _filled(each, true_thrust_scale=stream.uniform(*spread.thrust_scale))
        for each in craft.thrusters
    )
    craft = craft.model_copy(
        update={"wheels": wheels, "magnetorquers": torquers, "thrusters": thrusters}
    )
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
