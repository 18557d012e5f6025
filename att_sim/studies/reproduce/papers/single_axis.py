"""An anonymous paper that extends Zavoli et al. (2017): one axis pointed with residual momentum."""

import math
from dataclasses import replace

import numpy as np

from att_control.design.pointing import PointingProblem
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import matrix_of, unit_rows
from att_sim.recording.trajectory import Trajectory
from att_sim.report.sheet import BLUE, line
from att_sim.studies.design.pointing import plot_reach
from att_sim.studies.reproduce.claims import Reading, is_majority, sampling_error
from att_sim.studies.reproduce.experiments import (
    Changes,
    Experiments,
    curves,
    listed,
    thinned,
    within_from,
)

B, A = "single_axis_wheel_failure", "single_axis_two_stage"
THRESHOLDS_DEG = (1.0, 0.1, 0.01)
TABLE_1 = np.array([[603, 831, 1060], [98, 100, 101]])
FITTED = {"recovery.kpsi_per_s": 0.0155, "recovery.shortest_way": False}
RANDOM_PROBLEMS: Changes = {
    "duration_s": 5000,
    "step_s": 0.2,
    "requirement.after_s": 5000,
    "dispersions": [
        {"type": "attitude"},
        {"type": "failed_wheel"},
        {"type": "direction", "key": "initial.momentum_n_m_s"},
        {"type": "direction", "key": "target.boresight"},
        {"type": "direction", "key": "target.direction"},
        {"type": "list", "key": "recovery.solution", "values": [1, 2]},
    ],
}

_PLOTTED_RUNS = 25
_TIME = "time (s)"
_CORRECTED = "the signs of Eq. 18, Eq. 22 and the LQ law, and h_f, are corrected"


def settling_times(run: Trajectory) -> list[float]:
    """The error oscillates, so these are its last crossings and not its first."""
    return [within_from(run.time_s, run.pointing_error_deg, limit) for limit in THRESHOLDS_DEG]


def _with_history(run: Trajectory) -> tuple[list[float], tuple[Array, Array]]:
    return settling_times(run), thinned(run.time_s, np.maximum(run.pointing_error_deg, 1e-4), 160)


def study(experiments: Experiments) -> None:
    _geometry(experiments)
    times_b = _monte_carlo(experiments)
    _comparison(experiments, times_b)
    _random_problems(experiments)


def _geometry(experiments: Experiments) -> None:
    problem = PointingProblem.of(experiments.scenario("geometry", B, {}).last_craft)
    for elevation_deg in (10, 45, 60, 85):
        angle = math.radians(elevation_deg)
        tilted = replace(problem, boresight_B=np.array([math.cos(angle), 0.0, math.sin(angle)]))
        plot_reach(
            experiments.sheet, f"Fig. 2: boresight {elevation_deg}° out of the plane", tilted, False
        )
    residuals, pairs = [], unit_rows(np.random.default_rng(0).standard_normal((2000, 2, 3)))
    for boresight_B, direction_N in pairs:
        drawn = replace(problem, boresight_B=boresight_B, direction_N=direction_N)
        for R_NB in (matrix_of(drawn.attitude(number)) for number in (1, 2) * drawn.is_feasible):
            tilt = abs(R_NB @ drawn.lost_axis_B @ drawn.along_momentum_N)
            residuals.append(np.max([tilt, np.linalg.norm(R_NB @ boresight_B - direction_N)]))
    experiments.claim(
        "Two attitudes at rest exist wherever Eq. 14 holds",
        "Eq. 14 and 16",
        "under 1e-9, as the equations are exact",
        Reading(
            f"{len(residuals)} attitudes for random targets err by at most {max(residuals):.0e}",
            max(residuals) < 1e-9,
        ),
    )


