"""Mahfouz, Pritykin and Biggs (2020): two wheels and magnetorquers in low Earth orbit."""

import math
from collections.abc import Sequence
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
from att_sim.studies.reproduce.claims import Reading, is_majority
from att_sim.studies.reproduce.experiments import Changes, Experiments, listed, thinned

CUBESAT = "cubesat_wheel_failure"
ORBIT_S = 5615
REQUIRED_DEG, HOLD_DEG = 3.0, 3.5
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
_FIELDS = (("igrf", "In IGRF, ", ()), ("dipole", "In the tilted dipole, ", (_DIPOLE,)))
_DIGITS = "each within 0.05°, from the digits"
_PLOTTED_RUNS = 5
_MOST = "The share is ours, as the paper shows one run"


@dataclass(frozen=True)
class Flown:
    """The errors of one run: its largest after the first orbit, and each that was recorded."""

    largest_deg: float
    orbits: Array
    errors_deg: Array

    @classmethod
    def of(cls, run: Trajectory) -> "Flown":
        largest_deg = run.summary["pointing_error_deg"]["max"]
        largest_deg = largest_deg if run.summary["status"] == "completed" else 180.0
        return cls(largest_deg, run.time_s / ORBIT_S, run.pointing_error_deg)

    @property
    def rows_held(self) -> int:
        """The rows before the error first passes the paper's bound."""
        return int(np.argmax(np.append(self.errors_deg, np.inf) > HOLD_DEG))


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
    return Survey.of(*load_with_document(CUBESAT, changes, flown=False), SINGULARITY_THRESHOLD)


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


def _fly(experiments: Experiments, name: str, title: str, changes: Changes) -> list[Flown]:
    scenario = experiments.scenario(name, CUBESAT, changes)
    # A run that starts on target and turns over is lost, so it is cut short and costs little.
    is_cheap = changes["controller"]["law"] == "potential_function"
    count = experiments.runs(30, 10 if is_cheap else 6)
    runs = experiments.campaign(scenario, count, Flown.of, 90.0 if is_cheap else 180.0)
    if title:
        histories = [thinned(run.orbits, np.maximum(run.errors_deg, 1e-2), 300) for run in runs]
        traces = [
            line(*history, "run", color, showlegend=False)
            for history, color in zip(
                histories, (BLUE, ORANGE, GREEN, GREY, "#cc79a7"), strict=False
            )
        ]
        traces.append(line([0, 5], [HOLD_DEG] * 2, f"{HOLD_DEG}°", RED, "dash"))
        note = f"The first {_PLOTTED_RUNS} runs."
        experiments.plot(title, note, traces, ("orbits", "pointing error (deg)"), log=True)
    return runs


def _holding(runs: list[Flown], limit_deg: float, label: str = "") -> Reading:
    held = [run.largest_deg for run in runs if run.largest_deg < limit_deg]
    peak = f", with a median peak of {np.median(held):.2g}°" if held else ""
    return Reading(f"{label}{len(held)} of {len(runs)} hold{peak}", len(held) >= 0.95 * len(runs))


def _failure_cases(experiments: Experiments) -> None:
    for letter in "XYZ":
        changes = case(f"rw_{letter.lower()}", EQUATION_4, tumbling=True)
        runs = _fly(experiments, f"case_{letter}", f"Fig. 1: case {letter}", changes)
        reading, published = _holding(runs, REQUIRED_DEG), "stable"
        test = f"95% of runs hold the paper's 3°. {_MOST}"
        if letter == "Z":
            is_lost = is_majority(sum(run.largest_deg > REQUIRED_DEG for run in runs), len(runs))
            reading, published = reading._replace(holds=is_lost), "unstable"
            test = "more runs miss the paper's 3° than chance explains"
        claim = f"Case {letter}: Eq. 4 and 8 with the {letter.lower()} wheel lost"
        experiments.claim(claim, published, test, reading)


