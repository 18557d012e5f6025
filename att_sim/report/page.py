"""What every page has: its assets, the plotting script, warnings, and what was flown."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timezone
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from plotly.offline import get_plotlyjs
from pydantic_core import to_json

from att_sim.version import __version__

PLOTTING_MARK = "// The plotting script that the att_sim reports in this folder share.\n"


class Description(NamedTuple):
    """A scenario in words. `wheels` is a table, with its headings first."""

    title: str
    warnings: Sequence[str]
    facts: Mapping[str, str]
    wheels: Sequence[Sequence[str]]


def asset(name: str) -> str:
    return (Path(__file__).with_name("assets") / name).read_text(encoding="utf-8")


def script_data(data: Any) -> str:
    """Return JSON that is safe inside a script element."""
    text = to_json(data, inf_nan_mode="null", fallback=lambda array: array.tolist())
    return text.decode().replace("<", "\\u003c")


def figure_list(figures: Mapping[str, str]) -> str:
    return "".join(
        f"<div><dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>"
        for name, value in figures.items()
    )


def plotting_script() -> str:
    return f"{PLOTTING_MARK}{get_plotlyjs()}"


def plotting_element(shared_path: str) -> str:
    """Link to a shared script, or with no path, hold it."""
    if not shared_path:
        return f"<script>{get_plotlyjs()}</script>"
    notice = f"The plots need {shared_path}. Copy the whole folder."
    show = f"document.querySelector('footer').before('{notice}')"
    return f'<script src="{shared_path}" onerror="{show}"></script>'


def warning_cards(texts: Iterable[str]) -> str:
    return "".join(f'<p class="card wide warning">{escape(text)}</p>' for text in texts)


def description_card(description: Description, label: str = "") -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    title = f"{description.title}: {label}" if label else description.title
    facts = "".join(row(pair, "td") for pair in description.facts.items())
    wheels = "".join(row(cells, "td" if n else "th") for n, cells in enumerate(description.wheels))
    return (
        f'<section class="card wide"><div class="heading"><h2>{escape(title)}</h2></div>'
        f'<table class="grid described">{facts}</table><table class="grid">{wheels}</table>'
        "</section>"
    )


def signature() -> str:
    return f"Written by att_sim {__version__} on {datetime.now(timezone.utc):%Y-%m-%d}."
