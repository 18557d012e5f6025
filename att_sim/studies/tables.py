"""`load`: a folder's table as NumPy arrays."""

import csv
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from att_sim.errors import InputError
from att_sim.recording.file_names import MATRIX, RUNS, TIMESERIES
from att_sim.recording.timeseries import read_in_chunks
from att_sim.studies.campaign.store import finished_summary
from att_sim.studies.survive.matrix import matrix_rows


def load(folder: str | os.PathLike[str]) -> dict[str, NDArray[Any]]:
    """Return each column of an output folder's `timeseries.csv`, `runs.csv` or `matrix.csv`.

    `pandas.DataFrame(att_sim.load(folder))` makes a table of it.
    """
    folder = Path(os.path.expanduser(folder))
    if (folder / TIMESERIES).is_file():
        headings, chunks = read_in_chunks(folder / TIMESERIES)
        return dict(
            zip(headings, np.vstack([np.zeros((0, len(headings))), *chunks]).T, strict=True)
        )
    for name in (RUNS, MATRIX):
        if (folder / name).is_file():
            with (folder / name).open(encoding="utf-8", newline="") as file:
                return _columns(csv.reader(file))
    if (summary := finished_summary(folder)) and "cases" in summary:
        return _columns(matrix_rows(summary))
    raise InputError(
        f"{folder}: has no {TIMESERIES}, {RUNS} or {MATRIX}. For a bag, use `analyze` first."
    )


def _columns(rows: Iterable[list[str]]) -> dict[str, NDArray[Any]]:
    return {heading: _typed(cells) for heading, *cells in zip(*rows, strict=False)}


def _typed(cells: list[str]) -> NDArray[Any]:
    for kind in (int, float):
        try:
            return np.array([kind(cell or "nan") for cell in cells])
        except ValueError:
            continue
    return np.array(cells)
