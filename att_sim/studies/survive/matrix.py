"""`matrix.csv`: a row for the healthy craft and for each loss."""

import csv
from pathlib import Path

from att_sim.files import whole_file
from att_sim.results import Summary
from att_sim.studies.campaign.store import as_text
from att_sim.studies.survive.cases import Case, verdict_of

_COPIED = (
    "law",
    "runs",
    "passed",
    "false_alarms",
    "accuracy_deg",
    "worst_transient_deg",
    "recovery_time_s",
    "momentum_margin",
    "cause",
    "scenario",
)
_LATER = ("can_still", "propellant_kg_per_day", "tank_days")


def all_cases(summary: Summary) -> list[Case]:
    """The healthy one first. A summary of format 1 has none."""
    return [*filter(None, [summary.get("healthy")]), *summary["cases"]]


def with_all_lost(summary: Summary) -> list[Case]:
    cases, last = all_cases(summary), summary.get("all_lost")
    return [*cases, last] if last and last not in cases else cases


def case_name(case: Case) -> str:
    if len(case["failed"]) > 2:
        return "all wheels"
    return " + ".join(case["failed"]) or "healthy"


def matrix_rows(summary: Summary) -> list[list[str]]:
    """Return the headings, and then the rows. What a case does not have is empty."""
    cases = all_cases(summary)
    kinds = sorted({kind for case in cases for kind in case.get("by_fault_type", ())})
    rates = ["pass_rate", "pass_rate_low", "pass_rate_high", *(f"pass_rate_{k}" for k in kinds)]
    rows = [["failed", "verdict", *_COPIED, *rates, "drivers", "controller", *_LATER]]
    for case in cases:
        counts = [case.get("by_fault_type", {}).get(kind) for kind in kinds]
        values = [
            case_name(case),
            verdict_of(case),
            *map(case.get, _COPIED),
            case["passed"] / case["runs"],
            *case["pass_rate_interval"],
            *(each and each["passed"] / each["runs"] for each in counts),
            "; ".join(each["text"] for each in case.get("drivers", ())),
            case.get("controller"),
            *map(case.get, _LATER),
        ]
        rows.append(["" if value is None else str(as_text(value)) for value in values])
    return rows


def write_matrix(path: Path, summary: Summary) -> None:
    with whole_file(path) as file:
        csv.writer(file, lineterminator="\n").writerows(matrix_rows(summary))
