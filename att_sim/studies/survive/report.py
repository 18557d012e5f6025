"""The report of `survive`: the matrix of losses, their figures, and what would help."""

from pathlib import PurePosixPath

from att_sim.recording.description import describe
from att_sim.recording.file_names import PLOTTING, REPORT
from att_sim.report.sheet import Link, Marked, Sheet
from att_sim.results import Summary
from att_sim.scenario.schema import Scenario
from att_sim.studies.campaign.report import plot_envelope
from att_sim.studies.campaign.statistics import Statistics
from att_sim.studies.campaign.summary import criterion, percent, span
from att_sim.studies.survive.cases import (
    ENOUGH_RUNS,
    FAILS,
    PASS_RATE,
    SURVIVES,
    UNDECIDED,
    Case,
    verdict_of,
)
from att_sim.studies.survive.matrix import case_name, with_all_lost
from att_sim.studies.survive.plan import Plan
from att_sim.studies.survive.propellant import PROPELLANT_RUNS
from att_sim.studies.survive.remedies import LESSER_TASKS

_TONES = {SURVIVES: "good", FAILS: "bad", UNDECIDED: "neutral"}
_MAX_WORDY_WHEELS = 4
_FIGURES = (
    "Law",
    "Passed",
    "95% interval",
    "Accuracy",
    "Worst transient",
    "Recovery",
    "Momentum margin",
    "False alarms",
)


def degrees(angle: float | None) -> str:
    if angle is None:
        return "none"
    return f"{max(float(f'{angle:.2g}'), 0.001) if angle < 10 else round(angle):g}°"


def outcome(case: Case) -> str:
    """Return the verdict of a case, or for one that fails, why."""
    if (word := verdict_of(case)) != FAILS:
        return word
    return ", and ".join(case.get("causes") or [case["cause"]])


def verdict(summary: Summary) -> tuple[str, str]:
    cases, counts = summary["cases"], []
    for size, word in ((1, "single"), (2, "double")):
        if some := [verdict_of(case) for case in cases if len(case["failed"]) == size]:
            counts.append(f"{some.count(SURVIVES)} of {len(some)} {word}")
    headline = f"Survives {' and '.join(counts)} wheel losses"
    explanation = criterion(summary["requirement"])
    explanation += f" A loss is survived if {PASS_RATE:.0%} of its runs pass."
    verdicts = [verdict_of(case) for case in cases]
    if undecided := verdicts.count(UNDECIDED):
        headline = f"{undecided} of {len(cases)} wheel losses undecided: too few runs"
        if failing := verdicts.count(FAILS):
            headline += f"; {failing} not survived"
        explanation += f" To show that takes {ENOUGH_RUNS} runs or more."
    if (healthy := summary.get("healthy")) and verdict_of(healthy) == FAILS:
        headline = f"Misses its requirement even when healthy. {headline}"
    if summary["status"] != "completed":
        headline = f"Interrupted after {len(cases)} of {summary['planned_cases']} losses"
        explanation = "The same command resumes."
    return headline, explanation


def _mark(case: Case, text: str) -> Marked:
    return Marked(text).toned(_TONES[verdict_of(case)])


def _figures(case: Case) -> list[str]:
    low, high = case["pass_rate_interval"]
    margin, others = case["momentum_margin"], len(case["laws"]) > 1
    return [
        f"{case['law']} ({case['laws'][case['law']]})" if others else case["law"],
        _mark(case, f"{case['passed']} of {case['runs']}"),
        f"{percent(low)} to {percent(high)}",
        degrees(case["accuracy_deg"]),
        degrees(case["worst_transient_deg"]),
        "" if case["recovery_time_s"] is None else span(round(case["recovery_time_s"])),
        "no limit" if margin is None else f"{margin:.0%}",
        str(case["false_alarms"]),
    ]


