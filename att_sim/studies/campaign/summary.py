"""A campaign's `summary.json`, and its verdict in words."""

import shlex
from pathlib import Path

import numpy as np

from att_sim.recording.file_names import SCENARIO
from att_sim.results import Summary
from att_sim.scenario.schema import Scenario
from att_sim.studies.campaign.statistics import Statistics, spread_of, wilson_interval
from att_sim.studies.campaign.store import FORMAT
from att_sim.version import __version__


def summarize(scenario: Scenario, found: Statistics, planned: int, folder: Path) -> Summary:
    runs, passed = found.runs, int(found.passed.sum())
    settling_s = found.measure("settling_time_s")
    source = str(folder / SCENARIO)
    source = shlex.quote(f"./{source}" if source.startswith("-") else source)
    return {
        "format": FORMAT,
        "att_sim_version": __version__,
        "name": scenario.name,
        "seed": scenario.seed,
        "status": "completed" if runs == planned else "interrupted",
        "planned_runs": planned,
        "runs": runs,
        "passed": passed,
        "diverged": found.statuses["failed"],
        "invalid": found.statuses["invalid"],
        "pass_rate": passed / runs if runs else None,
        "pass_rate_interval": list(wilson_interval(passed, runs)),
        "requirement": requirement_of(scenario),
        "max_error_deg": spread_of(found.measure("max_error_deg")),
        "settled": int(np.count_nonzero(~np.isnan(settling_s))),
        "settling_time_s": spread_of(settling_s),
        "warnings": found.warnings(),
        "worst_runs": [
            {
                "run": outcome.run,
                "status": outcome.status,
                "passed": outcome.passed,
                "max_error_deg": outcome.measures["max_error_deg"],
                "command": f"att-sim run {source} {outcome.arguments}",
            }
            for outcome in found.worst
        ],
    }


def percent(share: float) -> str:
    """Format a share so that it reads 0% or 100% only if it is."""
    digits = 1
    while 0 < share < 1 and round(100 * share, digits) in (0, 100):
        digits += 1
    return f"{round(100 * share, digits):g}%"


def span(seconds: float) -> str:
    return f"{seconds / 3600:.4g} h" if seconds > 36_000 else f"{seconds:g} s"


def requirement_of(scenario: Scenario) -> Summary:
    wanted = scenario.requirement
    return wanted.model_dump(exclude=set() if wanted.share_of_time else {"share_of_time"})


def criterion(requirement: Summary) -> str:
    if not (limit := requirement["max_error_deg"]):
        return "No requirement is set, so a run passes unless it diverges."
    starts = [span(requirement["after_s"])] if requirement["after_s"] else []
    if requirement["after_fault_s"] is not None:
        starts.append(f"{span(requirement['after_fault_s'])} after the last fault")
    since = f" from {', or from '.join(starts)}" if starts else ""
    since += " if that is later" * (len(starts) > 1)
    if share := requirement.get("share_of_time"):
        since = f" for {100 * share:g}% of the time{since}"
    return f"A run passes if it stays within {limit:g} deg{since}."


def verdict(summary: Summary) -> tuple[str, str]:
    """Return the pass rate in a few words, and sentences that qualify it."""
    runs, passed, requirement = summary["runs"], summary["passed"], summary["requirement"]
    low, high = summary["pass_rate_interval"]
    headline = f"{passed} of {runs} runs passed"
    if summary["status"] != "completed":
        headline = f"Interrupted: {headline}, of {summary['planned_runs']} planned"
    notes = [f"The pass rate is between {percent(low)} and {percent(high)}, with 95% confidence."]
    notes.append(criterion(requirement))
    for key, fate in (("diverged", "diverged"), ("invalid", "could not be drawn")):
        if summary[key]:
            notes.append(f"{summary[key]} {fate}, and count as failures.")
    return headline, " ".join(notes)
