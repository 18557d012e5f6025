"""Outside nodes, free running and live use, in real processes over real DDS."""

import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from processes import ATT_SIM, PATIENCE_S, cli, members, sets, started, wait_for, wait_for_time
from pytest import approx
from support import ROOT, assert_same_run, messages_in, of_the_flight, read_csv, read_summary

import att_sim

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

pytestmark = pytest.mark.costly

EXAMPLES = ROOT / "examples"
TABLE = [*ATT_SIM, "run", EXAMPLES / "table.yaml", "--engine", "ros", "--out", "o"]
WHEELS = ["rw_x", "rw_y", "rw_z"]


def example(name, *ros_arguments):
    return started([sys.executable, EXAMPLES / f"{name}.py", "--ros-args", *ros_arguments])


def heard_on(observer, kind, topic):
    heard = []
    observer.create_subscription(kind, topic, heard.append, 1000)
    return heard


def call(observer, kind, name, **fields):
    client = observer.create_client(kind, name)
    observer.spin_until(client.service_is_ready)
    answer = client.call_async(kind.Request(**fields))
    observer.spin_until(answer.done)
    return answer.result()


def figures_of(diagnostics, node):
    statuses = [each.status[0] for each in diagnostics if each.status[0].name == node]
    return {pair.key: pair.value for status in statuses[-1:] for pair in status.values}


def events(kind):
    return [event["detail"] for event in read_summary("o")["events"] if event["type"] == kind]


def test_the_examples_import_nothing_of_ours():
    for name in ("controller", "table"):
        assert "import att_" not in (EXAMPLES / f"{name}.py").read_text().replace("from", "import")


def test_the_example_controller_flies_our_plant_remapped_best_effort_and_through_a_pause(observer):
    theirs = ("-r", "__ns:=/sat", "-r", "imu/data:=/gyro", "-p", "best_effort:=true")
    ours = ["--external", "controller", "--namespace", "sat", "--remap", "imu/data:=/gyro"]
    with (
        example("controller", *theirs) as node,
        started([*TABLE, *ours, "--real-time-factor", "10"]) as run,
    ):
        wait_for_time(observer, 1)
        node.send_signal(signal.SIGSTOP)
        time.sleep(5)
        node.send_signal(signal.SIGCONT)
        assert run.wait(PATIENCE_S) == 0
    same_law = {"controller": {"law": "quaternion_feedback", "kp_n_m": 2, "kd_n_m_s": 4}}
    expected = att_sim.simulate(EXAMPLES / "table.yaml", overrides=same_law)
    assert read_csv("o")["pointing_error_deg"] == approx(expected.pointing_error_deg, abs=1e-12)


def test_our_controller_flies_the_example_table_in_wall_time_and_rests_while_it_is_silent(observer):
    commands, imu = (
        heard_on(observer, JointState, "cmd/joints"),
        heard_on(observer, Imu, "imu/data"),
    )
    ours = ["--external", "plant", "--external", "sensors", "--free-running"]
    with example("table") as table, started([*TABLE, *ours]) as run:
        observer.spin_until(lambda: len(commands) > 80)
        table.send_signal(signal.SIGSTOP)
        observer.spin_until(lambda: not any(commands[-1].effort))
        table.send_signal(signal.SIGCONT)
        assert not call(observer, Trigger, "sim/pause").success
        observer.spin_until(lambda: run.poll() is not None)
    assert run.returncode == 0
    summary = read_summary("o")
    # The recorder samples a moment after the controller, so the table may have begun to move.
    assert read_csv("o")["pointing_error_deg"][0] == approx(np.degrees(0.2), rel=0.02)
    assert summary["requirement_met"]
    assert abs(imu[-1].orientation.z) < np.sin(np.radians(1))
    assert "missed_deadlines" in summary
    assert any("is silent" in detail for detail in events("timeout"))
    assert (any(commands[-2].effort), any(commands[-1].effort)) == (True, False)
    assert of_the_flight(att_sim.analyze("o").summary) == summary
    assert att_sim.replay("o").summary["compared_steps"] == 151


