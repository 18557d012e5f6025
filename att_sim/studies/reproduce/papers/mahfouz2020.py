"""Mahfouz, Pritykin and Biggs (2020): two wheels and magnetorquers in low Earth orbit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from att_control.design.layout import Freedom, best_turn, turn_matrix
from att_control.laws.potential_function.prediction import SINGULARITY_THRESHOLD
from att_dynamics.core.records import Array
from att_sim.recording.trajectory import Trajectory
from att_sim.report.sheet import BLUE, GREEN, GREY, ORANGE, RED, line
from att_sim.scenario.loader import load_with_document
from att_sim.studies.design.layout import worst_of
from att_sim.studies.design.singularities import Survey
from att_sim.studies.reproduce.experiments import Changes, Experiments, listed, thinned

CUBESAT = "cubesat_wheel_failure"
ORBIT_S = 5615
HOLD_DEG = 3.5
EQUATION_23_DEG = np.array([40.0, 28.0, -64.0])
INCLINATIONS_DEG = range(0, 100, 10)
TABLE_3_INITIAL = (360, 360, 360, 53.3, 36.4, 66.2, 77.9, 82.8, 87.3, 88.5)
TABLE_3_OPTIMISED = (0, 0, 55.4, 53.3, 0, 17.2, 36.8, 27.6, 41.2, 0)

EQUATION_4 = {"law": "quaternion_feedback", "kp_n_m": 5e-3, "kd_n_m_s": 1e-2}
SECTION_V_GAINS = {"kp_n_m": 0.02, "kd_n_m_s": 0.04}
POTENTIAL = {"law": "potential_function", "gradient": "paper", **SECTION_V_GAINS}
ANY_START = [
    {"type": "orbit_phase"},
    {"type": "orbit_node"},
    {"type": "direction", "key": "spacecraft.residual_dipole_a_m2"},
]
TUMBLING = [
    {"type": "attitude"},
    {
        "type": "uniform",
        "key": "initial.rate_rad_s",
        "low": -math.radians(5),
        "high": math.radians(5),
    },
]

_DIPOLE = "the field is the tilted dipole, where the paper says IGRF"
_PLOTTED_RUNS = 5


@dataclass(frozen=True)
class Flown:
    """The errors of one run: its largest after the first orbit, and a thinned history."""

    largest_deg: float
    history: tuple[Array, Array]

    @classmethod
    def of(cls, run: Trajectory) -> "Flown":
        largest_deg = run.summary["pointing_error_deg"]["max"]
        history = thinned(run.time_s / ORBIT_S, run.pointing_error_deg, 300)
        return cls(largest_deg if run.summary["status"] == "completed" else 180.0, history)


def case(wheel: str, law: Changes, *, tumbling: bool = False) -> Changes:
    """Return the changes that make the shipped CubeSat the paper's, with a wheel lost at once."""
    unloading = {} if law["law"] == "pitch_bias" else {"unloading_gain_per_s": 0}
    return {
        "duration_s": 5 * ORBIT_S,
        "step_s": 0.1,
        "record_period_s": 10,
        "orbit.epoch": "2020-01-01T00:00:00Z",
        "controller": {**law, **unloading},
        "faults": [{"at_s": 0, "wheel": wheel, "type": "coast"}],
        "supervisor": None,
        "requirement": {"max_error_deg": HOLD_DEG, "after_s": ORBIT_S},
        "dispersions": ANY_START + TUMBLING * tumbling,
    }


def survey(inclination_deg: float, field: str) -> Survey:
    changes = {
        "orbit.inclination_deg": inclination_deg,
        "orbit.epoch": "2020-01-01T00:00:00Z",
        "environment.magnetic_field": field,
    }
    return Survey.of(*load_with_document(CUBESAT, changes), SINGULARITY_THRESHOLD)


