"""What was flown, in words and usual units, for a report."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from att_control.aims import aim_of
from att_control.targets import Target
from att_dynamics.core import units
from att_dynamics.core.rotations import matrix_of, unit_rows
from att_dynamics.core.schema import Section
from att_dynamics.devices.device import numbers_text
from att_dynamics.devices.wheels.keys import Wheel
from att_dynamics.spacecraft import Spacecraft
from att_env.kepler import elements_of
from att_env.models.constants import EARTH_RADIUS
from att_sim.report.page import Description
from att_sim.scenario.document import dotted
from att_sim.scenario.schema import Scenario
from att_sim.scenario.slips import Caution, slips

_WHEEL_HEADINGS = ("Wheel", "Axis", "Torque", "Momentum", "Top speed", "Dry friction", "Delay, lag")
_MAX_LISTED = 8
_FRAMES = {
    "inertial": "GCRF",
    "nadir": "the orbit frame (x forward, z to the zenith)",
    "sun": "the Sun frame (z to the Sun)",
}


def describe(
    scenario: Scenario,
    found: Sequence[Caution] | None = None,
    *,
    is_flown: bool = True,
    assumed: Sequence[str] = (),
) -> Description:
    """`found` is what to warn of, if more than slips. `assumed` adds to the assumptions."""
    craft = scenario.spacecraft
    facts = {
        "Craft": ". ".join(_craft(craft)),
        **{each.key.capitalize(): _listed(each.descriptions()) for each in craft.devices},
        "Orbit": _orbit(scenario),
        "Target": _target(scenario.target, scenario),
        "Then": _listed(
            f"From {each.at_s:g} s, with {each.slew_s:g} s to slew. "
            + _target(each.target, scenario)
            for each in scenario.planned_schedule
        ),
        "Faults": _listed(f"{f.part}: {f.type} at {f.at_s:g} s" for f in scenario.faults),
    }
    if is_flown:
        facts |= _flight(scenario)
        facts["Assumptions"] = " ".join([*_assumptions(scenario), *assumed])
    found = slips(scenario) if found is None else found
    return Description(
        "What was flown" if is_flown else "What was studied",
        [*(scenario.input_warnings or ()), *(f"{dotted(path)}: {text}" for path, text in found)],
        {name: text for name, text in facts.items() if text},
        [_WHEEL_HEADINGS, *map(_wheel, craft.wheels)] if craft.wheels else [],
    )


def _listed(items: Iterable[str]) -> str:
    texts = list(items)
    more = [f"and {len(texts) - _MAX_LISTED} more"] * (len(texts) > _MAX_LISTED)
    return "; ".join(texts[:_MAX_LISTED] + more)


def _limit(value: float | None, unit: str) -> str:
    if value is None:
        return "no limit"
    in_milli = value < 1
    return f"{1e3 * value:.4g} m{unit}" if in_milli else f"{value:.4g} {unit}"


def _wheel(wheel: Wheel) -> list[str]:
    momentum = wheel.max_momentum_n_m_s
    return [
        wheel.name,
        numbers_text(wheel.axis),
        _limit(wheel.max_torque_n_m, "N m"),
        _limit(momentum, "N m s"),
        f"{60 / math.tau * momentum / wheel.inertia_kg_m2:,.0f} rpm" if momentum else "no limit",
        _limit(wheel.coulomb_friction_n_m, "N m") if wheel.coulomb_friction_n_m else "not given",
        f"{wheel.delay_s:g} s, {wheel.lag_s:g} s",
    ]


def _craft(craft: Spacecraft) -> Iterator[str]:
    if craft.mass_kg:
        yield f"{craft.mass_kg:g} kg"
    yield f"Inertia {numbers_text(craft.inertia_kg_m2)} kg m²"
    if box := craft.box:
        size = " × ".join(map(numbers_text, box.size_m))
        yield f"A box of {size} m, centre of mass at {numbers_text(box.center_of_mass_m)} m"
    if facets := craft.facets:
        yield f"Facets: {len(facets)}, of {sum(each.area_m2 for each in facets):.3g} m² in all"
    if any(craft.residual_dipole_a_m2):
        yield f"Residual dipole {numbers_text(craft.residual_dipole_a_m2)} A m²"


def _orbit(scenario: Scenario) -> str:
    if not (orbit := scenario.orbit):
        sun = scenario.environment.sun
        return f"Deep space, {sun.distance_au:g} AU from the Sun" if sun else "Free space"
    position, velocity = (each[0] for each in orbit.states(np.zeros(1)))
    elements, model = (
        elements_of(position, velocity),
        "Two-body with J2" if orbit.j2 else "Two-body",
    )
    size_km, eccentricity = elements.semi_major_axis / 1e3, elements.eccentricity
    angles_deg = np.degrees([elements.inclination, elements.raan])
    if satellite := orbit.satellite:
        model = f"Osculating; SGP4 from the {satellite.key.upper()} of {satellite.epoch:%Y-%m-%d}"
        model += f", {orbit.omm.OBJECT_NAME}" if orbit.omm and orbit.omm.OBJECT_NAME else ""
    else:
        size_km = orbit.semi_major_axis_km or EARTH_RADIUS / 1e3 + (orbit.altitude_km or 0.0)
        eccentricity, angles_deg[:] = orbit.eccentricity, (orbit.inclination_deg, orbit.raan_deg)
    low, high = (size_km * (1 + sign * eccentricity) - EARTH_RADIUS / 1e3 for sign in (-1, 1))
    return (
        f"{low:.0f} × {high:.0f} km, inclination {angles_deg[0]:.4g}°, "
        f"node {angles_deg[1]:.4g}°, period {orbit.period_s / 60:.1f} min, "
        f"from {orbit.start:%Y-%m-%d %H:%M:%S} UTC. {model}"
    )


def _target(target: Target, scenario: Scenario) -> str:
    if target.boresight and (
        target.secondary or aim_of(target, scenario.mission.world).rolls_freely
    ):
        where = {
            "ground": f" at latitude {target.latitude_deg}°, longitude {target.longitude_deg}°",
            "star": f" at RA {target.right_ascension_deg}°, dec {target.declination_deg}°",
        }
        roll = "any turn about it"
        if second := target.secondary:
            roll = f"{numbers_text(second.axis)} toward {second.toward.replace('_', ' ')}"
        looking = f"body axis {numbers_text(target.boresight)}, with {roll}"
        return f"{target.type.capitalize()}{where.get(target.type, '')}: {looking}"
    frame, slew = _FRAMES[target.type], ", after a planned slew" * bool(target.slew)
    if target.boresight:
        toward = (matrix_of(target.attitude) @ unit_rows(target.boresight)).round(6)
        aim = f"body axis {numbers_text(target.boresight)} along {numbers_text(toward)} in {frame}"
    else:
        aim = f"all three axes, at the quaternion {numbers_text(target.attitude)} from {frame}"
    return f"{target.type.capitalize()}: {aim}{slew}"


def _changed(section: Section) -> str:
    """List the keys that are not at their default, each with its unit."""
    parts = []
    for key in section.changed_keys():
        stem, unit = units.spelling(key) or (key, "")
        value = getattr(section, key)
        shown = f"({_changed(value)})" if isinstance(value, Section) else numbers_text(value)
        unit = {"nt": "nT"}.get(unit, unit.replace("_per_sqrt_s", "/√s").replace("_", "/"))
        parts += [f"{stem.replace('_', ' ')} {shown} {unit}".strip()] * (stem[:5] != "true_")
    return ", ".join(parts)


def angle_text(degrees: float) -> str:
    return f"{degrees:.4g}°" if degrees >= 0.02 else f"{3600 * degrees:.4g} arcsec"


def _flight(scenario: Scenario) -> dict[str, str]:
    timeline, spread, limit = scenario.timeline, scenario.spread, scenario.requirement.max_error_deg
    laws, share = scenario.controller.law, scenario.requirement.share_of_time
    if scenario.recovery_law.law != laws:
        laws += f", and after a fault {scenario.recovery_law.law}"
    uncertainty = "None is drawn: the hardware equals its model, but for any errors that are given"
    if spread:
        uncertainty = "Typical errors of actuators, sensors, inertia and onboard models"
        uncertainty += f", but with {changes}" if (changes := _changed(spread)) else ""
    sensors = _changed(scenario.sensors) or "No noise is given"
    return {
        "Requirement": angle_text(limit) + (f", for {100 * share:g}% of the time" if share else "")
        if limit
        else "",
        "Control": f"{laws}, every {timeline.step_s:g} s for {timeline.end_s:g} s",
        "Sensors": sensors[0].upper()
        + sensors[1:]
        + "; a Kalman filter" * bool(scenario.estimator),
        "Uncertainty": uncertainty,
        "Dispersed": _listed(each.subject for each in scenario.dispersions),
    }


def _assumptions(scenario: Scenario) -> Iterator[str]:
    craft, has = scenario.spacecraft, scenario.features
    sources = set(scenario.torque_sources)
    sources -= set() if craft.has_surfaces else {"drag", "solar_pressure"}
    sources -= set() if scenario.environment.gravity_gradient else {"gravity_gradient"}
    sources -= {"drag"} if scenario.environment.density_kg_m3 == 0 else set()
    sources -= {"solar_pressure"} if scenario.environment.solar_flux_w_m2 == 0 else set()
    if not (any(craft.residual_dipole_a_m2) or craft.residual_dipole_noise_a_m2):
        sources -= {"residual_dipole"}
    yield "The bus is rigid."
    yield f"Outside torques: {', '.join(sorted(sources)).replace('_', ' ') or 'none'}."
    if "earth" in has and not craft.has_surfaces:
        yield "With no box or facets, it feels no drag or sunlight."
    if "field" in has and "residual_dipole" not in sources:
        yield "It has no residual dipole, which every real craft has."
    if not scenario.estimator:
        yield "The sensors give attitude and rate directly."
    if scenario.supervisor.detection:
        yield "The craft must find each fault itself."
    elif scenario.faults:
        yield f"The craft is told of each fault after {scenario.supervisor.detection_delay_s:g} s."