def _singular_arcs(experiments: Experiments) -> None:
    found, published = survey(87, "igrf"), np.array([24, 0, 96])
    arcs = found.field.survey(found.axes_B, found.threshold)[1]
    node = int(np.argmin(abs(arcs.T - published).max(axis=1)))
    node_deg = found.field.nodes_deg[node]
    found.plot_revolution(experiments.sheet, "Fig. 2: singular regions", node_deg)
    experiments.claim(
        "Singular arcs of cases X, Y and Z at 87°",
        "24°, 0°, 96°",
        "each within 0.5°, from the digits",
        Reading(
            f"{listed(arcs[:, node])}°. Over all nodes X has {arcs[0].min():.0f} to "
            f"{arcs[0].max():.0f}°, and Z {arcs[2].min():.0f} to {arcs[2].max():.0f}°",
            abs(arcs[:, node] - published).max() <= 0.5,
            (f"the node is at {node_deg:.0f}° E, the one that fits best",),
            is_fitted=True,
        ),
    )


def _potential_function(experiments: Experiments) -> None:
    laws: dict[str, tuple[str, Changes]] = {
        "potential": ("Fig. 5: potential function", POTENTIAL),
        "prediction": ("Fig. 6: with prediction", {**POTENTIAL, "prediction": {}}),
        "all_terms": ("", {**POTENTIAL, "all_terms": True}),
        "exact_gradient": ("", {**POTENTIAL, "gradient": "exact"}),
    }
    runs = {
        name: _fly(experiments, name, title, case("rw_z", law))
        for name, (title, law) in laws.items()
    }
    assumptions = ("B₀ is μ_e / r³", "the craft starts on target, which favours the claim")
    experiments.claim(
        "The potential function holds case Z",
        f"under {HOLD_DEG}°",
        f"95% of runs hold the paper's {HOLD_DEG}°. {_MOST}",
        *(
            _holding(runs[name], HOLD_DEG, label)._replace(assumptions=assumptions)
            for name, label in (
                ("potential", "By Eq. 20, "),
                ("prediction", "With prediction, "),
                ("all_terms", "By Eq. 19, "),
                ("exact_gradient", "With the true gradient, "),
            )
        ),
    )
    _prediction(experiments, runs["potential"], runs["prediction"], assumptions)
    bias = case("rw_z", {"law": "pitch_bias", **SECTION_V_GAINS}, tumbling=True)
    ours = _fly(experiments, "pitch_bias", "Not in the paper: case Z with pitch_bias", bias)
    experiments.improvement(
        "pitch_bias in case Z, from the paper's random starts",
        _holding(ours, HOLD_DEG).measured,
        _holding(runs["potential"], HOLD_DEG, "Eq. 20 from a start on target: ").measured,
    )


def _prediction(
    experiments: Experiments, always: list[Flown], predicted: list[Flown], assumed: tuple[str, ...]
) -> None:
    """Both are lost sooner or later, so each pair of runs is compared until then."""
    pairs = [
        [np.sqrt(np.mean(run.errors_deg[:rows] ** 2)) for run in pair]
        for pair in zip(always, predicted, strict=True)
        for rows in [min(run.rows_held for run in pair)]
    ]
    first, second = np.transpose(pairs)
    lasting = [
        np.median([run.orbits[run.rows_held - 1] for run in each]) for each in (always, predicted)
    ]
    wins = int(np.sum(second < first))
    experiments.claim(
        "Prediction points better than a potential that is always on",
        "better",
        "its RMS error is the lower in more pairs of runs than chance explains",
        Reading(
            f"It is in {wins} of {len(pairs)}, with medians of {np.median(second):.2g}° and "
            f"{np.median(first):.2g}°. The median run lasts {lasting[1]:.2f} orbits with it, and "
            f"{lasting[0]:.2f} without",
            is_majority(wins, len(pairs)),
            (*assumed, f"a pair of runs is compared only until either passes {HOLD_DEG}°"),
        ),
    )


