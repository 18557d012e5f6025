"""What the runs of one loss add up to: an entry of `cases` in `summary.json`."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from att_control.laws.auto import ALL_AXES, NOTE_START
from att_sim.campaign.flying import Outcome
from att_sim.campaign.statistics import Statistics, wilson_interval
from att_sim.scenario.schema import Scenario

PASS_RATE = 0.95

Case = dict[str, Any]


class Tally(Statistics):
    """Also counts the laws that flew, and the momentum of the wheels that keep working."""

    def __init__(self, scenario: Scenario, outcomes: Iterable[Outcome] = ()) -> None:
        self._scenario, self._craft = scenario, scenario.last_craft
        self._laws: Counter[str] = Counter()
        self._reasons: dict[str, str] = {}
        self._load = 0.0
        self._transients: list[float] = []
        super().__init__(outcomes)

    def add(self, outcome: Outcome) -> None:
        super().add(outcome)
        law, _, reason = outcome.choice.removeprefix(NOTE_START).partition(": ")
        # A law that was named, and not chosen, logs nothing: the note is then the healthy craft's.
        if self._scenario.recovery_law.law != "auto":
            law = self._scenario.recovery_law.law
        elif reason.startswith(ALL_AXES) and len(self._craft.lost_axes_B()):
            reason = "a fault was never noticed, as the wheel had too little to do."
        if law:
            self._laws[law] += 1
            self._reasons.setdefault(law, reason[:1].upper() + reason[1:])
        peaks = np.frombuffer(outcome.peaks, "<f4")
        share = float(outcome.values.get("failure_time_s") or 0.0) / self._scenario.timeline.end_s
        since_fault = peaks[int(share * len(peaks)) :]
        self._transients += np.sort(since_fault[~np.isnan(since_fault)])[-1:].tolist()
        if len(outcome.peak_wheel_speeds):
            craft = self._craft
            loads = craft.wheel_inertia * outcome.peak_wheel_speeds / craft.max_wheel_momentum
            self._load = max(self._load, (loads * craft.wheel_health).max())

    def _level(self, measure: str) -> float | None:
        """Return what 95% of the runs keep to. A run without a value counts as the worst."""
        values = np.nan_to_num(self.measure(measure), nan=np.inf)
        level = float(np.quantile(values, PASS_RATE, method="inverted_cdf"))
        return level if np.isfinite(level) else None

    def figures(self) -> Case:
        passed, craft = int(self.passed.sum()), self._craft
        law = max(self._laws, key=self._laws.__getitem__, default="none")
        has_limit = np.isfinite(craft.max_wheel_momentum[craft.wheel_health > 0.0]).any()
        return {
            "law": law,
            "laws": dict(self._laws),
            "runs": self.runs,
            "passed": passed,
            "pass_rate_interval": list(wilson_interval(passed, self.runs)),
            "survives": passed >= PASS_RATE * self.runs,
            "accuracy_deg": self._level("max_error_deg"),
            "worst_transient_deg": max(self._transients, default=None),
            "recovery_time_s": self._level("settling_time_s"),
            "momentum_margin": max(0.0, 1.0 - float(self._load)) if has_limit else None,
            "reason": self._reasons.get(law, ""),
        }
