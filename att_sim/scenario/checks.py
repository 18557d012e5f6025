"""The checks that span a scenario's sections."""

from collections.abc import Iterable, Sequence

import numpy as np

from att_control.laws.auto import Auto
from att_control.laws.rate_damping import RateDamping
from att_control.laws.thruster_hold.law import ThrusterHold
from att_control.onboard import KnownCraft
from att_dynamics.as_built import as_built
from att_dynamics.core.schema import BadKeyError, KeyPath, within
from att_dynamics.faults import DeadMagnetorquer, StuckTorque
from att_dynamics.surfaces import Surface
from att_sim.scenario.schema import Scenario
from att_sim.scenario.target_checks import check_targets
from att_sim.scenario.true_values import with_true_values

MAX_STEPS = 10**9
# For each feature: how to add it, and the keys that have no effect without it.
_NEEDS = {
    "earth": (
        "an `orbit`",
        (
            "environment.magnetic_field",
            "environment.gravity_gradient",
            "environment.density_kg_m3",
            "environment.solar_activity",
            "onboard_errors.along_track_km",
            "onboard_errors.field_nt",
        ),
    ),
    "sun": (
        "an `orbit` or `environment.sun`",
        (
            "spacecraft.box",
            "spacecraft.facets",
            "environment.solar_flux_w_m2",
            "environment.solar_pressure_model",
            "sensors.sun_noise_deg",
            "onboard_errors.sun_deg",
        ),
    ),
    "field": (
        "an `orbit` or `environment.fixed_field_nt`",
        (
            "spacecraft.magnetorquers",
            "spacecraft.residual_dipole_a_m2",
            "spacecraft.residual_dipole_noise_a_m2",
            "sensors.magnetometer_bias_nt",
            "sensors.magnetometer_noise_nt",
            "sensors.true_magnetometer_scale",
        ),
    ),
}
_WITHOUT_AUTHORITY = ("rate_damping", "single_axis_b", "so3_joint")
_ACTING_ON_SURFACES = ("density_kg_m3", "solar_activity", "solar_flux_w_m2", "solar_pressure_model")


def check_scenario(scenario: Scenario) -> None:
    """Raise `BadKeyError` for the first thing that is wrong."""
    _check_times(scenario)
    _check_surroundings(scenario)
    check_targets(scenario)
    _check_wheels(scenario)
    _check_faults(scenario)
    _check_estimation(scenario)
    as_built(with_true_values(scenario).spacecraft, scenario.seed)
    _check_laws(scenario)
    _check_thrusters(scenario)
    _ = scenario.planned_target  # a slew that cannot be planned is refused here


def _check_times(scenario: Scenario) -> None:
    timeline = scenario.timeline
    if timeline.last_step > MAX_STEPS:
        raise BadKeyError(
            "duration_s",
            f"makes {timeline.last_step:.3g} steps, and the limit is {MAX_STEPS:.0e}. "
            "Shorten the run or lengthen step_s.",
        )
    if scenario.judged_from_s > timeline.end_s:
        key = "after_s" if scenario.requirement.after_s > timeline.end_s else "after_fault_s"
        raise BadKeyError(
            ("requirement", key),
            f"the run ends at {timeline.end_s:g} s, so no step would be judged. "
            "Lower this or raise duration_s.",
        )


def _check_wheels(scenario: Scenario) -> None:
    for key in () if scenario.spacecraft.wheels else scenario.sensors.changed_keys():
        if key.startswith("tachometer"):
            raise BadKeyError(("sensors", key), "the craft has no wheels. Remove this key.")
    with within("initial"):
        scenario.initial.check_fits(scenario.spacecraft)


def _check_faults(scenario: Scenario) -> None:
    wheels = {wheel.name: wheel for wheel in scenario.spacecraft.wheels}
    for index, fault in enumerate(scenario.faults):
        if isinstance(fault, DeadMagnetorquer):
            if fault.magnetorquer >= (count := len(scenario.spacecraft.magnetorquers)):
                text = f"the craft has {count} magnetorquers, and they are counted from 0."
                raise BadKeyError(("faults", index, "magnetorquer"), text)
            continue
        if fault.wheel not in wheels:
            raise BadKeyError(("faults", index, "wheel"), _no_such_wheel(fault.wheel, wheels))
        limit = wheels[fault.wheel].max_torque_n_m
        if isinstance(fault, StuckTorque) and limit and abs(fault.torque_n_m or 0.0) > limit:
            raise BadKeyError(
                ("faults", index, "torque_n_m"),
                f"is more than the motor of {fault.wheel} gives. Keep within {limit:g} N m.",
            )


def _check_surroundings(scenario: Scenario) -> None:
    environment = scenario.environment
    if scenario.orbit:
        with within("orbit"):
            scenario.orbit.check_lasts(scenario.timeline.end_s)
        for key, thing in (("fixed_field_nt", "field"), ("sun", "Sun")):
            if getattr(environment, key):
                raise BadKeyError(
                    ("environment", key), f"the orbit brings its own {thing}. Keep one."
                )
    for feature in sorted(set(_NEEDS) - scenario.features):
        remedy, keys = _NEEDS[feature]
        for section, key in (dotted.split(".") for dotted in keys):
            if key in getattr(scenario, section).changed_keys():
                raise BadKeyError(
                    (section, key),
                    f"has no effect in free space. Add {remedy}, or remove this key.",
                )
    _check_surfaces(scenario)


