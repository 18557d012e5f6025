"""Fills in the defaults that depend on other keys, so that a stored scenario repeats its run."""

from att_sim.scenario.schema import Scenario
from att_sim.scenario.true_values import with_true_values


def resolved(scenario: Scenario) -> Scenario:
    """Return the scenario of one run, with every default written out. This is idempotent."""
    scenario = with_true_values(scenario)
    craft, timeline, orbit = scenario.known_craft, scenario.timeline, scenario.orbit
    has_recovery = scenario.recovery or scenario.faults
    return scenario.model_copy(
        update={
            "record_period_s": timeline.time_s(timeline.record_every),
            "orbit": orbit and orbit.model_copy(update={"epoch": orbit.start}),
            "initial": scenario.initial_state,
            "target": scenario.planned_target,
            "schedule": scenario.planned_schedule,
            "controller": scenario.controller.resolved(craft),
            "dispersions": (),
            "recovery": scenario.recovery_law.resolved(craft) if has_recovery else None,
        }
    )
