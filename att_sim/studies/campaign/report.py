"""A campaign's report."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from att_dynamics.core.records import Array
from att_sim.engine.pointing_error import TIME_BINS
from att_sim.recording.description import describe
from att_sim.report.sheet import (
    BLUE,
    GREY,
    RED,
    Code,
    Json,
    Sheet,
    axis,
    bin_count,
    label,
    line,
    rounded,
)
from att_sim.results import Summary
from att_sim.scenario.schema import Scenario
from att_sim.studies.campaign.sampling import Value
from att_sim.studies.campaign.statistics import Statistics, wilson_interval
from att_sim.studies.campaign.summary import percent, verdict

MAX_PLOTTED_VALUES = 30
MAX_POINTS = 2000
_MAX_CHOICES = 40
_CURVE_POINTS = 400


def render(scenario: Scenario, summary: Summary, found: Statistics, plotting: str) -> str:
    tone = "bad" if summary["passed"] < summary["runs"] else "neutral"
    if summary["passed"] == summary["planned_runs"] and scenario.requirement.max_error_deg:
        tone = "good"
    sheet = Sheet(scenario.name, scenario.description, verdict(summary), tone, describe(scenario))
    for warning in summary["warnings"]:
        sheet.warning(warning)
    if found.runs:
        sheet.figures(_figures(summary))
        plot_envelope(sheet, "Pointing error over time", scenario, found)
        _plot_distributions(sheet, scenario, found)
        _plot_dispersed(sheet, found)
        _list_worst(sheet, summary)
    return sheet.html(
        f"Campaign seed {scenario.seed}. Every step of every run is judged. "
        "Intervals are Wilson's, at 95%.",
        plotting,
    )


def _figures(summary: Summary) -> dict[str, str]:
    figures = {"Pass rate": percent(summary["pass_rate"])}
    if error := summary["max_error_deg"]:
        figures["Largest error, median run"] = f"{error['median']:.3g}°"
        figures["95th percentile"] = f"{error['p95']:.3g}°"
        figures["Worst run"] = f"{error['max']:.3g}°"
    if settling := summary["settling_time_s"]:
        figures[f"Median settling, of {summary['settled']} runs"] = f"{settling['median']:.0f} s"
    return figures


def plot_envelope(
    sheet: Sheet, title: str, scenario: Scenario, found: Statistics, wide: bool = True
) -> None:
    end_s = scenario.timeline.end_s
    flown = ~np.isnan(found.highest)
    times = ((np.arange(TIME_BINS) + 0.5) * end_s / TIME_BINS)[flown]

    def band(low: Array, high: Array, name: str, opacity: float) -> list[Json]:
        fill = {"fill": "tonexty", "fillcolor": f"rgba(0, 114, 178, {opacity})"}
        clear = "rgba(0, 0, 0, 0)"
        return [
            line(times, np.maximum(low[flown], 1e-9), name, clear, showlegend=False),
            line(times, np.maximum(high[flown], 1e-9), name, clear, **fill),
        ]

    traces = [
        *band(found.lowest, found.highest, "all runs", 0.13),
        *band(found.envelope(0.05), found.envelope(0.95), "5% to 95%", 0.25),
        line(times, np.maximum(found.envelope(0.5)[flown], 1e-9), "median"),
    ]
    if limit := scenario.requirement.max_error_deg:
        start_s = scenario.requirement.after_s
        traces.append(line([start_s, end_s], [limit, limit], "requirement", RED, "dash"))
    shown = np.concatenate([found.lowest[flown], found.highest[flown], [limit or np.nan]])
    sheet.plot(
        title,
        f"Each run counts with its peak in every {end_s / TIME_BINS:.3g} s.",
        traces,
        wide=wide,
        xaxis=axis("time (s)", range=[0, end_s]),
        yaxis=_angle_axis(shown),
    )


def _angle_axis(angles_deg: Array) -> Json:
    """Within a few decades plotly would label every digit, and the labels collide."""
    known = np.maximum(angles_deg[np.isfinite(angles_deg)], 1e-9)
    is_narrow = len(known) and 2.5 < known.max() / known.min() < 1000
    return axis("deg", type="log", **({"dtick": "D2"} if is_narrow else {}))


def _cumulative(values: Array) -> Json:
    """Return the share of all runs whose value is known and at most x."""
    known = np.sort(values[~np.isnan(values)])
    ranks = np.unique(np.linspace(0, len(known) - 1, min(len(known), _CURVE_POINTS)).astype(int))
    trace = line([*known[:1], *known[ranks]], [0, *(100 * (ranks + 1) / len(values))], "runs")
    trace["line"] |= {"shape": "hv", "width": 2}
    return trace


def _plot_distributions(sheet: Sheet, scenario: Scenario, found: Statistics) -> None:
    limit = scenario.requirement.max_error_deg
    shares = axis("runs (%)", range=[0, 103])
    marks = [line([limit, limit], [0, 103], "requirement", RED, "dash")] if limit else []
    sheet.plot(
        "Largest error",
        "The share of runs that stay within each angle, while judged.",
        [_cumulative(np.maximum(found.measure("max_error_deg"), 1e-9)), *marks],
        wide=not limit,
        showlegend=False,
        xaxis=_angle_axis(np.append(found.measure("max_error_deg"), limit or np.nan)),
        yaxis=shares,
    )
    if limit:
        origin = "the last fault" if scenario.faults else "the start"
        settled = _cumulative(found.measure("settling_time_s"))
        if settled["x"]:
            settled["x"].append(scenario.timeline.end_s)
            settled["y"].append(settled["y"][-1])
        sheet.plot(
            "Settling time",
            f"The share of runs that are within {limit:g} deg for good.",
            [settled],
            wide=False,
            showlegend=False,
            xaxis=axis(f"time from {origin} (s)"),
            yaxis=shares,
        )


def _as_axis(values: Sequence[Value | None]) -> tuple[Any, str]:
    """Return the values as numbers if all are, or else as text, and Plotly's word for that."""
    if all(isinstance(value, float | None) for value in values):
        return np.array(values, dtype=float), "linear"
    return np.array(
        [label(f"{v:g}" if isinstance(v, float) else str(v)) for v in values]
    ), "category"


