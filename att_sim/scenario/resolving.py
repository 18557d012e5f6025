"""Fills in the defaults that depend on other keys, so that a stored scenario repeats its run."""

import numpy as np

from att_control.reference import build_reference, follow_target
from att_sim.scenario.schema import Initial, Scenario


def resolved(scenario: Scenario) -> Scenario:
    """Return the scenario of one run, with every default written out. This is idempotent."""
    craft, timeline, orbit = scenario.known_craft, scenario.timeline, scenario.orbit
    has_recovery = scenario.recovery or scenario.faults
    return scenario.model_copy(
        update={
            "record_period_s": timeline.time_s(timeline.record_every),
            "orbit": orbit and orbit.model_copy(update={"epoch": orbit.start}),
            "initial": initial_state(scenario),
            "target": scenario.planned_target,
            "controller": scenario.controller.resolved(craft),
            "dispersions": (),
            "recovery": scenario.recovery_law.resolved(craft) if has_recovery else None,
        }
    )


def initial_state(scenario: Scenario) -> Initial:
    """Return `initial` with every key given: by default on target, with the wheels at rest."""
    given, reference = scenario.initial, build_reference(scenario.planned_target)
    position_N, velocity_N = np.zeros((2, 1, 3))
    if scenario.orbit:
        position_N, velocity_N = scenario.orbit.states(np.zeros(1))
    follow_target(reference, 0.0, position_N[0].copy(), velocity_N[0].copy())
    return Initial(
        attitude_wxyz=given.attitude_wxyz or reference.q_NR.tolist(),
        rate_rad_s=given.rate_rad_s or reference.w_NR_R.tolist(),
        wheel_speed_rad_s=given.wheel_speed_rad_s or (0.0,) * len(scenario.spacecraft.wheels),
    )
