"""potential_function and pitch_bias. Figures are from an independent implementation."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation
from support import doubtful, events_of, read_rows, rotation, slow, vectors, wxyz

from att_sim import InputError, ScenarioWarning, run_campaign, simulate
from att_sim.scenario.loader import load_scenario
from att_sim.studies.reproduce.papers import mahfouz2020 as paper

BENIGN = "cubesat_singularity_avoidance"
YAW = "cubesat_yaw_wheel_failure"
ALWAYS_ON = {"recovery.prediction": None}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (ALWAYS_ON, (2.01, 0.99)),
        ({**ALWAYS_ON, "recovery.gradient": "exact"}, (2.19, 1.37)),
        ({"recovery": {**paper.EQUATION_4, **paper.SECTION_V_GAINS}}, (0, 0)),
    ],
)
@doubtful
def test_the_benign_orbit_has_the_reference_errors(changes, expected):
    error = simulate(BENIGN, overrides=changes).summary["pointing_error_deg"]
    assert (error["max"], error["rms"]) == approx(expected, abs=0.1)


@doubtful
def test_the_hostile_orbit_is_lost_after_1485_s():
    changes = {**ALWAYS_ON, "orbit.raan_deg": 219.87, "duration_s": 2000}
    assert simulate(BENIGN, overrides=changes).summary["first_missed_at_s"] == approx(1485, abs=100)


@pytest.mark.parametrize("lost", range(3))
def test_the_exact_repulsion_is_the_gradient_of_the_potential_for_any_lost_axis(lost):
    random = np.random.default_rng(lost)
    layout = Rotation.from_quat(random.normal(size=4)).as_matrix()
    changes = {f"spacecraft.wheels.{index}.axis": axis for index, axis in enumerate(layout)}
    changes |= {"duration_s": 0.1, "faults.0.wheel": f"rw_{'xyz'[lost]}", "target": None}
    changes["recovery"] = {"law": "potential_function", "kp_n_m": 1e-4, "lost_axis_gain": 1}
    columns = simulate(BENIGN, overrides=changes).columns
    field = vectors(columns, "field_body", "t")[0]
    motors = [columns[f"wheel_command_rw_{axis}_n_m"][0] for axis in "xyz"]
    torque = np.cross(vectors(columns, "dipole_command", "a_m2")[0], field) - motors @ layout

    def potential(turn):
        across = np.cross(layout[lost], Rotation.from_rotvec(turn).inv().apply(field))
        return 0.02 / 2 * np.exp(-across @ across / (2 * 1.5e-5**2))

    gradient = [(potential(1e-5 * axis) - potential(-1e-5 * axis)) / 2e-5 for axis in np.eye(3)]
    assert torque == approx(-1e-4 * np.array(gradient), rel=1e-6, abs=1e-16)


@doubtful
def test_the_papers_gradient_follows_a_renaming_of_the_body_axes():
    turn = Rotation.from_matrix([[0, 0, 1], [1, 0, 0], [0, 1, 0]])  # new body axes to old
    changes = {"duration_s": 1500, **ALWAYS_ON}
    renamed = {"spacecraft.inertia_kg_m2": [0.0319, 0.0051, 0.0309], "faults.0.wheel": "rw_y"}
    renamed["target.attitude_wxyz"] = wxyz(turn)
    runs = [simulate(BENIGN, overrides=each) for each in (changes, changes | renamed)]
    assert runs[1].pointing_error_deg == approx(runs[0].pointing_error_deg, abs=1e-6)


@pytest.mark.filterwarnings("ignore:.*no axis is ever lost")
def test_equation_19_follows_an_accelerating_reference_that_equation_20_lags():
    slew = {"target.slew.still_axis": [0, 0, 1], "faults": [], "recovery": None}
    slew["spacecraft.inertia_error"] = None
    errors = [
        simulate(
            "slew_after_wheel_failure",
            overrides={**slew, "controller": {"law": "potential_function", "all_terms": terms}},
        ).pointing_error_deg.max()
        for terms in (False, True)
    ]
    # What is left is the command's delay of half a step, against a period of about 40 s.
    assert errors[1] < 2 * (0.01 * 2 * np.pi / 40) * errors[0]


@pytest.mark.parametrize(("min_arc_deg", "arcs"), [(0, 4), (20, 4), (35, 0)])
@doubtful
def test_prediction_brackets_the_arcs_that_the_flight_then_meets(min_arc_deg, arcs):
    changes = {"faults.0.wheel": "rw_x", "orbit.true_anomaly_deg": 90, "record_period_s": 0.5}
    changes |= {"recovery.alpha": 1e-12, "recovery.prediction.min_arc_deg": min_arc_deg}
    run = simulate(BENIGN, overrides=changes)
    field = vectors(run.columns, "field_body", "t")
    singular = abs(field[:, 0]) > 0.9 * np.linalg.norm(field, axis=1)
    edges = run.time_s[1:][np.diff(singular)].reshape(-1, 2) + np.array([-100, 100])
    switches = [time_s for time_s, _ in events_of(run, "control")[1:]]
    assert switches == approx(edges[:arcs].ravel(), abs=1)


def test_pitch_bias_works_with_the_body_turned_in_the_orbit_frame():
    turn = Rotation.from_euler("z", 90, degrees=True)
    changes = {"target.attitude_wxyz": wxyz(turn), "recovery.bias_n_m_s": None, "duration_s": 15000}
    run = simulate(YAW, overrides=changes)
    assert run.summary["requirement_met"]
    normal = np.cross(*vectors(run.columns, "position_gcrf", "m")[-2:])
    assert run.momentum_n_m_s[-1] @ normal / np.linalg.norm(normal) == approx(0.012, rel=0.2)
    assert rotation(run.attitude_wxyz[-1]).apply([1, 0, 0]) @ normal > 0


@pytest.mark.parametrize(
    ("scenario", "changes", "message"),
    [
        (YAW, {"spacecraft.magnetorquers": None}, "needs magnetorquers on three axes"),
        (YAW, {"target": None}, "needs a nadir target"),
        (YAW, {"faults.0.wheel": "rw_y"}, "after rw_y fails at 600 s: .* along the orbit normal"),
        (YAW, {"recovery.bias_n_m_s": 0.02}, "the wheels hold less than 0.019"),
        (BENIGN, {"spacecraft.magnetorquers": None}, r"gives torque about \[0.0, 0.0, 1.0\]"),
        (BENIGN, {"target": None}, "recovery.gradient: the paper's holds for a nadir target"),
        (BENIGN, {"orbit": None, "target": None}, "magnetorquers: has no effect in free space"),
    ],
)
def test_a_craft_that_the_law_cannot_fly_is_refused(scenario, changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(scenario, changes)


def test_a_potential_that_never_acts_gets_a_warning():
    with pytest.warns(ScenarioWarning, match="no axis is ever lost"):
        load_scenario(YAW, {"controller": {"law": "potential_function"}})


def flown(wheel, law, runs, tumbling=False, **changes):
    changes = {**paper.case(wheel, law, tumbling=tumbling), **changes}
    return run_campaign(paper.CUBESAT, runs, overrides=changes, out="o", force=True).summary


@pytest.mark.parametrize(("runs", "step_s"), [(10, 0.5), slow(30, 0.1)])
@doubtful
def test_case_y_holds_and_case_z_is_lost(runs, step_s):
    for tumbling in (False, True):
        pitch = flown("rw_y", paper.EQUATION_4, runs, tumbling, step_s=step_s)
        assert pitch["passed"] == runs
        assert pitch["max_error_deg"]["max"] < 0.5
    assert flown("rw_z", paper.EQUATION_4, runs, step_s=step_s)["passed"] <= 0.3 * runs


@pytest.mark.costly
@doubtful
def test_case_x_holds_in_most_runs():
    assert flown("rw_x", paper.EQUATION_4, 30)["max_error_deg"]["median"] < 0.5


@pytest.mark.costly
@pytest.mark.parametrize(("step_s", "passed"), [(0.8, 10), (1.2, 0)])
def test_the_papers_gains_need_a_step_under_a_second(step_s, passed):
    changes = {"step_s": step_s, "duration_s": 2 * paper.ORBIT_S}
    assert flown("rw_y", paper.EQUATION_4, 10, True, **changes)["passed"] == passed


@pytest.mark.costly
@pytest.mark.parametrize("tumbling", [False, True])
def test_pitch_bias_holds_case_z(tumbling):
    summary = flown("rw_z", {"law": "pitch_bias", **paper.SECTION_V_GAINS}, 30, tumbling)
    assert summary["max_error_deg"]["max"] < 2
    assert max(float(row["rms_error_deg"]) for row in read_rows("o")) < 0.7
