"""Puts the report together as one HTML file that needs no network."""

from html import escape
from string import Template
from typing import Any, NamedTuple

from att_sim.report.page import (
    Description,
    asset,
    description_card,
    figure_list,
    plotting_element,
    script_data,
    signature,
    warning_cards,
)
from att_sim.report.sheet import FAR_LIMIT, Sheet
from att_sim.results import Summary

MAX_LISTED_EVENTS = 200


class RunPage(NamedTuple):
    """What a run's report shows. `charts` and `playback` are what its scripts read."""

    description: str
    flown: Description
    summary: Summary
    verdict: tuple[str, str]
    charts: list[dict[str, Any]]
    playback: dict[str, Any]
    step_s: float
    record_period_s: float
    more: Sheet | None = None


def render(page: RunPage, plotting: str) -> str:
    summary, (headline, explanation) = page.summary, page.verdict
    # Where there are too many to list, saturations give way first.
    by_weight = sorted(summary["events"], key=lambda event: event["type"] == "saturation")
    events = sorted(by_weight[:MAX_LISTED_EVENTS], key=lambda event: event["time_s"])
    data = {
        "charts": page.charts,
        "playback": page.playback,
        "events": events,
        "figures": page.more.plots if page.more else [],
        "far_limit": FAR_LIMIT,
        "error": summary["pointing_error_deg"],
        "after_s": summary["requirement"]["after_s"],
    }
    tone = {True: "good", False: "bad", None: "neutral"}[summary["requirement_met"]]
    return Template(asset("page.html")).substitute(
        name=escape(summary["name"]),
        description=escape(page.description),
        tone="bad" if summary["status"] == "failed" else tone,
        headline=escape(headline),
        explanation=escape(explanation),
        figures=_figures(summary),
        events=_event_rows(events, len(summary["events"])),
        footer=escape(_footer(page)),
        style=asset("page.css"),
        data=script_data(data),
        plotting=plotting_element(plotting),
        warnings=warning_cards(page.flown.warnings),
        more="".join(page.more.parts) if page.more else "",
        flown=description_card(page.flown),
        scripts=asset("charts.js")
        + asset("figures.js")
        + "drawFigures(report.figures);"
        + asset("playback.js")
        + asset("printing.js"),
    )


def _figures(summary: Summary) -> str:
    error = summary["pointing_error_deg"]
    angles = {
        "Largest error": error["max"],
        "Requirement": summary["requirement"]["max_error_deg"],
        "RMS error": error["rms"],
        "Final error": error["final"],
    }
    return figure_list(
        {name: "none" if value is None else f"{value:.3g}°" for name, value in angles.items()}
    )


def _event_rows(events: list[Summary], total: int) -> str:
    rows = [
        f'<tr><td>{event["time_s"]:.7g} s</td><td class="{escape(event["type"])}">'
        f"{escape(event['type'])}</td><td>{escape(event['detail'])}</td></tr>"
        for event in events
    ]
    if total > len(events):
        rows.append(f'<tr><td colspan="3">{total - len(events)} more in summary.json</td></tr>')
    return "".join(rows) or "<tr><td>No fault, hand-over or saturation.</td></tr>"


def _footer(page: RunPage) -> str:
    summary = page.summary
    return (
        f"One run, with seed {summary['seed']}: another seed may end differently. "
        f"{summary['steps']} steps of {page.step_s:g} s, each judged. "
        f"Plots keep the peaks of samples taken every {page.record_period_s:g} s. "
        f"Inertial frame: {summary['inertial_frame']}. {signature()}"
    )