def test_bad_commands_are_refused_with_a_diagnostic_and_wheels_can_be_driven_by_speed(observer):
    outlet = observer.create_publisher(JointState, "cmd/joints", 100)
    diagnostics, answered = heard_on(observer, DiagnosticArray, "/diagnostics"), []

    def answer(imu):
        good = JointState(header=imu.header, name=["rw_y"], velocity=[3.0])
        if imu.header.stamp.sec < 1:
            # Until discovery is over, the good message could be the one that is lost.
            answered.append(imu.header.stamp)
            outlet.publish(good)
            return
        past = JointState(name=WHEELS, effort=[9.0] * 3)
        past.header.stamp = answered[-1]
        never = JointState(name=WHEELS, effort=[9.0] * 3)
        never.header.stamp.sec = 1_700_000_000
        for message in (
            past,
            never,
            JointState(header=imu.header, name=WHEELS, effort=[9.0, np.nan, 9.0]),
            JointState(header=imu.header, name=WHEELS, effort=[9.0]),
            JointState(header=imu.header, name=["rw_q"], effort=[9.0]),
            good,
            JointState(header=imu.header, name=WHEELS, effort=[9.0] * 3),
        ):
            outlet.publish(message)

    observer.create_subscription(Imu, "imu/data", answer, 10)
    changes = sets(["duration_s=3", "requirement=null"])
    with started([*TABLE, *changes, "--external", "controller", "--real-time-factor", "1"]) as run:
        observer.spin_until(lambda: run.poll() is not None)
    assert run.returncode == 0
    csv = read_csv("o")
    assert not csv["wheel_torque_rw_x_n_m"].any()
    assert csv["wheel_speed_rw_y_rad_s"][3:] == approx(3, abs=1e-4)
    assert {"refused_unusable", "refused_duplicate", "refused_off_step"} <= set(
        figures_of(diagnostics, "/plant")
    )
    assert "Refused" in run.log.read_text()


def test_a_free_running_plant_zeroes_silent_actuators_counts_deadlines_and_refuses_old_news(
    observer,
):
    outlet = observer.create_publisher(JointState, "cmd/joints", 100)
    diagnostics = heard_on(observer, DiagnosticArray, "/diagnostics")

    def answer(imu):
        if imu.header.stamp.sec < 1:
            fresh, old = (JointState(name=["rw_x"], effort=[effort]) for effort in (0.1, 0.9))
            fresh.header.stamp = observer.get_clock().now().to_msg()
            old.header.stamp.sec = fresh.header.stamp.sec - 60
            outlet.publish(fresh)
            outlet.publish(old)

    observer.create_subscription(Imu, "imu/data", answer, 10)
    options = ["--external", "controller", "--free-running", "--command-timeout", "1"]
    with started([*TABLE, *sets(["duration_s=4", "requirement=null"]), *options]) as run:
        observer.spin_until(lambda: run.poll() is not None)
    torques = read_csv("o")["wheel_torque_rw_x_n_m"]
    assert (torques[1:10] == approx(0.1), torques.max(), torques[-5:].any()) == (
        True,
        approx(0.1),
        False,
    )
    assert events("timeout") == ["cmd/joints is silent, so its actuators get zero"]
    assert read_summary("o")["missed_deadlines"] >= 25
    assert "refused_stale" in figures_of(diagnostics, "/plant")


def test_outside_sensors_and_an_outside_plant_keep_lock_step(observer):
    changes = ["duration_s=3", "requirement=null"]
    att_sim.run(EXAMPLES / "table.yaml", out="d", overrides=changes)
    imu = observer.create_publisher(Imu, "imu/data", 10)
    joints = observer.create_publisher(JointState, "joint_states", 10)
    relays = [
        observer.create_subscription(Imu, "truth/imu", imu.publish, 10),
        observer.create_subscription(JointState, "truth/joint_states", joints.publish, 10),
    ]
    with started([*TABLE, *sets(changes), "--external", "sensors"]) as run:
        observer.spin_until(lambda: run.poll() is not None)
    assert_same_run("o", "d")

    # A plant that plays back what ours did must be given the same commands.
    for relay in relays:
        observer.destroy_subscription(relay)
    observer.destroy_publisher(imu)
    observer.destroy_publisher(joints)
    flown, commands = read_csv("d"), heard_on(observer, JointState, "cmd/joints")
    outlets = [
        observer.create_publisher(*pair, 10)
        for pair in ((Imu, "truth/imu"), (JointState, "truth/joint_states"))
    ]

    def send_the_next_state():
        step = min(
            30, len({(each.header.stamp.sec, each.header.stamp.nanosec) for each in commands})
        )
        state = Imu()
        state.header.stamp.sec, state.header.stamp.nanosec = divmod(step * 10**8, 10**9)
        for part in "wxyz":
            setattr(state.orientation, part, flown[f"attitude_{part}"][step])
        state.angular_velocity.z = flown["rate_z_rad_s"][step]
        speeds = [flown[f"wheel_speed_{name}_rad_s"][step] for name in WHEELS[::-1]]
        outlets[1].publish(JointState(header=state.header, name=WHEELS[::-1], velocity=speeds))
        outlets[0].publish(state)

    observer.create_timer(0.05, send_the_next_state)
    with started([*TABLE, "--force", *sets(changes), "--external", "plant"]) as run:
        observer.spin_until(lambda: run.poll() is not None)
    assert run.returncode == 0
    assert read_csv("o")["wheel_command_rw_z_n_m"] == approx(
        flown["wheel_command_rw_z_n_m"], abs=1e-15
    )


