"""Things that are valid in a scenario but that its author should hear about."""

from collections.abc import Iterator
from datetime import timedelta

from att_control.guidance.timing import demands
from att_control.laws.base import Conditions
from att_dynamics.fault_schedule import acting_faults
from att_dynamics.faults import magnetorquer_faults
from att_env.models import igrf
from att_env.orbit import TLE_LIFE
from att_sim.scenario.schema import Scenario
from att_sim.scenario.slew_times import LONGEST_SHARE, leg_lengths_s
from att_sim.scenario.slips import Caution, slips
from att_sim.scenario.true_values import with_true_values


def cautions(scenario: Scenario) -> list[Caution]:
    subjects = (
        _about_faults,
        _about_recovery,
        _about_laws,
        _about_convergence,
        _about_requirement,
        _about_slew,
        _about_schedule,
        _about_dates,
    )
    true = with_true_values(scenario)
    return slips(scenario) + [caution for about in subjects for caution in about(true)]


def _about_faults(scenario: Scenario) -> Iterator[Caution]:
    end_s = scenario.timeline.end_s
    acting = [*acting_faults(scenario.faults, end_s), *magnetorquer_faults(scenario.faults)]
    for index, fault in enumerate(scenario.faults):
        if fault.at_s >= end_s:
            yield ("faults", index, "at_s"), f"the run ends at {end_s:g} s, before this fault."
        elif fault not in acting:
            yield ("faults", index), f"changes nothing: {fault.part} has a worse fault by then."
    if not scenario.faults and scenario.recovery and not scenario.supervisor.detection:
        yield ("recovery",), "never flies, because there is no fault."
    elif not scenario.faults and scenario.supervisor.detection_delay_s:
        yield ("supervisor", "detection_delay_s"), "changes nothing, because there is no fault."


def _about_recovery(scenario: Scenario) -> Iterator[Caution]:
    for fault, craft in scenario.crafts_after_faults(scenario.known_craft):
        law = scenario.law_after_fault(craft)
        if shortfall := law.obstacle(craft):
            yield (
                ("faults", scenario.faults.index(fault)),
                f"after this fault {law.law} cannot hold three axes: {shortfall.reason}. "
                "It gives what torque it can, and the rest is reported as unmet."
                + " `recovery: {law: auto}` picks the best law that is left."
                * (law.law != "auto"),
            )
            return


def _about_laws(scenario: Scenario) -> Iterator[Caution]:
    craft = scenario.last_craft
    duties = [("controller", scenario.controller, craft)]
    if scenario.recovery and scenario.faults:
        duties = [("recovery", scenario.law_after_fault(craft), craft)]
        if scenario.controller.law != scenario.recovery.law:
            duties.append(("controller", scenario.controller, scenario.known_craft))
    for key, law, flown in duties:
        if caution := law.caution(flown):
            yield (key, "law"), caution


def _about_convergence(scenario: Scenario) -> Iterator[Caution]:
    """Ask the law that flies last, and give its first reason."""
    craft, key, law = scenario.last_craft, "controller", scenario.controller
    if scenario.recovery and scenario.faults:
        key, law = "recovery", scenario.law_after_fault(craft)
    if scenario.target.slew:
        craft = craft.with_aims(*scenario.onboard.craft.mission.aims)
    chosen = law.choose(craft).law
    if chosen.obstacle(craft):
        return
    duration_s = scenario.timeline.end_s - scenario.last_fault_s
    run = Conditions(duration_s, scenario.spacecraft.residual_dipole_a_m2)
    name = law.law if chosen is law else f"{law.law} flies {chosen.law}, which"
    if reason := next(chosen.foreseen_failures(craft, run), None):
        yield (key, "law"), f"{name} may not converge: {reason}"


def _about_requirement(scenario: Scenario) -> Iterator[Caution]:
    """Ask each law that flies while the error is judged."""
    if not scenario.requirement.max_error_deg:
        return
    healthy = scenario.known_craft
    after_faults = list(scenario.crafts_after_faults(healthy))
    duties = {}
    if not after_faults or after_faults[0][0].at_s > scenario.judged_from_s:
        duties["controller"] = scenario.controller, healthy
    if after_faults:
        key = "recovery" if scenario.recovery else "controller"
        _, last = after_faults[-1]
        duties.setdefault(key, (scenario.law_after_fault(last), last))
    for key, (law, craft) in duties.items():
        if miss := law.expected_miss(craft):
            yield (key, "law"), miss


def _about_slew(scenario: Scenario) -> Iterator[Caution]:
    target, end_s = scenario.planned_target, scenario.timeline.end_s
    if not (slew := target.slew) or not slew.duration_s:
        return
    if slew.duration_s < (least_s := demands(target, scenario.last_craft).least_duration_s):
        yield (
            ("target", "slew", "duration_s"),
            f"is too short for the wheels' limits, which need {least_s:.3g} s.",
        )
    if slew.start_s >= end_s:
        yield ("target", "slew", "start_s"), f"the run ends at {end_s:g} s, before the slew."


def _about_schedule(scenario: Scenario) -> Iterator[Caution]:
    schedule, end_s = scenario.planned_schedule, scenario.timeline.end_s
    for index, (each, length_s) in enumerate(
        zip(schedule, leg_lengths_s(schedule, end_s), strict=True)
    ):
        if each.at_s >= end_s:
            yield ("schedule", index, "at_s"), f"the run ends at {end_s:g} s, before this target."
        elif (each.slew_s or 0.0) >= LONGEST_SHARE * length_s:
            yield (
                ("schedule", index),
                f"lasts {length_s:g} s, and slewing to it and settling take most of that, or more.",
            )


def _about_dates(scenario: Scenario) -> Iterator[Caution]:
    if not (orbit := scenario.orbit):
        return
    end = orbit.start + timedelta(seconds=scenario.timeline.end_s)
    if end.year >= igrf.LAST_YEAR:
        yield (
            ("orbit", "epoch"),
            f"IGRF-14 ends at {igrf.LAST_YEAR}.0. Past that the field follows its last trend, "
            "and grows less accurate each year.",
        )
    if (satellite := orbit.satellite) and end - satellite.epoch > TLE_LIFE:
        yield (
            ("orbit", satellite.key),
            f"the run ends more than {TLE_LIFE.days} days after these elements' epoch, "
            "where their position is no longer reliable.",
        )
