"""Petersen, Leve, Flynn and Kolmanovsky (2016): solar pressure restores controllability."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from att_control.design.solar_hold import least_recovery_s
from att_control.design.solar_model import SolarModel
from att_control.laws.solar.linear import SolarLq
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import conjugate_rows, rotate_rows
from att_sim.recording.trajectory import Trajectory
from att_sim.report.sheet import GREEN, RED, Json, bin_count, rounded
from att_sim.scenario.schema import Scenario
from att_sim.studies.design.controllability import index_by_offset, plot_index
from att_sim.studies.reproduce.claims import STANDARD_ERRORS, Reading, sampling_error
from att_sim.studies.reproduce.experiments import Changes, Experiments, curves, listed, within_from
from att_sim.studies.reproduce.papers import petersen2016_stability as stability

SEQUENCE, FINE = "deep_space_double_failure", "deep_space_fine_pointing"
HOUR_S = 3600
BOX_DEG = 0.001
LQ = {"law": "solar_lq", "two_wheel_factors": [4, 1, 1]}
PRINTED_POLE = {"controller.poles_per_s.3": [-1e-4, 0]}
PUBLISHED_POLES = np.array([-0.0019 + 0.0021j, -0.0012 + 0.0068j, -0.0007, -6.4906e-6])

_SECOND_WHEEL_FIRST = {
    "spacecraft.box.center_of_mass_m": [0, 0.1, 0],
    "faults.0.wheel": "rw_4",
    "faults.1.wheel": "rw_3",
}
SEQUENCES: dict[str, Changes] = {
    "A": {},
    "B": _SECOND_WHEEL_FIRST,
    "C": {**_SECOND_WHEEL_FIRST, "environment.sun.direction": [0, 1, 1]},
}
DOUBLE_LOSSES = ((3, 4), (1, 2), (1, 3), (1, 4), (2, 3))  # 2 and 4 leave the Sun on the lost axis

_INFERRED = "the slowest pole is -7.14e-5, inferred from the LQ poles, where -1e-4 is printed"
_OFFSET = "the centre of mass is 0.5 m off, where the paper does not say"
_SPEEDS = "the wheels start at 100, 100, 10 and 10 rad/s, where the paper does not say"
_GIVE_UP_DEG = 170.0


def euler_deg(run: Trajectory) -> Array:
    """Return roll, pitch and yaw of the 3-2-1 sequence, one moment a row."""
    x, y, z = (rotate_rows(conjugate_rows(run.attitude_wxyz), axis).T for axis in np.eye(3))
    pitch = np.arctan2(-z[0], np.hypot(z[1], z[2]))
    return np.asarray(np.degrees([np.arctan2(z[1], z[2]), pitch, np.arctan2(y[0], x[0])]).T)


def settling(run: Trajectory) -> tuple[float, float, float]:
    """Return the hours to stay in the box, and the wheels' peak speed and acceleration."""
    torques = [run.columns[f"wheel_command_rw_{number}_n_m"] for number in (1, 2)]
    hours = within_from(run.time_s, abs(euler_deg(run)).max(axis=1), BOX_DEG) / HOUR_S
    return hours, abs(run.wheel_speed_rad_s).max(), np.abs(torques).max() / 0.043


def attraction(run: Trajectory) -> tuple[float, ...]:
    """Return the start's angles, and 1 if it came within 0.01 deg without passing 89 of pitch."""
    angles = euler_deg(run)
    converged = abs(angles[-1]).max() < 0.01 and abs(angles[:, 1]).max() < 89
    return (*angles[0], float(converged and run.summary["status"] == "completed"))


def starts_within(limit_deg: float) -> Changes:
    return {
        "initial.attitude_wxyz": None,
        "dispersions": [{"type": "attitude", "max_euler_deg": limit_deg}],
    }


MONTE_CARLO = {**starts_within(2), "step_s": 5, "record_period_s": 30, "duration_s": 52 * HOUR_S}
REGIONS = {
    "lq": {**starts_within(60), "controller": LQ, "step_s": 20, "duration_s": 1000 * HOUR_S}
    | {"record_period_s": 400},
    "placed": {**starts_within(60), "duration_s": 100 * HOUR_S, "record_period_s": 20},
}


def double_loss(first: int, second: int) -> Changes:
    """Section IX.A with other wheels, under `auto`."""
    wheels = {"faults.0.wheel": f"rw_{first}", "faults.1.wheel": f"rw_{second}"}
    return {**wheels, "controller": {"law": "auto"}, "step_s": 5}


def lq_poles(scenario: Scenario) -> Any:
    """Return one of each pair, the slowest last."""
    law, craft = SolarLq.model_validate(LQ), scenario.last_craft
    a, b = (model := law.model(craft)).matrices()
    poles = np.linalg.eigvals(a - b @ law.gain(craft, model))
    return np.sort_complex(poles[poles.imag >= 0])


