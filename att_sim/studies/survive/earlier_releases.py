"""A study by a release that flew differently: it opens if it is finished, and never goes on."""

import warnings
from pathlib import Path

from att_sim.errors import InputError, ScenarioWarning
from att_sim.recording.file_names import RESULTS
from att_sim.results import Summary
from att_sim.scenario.releases import changed_since
from att_sim.studies.campaign.store import (
    finished_summary,
    first_difference,
    refusal_to_mix,
    stored_campaign,
)
from att_sim.studies.survive.plan import MIXED, Plan

_SET_BY_SURVIVE = {"description", "controller", "recovery", "faults", "dispersions"}


def study_of_earlier_release(folder: Path, cases: Path, plan: Plan, runs: int) -> Summary | None:
    """Return its summary if the folder holds one, or refuse if it is not the study asked for."""
    for results in sorted(cases.glob(f"*/{RESULTS}")):
        if not (
            (stored := stored_campaign(results.parent)) and (changed := changed_since(*stored))
        ):
            continue
        version, flown = stored
        ignored = _SET_BY_SURVIVE | (set() if plan.chose_uncertainty else {"uncertainty"})
        before, now = (each.model_dump(exclude=ignored) for each in (flown, plan.healthy))
        now["uncertainty"] = plan.healthy.spread if plan.chose_uncertainty else None
        if difference := first_difference(before, now):
            raise InputError(
                f"{folder}: holds a study of another scenario: {difference}. "
                "Choose another --out, or pass --force to start again."
            )
        summary = finished_summary(folder)
        if (
            not summary
            or any(case["runs"] != runs for case in summary["cases"])
            or plan.fault_type not in (MIXED, summary["fault_type"])
        ):
            raise refusal_to_mix(folder, version, changed)
        warnings.warn(
            f"{folder} was flown by att_sim {summary['att_sim_version']}, and is shown as it is. "
            f"Since then {changed} changed; pass --force to fly it again.",
            ScenarioWarning,
            stacklevel=3,
        )
        return summary
    return None
