"""Figures that are valid, but that no spacecraft has: most often a slip of units."""

import itertools
import math
import re
from collections.abc import Iterator

import numpy as np

from att_control.targets import Target
from att_dynamics.core import units
from att_dynamics.core.rotations import matrix_of, unit_rows
from att_dynamics.core.schema import KeyPath, as_matrix
from att_dynamics.devices.wheels.keys import Wheel
from att_dynamics.spacecraft import Spacecraft
from att_env import tle
from att_env.models.constants import DAY_S
from att_env.orbit import Orbit
from att_sim.scenario.schema import Scenario
from att_sim.scenario.target_checks import targets_of

Caution = tuple[KeyPath, str]

# Each range is several times wider than that of flown craft, and far narrower than a prefix.
_TOP_SPEED_RPM, _USUAL_RPM = (50.0, 40_000.0), 6000.0
_SPIN_UP_S, _USUAL_SPIN_UP_S = (0.5, 1e5), 20.0
_DENSITY, _USUAL_DENSITY = (0.5, 20_000.0), 600.0  # kg/m³
_EDGE_M, _USUAL_EDGE_M = (0.01, 30.0), 0.5
_MAX_ROTOR_SHARE, _USUAL_ROTOR_SHARE = 0.2, 1e-3  # of the craft's smallest moment
_LEAST_SLEW_RATE, _USUAL_SLEW_RATE = 1e-5, 0.05  # rad/s, with a full wheel's momentum
_MAX_MAGNETIC_ACCELERATION, _USUAL_FIELD_T = 0.05, 3e-5  # rad/s²
_OVER_UNIFORM = (0.1, 3.0)  # with all mass in its corners, a box has three times the inertia
_APPENDAGE_FACTOR = 50.0
_MAX_ALTITUDE_KM = 150_000.0
_RPM = 60.0 / math.tau


def slips(scenario: Scenario) -> list[Caution]:
    craft = scenario.spacecraft
    body = next(_about_body(craft), None)
    # With the body's figures in doubt, comparing others with them would only mislead.
    least_moment = None if body else float(np.linalg.eigvalsh(as_matrix(craft.inertia_kg_m2))[0])
    of_craft = [*filter(None, [body]), *_about_wheels(craft, least_moment)]
    of_craft += _about_dipoles(craft, least_moment)
    return [
        *((("spacecraft", *path), text) for path, text in of_craft),
        *_about_orbit(scenario.orbit),
        *(
            each
            for path, target in targets_of(scenario)
            for each in _about_target(path, target, scenario)
        ),
    ]


def _likely(key: str, factor: float) -> str:
    """Name the spelling of a key that comes nearest to scaling its value by `factor`."""
    found = units.spelling(key)
    assert found
    metric = [each for each in found.others if not re.search("_(lb|slug|oz|in|ft|au)", each)]
    wanted = math.log(min(max(factor, 1e-99), 1e99))
    best = min(metric, key=lambda each: abs(math.log(units.conversion(each, key)) - wanted))
    if (units.conversion(best, key) > 1) != (factor > 1):
        return f"Check the unit of {key}."
    words = best.removeprefix(found.stem + "_").replace("_", " ")
    for plain, printed in (("n m", "N m"), ("a m2", "A m2")):
        words = words.replace(plain, printed)
    return f"If {key} is in {words}, write it as {best}."


def _is_within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] <= value <= bounds[1]


def _about_body(craft: Spacecraft) -> Iterator[Caution]:
    """Yield the likeliest cause first."""
    trace, mass = float(np.trace(as_matrix(craft.inertia_kg_m2))), craft.mass_kg
    slack = _APPENDAGE_FACTOR if craft.facets or craft.panels else 1.0
    if not (box := craft.box):
        if mass:
            yield from _about_inertia_and_mass(trace, mass)
        return
    edge = max(box.size_m)
    if not _is_within(edge, _EDGE_M):
        fix = _likely("size_m", _USUAL_EDGE_M / edge)
        yield ("box", "size_m"), f"makes a craft {edge:.3g} m long. {fix}"
        return
    volume, per_kg = max(math.prod(box.size_m), 1e-30), max(math.hypot(*box.size_m) ** 2 / 6, 1e-30)
    if mass and not _is_within(density := mass / volume, _DENSITY):
        key, power = ("mass_kg", 1) if density > _USUAL_DENSITY else ("size_m", -1 / 3)
        fix = _likely(key, (_USUAL_DENSITY / density) ** power)
        yield ("mass_kg",), f"gives this box a density of {density:.3g} kg/m3. {fix}"
    needed_kg = trace / per_kg
    if mass and not _OVER_UNIFORM[0] <= (ratio := needed_kg / mass) <= slack * _OVER_UNIFORM[1]:
        fix = "If it counts deployed parts, add them as facets or panels. " * (1 < ratio < 50)
        fix += _likely("inertia_kg_m2", 1 / ratio) if ratio > 50 else "Check its unit."
        yield (
            ("inertia_kg_m2",),
            f"is {ratio:.3g} times that of {mass:g} kg filling this box. {fix}",
        )
    if not mass and not _DENSITY[0] <= (density := needed_kg / volume) <= slack * _DENSITY[1]:
        key, power = ("inertia_kg_m2", 1) if density > _USUAL_DENSITY else ("size_m", -1 / 5)
        yield (
            ("inertia_kg_m2",),
            f"would take {needed_kg:.3g} kg filling this box, a density of {density:.3g} kg/m3. "
            + _likely(key, (_USUAL_DENSITY / density) ** power),
        )
    if (reach := max(2 * np.abs(box.center_of_mass_m) / box.size_m)) > slack**0.5:
        yield (
            ("box", "center_of_mass_m"),
            f"is outside the box, {max(np.abs(box.center_of_mass_m)):.3g} m from its centre. "
            + _likely("center_of_mass_m", 0.05 / reach),
        )


