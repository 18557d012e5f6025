"""A user's own law."""

import os
import re
from pathlib import Path

import pytest
from processes import cli, sets
from pytest import approx
from support import ROOT, free_flyer, of_the_flight, read_rows, read_summary

import att_sim
from att_sim import InputError

TABLE, PID = ROOT / "examples" / "table.yaml", ROOT / "examples" / "my_law.py"
TELLTALE = """
import pathlib, att_sim
pathlib.Path("imported").touch()

class Anything(att_sim.PythonLaw):
    gain: float = 1.0
    def command(self, seen):
        return att_sim.Actuation(wheel_torque_n_m=self.gain * seen.rate_rad_s)
"""


def test_the_example_removes_the_steady_error_that_ours_leaves():
    changes = {"environment.applied_torques": [{"torque_n_m": [0, 0.1, 0]}], "duration_s": 60}
    ours = att_sim.simulate(TABLE, overrides=changes)
    theirs = att_sim.simulate(
        TABLE, overrides={**changes, "controller": {"law": "pid"}}, plugins=[PID]
    )
    assert theirs.pointing_error_deg[-1] < 1e-3 < 2 < ours.pointing_error_deg[-1]


def test_a_campaign_flies_a_plugin_and_disperses_its_keys():
    grid = [{"type": "grid", "key": "controller.bandwidth_rad_s", "values": [0.01, 0.7]}]
    changes = {"controller": {"law": "pid"}, "dispersions": grid}
    result = att_sim.run_campaign(TABLE, 2, overrides=changes, plugins=[PID], workers=1)
    assert [row["passed"] for row in read_rows(result.out)] == ["0", "1"]
    assert "--plugin" in result.summary["worst_runs"][0]["command"]
    with pytest.raises(InputError, match="other processes must import pid"):
        att_sim.run_campaign(TABLE, 2, overrides=changes)


def test_an_entry_point_is_imported_to_fly_and_never_to_open_a_bag_or_scenario():
    Path("site/theirs-1.dist-info").mkdir(parents=True)
    Path("site/theirs.py").write_text(TELLTALE)
    Path("site/theirs-1.dist-info/METADATA").write_text("Name: theirs\nVersion: 1\n")
    Path("site/theirs-1.dist-info/entry_points.txt").write_text(
        "[att_sim.laws]\ndamper = theirs:Anything\n"
    )
    installed = {"env": os.environ | {"PYTHONPATH": "site"}}
    assert "damper" in cli("list", **installed).stdout
    refused = cli("run", TABLE, *sets(["controller={law: 'theirs:Anything'}"]), **installed)
    assert (refused.returncode, "add --plugin" in refused.stderr, Path("imported").exists()) == (
        2,
        True,
        False,
    )

    changes = sets(["controller={law: damper, gain: 3}", "initial.rate_rad_s=[0.1, 0, 0]"])
    assert cli("run", TABLE, *changes, "--out", "o", **installed).returncode == 0
    assert read_summary("o")["final"]["rate_rad_s"][0] == approx(0.1 * (1 - 0.3 / 9.98) ** 150)
    Path("imported").unlink()
    assert cli("analyze", "o", "--out", "a", **installed).returncode == 0
    assert (of_the_flight(read_summary("a")), Path("imported").exists()) == (
        read_summary("o"),
        False,
    )
    assert Path("a/scenario.yaml").read_text().count("damper") == 1


@pytest.mark.parametrize(
    ("wish", "message"),
    [
        (lambda: 1 / 0, r"test_plugins.py:\d+\): ZeroDivisionError"),
        (lambda: att_sim.Actuation(body_torque_n_m=[0, float("nan"), 0]), "needs 3 finite numbers"),
        (lambda: att_sim.Actuation(wheel_torque_n_m=[0]), "needs 3 finite numbers"),
        (lambda: [0, 0, 0], "not an att_sim.Actuation"),
    ],
)
def test_a_law_that_fails_ends_the_run_with_whole_outputs(wish, message):
    class Faulty(att_sim.PythonLaw):
        def command(self, seen):
            return wish() if seen.time_s >= 1 else att_sim.Actuation()

    summary = att_sim.run(free_flyer(controller={"law": "faulty"}), out="o").summary
    assert (summary["status"], summary["steps"]) == ("failed", 10)
    assert re.search(f"stopped at t = 1 s, as the law faulty failed.*{message}", summary["reason"])
    assert of_the_flight(att_sim.analyze("o").summary) == summary


def test_bad_plugins_and_their_bad_keys_are_bad_input():
    Path("broken.py").write_text("def")
    for plugin, message in (
        ("broken.py", "SyntaxError"),
        ("absent.py", "FileNotFound"),
        ("no.such", "ModuleNot"),
    ):
        with pytest.raises(InputError, match=message):
            att_sim.simulate(TABLE, plugins=[plugin])
    with pytest.raises(
        InputError, match=r'controller.bandwidth: unknown key. Did you mean "bandwidth_rad_s"'
    ):
        att_sim.simulate(
            TABLE, overrides={"controller": {"law": "pid", "bandwidth": 1}}, plugins=[PID]
        )


def test_a_law_that_fails_at_once_leaves_simulate_a_flight_of_no_rows():
    class Broken(att_sim.PythonLaw):
        def command(self, seen):
            return 1 / 0

    flight = att_sim.simulate(free_flyer(controller={"law": "broken"}))
    assert (flight.summary["status"], flight.attitude_wxyz.shape) == ("failed", (0, 4))
    assert flight.columns["rate_x_rad_s"].shape == (0,)
