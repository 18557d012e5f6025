"""The node graph, in separate processes over real DDS."""

import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from processes import (
    ATT_SIM,
    PATIENCE_S,
    cli,
    members,
    nodes_of,
    sets,
    started,
    wait_for,
    wait_for_time,
)
from support import (
    SHORT_DEMO,
    assert_same_run,
    costly,
    messages_in,
    of_the_flight,
    read_bag,
    read_csv,
    read_summary,
)

import att_sim
from att_sim.ros.network import local_discovery, reserve_domain

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")

NODES = {"plant", "environment", "sensors", "supervisor", "controller", "recovery", "recorder"}
DEMO = [*ATT_SIM, "run", "cubesat_wheel_failure", "--engine", "ros", "--out", "o"]


def test_the_short_demo_runs_as_seven_processes_and_equals_the_direct_engine(short_demo):
    with started([*DEMO, *sets(SHORT_DEMO)]) as run:
        wait_for(lambda: set(nodes_of(run)) == NODES)
        assert run.wait(PATIENCE_S) == 0
        assert members(run) == {}
    assert "Survived: requirement met" in run.log.read_text()
    assert_same_run("o", short_demo.out)
    assert messages_in("o") == messages_in(short_demo.out)


@pytest.mark.costly
def test_free_space_with_saturation_and_a_namespace_equals_the_direct_engine():
    changes = {"duration_s": 80, "faults.0.at_s": 20, "faults.1.at_s": 50, "requirement": None}
    changes |= {"spacecraft.wheels.0.max_momentum_n_m_s": 0.4, "controller.kp_n_m": 3}
    options = {"overrides": changes, "namespace": "/sat/one", "storage": "sqlite3"}
    steps = []
    direct = att_sim.run("redundant_wheel_failure", out="d", **options)
    att_sim.run(
        "redundant_wheel_failure",
        out='1e3: "é"',
        engine="ros",
        progress=lambda *counts: steps.append(counts),
        **options,
    )
    assert "saturation" in {event["type"] for event in direct.summary["events"]}
    assert_same_run('1e3: "é"', "d")
    assert messages_in('1e3: "é"') == messages_in("d")
    assert steps[-1] == (400, 400)


@pytest.mark.costly
def test_real_time_pacing_changes_nothing_and_serves_reliable_and_best_effort_tools(observer):
    from rcl_interfaces.srv import GetParameters
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import Imu

    changes = ["duration_s=5", "step_s=0.1", "faults.0.at_s=2", "supervisor.detection_delay_s=1"]
    att_sim.run("cubesat_wheel_failure", out="d", overrides=changes)
    reliable, best_effort = [], []
    observer.create_subscription(Imu, "truth/imu", reliable.append, 100)
    observer.create_subscription(Imu, "truth/imu", best_effort.append, qos_profile_sensor_data)
    parameters = observer.create_client(GetParameters, "plant/get_parameters")
    with started([*DEMO, *sets(changes), "--real-time-factor", "1"]) as run:
        wait_for_time(observer, 1)
        answer = parameters.call_async(GetParameters.Request(names=["real_time_factor"]))
        observer.spin_until(answer.done)
        assert run.poll() is None
        observer.spin_until(lambda: run.poll() is not None)
    assert run.returncode == 0
    assert answer.result().values[0].double_value == 1
    assert_same_run("o", "d")
    for heard in (reliable, best_effort):
        assert heard[-1].header.stamp.sec == 5
        assert heard[-1].orientation.w == read_summary("d")["final"]["attitude_wxyz"][0]


@pytest.mark.costly
def test_stalled_controllers_and_recorder_change_nothing(observer):
    changes = [*SHORT_DEMO, "duration_s=400", "faults.0.at_s=200", "faults.1.at_s=300"]
    att_sim.run("cubesat_wheel_failure", out="d", overrides=changes)
    with started([*DEMO, *sets(changes), "--real-time-factor", "100"]) as run:
        wait_for_time(observer, 1)
        nodes = nodes_of(run)
        # Recovery sleeps through more steps than a topic keeps, and through its own hand-over.
        os.kill(nodes["recovery"], signal.SIGSTOP)
        for name in ("controller", "recorder"):
            os.kill(nodes[name], signal.SIGSTOP)
            time.sleep(2)
            os.kill(nodes[name], signal.SIGCONT)
        time.sleep(4)
        os.kill(nodes["recovery"], signal.SIGCONT)
        assert run.wait(PATIENCE_S) == 0
    assert_same_run("o", "d")
    assert messages_in("o") == messages_in("d")


