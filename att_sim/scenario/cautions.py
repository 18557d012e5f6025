"""Things that are valid in a scenario but that its author should hear about."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from att_dynamics.faults import acting_faults
from att_dynamics.schema import KeyPath
from att_env import igrf, tle
from att_env.orbit import TLE_LIFE
from att_sim.scenario.schema import Scenario

Caution = tuple[KeyPath, str]


def cautions(scenario: Scenario) -> list[Caution]:
    return [*_about_faults(scenario), *_about_recovery(scenario), *_about_dates(scenario)]


def _about_faults(scenario: Scenario) -> Iterator[Caution]:
    end_s = scenario.timeline.end_s
    acting = acting_faults(scenario.faults, end_s)
    for index, fault in enumerate(scenario.faults):
        if fault.at_s >= end_s:
            yield ("faults", index, "at_s"), f"the run ends at {end_s:g} s, before this fault."
        elif fault not in acting:
            yield ("faults", index), f"changes nothing: {fault.wheel} has a worse fault by then."
    if not scenario.faults and scenario.recovery:
        yield ("recovery",), "never flies, because there is no fault."
    elif not scenario.faults and scenario.supervisor.detection_delay_s:
        yield ("supervisor", "detection_delay_s"), "changes nothing, because there is no fault."


def _about_recovery(scenario: Scenario) -> Iterator[Caution]:
    names, law, craft = scenario.spacecraft.wheel_names, scenario.recovery_law, scenario.known_craft
    health = np.ones(len(names))
    for fault in acting_faults(scenario.faults, scenario.timeline.end_s):
        health[names.index(fault.wheel)] = fault.health()
        if reason := law.shortfall(craft.with_health(health)):
            yield (
                ("faults", scenario.faults.index(fault)),
                f"after this fault {law.law} cannot hold three axes: {reason}. "
                "It gives what torque it can, and the rest is reported as unmet.",
            )
            return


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
    if orbit.tle and end - tle.tle_epoch(orbit.tle) > TLE_LIFE:
        yield (
            ("orbit", "tle"),
            f"the run ends more than {TLE_LIFE.days} days after this TLE's epoch, "
            "where its position is no longer reliable.",
        )
