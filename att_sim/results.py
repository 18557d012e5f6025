"""What every function that writes a folder returns."""

from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

Summary = dict[str, Any]

_WITHOUT_PLOTS = "<style>.card:has(.figure), .part, #playback, noscript { display: none; }</style>"


@dataclass(frozen=True)
class RunResult:
    """The folder that a command wrote, and the contents of its `summary.json`."""

    out: Path
    summary: Summary

    def _repr_html_(self) -> str | None:
        """Show a notebook the report without its plots, whose script is 5 MB."""
        try:
            page = (report := self.out / "report.html").read_text(encoding="utf-8")
        except OSError:
            return None
        still = page.partition('<script type="application/json"')[0] + _WITHOUT_PLOTS
        return (
            f'<iframe sandbox="" srcdoc="{escape(still)}" width="100%" height="480" '
            f'style="border: 0"></iframe><p>With plots: <code>{escape(str(report))}</code></p>'
        )