def node_command(name, *parameters):
    words = [word for parameter in parameters for word in ("-p", parameter)]
    return [sys.executable, "-m", "att_sim.ros", name, "--ros-args", *words]


@pytest.mark.costly
def test_a_recorder_that_starts_last_still_records_the_first_message(short_demo, observer):
    scenario = f"scenario:={short_demo.out / 'scenario.yaml'}"
    with ExitStack() as stack:
        # Each of these spellings is a different ROS parameter type, and each must mean a number.
        factors = {"plant": "1000", "sensors": "1e3", "supervisor": "'1e3'"}
        for name in NODES - {"recorder"}:
            factor = f"real_time_factor:={factors.get(name, '1000.0')}"
            stack.enter_context(started(node_command(name, scenario, factor)))
        from sensor_msgs.msg import Imu

        measured = []
        observer.create_subscription(Imu, "imu/data", measured.append, 10)
        observer.spin_until(lambda: measured)
        with started(node_command("recorder", scenario, "out:='123E5'")) as recorder:
            assert recorder.wait(PATIENCE_S) == 0
    assert messages_in("123E5") == messages_in(short_demo.out)


def test_a_name_that_ros_has_turned_into_a_number_is_refused_with_the_fix():
    command = node_command("recorder", "scenario:=open_loop_gyrostat", "out:=123E5")
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 2
    assert "parameter out: ROS read 12300000.0" in done.stderr
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("number", "send"), [(signal.SIGINT, os.killpg), costly(signal.SIGTERM, os.kill)]
)
def test_a_signal_ends_every_node_quietly_and_closes_the_bag(number, send, observer):
    with started(DEMO) as run:
        wait_for_time(observer, 100)
        send(run.pid, number)
        assert run.wait(PATIENCE_S) == 1
        assert members(run) == {}
    assert "Traceback" not in run.log.read_text()
    assert read_summary("o")["status"] == "interrupted"
    assert len(read_bag("o")["/truth/imu"]) == len(read_csv("o")["time_s"]) > 1
    assert of_the_flight(att_sim.analyze("o").summary) == read_summary("o")


def test_a_signal_while_the_nodes_are_starting_ends_them_quietly():
    with started(DEMO) as run:
        wait_for(lambda: nodes_of(run))
        os.killpg(run.pid, signal.SIGINT)
        assert run.wait(PATIENCE_S) == 1
        assert members(run) == {}
    assert "Traceback" not in run.log.read_text()
    assert (read_summary("o")["status"], read_summary("o")["steps"]) == ("interrupted", 0)


@pytest.mark.costly
def test_a_node_that_dies_is_named_and_fails_the_run(observer):
    with started(DEMO) as run:
        wait_for_time(observer, 100)
        os.kill(nodes_of(run)["sensors"], signal.SIGKILL)
        assert run.wait(10) == 1
        assert members(run) == {}
    assert "the sensors node died" in run.log.read_text()
    assert att_sim.analyze("o").summary["status"] == "failed"


@pytest.mark.costly
def test_a_killed_fork_server_fails_the_run_and_leaves_no_node(observer):
    with started(DEMO) as run:
        wait_for_time(observer, 100)
        (server,) = set(members(run)) - {run.pid, *nodes_of(run).values()}
        os.kill(server, signal.SIGKILL)
        assert run.wait(30) == 1
        wait_for(lambda: not members(run))
    assert "node died" in run.log.read_text()
    assert "Traceback" not in run.log.read_text()
    assert len(read_bag("o")["/truth/imu"]) == len(read_csv("o")["time_s"]) > 1


@pytest.mark.costly
def test_nodes_do_not_outlive_a_killed_launcher(observer):
    with started(DEMO) as run:
        wait_for_time(observer, 100)
        run.kill()
        wait_for(lambda: not members(run))
    assert "Traceback" not in run.log.read_text()
    assert read_summary("o")["status"] == "interrupted"