def test_an_outside_node_that_never_appears_is_named():
    done = cli(*TABLE[3:], "--external", "controller", "--patience", "1")
    assert done.returncode == 1
    assert "never had its external controller: nothing published /cmd/joints" in done.stderr
    assert read_summary("o")["status"] == "failed"
    assert "metadata.yaml" in os.listdir("o/bag")


def test_an_outside_node_that_is_killed_ends_the_run_within_ten_seconds(observer):
    options = ["--external", "controller", "--real-time-factor", "1"]
    with example("controller") as node, started([*TABLE, *options]) as run:
        wait_for_time(observer, 2)
        node.kill()
        assert run.wait(10) == 1
        assert members(run) == {}
    assert "lost its external controller" in run.log.read_text()
    assert att_sim.analyze("o").summary["final"]["time_s"] >= 2


def test_pause_step_an_injected_fault_and_markers_and_the_run_repeats(observer):
    imu, markers = heard_on(observer, Imu, "truth/imu"), heard_on(observer, MarkerArray, "markers")
    faults = observer.create_publisher(String, "sim/fault", 10)
    scenarios = heard_on(observer, String, "scenario")
    changes = ["faults=null", "supervisor=null", "duration_s=150", "requirement.after_fault_s=5"]
    command = [
        *ATT_SIM,
        "run",
        "cubesat_wheel_failure",
        "--engine",
        "ros",
        "--out",
        "o",
        *sets(changes),
    ]
    with started([*command, "--real-time-factor", "25"]) as run:
        observer.spin_until(lambda: len(imu) > 10 and markers and faults.get_subscription_count())
        assert call(observer, Trigger, "sim/pause").success
        settled = time.monotonic() + 1
        observer.spin_until(lambda: time.monotonic() > settled)
        count, paused_s = len(imu), imu[-1].header.stamp.sec + imu[-1].header.stamp.nanosec / 1e9
        faults.publish(String(data="{wheel: rw_q, type: seize}"))
        faults.publish(String(data="{wheel: rw_y, type: seize}"))
        observer.spin_until(lambda: any("seize" in each.data for each in scenarios))
        assert len(imu) == count
        call(observer, Trigger, "sim/step")
        settled = time.monotonic() + 0.5
        observer.spin_until(lambda: len(imu) > count and time.monotonic() > settled)
        assert len(imu) == count + 1
        call(observer, Trigger, "sim/resume")
        observer.spin_until(lambda: run.poll() is not None)
    assert 'no wheel is named "rw_q"' in run.log.read_text()
    assert read_summary("o")["events"][0] == {
        "time_s": paused_s + 0.5,
        "type": "fault",
        "detail": "rw_y seizes",
    }
    att_sim.run("o/scenario.yaml", out="d")
    assert_same_run("o", "d")
    assert of_the_flight(att_sim.analyze("o").summary) == read_summary("d")
    body = markers[-1].markers[0]
    assert any(body.pose.orientation == each.orientation for each in imu)


def test_an_injected_frozen_tachometer_that_thaws_hands_back_and_the_run_repeats(observer):
    faults, imu = (
        observer.create_publisher(String, "sim/fault", 10),
        heard_on(observer, Imu, "imu/data"),
    )
    changes = ["faults=null", "supervisor=null", "duration_s=150", "requirement=null"]
    command = [*ATT_SIM, "run", "cubesat_wheel_failure", "--engine", "ros", "--out", "o"]
    with started([*command, *sets(changes), "--real-time-factor", "15"]) as run:
        observer.spin_until(lambda: imu and faults.get_subscription_count())
        faults.publish(String(data="{wheel: rw_y, type: tachometer, until_s: 120}"))
        observer.spin_until(lambda: run.poll() is not None)
    assert events("handover")[-1].startswith("recovery hands back")
    att_sim.run("o/scenario.yaml", out="d")
    assert messages_of("o", "/joint_states") == messages_of("d", "/joint_states")
    assert_same_run("o", "d")


