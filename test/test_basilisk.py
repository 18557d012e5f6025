"""Our onboard code flies a plant that we did not write: that of examples/basilisk."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from processes import PATIENCE_S, cli, started
from pytest import approx
from support import ROOT, read_csv, read_summary, rotation, vectors

import att_sim

PYTHON, EXAMPLE = ROOT / ".venv/basilisk/bin/python", ROOT / "examples/basilisk"
ORBIT_S = 5677

needs_basilisk = pytest.mark.skipif(
    not (ROOT / ".venv/basilisk/installed").exists(), reason="`make basilisk` installs Basilisk"
)


@pytest.fixture(autouse=True)
def _let_that_environment_find_its_own_ros(monkeypatch):
    monkeypatch.delenv("_ROS_WHEELS_BOOTSTRAP_COMPLETE", raising=False)
    monkeypatch.setenv("PYTHONPATH", os.fspath(EXAMPLE))


def answer_of(*arguments):
    command = [PYTHON, *map(str, arguments)]
    return json.loads(subprocess.check_output(command, timeout=2 * PATIENCE_S))


def test_the_plant_and_its_node_import_nothing_of_ours():
    for name in ("plant.py", "node.py"):
        assert not re.search(r"(from|import) att_", (EXAMPLE / name).read_text())


@pytest.mark.costly
@needs_basilisk
def test_the_healthy_6u_holds_half_a_degree():
    flight = answer_of(EXAMPLE / "fly.py", "--duration-s", ORBIT_S)
    assert flight["peak_error_deg"] < 0.5
    assert [event["type"] for event in flight["events"]] == ["control"]


@pytest.mark.costly
@needs_basilisk
@pytest.mark.parametrize(
    ("wheel", "kind"), [("rw_x", "stuck_torque"), ("rw_y", "coast"), ("rw_z", "spin_down")]
)
def test_it_blames_the_right_wheel_and_holds_from_one_orbit_after(wheel, kind):
    options = ("--lose", wheel, "--fault-type", kind, "--duration-s", 1.5 * ORBIT_S)
    flight = answer_of(EXAMPLE / "fly.py", *options)
    assert flight["believed_lost"] == [wheel]
    assert flight["judged_error_deg"] < 1.5


@pytest.mark.costly
@needs_basilisk
def test_its_world_is_ours_and_its_wheels_have_friction():
    script = """if True:
        import json, numpy as np
        from plant import Case, Plant
        plant, rows = Plant(Case.draw(0, "rw_x", "coast", 0)), []
        for step in range(3001):
            rows += [plant.measure()] * (step % 100 == 0)
            plant.advance([0] * 3, [0] * 3, [True] * 3)
        print(json.dumps([vars(plant.case), rows], default=np.ndarray.tolist))"""
    case, rows = answer_of("-c", script)
    seen = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    changes = {"duration_s": 1500, "record_period_s": 50, "requirement": None}
    ours = att_sim.simulate(EXAMPLE / "scenario.yaml", overrides=changes)
    assert seen["position_m"] == approx(vectors(ours.columns, "position_gcrf", "m"), abs=1)
    field_N = rotation(seen["attitude_wxyz"]).apply(seen["field_t"] - case["field_bias_t"])
    our_field_N = rotation(ours.attitude_wxyz).apply(vectors(ours.columns, "field_body", "t"))
    assert field_N == approx(our_field_N, abs=600e-9)
    # Dry friction f and viscous friction c slow a wheel as |speed| + f / c decays.
    first, decay = abs(case["first_speeds"][0]), np.exp(-1e-3 * case["friction_scale"][0] * 100)
    assert abs(seen["wheel_speed_rad_s"][2, 0]) == approx((first + 200) * decay - 200, abs=2)


@pytest.mark.costly
@needs_basilisk
def test_as_a_node_it_is_flown_by_our_graph_as_by_the_autopilot():
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    fault = ("--lose", "rw_x", "--fault-type", "stuck_torque")
    external = ("--engine", "ros", "--external", "plant", "--external", "sensors", "--patience", 60)
    short = ("--set", "duration_s=200", "--set", "requirement=null", "--out", "o")
    with started([PYTHON, EXAMPLE / "node.py", *fault]) as node:
        assert cli("run", EXAMPLE / "scenario.yaml", *external, *short).returncode == 0
    assert "Traceback" not in node.log.read_text()
    # magnetic_lq looks ahead to half an orbit past the run's end, so both need the same duration.
    script = """if True:
        import json, fly
        fly.SCENARIO = "o/scenario.yaml"
        print(json.dumps(fly.fly(fly.Case.draw(0, "rw_x", "stuck_torque"), 200)))"""
    summary, alone = read_summary("o"), answer_of("-c", script)
    assert summary["believed_lost"] == ["rw_x"]
    assert summary["events"] == alone["events"]
    # The graph is judged on measurements, which have 0.05 deg of noise.
    assert read_csv("o")["pointing_error_deg"][-1] == approx(alone["final_error_deg"], abs=0.2)


@pytest.mark.costly
@needs_basilisk
def test_a_recorder_that_starts_last_and_misses_an_outside_plants_first_step_goes_on(observer):
    from sensor_msgs.msg import Imu

    text = (EXAMPLE / "scenario.yaml").read_text()
    text = re.sub(r"^(duration|requirement).*\n", "", text, flags=re.M)
    Path("short.yaml").write_text(text + "duration_s: 5\n")

    def node(name):
        given = ("scenario:=short.yaml", "external:='plant,sensors'", "out:=o")
        words = [word for each in given for word in ("-p", each)]
        return started([sys.executable, "-m", "att_sim.ros", name, "--ros-args", *words])

    plant = (EXAMPLE / "node.py").read_text().replace("REPEAT_S = 0.3", "REPEAT_S = 10")
    Path("slow_to_repeat.py").write_text(plant)
    measured = []
    observer.create_subscription(Imu, "imu/data", measured.append, 10)
    with node("supervisor"), node("controller"), started([PYTHON, "slow_to_repeat.py"]):
        observer.spin_until(lambda: measured)
        with node("recorder") as recorder:
            assert recorder.wait(60) == 0
    assert (read_summary("o")["status"], read_summary("o")["steps"]) == ("completed", 10)