def pass_rates(values: Any, passed: Any) -> list[tuple[Any, int, int]]:
    """Return the middle, the passes and the runs of each group of like values."""
    if values.dtype.kind == "f":
        values, passed = values[~np.isnan(values)], passed[~np.isnan(values)]
    middles, groups = np.unique(values, return_inverse=True)
    # A few values that many runs share, as a grid's, each keep a group.
    most = max(bin_count(len(values)), min(_MAX_CHOICES, len(values) // 2))
    if values.dtype.kind == "f" and len(middles) > most:
        edges = np.linspace(middles[0], middles[-1], bin_count(len(values)) + 1)
        middles, groups = 0.5 * (edges[:-1] + edges[1:]), np.digitize(values, edges[1:-1])
    runs, passes = (np.bincount(groups, weights, len(middles)) for weights in (None, passed))
    rows = zip(middles.tolist(), passes.astype(int).tolist(), runs.tolist(), strict=True)
    return [row for row in rows if row[2]][:_MAX_CHOICES]


def _influence(values: Any, passed: Any) -> float:
    """Return how much the pass rate differs between groups of a value, beyond chance."""
    groups = pass_rates(values, passed)
    spread = sum(runs * (passes / runs - passed.mean()) ** 2 for _, passes, runs in groups)
    return float(spread / len(groups))


def _plot_dispersed(sheet: Sheet, found: Statistics) -> None:
    if not found.values:
        return
    named = itertools.islice(found.values.items(), MAX_PLOTTED_VALUES)
    axes, passed = {name: _as_axis(values) for name, values in named}, found.passed
    axes = dict(sorted(axes.items(), key=lambda item: -_influence(item[1][0], passed)))
    sheet.heading("What decides a pass")
    if len(found.values) > len(axes):
        sheet.warning(f"Only the first {len(axes)} dispersed values are plotted; see runs.csv.")
    _plot_map(sheet, found, axes)
    for name, (values, kind) in axes.items():
        middles, passes, runs = zip(*pass_rates(values, passed), strict=True)
        rates = 100 * np.divide(passes, runs)
        low, high = 100 * np.transpose(list(map(wilson_interval, passes, runs)))
        trace = {
            "x": middles,
            "y": rounded(rates),
            "mode": "markers" if kind == "category" else "lines+markers",
            "marker": {"color": BLUE, "size": 7},
            "error_y": {
                "array": high - rates,
                "arrayminus": rates - low,
                "color": GREY,
                "thickness": 1,
            },
            "text": [f"{count} of {total}" for count, total in zip(passes, runs, strict=True)],
            "hoverinfo": "x+text",
        }
        xaxis, yaxis = axis(name, type=kind), axis("pass rate (%)", range=[-4, 104])
        sheet.plot(
            name, "", [trace], wide=False, showlegend=False, height=230, xaxis=xaxis, yaxis=yaxis
        )


def _plot_map(sheet: Sheet, found: Statistics, axes: dict[str, tuple[Any, str]]) -> None:
    """Plot runs against any two values, starting with the first two."""
    passed, names = found.passed, list(axes)
    error = "largest error (deg)"
    choices = axes | {error: (np.maximum(found.measure("max_error_deg"), 1e-9), "log")}
    # Passes and failures are thinned apart, so that rare failures all show.
    kept = [np.flatnonzero(passed == which)[: MAX_POINTS // 2] for which in (True, False)]

    def points(name: str) -> list[Any]:
        values, kind = choices[name]
        return [values[rows] if kind == "category" else rounded(values[rows]) for rows in kept]

    start = {"x": names[0], "y": names[1] if len(names) > 1 else error}
    looks = (("passed", BLUE, "circle"), ("failed", RED, "x"))
    traces = [
        {
            "x": x,
            "y": y,
            "name": name,
            "mode": "markers",
            "marker": {"color": color, "symbol": symbol, "size": 6, "opacity": 0.7},
            "text": [f"run {found.indices[row]}" for row in rows],
        }
        for x, y, rows, (name, color, symbol) in zip(
            points(start["x"]), points(start["y"]), kept, looks, strict=True
        )
    ]
    menus = [
        {
            "x": place,
            "y": 1.02,
            "xanchor": "left",
            "yanchor": "bottom",
            "active": list(choices).index(start[letter]),
            "buttons": [
                {
                    "label": f"{letter}: {label(name)}",
                    "method": "update",
                    "args": [{letter: points(name)}, {f"{letter}axis": axis(name, type=kind)}],
                }
                for name, (_, kind) in choices.items()
            ],
        }
        for letter, place in (("x", 0.0), ("y", 0.4))
    ]
    thinned = (
        f" At most {MAX_POINTS // 2} of each are drawn." if sum(map(len, kept)) < found.runs else ""
    )
    sheet.plot(
        "Passes and failures",
        f"A point for each run; choose the axes.{thinned}",
        traces,
        height=420,
        updatemenus=menus,
        xaxis=axis(start["x"], type=choices[start["x"]][1]),
        yaxis=axis(start["y"], type=choices[start["y"]][1]),
    )


def _list_worst(sheet: Sheet, summary: Summary) -> None:
    def result(run: Summary) -> str:
        if run["status"] != "completed":
            return "diverged" if run["status"] == "failed" else "invalid"
        return f"{run['max_error_deg']:.3g}°, {'passed' if run['passed'] else 'failed'}"

    sheet.table(
        "Worst runs",
        "Each command repeats its run exactly. Add --engine ros to fly it on the node graph.",
        ["Run", "Largest error", "Command"],
        [[str(run["run"]), result(run), Code(run["command"])] for run in summary["worst_runs"]],
    )
