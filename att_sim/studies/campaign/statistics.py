"""What a campaign's outcomes add up to, gathered in one pass and in little memory."""

import math
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from att_dynamics.core.records import Array
from att_sim.engine.pointing_error import TIME_BINS
from att_sim.studies.campaign.sampling import Value
from att_sim.studies.campaign.worker import MEASURES, Outcome

WORST_RUNS = 10

_Z_95 = 1.959963984540054
# Errors are counted in classes 1% wide, from 1e-9 to 180 degrees.
_ERROR_CLASSES = np.geomspace(1e-9, 180.01, 2600)


def wilson_interval(passed: int, runs: int) -> tuple[float, float]:
    """Return the 95% score interval of Wilson (1927), which holds up at 0 and 100% too."""
    if not runs:
        return 0.0, 1.0
    spread = _Z_95 * math.sqrt(passed * (runs - passed) / runs + _Z_95**2 / 4)
    middle, weight = passed + _Z_95**2 / 2, runs + _Z_95**2
    low, high = (middle - spread) / weight, (middle + spread) / weight
    return low if passed else 0.0, high if passed < runs else 1.0


def spread_of(values: Array) -> dict[str, float] | None:
    """Return the least, median, 95th percentile and largest of the values that are known."""
    known = values[~np.isnan(values)]
    if not len(known):
        return None
    levels = np.percentile(known, [0, 50, 95, 100]).tolist()
    return dict(zip(("min", "median", "p95", "max"), levels, strict=True))


def _badness(outcome: Outcome) -> tuple[Any, ...]:
    error = outcome.measures["max_error_deg"]
    return outcome.passed, outcome.status == "completed", -(error or 0.0), outcome.run


class Statistics:
    def __init__(self, outcomes: Iterable[Outcome] = ()) -> None:
        self.statuses: Counter[str] = Counter()
        self.values: dict[str, list[Value | None]] = {}
        self.worst: list[Outcome] = []
        self._passed, self._runs = array("b"), array("q")
        self._measures = {name: array("d") for name in MEASURES}
        self._warnings: dict[str, tuple[int, str]] = {}
        self._classes = np.zeros((TIME_BINS, len(_ERROR_CLASSES)), np.int32)
        self.lowest, self.highest = np.full((2, TIME_BINS), np.nan)
        for outcome in outcomes:
            self.add(outcome)

    def add(self, outcome: Outcome) -> None:
        self.statuses[outcome.status] += 1
        for label in self.values | outcome.values:
            if label not in self.values:
                self.values[label] = [None] * self.runs
            self.values[label].append(outcome.values.get(label))
        self._passed.append(outcome.passed)
        self._runs.append(outcome.run)
        for name, column in self._measures.items():
            column.append(math.nan if (value := outcome.measures.get(name)) is None else value)
        for key, text in outcome.warnings.items():
            count, first = self._warnings.get(key, (0, text))
            self._warnings[key] = count + 1, first
        self.worst = sorted([*self.worst, outcome], key=_badness)[:WORST_RUNS]

        peaks = np.frombuffer(outcome.peaks, "<f4")
        self.lowest, self.highest = np.fmin(self.lowest, peaks), np.fmax(self.highest, peaks)
        flown = np.flatnonzero(~np.isnan(peaks))
        self._classes[flown, np.searchsorted(_ERROR_CLASSES, peaks[flown])] += 1

    @property
    def runs(self) -> int:
        return len(self._passed)

    @property
    def passed(self) -> Any:
        return np.array(self._passed, dtype=bool)

    @property
    def indices(self) -> Sequence[int]:
        return self._runs

    def measure(self, name: str) -> Array:
        """Return one of `MEASURES` for each run, with NaN where a run has none."""
        return np.array(self._measures[name])

    def warnings(self) -> list[str]:
        return [
            f"In {count} of {self.runs} runs: {text}" for count, text in self._warnings.values()
        ]

    def envelope(self, share: float) -> Array:
        """Return for each stretch of time the error that this share of the runs stayed within."""
        below = np.cumsum(self._classes, axis=1)
        levels = _ERROR_CLASSES[np.argmax(below >= share * below[:, -1:], axis=1)]
        return np.asarray(np.clip(levels, self.lowest, self.highest))
