"""What every function that writes a folder returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

Summary = dict[str, Any]


@dataclass(frozen=True)
class RunResult:
    """The folder that a command wrote, and the contents of its `summary.json`."""

    out: Path
    summary: Summary
