"""Jin and Li (2022): dual-mode MPC that steers with the solar panels."""

import math

import numpy as np

from att_control.laws.panel_mpc.law import PanelMpc
from att_control.laws.panel_mpc.problem import leverage
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import matrix_of
from att_sim.recording.trajectory import Trajectory
from att_sim.scenario.loader import load_scenario
from att_sim.studies.reproduce.claims import Reading
from att_sim.studies.reproduce.experiments import Changes, Experiments, curves, listed, within_from

THREE_AXES, SUN_POINTING = "solar_panel_wheel_failure", "solar_panel_sun_pointing"
# With one weight given, the others and the trim are those that we chose for the paper's craft.
SOFT_WEIGHTS = {"recovery.angle_weights": [1, 1, 1]}
PAPERS_MODEL = {
    **SOFT_WEIGHTS,
    "recovery.law": "dual_mode_mpc",
    "recovery.inertia_kg_m2": [0.02, 0.058, 0.0625],
}
PUBLISHED_WEIGHTS = {
    "recovery.rate_weights": [1e4, 1, 0],
    "recovery.panel_angle_weight": 1e-6,
    "recovery.panel_rate_weight": 1e-3,
    "recovery.acceleration_weight": 1e-6,
    "duration_s": 4000,
}
EXTENDED_TO_YAW = {**PUBLISHED_WEIGHTS, "recovery.rate_weights": [1e4, 1, 1], "duration_s": 6000}
NO_REACTION = {f"spacecraft.panels.{index}.inertia_kg_m2": None for index in range(2)}
FLEXIBLE: Changes = {
    f"spacecraft.panels.{index}.modes": [
        {"frequency_hz": 1, "damping_ratio": 0.005, "coupling_sqrt_kg_m": [coupling, 0, 0]}
    ]
    for index, coupling in enumerate((0.06, -0.06))
}

_ORBIT_RATE = 1.991e-7
_TIME = "time (s)"
_ZERO_DEG = 0.05
_TO_ZERO = f"under {_ZERO_DEG}° in the last 1000 s: 1% of the start, which is what a plot shows"
_DESIGN = "the linear law is designed in discrete time, about a panel trim of 2.5°"
_TOLD = "the trim holds the disturbance"
_OUR_WEIGHTS = "the weights are ours, as the paper gives none for three axes"
_MASSLESS = "the plant lacks the panels' reaction on the bus, as Eq. 19 does"
_BASELINE = (_DESIGN, _TOLD, _OUR_WEIGHTS)
_UNTOLD = {"recovery.disturbance_n_m": None}
_FLIGHTS: dict[str, tuple[str, Changes]] = {
    "three_axes": (THREE_AXES, PAPERS_MODEL),
    "flexible": (THREE_AXES, {**PAPERS_MODEL, **FLEXIBLE}),
    "terminal_constraint": (THREE_AXES, {**PAPERS_MODEL, "recovery.terminal_constraint": True}),
    "untold": (THREE_AXES, {**PAPERS_MODEL, **EXTENDED_TO_YAW, **_UNTOLD}),
    "untold_massless": (THREE_AXES, {**PAPERS_MODEL, **EXTENDED_TO_YAW, **_UNTOLD, **NO_REACTION}),
    "sun_published": (SUN_POINTING, PUBLISHED_WEIGHTS),
    "sun_massless": (SUN_POINTING, {**PUBLISHED_WEIGHTS, **NO_REACTION}),
    "panel_mpc": (THREE_AXES, {}),
    "sun_panel_mpc": (THREE_AXES, {"target.boresight": [0, 0, 1]}),
}


def euler_deg(run: Trajectory) -> Array:
    """Return roll, pitch and yaw of the 3-1-2 sequence from the orbit frame, one moment a row."""
    half = -0.5 * _ORBIT_RATE * run.time_s
    frames = np.column_stack([np.cos(half), 0 * half, np.sin(half), 0 * half])
    R = np.array(
        [matrix_of(a).T @ matrix_of(b) for a, b in zip(frames, run.attitude_wxyz, strict=True)]
    )
    angles = (
        np.arcsin(R[:, 2, 1]),
        np.arctan2(-R[:, 2, 0], R[:, 2, 2]),
        np.arctan2(-R[:, 0, 1], R[:, 1, 1]),
    )
    return np.asarray(np.degrees(angles).T)