def _about_inertia_and_mass(trace: float, mass: float) -> Iterator[Caution]:
    edge = min(max(math.sqrt(2 * trace / mass), 1e-30), 1e30)
    if not _is_within(density := mass / edge**3, _DENSITY):
        key, power = ("mass_kg", 2 / 5) if density > _USUAL_DENSITY else ("inertia_kg_m2", -2 / 3)
        yield (
            (key,),
            f"{mass:g} kg with this inertia is a cube of {edge:.3g} m and {density:.3g} kg/m3. "
            + _likely(key, (_USUAL_DENSITY / density) ** power),
        )


def _about_wheels(craft: Spacecraft, least_moment: float | None) -> Iterator[Caution]:
    """Wheels are mostly alike, so one of each finding will do."""
    said = set()
    for index, wheel in enumerate(craft.wheels):
        for key, text in itertools.islice(_about_wheel(wheel, least_moment), 1):
            if text not in said:
                said.add(text)
                yield ("wheels", index, key) if key else ("inertia_kg_m2",), text


def _about_wheel(wheel: Wheel, least_moment: float | None) -> Iterator[tuple[str, str]]:
    momentum, torque, key = wheel.max_momentum_n_m_s, wheel.max_torque_n_m, "max_momentum_n_m_s"
    if momentum and not _is_within(rpm := _RPM * momentum / wheel.inertia_kg_m2, _TOP_SPEED_RPM):
        fix = _likely(key, _USUAL_RPM / rpm)
        if rpm < _USUAL_RPM:
            fix = _likely("inertia_kg_m2", rpm / _USUAL_RPM)
        elif rpm < _RPM * _TOP_SPEED_RPM[1] / 2:
            fix = "If the speed is in rpm, write it as max_speed_rpm."
        yield key, f"gives the wheel a top speed of {rpm:,.0f} rpm. {fix}"
    if (
        least_moment is not None
        and (share := wheel.inertia_kg_m2 / least_moment) > _MAX_ROTOR_SHARE
    ):
        fix = _likely(key if momentum else "inertia_kg_m2", _USUAL_ROTOR_SHARE / share)
        yield "inertia_kg_m2", f"makes the rotor {share:.0%} of the craft's smallest moment. {fix}"
    if momentum and torque and not _is_within(time_s := momentum / torque, _SPIN_UP_S):
        slipped, power = ("max_torque_n_m", -1) if time_s < _USUAL_SPIN_UP_S else (key, 1)
        fix = _likely(slipped, (_USUAL_SPIN_UP_S / max(time_s, 1e-99)) ** power)
        yield slipped, f"takes the wheel from rest to its top speed in {time_s:.3g} s. {fix}"
    if (
        momentum
        and least_moment is not None
        and (rate := momentum / least_moment) < _LEAST_SLEW_RATE
    ):
        fix = _likely("inertia_kg_m2", rate / _USUAL_SLEW_RATE)
        yield "", f"lets a full wheel turn the craft at {math.degrees(rate):.3g} deg/s. {fix}"


def _about_dipoles(craft: Spacecraft, least_moment: float | None) -> Iterator[Caution]:
    dipoles: dict[KeyPath, float] = {
        ("magnetorquers", index, "max_dipole_a_m2"): each.max_dipole_a_m2 or 0.0
        for index, each in enumerate(craft.magnetorquers)
    }
    dipoles["residual_dipole_a_m2",] = math.hypot(*craft.residual_dipole_a_m2)
    path = max(dipoles, key=dipoles.__getitem__)
    urge = 0.0 if least_moment is None else dipoles[path] * _USUAL_FIELD_T / least_moment
    if urge > _MAX_MAGNETIC_ACCELERATION:
        fix = _likely(str(path[-1]), 1e-3)
        yield path, f"would spin this craft up at {math.degrees(urge):.3g} deg/s2 in orbit. {fix}"


def _about_orbit(orbit: Orbit | None) -> Iterator[Caution]:
    if not orbit:
        return
    if orbit.tle:
        for text in tle.wrong_checksums(orbit.tle):
            yield ("orbit", "tle"), f"{text}. It is flown as written; check it for a wrong digit."
    key = "altitude_km" if orbit.altitude_km else "semi_major_axis_km"
    if (getattr(orbit, key) or 0.0) * (1 - orbit.eccentricity) > _MAX_ALTITUDE_KM:
        days = orbit.period_s / DAY_S
        yield ("orbit", key), f"makes an orbit of {days:.3g} days. {_likely(key, 1e-3)}"


def _about_target(path: KeyPath, target: Target, scenario: Scenario) -> Iterator[Caution]:
    if not target.boresight:
        return
    upward = (matrix_of(target.attitude) @ unit_rows(target.boresight))[2]
    if target.type == "nadir" and upward > 0.9:
        yield (
            (*path, "boresight"),
            f"looks at the zenith, {math.degrees(math.acos(max(-upward, -1))):.0f} deg from the "
            "Earth: a nadir target has z up. To look down, write `type: earth`, or "
            "`direction: [0, 0, -1]`.",
        )
    in_solar_orbit = scenario.environment.sun and scenario.environment.sun.orbit_normal
    if (
        target.type == "sun"
        and in_solar_orbit
        and not (target.frame_keys or target.secondary)
        and upward < 0.999
    ):
        yield (
            (*path, "boresight"),
            f"looks {math.degrees(math.acos(max(upward, -1))):.0f} deg from the Sun: in an orbit "
            "about the Sun, this target has z to it. To face it, write `direction: [0, 0, 1]`.",
        )
