"""The report of `survive`: the matrix of losses, their figures, and what would help."""

from pathlib import PurePosixPath

from att_sim.campaign.report import plot_envelope
from att_sim.campaign.statistics import Statistics
from att_sim.campaign.summary import criterion, percent, span
from att_sim.outputs.folder import REPORT
from att_sim.outputs.summary import Summary
from att_sim.report.sheet import Link, Marked, Sheet
from att_sim.scenario.schema import Scenario
from att_sim.survival.cases import PASS_RATE, Case
from att_sim.survival.plan import Plan

_FIGURES = (
    "Law",
    "Passed",
    "95% interval",
    "Accuracy",
    "Worst transient",
    "Recovery",
    "Momentum margin",
)


def case_name(case: Case) -> str:
    return " + ".join(case["failed"])


def degrees(angle: float | None) -> str:
    if angle is None:
        return "none"
    return f"{max(float(f'{angle:.2g}'), 0.001) if angle < 10 else round(angle):g}°"


def _duration(seconds: float | None) -> str:
    return "never" if seconds is None else span(round(seconds))


def verdict(summary: Summary) -> tuple[str, str]:
    cases, counts = summary["cases"], []
    for size, word in ((1, "single"), (2, "double")):
        if some := [case["survives"] for case in cases if len(case["failed"]) == size]:
            counts.append(f"{sum(some)} of {len(some)} {word}")
    headline = f"Survives {' and '.join(counts)} wheel losses"
    explanation = criterion(summary["requirement"])
    explanation += f" A loss is survived if {PASS_RATE:.0%} of its runs pass."
    if summary["status"] != "completed":
        headline = f"Interrupted after {len(cases)} of {summary['planned_cases']} losses"
        explanation = "The same command resumes."
    return headline, explanation


def _mark(case: Case, text: str) -> Marked:
    return Marked(text).toned("good" if case["survives"] else "bad")


def _figures(case: Case) -> list[str]:
    low, high = case["pass_rate_interval"]
    margin, others = case["momentum_margin"], len(case["laws"]) > 1
    return [
        ", ".join(f"{law} ({runs})" for law, runs in case["laws"].items())
        if others
        else case["law"],
        _mark(case, f"{case['passed']} of {case['runs']}"),
        f"{percent(low)} to {percent(high)}",
        degrees(case["accuracy_deg"]),
        degrees(case["worst_transient_deg"]),
        _duration(case["recovery_time_s"]),
        "no limit" if margin is None else f"{margin:.0%}",
    ]


class Report:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._histories = Sheet("", "", ("", ""))

    def add_history(self, case: Case, scenario: Scenario, found: Statistics) -> None:
        plot_envelope(self._histories, case_name(case), scenario, found, wide=False)

    def html(self, summary: Summary) -> str:
        cases, healthy = summary["cases"], self._plan.healthy
        tone = "good" if summary["status"] == "completed" else "neutral"
        for case in cases:
            if not case["survives"] and tone != "bad":
                tone = "bad" if len(case["failed"]) == 1 else "neutral"
        sheet = Sheet(healthy.name, healthy.description, verdict(summary), tone)
        for warning in summary["warnings"]:
            sheet.warning(warning)
        self._matrix(sheet, cases)
        sheet.table(
            "Each loss",
            "Accuracy and recovery time hold for 95% of runs; transient and margin are the worst "
            "run's. Recovery runs from the last fault until the requirement holds for good.",
            ["Lost", *_FIGURES, "Repeat it"],
            [
                [
                    Link(case_name(case)).to(
                        str(PurePosixPath(case["scenario"]).with_name(REPORT))
                    ),
                    *_figures(case),
                    Link("scenario").to(case["scenario"]),
                ]
                for case in cases
            ],
        )
        for case in cases:
            if not case["survives"]:
                _explain(sheet, case)
        if chosen := [[case_name(case), case["reason"]] for case in cases if case["survives"]]:
            sheet.table("Why these laws", "", ["Lost", "What the craft logs"], chosen)
        sheet.heading("Pointing error over time")
        sheet.extend(self._histories)
        return sheet.html(self._method(summary))

    def _matrix(self, sheet: Sheet, cases: list[Case]) -> None:
        names = self._plan.healthy.spacecraft.wheel_names
        cells: dict[tuple[str, ...], str] = {}
        for case in cases:
            outcome = case["cause"] or f"within {degrees(case['accuracy_deg'])}"
            text = f"{percent(case['passed'] / case['runs'])}, {outcome}"
            cells[tuple(case["failed"])] = _mark(case, text)
        sheet.table(
            "Pass rates",
            "A row's wheel is lost alone, or with a column's soon after it.",
            ["Lost", "alone", *(f"and {name}" for name in names[1:])],
            [
                [
                    first,
                    cells.get((first,), ""),
                    *(cells.get((first, each), "") for each in names[1:]),
                ]
                for first in names
            ],
        )

    def _method(self, summary: Summary) -> str:
        varied = [each.subject.replace("_", " ") for each in self._plan.healthy.dispersions]
        return (
            f"Each run lasts {span(summary['duration_s'])}, with its own noise and build errors, "
            f"and varies {', '.join([*varied, 'the time of the fault'])}. Faults are of type "
            f"{summary['fault_type']}, and the craft must find them. Intervals are Wilson's. "
            f"Seed {summary['seed']}, att_sim {summary['att_sim_version']}."
        )


def _explain(sheet: Sheet, case: Case) -> None:
    best_first = sorted(
        case["remedies"], key=lambda each: (-each["passed"], each["accuracy_deg"] or 0)
    )
    sheet.table(
        f"{case_name(case)}: {case['cause']}",
        case["reason"],
        ["What might help, as flown", *_FIGURES],
        [[Link(each["change"]).to(each["scenario"]), *_figures(each)] for each in best_first],
    )
