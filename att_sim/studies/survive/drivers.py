"""Which fault type or drawn value sets a case's bad runs apart from its good ones."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from att_dynamics.core.records import Array
from att_sim.recording.trajectory import fly_in_memory
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.campaign.statistics import Statistics
from att_sim.studies.survive.plan import changed

_FALSE_LEAD_CHANCE = 0.05  # of naming anything where nothing matters
_MOST_NAMED = 3
_RETRIED_RUNS = 4
# Each part of `uncertainty`, with the values that switch it off.
_PARTS: dict[str, dict[str, object]] = {
    "the wheels' torque scale": {"torque_scale": [1, 1]},
    "the wheels' friction": {"friction_scale": [1, 1], "dry_friction_share": 0},
    "the wheels' delay and lag": {"extra_delay_steps": [0, 0], "extra_lag_s": [0, 0]},
    "the tachometers' errors": {"tachometer_step_rad_s": 0, "tachometer_glitch_rad_s": 0},
    "the rods' scale and duty cycle": {"dipole_scale": [1, 1], "duty_cycle": 1},
    "the magnetometer's errors": {"magnetometer_bias_nt": 0, "magnetometer_scale": 0},
    "the onboard orbit's error": {"along_track_km": 0},
    "the onboard field and Sun": {"field_model_nt": 0, "sun_model_deg": 0},
    "the air's density": {"f107": [70, 70]},
    "errors of inertia and alignment": dict.fromkeys(
        ("inertia_fraction", "inertia_misalignment_deg", "wheel_misalignment_deg"), 0
    ),
}

Mask = NDArray[np.bool_]


class _Lead(NamedTuple):
    chance: float
    key: str
    text: str


def drivers(found: Statistics, wheel_names: Sequence[str]) -> list[dict[str, str]]:
    """Return those that stand out by a rank test or Fisher's, the clearest first.

    Where every run fails, the bad runs are the half with the larger error.
    """
    is_bad, bad = ~found.passed, "failed"
    if is_bad.all():
        errors = np.nan_to_num(found.measure("max_error_deg"), nan=np.inf)
        is_bad, bad = errors > np.sort(errors)[(len(errors) - 1) // 2], "worse"
    if not is_bad.any():
        return []
    kinds, numbers = list[_Lead](), list[_Lead]()
    for key, values in found.values.items():
        if all(isinstance(value, float) for value in values):
            numbers += _numeric_leads(key, _named(key, wheel_names), np.array(values), is_bad, bad)
        elif all(isinstance(value, str) for value in values):
            kinds += _category_leads(key, np.array(values), is_bad, bad)
    # Bonferroni's correction, with half of the chance for the few kinds and half for the numbers.
    clear = [
        lead
        for leads in (kinds, numbers)
        for lead in leads
        if lead.chance * 2 * len(leads) < _FALSE_LEAD_CHANCE
    ]
    best = {
        lead.key if lead in numbers else lead.text: lead for lead in sorted(clear, reverse=True)
    }
    return [{"key": lead.key, "text": lead.text} for lead in sorted(best.values())[:_MOST_NAMED]]


def decisive_uncertainty(found: Statistics, sampler: Sampler) -> list[dict[str, str]]:
    """Fly the worst runs again without each part of the uncertainty. Return what saves them all.

    This finds a part that is too large in every run, which no comparison of runs can.
    """
    spread, worst = sampler.scenario.spread, found.worst[:_RETRIED_RUNS]
    failed = [run for each in worst if not each.passed and (run := sampler.draw(each.run).scenario)]
    if not (spread and failed):
        return []

    def saves_all(uncertainty: object) -> bool:
        changes = {"uncertainty": uncertainty, "record_period_s": sampler.scenario.duration_s}
        return all(
            fly_in_memory(changed(run, changes)).summary["requirement_met"] for run in failed
        )

    if not saves_all("none"):
        return []
    saving = {
        f"uncertainty.{next(iter(off))}": name
        for name, off in _PARTS.items()
        if saves_all(spread.model_dump() | off)
    }
    # Where almost any change saves them, it is chance that does.
    if not 0 < len(saving) < _MOST_NAMED:
        saving = {"uncertainty": "the hardware's errors taken together"}
    proof = (
        f"without that, the worst {len(failed)} runs pass"
        if failed[1:]
        else "without that, it passes"
    )
    return [{"key": key, "text": f"{name} ({proof})"} for key, name in saving.items()]


def _named(key: str, wheel_names: Sequence[str]) -> str:
    section, _, rest = key.partition("spacecraft.wheels.")
    index, _, quantity = rest.partition(".")
    return f"{quantity} of {wheel_names[int(index)]}" if not section and quantity else key


def _category_leads(key: str, values: NDArray[np.str_], is_bad: Mask, bad: str) -> Iterator[_Lead]:
    from scipy.stats import fisher_exact

    for value in np.unique(values):
        has = values == value
        table = [[np.sum(side & is_bad), np.sum(side & ~is_bad)] for side in (has, ~has)]
        counts = (
            f"{table[0][0]} of {has.sum()} runs, against {table[1][0]} of {(~has).sum()} others"
        )
        text = f"{key.replace('_', ' ')} {value} ({bad} in {counts})"
        yield _Lead(fisher_exact(table, "greater").pvalue, key, text)


def _numeric_leads(key: str, name: str, values: Array, is_bad: Mask, bad: str) -> Iterator[_Lead]:
    from scipy.stats import mannwhitneyu

    views = {name: values}
    if values.min() < 0.0 < values.max():
        views[f"the size of {name}"] = abs(values)
    for label, view in views.items():
        if np.ptp(view):
            ours, theirs = view[is_bad], view[~is_bad]
            medians = (
                f"{np.median(ours):.3g} in the {bad} runs, {np.median(theirs):.3g} in the others"
            )
            yield _Lead(mannwhitneyu(ours, theirs).pvalue, key, f"{label} (a median of {medians})")
