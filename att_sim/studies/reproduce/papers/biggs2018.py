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
    from_rotation_vectors,
    multiply_rows,
    rotate_rows,
    unit_rows,
)
from att_sim.recording.trajectory import Trajectory
from att_sim.scenario.schema import Scenario
from att_sim.studies.reproduce.claims import Reading
from att_sim.studies.reproduce.experiments import Changes, Experiments, curves, listed, within_from

TRACKING, WITH_TORQUER = "slew_tracking", "slew_tracking_with_torquer"
PUBLISHED_COSTATE = np.array([2.80745, -1.73597, -3.60479])
DURATION_S = 100.0
SECTION_VI = {
    "initial.rate_rad_s": [0.01, 0.01, 0.01],
    "controller.torquer_gain_n_m_s": 6,
    **{f"environment.applied_torques.{n}.torque_n_m": 1e-4 * np.eye(3)[n] for n in range(3)},
}

GAINS = {
    "so3_damped": {"k1_per_s": 0.1, "k2_per_s": 1, "k3_n_m_s": 0.1},
    "so3_joint": {"k1_per_s": 0.1, "k2_per_s": 1, "k3_n_m_s": 0.1},
    "so3_smooth": {"k1_per_s": 0.3, "k2_per_s": 3, "k3_n_m_s": 0.1},
}
IN_LOW_ORBIT = {
    **SECTION_VI,
    "step_s": 0.005,
    "orbit": {"altitude_km": 635, "inclination_deg": 98.4, "epoch": "2017-01-01T00:00:00Z"},
    "environment.fixed_field_nt": None,
    "environment.gravity_gradient": False,
    "controller": {"law": "so3_damped", **GAINS["so3_damped"], "torquer_gain_n_m_s": 6},
    "dispersions": [{"type": "orbit_phase"}, {"type": "orbit_node"}],
}
# A field given in gauss and taken as tesla makes the same dipole 10,000 times as strong.
IN_GAUSS = {"spacecraft.magnetorquers.0.max_dipole_a_m2": 2000}

_ROUNDING = 5e-4  # of each entry of Eq. 43
_CONVERGES = "within 1° from 15 s on, as “about 10 s” has one digit. The 1° is ours, for a plot"
_CORRECTED = "two signs of Eq. 46 are corrected, and its divisions softened"
_OUR_GAINS = "the gains are k₁ = 0.1, k₂ = 1 and k₃ = 0.1, as the paper gives no gains"
_ORBIT = "the orbit is at 635 km and 98.4°, with any node and phase"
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
    _tracking(experiments, scenario)
    _disturbances(experiments, scenario)
    _feasible_disturbances(experiments)


