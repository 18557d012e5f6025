"""What a release stored opens as it is, and is never mixed with runs of laws that have changed."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from support import ROOT, of_the_flight, read_rows, read_summary

import att_sim
from att_sim.cli.display import show_survival

STORED = ROOT / "test" / "stored"


def copied(name):
    """Copy a stored folder to `old`, and return a check that it is still the same."""

    def contents(folder):
        return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}

    shutil.copytree(STORED / name, "old")
    return lambda: contents(Path("old")) == contents(STORED / name)


def study(runs, **keys):
    return att_sim.survive("old/craft.yaml", runs, out="old", workers=1, **keys)


def test_a_finished_campaign_of_a_law_that_has_changed_opens_as_it_is_and_cannot_grow():
    is_unchanged = copied("auto_campaign_0.1.0")
    with pytest.warns(att_sim.ScenarioWarning, match="auto changed since"):
        assert att_sim.run_campaign("old/scenario.yaml", 2, out="old").summary == read_summary(
            "old"
        )
    with pytest.raises(att_sim.InputError, match=r"att_sim 0\.1\.0, and auto changed since"):
        att_sim.run_campaign("old/scenario.yaml", 3, out="old")
    assert is_unchanged()


def test_an_unfinished_one_is_refused_and_keeps_its_runs():
    copied("auto_campaign_0.1.0")
    with closing(sqlite3.connect("old/results.sqlite")) as database, database:
        database.execute("DELETE FROM outcomes WHERE run = 1")
    before = Path("old/results.sqlite").read_bytes()
    with pytest.raises(att_sim.InputError, match="new runs cannot join"):
        att_sim.run_campaign("old/scenario.yaml", 2, out="old")
    assert Path("old/results.sqlite").read_bytes() == before


def test_a_finished_study_of_format_1_opens_shows_and_loads_as_it_is(capsys):
    is_unchanged = copied("survive_format_1")
    with pytest.warns(att_sim.ScenarioWarning, match="shown as it is"):
        result = study(1)
    assert result.summary == read_summary("old")
    show_survival(result)
    assert "rate_damping" in capsys.readouterr().out
    assert list(att_sim.load("old")["accuracy_deg"]) == [0.10537502476004384]
    assert is_unchanged()


@pytest.mark.parametrize(
    ("runs", "keys", "reason"),
    [
        (2, {}, "new runs cannot join"),
        (1, {"fault_type": "seize"}, "new runs cannot join"),
        (1, {"seed": 5}, "another scenario: seed was 0"),
        (1, {"overrides": {"uncertainty": "typical"}}, "another scenario: uncertainty"),
    ],
)
def test_anything_more_is_refused_and_it_is_kept(runs, keys, reason):
    is_unchanged = copied("survive_format_1")
    with pytest.raises(att_sim.InputError, match=reason):
        study(runs, **keys)
    assert is_unchanged()


def test_an_unfinished_study_is_refused_until_force_flies_it_again():
    copied("survive_format_1")
    Path("old/summary.json").unlink()
    with pytest.raises(att_sim.InputError, match="fault detection changed since"):
        study(1)
    assert study(1, force=True).summary["healthy"]["runs"] == 1


@pytest.mark.filterwarnings("ignore:.*was begun by")
def test_a_study_of_format_2_opens_and_goes_on():
    copied("survive_format_2")
    before = read_summary("old")["cases"][0]
    again = study(1).summary["cases"][0]
    assert {key: again[key] for key in before} == before
    assert att_sim.Autopilot(Path("old", again["controller"])).wheel_names
    study(2)
    folder = Path(before["scenario"]).parent
    assert read_rows("old" / folder)[:1] == read_rows(STORED / "survive_format_2" / folder)


def test_a_replay_says_when_the_commands_differ_because_the_law_has_changed():
    summary = att_sim.replay(STORED / "auto_run_0.1.0").summary
    assert summary["same"] is False
    assert "older release, att_sim 0.1.0. Since then auto has changed" in summary["warnings"][-1]


def test_it_does_not_say_so_for_a_papers_law():
    assert att_sim.replay(STORED / "run_format_1").summary["same"]
    changes = {"recovery.kp_n_m": 0.01}
    summary = att_sim.replay(STORED / "run_format_1", overrides=changes).summary
    assert summary["same"] is False
    assert not any("older release" in warning for warning in summary["warnings"])


def test_a_thinned_bag_with_other_rounding_is_filled_in_and_its_slow_parting_is_explained():
    result = att_sim.replay(STORED / "thinned_run_0.3.0")
    columns = att_sim.load(result.out)
    early = columns["time_s"] <= 3000
    for name in ("wheel_command_rw_y_n_m", "dipole_command_x_a_m2"):
        recorded, replayed = (columns[f"{side}_{name}"][early] for side in ("recorded", "replayed"))
        assert recorded.any()
        assert replayed == pytest.approx(recorded, abs=1e-11)
    (warning,) = result.summary["warnings"]
    assert "size of rounding" in warning


def test_a_bag_of_today_replays_to_the_same_commands_through_pulses_and_hand_overs():
    changes = {"duration_s": 200, "requirement": None, "initial.wheel_speed_rad_s": [0, 0, 200]}
    changes["faults"] = [{"at_s": 5, "until_s": 70, "wheel": "rw_z", "type": "coast"}]
    run = att_sim.run("cubesat_one_wheel_left", overrides=changes | {"uncertainty": "typical"})
    assert [event["type"] for event in run.summary["events"]].count("handover") == 2
    summary = att_sim.replay(run.out).summary
    assert (summary["same"], summary["warnings"]) == (True, [])
    assert of_the_flight(att_sim.analyze(run.out).summary) == run.summary
