"""The launch files, run by ROS's own launch system."""

import os
import signal
import sys

import pytest
from processes import PATIENCE_S, members, started, wait_for, wait_for_rows
from support import ROOT, SHORT_DEMO, read_bag, read_summary

# Not `launch`: where ROS's is absent, our folder of that name imports as an empty package.
pytest.importorskip("launch_ros", reason="launch_ros comes only with a ROS 2 installation")

SERVICE = """
import sys
from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

arguments = [argument.split(":=", 1) for argument in sys.argv[2:]]
source = PythonLaunchDescriptionSource(sys.argv[1])
service = LaunchService(noninteractive=True)
service.include_launch_description(
    LaunchDescription([IncludeLaunchDescription(source, launch_arguments=arguments)])
)
sys.exit(service.run())
"""


def launched(name, *arguments):
    command = [sys.executable, "-c", SERVICE, ROOT / "launch" / f"{name}.launch.py", *arguments]
    return started(command, env={**os.environ, "ROS_DOMAIN_ID": str(10 + os.getpid() % 40)})


def test_the_cubesat_launch_file_gives_the_direct_engines_result_and_ends(short_demo):
    with launched("cubesat_wheel_failure", "out:=o", f"set:={'; '.join(SHORT_DEMO)}") as launch:
        assert launch.wait(PATIENCE_S) == 0
        assert members(launch) == {}
    assert "Survived" in launch.log.read_text()
    assert "ERROR" not in launch.log.read_text()
    assert read_summary("o") == short_demo.summary


def test_launch_arguments_keep_their_meaning():
    changes = "set:=name=123E5; duration_s=1e-1; step_s=1e-3; initial.rate_rad_s=[0, 0, 0]"
    arguments = ("out:=123E5", "seed:=0", "real_time_factor:=1", "namespace:=sat", changes)
    with launched("scenario", "scenario:=open_loop_gyrostat", *arguments) as launch:
        assert launch.wait(PATIENCE_S) == 0
    summary = read_summary("123E5")
    assert (summary["name"], summary["seed"], summary["steps"]) == ("123E5", 0, 100)
    assert read_bag("123E5")["/sat/truth/imu"][0].angular_velocity.x == 0


def test_bad_input_starts_nothing(tmp_path):
    with launched("redundant_wheel_failure", "out:=o", "set:=faults.0.wheel=rw_9") as launch:
        assert launch.wait(PATIENCE_S) == 1
    assert 'no wheel is named "rw_9"' in launch.log.read_text()
    assert not (tmp_path / "o").exists()


def test_a_diverging_run_fails_the_launch():
    changes = "set:=controller={law: quaternion_feedback, kd_n_m_s: 500}"
    with launched("scenario", "scenario:=open_loop_gyrostat", "out:=o", changes) as launch:
        assert launch.wait(PATIENCE_S) == 1
        assert members(launch) == {}
    assert read_summary("o")["status"] == "failed"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_closes_the_bag_and_leaves_no_node(number):
    with launched("cubesat_wheel_failure", "out:=o", "set:=record_period_s=0.5") as launch:
        wait_for_rows("o")
        launch.send_signal(number)
        launch.wait(PATIENCE_S)
        wait_for(lambda: not members(launch))
    assert "Traceback" not in launch.log.read_text()
    assert read_summary("o")["status"] == "interrupted"
    assert len(read_bag("o")["/truth/imu"]) > 1000
