"""Whether a scenario's keys have anything to act on, and its laws a craft that they can fly."""

from typing import TYPE_CHECKING

from att_dynamics.schema import BadKeyError, within

if TYPE_CHECKING:
    from att_sim.scenario.schema import Scenario

# For each feature: how to add it, and the keys that have no effect without it.
_NEEDS = {
    "orbit": (
        "an `orbit`",
        ("environment.magnetic_field", "environment.gravity_gradient", "environment.density_kg_m3"),
    ),
    "sun": ("an `orbit`", ("spacecraft.box", "spacecraft.facets", "environment.solar_flux_w_m2")),
    "field": (
        "an `orbit` or `environment.fixed_field_nt`",
        (
            "spacecraft.magnetorquers",
            "spacecraft.residual_dipole_a_m2",
            "spacecraft.residual_dipole_noise_a_m2",
            "sensors.magnetometer_bias_nt",
            "sensors.magnetometer_noise_nt",
        ),
    ),
}


def check_surroundings(scenario: "Scenario") -> None:
    environment = scenario.environment
    if scenario.orbit:
        with within("orbit"):
            scenario.orbit.check_lasts(scenario.timeline.end_s)
        if environment.fixed_field_nt:
            raise BadKeyError(
                ("environment", "fixed_field_nt"), "the orbit brings the Earth's field. Keep one."
            )
    elif scenario.target.type == "nadir":
        raise BadKeyError(
            ("target", "type"), "free space has no nadir. Add an `orbit`, or use inertial."
        )
    for feature in sorted(set(_NEEDS) - scenario.features):
        remedy, keys = _NEEDS[feature]
        for section, key in (dotted.split(".") for dotted in keys):
            if key in getattr(scenario, section).changed_keys():
                raise BadKeyError(
                    (section, key),
                    f"has no effect in free space. Add {remedy}, or remove this key.",
                )
    for key in environment.changed_keys():
        if key in ("density_kg_m3", "solar_flux_w_m2") and not scenario.spacecraft.all_facets():
            raise BadKeyError(
                ("environment", key),
                "has no surface to act on. Give the spacecraft a box or facets, or remove it.",
            )


def check_laws(scenario: "Scenario") -> None:
    """Refuse a law that cannot fly the healthy craft, or one that a fault hands to it."""
    healthy, recovery = scenario.known_craft, scenario.recovery_law
    duties = [("controller", scenario.controller, healthy, "")]
    recovery_key = "recovery" if scenario.recovery else "controller"
    duties += [
        (recovery_key, recovery, craft, f" after {fault.wheel} fails at {fault.at_s:g} s")
        for fault, craft in scenario.crafts_after_faults()
        if not recovery.degrades_gracefully
    ]
    if recovery.degrades_gracefully or len(duties) == 1:
        duties.append((recovery_key, recovery, healthy, ""))
    for key, law, craft, when in duties:
        with within(key):
            law.check(craft)
        if shortfall := law.shortfall(craft):
            raise BadKeyError(
                (key, "law"),
                f"{law.law} cannot fly this craft{when}: {shortfall.reason}. {shortfall.remedy}",
            )
    scenario.planned_target  # noqa: B018 (planning is the check)
