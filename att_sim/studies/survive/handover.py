"""`controller.yaml`: the laws that flew a case, with their gains, for an `Autopilot`."""

import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

from att_dynamics.faults import wheel_faults
from att_sim.engine.direct import Flight
from att_sim.errors import InputError
from att_sim.scenario.defaults import resolved
from att_sim.scenario.overrides import plain_copy
from att_sim.scenario.schema import Scenario
from att_sim.scenario.true_values import with_true_values
from att_sim.scenario.yaml_writer import to_yaml
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.campaign.worker import Outcome
from att_sim.studies.survive.plan import changed

_FOR = "supervisor.recovery_for"
# A scenario's uncertainty would otherwise draw errors into the autopilot's own models.
_EXACT_MODELS = {
    "earth": {"along_track_km": 0.0, "field_nt": 0.0},
    "sun": {"sun_deg": 0.0},
}


class Handover(NamedTuple):
    text: str
    gains: dict[str, Any]  # of the last law: its keys, and what follows from them


def model_run(case: Scenario, outcomes: Iterable[Outcome], law: str) -> int | None:
    """Pick the first run that found the loss, ended on the usual law and passed, if any did."""
    failed = {fault.wheel for fault in wheel_faults(case.faults)}

    def merit(each: Outcome) -> tuple[bool, ...]:
        return set(each.believed_lost) == failed, each.law == law, each.passed

    best = max((each for each in outcomes if each.status == "completed"), key=merit, default=None)
    return best.run if best else None


def hand_over(sampler: Sampler, index: int) -> Handover | None:
    """Fly one run again, and write the case with the laws as that run had them."""
    case, run = sampler.scenario, sampler.draw(index).scenario
    if run is None:
        return None
    flight = Flight(resolved(run.model_copy(update={"record_period_s": run.duration_s})))
    flight.fly_to_end()
    controllers = flight.software.controllers
    flown = {"controller": controllers.first.engagement}
    if (last := controllers.active.engagement) and last.craft.lost_wheels:
        flown["recovery"] = last
    changes: dict[str, Any] = {"dispersions": None, **_flown_values(case, run)}
    notes = [
        "# From `att-sim survive`. att_sim.Autopilot loads it, and `att-sim run` flies it.",
        f"# The laws are those of run {index}. Their keys fix the gains below.",
    ]
    gains: dict[str, Any] = {}
    for key, engagement in flown.items():
        if not engagement:
            continue
        law, craft = engagement.law.with_gains(engagement.craft), engagement.craft
        changes[key] = keys = law.model_dump(mode="json", exclude_none=True)
        derived = plain_copy(law.derived_gains(craft))
        gains = keys | derived
        notes += ["#", f"# {key}: {law.law}", *_as_comments(engagement.reason, derived)]
        if key == "recovery":
            changes[_FOR] = sorted(craft.lost_wheels, key=craft.wheel_names.index)
    try:
        return Handover(to_yaml(changed(case, changes), "\n".join([*notes, ""])), gains)
    except InputError:
        # As where the law fits the state that the fault left, and not the initial one.
        changes |= {"recovery": case.recovery_law.model_dump(mode="json"), _FOR: None}
        notes += [
            "#",
            "# That law depends on the state after the fault, so it is chosen in flight.",
        ]
        return Handover(to_yaml(changed(case, changes), "\n".join([*notes, ""])), gains)


def _flown_values(case: Scenario, run: Scenario) -> dict[str, Any]:
    """Return the run's faults and start, and the nominal values that the uncertainty filled in."""
    values = run.model_dump(mode="json", include={"faults", "initial"})
    craft = with_true_values(case).spacecraft
    for kind, key in (("wheels", "coulomb_friction_n_m"), ("magnetorquers", "duty_cycle")):
        for index, part in enumerate(getattr(craft, kind)):
            values[f"spacecraft.{kind}.{index}.{key}"] = getattr(part, key)
    for feature in sorted(case.features & set(_EXACT_MODELS)):
        values |= {f"onboard_errors.{key}": value for key, value in _EXACT_MODELS[feature].items()}
    return values


def _as_comments(reason: str, derived: dict[str, Any]) -> list[str]:
    def rounded(value: Any) -> Any:
        return list(map(rounded, value)) if isinstance(value, list) else float(f"{value:.6g}")

    lines = textwrap.wrap(reason and f"Chosen because {reason}", 96)
    lines += [f"{name}: {rounded(value)}" for name, value in derived.items()]
    return [f"#   {line}" for line in lines]
