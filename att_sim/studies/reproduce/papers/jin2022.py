"""Jin and Li (2022): dual-mode MPC that steers with the solar panels."""

import math

import numpy as np

from att_control.laws.panel_mpc.law import PanelMpc
from att_control.laws.panel_mpc.problem import leverage
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import matrix_of
from att_sim.recording.trajectory import Trajectory
from att_sim.report.sheet import Json
from att_sim.scenario.loader import load_scenario
from att_sim.studies.reproduce.experiments import Changes, Experiments, curves, listed

THREE_AXES, SUN_POINTING = "solar_panel_wheel_failure", "solar_panel_sun_pointing"
PAPERS_MODEL = {"recovery.law": "dual_mode_mpc", "recovery.inertia_kg_m2": [0.02, 0.058, 0.0625]}
PUBLISHED_WEIGHTS = {
    "recovery.rate_weights": [1e4, 1, 0],
    "recovery.panel_angle_weight": 1e-6,
    "recovery.panel_rate_weight": 1e-3,
    "recovery.acceleration_weight": 1e-6,
    "duration_s": 4000,
}
NO_REACTION = {f"spacecraft.panels.{index}.inertia_kg_m2": None for index in range(2)}
FLEXIBLE: Changes = {
    f"spacecraft.panels.{index}.modes": [
        {"frequency_hz": 1, "damping_ratio": 0.005, "coupling_sqrt_kg_m": [coupling, 0, 0]}
    ]
    for index, coupling in enumerate((0.06, -0.06))
}

_ORBIT_RATE = 1.991e-7
_TIME = "time (s)"
_TRIMMED = (
    "a panel trim of 2.5° that holds the disturbance, a discrete-time design, and our weights"
)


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
    _as_printed(experiments)
    _three_axes(experiments)
    _sun_pointing(experiments)


def _as_printed(experiments: Experiments) -> None:
    craft = load_scenario(THREE_AXES).last_craft
    model = PanelMpc(law="panel_mpc").problem(craft).model
    at_zero, at_trim = (
        abs(leverage(model, craft.lost_axis_B, np.radians([angle, angle]))).max()
        for angle in (0, 2.5)
    )
    experiments.claim(
        "Eq. 29: a linear law holds the craft about x = 0",
        "assumed",
        f"a panel gives {at_zero:.1g} N m of roll per radian there, and {at_trim:.2g} at 2.5°",
        "at least 0.1% of the latter",
        at_zero > 1e-3 * at_trim,
    )
    run = experiments.fly("no_disturbance_in_trim", THREE_AXES, {"recovery.disturbance_n_m": None})
    experiments.claim(
        "The disturbance can be left out of the design",
        "it still converges",
        f"roll stays at {euler_deg(run)[-1, 0]:.2f}°, with {len(switch_times(run))} switches",
        "under 0.01°",
        run.pointing_error_deg[-1] < 0.01,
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


def _three_axes(experiments: Experiments) -> None:
    run = experiments.fly("three_axes", THREE_AXES, PAPERS_MODEL)
    _plot(experiments, run, ("2, 3", "4", "5", "6", "7", "8"))
    for name, flown in (
        ("the paper's model", run),
        ("our panel_mpc", experiments.fly("panel_mpc", THREE_AXES, {})),
        (
            "the paper's model, with flexing panels",
            experiments.fly("flexible", THREE_AXES, {**PAPERS_MODEL, **FLEXIBLE}),
        ),
    ):
        experiments.claim(
            f"Three axes converge under {name}",
            "to zero",
            f"{flown.pointing_error_deg[-1]:.2g}° after 6000 s",
            "under 0.005°",
            flown.pointing_error_deg[-1] < 0.005,
            _TRIMMED,
        )
    switches = switch_times(run) or [math.nan]
    experiments.claim(
        "The linear law takes over",
        "at about 2000 s",
        f"at {listed(switches, 4)} s",
        "once, within 15%",
        len(switches) == 1 and abs(switches[0] / 2000 - 1) <= 0.15,
        "the weights were tuned to give this, so it confirms nothing",
    )
    peaks = [abs(each).max() for each in (panels(run), panels(run, "rate"), accelerations(run))]
    peaks.append(np.degrees(abs(run.rate_rad_s).max()))
    experiments.claim(
        "Panel angle, panel rate, wheel acceleration and body rate keep their limits",
        "45°, 1°/s, 20 rad/s², 4°/s",
        listed(peaks),
        "each within its limit",
        (np.array(peaks) <= [45, 1, 20, 4]).all(),
        _TRIMMED,
    )
    experiments.claim(
        "The panels end near the Sun",
        "within 3°",
        f"{listed(panels(run)[-1])}°",
        "within 3°",
        abs(panels(run)[-1]).max() <= 3,
        "a trim of 2.5°; the disturbance outgrows it within weeks",
    )


def _sun_pointing(experiments: Experiments) -> None:
    cases: tuple[tuple[str, str, Changes, str], ...] = (
        ("published", "the published weights", PUBLISHED_WEIGHTS, ""),
        (
            "no_reaction",
            "those weights and massless panels",
            {**PUBLISHED_WEIGHTS, **NO_REACTION},
            "the plant lacks the panels' reaction on the bus",
        ),
        ("gentle", "our weights", {}, _TRIMMED),
    )
    traces: list[Json] = []
    for name, label, changes, assumption in cases:
        run = experiments.fly(f"sun_{name}", SUN_POINTING, changes)
        experiments.claim(
            f"Sun pointing converges with {label}",
            "to zero",
            f"up to {late_error_deg(run):.2g}° in the last 1000 s",
            "under 0.05°",
            late_error_deg(run) < 0.05,
            assumption,
        )
        traces += curves(run.time_s, run.pointing_error_deg, [label], first_color=len(traces))
        if name == "no_reaction":
            _plot(experiments, run, ("10, 11", "12", "14", "15", "16", "17"))
            apart_deg = float(np.ptp(panels(run)[-1]))
    experiments.plot("Fig. 13: Sun angle", "", traces, (_TIME, "deg"), log=True, wide=True)
    experiments.claim(
        "The panels then end at the same angle",
        "equal",
        f"{apart_deg:.2g}° apart; equal panels could not hold the disturbance",
        "within 0.1°",
        apart_deg < 0.1,
    )