def _guidance(experiments: Experiments, scenario: Scenario) -> None:
    target = scenario.planned_target
    costate, needs = slew_path(target).costate, demands(target, scenario.known_craft)
    reached = extremal(PUBLISHED_COSTATE, 1.0, np.ones(1))[0][0]
    miss_deg = _angle_deg(reached, unit_rows(target.attitude_wxyz))
    nudged = [multiply_rows(reached, turn) for turn in from_rotation_vectors(_ROUNDING * np.eye(3))]
    paths = [slew_path(target.model_copy(update={"attitude_wxyz": tuple(q)})) for q in nudged]
    room = sum(abs(path.costate - PUBLISHED_COSTATE) for path in paths)
    experiments.claim(
        "Co-states of the slew to Eq. 43",
        listed(PUBLISHED_COSTATE, 6),
        f"within {listed(room, 2)}, which the three digits of Eq. 43 leave open",
        Reading(
            f"{listed(costate, 6)}. The published ones miss the target by {miss_deg:.3f}°",
            (abs(costate - PUBLISHED_COSTATE) <= room).all(),
        ),
    )
    peak = abs(needs.torque).max() / DURATION_S**2
    experiments.claim(
        "100 s keeps the torque within its limit",
        "10 mN m",
        "under the paper's limit",
        Reading(
            f"{1e3 * peak:.3f} mN m; {needs.least_duration_s:.2f} s would do",
            peak < 0.01,
            ("the inertias are 0.0109 and 0.0504 kg m², as Eq. 44 implies",),
        ),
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
    room_deg = math.degrees(math.sqrt(3) * _ROUNDING)
    experiments.claim(
        "Open loop reaches the target, but not with the initial rate off",
        "as in Fig. 1",
        f"within the {room_deg:.2f}° that the digits of Eq. 43 leave open, and then not",
        Reading(
            f"It misses by {misses[0]:.2g}°, and by {misses[1]:.3g}° with the rate off",
            misses[0] < room_deg < misses[1],
        ),
    )


def _printed_law(experiments: Experiments) -> Reading:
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
    scenario = experiments.scenario("as_printed", TRACKING, changes)
    settled_s, late = np.transpose(experiments.campaign(scenario, count, _outcome))
    return Reading(
        f"As printed, {np.sum(settled_s <= 15)} of {count} sets of gains converge, and the best "
        f"errs by {late.min():.3g}° from 50 s on",
        (settled_s <= 15).any(),
    )


def _outcome(run: Trajectory) -> tuple[float, float]:
    return within_from(run.time_s, run.pointing_error_deg, 1.0), late_error_deg(run)


def _in_words(run: Trajectory) -> str:
    settled_s, late = _outcome(run)
    since = (
        f"within 1° from {settled_s:.1f} s" if math.isfinite(settled_s) else "over 1° at the end"
    )
    return f"{since}, and within {late:.2g}° from 50 s on"


def _momentum(scenario: Scenario, run: Trajectory) -> Array:
    return np.asarray(1e3 * run.wheel_speed_rad_s * scenario.known_craft.wheel_inertia)


def _tracking(experiments: Experiments, scenario: Scenario) -> None:
    runs = {
        law: experiments.fly(law, TRACKING, {"controller": {"law": law, **gains}})
        for law, gains in GAINS.items()
    }
    run = runs["so3_damped"]
    experiments.claim(
        "Eq. 46 and 47 track the slew from the start of Eq. 52",
        "converges in about 10 s",
        _CONVERGES,
        _printed_law(experiments),
        Reading(
            f"Corrected, it is {_in_words(run)}", _outcome(run)[0] <= 15, (_CORRECTED, _OUR_GAINS)
        ),
    )
    for law in ("so3_joint", "so3_smooth"):
        experiments.improvement(
            f"{law}, from the start of Eq. 52", _in_words(runs[law]), "the corrected law above"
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
    runs, readings = experiments.runs(30, 10), {}
    for name, label, changes, assumptions in (
        ("printed", "With the printed numbers", {}, ()),
        (
            "gauss",
            "With the field in gauss",
            IN_GAUSS,
            ("the field was in gauss, taken as tesla, and its direction is one that suits Eq. 53",),
        ),
        ("no_torquer", "Without it", {"controller.torquer_gain_n_m_s": 0}, ()),
    ):
        flown = experiments.scenario(f"section_vi_{name}", WITH_TORQUER, IN_LOW_ORBIT | changes)
        settled_s, late = np.transpose(experiments.campaign(flown, runs, _outcome))
        readings[name] = Reading(
            f"{label}, {np.sum(settled_s <= 15)} of {runs} runs converge; from 50 s on the median "
            f"errs by {np.median(late):.3g}°, and the best by {late.min():.2g}°",
            (settled_s <= 15).any(),
            (_CORRECTED, _OUR_GAINS, _ORBIT, *assumptions),
        )
        if name != "no_torquer":
            run = experiments.fly(
                f"section_vi_{name}_plotted", WITH_TORQUER, IN_LOW_ORBIT | changes
            )
            _plot_section_vi(experiments, label, scenario, run, 1e-3 if changes else 10)
    experiments.claim(
        "Section VI: with one magnetorquer it tracks under disturbances, in IGRF",
        "a small error after about 10 s",
        "any run converges as above, since the paper shows one and gives no orbit",
        readings["printed"],
        readings["gauss"],
    )
    experiments.claim(
        "Without the magnetorquer it fails to track",
        "it fails",
        "no run converges as above",
        readings["no_torquer"]._replace(holds=not readings["no_torquer"].holds),
    )


def _plot_section_vi(
    experiments: Experiments, label: str, scenario: Scenario, run: Trajectory, per_dipole: float
) -> None:
    error = curves(run.time_s, run.pointing_error_deg, ["error"])
    experiments.plot("Fig. 4", f"{label}.", error, (_TIME, "tracking error (deg)"), log=True)
    efforts = np.column_stack([_momentum(scenario, run), per_dipole * run.columns["dipole_x_a_m2"]])
    names = ["wheel x (mN m s)", "wheel y (mN m s)", "dipole (0.1 A m²)"]
    experiments.plot("Fig. 5", f"{label}.", curves(run.time_s, efforts, names), (_TIME, ""))


def _feasible_disturbances(experiments: Experiments) -> None:
    runs, medians = experiments.runs(30, 10), []
    for name, gain in (("torquer", 0.05), ("no_torquer", 0)):
        changes = {"controller.torquer_gain_n_m_s": gain}
        flown = experiments.scenario(f"feasible_{name}", WITH_TORQUER, changes)
        medians.append(np.median(experiments.campaign(flown, runs, late_error_deg)))
    experiments.improvement(
        "so3_smooth with k_x = 0.05, under a hundredth of the disturbance and a tenth of the rate",
        f"the median of {runs} directions of a 30 µT field errs by {medians[0]:.2g}° from 50 s on",
        f"{medians[1]:.2g}° without the magnetorquer",
    )