@pytest.mark.costly
def test_a_diverging_run_ends_as_on_the_direct_engine():
    unstable = sets(["controller={law: quaternion_feedback, kd_n_m_s: 500}"])
    for engine in ("direct", "ros"):
        done = cli("run", "open_loop_gyrostat", "--engine", engine, "--out", engine, *unstable)
        assert (done.returncode, "diverged at t = " in done.stderr) == (1, True)
    assert_same_run("ros", "direct")


def test_discovery_stays_on_this_host_unless_the_user_has_chosen():
    assert local_discovery({}) == {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    assert local_discovery({"ROS_DISTRO": "humble"}) == {"ROS_LOCALHOST_ONLY": "1"}
    assert local_discovery({"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}) == {}
    assert local_discovery({"ROS_LOCALHOST_ONLY": "0"}) == {}


@pytest.mark.parametrize("has_profile", [False, True])
def test_our_nodes_look_up_no_types_unless_the_user_has_a_profile(has_profile, monkeypatch):
    monkeypatch.delenv("FASTDDS_DEFAULT_PROFILES_FILE", raising=False)
    if has_profile:
        Path("mine.xml").write_text('<profiles xmlns="http://www.eprosima.com"/>')
        monkeypatch.setenv("FASTDDS_DEFAULT_PROFILES_FILE", "mine.xml")
    with started(node_command("plant", "scenario:=open_loop_gyrostat")) as plant:
        tasks = Path(f"/proc/{plant.pid}/task")
        wait_for(lambda: any("dds.ev" in path.read_text() for path in tasks.glob("*/comm")))
        time.sleep(0.5)
        assert any("dds.tls" in path.read_text() for path in tasks.glob("*/comm")) == has_profile


def test_a_subscriber_that_comes_as_another_leaves_still_gets_the_last_message(observer):
    from sensor_msgs.msg import Imu

    first, second = [], []
    leaving = observer.create_subscription(Imu, "truth/imu", first.append, 10)
    with started(node_command("plant", "scenario:=open_loop_gyrostat")) as plant:
        observer.spin_until(lambda: first)
        time.sleep(1)
        # Stopped, the plant cannot count its subscribers between the two changes.
        os.kill(plant.pid, signal.SIGSTOP)
        observer.destroy_subscription(leaving)
        observer.create_subscription(Imu, "truth/imu", second.append, 10)
        os.kill(plant.pid, signal.SIGCONT)
        observer.spin_until(lambda: second)
    assert second[-1] == first[0]


def test_a_second_run_gets_another_domain_or_is_refused_the_one_it_asked_for():
    namespace = f"test_{os.getpid()}"
    (first, lock), (second, other_lock) = (
        reserve_domain({}, namespace),
        reserve_domain({}, namespace),
    )
    with lock, other_lock, pytest.raises(att_sim.InputError, match="another run is using"):
        reserve_domain({"ROS_DOMAIN_ID": "0"}, namespace)
    assert first == 0 != second


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.costly
def test_a_killed_recorder_loses_under_two_seconds_and_analysis_says_so(storage, observer):
    with started([*DEMO, "--real-time-factor", "20", "--storage", storage]) as run:
        wait_for_time(observer, 60)
        os.kill(nodes_of(run)["recorder"], signal.SIGKILL)
        assert run.wait(10) == 1
        assert members(run) == {}
    assert "the recorder node died" in run.log.read_text()
    files = {path: path.read_bytes() for path in Path("o/bag").iterdir()}
    summary = att_sim.analyze("o").summary
    assert (summary["incomplete"], summary["status"]) == (True, "interrupted")
    assert summary["final"]["time_s"] >= 60 - 2 * 20
    assert {path: path.read_bytes() for path in Path("o/bag").iterdir()} == files


@pytest.mark.parametrize(
    ("engine", "storage"), [("direct", "mcap"), ("direct", "sqlite3"), costly("ros", "sqlite3")]
)
def test_a_disk_that_takes_no_more_gives_a_clear_error_and_keeps_what_was_written(engine, storage):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000, 3_000_000))

    command = [
        "run",
        "cubesat_wheel_failure",
        "--engine",
        engine,
        "--storage",
        storage,
        "--out",
        "o",
    ]
    done = cli(*command, preexec_fn=limit_files)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "cannot write in" in done.stderr
    assert att_sim.analyze("o").summary["incomplete"]