def panels(run: Trajectory, quantity: str = "angle") -> Array:
    unit = "deg" if quantity == "angle" else "deg_s"
    return np.column_stack([run.columns[f"panel_{quantity}_panel_{n}_{unit}"] for n in (1, 2)])


def accelerations(run: Trajectory) -> Array:
    return np.column_stack([run.columns[f"wheel_command_rw_{axis}_n_m"] / 1e-5 for axis in "yz"])


def switch_times(run: Trajectory) -> list[float]:
    return [event["time_s"] for event in run.summary["events"] if "linear law" in event["detail"]]


def late_error_deg(run: Trajectory) -> float:
    return float(run.pointing_error_deg[run.time_s >= run.time_s[-1] - 1000].max())


def study(experiments: Experiments) -> None:
    runs = experiments.fly_all(_FLIGHTS)
    _linear_law(experiments)
    _three_axes(experiments, runs)
    _limits(experiments, runs["three_axes"])
    _sun_pointing(experiments, runs)
    for ours, theirs, task in (
        ("panel_mpc", "three_axes", "three axes"),
        ("sun_panel_mpc", "sun_published", "Sun pointing"),
    ):
        experiments.improvement(
            f"panel_mpc with no weight given, {task}",
            _settling(runs[ours]),
            _settling(runs[theirs]),
        )


def _settling(run: Trajectory) -> str:
    settled_s = within_from(run.time_s, run.pointing_error_deg, _ZERO_DEG)
    return f"under {_ZERO_DEG}° from {settled_s:.0f} s" if math.isfinite(settled_s) else "it swings"


def _converging(label: str, run: Trajectory, *assumptions: str) -> Reading:
    late_deg = late_error_deg(run)
    words = f"up to {late_deg:.2g}°" if late_deg < 1 else "it swings by degrees"
    return Reading(label + words, late_deg < _ZERO_DEG, assumptions)


def _linear_law(experiments: Experiments) -> None:
    craft = load_scenario(THREE_AXES).last_craft
    model = PanelMpc(law="panel_mpc").problem(craft).model
    at_zero, at_trim = (
        abs(leverage(model, craft.lost_axis_B, np.radians([angle, angle]))).max()
        for angle in (0, 2.5)
    )
    experiments.claim(
        "Eq. 29: a linear law holds the craft about x = 0",
        "it is the premise of the design",
        "the panels have leverage on roll there, beyond rounding",
        Reading(
            f"A panel gives {at_zero:.1g} N m of roll per radian there, and {at_trim:.2g} at 2.5°",
            at_zero > 1e-6 * at_trim,
        ),
    )


def _plot(experiments: Experiments, run: Trajectory, figures: tuple[str, ...]) -> None:
    plots = (
        ("attitude", euler_deg(run), ["roll", "pitch", "yaw"], "deg"),
        ("body rates", np.degrees(run.rate_rad_s), ["x", "y", "z"], "deg/s"),
        ("panel angles", panels(run), ["panel 1", "panel 2"], "deg"),
        ("panel rates", panels(run, "rate"), ["panel 1", "panel 2"], "deg/s"),
        ("wheel speeds", run.wheel_speed_rad_s[:, 1:], ["y", "z"], "rad/s"),
        ("wheel accelerations", accelerations(run), ["y", "z"], "rad/s²"),
    )
    for figure, (title, values, names, unit) in zip(figures, plots, strict=True):
        experiments.plot(
            f"Fig. {figure}: {title}", "", curves(run.time_s, values, names), (_TIME, unit)
        )