def messages_of(folder, topic):
    return [message for message in messages_in(folder) if message[0] == topic]


@pytest.mark.parametrize("pace", [[], ["--free-running"]], ids=["lock-step", "free-running"])
def test_a_stuck_motor_is_switched_off_under_an_outside_controller(pace, observer):
    stuck = "faults.0={at_s: 2, wheel: rw_x, type: stuck_torque, torque_n_m: 0.5}"
    changes = ["duration_s=6", "requirement=null", "supervisor.detection={}", stuck]
    modes = heard_on(observer, DiagnosticArray, "mode")
    command = [*TABLE, *sets(changes), "--external", "controller", *pace]
    with example("controller"), started(command) as run:
        observer.spin_until(lambda: run.poll() is not None)
    assert read_summary("o")["believed_lost"] == ["rw_x"]
    assert {pair.key: pair.value for pair in modes[-1].status[1].values}["powered"] == "false"
    torques = read_csv("o")["wheel_torque_rw_x_n_m"]
    assert (torques[21], torques[-1]) == (0.5, 0)


def test_gains_are_parameters_and_a_users_law_is_a_node(observer):
    def tune(value):
        parameters = [Parameter("bandwidth_rad_s", value=value).to_parameter_msg()]
        return call(
            observer, SetParameters, "controller/set_parameters", parameters=parameters
        ).results[0]

    options = ["--plugin", EXAMPLES / "my_law.py", *sets(["controller={law: pid}"])]
    with started([*TABLE, *options, "--real-time-factor", "3"]) as run:
        wait_for_time(observer, 1)
        read = call(observer, GetParameters, "controller/get_parameters", names=["bandwidth_rad_s"])
        refusal, acceptance = tune("fast"), tune(0)
        assert run.wait(PATIENCE_S) == 0
    assert (read.values[0].double_value, refusal.successful, acceptance.successful) == (
        0.5,
        False,
        True,
    )
    assert '"fast" is not a number' in refusal.reason
    (event,) = [each for each in read_summary("o")["events"] if each["type"] == "control"]
    assert event["detail"] == "bandwidth_rad_s is set to 0"
    csv = read_csv("o")
    direct = att_sim.simulate(
        EXAMPLES / "table.yaml", overrides=["controller={law: pid}"], plugins=options[1:2]
    )
    before = csv["time_s"] < event["time_s"]
    assert (
        csv["wheel_command_rw_z_n_m"][before] == direct.columns["wheel_command_rw_z_n_m"][before]
    ).all()
    assert not csv["wheel_command_rw_z_n_m"][~before].any()


def test_a_gain_set_on_a_retired_controller_is_refused(observer):
    def tune(node):
        parameters = [Parameter("kp_n_m", value=3.0).to_parameter_msg()]
        name = f"{node}/set_parameters"
        return call(observer, SetParameters, name, parameters=parameters).results[0]

    weakened = "faults=[{at_s: 0.5, wheel: rw_x, type: reduced_torque, fraction: 0.9}]"
    with started([*TABLE, *sets([weakened]), "--real-time-factor", "1"]):
        wait_for_time(observer, 2)
        refusal, acceptance = tune("controller"), tune("recovery")
    assert (refusal.successful, acceptance.successful) == (False, True)
    assert "Set the gain on `recovery`" in refusal.reason


def test_a_bag_is_published_into_a_live_graph_with_its_clock(observer):
    from rosgraph_msgs.msg import Clock

    att_sim.run(EXAMPLES / "table.yaml", out="d")
    imu, clock = heard_on(observer, Imu, "imu/data"), heard_on(observer, Clock, "/clock")
    with started([*ATT_SIM, "replay", "d", "--publish", "--real-time-factor", "10"]) as player:
        observer.spin_until(
            lambda: player.poll() is not None and clock and clock[-1].clock.sec == 15
        )
        wait_for(lambda: not members(player))
    assert player.returncode == 0
    assert [each.orientation.z for each in imu][-100:] == list(read_csv("d")["attitude_z"][-100:])
    assert not Path("runs").exists()
