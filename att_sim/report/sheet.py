"""An offline HTML page of a verdict, tables and Plotly figures, for all but a run's own report."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import cycle
from string import Template
from typing import Any
from urllib.parse import quote

import numpy as np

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

Json = dict[str, Any]

BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#b3261e", "#55616e"
COLORS = (BLUE, ORANGE, GREEN, "#cc79a7", "#56b4e9", "#8c564b", "#222222", "#999933")

FAR_LIMIT = 3.0  # times the data's peak

_MAX_BINS = 12
_SHORT_CELL = 14  # letters
_AXIS = {"gridcolor": "#e9edf1", "zeroline": False, "tickformat": "~g", "automargin": True}


def label(text: str) -> str:
    """Return text that Plotly, which reads tags in labels, shows as it is."""
    return escape(text, quote=False)


def rounded(values: Any, digits: int = 5) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in np.asarray(values, dtype=float).tolist()]


def axis(title: str, **settings: Any) -> Json:
    return {
        **_AXIS,
        "categoryorder": "category ascending",
        "title": {"text": label(title)},
        **settings,
    }


def line(x: Any, y: Any, name: str, color: str = BLUE, dash: str = "solid", **more: Any) -> Json:
    style = {"color": color, "width": 1.5, "dash": dash}
    points = {"x": rounded(x, 7), "y": rounded(y)}
    return {**points, "name": label(name), "mode": "lines", "line": style, **more}


def lines(x: Any, columns: Any, names: Sequence[str]) -> list[Json]:
    return [
        line(x, column, name, color)
        for column, name, color in zip(np.transpose(columns), names, cycle(COLORS))
    ]


def is_far(limit: float, traces: Sequence[Json]) -> bool:
    """Tell whether drawing a limit would flatten the data."""
    return bool(limit > FAR_LIMIT * max(np.abs(each["y"]).max(initial=0.0) for each in traces))


def with_limits(traces: list[Json], limits: Any) -> list[Json]:
    """Add a pair of dashed lines for each finite limit. A far one is in the legend only."""
    start, end = traces[0]["x"][0], traces[0]["x"][-1]
    return traces + [
        line(
            [start, end, np.nan, start, end],
            [limit, limit, np.nan, -limit, -limit],
            f"limit, {limit:.3g}",
            RED,
            "dash",
            visible="legendonly" if is_far(limit, traces) else True,
        )
        for limit in np.unique(limits)
        if limit < np.inf
    ]


def bin_count(samples: int) -> int:
    """Return how many groups to plot, so that each has several samples."""
    return min(max(round(math.sqrt(samples / 2)), 1), _MAX_BINS)


class Code(str):
    """A table cell to be copied, such as a command."""


class Marked(str):
    """A table cell in the colour of a tone: good, bad or neutral."""

    tone = "neutral"

    def toned(self, tone: str) -> "Marked":
        self.tone = tone
        return self


class Link(str):
    """A table cell that leads to a file beside the page."""

    path = ""

    def to(self, path: str) -> "Link":
        self.path = path
        return self


def _cell(value: str) -> str:
    content = escape(value)
    if isinstance(value, Link):
        content = f'<a href="{escape(quote(value.path))}">{content}</a>'
    elif isinstance(value, Code):
        content = f"<code>{content}</code>"
    elif isinstance(value, Marked):
        content = f'<span class="mark {value.tone}">{content}</span>'
    unbroken = ' class="short"' * (len(value) <= _SHORT_CELL)
    return f"<td{unbroken}>{content}</td>"


class Sheet:
    """Built from top to bottom. All text is escaped."""

    def __init__(
        self,
        name: str,
        description: str,
        verdict: tuple[str, str],
        tone: str = "neutral",
        flown: Description | None = None,
    ) -> None:
        texts = {"name": name, "description": description, "tone": tone}
        self._texts = texts | dict(zip(("headline", "explanation"), verdict, strict=True))
        self.parts: list[str] = []
        self.plots: list[Json] = []
        self._warnings, self._descriptions = list[str](), list[str]()
        if flown:
            self.describe(flown)

    def describe(self, flown: Description, label: str = "") -> None:
        """Its warnings go to the top of the page, and the rest to the end."""
        self._warnings += (f"{label}: {text}" if label else text for text in flown.warnings)
        self._descriptions.append(description_card(flown, label))

    def figures(self, figures: Mapping[str, str]) -> None:
        self.parts.append(f'<dl class="card wide">{figure_list(figures)}</dl>')

    def warning(self, text: str) -> None:
        if not any(said.endswith(text) or text.endswith(said) for said in self._warnings):
            self._warnings.append(text)

    def heading(self, text: str) -> None:
        self.parts.append(f'<h2 class="wide part">{escape(text)}</h2>')

    def table(
        self, title: str, note: str, headings: Sequence[str], rows: Iterable[Sequence[str]]
    ) -> None:
        head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
        body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
        self._card(title, note, f'<table class="grid"><tr>{head}</tr>{body}</table>', wide=True)

    def plot(
        self, title: str, note: str, traces: list[Json], *, wide: bool = True, **layout: Any
    ) -> None:
        """Add a figure. `layout` is Plotly's; two that are not `wide` share a row."""
        defaults = {
            "height": 300,
            "margin": {"l": 60, "r": 32, "t": 16, "b": 44},
            "font": {"family": "system-ui, sans-serif", "size": 12},
            "showlegend": True,
        }
        if not wide:
            defaults["legend"] = {"orientation": "h", "y": 1, "yanchor": "bottom"}
            defaults["modebar"] = {"orientation": "v"}
        self.plots.append({"data": traces, "layout": defaults | layout})
        self._card(title, note, '<div class="figure"></div>', wide=wide)

    def extend(self, other: "Sheet") -> None:
        self.parts += other.parts
        self.plots += other.plots

    def _card(self, title: str, note: str, body: str, *, wide: bool) -> None:
        heading = f'<div class="heading"><h2>{escape(title)}</h2><p>{escape(note)}</p></div>'
        self.parts.append(f'<section class="card{" wide" * wide}">{heading}{body}</section>')

    def html(self, footer: str, plotting: str = "") -> str:
        """`plotting` leads from the page to a shared script. Without it, the page holds its own."""
        return Template(asset("sheet.html")).substitute(
            {key: escape(text) for key, text in self._texts.items()},
            footer=escape(f"{footer} {signature()}"),
            parts="\n".join([warning_cards(self._warnings), *self.parts, *self._descriptions]),
            style=asset("page.css"),
            data=script_data(self.plots),
            plotting=plotting_element(plotting),
            scripts=asset("printing.js") + asset("figures.js"),
        )
