"""An offline HTML page of a verdict, tables and Plotly figures, for all but a run's own report."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import cycle
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import quote

import numpy as np
from plotly.offline import get_plotlyjs
from pydantic_core import to_json

Json = dict[str, Any]

BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#b3261e", "#55616e"
COLORS = (BLUE, ORANGE, GREEN, "#cc79a7", "#56b4e9", "#8c564b", "#222222", "#999933")

_AXIS = {"gridcolor": "#e9edf1", "zeroline": False, "tickformat": "~g", "automargin": True}


def asset(name: str) -> str:
    return (Path(__file__).with_name("assets") / name).read_text(encoding="utf-8")


def script_data(data: Any) -> str:
    """Return JSON that is safe inside a script element."""
    text = to_json(data, inf_nan_mode="null", fallback=lambda array: array.tolist())
    return text.decode().replace("<", "\\u003c")


def label(text: str) -> str:
    """Return text that Plotly, which reads tags in labels, shows as it is."""
    return escape(text, quote=False)


def rounded(values: Any, digits: int = 5) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in np.asarray(values, dtype=float).tolist()]


def figure_list(figures: Mapping[str, str]) -> str:
    return "".join(
        f"<div><dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>"
        for name, value in figures.items()
    )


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


def limit_lines(x: Any, limits: Any) -> list[Json]:
    """Return a pair of dashed lines for each distinct finite limit."""
    levels = [level for limit in np.unique(limits) if limit < np.inf for level in (limit, -limit)]
    return [
        line([x[0], x[-1]], [level, level], "limit", RED, "dash", showlegend=index == 0)
        for index, level in enumerate(levels)
    ]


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
    if isinstance(value, Link):
        return f'<td><a href="{escape(quote(value.path))}">{escape(value)}</a></td>'
    if isinstance(value, Code):
        return f"<td><code>{escape(value)}</code></td>"
    if isinstance(value, Marked):
        return f'<td><span class="mark {value.tone}">{escape(value)}</span></td>'
    return f"<td>{escape(value)}</td>"


class Sheet:
    """Built from top to bottom. All text is escaped."""

    def __init__(
        self, name: str, description: str, verdict: tuple[str, str], tone: str = "neutral"
    ) -> None:
        texts = {"name": name, "description": description, "tone": tone}
        self._texts = texts | dict(zip(("headline", "explanation"), verdict, strict=True))
        self._parts: list[str] = []
        self._plots: list[Json] = []

    def figures(self, figures: Mapping[str, str]) -> None:
        self._parts.append(f'<dl class="card wide">{figure_list(figures)}</dl>')

    def warning(self, text: str) -> None:
        self._parts.append(f'<p class="card wide warning">{escape(text)}</p>')

    def heading(self, text: str) -> None:
        self._parts.append(f'<h2 class="wide part">{escape(text)}</h2>')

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
        self._plots.append({"data": traces, "layout": defaults | layout})
        self._card(title, note, '<div class="figure"></div>', wide=wide)

    def extend(self, other: "Sheet") -> None:
        self._parts += other._parts
        self._plots += other._plots

    def _card(self, title: str, note: str, body: str, *, wide: bool) -> None:
        heading = f'<div class="heading"><h2>{escape(title)}</h2><p>{escape(note)}</p></div>'
        self._parts.append(f'<section class="card{" wide" * wide}">{heading}{body}</section>')

    def html(self, footer: str) -> str:
        return Template(asset("sheet.html")).substitute(
            {key: escape(text) for key, text in self._texts.items()},
            footer=escape(footer),
            parts="\n".join(self._parts),
            style=asset("page.css"),
            data=script_data(self._plots),
            plotly=get_plotlyjs(),
        )
