"""Refuses a target or a schedule that cannot exist."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from att_control.aims import aim_of, sights_of
from att_control.guidance.sampling import widest_sine
from att_control.targets import LEAST_SINE, Target
from att_dynamics.core.schema import BadKeyError, KeyPath, within
from att_sim.scenario.schema import Scenario
from att_sim.scenario.slew_times import leg_lengths_s

_MOMENTS = 50
_IN_EARTH_ORBIT = {"nadir": "nadir", "earth": "Earth", "ground": "station to look at"}


def targets_of(scenario: Scenario) -> Iterator[tuple[KeyPath, Target]]:
    yield ("target",), scenario.target
    for index, each in enumerate(scenario.schedule):
        yield ("schedule", index, "target"), each.target


def check_targets(scenario: Scenario) -> None:
    for path, target in targets_of(scenario):
        with within(*path):
            _check_target(scenario, target)
    lengths_s = leg_lengths_s(scenario.schedule, scenario.timeline.end_s)
    for index, (before, each) in enumerate(itertools.pairwise(scenario.schedule), 1):
        if each.at_s <= before.at_s:
            text = f"is not after the entry before it, at {before.at_s:g} s. Put them in order."
            raise BadKeyError(("schedule", index, "at_s"), text)
    for index, (each, length_s) in enumerate(zip(scenario.schedule, lengths_s, strict=True)):
        if (each.slew_s or 0.0) > length_s > 0.0 and index + 1 < len(lengths_s):
            text = f"runs into the next target, {length_s:g} s later. Shorten it."
            raise BadKeyError(("schedule", index, "slew_s"), text)


def _check_target(scenario: Scenario, target: Target) -> None:
    has = scenario.features
    if target.slew and scenario.schedule:
        raise BadKeyError("slew", "a schedule plans its own slews. Remove this, or the schedule.")
    if target.type in _IN_EARTH_ORBIT and "earth" not in has:
        place = "deep" if "sun" in has else "free"
        text = (
            f"{place} space has no {_IN_EARTH_ORBIT[target.type]}. Add an `orbit`, or use inertial."
        )
        raise BadKeyError("type", text)
    if target.type == "sun" and "sun" not in has:
        raise BadKeyError("type", "free space has no Sun. Add an `orbit` or `environment.sun`.")
    if not (second := target.secondary):
        return
    path, needs = ("secondary", "toward"), {"earth": "earth", "sun": "sun", "north": ""}
    if needs.get(second.toward, "orbit") not in {"", *has}:
        text = f"this craft has no {second.toward.replace('_', ' ')} to turn to. Add an `orbit`."
        raise BadKeyError(path, text)
    mission = scenario.mission
    aim = replace(aim_of(target, mission.world), sights=sights_of(target, mission.world))
    span_s = mission.orbit.period_s if mission.orbit else scenario.timeline.end_s
    if widest_sine(aim, mission, np.linspace(0.0, span_s, _MOMENTS)) < LEAST_SINE:
        text = (
            "lies along the boresight's own target, so it fixes no turn about it. Choose another."
        )
        raise BadKeyError(path, text)
