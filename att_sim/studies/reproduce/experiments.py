"""What a paper's study works with: dispersed flights, claims and plots."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from att_dynamics.core.records import Array
from att_sim.errors import RunError
from att_sim.recording.folder import write_generated_scenario
from att_sim.recording.trajectory import Trajectory, fly_in_memory
from att_sim.report.sheet import COLORS, Json, Sheet, axis, line
from att_sim.scenario.loader import load_scenario
from att_sim.scenario.schema import Scenario
from att_sim.scenario.yaml_writer import to_yaml
from att_sim.studies.campaign.pools import Pool, mapped
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.reproduce.claims import Claim, Improvement, Reading

_PLOTTED_POINTS = 600
_MAX_BATCH = 20

Measure = TypeVar("Measure")
Changes = Mapping[str, Any]


@lru_cache(maxsize=2)
def _sampler(scenario_json: str) -> Sampler:
    return Sampler(Scenario.model_validate_json(scenario_json))


def _fly(scenario_json: str) -> Trajectory:
    return fly_in_memory(Scenario.model_validate_json(scenario_json))


def _measure_runs(
    scenario_json: str,
    indices: range,
    measure: Callable[[Trajectory], Measure],
    give_up_deg: float,
) -> list[Measure]:
    draws = [_sampler(scenario_json).draw(index) for index in indices]
    if refusals := [draw.refusal for draw in draws if draw.scenario is None]:
        raise RunError(f"a run could not be drawn. {refusals[0]}")
    return [measure(fly_in_memory(draw.scenario, give_up_deg)) for draw in draws if draw.scenario]


class Experiments:
    """Flies ordinary scenarios, keeping each as a file, and gathers a paper's results."""

    def __init__(
        self, paper: str, quick: bool, pool: Pool, folder: Path, tick: Callable[[], None]
    ) -> None:
        self.paper, self.quick = paper, quick
        self.claims: list[Claim] = []
        self.improvements: list[Improvement] = []
        self.first_of_each: dict[str, Scenario] = {}
        self.sheet = Sheet(paper, "", ("", ""))
        self._pool, self._folder, self._tick = pool, folder, tick

    def runs(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def scenario(self, name: str, shipped: str, changes: Changes) -> Scenario:
        """Return a shipped scenario with changes, and keep it for users to repeat."""
        name = f"{self.paper}_{name}"
        scenario = load_scenario(shipped, {**changes, "name": name, "description": ""}, warn=False)
        write_generated_scenario(self._folder / f"{name}.yaml", to_yaml(scenario))
        self.first_of_each.setdefault(shipped, scenario)
        return scenario

    def fly(self, name: str, shipped: str, changes: Changes) -> Trajectory:
        self._tick()
        return fly_in_memory(self.scenario(name, shipped, changes))

    def fly_all(self, flights: Mapping[str, tuple[str, Changes]]) -> dict[str, Trajectory]:
        """Fly side by side, by name, each a shipped scenario with changes."""
        texts = [self.scenario(name, *each).model_dump_json() for name, each in flights.items()]
        return dict(zip(flights, self.in_parallel([(_fly, text) for text in texts]), strict=True))

    def campaign(
        self,
        scenario: Scenario,
        runs: int,
        measure: Callable[[Trajectory], Measure],
        give_up_deg: float = 180.0,
    ) -> list[Measure]:
        """Measure the runs that `att-sim campaign` would fly, cutting off those that are lost."""
        text, size = scenario.model_dump_json(), min(_MAX_BATCH, 1 + runs // 16)
        calls = [
            (_measure_runs, text, range(first, min(first + size, runs)), measure, give_up_deg)
            for first in range(0, runs, size)
        ]
        return [value for values in self.in_parallel(calls) for value in values]

    def in_parallel(self, calls: Sequence[tuple[Any, ...]]) -> list[Any]:
        return mapped(self._pool, calls, self._tick)

    def claim(self, claim: str, published: str, test: str, *readings: Reading) -> None:
        self.claims.append(Claim.judged(self.paper, claim, published, test, readings))

    def improvement(self, ours: str, measured: str, compared_with: str) -> None:
        self.improvements.append(Improvement(self.paper, ours, measured, compared_with))

    def plot(
        self,
        title: str,
        note: str,
        traces: list[Json],
        axes: tuple[str, str],
        *,
        log: bool = False,
        wide: bool = False,
    ) -> None:
        yaxis = axis(axes[1], type="log" if log else "linear")
        self.sheet.plot(title, note, traces, wide=wide, xaxis=axis(axes[0]), yaxis=yaxis)


def thinned(times: Array, values: Array, points: int = _PLOTTED_POINTS) -> tuple[Array, Array]:
    """Keep the lowest and highest sample of each stretch."""
    stretches = np.array_split(np.arange(len(times)), min(len(times), points // 2))
    kept = [part[pick(values[part])] for part in stretches for pick in (np.argmin, np.argmax)]
    rows = np.unique([0, *kept, len(times) - 1])
    return times[rows], values[rows]


def curves(
    times: Array, values: Array, names: Sequence[str], dash: str = "solid", first_color: int = 0
) -> list[Json]:
    """Return a thinned line for each column."""
    columns = np.reshape(values, (len(times), -1)).T
    return [
        line(*thinned(times, column), name, color, dash)
        for column, name, color in zip(columns, names, COLORS[first_color:], strict=False)
    ]


def listed(values: Any, digits: int = 3) -> str:
    return ", ".join(f"{value:.{digits}g}" for value in np.ravel(values))


def within_from(times: Array, errors: Array, limit: float) -> float:
    """Return the time from which the error stays within the limit; infinite if it ends outside."""
    outside = np.flatnonzero(errors > limit)
    if not len(outside):
        return float(times[0])
    return float(times[outside[-1] + 1]) if outside[-1] + 1 < len(times) else np.inf