class Report:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._histories = Sheet("", "", ("", ""))

    def add_history(self, case: Case, scenario: Scenario, found: Statistics) -> None:
        plot_envelope(self._histories, case_name(case), scenario, found, wide=False)

    def html(self, summary: Summary) -> str:
        cases, healthy = with_all_lost(summary), self._plan.healthy
        tone = "good" if summary["status"] == "completed" else "neutral"
        for case in cases:
            if verdict_of(case) != SURVIVES and tone != "bad" and len(case["failed"]) <= 2:
                tone = "bad" if verdict_of(case) == FAILS and len(case["failed"]) < 2 else "neutral"
        sheet = Sheet(
            healthy.name,
            healthy.description,
            verdict(summary),
            tone,
            describe(healthy, assumed=self._assumed()),
        )
        for warning in summary["warnings"]:
            sheet.warning(warning)
        self._matrix(sheet, cases)
        _by_fault_type(sheet, summary["cases"], self._plan.fault_types)
        sheet.table(
            "Each loss",
            "Accuracy and recovery time hold for 95% of runs; transient and margin are the worst "
            "run's. Recovery runs from the last fault until the requirement holds for good, and "
            "is blank where it never does. A false alarm leaves a healthy wheel given up. "
            "A number after the law counts the runs that ended on it, where not all did.",
            ["Lost", *_FIGURES, "Repeat it", "Fly it"],
            [
                [
                    Link(case_name(case)).to(
                        str(PurePosixPath(case["scenario"]).with_name(REPORT))
                    ),
                    *_figures(case),
                    Link("scenario").to(case["scenario"]),
                    Link("controller").to(case["controller"]) if case["controller"] else "",
                ]
                for case in cases
            ],
        )
        _what_is_left(sheet, cases)
        _propellant(sheet, cases)
        for case in cases:
            if not case["survives"]:
                _explain(sheet, case)
        if chosen := [
            [case_name(case), case["reason"]]
            for case in cases
            if case["survives"] and case["reason"]
        ]:
            sheet.table("Why these laws", "", ["Lost", "What the craft logs"], chosen)
        sheet.heading("Pointing error over time")
        sheet.extend(self._histories)
        return sheet.html(self._method(summary), PLOTTING)

    def _assumed(self) -> list[str]:
        return [f"Wheels fail by {', '.join(self._plan.fault_types).replace('_', ' ')}."]

    def _matrix(self, sheet: Sheet, cases: list[Case]) -> None:
        names = self._plan.healthy.spacecraft.wheel_names
        cells: dict[tuple[str, ...], str] = {}
        is_compact = len(names) > _MAX_WORDY_WHEELS
        for case in cases:
            word, accuracy = outcome(case), degrees(case["accuracy_deg"])
            word = accuracy if is_compact else f"within {accuracy}" if word == SURVIVES else word
            text = f"{percent(case['passed'] / case['runs'])}, {word}"
            if case["drivers"] and not is_compact:
                text += f"; driven by {case['drivers'][0]['text'].partition(' (')[0]}"
            if case["can_still"]:
                text += f"; can still: {case['can_still']}" * (
                    not is_compact or len(case["failed"]) > 2
                )
            cells[tuple(case["failed"])] = _mark(case, text)
        sheet.table(
            "Pass rates",
            "A row's wheel is lost alone, or with a column's soon after it."
            + " Each cell has its accuracy too. Green survives, red fails, grey is undecided."
            * is_compact,
            ["Lost", "alone", *(f"and {name}" for name in names[1:])],
            [["none", cells.get((), ""), *[""] * (len(names) - 1)]]
            + [
                [
                    first,
                    cells.get((first,), ""),
                    *(cells.get((first, each), "") for each in names[1:]),
                ]
                for first in names
            ]
            + [["all wheels", cells.get(names, ""), *[""] * (len(names) - 1)]] * (len(names) > 2),
        )

    def _method(self, summary: Summary) -> str:
        varied = [each.subject.replace("_", " ") for each in self._plan.healthy.dispersions]
        varied += ["the failing wheel's speed"] * self._plan.draws_speeds
        hardware = {"none": "equals its model", "typical": "has typical errors"}.get(
            str(summary["uncertainty"]), "has the errors of your `uncertainty`"
        )
        return (
            f"Each run lasts {span(summary['duration_s'])}, has its own noise, and varies "
            f"{', '.join([*varied, 'the time of the fault'])}. The hardware {hardware}. Faults are "
            f"of type {summary['fault_type']}, and the craft must find them. Intervals are "
            f"Wilson's. Seed {summary['seed']}."
        )


def _by_fault_type(sheet: Sheet, cases: list[Case], kinds: tuple[str, ...]) -> None:
    def cell(counts: dict[str, int] | None) -> str:
        if not counts:
            return ""
        tone = "good" if counts["passed"] >= PASS_RATE * counts["runs"] else "bad"
        return Marked(f"{counts['passed']} of {counts['runs']}").toned(tone)

    if len(kinds) > 1:
        rows = [[case_name(c), *(cell(c["by_fault_type"].get(k)) for k in kinds)] for c in cases]
        sheet.table("Runs passed, by type of fault", "", ["Lost", *kinds], rows)


def _what_is_left(sheet: Sheet, cases: list[Case]) -> None:
    def cell(case: Case, task: str) -> str:
        if not (flown := next((each for each in case["fallbacks"] if each["task"] == task), None)):
            return ""
        text = f"{flown['passed']} of {flown['runs']}, within {degrees(flown['accuracy_deg'])}"
        return Link(f"{text}. {flown['change']}").to(flown["scenario"])

    if failing := [case for case in cases if case["can_still"]]:
        tasks = list(LESSER_TASKS.values())
        sheet.table(
            "What the craft can still do",
            f"Each lesser task is flown from its own target, and counts if {PASS_RATE:.0%} of its "
            "runs pass. That is with our laws, and so few runs show only what is likely.",
            ["Lost", "Can still", *(task[0].upper() + task[1:] for task in tasks)],
            [[case_name(c), c["can_still"], *(cell(c, task) for task in tasks)] for c in failing],
        )


def _propellant(sheet: Sheet, cases: list[Case]) -> None:
    rows = [
        [
            case_name(case),
            f"{case['recovery_propellant_kg']:.3g} kg",
            f"{daily_kg:.3g} kg" if daily_kg else "no firing",
            "" if case["tank_days"] is None else f"{case['tank_days']:,.0f} days",
        ]
        for case in cases
        if (daily_kg := case.get("propellant_kg_per_day")) is not None
    ]
    if rows:
        note = (
            f"Means of the first {PROPELLANT_RUNS} runs. A day's use is that of the time which is "
            "judged, so it misses an unloading that is rarer than that."
        )
        sheet.table("Propellant", note, ["Lost", "To recover", "A day", "The tank lasts"], rows)


def drivers_text(case: Case) -> str:
    if not case["drivers"]:
        return "No one fault type or drawn value stands out in these runs."
    return f"Driven by {'; '.join(each['text'] for each in case['drivers'])}."


def _explain(sheet: Sheet, case: Case) -> None:
    best_first = sorted(
        case["remedies"], key=lambda each: (-each["passed"], each["accuracy_deg"] or 0)
    )
    sheet.table(
        f"{case_name(case)}: {outcome(case)}",
        f"{drivers_text(case)} {case['reason']}",
        ["What might help, as flown", *_FIGURES],
        [[Link(each["change"]).to(each["scenario"]), *_figures(each)] for each in best_first],
    )
