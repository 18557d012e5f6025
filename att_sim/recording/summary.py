"""`summary.json`, and the verdict in words."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict

from att_dynamics.core.events import Ending, Event
from att_dynamics.devices.catalog import DEVICES
from att_env.models.frames import INERTIAL_FRAME
from att_sim.engine.frames import Signals
from att_sim.engine.pointing_error import Tally
from att_sim.results import Summary
from att_sim.scenario.schema import Scenario
from att_sim.version import __version__

FORMAT = 1

# These come from every step, where a bag may hold only some.
ALL_STEP_KEYS = (
    "status",
    "reason",
    "steps",
    "requirement_met",
    "share_within_limit",
    "first_missed_at_s",
    "settled_at_s",
    "pointing_error_deg",
    "final",
)


_ARCSEC_BELOW_DEG = 0.005
_CAUSE_FIRST = ("fault", "detection", "power", "handover", "control", "saturation", "timeout")


def summarize(
    scenario: Scenario, ending: Ending, tally: Tally, last: Signals, events: Sequence[Event]
) -> Summary:
    """Return the summary of a run whose last judged step has the signals `last`."""
    error: dict[str, float | None] = dict.fromkeys(("max", "max_at_s", "rms", "final"))
    final = None
    if tally.judged_steps:
        error["max"] = math.degrees(tally.largest)
        error["max_at_s"] = float(tally.largest_at_s)
        error["rms"] = math.degrees(math.sqrt(tally.sum_of_squares / tally.judged_steps))
    if tally.seen_steps:
        error["final"] = math.degrees(last.pointing.error)
        final = {
            "time_s": float(last.truth.time_s),
            "attitude_wxyz": last.truth.q_NB.tolist(),
            "rate_rad_s": last.truth.w_NB_B.tolist(),
            "wheel_speed_rad_s": last.truth.wheel_speed[: len(scenario.spacecraft.wheels)].tolist(),
        }
    limit_deg, share = scenario.requirement.max_error_deg, scenario.requirement.share_of_time
    within = float(1.0 - tally.missed_steps / tally.judged_steps) if tally.judged_steps else None
    can_settle = limit_deg is not None and ending.status == "completed"
    ordered = sorted(events, key=lambda event: (event.time_s, _CAUSE_FIRST.index(event.type)))
    return {
        "format": FORMAT,
        "att_sim_version": __version__,
        "name": scenario.name,
        "seed": scenario.seed,
        "status": ending.status,
        "reason": ending.reason,
        "steps": ending.step,
        "inertial_frame": INERTIAL_FRAME,
        "requirement": {"max_error_deg": limit_deg, "after_s": scenario.judged_from_s}
        | ({"share_of_time": share} if share else {}),
        "requirement_met": _is_met(limit_deg, share, tally, ending),
        **({"share_within_limit": within} if share else {}),
        "first_missed_at_s": _known(tally.first_missed_at_s),
        "settled_at_s": _known(tally.settled_at_s) if can_settle else None,
        "pointing_error_deg": error,
        "final": final,
        "believed_lost": [
            name
            for name, health in zip(
                scenario.spacecraft.wheel_names, last.mode.wheel_health, strict=False
            )
            if health == 0.0
        ],
        **{
            key: total
            for device in scenario.spacecraft.devices
            for key, total in device.totals(last.truth).items()
        },
        "events": [asdict(event) for event in ordered],
        **(
            {} if ending.missed_deadlines is None else {"missed_deadlines": ending.missed_deadlines}
        ),
    }


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _is_met(
    limit_deg: float | None, share: float | None, tally: Tally, ending: Ending
) -> bool | None:
    if limit_deg is None:
        return None
    if ending.status == "failed" or (tally.largest > tally.limit and not share):
        return False
    if ending.status != "completed":
        return None
    kept = tally.judged_steps - tally.missed_steps
    return bool(tally.judged_steps and kept / tally.judged_steps >= (share or 1.0))


def to_json(summary: Summary) -> str:
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def verdict(summary: Summary) -> tuple[str, str]:
    """Return the answer to "did it survive?" in a few words, and a sentence that backs it."""
    error, requirement = summary["pointing_error_deg"], summary["requirement"]
    limit, after_s = requirement["max_error_deg"], requirement["after_s"]
    figures = "No step was judged."
    if error["max"] is not None:
        since = f" from {after_s:g} s on" if after_s else ""
        unit, size = ("arcsec", 3600) if limit and limit < _ARCSEC_BELOW_DEG else ("deg", 1)
        against = f", against a limit of {size * limit:.6g} {unit}" if limit else ""
        figures = f"The pointing error{since} peaked at {size * error['max']:.3g} {unit}{against}."
    if (within := summary.get("share_within_limit")) is not None:
        share = 100 * requirement["share_of_time"]
        figures += f" It kept to that for {100 * within:.4g}% of the time, and needs {share:g}%."
    figures += "".join(kind.remark(summary) for kind in DEVICES)
    if missed := summary.get("missed_deadlines"):
        figures += f" {missed} of {summary['steps']} steps missed their deadline."
    if summary.get("incomplete"):
        return (
            "Incomplete bag",
            f"Its recording was cut off after {summary['steps']} steps. {figures}",
        )
    if summary["status"] == "failed":
        return "Run failed", f"The run {summary['reason']}"
    if summary["status"] == "interrupted":
        return "Interrupted", f"The run stopped after {summary['steps']} steps. {figures}"
    if limit is None:
        return "No requirement set", figures
    if not summary["requirement_met"]:
        return "Did not survive: requirement missed", figures
    had_fault = any(event["type"] == "fault" for event in summary["events"])
    return "Survived: requirement met" if had_fault else "Requirement met, with no fault", figures
