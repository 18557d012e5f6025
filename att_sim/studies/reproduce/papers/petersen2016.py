"""Petersen, Leve, Flynn and Kolmanovsky (2016): solar pressure restores controllability."""

from dataclasses import replace
from typing import Any

import numpy as np

from att_control.design.solar_model import SolarModel
from att_control.laws.solar_pressure import SolarLq
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import conjugate_rows, rotate_rows
from att_sim.recording.trajectory import Trajectory
from att_sim.report.sheet import GREEN, RED, Json, bin_count, rounded
from att_sim.scenario.schema import Scenario
from att_sim.studies.design.controllability import index_by_offset, plot_index
from att_sim.studies.reproduce.experiments import Changes, Experiments, curves, listed, within_from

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
_INFERRED = "the slowest pole is -7.14e-5, inferred from the LQ poles, where -1e-4 is printed"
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


def lq_poles(scenario: Scenario) -> Any:
    """Return one of each pair, the slowest last."""
    law, craft = SolarLq.model_validate(LQ), scenario.last_craft
    a, b = (model := law.model(craft)).matrices()
    poles = np.linalg.eigvals(a - b @ law.gain(craft, model))
    return np.sort_complex(poles[poles.imag >= 0])


def study(experiments: Experiments) -> None:
    _linear_model(experiments)
    _sequences(experiments)
    _monte_carlo(experiments)
    _regions(experiments)


def _linear_model(experiments: Experiments) -> None:
    scenario = experiments.scenario("two_wheels", FINE, {"controller": LQ})
    craft = scenario.last_craft
    model = SolarModel.of(craft, craft.planned.wheel_speed)
    ranks = (model.rank(), replace(model, stiffness_B=np.zeros((3, 3))).rank())
    experiments.claim(
        "Two wheels are linearly controllable with solar pressure, and not without",
        "full rank only with it",
        f"rank {ranks[0]} with it, {ranks[1]} without",
        "6, and less",
        ranks[0] == 6 > ranks[1],
    )
    offsets, indices = index_by_offset(craft)
    plot_index(experiments.sheet, "Fig. 2: effort index", offsets, indices)
    experiments.claim(
        "The effort index falls with offset and with time",
        "as in Fig. 2",
        f"from {indices[0, 0]:.2g} to {indices[-1, -1]:.2g}",
        "it falls everywhere",
        (np.diff(indices, axis=0) < 0).all() and (np.diff(indices, axis=1) < 0).all(),
    )
    poles = lq_poles(scenario)
    experiments.claim(
        "LQ poles",
        "-0.0019 ± 0.0021i, -0.0012 ± 0.0068i, -0.007, -6.4906e-6",
        ", ".join(f"{p.real:.3g}" + f" ± {p.imag:.3g}i" * bool(p.imag) for p in poles),
        "to the digits printed; the slowest within 3%",
        np.allclose(np.round(poles[:3], 4), PUBLISHED_POLES[:3], rtol=0, atol=1e-9)
        and abs(poles[3] / PUBLISHED_POLES[3] - 1) < 0.03,
        "-0.007 is a misprint of -0.0007, and the offset is 0.5 m",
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
            f"a peak of {errors.max():.3g}°; {listed(later)}° at 50, 100, 200 and 400 h",
            "it falls, to under half the peak",
            (np.diff(later) < 0).all() and later[-1] < errors.max() / 2,
            "the wheels start at 100, 100, 10 and 10 rad/s",
        )
        title = f"Fig. {figure}: section IX.{letter}"
        experiments.plot(
            title,
            "Euler angles.",
            curves(hours, angles, ["roll", "pitch", "yaw"]),
            ("hours", "deg"),
        )
        speeds = curves(hours, run.wheel_speed_rad_s, [f"wheel {n}" for n in range(1, 5)])
        experiments.plot(title, "Wheel speeds.", speeds, ("hours", "rad/s"))


def _monte_carlo(experiments: Experiments) -> None:
    histograms = []
    for name, changes, runs, assumption in (
        ("printed", PRINTED_POLE, experiments.runs(400, 40), ""),
        ("inferred", {}, experiments.runs(1900, 100), _INFERRED),
    ):
        scenario = experiments.scenario(f"monte_carlo_{name}", FINE, {**MONTE_CARLO, **changes})
        hours, speeds, accelerations = np.transpose(
            experiments.campaign(scenario, runs, settling, _GIVE_UP_DEG)
        )
        settled = hours[np.isfinite(hours)]
        experiments.claim(
            f"Time to the 0.001° box with the {name} poles",
            "35.16 ± 4.25 h; all 1900 converge",
            f"{settled.mean():.2f} ± {settled.std():.2f} h; {len(settled)} of {runs} converge",
            "mean within 1 h, deviation within 0.9 h, all converge",
            abs(settled.mean() - 35.1554) <= 1
            and abs(settled.std() - 4.2532) <= 0.9
            and len(settled) == runs,
            assumption,
        )
        bars: Json = {"type": "histogram", "histnorm": "percent", "opacity": 0.7, "bingroup": 1}
        bars["nbinsx"] = 2 * bin_count(len(settled))  # for the two laws side by side
        histograms.append({**bars, "x": rounded(settled, 4), "name": f"{name} poles"})
    experiments.plot(
        "Section IX.D: time to the box", "", histograms, ("hours", "runs (%)"), wide=True
    )
    peaks = np.array([speeds.max(), accelerations.max()])
    experiments.claim(
        "Peak wheel speed and acceleration in those runs",
        "247.6 rad/s, 9.78 rad/s²",
        f"{peaks[0]:.1f} rad/s, {peaks[1]:.2f} rad/s². Other gains place the same poles",
        "each within 5%",
        abs(peaks / [247.5929, 9.7833] - 1).max() <= 0.05,
        _INFERRED,
    )


def _regions(experiments: Experiments) -> None:
    shares = {}
    for figure, (name, changes) in enumerate(REGIONS.items(), 6):
        scenario = experiments.scenario(f"region_{name}", FINE, changes)
        found = np.array(
            experiments.campaign(scenario, experiments.runs(400, 30), attraction, _GIVE_UP_DEG)
        )
        shares[name] = float(found[:, 3].mean())
        points = [
            {
                "x": rounded(found[found[:, 3] == outcome, 0], 3),
                "y": rounded(found[found[:, 3] == outcome, 2], 3),
                "name": label,
                "mode": "markers",
                "marker": {"color": color, "size": 5},
            }
            for outcome, label, color in ((0, "lost", RED), (1, "converges", GREEN))
        ]
        title = f"Fig. {figure}: region of attraction, {name.replace('lq', 'LQ')}"
        experiments.plot(title, "Pitch varies too.", points, ("roll (deg)", "yaw (deg)"))
    experiments.claim(
        "LQ has the larger region of attraction, within ±60°",
        "larger",
        f"{shares['lq']:.0%} of {len(found)} starts converge, against {shares['placed']:.0%}",
        "a larger share",
        shares["lq"] > shares["placed"],
    )
