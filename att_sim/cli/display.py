"""What the commands print."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer
from rich.console import Console

from att_sim.errors import InputError, RunError, RunInterrupted, ScenarioWarning
from att_sim.options import Progress

if TYPE_CHECKING:
    from att_sim.results import RunResult

_LISTED_EVENTS = 10
_LOG_PERIOD_S = 5.0

stdout = Console(highlight=False, markup=False, emoji=False, soft_wrap=True)
stderr = Console(highlight=False, markup=False, emoji=False, soft_wrap=True, stderr=True)


def _show_warning(message: Any, *_: object, **__: object) -> None:
    stderr.print(f"warning: {message}", style="yellow")


@contextmanager
def plain_messages() -> Iterator[None]:
    """Show warnings and expected errors as one line each, and exit with the documented status."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", ScenarioWarning)
        warnings.showwarning = _show_warning
        try:
            yield
        except InputError as error:
            stderr.print(str(error), style="red")
            raise typer.Exit(2) from None
        except (RunError, OSError) as error:
            stderr.print(f"failed: {error}", style="red")
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            stderr.print("Interrupted.")
            raise typer.Exit(1) from None


def with_progress(unit: str, work: Callable[[Progress], "RunResult"]) -> "RunResult":
    """Do long work behind a progress bar, and return its result even if it is interrupted."""
    with plain_messages():
        from att_dynamics.core.compiled import announce_compiling

        announce_compiling(lambda: stderr.print("Compiling; later runs start at once."))
        try:
            with _progress_bar(unit) as progress:
                return work(progress)
        except RunInterrupted as interruption:
            return interruption.result


@contextmanager
def _progress_bar(unit: str) -> Iterator[Progress]:
    """Yield a callback that draws a bar on a terminal, and a line now and then elsewhere."""
    if not stderr.is_terminal:
        yield _ProgressLines(unit)
        return
    from rich import progress as parts

    columns = (parts.BarColumn(), parts.MofNCompleteColumn(), unit, parts.TimeRemainingColumn())
    with parts.Progress(*columns, console=stderr, transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


class _ProgressLines:
    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._due = time.monotonic() + _LOG_PERIOD_S

    def __call__(self, done: int, total: int) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _LOG_PERIOD_S
            bar = "#" * (30 * done // total)
            print(f"[{bar:<30}] {done}/{total} {self._unit}", file=sys.stderr, flush=True)


def show_result(result: "RunResult") -> None:
    from att_sim.recording.file_names import BAG, REPORT
    from att_sim.recording.summary import verdict

    summary = result.summary
    for event in summary["events"][:_LISTED_EVENTS]:
        stdout.print(f"{event['time_s']:>10.7g} s  {event['type']:<10}  {event['detail']}")
    if (more := len(summary["events"]) - _LISTED_EVENTS) > 0:
        stdout.print(f"{'':14}and {more} more events")
    for warning in summary.get("warnings", ()):
        _show_warning(warning)
    if summary.get("wheels"):
        from att_sim.recording.wheel_health.findings import HEADINGS, table_row

        for row in map(table_row, summary["wheels"]):
            cells = zip(HEADINGS[1:], row[1:], strict=True)
            stdout.print(f"{row[0]}: {'; '.join(f'{name.lower()} {text}' for name, text in cells)}")
    headline, explanation = verdict(summary)
    color = {True: "green", False: "red", None: "default"}[summary["requirement_met"]]
    stdout.print(headline, style=f"bold {color}")
    (stderr if summary["status"] == "failed" else stdout).print(explanation)
    stdout.print(f"Report: {result.out / REPORT}")
    if (result.out / BAG).is_dir():
        stdout.print(f"Bag:    {result.out / BAG}")


def show_campaign(result: "RunResult") -> None:
    from att_sim.recording.file_names import REPORT
    from att_sim.studies.campaign.summary import verdict

    summary = result.summary
    for warning in summary["warnings"]:
        _show_warning(warning)
    headline, explanation = verdict(summary)
    stdout.print(headline, style="bold green" if summary["pass_rate"] == 1 else "bold red")
    stdout.print(explanation)
    if summary["status"] != "completed":
        stdout.print("The same command resumes.")
    elif summary["worst_runs"]:
        stdout.print(f"Worst run: {summary['worst_runs'][0]['command']}")
    stdout.print(f"Report: {result.out / REPORT}")


def show_survival(result: "RunResult") -> None:
    from att_sim.recording.file_names import REPORT
    from att_sim.studies.survive.cases import FAILS, SURVIVES, verdict_of
    from att_sim.studies.survive.matrix import case_name, with_all_lost
    from att_sim.studies.survive.report import degrees, drivers_text, outcome, verdict

    summary, cases = result.summary, with_all_lost(result.summary)
    for warning in summary["warnings"]:
        _show_warning(warning)
    width = max((len(case_name(case)) for case in cases), default=0)
    for case in cases:
        alarms = f"; false alarms: {count}" if (count := case.get("false_alarms")) else ""
        stdout.print(
            f"{case_name(case):<{width}}  {case['law']:<19} {case['passed']:>4} of {case['runs']}"
            f"  {degrees(case['accuracy_deg']):>7}  {outcome(case)}{alarms}",
            style={SURVIVES: "green", FAILS: "red"}.get(verdict_of(case), "yellow"),
        )
        if can_still := case.get("can_still"):
            stdout.print(f"{'':<{width}}  It can still: {can_still}.")
        if daily_kg := case.get("propellant_kg_per_day"):
            lasts = (
                ""
                if case["tank_days"] is None
                else f"; the tank lasts {case['tank_days']:,.0f} days"
            )
            stdout.print(f"{'':<{width}}  Propellant: {daily_kg:.3g} kg a day{lasts}.")
        if case.get("drivers"):
            stdout.print(f"{'':<{width}}  {drivers_text(case)}")
    headline, explanation = verdict(summary)
    stdout.print(headline, style="bold")
    stdout.print(f"{explanation}\nReport: {result.out / REPORT}")


def show_claims(result: "RunResult") -> None:
    from att_sim.recording.file_names import REPORT
    from att_sim.studies.reproduce.claims import NOT_REPRODUCED
    from att_sim.studies.reproduce.study import verdict

    for claim in result.summary["claims"]:
        color = "red" if claim["verdict"] == NOT_REPRODUCED else "green"
        stdout.print(f"{claim['paper']}: {claim['claim']}: {claim['measured']}. ", end="")
        stdout.print(claim["verdict"].capitalize(), style=color)
    headline, explanation = verdict(result.summary)
    stdout.print(headline, style="bold")
    stdout.print(f"{explanation}\nReport: {result.out / REPORT}")


def show_finding(result: "RunResult") -> None:
    from att_sim.recording.file_names import REPORT

    for warning in result.summary.get("warnings", ()):
        _show_warning(warning)
    stdout.print(result.summary["headline"], style="bold")
    stdout.print(f"{result.summary['explanation']}\nReport: {result.out / REPORT}")


def show_overlay(result: "RunResult") -> None:
    from att_sim.recording.file_names import REPORT
    from att_sim.recording.summary import verdict

    for summary in result.summary["bags"]:
        stdout.print(f"{summary['bag']}: {'. '.join(verdict(summary))}")
    stdout.print(f"Report: {result.out / REPORT}")
