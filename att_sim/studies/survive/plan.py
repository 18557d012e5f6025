"""From a plain description of a craft to a dispersed scenario for each loss of wheels."""

import itertools
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from att_sim.errors import InputError
from att_sim.scenario.document import Document
from att_sim.scenario.fault_dispersions import LOSS_TYPES
from att_sim.scenario.loader import Source, brief_stand_in, load_document, validate, warn_of
from att_sim.scenario.overrides import Overrides, apply_overrides, is_overridden
from att_sim.scenario.schema import Scenario
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.campaign.summary import span

MIXED = "mixed"
FAULT_TYPES = (*LOSS_TYPES, MIXED)
ORBITS = 5
MAX_ERROR_DEG = 3.0

_LAWS, _AUTO = ("controller", "recovery"), {"law": "auto"}
_OUR_SUBJECTS = (
    "faults",
    "supervisor",
    "failure_time",
    "failed_wheel",
    "fault_type",
    "failure_speed",
)
_STAGES = 5  # the craft has one to recover in
_SECOND_FAULT_SHARE = 0.02
_EARLY_S, _EARLY_STEPS = 60.0, 30  # a wheel fails by then, before a law has changed its speed
_ROWS = 5000
_DEEP_SPACE_S, _FREE_SPACE_S = (2000 * 3600.0, 5.0), (4 * 3600.0, 0.5)  # duration and step

Loss = tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    healthy: Scenario
    recovery: Any  # as the user wrote it; `auto` flies the losses that it refuses
    fault_type: str
    chose_uncertainty: bool
    warnings: list[str]

    def losses(self) -> list[Loss]:
        names = self.healthy.spacecraft.wheel_names
        return [each for count in (1, 2) for each in itertools.combinations(names, count)]

    def folder_name(self, failed: Loss) -> str:
        """The number keeps apart wheels whose names differ only in what a path cannot hold."""
        stem = "+".join(re.sub(r"[^\w-]+", "_", name)[:30] for name in failed)
        return f"{self.losses().index(failed) + 1}-{stem}" if failed else "0-healthy"

    @property
    def fault_types(self) -> tuple[str, ...]:
        if self.fault_type != MIXED:
            return (self.fault_type,)
        can_stall = all(wheel.max_torque_n_m for wheel in self.healthy.spacecraft.wheels)
        return tuple(kind for kind in LOSS_TYPES if kind != "friction" or can_stall)

    @property
    def speeds_are_given(self) -> bool:
        subjects = (each.subject for each in self.healthy.dispersions)
        is_dispersed = any(
            each == "initial" or each.startswith("initial.wheel") for each in subjects
        )
        return is_dispersed or self.healthy.initial.wheel_speed_rad_s is not None

    @property
    def draws_speeds(self) -> bool:
        has_tops = all(wheel.max_momentum_n_m_s for wheel in self.healthy.spacecraft.wheels)
        return has_tops and not self.speeds_are_given

    @property
    def starts_on_target(self) -> bool:
        keys = ("attitude_wxyz", "rate_rad_s", "momentum_n_m_s")
        subjects = {each.subject for each in self.healthy.dispersions}
        initial = self.healthy.initial
        return not any(getattr(initial, key) or f"initial.{key}" in subjects for key in keys)

    def scenario(self, failed: Loss) -> Scenario:
        """With no wheel failed, it is the healthy case."""
        healthy = self.healthy
        if not failed:
            return changed(healthy, {"description": "It loses no wheel."})
        latest_s, gap_s = healthy.duration_s / _STAGES, healthy.duration_s * _SECOND_FAULT_SHARE
        if self.starts_on_target:
            latest_s = min(latest_s, max(_EARLY_S, _EARLY_STEPS * healthy.step_s))
        ours = [
            {"type": "failure_time", "low_s": latest_s / 2, "high_s": latest_s},
            {"type": "fault_type", "types": self.fault_types},
            *[{"type": "failure_speed"}] * self.draws_speeds,
        ]
        changes = {
            "description": f"It loses {' and then '.join(failed)}.",
            "faults": [
                {"at_s": latest_s + order * gap_s, "wheel": name, "type": "coast"}
                for order, name in enumerate(failed)
            ],
            **{f"dispersions.{n}": each for n, each in enumerate(ours, len(healthy.dispersions))},
        }
        with suppress(InputError):
            return changed(healthy, changes | {"recovery": self.recovery})
        return changed(healthy, changes)


def changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    document = Document(scenario.model_dump(mode="json", exclude_none=True), scenario.name)
    apply_overrides(document, changes)
    return validate(document)


