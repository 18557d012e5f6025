"""Biggs, Bai and Henninger (2018): optimal slews with two wheels, and tracking them."""

import itertools
import math

import numpy as np

from att_control.guidance.extremals import extremal
from att_control.guidance.path import slew_path
from att_control.guidance.timing import demands
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import (
    angle_rows,
    conjugate_rows,
    multiply_rows,
    rotate_rows,
    unit_rows,
)
from att_sim.recording.trajectory import Trajectory
from att_sim.scenario.schema import Scenario
from att_sim.studies.reproduce.experiments import Changes, Experiments, curves, listed, within_from

TRACKING, WITH_TORQUER = "slew_tracking", "slew_tracking_with_torquer"
PUBLISHED_COSTATE = np.array([2.80745, -1.73597, -3.60479])
DURATION_S = 100.0
SECTION_VI = {
    "initial.rate_rad_s": [0.01, 0.01, 0.01],
    "controller.torquer_gain_n_m_s": 6,
    **{f"environment.applied_torques.{n}.torque_n_m": 1e-4 * np.eye(3)[n] for n in range(3)},
}

_CONVERGES = "within 1° from 15 s on"
_TIME = "time (s)"


def late_error_deg(run: Trajectory) -> float:
    """Return the largest error from 50 s on."""
    completed = run.summary["status"] == "completed"
    return float(run.summary["pointing_error_deg"]["max"]) if completed else 180.0


def study(experiments: Experiments) -> None:
    scenario = experiments.scenario(
        "guidance",
        TRACKING,
        {"spacecraft.wheels.0.max_torque_n_m": 0.01, "spacecraft.wheels.1.max_torque_n_m": 0.01},
    )
    _guidance(experiments, scenario)
    _open_loop(experiments, scenario)
    _printed_law(experiments)
    _tracking(experiments, scenario)
    _disturbances(experiments, scenario)


def _guidance(experiments: Experiments, scenario: Scenario) -> None:
    target = scenario.planned_target
    costate, needs = slew_path(target).costate, demands(target, scenario.known_craft)
    experiments.claim(
        "Co-states of the slew to Eq. 43",
        listed(PUBLISHED_COSTATE, 6),
        listed(costate, 6),
        "each within 0.002",
        abs(costate - PUBLISHED_COSTATE).max() <= 2e-3,
    )
    reached = extremal(PUBLISHED_COSTATE, 1.0, np.ones(1))[0][0]
    miss_deg = _angle_deg(reached, unit_rows(target.attitude_wxyz))
    experiments.claim(
        "The published co-states reach Eq. 43",
        "they match",
        f"they miss by {miss_deg:.3f}°",
        "under 0.06°, as Eq. 43 has three digits",
        miss_deg < 0.06,
    )
    peak = abs(needs.torque).max() / DURATION_S**2
    experiments.claim(
        "100 s keeps the torque within 10 mN m",
        "it does",
        f"{1e3 * peak:.3f} mN m; {needs.least_duration_s:.2f} s would do",
        "under 10 mN m",
        peak < 0.01,
        "inertias of 0.0109 and 0.0504 kg m², inferred from Eq. 44",
    )


def _angle_deg(first: Array, second: Array) -> float:
    return math.degrees(angle_rows(multiply_rows(conjugate_rows(first), second)))


def _pointing(q_NB: Array) -> Array:
    return rotate_rows(q_NB, np.array([1.0, 0.0, 0.0]))


def _plot_pointing(
    experiments: Experiments, title: str, scenario: Scenario, run: Trajectory
) -> None:
    planned = slew_path(scenario.planned_target).motion(run.time_s / DURATION_S, "constant")[0]
    traces = curves(run.time_s, _pointing(run.attitude_wxyz), "xyz")
    traces += curves(run.time_s, _pointing(planned), [f"{n}, planned" for n in "xyz"], "dash")
    experiments.plot(title, "The body's x axis in inertial axes.", traces, (_TIME, "component"))


def _on_the_plan(scenario: Scenario, rate: Array) -> Changes:
    """Return a start at the plan's attitude with this rate, and the wheels as planned."""
    craft = scenario.known_craft
    momentum = demands(scenario.planned_target, craft).momentum[0] / DURATION_S
    return {"initial": {"rate_rad_s": rate, "wheel_speed_rad_s": momentum / craft.wheel_inertia}}