def _three_axes(experiments: Experiments, runs: dict[str, Trajectory]) -> None:
    run, bound = runs["three_axes"], runs["terminal_constraint"]
    _plot(experiments, run, ("2, 3", "4", "5", "6", "7", "8"))
    experiments.claim(
        "Three axes converge",
        "to zero",
        _TO_ZERO,
        _converging("With flexing panels, ", runs["flexible"], *_BASELINE),
        _converging("With rigid ones, ", run, *_BASELINE),
    )
    extended = "the paper's weights for Sun pointing are extended to yaw"
    experiments.claim(
        "The disturbance can be left out of the design",
        "it still converges",
        _TO_ZERO,
        _converging("With the panels' reaction, ", runs["untold"], _DESIGN, extended),
        _converging("Without it, ", runs["untold_massless"], _DESIGN, extended, _MASSLESS),
    )
    failures = sum("solver failed" in event["detail"] for event in bound.summary["events"])
    entered = f"is entered at {switch_times(bound)[0]:.0f} s" if switch_times(bound) else ""
    experiments.claim(
        "With the terminal constraint, Eq. 41, every plan is feasible and the set is reached",
        "proved in section 3.2",
        "no solve fails, and the linear law takes over within the run",
        Reading(
            f"Solves fail {failures} times, and the set {entered or 'is never entered'}. "
            f"The error is then up to {late_error_deg(bound):.2g}°",
            entered and not failures,
            _BASELINE,
        ),
    )
    errors = np.column_stack([each.pointing_error_deg for each in (run, bound)])
    traces = curves(run.time_s, errors, ["without Eq. 41", "with Eq. 41"])
    experiments.plot("The terminal constraint", "", traces, (_TIME, "deg"), log=True, wide=True)
    switches = switch_times(run) or [math.nan]
    experiments.claim(
        "The linear law takes over",
        "at about 2000 s",
        "once, from 1500 to 2500 s, as the figure has one digit",
        Reading(
            f"At {listed(switches, 4)} s, with weights that were tuned to give this",
            len(switches) == 1 and abs(switches[0] - 2000) <= 500,
            _BASELINE,
            is_fitted=True,
        ),
    )


def _limits(experiments: Experiments, run: Trajectory) -> None:
    peaks = [abs(each).max() for each in (panels(run), panels(run, "rate"), accelerations(run))]
    peaks.append(np.degrees(abs(run.rate_rad_s).max()))
    experiments.claim(
        "Panel angle, panel rate, wheel acceleration and body rate keep their limits",
        "45°, 1°/s, 20 rad/s², 4°/s",
        "each within the paper's limit",
        Reading(listed(peaks), (np.array(peaks) <= [45, 1, 20, 4]).all(), _BASELINE),
    )
    experiments.claim(
        "The panels end near the Sun",
        "within 3°",
        "within the paper's bound",
        Reading(
            f"{listed(panels(run)[-1])}°, about a trim that was chosen to give this",
            abs(panels(run)[-1]).max() <= 3,
            _BASELINE,
            is_fitted=True,
        ),
    )


def _sun_pointing(experiments: Experiments, runs: dict[str, Trajectory]) -> None:
    real, massless = runs["sun_published"], runs["sun_massless"]
    experiments.claim(
        "Sun pointing converges with the published weights",
        "to zero",
        _TO_ZERO,
        _converging("With the panels' reaction, ", real, _DESIGN, _TOLD),
        _converging("Without it, ", massless, _DESIGN, _TOLD, _MASSLESS),
    )
    _plot(experiments, massless, ("10, 11", "12", "14", "15", "16", "17"))
    errors = np.column_stack([each.pointing_error_deg for each in (real, massless)])
    traces = curves(real.time_s, errors, ["with the panels' reaction", "without it"])
    experiments.plot("Fig. 13: Sun angle", "", traces, (_TIME, "deg"), log=True, wide=True)
    apart_deg = float(np.ptp(panels(massless)[-1]))
    experiments.claim(
        "The panels then end at the same angle",
        "equal",
        "within 0.9°: 1% of their travel, which is what a plot shows",
        Reading(
            f"{apart_deg:.2g}° apart; equal panels could not hold the disturbance",
            apart_deg < 0.9,
            (_DESIGN, _TOLD, _MASSLESS),
        ),
    )