def make_plan(
    source: Source, overrides: Overrides, seed: int | None, fault_type: str, own_laws: bool = False
) -> Plan:
    """A law of the scenario flies with `own_laws`, or if `overrides` has set one of its keys."""
    if fault_type not in FAULT_TYPES:
        raise InputError(f'fault_type: "{fault_type}" is not one of {", ".join(FAULT_TYPES)}.')
    document = load_document(source, overrides, seed)
    data, warnings = document.data, []
    if data.pop("faults", None):
        warnings.append("survive sets the faults itself, and ignores yours.")
    if isinstance(target := data.get("target"), dict) and target.pop("slew", None):
        warnings.append("survive holds the target, and ignores target.slew.")
    unasked = [key for key in _LAWS if not (own_laws or is_overridden(document, key))]
    if ignored := [key for key in unasked if data.pop(key, None) not in (None, _AUTO)]:
        warnings.append(
            f"survive flies auto, and ignores your {' and '.join(ignored)}. "
            "To fly yours, add --own-laws."
        )
    has_own_controller = bool(data.get("controller"))
    data["controller"] = data.get("controller") or dict(_AUTO)
    chose_uncertainty = data.get("uncertainty") is not None
    data["uncertainty"] = data["uncertainty"] if chose_uncertainty else "typical"
    # Checked for each loss instead, since a law for two wheels may refuse the healthy craft.
    recovery, as_given = data.pop("recovery", None) or _AUTO, replace(document)
    warn_of(draft := _draft(document), document, flown=False)
    if not draft.spacecraft.wheels:
        text = "the craft has no wheels to lose. Add some."
        raise InputError(document.message(("spacecraft", "wheels"), text))
    if fault_type == "friction" and not all(w.max_torque_n_m for w in draft.spacecraft.wheels):
        text = "friction stalls only a motor with a limit. Give each a max_torque_n_m."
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
    delay_s = requirement.after_fault_s
    defaults = {
        "duration_s": duration_s,
        "step_s": draft.step_s if data.get("step_s") else usual_step_s,
        "record_period_s": draft.record_period_s or duration_s / _ROWS,
        "requirement.max_error_deg": requirement.max_error_deg or MAX_ERROR_DEG,
        "requirement.after_fault_s": duration_s / _STAGES if delay_s is None else delay_s,
        "supervisor": {"detection": (data.get("supervisor") or {}).get("detection") or {}},
        "dispersions": _dispersions(draft, has_own_controller, _has_local_time(document)),
    }
    if draft.supervisor.detection_delay_s:
        warnings.append("survive finds faults itself, and ignores supervisor.detection_delay_s.")
    apply_overrides(document, defaults | {"recovery": _AUTO})
    plan = Plan(validate(document), recovery, fault_type, chose_uncertainty, warnings)
    Sampler(plan.scenario(())).check(document)
    plan.scenario(plan.losses()[-1])
    warnings += _about_laws(plan, as_given)
    warnings += _about_mildness(plan)
    return plan


def _about_laws(plan: Plan, document: Document) -> Iterator[str]:
    if plan.recovery == _AUTO:
        return
    refused = [loss for loss in plan.losses() if plan.scenario(loss).recovery_law.law == "auto"]
    if len(refused) == len(plan.losses()):
        # Let its own check say why, with the file and line.
        first = plan.scenario(refused[0]).model_dump(mode="json", include={"faults"})
        validate(replace(document, data=document.data | first | {"recovery": plan.recovery}))
    if refused:
        losses = ", ".join(" + ".join(loss) for loss in refused)
        yield f"Your recovery law cannot fly after these losses, so auto does: {losses}."


def _about_mildness(plan: Plan) -> Iterator[str]:
    healthy = plan.healthy
    if not healthy.torque_sources:
        yield (
            "No outside torque acts on this craft, which flatters it. Add an orbit, a Sun with "
            "surfaces, or environment.applied_torques."
        )
    pairs = zip(
        healthy.spacecraft.wheel_names, healthy.initial.wheel_speed_rad_s or (), strict=False
    )
    if resting := [name for name, speed in pairs if not speed]:
        yield (
            f"You start {', '.join(resting)} at rest, and a wheel that fails at rest is the "
            "mildest loss. Without initial.wheel_speed_rad_s, the speed is drawn."
        )
    elif not (plan.speeds_are_given or plan.draws_speeds):
        yield (
            "The wheels fail at rest, which is the mildest loss. Give each a max_momentum_n_m_s, "
            "or give initial.wheel_speed_rad_s."
        )
    if not plan.starts_on_target:
        yield (
            "The craft starts off its target, so wheels fail later, at whatever speed the law has "
            "left them. Remove the initial attitude and rate to fail them at their first speed."
        )


def _draft(document: Document) -> Scenario:
    """Check the description before its duration is known."""
    has_duration = document.data.get("duration_s") is not None
    return validate(document if has_duration else brief_stand_in(document))


def _has_local_time(document: Document) -> bool:
    """A mission that names its node's local time does not leave the node open."""
    return document.as_written(("orbit", "raan_deg"))[-1] in ("ltan", "ltdn")


def _dispersions(
    draft: Scenario, has_own_controller: bool, has_local_time: bool
) -> list[dict[str, Any]]:
    """Keep the user's, but for those of what we set, and add what any mission leaves open."""
    dropped = (*_OUR_SUBJECTS, "recovery", *["controller"] * (not has_own_controller))
    kept = [each for each in draft.dispersions if each.subject.partition(".")[0] not in dropped]
    orbit, dipole = draft.orbit, "spacecraft.residual_dipole_a_m2"
    is_node_open = orbit and not (orbit.satellite or has_local_time)
    # Each with when it applies, and the subjects that would vary the same.
    ours = (
        ({"type": "orbit_phase"}, orbit, ("orbit_phase", "orbit.true_anomaly", "orbit.epoch")),
        ({"type": "orbit_node"}, is_node_open, ("orbit_node", "orbit.raan")),
        ({"type": "direction", "key": dipole}, any(draft.spacecraft.residual_dipole_a_m2), dipole),
    )
    return [each.model_dump(mode="json", exclude_none=True) for each in kept] + [
        dispersion
        for dispersion, applies, subjects in ours
        if applies and not any(each.subject.startswith(subjects) for each in kept)
    ]
