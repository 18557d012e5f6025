"""Slew targets and the laws that track them. Figures are from an independent implementation."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation
from support import random_inertia, random_rotation, rotation, wxyz

import att_sim
from att_control.guidance.reference import build_reference, follow_target
from att_sim import InputError, ScenarioWarning, simulate
from att_sim.scenario.loader import load_scenario
from att_sim.studies.reproduce.papers import biggs2018 as paper

SLEW = "slew_after_wheel_failure"


def tracking(law):
    return {"controller": {"law": law, "k3_n_m_s": 0.1}}


@pytest.mark.parametrize(
    ("law", "settled_s", "peak_deg"),
    [("so3_damped", 9.3, 15), ("so3_joint", 12.4, 10), ("so3_smooth", 8.9, 16)],
)
def test_each_law_converges_from_equation_52(law, settled_s, peak_deg):
    run = simulate("slew_tracking", overrides=tracking(law))
    assert run.summary["settled_at_s"] == approx(settled_s, abs=1)
    assert run.summary["pointing_error_deg"]["max"] < 0.02
    assert run.pointing_error_deg.max() == approx(peak_deg, abs=1)


@pytest.mark.parametrize("law", ["so3_joint", "so3_smooth"])
def test_our_laws_converge_from_five_degrees_about_any_axis(law):
    axes = np.random.default_rng(0).normal(size=(50, 3))
    starts = Rotation.from_rotvec(np.radians(5) * axes / np.linalg.norm(axes, axis=1)[:, None])
    runs = [
        simulate("slew_tracking", overrides={**tracking(law), "initial.attitude_wxyz": start})
        for start in wxyz(starts)
    ]
    assert sum(paper.late_error_deg(run) < 0.1 for run in runs) >= 49


@pytest.mark.parametrize("disturbed", [True, False])
def test_section_vi_as_printed_is_warned_of_and_does_not_track(disturbed):
    changes = {key: v for key, v in paper.SECTION_VI.items() if disturbed or "applied" not in key}
    with pytest.warns(ScenarioWarning, match="takes the magnetorquer at least 120 s"):
        assert paper.late_error_deg(simulate(paper.WITH_TORQUER, overrides=changes)) > 10


@pytest.mark.parametrize("profile", ["constant", "rest_to_rest"])
def test_the_references_rate_and_acceleration_are_the_derivatives_of_its_attitude(profile):
    changes = {"target.slew": {"duration_s": 10, "weight": 3, "profile": profile}}
    changes["faults.0.wheel"] = "rw_y"
    reference = build_reference(load_scenario(SLEW, changes, warn=False).true_mission)

    def at(time_s):
        follow_target(reference, time_s, np.zeros(3), np.zeros(3))
        return rotation(reference.q_NR), reference.w_NR_R.copy(), reference.acceleration_R.copy()

    for time_s in np.random.default_rng(0).uniform(0.1, 9.9, 20):
        before, now, after = (at(time_s + offset) for offset in (-1e-4, 0, 1e-4))
        assert (before[0].inv() * after[0]).as_rotvec() / 2e-4 == approx(now[1], abs=1e-6)
        assert (after[1] - before[1]) / 2e-4 == approx(now[2], abs=1e-6)
        assert now[1][1] == approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_any_craft_with_two_skewed_wheels_slews_anywhere_within_their_limits(seed):
    random = np.random.default_rng(seed)
    limits = {"inertia_kg_m2": 0.01, "max_torque_n_m": 0.2, "max_momentum_n_m_s": 2}
    axes = random_rotation(random).apply([[1, 0, 0], [0.4, 1, 0]])
    start, end = random_rotation(random), random_rotation(random)
    scenario = {
        "duration_s": 600,
        "spacecraft": {
            "inertia_kg_m2": random_inertia(random),
            "wheels": [{"axis": axis, **limits} for axis in axes],
        },
        "initial": {"attitude_wxyz": wxyz(start)},
        "target": {"attitude_wxyz": wxyz(end), "slew": {"weight": [1, 0.5, 2][seed % 3]}},
        "controller": {"law": "so3_joint"},
    }
    run = simulate(scenario)
    assert np.degrees((rotation(run.attitude_wxyz[-1]).inv() * end).magnitude()) < 0.05
    assert run.summary["events"] == []


def test_design_slew_gives_the_examples_peaks_and_least_time():
    changes = {f"spacecraft.wheels.{index}.max_torque_n_m": 0.01 for index in range(2)}
    result = att_sim.design_slew("slew_tracking", overrides=changes)
    keys = ("peak_wheel_torque_n_m", "peak_wheel_momentum_n_m_s", "least_duration_s")
    assert [result.summary[key] for key in keys] == approx([0.060e-3, 1.66e-3, 7.74], rel=0.01)
    plan = np.genfromtxt(result.out / "timeseries.csv", delimiter=",", names=True)
    assert plan["rate_x_rad_s"][0] == approx(0.0280745, abs=2e-5)
    # Eq. 44, for 100 s.
    printed = 0.599696e-4 * abs(np.sin(-3.60479 * plan["time_s"] / 100 + 1.017))
    assert abs(plan["wheel_torque_rw_y_n_m"]) == approx(printed, abs=1e-7)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"faults": []}, "target.slew.still_axis: the wheels end up spanning 3 axes"),
        ({"target.slew.still_axis": [1, 0, 0]}, r"cannot turn the craft about \[0.0, 0.0, 1.0\]"),
        ({"faults.1": {"at_s": 20, "wheel": "rw_x", "type": "coast"}}, "spanning 1 axes, not two"),
        ({"recovery.torquer_gain_n_m_s": 1}, "needs a magnetorquer across the lost axis"),
        ({"recovery.law": "so3_smooth", "target.slew": None}, "needs a moving reference"),
        ({"orbit.altitude_km": 500, "target": {"type": "nadir"}}, "inertial targets and slews"),
        ({"orbit.altitude_km": 500, "target.type": "nadir"}, "target.slew: can end at rest only"),
    ],
)
def test_an_impossible_slew_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(SLEW, changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"initial.wheel_speed_rad_s": [100, 0, 0]}, "craft starts with 0.001 N m s"),
        ({"target.slew.duration_s": 10}, "too short for the wheels' limits"),
        ({"target.slew.start_s": 1000}, "before the slew"),
    ],
)
def test_a_doubtful_slew_gets_a_warning(changes, message):
    with pytest.warns(ScenarioWarning, match=message):
        load_scenario(SLEW, changes)


def test_a_slew_that_cannot_be_planned_is_refused_whatever_the_law():
    changes = {
        "controller": {"law": "auto"},
        "faults.0": {"at_s": 1, "wheel": "rw_x", "type": "coast"},
    }
    with pytest.raises(InputError, match=r"target\.slew\.still_axis"):
        simulate("slew_tracking", overrides=changes)
