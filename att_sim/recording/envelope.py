"""Thins long series for plotting, in bounded memory, without losing a peak."""

from typing import NamedTuple

import numpy as np

from att_dynamics.core.records import Array, Table

MAX_BUCKETS = 1200


class _Peaks(NamedTuple):
    """For each stretch of rows: its first row, and each series' highest value and its time."""

    rows: Table
    times: Array
    values: Array


def _merged(earlier: _Peaks | None, later: _Peaks, width: int) -> _Peaks:
    parts = zip(earlier, later, strict=True) if earlier else zip(later)
    rows, times, values = (np.concatenate(part) for part in parts)
    starts = np.flatnonzero(np.diff(rows // width, prepend=-1))
    highest = np.maximum.reduceat(values, starts)
    is_highest = values == np.repeat(highest, np.diff(starts, append=len(rows)), axis=0)
    when = np.minimum.reduceat(np.where(is_highest, times, np.inf), starts)
    return _Peaks(rows[starts], when, highest)


class Envelope:
    """Keeps the ends, and the highest and lowest sample of each series in each bucket of rows."""

    def __init__(self, buckets: int = MAX_BUCKETS) -> None:
        self._buckets = buckets
        self._rows, self._width = 0, 1
        self._peaks: _Peaks | None = None  # of the series, then of their negatives
        self._ends: list[tuple[float, Array]] = []

    def add(self, times: Array, values: Array) -> None:
        """Take more rows of `values`, which has a column for each series."""
        rows = np.arange(self._rows, self._rows + len(times))
        self._rows += len(times)
        while self._rows > self._width * self._buckets:
            self._width *= 2
        both = np.hstack([values, -values])
        later = _Peaks(rows, np.broadcast_to(times[:, None], both.shape), both)
        self._peaks = _merged(self._peaks, later, self._width)
        first = self._ends[0] if self._ends else (times[0], values[0].copy())
        self._ends = [first, (times[-1], values[-1].copy())]

    def series(self, column: int) -> tuple[Array, Array]:
        """Return the kept times and values of one series. Each point is a real sample."""
        if self._peaks is None:
            return np.zeros(0), np.zeros(0)
        _, times, values = self._peaks
        negative = column + values.shape[1] // 2
        end_times, end_values = np.transpose([(time, row[column]) for time, row in self._ends])
        kept_times = [times[:, column], times[:, negative], end_times]
        kept = [values[:, column], -values[:, negative], end_values]
        unique_times, order = np.unique(np.concatenate(kept_times), return_index=True)
        return unique_times, np.concatenate(kept)[order]