def _monte_carlo(experiments: Experiments) -> Array:
    runs, found, readings = experiments.runs(1000, 60), {}, []
    room = sampling_error(TABLE_1[1], 1000, runs)
    for name, changes, assumptions in (
        ("printed", {}, ()),
        ("fitted", FITTED, ("K_Ψ is 0.0155 and the precession error is not wrapped, by a fit",)),
    ):
        results = experiments.campaign(
            experiments.scenario(f"b_{name}", B, changes), runs, _with_history
        )
        times = found[name] = np.array([settled for settled, _ in results])
        means, deviations = times.mean(axis=0), times.std(axis=0)
        gaps = abs(np.array([means, deviations]) - TABLE_1)
        words = f"With {name} gains, {listed(means.round(), 4)} s, ± {listed(deviations.round())}"
        agrees = (gaps <= [room, room / math.sqrt(2)]).all()
        readings.append(Reading(words, agrees, assumptions, is_fitted=bool(changes)))
        traces = [
            line(*history, "run", BLUE, showlegend=False, opacity=0.4)
            for _, history in results[:_PLOTTED_RUNS]
        ]
        note = f"The first {_PLOTTED_RUNS} runs."
        experiments.plot(
            f"Fig. 3: {name} gains", note, traces, (_TIME, "pointing error (deg)"), log=True
        )
    experiments.claim(
        "Table 1: Controller B's time to 1°, 0.1° and 0.01°",
        f"{listed(TABLE_1[0], 4)} s, ± {listed(TABLE_1[1])}",
        f"means within {room[0]:.0f} s and deviations within {room[0] / math.sqrt(2):.0f} s, which "
        "are three standard errors of the paper's scatter",
        *readings,
    )
    converged = int(np.isfinite(found["printed"][:, 2]).sum())
    experiments.claim(
        "Controller B converges from any attitude",
        "1000 of 1000",
        "all reach the paper's 0.01°",
        Reading(f"{converged} of {runs}", converged == runs),
    )
    return found["printed"]


def _comparison(experiments: Experiments, times_b: Array) -> None:
    times_a = np.array(
        experiments.campaign(experiments.scenario("a", A, {}), len(times_b), settling_times)
    )
    converged, count = int(np.isfinite(times_a[:, 2]).sum()), len(times_a)
    b_wins, assumptions = np.sum(times_b < times_a, axis=0), (_CORRECTED, "stage 1 has B's gains")
    experiments.claim(
        "Controller A converges from any attitude",
        "always",
        "all reach the paper's 0.01°",
        Reading(
            f"{converged} of {count}, in {listed(times_a.mean(axis=0).round(), 4)} s",
            converged == count,
            assumptions,
        ),
    )
    experiments.claim(
        "B is ahead early, and A late",
        "as in Fig. 4",
        "B is first to 1°, and A to 0.01°, in more runs than chance explains",
        Reading(
            f"B is first to 1°, 0.1° and 0.01° in {listed(b_wins, 4)} of {count} runs",
            is_majority(b_wins[0], count) and is_majority(count - b_wins[2], count),
            assumptions,
        ),
    )
    runs = {
        name: experiments.fly(f"one_case_{name}", shipped, {"duration_s": 900, "requirement": None})
        for name, shipped in (("A", A), ("B", B))
    }
    times, names = runs["A"].time_s, list(runs)
    errors = np.column_stack([np.maximum(run.pointing_error_deg, 1e-5) for run in runs.values()])
    experiments.plot(
        "Fig. 4: pointing error", "", curves(times, errors, names), (_TIME, "deg"), log=True
    )
    rates = np.column_stack(
        [np.degrees(np.linalg.norm(run.rate_rad_s, axis=1)) for run in runs.values()]
    )
    experiments.plot("Fig. 5: body rate", "", curves(times, rates, names), (_TIME, "deg/s"))
    for figure, title, index in ((6, "spin", 0), (7, "precession", 1)):
        errors = np.column_stack([_euler_errors_deg(run)[index] for run in runs.values()])
        experiments.plot(
            f"Fig. {figure}: {title} error", "", curves(times, errors, names), (_TIME, "deg")
        )
    for name, run in runs.items():
        speeds = curves(times, run.wheel_speed_rad_s[:, :2], ["wheel 1", "wheel 2"])
        experiments.plot(f"Fig. 8: wheel speeds, {name}", "", speeds, (_TIME, "rad/s"))


def _euler_errors_deg(run: Trajectory) -> Array:
    """Return the 3-1-3 spin and precession less their final values, for momentum along z."""
    R_NB = np.array([matrix_of(q) for q in run.attitude_wxyz])
    angles = np.arctan2([R_NB[:, 2, 0], R_NB[:, 0, 2]], [R_NB[:, 2, 1], -R_NB[:, 1, 2]])
    return np.asarray((np.degrees(angles - angles[:, -1:]) + 180.0) % 360.0 - 180.0)


def _random_problems(experiments: Experiments) -> None:
    runs = experiments.runs(1000, 20)
    for name, shipped in (("A", A), ("B", B)):
        scenario = experiments.scenario(f"random_{name}", shipped, RANDOM_PROBLEMS)
        times = np.array(experiments.campaign(scenario, runs, settling_times))[:, 2]
        settled = times[np.isfinite(times)]
        experiments.improvement(
            f"Controller {name} without Euler angles, for any lost wheel, boresight and direction",
            f"{len(settled)} of {runs} are within 0.01° by 5000 s; "
            f"the slowest takes {settled.max():.0f} s",
            "the paper's one geometry",
        )