def study(experiments: Experiments) -> None:
    stability.study(experiments, FINE)
    _linear_model(experiments)
    _sequences(experiments)
    _monte_carlo(experiments)
    _regions(experiments)
    _double_losses(experiments)


def _linear_model(experiments: Experiments) -> None:
    scenario = experiments.scenario("two_wheels", FINE, {"controller": LQ})
    craft = scenario.last_craft
    model = SolarModel.of(craft, craft.planned.wheel_speed)
    ranks = (model.rank(), replace(model, stiffness_B=np.zeros((3, 3))).rank())
    experiments.claim(
        "Two wheels are linearly controllable with solar pressure, and not without",
        "full rank only with it",
        "rank 6, and then less",
        Reading(f"Rank {ranks[0]} with it, and {ranks[1]} without", ranks[0] == 6 > ranks[1]),
    )
    offsets, indices = index_by_offset(craft)
    plot_index(experiments.sheet, "Fig. 2: effort index", offsets, indices)
    experiments.claim(
        "The effort index falls with offset and with time",
        "as in Fig. 2",
        "it falls everywhere",
        Reading(
            f"From {indices[0, 0]:.2g} to {indices[-1, -1]:.2g}",
            (np.diff(indices, axis=0) < 0).all() and (np.diff(indices, axis=1) < 0).all(),
        ),
    )
    poles = lq_poles(scenario)
    gaps = poles - PUBLISHED_POLES
    matches = np.maximum(abs(gaps.real), abs(gaps.imag)) <= [5e-5, 5e-5, 5e-5, 5e-11]
    experiments.claim(
        "LQ poles",
        "-0.0019 ± 0.0021i, -0.0012 ± 0.0068i, -0.007, -6.4906e-6",
        "each to the digits printed",
        Reading(
            ", ".join(f"{p.real:.3g}" + f" ± {p.imag:.3g}i" * bool(p.imag) for p in poles)
            + f". {matches.sum()} of the 4 match, and the slowest is "
            f"{abs(gaps[3] / PUBLISHED_POLES[3]):.1%} off",
            matches.all(),
            ("-0.007 is a misprint of -0.0007", _OFFSET),
        ),
    )


def _sequences(experiments: Experiments) -> None:
    for figure, (letter, changes) in enumerate(SEQUENCES.items(), 3):
        run = experiments.fly(f"sequence_{letter}", SEQUENCE, {**changes, "record_period_s": 120})
        angles, hours = euler_deg(run), run.time_s / HOUR_S
        errors = abs(angles).max(axis=1)
        later = np.interp([50, 100, 200, 400], hours, errors)
        experiments.claim(
            f"Section IX.{letter}: LQ recovers from two failures",
            "the error decays",
            "it falls at each of those times, to under half the peak. Ours, for a plot",
            Reading(
                f"A peak of {errors.max():.3g}°; {listed(later)}° at 50, 100, 200 and 400 h",
                (np.diff(later) < 0).all() and later[-1] < errors.max() / 2,
                (_SPEEDS,),
            ),
        )
        _plot_sequence(experiments, f"Fig. {figure}: section IX.{letter}", run)


def _plot_sequence(experiments: Experiments, title: str, run: Trajectory) -> None:
    hours, wheels = run.time_s / HOUR_S, [f"wheel {n}" for n in range(1, 5)]
    accelerations = np.gradient(run.wheel_speed_rad_s, run.time_s, axis=0)
    for note, values, names, unit in (
        ("Euler angles.", euler_deg(run), ["roll", "pitch", "yaw"], "deg"),
        ("Body rates.", np.degrees(run.rate_rad_s), ["x", "y", "z"], "deg/s"),
        ("Wheel speeds.", run.wheel_speed_rad_s, wheels, "rad/s"),
        ("Wheel accelerations.", accelerations, wheels, "rad/s²"),
    ):
        experiments.plot(title, note, curves(hours, values, names), ("hours", unit))


