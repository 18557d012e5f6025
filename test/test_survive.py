import json
import os
import shutil
import signal
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from browser import rendered
from pytest import approx
from support import ROOT, free_flyer, read_rows, read_summary

import att_sim
from att_control.design.holding import least_error
from att_sim.scenario.loading import load_scenario

SHORT = {"duration_s": 4000}


def by_loss(summary):
    return {"+".join(case["failed"]): case for case in summary["cases"]}


def survive(scenario="cubesat_6u", runs=2, overrides=SHORT, **keys):
    return att_sim.survive(
        scenario, runs, overrides=overrides, **{"out": "out", "workers": 1} | keys
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return survive(runs=4, overrides={"duration_s": None}, out=tmp_path_factory.mktemp("study"))


def test_every_single_and_double_loss_is_flown_for_five_orbits(study):
    cases = by_loss(study.summary)
    assert list(cases) == ["rw_x", "rw_y", "rw_z", "rw_x+rw_y", "rw_x+rw_z", "rw_y+rw_z"]
    assert study.summary["duration_s"] == approx(
        5 * 2 * np.pi * np.sqrt(6878.137**3 / 398600.44), abs=1
    )
    assert study.summary == read_summary(study.out)
    for case in list(cases.values())[:3]:
        assert (case["law"], case["runs"], case["passed"]) == ("magnetic_lq", 4, 4)
        assert case["pass_rate_interval"] == approx([0.5101, 1], abs=1e-4)


def test_a_cases_scenario_repeats_its_campaign_and_its_figures_are_that_campaigns(study):
    case = by_loss(study.summary)["rw_z"]
    file = study.out / case["scenario"]
    rows = read_rows(att_sim.run_campaign(file, 4, workers=1).out)
    assert rows == read_rows(file.parent)

    def worst(column):
        return max(float(row[column]) for row in rows)

    assert case["accuracy_deg"] == approx(worst("max_error_deg"))
    assert case["worst_transient_deg"] == approx(worst("peak_error_deg"))
    assert case["recovery_time_s"] == approx(worst("settling_time_s"))
    assert case["momentum_margin"] == approx(1 - worst("peak_wheel_momentum_n_m_s") / 0.03)
    assert load_scenario(file).supervisor.detection


def test_the_report_shows_the_matrix(study):
    page, console = rendered(study.out)
    assert console == []
    assert "Survives 3 of 3 single" in page
    assert page.count("js-plotly-plot") >= 6
    for case in study.summary["cases"]:
        assert f'href="{case["scenario"]}"' in unquote(page)


def test_without_rods_physics_forbids_it_and_rods_are_shown_to_help():
    changes = {"spacecraft.magnetorquers": None, "duration_s": 12000}
    result = survive(overrides=changes | {"environment.applied_torques.0.torque_n_m": [0, 2e-6, 0]})
    case = by_loss(result.summary)["rw_y"]
    assert (case["passed"], case["cause"]) == (0, "physics forbids it")
    assert "No actuator gives torque about [0.0, 1.0, 0.0]" in case["reason"]
    remedies = {Path(each["scenario"]).stem: each for each in case["remedies"]}
    assert remedies["remedy-three_rods"]["passed"] == 2
    assert remedies["remedy-larger_wheels"]["passed"] == 0
    again = att_sim.run_campaign(
        result.out / remedies["remedy-three_rods"]["scenario"], 2, workers=1
    )
    assert again.summary["max_error_deg"]["max"] == remedies["remedy-three_rods"]["accuracy_deg"]


@pytest.mark.slow
def test_weak_rods_get_a_bound_and_stronger_ones_are_flown():
    changes = {f"spacecraft.magnetorquers.{index}.max_dipole_a_m2": 0.02 for index in range(3)}
    case = by_loss(survive(runs=1, overrides=changes | {"duration_s": 23000}).summary)["rw_x"]
    assert "The bound on the error" in case["reason"]
    assert "Magnetorquers 3 times as strong" in [each["change"] for each in case["remedies"]]


@pytest.mark.slow
def test_a_requirement_that_the_healthy_craft_misses_is_not_blamed_on_the_fault():
    summary = survive(
        runs=1, overrides={"duration_s": 500, "requirement.max_error_deg": 1e-4}
    ).summary
    assert {case["cause"] for case in summary["cases"]} == {"fails when healthy too"}


@pytest.mark.slow
def test_the_petersen_craft_leans_on_sunlight_unless_the_sun_is_along_the_lost_axis():
    changes = {"duration_s": 50_000, "step_s": 5, "requirement.after_s": 0}
    cases = by_loss(survive("deep_space_double_failure", 1, changes).summary)
    sun_along_it = cases.pop("rw_2+rw_4")
    assert (sun_along_it["law"], sun_along_it["cause"]) == ("single_axis_b", "physics forbids it")
    assert "Theorem 4" in sun_along_it["reason"]
    assert [case["law"] for case in cases.values()] == 4 * ["quaternion_feedback"] + 5 * [
        "solar_lq"
    ]


def test_a_craft_that_nothing_disturbs_passes_with_a_warning():
    summary = survive(free_flyer(), 1, {}).summary
    assert any("No outside torque" in warning for warning in summary["warnings"])
    assert "never noticed" in by_loss(summary)["rw_x"]["reason"]


def test_a_turn_onto_the_target_before_the_fault_is_no_transient():
    changes = {"initial.attitude_wxyz": [0.5**0.5, 0.5**0.5, 0, 0], "duration_s": None}
    case = by_loss(survive(free_flyer(), 1, changes).summary)["rw_z"]
    (row,) = read_rows(Path("out", case["scenario"]).parent)
    assert float(row["peak_error_deg"]) == approx(90)
    assert case["worst_transient_deg"] < 1e-3


def test_an_interrupted_study_resumes_to_the_same_result():
    def interrupt(done, total):
        if done >= 5:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(att_sim.RunInterrupted):
        survive(progress=interrupt)
    partial = read_summary("out")
    assert partial["status"] == "interrupted"
    assert 0 < len(partial["cases"]) < 6
    assert survive().summary == survive(out="whole").summary


def test_a_changed_craft_is_refused_and_force_spares_the_users_files():
    survive(runs=1)
    before, changed = read_summary("out"), SHORT | {"orbit.altitude_km": 600}
    Path("out/cases/1-rw_x/notes.txt").write_text("mine")
    with pytest.raises(att_sim.InputError, match="altitude_km"):
        survive(runs=1, overrides=changed)
    assert read_summary("out") == before
    assert survive(runs=1, overrides=changed, force=True).summary["cases"] != before["cases"]
    assert Path("out/cases/1-rw_x/notes.txt").read_text() == "mine"


def test_wheel_names_stay_text_in_paths_and_in_the_report():
    names = ["../up", "<b>x</b>", "..\\up"]
    changes = {f"spacecraft.wheels.{index}.name": name for index, name in enumerate(names)}
    survive(free_flyer(), 1, changes)
    assert os.listdir() == ["out"]
    assert len(os.listdir("out/cases")) == 6
    assert "<b>x" not in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"runs": 0}, "runs"),
        ({"fault_type": "melt"}, "not one of spin_down"),
        ({"overrides": {"spacecraft.wheels": None, "sensors": None}}, "no wheels"),
        ({"overrides": {"orbit.altitude": 500}}, "altitude_km"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(keys, message):
    with pytest.raises(att_sim.InputError, match=message):
        survive(**keys)
    assert os.listdir() == []


@pytest.mark.filterwarnings("ignore:.*was begun by")
@pytest.mark.parametrize("stored", sorted((ROOT / "test" / "stored").glob("survive_format_*")))
def test_a_study_stored_by_a_release_still_opens_and_goes_on(stored):
    shutil.copytree(stored, "out")
    before = json.loads((stored / "summary.json").read_text())["cases"][0]
    assert survive(stored / "craft.yaml", 1, {}).summary["cases"][0]["passed"] == before["passed"]
    survive(stored / "craft.yaml", 2, {})
    folder = Path(before["scenario"]).parent
    assert read_rows("out" / folder)[:1] == read_rows(stored / folder)


def bound_deg(lost, torque_B, field_B=(0, 0, 0), rods=None):
    """The least error over 1000 s of a steady torque and field."""
    keys = {"environment": {"fixed_field_nt": [1, 0, 0]}} if rods else {}
    scenario = free_flyer(wheel={"max_momentum_n_m_s": 1}, craft={"magnetorquers": rods}, **keys)
    craft = replace(load_scenario(scenario).known_craft, wheel_health=1.0 - np.array(lost))
    steady = (np.tile(each, (101, 1)) for each in (torque_B, field_B))
    return np.degrees(least_error(craft, 10.0, *steady, np.zeros(3)))


def test_the_bound_is_zero_exactly_while_a_rod_can_balance_the_torque():
    rods = [{"axis": [0, 1, 0], "max_dipole_a_m2": 10}]
    assert bound_deg([0, 0, 1], [0, 0, 2.99e-4], [3e-5, 0, 0], rods) == approx(0, abs=1e-6)
    assert bound_deg([0, 0, 1], [0, 0, 3.3e-4], [3e-5, 0, 0], rods) > 0.01
    assert bound_deg([0, 0, 1], [0, 0, 2.99e-4], [0, 0, 3e-5], rods) > 0.01


def test_the_bound_is_zero_exactly_while_a_wheel_can_store_the_impulse():
    # A wheel that starts full the other way takes 2 N m s.
    assert bound_deg([0, 0, 0], [1.99e-3, 0, 0]) == approx(0, abs=1e-6)
    assert bound_deg([0, 0, 0], [2.2e-3, 0, 0]) > 0.01


def test_the_bound_is_below_the_best_ballistic_arc():
    """Thrown against a torque T for a time t, a body stays within T t^2 / 16 J."""
    assert 0 < bound_deg([0, 0, 1], [0, 0, 1e-5]) < np.degrees(1e-5 * 1000**2 / (16 * 9))
