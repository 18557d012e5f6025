"""A report drawn from time series alone: of one testbed's bag, or of several bags overlaid."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np

from att_dynamics.core.records import Array
from att_dynamics.devices.catalog import DEVICES
from att_dynamics.devices.device import ColumnPlot
from att_sim.recording.description import describe
from att_sim.recording.envelope import Envelope
from att_sim.recording.file_names import TIMESERIES
from att_sim.recording.summary import verdict
from att_sim.recording.timeseries import read_in_chunks
from att_sim.recording.wheel_health.findings import Health
from att_sim.report.sheet import COLORS, RED, Json, Sheet, axis, is_far, line
from att_sim.results import RunResult
from att_sim.scenario.schema import Scenario

_PLOTS = (
    ColumnPlot("Pointing error", "pointing_error_deg", "", "deg"),
    ColumnPlot("Attitude quaternion", "attitude_", "", ""),
    ColumnPlot("Body rates", "rate_", "_rad_s", "rad/s"),
    *(plot for kind in DEVICES for plot in kind.column_plots),
    ColumnPlot("Magnetic field", "field_body_", "_t", "T"),
)
_DASHES = ("solid", "dash", "dot", "dashdot")
_MAX_PARTS = 8
_BUCKETS = 600


def thinned_columns(path: Path, prefixes: tuple[str, ...]) -> dict[str, tuple[Array, Array]]:
    """Return the kept times and values of each column whose heading starts with a prefix."""
    headings, chunks = read_in_chunks(path)
    kept = {
        n: Envelope(_BUCKETS) for n, heading in enumerate(headings) if heading.startswith(prefixes)
    }
    for rows in chunks:
        for column, envelope in kept.items():
            if (known := ~np.isnan(rows[:, column])).any():
                envelope.add(rows[known, 0], rows[known, column, None])
    series = {headings[column]: envelope.series(0) for column, envelope in kept.items()}
    return {heading: pair for heading, pair in series.items() if len(pair[0])}


def render_overlay(
    results: Mapping[str, RunResult],
    scenarios: Sequence[Scenario | None],
    plotting: str,
    health: Health | None = None,
) -> str:
    """One bag's parts differ by colour. With several, bags differ by colour and parts by dash."""
    summaries = {label: result.summary for label, result in results.items()}
    met = {summary["requirement_met"] for summary in summaries.values()}
    tone = "bad" if False in met else "good" if met == {True} else "neutral"
    if len(results) == 1:
        ((label, summary),) = summaries.items()
        sheet = Sheet(label, "A recording, as measured.", verdict(summary), tone)
    else:
        explanation = "Each starts at its own time zero, and has its own report in a folder here."
        sheet = Sheet("Overlay", "", (f"{len(results)} bags", explanation), tone)
    for label, scenario in zip(results, scenarios, strict=True):
        if scenario:
            sheet.describe(describe(scenario), label if len(results) > 1 else "")
    sheet.table(
        "Pointing",
        "From the target, which is the identity for a bag without a scenario.",
        ["Bag", "Verdict", "Largest error", "RMS", "Final"],
        [
            [
                label,
                verdict(summary)[0],
                *(_degrees(summary["pointing_error_deg"][key]) for key in ("max", "rms", "final")),
            ]
            for label, summary in summaries.items()
        ],
    )
    if health:
        sheet.extend(health.sheet())
    for label, summary in summaries.items():
        for text in summary.get("warnings", ()):
            sheet.warning(text)
        if skipped := summary.get("skipped_messages"):
            sheet.warning(f"{label}: {skipped} attitude messages were unusable, and are left out.")
    prefixes = tuple(plot.start for plot in _PLOTS)
    series = {
        label: thinned_columns(each.out / TIMESERIES, prefixes) for label, each in results.items()
    }
    limits = {summary["requirement"]["max_error_deg"] for summary in summaries.values()} - {None}
    for title, start, end, unit in _PLOTS:
        is_clutter = start == "attitude_" and len(series) > 1
        if not is_clutter and (traces := list(_traces(series, start, end))):
            span = [0, max(trace["x"][-1] for trace in traces)]
            traces += [
                line(span, [limit] * 2, "requirement", RED, "dash")
                for limit in limits
                if "error" in start and not is_far(limit, traces)
            ]
            sheet.plot(title, "", traces, xaxis=axis("time (s)"), yaxis=axis(unit))
    return sheet.html("Plots keep the peaks of each stretch.", plotting)


def _degrees(value: float | None) -> str:
    return "none" if value is None else f"{value:.3g}°"


def _traces(
    series: Mapping[str, dict[str, tuple[Array, Array]]], start: str, end: str
) -> Iterator[Json]:
    for (label, columns), bag_color in zip(series.items(), COLORS, strict=False):
        headings = [heading for heading in columns if heading.startswith(start)][:_MAX_PARTS]
        for heading, color, dash in zip(headings, COLORS, cycle(_DASHES)):
            part = heading.removeprefix(start).removesuffix(end).strip("_")
            if len(series) == 1:
                yield line(*columns[heading], part or "error", color)
            else:
                yield line(*columns[heading], f"{label} {part}".strip(), bag_color, dash)
