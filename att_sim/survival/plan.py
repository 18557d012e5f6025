"""From a plain description of a craft to a dispersed scenario for each loss of wheels."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from att_sim.bags.topics import torque_sources
from att_sim.campaign.drawing import Drawer
from att_sim.campaign.summary import span
from att_sim.errors import InputError
from att_sim.scenario.document import Document
from att_sim.scenario.loading import Source, load_document, validate
from att_sim.scenario.overrides import Overrides, apply_overrides
from att_sim.scenario.schema import Scenario

FAULTS: dict[str, dict[str, float]] = {
    "spin_down": {"time_constant_s": 150.0},
    "coast": {},
    "seize": {},
    "stuck_torque": {},
}
ORBITS = 5
MAX_ERROR_DEG = 3.0

_OURS = ("controller", "recovery", "faults")
_STAGES = 5  # a wheel fails within the first, and the craft has one more to recover
_SECOND_FAULT_SHARE = 0.02
_ROWS = 5000
_DEEP_SPACE_S, _FREE_SPACE_S = (2000 * 3600.0, 5.0), (4 * 3600.0, 0.5)  # duration and step


@dataclass(frozen=True)
class Plan:
    healthy: Scenario
    fault_type: str
    warnings: list[str]

    def losses(self) -> list[tuple[str, ...]]:
        names = self.healthy.spacecraft.wheel_names
        return [each for count in (1, 2) for each in itertools.combinations(names, count)]

    def folder_name(self, failed: tuple[str, ...]) -> str:
        """The number keeps apart wheels whose names differ only in what a path cannot hold."""
        stem = "+".join(re.sub(r"[^\w-]+", "_", name)[:30] for name in failed)
        return f"{self.losses().index(failed) + 1}-{stem}"

    def scenario(self, failed: tuple[str, ...]) -> Scenario:
        healthy, fault = self.healthy, {"type": self.fault_type, **FAULTS[self.fault_type]}
        stage_s, gap_s = healthy.duration_s / _STAGES, healthy.duration_s * _SECOND_FAULT_SHARE
        changes = {
            "description": f"It loses {' and then '.join(failed)}.",
            "recovery": {"law": "auto"},
            "faults": [
                {"at_s": stage_s + order * gap_s, "wheel": name, **fault}
                for order, name in enumerate(failed)
            ],
            f"dispersions.{len(healthy.dispersions)}": {"type": "failure_time", "high_s": stage_s},
        }
        return changed(healthy, changes)


def changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    document = Document(scenario.model_dump(mode="json", exclude_none=True), scenario.name)
    apply_overrides(document, changes)
    return validate(document)


def make_plan(source: Source, overrides: Overrides, seed: int | None, fault_type: str) -> Plan:
    if fault_type not in FAULTS:
        raise InputError(f'fault_type: "{fault_type}" is not one of {", ".join(FAULTS)}.')
    document = load_document(source, overrides, seed)
    data, warnings = document.data, []
    if ignored := [key for key in _OURS if data.pop(key, None)]:
        warnings.append(f"survive sets these itself, and ignores yours: {', '.join(ignored)}.")
    if isinstance(target := data.get("target"), dict) and target.pop("slew", None):
        warnings.append("survive holds the target, and ignores target.slew.")
    data["controller"] = {"law": "auto"}
    draft = _draft(document)
    if not draft.spacecraft.wheels:
        text = "the craft has no wheels to lose. Add some."
        raise InputError(document.message(("spacecraft", "wheels"), text))

    orbit, requirement = draft.orbit, draft.requirement
    usual_s, usual_step_s = _DEEP_SPACE_S if draft.environment.sun else _FREE_SPACE_S
    usual_s = round(ORBITS * orbit.period_s) if orbit else usual_s
    duration_s = draft.duration_s if data.get("duration_s") else usual_s
    if duration_s < 0.99 * usual_s:
        warnings.append(
            f"A run of {span(duration_s)} leaves little time to recover, and can hide a slow "
            f"drift. Without duration_s it is {span(usual_s)}."
        )
    if not torque_sources(draft):
        warnings.append(
            "No outside torque acts on this craft, which flatters it. Add an orbit, a Sun with "
            "surfaces, or environment.applied_torques."
        )
    delay_s = requirement.after_fault_s
    defaults = {
        "duration_s": duration_s,
        "step_s": draft.step_s if data.get("step_s") else usual_step_s,
        "record_period_s": draft.record_period_s or duration_s / _ROWS,
        "requirement.max_error_deg": requirement.max_error_deg or MAX_ERROR_DEG,
        "requirement.after_fault_s": duration_s / _STAGES if delay_s is None else delay_s,
        "supervisor": {"detection": (data.get("supervisor") or {}).get("detection") or {}},
        "dispersions": _dispersions(draft),
    }
    if draft.supervisor.detection_delay_s:
        warnings.append("survive finds faults itself, and ignores supervisor.detection_delay_s.")
    apply_overrides(document, defaults)
    plan = Plan(validate(document), fault_type, warnings)
    Drawer(plan.healthy).check(document)
    plan.scenario(plan.losses()[-1])
    return plan


def _draft(document: Document) -> Scenario:
    """Check the description before its duration is known."""
    data = document.data
    if data.get("duration_s") is not None:
        return validate(document)
    requirement = data.get("requirement")
    stand_in: dict[str, Any] = {"duration_s": 1.0}
    if isinstance(requirement, dict):
        stand_in["requirement"] = {**requirement, "after_s": 0.0, "after_fault_s": None}
    return validate(Document(data | stand_in, document.source, document.places))


def _dispersions(draft: Scenario) -> list[dict[str, Any]]:
    """Keep the user's, but for those of faults and laws, and add what any mission leaves open."""
    kept = [
        each
        for each in draft.dispersions
        if each.subject.partition(".")[0]
        not in (*_OURS, "supervisor", "failure_time", "failed_wheel")
    ]
    orbit, dipole = draft.orbit, "spacecraft.residual_dipole_a_m2"
    # Each with when it applies, and the subjects that would vary the same.
    ours = (
        ({"type": "orbit_phase"}, orbit, ("orbit_phase", "orbit.true_anomaly", "orbit.epoch")),
        ({"type": "orbit_node"}, orbit and not orbit.tle, ("orbit_node", "orbit.raan")),
        ({"type": "direction", "key": dipole}, any(draft.spacecraft.residual_dipole_a_m2), dipole),
    )
    return [each.model_dump(mode="json", exclude_none=True) for each in kept] + [
        dispersion
        for dispersion, applies, subjects in ours
        if applies and not any(each.subject.startswith(subjects) for each in kept)
    ]