def _equation_23(experiments: Experiments) -> None:
    readings = []
    for field, label, assumptions in _FIELDS:
        layout = turned(survey(87, field), EQUATION_23_DEG)
        arc_deg = worst_of(layout)["longest_arc_deg"]
        readings.append(Reading(f"{label}{arc_deg:.1f}°", arc_deg < 9, assumptions))
        layout.plot_map(experiments.sheet, f"Fig. 7: layout of Eq. 23, {field}")
    experiments.claim(
        "Longest arc with the layout of Eq. 23", "under 9°", "under the paper's bound", *readings
    )
    changes = dict(case("rw_z", EQUATION_4))
    for index, axis in enumerate(turn_matrix(EQUATION_23_DEG).T):
        changes[f"spacecraft.wheels.{index}.axis"] = axis
    tumbling, on_target = (
        _fly(
            experiments, name, title, changes | {"dispersions": [*starts, {"type": "failed_wheel"}]}
        )
        for name, title, starts in (
            ("equation_23", "Layout of Eq. 23, any wheel lost", ANY_START + TUMBLING),
            ("equation_23_on_target", "", ANY_START),
        )
    )
    reading = _holding(tumbling, REQUIRED_DEG, "From the paper's random starts, ")
    easier = _holding(on_target, REQUIRED_DEG, "From a start on target, ").measured
    experiments.claim(
        "With that layout, Eq. 4 holds whichever wheel is lost",
        "meets the 3° requirement",
        f"95% of runs hold the paper's 3°. {_MOST}",
        reading._replace(measured=f"{reading.measured}. {easier}"),
    )


def _arcs_reading(
    label: str, arcs: Sequence[float], published: Sequence[float], assumptions: tuple[str, ...]
) -> Reading:
    gap_deg = abs(np.subtract(arcs, published)).max()
    return Reading(f"{label}{listed(arcs)}: up to {gap_deg:.1f}° off", gap_deg <= 0.05, assumptions)


def _table_3(experiments: Experiments) -> None:
    traces = [
        line(INCLINATIONS_DEG, published, f"published, {name}", color, "dash")
        for published, name, color in (
            (TABLE_3_INITIAL, "initial", BLUE),
            (TABLE_3_OPTIMISED, "optimised", ORANGE),
        )
    ]
    readings = []
    for field, label, assumptions in _FIELDS:
        arcs = [worst_of(survey(each, field))["longest_arc_deg"] for each in INCLINATIONS_DEG]
        readings.append(_arcs_reading(label, arcs, TABLE_3_INITIAL, assumptions))
    experiments.claim(
        "Table 3, initial layout, 0° to 90°", listed(TABLE_3_INITIAL), _DIGITS, *readings
    )
    traces.append(line(INCLINATIONS_DEG, arcs, "initial", BLUE))
    chosen = slice(None, None, 6 if experiments.quick else 1)
    inclinations, published = INCLINATIONS_DEG[chosen], np.array(TABLE_3_OPTIMISED)[chosen].tolist()
    best = {}
    for criterion, words, color in (("projection", "Eq. 21", ORANGE), ("arc", "arc", GREEN)):
        calls = [(optimum, each, "dipole", criterion) for each in inclinations]
        best[criterion] = [each["longest_arc_deg"] for each in experiments.in_parallel(calls)]
        traces.append(line(inclinations, best[criterion], f"optimised by {words}", color))
    experiments.claim(
        "Table 3, layout optimised by Eq. 21",
        listed(published),
        _DIGITS,
        _arcs_reading(_FIELDS[1][1], best["projection"], published, (_DIPOLE,)),
    )
    experiments.improvement(
        f"A layout that minimises the arc itself, in the tilted dipole, at {listed(inclinations)}°",
        listed(best["arc"]),
        f"Table 3: {listed(published)}",
    )
    axes = ("inclination (deg)", "longest arc (deg)")
    experiments.plot(
        "Table 3: longest singular arc", "With the tilted dipole.", traces, axes, wide=True
    )