def _check_surfaces(scenario: Scenario) -> None:
    craft, environment = scenario.spacecraft, scenario.environment
    surfaces: dict[KeyPath, Surface] = {("box",): craft.box} if craft.box else {}
    for key in ("facets", "panels"):
        surfaces |= {(key, index): each for index, each in enumerate(getattr(craft, key))}
    for key in environment.changed_keys():
        if key in _ACTING_ON_SURFACES and not surfaces:
            raise BadKeyError(
                ("environment", key),
                "has no surface to act on. Give the spacecraft a box or facets, or remove it.",
            )
    idle = {} if scenario.orbit else {"drag_coefficient": "without air"}
    if environment.solar_pressure_model == "flat_panel":
        idle["specular"] = "in the flat-panel model"
    for path, surface in surfaces.items():
        for key in set(idle) & set(surface.changed_keys()):
            raise BadKeyError(("spacecraft", *path, key), f"has no effect {idle[key]}. Remove it.")


def _check_estimation(scenario: Scenario) -> None:
    sensors = scenario.sensors
    if scenario.supervisor.detection and not scenario.spacecraft.wheels:
        raise BadKeyError(("supervisor", "detection"), "the craft has no wheels. Remove this key.")
    if not scenario.estimator:
        if sensors.star_tracker:
            raise BadKeyError(("sensors", "star_tracker"), "feeds the filter. Add `estimator: {}`.")
        return
    if sensors.attitude_noise_deg:
        raise BadKeyError(
            ("sensors", "attitude_noise_deg"),
            "the estimator gives the attitude. Use a star_tracker.",
        )
    if not (sensors.star_tracker or sensors.sun_noise_deg or sensors.magnetometer_noise_nt):
        raise BadKeyError(
            "estimator",
            "has nothing to see by. Give the sensors a star_tracker, sun_noise_deg or "
            "magnetometer_noise_nt.",
        )
    if scenario.estimator.magnetometer_bias_nt and not sensors.magnetometer_noise_nt:
        text = "the filter has no magnetometer. Add sensors.magnetometer_noise_nt, or remove this."
        raise BadKeyError(("estimator", "magnetometer_bias_nt"), text)
    if scenario.estimator.starts_lost and not sensors.can_find_attitude:
        raise BadKeyError(
            ("estimator", "initial_error_deg"),
            "leaves the attitude unknown, and one direction cannot give it. Add a star_tracker, "
            "or both sun_noise_deg and magnetometer_noise_nt.",
        )


def _check_laws(scenario: Scenario) -> None:
    """Refuse a law that cannot fly the healthy craft, or one that a fault hands to it."""
    healthy, recovery = scenario.known_craft, scenario.recovery_law
    duties = [("controller", scenario.controller, healthy, "")]
    recovery_key = "recovery" if scenario.recovery else "controller"
    duties += [
        (recovery_key, recovery, craft, f" after {fault.part} fails at {fault.at_s:g} s")
        for fault, craft in scenario.crafts_after_faults(healthy)
        if not (recovery.degrades_gracefully or scenario.supervisor.recovery_for)
    ]
    if lost := scenario.supervisor.recovery_for:
        _check_recovery_for(scenario, lost)
        craft = healthy.with_health(np.where(np.isin(healthy.wheel_names, lost), 0.0, 1.0))
        duties.append((recovery_key, recovery, craft, f" without {' and '.join(lost)}"))
    if recovery.degrades_gracefully or len(duties) == 1:
        duties.append((recovery_key, recovery, healthy, ""))
    for key, law, craft, when in duties:
        with within(key):
            law.check(craft)
        if shortfall := law.obstacle(craft):
            raise BadKeyError(
                (key, "law"),
                f"{law.law} cannot fly this craft{when}: {shortfall.reason}. {shortfall.remedy}"
                + offer_of_auto(key, craft),
            )


def _check_thrusters(scenario: Scenario) -> None:
    """Refuse thrusters that `auto` would need, and cannot use. With detection it flies on."""
    if not scenario.spacecraft.thrusters or scenario.supervisor.detection:
        return
    craft, law = scenario.last_craft, scenario.controller
    law = scenario.law_after_fault(craft) if scenario.faults else law
    shortfall = len(craft.lost_axes_B()) and ThrusterHold(law="thruster_hold").shortfall(craft)
    if shortfall and law.law == "auto" and law.choose(craft).law.law in _WITHOUT_AUTHORITY:
        text = f"are needed, but {shortfall.reason}. {shortfall.remedy}"
        raise BadKeyError(("spacecraft", "thrusters"), text)


def offer_of_auto(key: str, craft: KnownCraft) -> str:
    chosen = Auto(law="auto").choose(craft).law
    deed = "can at least slow it" if isinstance(chosen, RateDamping) else f"flies {chosen.law} here"
    return f" Or write `{key}: {{law: auto}}`, which {deed}."


def _check_recovery_for(scenario: Scenario, lost: Sequence[str]) -> None:
    path, names = ("supervisor", "recovery_for"), scenario.spacecraft.wheel_names
    if not scenario.recovery:
        raise BadKeyError(path, "there is no `recovery`. Add one, or remove this key.")
    for index, name in enumerate(lost):
        if name not in names:
            raise BadKeyError((*path, index), _no_such_wheel(name, names))


def _no_such_wheel(name: str, names: Iterable[str]) -> str:
    return f'no wheel is named "{name}". This spacecraft has {", ".join(names) or "none"}.'
