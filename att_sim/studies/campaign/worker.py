"""What a worker does: fly runs, and keep a few numbers of each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from att_dynamics.core.compiled import source_digest
from att_sim.engine.direct import Flight
from att_sim.engine.pointing_error import TIME_BINS
from att_sim.errors import RunError
from att_sim.recording.summary import summarize
from att_sim.scenario.cautions import cautions
from att_sim.scenario.defaults import resolved
from att_sim.scenario.document import dotted
from att_sim.scenario.loader import use_plugins
from att_sim.scenario.schema import Scenario
from att_sim.studies.campaign.sampling import Sampler, Value
from att_sim.version import __version__

MEASURES = (
    "max_error_deg",
    "rms_error_deg",
    "final_error_deg",
    "peak_error_deg",
    "settling_time_s",
    "first_missed_at_s",
    "peak_wheel_momentum_n_m_s",
)


@dataclass(frozen=True)
class Outcome:
    """One run of a campaign. `peaks` is float32: its largest error in each stretch of time."""

    run: int
    seed: int
    status: str  # completed, failed (it diverged) or invalid (it could not be drawn)
    passed: bool
    measures: dict[str, float | None]
    values: dict[str, Value]
    reason: str
    arguments: str
    warnings: dict[str, str]  # by the key that each is about
    peaks: bytes
    choice: str = ""  # why `auto` chose `law`, if it did
    peak_wheel_speeds: Sequence[float] = ()
    law: str = ""  # the one that flew last, as `auto` chose it
    believed_lost: Sequence[str] = ()


@lru_cache(maxsize=1)
def code_version() -> str:
    return f"{__version__}+{source_digest()}"


@lru_cache(maxsize=4)
def _sampler(scenario_json: str) -> Sampler:
    return Sampler(Scenario.model_validate_json(scenario_json))


def fly_runs(
    scenario_json: str, indices: Sequence[int], version: str, plugins: Sequence[str]
) -> list[Outcome]:
    if version != code_version():
        raise RunError(
            f"a worker has att_sim {code_version()}, and this machine {version}. "
            "Install the same one on all."
        )
    use_plugins(plugins)
    return [fly_run(_sampler(scenario_json), index) for index in indices]


def fly_run(sampler: Sampler, index: int) -> Outcome:
    draw = sampler.draw(index)
    shared: dict[str, Any] = {
        "run": index,
        "seed": draw.seed,
        "values": draw.values,
        "arguments": draw.arguments,
    }
    if draw.scenario is None:
        return Outcome(
            status="invalid",
            passed=False,
            measures=dict.fromkeys(MEASURES),
            reason=draw.refusal,
            warnings={},
            peaks=np.full(TIME_BINS, np.nan, "<f4").tobytes(),
            **shared,
        )
    warnings = {dotted(path): f"{dotted(path)}: {text}" for path, text in cautions(draw.scenario)}
    if draw.refusal:
        warnings["dispersions"] = f"drawn again, as the first draw was not valid. {draw.refusal}"
    # The tally sees every step, so nothing needs to be recorded.
    scenario = resolved(
        draw.scenario.model_copy(update={"record_period_s": draw.scenario.duration_s})
    )
    flight = Flight(scenario)
    tally = flight.monitor.tally
    # All runs share the stretches of time, though the duration may be dispersed.
    tally.bins_per_s = TIME_BINS / sampler.scenario.timeline.end_s
    flight.fly_to_end()
    summary = summarize(scenario, flight.ending(), tally, flight.signals, [])
    error, settled_s = summary["pointing_error_deg"], summary["settled_at_s"]
    inertia = scenario.spacecraft.wheel_values("inertia_kg_m2")
    engagement = flight.software.controllers.active.engagement
    measures = (
        error["max"],
        error["rms"],
        error["final"],
        math.degrees(np.nanmax(tally.peaks)),
        None if settled_s is None else max(0.0, settled_s - scenario.last_fault_s),
        summary["first_missed_at_s"],
        float((inertia * tally.peak_wheel_speed[: len(inertia)]).max(initial=0.0)),
    )
    return Outcome(
        status=summary["status"],
        passed=summary["status"] == "completed" and summary["requirement_met"] is not False,
        measures=dict(zip(MEASURES, measures, strict=True)),
        reason=summary["reason"],
        warnings=warnings,
        peaks=np.degrees(tally.peaks).astype("<f4").tobytes(),
        choice=engagement.reason if engagement else "",
        law=engagement.law.law if engagement else "",
        believed_lost=summary["believed_lost"],
        peak_wheel_speeds=tally.peak_wheel_speed[: len(inertia)].tolist(),
        **shared,
    )
