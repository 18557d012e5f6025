import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from processes import ATT_SIM, PATIENCE_S, cli, sets, started, wait_for_rows
from support import of_the_flight, read_bag, read_csv, read_summary

import att_sim


def test_list_names_the_scenarios_and_laws():
    done = cli("list")
    assert done.returncode == 0
    for name in ("cubesat_wheel_failure", "open_loop_gyrostat", "constant", "quaternion_feedback"):
        assert f"  {name} " in done.stdout


def test_init_run_and_analyze_take_a_new_user_from_nothing_to_a_report():
    assert cli("init", "my sat.yaml").returncode == 0
    assert "# control period" in Path("my sat.yaml").read_text()
    done = cli("run", "my sat.yaml", "--seed", 0, *sets(["duration_s=700"]), "--strict")
    assert done.returncode == 0
    assert "Survived: requirement met" in done.stdout
    assert "Report: runs/my_sat/report.html" in done.stdout
    assert read_summary("runs/my_sat")["seed"] == 0
    assert cli("analyze", "runs/my_sat/bag", "--out", "again").returncode == 0
    assert of_the_flight(read_summary("again")) == read_summary("runs/my_sat")


def test_init_never_overwrites_and_suggests_a_template():
    Path("mine.yaml").write_text("mine")
    assert cli("init", "mine.yaml").returncode == 2
    assert Path("mine.yaml").read_text() == "mine"
    with pytest.raises(att_sim.InputError, match='Did you mean "open_loop_gyrostat"'):
        att_sim.init("new.yaml", "open_loop")


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--strict"], 1)])
def test_a_missed_requirement_fails_only_a_strict_run(flags, status):
    done = cli(
        "run", "open_loop_gyrostat", "--no-bag", *sets(["requirement.max_error_deg=1"]), *flags
    )
    assert (done.returncode, "requirement missed" in done.stdout) == (status, True)


def test_a_diverging_run_exits_1_with_time_and_quantity_and_keeps_its_outputs():
    unstable = ["controller={law: quaternion_feedback, kd_n_m_s: 500}"]
    done = cli("run", "open_loop_gyrostat", "--out", "o", *sets(unstable))
    assert done.returncode == 1
    assert "diverged at t = " in done.stderr
    assert "body rate" in done.stderr
    assert att_sim.analyze("o").summary["status"] == "failed"


def test_a_name_that_the_terminal_cannot_show_does_not_hide_the_verdict():
    changes = sets(["spacecraft.wheels.0.name=é", "faults.0={at_s: 1, wheel: é, type: coast}"])
    done = cli(
        "run", "open_loop_gyrostat", *changes, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (done.returncode, "\\xe9 loses its motor" in done.stdout) == (0, True)


def test_bad_input_is_one_line_and_status_2():
    done = cli("run", "cubesat_wheel_failure", *sets(["faults.0.wheel=[rw_y]"]))
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_direct_run_with_whole_outputs(number):
    command = [*ATT_SIM, "run", "cubesat_wheel_failure", "--out", "o", *sets(["duration_s=1e8"])]
    with started(command) as run:
        wait_for_rows("o")
        run.send_signal(number)
        assert run.wait(PATIENCE_S) == 1
    assert "Traceback" not in run.log.read_text()
    summary = read_summary("o")
    assert (summary["status"], summary["requirement_met"]) == ("interrupted", None)
    assert len(read_bag("o")["/truth/imu"]) == len(read_csv("o")["time_s"]) > 1


def test_without_ros_the_direct_engine_and_its_bags_work_and_the_ros_engine_says_what_it_needs():
    script = """
import sys
sys.modules["rclpy"] = sys.modules["std_msgs"] = None
import att_sim
att_sim.run("open_loop_gyrostat", out="o", overrides={"duration_s": 1})
print(att_sim.analyze("o").summary["steps"])
att_sim.run("open_loop_gyrostat", engine="ros", out="never")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "10\n"
    assert "InputError: engine: ros needs rclpy" in done.stderr
    assert not Path("never").exists()