def _monte_carlo(experiments: Experiments) -> None:
    histograms, times, peaks, runs = [], [], [], experiments.runs(1900, 30)
    room = sampling_error(4.2532, 1900, runs)
    for name, changes, assumptions in (
        ("printed", PRINTED_POLE, (_OFFSET,)),
        ("inferred", {}, (_OFFSET, _INFERRED)),
    ):
        scenario = experiments.scenario(f"monte_carlo_{name}", FINE, {**MONTE_CARLO, **changes})
        found = np.array(experiments.campaign(scenario, runs, settling, _GIVE_UP_DEG))
        settled, speeds, accelerations = found[np.isfinite(found[:, 0])].T
        mean, deviation, label = settled.mean(), settled.std(), f"With the {name} poles, "
        agrees = abs(mean - 35.1554) <= room and abs(deviation - 4.2532) <= room / math.sqrt(2)
        words = f"{label}{mean:.2f} ± {deviation:.2f} h, and {len(settled)} of {runs} converge"
        times.append(Reading(words, agrees and len(settled) == runs, assumptions))
        tops = np.array([speeds.max(), accelerations.max()])
        spreads = STANDARD_ERRORS * np.array([_top_spread(speeds), _top_spread(accelerations)])
        words = f"{label}{tops[0]:.1f} ± {spreads[0]:.1f} and {tops[1]:.2f} ± {spreads[1]:.2f}"
        peaks.append(Reading(words, (abs(tops - [247.5929, 9.7833]) <= spreads).all(), assumptions))
        bars: Json = {"type": "histogram", "histnorm": "percent", "opacity": 0.7, "bingroup": 1}
        bars["nbinsx"] = 2 * bin_count(len(settled))  # for the two laws side by side
        histograms.append({**bars, "x": rounded(settled, 4), "name": f"{name} poles"})
    experiments.claim(
        "Time to the 0.001° box with placed poles",
        "35.16 ± 4.25 h; all 1900 converge",
        f"all converge; mean within {room:.2f} h and deviation within {room / math.sqrt(2):.2f} h, "
        "which are three standard errors of the paper's scatter",
        *times,
    )
    experiments.plot(
        "Section IX.D: time to the box", "", histograms, ("hours", "runs (%)"), wide=True
    )
    experiments.claim(
        "Peak wheel speed and acceleration in those runs",
        "247.6 rad/s, 9.78 rad/s²",
        "each within the ±, which is three times the scatter of a largest value. Other gains "
        "place the same poles",
        *peaks,
    )


def _top_spread(values: Array) -> float:
    """Return the deviation of the largest value, by the bootstrap."""
    return float(np.random.default_rng(0).choice(values, (200, len(values))).max(axis=1).std())


def _regions(experiments: Experiments) -> None:
    shares = {}
    for figure, (name, changes) in enumerate(REGIONS.items(), 6):
        scenario = experiments.scenario(f"region_{name}", FINE, changes)
        found = np.array(
            experiments.campaign(scenario, experiments.runs(5000, 20), attraction, _GIVE_UP_DEG)
        )
        shares[name] = float(found[:, 3].mean())
        points = [
            {
                "x": rounded(found[found[:, 3] == outcome, 0], 3),
                "y": rounded(found[found[:, 3] == outcome, 2], 3),
                "name": label,
                "mode": "markers",
                "marker": {"color": color, "size": 5 if experiments.quick else 3},
            }
            for outcome, label, color in ((0, "lost", RED), (1, "converges", GREEN))
        ]
        title = f"Fig. {figure}: region of attraction, {name.replace('lq', 'LQ')}"
        experiments.plot(title, "Pitch varies too.", points, ("roll (deg)", "yaw (deg)"))
    scatter = math.sqrt(sum(share * (1 - share) for share in shares.values()) / len(found))
    experiments.claim(
        "LQ has the larger region of attraction, within ±60°",
        "larger, of 5000 starts",
        "a larger share, by three standard errors",
        Reading(
            f"{shares['lq']:.0%} of {len(found)} starts converge, against {shares['placed']:.0%}",
            shares["lq"] - shares["placed"] > STANDARD_ERRORS * scatter,
        ),
    )


def _recovery(run: Trajectory, scenario: Scenario) -> str:
    settled_s = within_from(run.time_s, run.pointing_error_deg, 0.5)
    if math.isinf(settled_s):
        return f"still {run.pointing_error_deg[-1]:.1f}° off at the end"
    return f"within 0.5° from {max(0.0, settled_s - scenario.last_fault_s) / HOUR_S:.0f} h"


def _double_losses(experiments: Experiments) -> None:
    """Times count from the second fault, since until then three axes are held."""
    traces: list[Json] = []
    for pair in DOUBLE_LOSSES[: 1 if experiments.quick else None]:
        name, changes = "auto_without_{}_{}".format(*pair), double_loss(*pair)
        scenario = experiments.scenario(name, SEQUENCE, changes)
        least_h = least_recovery_s(scenario.last_craft, math.radians(0.5)) / HOUR_S
        run, lq = (
            experiments.fly(name + suffix, SEQUENCE, {**changes, **more})
            for suffix, more in (("", {}), ("_lq", {"controller": {"law": "solar_lq"}}))
        )
        peak_deg = run.pointing_error_deg[run.time_s >= scenario.last_fault_s].max()
        experiments.improvement(
            "solar_steering, as auto flies it without wheels {} and {}".format(*pair),
            f"{_recovery(run, scenario)}; {peak_deg:.1f}° off at most",
            f"lower bound {least_h:.1f} h; solar_lq is {_recovery(lq, scenario)}",
        )
        errors, label = np.maximum(run.pointing_error_deg, 1e-3), "without {} and {}".format(*pair)
        traces += curves(run.time_s / HOUR_S, errors, [label], first_color=len(traces))
    axes = ("hours", "pointing error (deg)")
    experiments.plot("Not in the paper: solar_steering", "", traces, axes, log=True, wide=True)
