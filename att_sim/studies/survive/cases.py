"""What the runs of one loss add up to: an entry of `cases` in `summary.json`."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from att_dynamics.core.records import Array
from att_dynamics.faults import wheel_faults
from att_sim.scenario.schema import Scenario
from att_sim.studies.campaign.statistics import Statistics, wilson_interval
from att_sim.studies.campaign.worker import Outcome

PASS_RATE = 0.95
SURVIVES, FAILS, UNDECIDED = "survives", "fails", "undecided"
ENOUGH_RUNS = next(n for n in range(1, 1000) if wilson_interval(n, n)[0] >= PASS_RATE)
"""With fewer, even a clean sheet leaves the pass rate in doubt."""

_LASTING_SHARE = 0.1  # of the run: a tumbling craft that ends near its target has not recovered

Case = dict[str, Any]


def verdict_of(case: Case) -> str:
    passed, runs = case["passed"], case["runs"]
    if runs < ENOUGH_RUNS and wilson_interval(passed, runs)[1] >= PASS_RATE:
        return UNDECIDED
    return SURVIVES if case["survives"] else FAILS


class Tally(Statistics):
    """Also counts laws, false alarms, and the momentum of the wheels that keep working."""

    def __init__(self, scenario: Scenario, outcomes: Iterable[Outcome] = ()) -> None:
        self._scenario, self._craft = scenario, scenario.last_craft
        self._failed = {fault.wheel for fault in wheel_faults(scenario.faults)}
        self._laws: Counter[str] = Counter()
        self._reasons: dict[str, str] = {}
        self._load, self._false_alarms, self._unnoticed = 0.0, 0, 0
        self._transients: list[float] = []
        self._recoveries: list[float] = []
        super().__init__(outcomes)

    def add(self, outcome: Outcome) -> None:
        super().add(outcome)
        lost, reason = set(outcome.believed_lost), outcome.choice
        self._false_alarms += bool(lost - self._failed)
        if outcome.law:
            self._unnoticed += bool(self._failed - lost)
            self._laws[outcome.law] += 1
            if self._failed and not lost:
                reason = "the fault was never noticed, as the wheel had too little to do."
            self._reasons.setdefault(outcome.law, reason[:1].upper() + reason[1:])
        end_s, faults = self._scenario.timeline.end_s, self._scenario.faults
        first_s = float(outcome.values.get("failure_time_s") or 0.0)
        peaks = np.frombuffer(outcome.peaks, "<f4")
        since_fault = peaks[int(first_s / end_s * len(peaks)) :]
        self._transients += np.sort(since_fault[~np.isnan(since_fault)])[-1:].tolist()
        last_s = first_s + (faults[-1].at_s - faults[0].at_s if faults else 0.0)
        settling_s = outcome.measures["settling_time_s"]
        if settling_s is None or (
            not outcome.passed and last_s + settling_s > (1.0 - _LASTING_SHARE) * end_s
        ):
            settling_s = np.nan
        self._recoveries.append(settling_s)
        if len(outcome.peak_wheel_speeds):
            craft = self._craft
            loads = craft.wheel_inertia * outcome.peak_wheel_speeds / craft.max_wheel_momentum
            self._load = max(self._load, (loads * craft.wheel_health).max())

    @property
    def usual_law(self) -> str:
        return max(self._laws, key=self._laws.__getitem__, default="none")

    def _by_fault_type(self) -> dict[str, dict[str, int]]:
        kinds, passed = np.array(self.values.get("fault_type", [])), self.passed
        return {
            str(kind): {"runs": int(of_kind.sum()), "passed": int(passed[of_kind].sum())}
            for kind in sorted(set(filter(None, kinds)))
            for of_kind in [kinds == kind]
        }

    def figures(self) -> Case:
        passed, craft = int(self.passed.sum()), self._craft
        law = self.usual_law
        has_limit = np.isfinite(craft.max_wheel_momentum[craft.wheel_health > 0.0]).any()
        counts = {"runs": self.runs, "passed": passed, "survives": passed >= PASS_RATE * self.runs}
        return {
            "law": law,
            "laws": dict(self._laws),
            **counts,
            "verdict": verdict_of(counts),
            "pass_rate_interval": list(wilson_interval(passed, self.runs)),
            "by_fault_type": self._by_fault_type(),
            "false_alarms": self._false_alarms,
            "unnoticed": self._unnoticed,
            "accuracy_deg": _level(self.measure("max_error_deg")),
            "worst_transient_deg": max(self._transients, default=None),
            "recovery_time_s": _level(np.array(self._recoveries)) if self._failed else None,
            "momentum_margin": max(0.0, 1.0 - float(self._load)) if has_limit else None,
            "reason": self._reasons.get(law, ""),
        }


def _level(values: Array) -> float | None:
    """Return what 95% of the runs keep to. A run without a value counts as the worst."""
    level = float(
        np.quantile(np.where(np.isnan(values), np.inf, values), PASS_RATE, method="inverted_cdf")
    )
    return level if np.isfinite(level) else None