def turned(before: Survey, angles_deg: Array) -> Survey:
    return replace(before, axes_B=before.axes_B @ turn_matrix(angles_deg).T)


def optimum(inclination_deg: float, field: str, criterion: str) -> dict[str, float]:
    before = survey(inclination_deg, field)
    angles_deg = best_turn(before.field, before.axes_B, before.threshold, criterion, Freedom())
    return worst_of(turned(before, angles_deg))


def study(experiments: Experiments) -> None:
    _failure_cases(experiments)
    _singular_arcs(experiments)
    _potential_function(experiments)
    _equation_23(experiments)
    _table_3(experiments)


def _fly(experiments: Experiments, name: str, title: str, changes: Changes) -> tuple[Array, str]:
    """Return each run's largest error, and in words how many held."""
    runs = experiments.campaign(
        experiments.scenario(name, CUBESAT, changes), experiments.runs(30, 6), Flown.of
    )
    largest_deg = np.array([run.largest_deg for run in runs])
    held = largest_deg[largest_deg < HOLD_DEG]
    words = f"{len(held)} of {len(runs)} runs hold"
    if len(held):
        words += f", with a median peak of {np.median(held):.2g}°"
    if title:
        traces = [
            line(run.history[0], np.maximum(run.history[1], 1e-2), "run", color, showlegend=False)
            for run, color in zip(runs, (BLUE, ORANGE, GREEN, GREY, "#cc79a7"), strict=False)
        ]
        traces.append(line([0, 5], [HOLD_DEG] * 2, f"{HOLD_DEG}°", RED, "dash"))
        note = f"The first {_PLOTTED_RUNS} runs. {words}."
        experiments.plot(title, note, traces, ("orbits", "pointing error (deg)"), log=True)
    return largest_deg, words


def _failure_cases(experiments: Experiments) -> None:
    for letter in "XYZ":
        changes = case(f"rw_{letter.lower()}", EQUATION_4, tumbling=True)
        largest_deg, words = _fly(experiments, f"case_{letter}", f"Fig. 1: case {letter}", changes)
        held = np.mean(largest_deg < HOLD_DEG)
        is_lost = letter == "Z"
        experiments.claim(
            f"Case {letter}: Eq. 4 and 8 from a tumble, with the {letter.lower()} wheel lost",
            "unstable" if is_lost else "stable",
            words,
            "70% or more are lost" if is_lost else "95% or more hold",
            held <= 0.3 if is_lost else held >= 0.95,
        )


def _singular_arcs(experiments: Experiments) -> None:
    found, published = survey(87, "igrf"), np.array([24, 0, 96])
    arcs = found.field.survey(found.axes_B, found.threshold)[1]
    node = int(np.argmin(abs(arcs.T - published).max(axis=1)))
    node_deg = found.field.nodes_deg[node]
    found.plot_revolution(experiments.sheet, "Fig. 2: singular regions", node_deg)
    experiments.claim(
        "Singular arcs of cases X, Y and Z at 87°",
        "24°, 0°, 96°",
        f"{listed(arcs[:, node])}. Over all nodes X has {arcs[0].min():.0f} to "
        f"{arcs[0].max():.0f}, and Z {arcs[2].min():.0f} to {arcs[2].max():.0f}",
        "each within 1°",
        abs(arcs[:, node] - published).max() <= 1,
        f"the node is at {node_deg:.0f}° E, the one that fits best",
    )


