"""Writes and reads `timeseries.csv`."""

import csv
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from pydantic_core import to_json

from att_dynamics.core.records import Array
from att_sim.engine.frames import Frames
from att_sim.recording.columns import quantities
from att_sim.scenario.schema import Scenario

_CHUNK_ROWS = 4096


class Timeseries:
    """Appends a row for each frame, with every digit that a number has."""

    def __init__(self, path: Path, scenario: Scenario) -> None:
        self._path, self._scenario = path, scenario
        columns = quantities(scenario, Frames.empty(0))
        with path.open("w", encoding="utf-8", newline="") as file:
            headings = [heading for column in columns for heading in column.headings]
            csv.writer(file, lineterminator="\n").writerow(headings)

    def add(self, frames: Frames) -> None:
        table = np.column_stack([column.values for column in quantities(self._scenario, frames)])
        # A JSON list of rows is CSV but for its brackets, and is many times faster than repr().
        rows = to_json(table.tolist())[2:-2].replace(b"],[", b"\n")
        with self._path.open("ab") as file:
            file.write(rows + b"\n")


def read_in_chunks(path: Path) -> tuple[list[str], Iterator[Array]]:
    """Return a time series' headings, and its rows a few thousand at a time."""
    with path.open(encoding="utf-8", newline="") as file:
        headings = next(csv.reader(file))

    def chunks() -> Iterator[Array]:
        with path.open(encoding="utf-8", newline="") as file:
            next(csv.reader(file))
            # A killed writer can leave half a row.
            whole = (line for line in file if line.endswith("\n"))
            while lines := list(itertools.islice(whole, _CHUNK_ROWS)):
                yield np.loadtxt(lines, delimiter=",", ndmin=2)

    return headings, chunks()