def _open_loop(experiments: Experiments, scenario: Scenario) -> None:
    planned_rate = slew_path(scenario.planned_target).motion(np.zeros(1), "constant")[1][0]
    misses = []
    for name, rate in (("exact", planned_rate / DURATION_S), ("off", np.array([0.025, -0.017, 0]))):
        changes = {**_on_the_plan(scenario, rate), "controller.open_loop": True}
        run = experiments.fly(f"open_loop_{name}", TRACKING, changes)
        misses.append(run.pointing_error_deg[-1])
    _plot_pointing(experiments, "Fig. 1: open loop with the rate off", scenario, run)
    experiments.claim(
        "Open loop reaches the target, but not with the initial rate off",
        "as in Fig. 1",
        f"it misses by {misses[0]:.2g}°, and by {misses[1]:.3g}° with the rate off",
        "under 0.1°, and over 1°",
        misses[0] < 0.1 and misses[1] > 1,
    )


def _printed_law(experiments: Experiments) -> None:
    gains = {
        "k1_per_s": (0.03, 0.1, 0.3, 1),
        "k2_per_s": (0.03, 0.1, 0.3, 1, 3),
        "k3_n_m_s": (0.01, 0.1),
    }
    grids = [
        {"type": "grid", "key": f"controller.{key}", "values": values}
        for key, values in gains.items()
    ]
    changes = {"controller.as_printed": True, "dispersions": grids}
    count = len(list(itertools.product(*gains.values())))
    late = np.array(
        experiments.campaign(
            experiments.scenario("as_printed", TRACKING, changes), count, late_error_deg
        )
    )
    experiments.claim(
        "Eq. 46 and 47, as printed, track from Eq. 52",
        "converges in about 10 s",
        f"{np.sum(late < 1)} of {count} sets of gains are within 1° from 50 s on; "
        f"the best errs by {late.min():.3g}°",
        "any set is within 1°",
        late.min() < 1,
    )


def _in_words(run: Trajectory) -> tuple[str, bool]:
    settled_s = within_from(run.time_s, run.pointing_error_deg, 1.0)
    since = f"within 1° from {settled_s:.1f} s" if math.isfinite(settled_s) else "ends over 1°"
    return f"{since}; up to {late_error_deg(run):.2g}° from 50 s on", settled_s <= 15


def _momentum(scenario: Scenario, run: Trajectory) -> Array:
    return np.asarray(1e3 * run.wheel_speed_rad_s * scenario.known_craft.wheel_inertia)


def _tracking(experiments: Experiments, scenario: Scenario) -> None:
    runs = {
        law: experiments.fly(law, TRACKING, {"controller": {"law": law, "k3_n_m_s": 0.1}})
        for law in ("so3_damped", "so3_joint", "so3_smooth")
    }
    run = runs["so3_damped"]
    words, converges = _in_words(run)
    experiments.claim(
        "The same, corrected",
        "converges in about 10 s",
        words,
        _CONVERGES,
        converges,
        "two signs of Eq. 46 corrected, its divisions softened, and our gains",
    )
    _plot_pointing(experiments, "Fig. 2: tracking from Eq. 52", scenario, run)
    needs = demands(scenario.planned_target, scenario.known_craft)
    traces = curves(run.time_s, _momentum(scenario, run), ["wheel x", "wheel y"])
    planned = 1e3 * needs.momentum / DURATION_S
    traces += curves(DURATION_S * needs.elapsed, planned, ["x, planned", "y, planned"], "dash")
    experiments.plot("Fig. 3: wheel momentum", "", traces, (_TIME, "mN m s"))
    errors = np.column_stack([each.pointing_error_deg for each in runs.values()])
    traces = curves(run.time_s, np.maximum(errors, 1e-6), list(runs))
    experiments.plot(
        "Not in the paper: the three laws", "", traces, (_TIME, "error (deg)"), log=True
    )


def _disturbances(experiments: Experiments, scenario: Scenario) -> None:
    smaller = (
        "a hundredth of the disturbance, a tenth of the initial rate, k_x = 0.05, "
        "a fixed field of 30 µT along (1, 1, 1), and our law so3_smooth"
    )
    for name, label, changes, assumption in (
        ("section_vi", "as printed", SECTION_VI, ""),
        ("section_vi_feasible", "within the torquer's means", {}, smaller),
    ):
        run = experiments.fly(name, WITH_TORQUER, changes)
        words, converges = _in_words(run)
        experiments.claim(
            f"Section VI: one torquer damps the lost axis, {label}",
            "a small error after about 10 s",
            words,
            _CONVERGES,
            converges,
            assumption,
        )
        error = curves(run.time_s, run.pointing_error_deg, ["error"])
        experiments.plot(f"Fig. 4: {label}", "", error, (_TIME, "tracking error (deg)"), log=True)
        efforts = np.column_stack([_momentum(scenario, run), 10 * run.columns["dipole_x_a_m2"]])
        names = ["wheel x (mN m s)", "wheel y (mN m s)", "dipole (0.1 A m²)"]
        experiments.plot(f"Fig. 5: {label}", "", curves(run.time_s, efforts, names), (_TIME, ""))
