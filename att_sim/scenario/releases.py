"""Which release last changed how something flies, so that results across it are never mixed."""

import json
import re

from att_control.laws.auto import may_need_fine_pointing
from att_sim.scenario.fault_dispersions import FailedWheel
from att_sim.scenario.schema import Scenario

# By the word that a scenario asks for it with: what it is, and the release.
_LAST_CHANGED = {
    "auto": ("auto", (0, 2, 0)),
    "magnetic_lq": ("magnetic_lq", (0, 2, 0)),
    "laws for some craft": ("the choice or tuning of our laws for this craft", (0, 3, 0)),
    "detection": ("fault detection", (0, 2, 0)),
    "magnetometer_bias_nt": ("the estimator", (0, 3, 0)),
}


def _has_new_two_wheel_law(scenario: Scenario, laws: set[str]) -> bool:
    """A stored law has its tuning written out, but `auto` and the solar laws derive some anew."""
    craft = scenario.last_craft
    is_any_wheel = any(isinstance(each, FailedWheel) for each in scenario.dispersions)
    if not (craft.lost_axis_B.any() or is_any_wheel):
        return False
    is_solar = laws & {"solar_lq", "solar_pole_placement"}
    if is_solar and craft.mission.sun:
        speeds = getattr(scenario.recovery_law, "design_speed_rad_s", None)
        return bool(craft.mission.sun.rate or not speeds)
    return "auto" in laws and not len(craft.rods)


def changed_since(version: str, scenario: Scenario, *, laws_only: bool = False) -> str:
    """Name the parts of the scenario that flew differently in that version, if there are any."""
    release = tuple(map(int, re.findall(r"\d+", version.partition("+")[0])[:3]))
    words = {scenario.controller.law, scenario.recovery_law.law}
    words |= {"auto"} if scenario.supervisor.recovery_for else set()
    if release < (0, 3, 0) and words & {"auto", "magnetic_lq", "adaptive_pid"}:
        craft = scenario.known_craft
        is_fine = scenario.orbit and (craft.mission.is_fine or may_need_fine_pointing(craft))
        is_spun = (
            craft.mission.target.boresight
            and len(craft.rods)
            and not scenario.last_craft.wheel_health.any()
        )
        words |= (
            {"laws for some craft"} if is_fine or is_spun or len(craft.rod_span_B) == 2 else set()
        )
    if release < (0, 3, 0) and _has_new_two_wheel_law(scenario, words):
        words.add("laws for some craft")
    if not laws_only:
        words |= {"detection"} if scenario.supervisor.detection else set()
        varied = json.dumps([(each.subject, each.choices()) for each in scenario.dispersions])
        words |= set(re.findall(r"\w+", varied))
        has_bias = scenario.spread or any(scenario.sensors.magnetometer_bias_nt)
        words |= {"magnetometer_bias_nt"} if has_bias else set()
        words -= set() if scenario.estimator else {"magnetometer_bias_nt"}
    return " and ".join(
        name
        for word, (name, changed) in _LAST_CHANGED.items()
        if word in words and release < changed
    )
