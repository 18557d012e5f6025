"""The launch files, run by ROS's own launch system."""

import os
import signal
import sys
import time
from pathlib import Path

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
    file = name if isinstance(name, Path) else ROOT / "launch" / f"{name}.launch.py"
    command = [sys.executable, "-c", SERVICE, file, *arguments]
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


INCLUDING = """
from launch import LaunchDescription
from launch.actions import ExecuteProcess, GroupAction, IncludeLaunchDescription
from launch_ros.actions import PushRosNamespace, SetRemap

def ours(name, **arguments):
    file = f"{ROOT}/launch/{name}.launch.py"
    return IncludeLaunchDescription(file, launch_arguments=arguments.items())

def generate_launch_description():
    return LaunchDescription([ExecuteProcess(cmd=["sleep", "500"]), *ACTIONS])
"""


def users_launch(actions):
    Path("mine.launch.py").write_text(f"{INCLUDING}\nROOT = '{ROOT}'\nACTIONS = [{actions}]")
    return launched(Path("mine.launch.py"))


def test_two_includes_are_independent_and_the_launch_ends_with_the_last():
    brief = "set='duration_s=1; requirement=null'"
    first = f"ours('redundant_wheel_failure', out='a', namespace='a', seed='7', {brief})"
    second = "ours('cubesat_wheel_failure', out='b', namespace='b', controller='auto', faults='[]')"
    with users_launch(f"{first}, {second}") as launch:
        assert launch.wait(PATIENCE_S) == 0
        assert members(launch) == {}
    a, b = read_summary("a"), read_summary("b")
    assert (a["name"], a["seed"], a["status"]) == ("redundant_wheel_failure", 7, "completed")
    assert (b["name"], b["seed"], b["steps"]) == ("cubesat_wheel_failure", 1, 11230)
    assert [event["type"] for event in b["events"]] == ["control"]


def test_pushed_namespaces_and_remaps_count_and_one_run_has_the_clock_and_it_can_stay(observer):
    def group(space, more=""):
        arguments = f"out='{space}', set='duration_s=8', real_time_factor='1', stay='true'"
        include = f"ours('scenario', scenario='open_loop_gyrostat', {arguments})"
        return f"GroupAction([PushRosNamespace('{space}'), {more}{include}])"

    remap = "SetRemap('imu/data', 'gyro'), "
    topics = ("/a/imu/data", "/b/gyro", "/b/sim/clock", "/clock")
    with users_launch(f"{group('a')}, {group('b', remap)}") as launch:
        observer.spin_until(lambda: all(map(observer.count_publishers, topics)))
        assert list(map(observer.count_publishers, (*topics, "/b/imu/data"))) == [1, 1, 1, 1, 0]
        wait_for(lambda: len(members(launch)) == 2)
        time.sleep(2)
        assert launch.poll() is None
    assert read_summary("a")["status"] == read_summary("b")["status"] == "completed"
    assert read_bag("b")["/b/imu/data"][0].header.frame_id == "b/body"


def test_the_example_flies_two_craft_and_a_users_node():
    with launched(ROOT / "examples/two_craft.launch.py") as launch:
        assert launch.wait(PATIENCE_S) == 0
        assert members(launch) == {}
    assert read_summary("runs/cubesat_6u")["believed_lost"] == ["rw_y"]
    assert read_summary("runs/table")["steps"] == 150
