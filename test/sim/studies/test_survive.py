import os
import signal
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from browser import rendered
from pytest import approx
from support import ROOT, free_flyer, read_rows, read_summary

import att_sim
from att_sim.cli.display import show_survival
from att_sim.engine.pointing_error import TIME_BINS
from att_sim.recording.trajectory import fly_in_memory
from att_sim.scenario.loader import load_scenario
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.campaign.statistics import Statistics
from att_sim.studies.campaign.worker import MEASURES, Outcome, fly_run
from att_sim.studies.survive.cases import Tally, verdict_of
from att_sim.studies.survive.causes import diagnose
from att_sim.studies.survive.drivers import decisive_uncertainty, drivers
from att_sim.studies.survive.plan import make_plan
from att_sim.studies.survive.report import verdict

# Mild enough to pass, so that no time goes on remedies.
SHORT = {
    "duration_s": 4000,
    "initial.wheel_speed_rad_s": [1, 1, 1],
    "requirement.max_error_deg": 180,
}


def by_loss(summary):
    return {"+".join(case["failed"]): case for case in summary["cases"]}


def survive(scenario="cubesat_6u", runs=2, overrides=SHORT, **keys):
    return att_sim.survive(
        scenario, runs, overrides=overrides, **{"out": "out", "workers": 1} | keys
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return survive(runs=6, overrides={"duration_s": None}, out=tmp_path_factory.mktemp("study"))


def test_every_single_and_double_loss_is_flown_for_five_orbits(study):
    cases = by_loss(study.summary)
    assert list(cases) == ["rw_x", "rw_y", "rw_z", "rw_x+rw_y", "rw_x+rw_z", "rw_y+rw_z"]
    assert study.summary["duration_s"] == approx(
        5 * 2 * np.pi * np.sqrt(6878.137**3 / 398600.44), abs=1
    )
    assert study.summary == read_summary(study.out)
    for case in list(cases.values())[:3]:
        assert (case["law"], case["runs"], case["passed"]) == ("magnetic_lq", 6, 6)
        assert case["pass_rate_interval"] == approx([0.6097, 1], abs=1e-4)


def test_a_cases_scenario_repeats_its_campaign_and_its_figures_are_that_campaigns(study):
    case = by_loss(study.summary)["rw_z"]
    file = study.out / case["scenario"]
    rows = read_rows(att_sim.run_campaign(file, 6, workers=1).out)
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
    assert "undecided: too few runs" in page
    assert "Runs passed, by type of fault" in page
    assert page.count("js-plotly-plot") >= 6
    for case in study.summary["cases"]:
        assert f'href="{case["scenario"]}"' in unquote(page)
        assert f'href="{case["controller"]}"' in unquote(page)


def test_each_case_hands_over_the_law_that_flew_with_its_gains(study):
    for case in study.summary["cases"]:
        file = study.out / case["controller"]
        written, gains = load_scenario(file), case["gains"]
        assert (written.controller.law, written.recovery.law) == ("adaptive_pid", case["law"])
        assert list(written.supervisor.recovery_for) == case["failed"]
        assert written.recovery.bandwidth_rad_s == gains["bandwidth_rad_s"] > 0
        assert written.recovery.bias_n_m_s == approx(np.linalg.norm(gains["bias_vector_n_m_s"]))
        assert att_sim.Autopilot(file).wheel_names == ("rw_x", "rw_y", "rw_z")
    assert list(att_sim.load(study.out)["controller"])[-1] == case["controller"]


def test_by_default_hardware_is_typical_faults_are_mixed_and_a_healthy_case_comes_first(study):
    summary, healthy = study.summary, study.summary["healthy"]
    assert (summary["uncertainty"], summary["fault_type"]) == ("typical", "mixed")
    assert (healthy["failed"], healthy["law"], healthy["passed"]) == ([], "adaptive_pid", 6)
    assert healthy["accuracy_deg"] <= min(case["accuracy_deg"] for case in summary["cases"])
    assert [case["false_alarms"] for case in (healthy, *summary["cases"])] == [0] * 7
    kinds = ["coast", "friction", "seize", "spin_down", "stuck_torque", "tachometer"]
    assert summary["cases"][0]["by_fault_type"] == {k: {"runs": 1, "passed": 1} for k in kinds}


def test_the_matrix_is_a_csv_that_load_reads(study):
    table, cases = att_sim.load(study.out), [study.summary["healthy"], *study.summary["cases"]]
    assert list(table["failed"][:5]) == ["healthy", "rw_x", "rw_y", "rw_z", "rw_x + rw_y"]
    assert list(table["accuracy_deg"]) == [case["accuracy_deg"] for case in cases]
    assert np.isnan(table["pass_rate_seize"][0])
    assert table["pass_rate_seize"][1] == 1


def test_six_runs_that_all_pass_leave_the_verdict_undecided_on_the_screen(study, capsys):
    show_survival(study)
    assert capsys.readouterr().out.splitlines()[1].endswith("undecided")


@pytest.mark.parametrize(
    ("passed", "runs", "expected"),
    [
        (72, 72, "undecided"),
        (73, 73, "survives"),
        (95, 100, "survives"),
        (94, 100, "fails"),
        (9, 10, "undecided"),
        (3, 10, "fails"),
    ],
)
def test_a_verdict_needs_enough_runs(passed, runs, expected):
    """Wilson's lower bound for a clean sheet is n / (n + 1.96^2), which is 0.95 at 73."""
    assert (
        verdict_of({"passed": passed, "runs": runs, "survives": passed >= 0.95 * runs}) == expected
    )


def speeds_at_failure(changes, runs=12):
    sampler = Sampler(
        make_plan("cubesat_6u", changes | {"duration_s": 400}, None, "seize").scenario(("rw_y",))
    )
    flights = [fly_in_memory(sampler.draw(index).scenario) for index in range(runs)]
    rows = [np.searchsorted(run.time_s, run.summary["events"][1]["time_s"]) - 1 for run in flights]
    assert all(run.summary["events"][1]["type"] == "fault" for run in flights)
    return np.array([run.wheel_speed_rad_s[row, 1] for run, row in zip(flights, rows, strict=True)])


def test_a_wheel_fails_at_the_users_speed_or_anywhere_within_half_its_top_speed():
    assert speeds_at_failure({"initial.wheel_speed_rad_s": [9, 300, 9]}, 3) == approx(300, rel=0.02)
    drawn = speeds_at_failure({})
    assert -300 < drawn.min() < -100
    assert 100 < drawn.max() < 300


def test_the_users_laws_fly_and_auto_takes_the_losses_that_theirs_refuses():
    laws = {"controller": {"law": "quaternion_feedback"}, "recovery": {"law": "pitch_bias"}}
    plan = make_plan("cubesat_6u", laws, None, "mixed")
    assert plan.scenario(()).controller.law == "quaternion_feedback"
    assert plan.scenario(("rw_z",)).recovery.law == "pitch_bias"
    assert plan.scenario(("rw_x", "rw_z")).recovery.law == "auto"
    assert any("rw_x + rw_z" in warning for warning in plan.warnings)


def test_laws_in_the_file_fly_only_if_asked_for():
    by_default, asked = (
        make_plan("cubesat_yaw_wheel_failure", {}, None, "coast", own) for own in (False, True)
    )
    assert by_default.scenario(("rw_z",)).recovery.law == "auto"
    assert any("add --own-laws" in warning for warning in by_default.warnings)
    assert asked.scenario(("rw_z",)).recovery.law == "pitch_bias"


def test_a_plugin_flies():
    craft = free_flyer(controller={"law": "pid"}, recovery={"law": "pid"}, uncertainty="none")
    craft["requirement"] = {"max_error_deg": 180}
    summary = survive(craft, 1, {}, plugins=[ROOT / "examples" / "my_law.py"]).summary
    assert {case["law"] for case in (summary["healthy"], *summary["cases"])} == {"pid"}


def test_a_healthy_craft_that_misses_its_requirement_does_not_hide_that_physics_forbids_a_loss():
    changes = {"spacecraft.magnetorquers": None, "requirement.max_error_deg": 1e-3}
    changes |= {"environment.applied_torques.0.torque_n_m": [0, 2e-6, 0], "duration_s": 6000}
    run = Sampler(make_plan("cubesat_6u", changes, None, "coast").scenario(("rw_y",))).draw(0)
    kinds = [cause.kind for cause in diagnose(run.scenario)]
    assert kinds == ["physics forbids it", "fails when healthy too"]


def outcome(run=0, passed=True, values=None, settling_time_s=0.0, **keys):
    measures = dict.fromkeys(MEASURES, 1.0) | {"settling_time_s": settling_time_s}
    peaks = np.ones(TIME_BINS, "<f4").tobytes()
    return Outcome(run, 0, "completed", passed, measures, values or {}, "", "", {}, peaks, **keys)


def test_a_run_that_only_tumbles_through_its_target_at_the_end_has_not_recovered():
    case = make_plan("cubesat_6u", {}, None, "mixed").scenario(("rw_x",))
    late, tumbling = (Tally(case, [outcome(0, False, None, at_s)]) for at_s in (9000.0, 28390.0))
    assert (late.figures()["recovery_time_s"], tumbling.figures()["recovery_time_s"]) == (
        9000,
        None,
    )


def test_a_false_alarm_is_a_run_that_ends_with_another_wheel_given_up():
    case = make_plan("cubesat_6u", {}, None, "mixed").scenario(("rw_x",))
    ends = [["rw_x"], ["rw_x", "rw_z"], ["rw_y"], []]
    figures = Tally(case, [outcome(law="any", believed_lost=each) for each in ends]).figures()
    assert (figures["false_alarms"], figures["unnoticed"]) == (2, 2)


@pytest.mark.parametrize(
    ("fails", "named"),
    [
        (lambda v: v["fault_type"] == "seize", ["fault type seize"]),
        (lambda v: v["spacecraft.wheels.1.true_lag_s"] > 1, ["true_lag_s of rw_y"]),
        (lambda v: abs(v["speed"]) > 1.2, ["the size of speed"]),
    ],
)
def test_the_value_that_was_made_to_decide_the_runs_is_named_and_no_other(fails, named):
    random, outcomes = np.random.default_rng(0), []
    for run in range(100):
        keys = ["speed", "spacecraft.wheels.1.true_lag_s", *map(str, range(20))]
        values = dict(zip(keys, random.standard_normal(22).tolist(), strict=True))
        values["fault_type"] = ["coast", "seize", "friction"][run % 3]
        outcomes.append(outcome(run, not fails(values), values))
    found = drivers(Statistics(outcomes), ["rw_x", "rw_y"])
    assert [each["text"].partition(" (")[0] for each in found] == named


def test_a_part_of_the_uncertainty_that_fails_every_run_is_named():
    changes = {"uncertainty.extra_delay_steps": [20, 20], "duration_s": 1000}
    sampler = Sampler(make_plan("cubesat_6u", changes, None, "coast").scenario(()))
    found = Statistics(fly_run(sampler, index) for index in range(2))
    assert not found.passed.any()
    assert [each["key"] for each in decisive_uncertainty(found, sampler)] == [
        "uncertainty.extra_delay_steps"
    ]


def test_a_users_own_matrix_csv_is_never_replaced():
    Path("out").mkdir()
    Path("out/matrix.csv").write_text("mine")
    with pytest.raises(att_sim.InputError, match="was not written by att_sim"):
        survive(force=True)
    assert Path("out/matrix.csv").read_text() == "mine"


@pytest.mark.costly
def test_without_rods_physics_forbids_it_and_rods_are_shown_to_help():
    changes = {"spacecraft.magnetorquers": None, "duration_s": 12000, "uncertainty": "none"}
    changes["initial.wheel_speed_rad_s"] = [5, 5, 5]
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


@pytest.mark.costly
def test_weak_rods_get_a_bound_and_stronger_ones_are_flown():
    changes = {f"spacecraft.magnetorquers.{index}.max_dipole_a_m2": 0.02 for index in range(3)}
    case = by_loss(survive(runs=1, overrides=changes | {"duration_s": 23000}).summary)["rw_x"]
    assert "The bound on the error" in case["reason"]
    assert "Magnetorquers 3 times as strong" in [each["change"] for each in case["remedies"]]


@pytest.mark.costly
def test_a_requirement_that_the_healthy_craft_misses_is_not_blamed_on_the_fault():
    changes = {"duration_s": 500, "requirement.max_error_deg": 1e-4}
    summary = survive(runs=1, overrides=changes).summary
    assert not summary["healthy"]["survives"]
    assert all("fails when healthy too" in case["causes"] for case in summary["cases"])
    assert verdict(summary)[0].startswith("Misses its requirement even when healthy")


@pytest.mark.costly
def test_the_petersen_craft_leans_on_sunlight_unless_the_sun_is_along_the_lost_axis():
    changes = {"duration_s": 50_000, "step_s": 5, "requirement.after_s": 0}
    changes |= {"uncertainty": "none"}
    cases = by_loss(survive("deep_space_double_failure", 1, changes).summary)
    sun_along_it = cases.pop("rw_2+rw_4")
    assert (sun_along_it["law"], sun_along_it["cause"]) == ("single_axis_b", "physics forbids it")
    assert "Theorem 4" in sun_along_it["reason"]
    assert [case["law"] for case in cases.values()] == 4 * ["adaptive_pid"] + 5 * ["solar_steering"]


def test_a_craft_that_nothing_disturbs_passes_with_a_warning():
    summary = survive(free_flyer(), 1, {"uncertainty": "none"}).summary
    assert any("No outside torque" in warning for warning in summary["warnings"])
    assert "never noticed" in by_loss(summary)["rw_x"]["reason"]


def test_a_turn_onto_the_target_before_the_fault_is_no_transient():
    changes = {"initial.attitude_wxyz": [0.5**0.5, 0.5**0.5, 0, 0], "duration_s": None}
    changes |= {"uncertainty": "none"}
    case = by_loss(survive(free_flyer(), 1, changes).summary)["rw_z"]
    (row,) = read_rows(Path("out", case["scenario"]).parent)
    assert float(row["peak_error_deg"]) == approx(90)
    assert case["worst_transient_deg"] < 1e-3


@pytest.mark.costly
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
    assert len(os.listdir("out/cases")) == 7
    assert "<b>x" not in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"runs": 0}, "runs"),
        ({"fault_type": "melt"}, "not one of spin_down"),
        ({"fault_type": "friction", "scenario": free_flyer()}, "max_torque_n_m"),
        ({"overrides": {"recovery": {"law": "magnetic_lq", "bias": 1}}}, "recovery.bias: unknown"),
        ({"overrides": {"recovery": {"law": "my_own"}}}, "add --plugin"),
        ({"overrides": {"spacecraft.wheels": None, "sensors": None}}, "no wheels"),
        ({"overrides": {"orbit.altitude": 500}}, "altitude_km"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(keys, message):
    with pytest.raises(att_sim.InputError, match=message):
        survive(**keys)
    assert os.listdir() == []