def _potential_function(experiments: Experiments) -> None:
    predicting = {**POTENTIAL, "prediction": {}}
    shares = {}
    for name, title, law, claim in (
        ("potential", "Fig. 5: potential function", POTENTIAL, "Eq. 20"),
        ("prediction", "Fig. 6: with prediction", predicting, "Eq. 20 with prediction"),
        ("all_terms", "", {**POTENTIAL, "all_terms": True}, "Eq. 19"),
        ("exact_gradient", "", {**POTENTIAL, "gradient": "exact"}, "Eq. 20, true gradient,"),
    ):
        largest_deg, words = _fly(experiments, name, title, case("rw_z", law))
        shares[name] = np.mean(largest_deg < HOLD_DEG)
        experiments.claim(
            f"{claim} holds case Z, even from a start on target",
            f"under {HOLD_DEG}°",
            words,
            "95% or more hold",
            shares[name] >= 0.95,
        )
    bias = {"law": "pitch_bias", **SECTION_V_GAINS}
    _fly(experiments, "pitch_bias", "Not in the paper: case Z with pitch_bias", case("rw_z", bias))


def _equation_23(experiments: Experiments) -> None:
    for field, assumption in (("igrf", ""), ("dipole", _DIPOLE)):
        layout = turned(survey(87, field), EQUATION_23_DEG)
        arc_deg = worst_of(layout)["longest_arc_deg"]
        experiments.claim(
            f"Longest arc with the layout of Eq. 23, {'tilted dipole' if assumption else 'IGRF'}",
            "under 9°",
            f"{arc_deg:.1f}°",
            "under 9°",
            arc_deg < 9,
            assumption,
        )
        layout.plot_map(experiments.sheet, f"Fig. 7: layout of Eq. 23, {field}")
    changes = dict(case("rw_z", EQUATION_4))
    changes["dispersions"] = [*ANY_START, {"type": "failed_wheel"}]
    for index, axis in enumerate(turn_matrix(EQUATION_23_DEG).T):
        changes[f"spacecraft.wheels.{index}.axis"] = axis
    largest_deg, words = _fly(
        experiments, "equation_23", "Layout of Eq. 23, any wheel lost", changes
    )
    experiments.claim(
        "With that layout, Eq. 4 holds whichever wheel is lost",
        "meets the 3° requirement",
        words,
        "95% or more stay under 3°",
        np.mean(largest_deg < 3) >= 0.95,
    )


def _table_3(experiments: Experiments) -> None:
    traces = [
        line(INCLINATIONS_DEG, published, f"published, {name}", color, "dash")
        for published, name, color in (
            (TABLE_3_INITIAL, "initial", BLUE),
            (TABLE_3_OPTIMISED, "optimised", ORANGE),
        )
    ]
    for field, assumption in (("igrf", ""), ("dipole", _DIPOLE)):
        arcs = [worst_of(survey(each, field))["longest_arc_deg"] for each in INCLINATIONS_DEG]
        experiments.claim(
            f"Table 3, initial layout, 0° to 90°, {'tilted dipole' if assumption else 'IGRF'}",
            listed(TABLE_3_INITIAL),
            listed(arcs),
            "each within 4°",
            abs(np.subtract(arcs, TABLE_3_INITIAL)).max() <= 4,
            assumption,
        )
    traces.append(line(INCLINATIONS_DEG, arcs, "initial", BLUE))
    chosen = slice(None, None, 3 if experiments.quick else 1)
    inclinations, published = INCLINATIONS_DEG[chosen], np.array(TABLE_3_OPTIMISED[chosen])
    for criterion, words, color in (("projection", "Eq. 21", ORANGE), ("arc", "arc", GREEN)):
        found = experiments.in_parallel(
            [(optimum, each, "dipole", criterion) for each in inclinations]
        )
        best = np.array([each["longest_arc_deg"] for each in found])
        traces.append(line(inclinations, best, f"optimised by {words}", color))
        experiments.claim(
            f"Table 3, layout optimised by {words}, at {listed(inclinations)}°",
            listed(published),
            listed(best),
            "none longer by over 4°",
            (best - published).max() <= 4,
            _DIPOLE + "; the arc itself is minimised" * (criterion == "arc"),
        )
    axes = ("inclination (deg)", "longest arc (deg)")
    experiments.plot(
        "Table 3: longest singular arc", "With the tilted dipole.", traces, axes, wide=True
    )
