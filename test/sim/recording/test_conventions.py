"""Our messages against REP 145, tf's frames, and ros2_control's topic plugins."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx
from ruamel.yaml import YAML
from support import ROOT, cubesat, free_flyer, read_bag, read_csv, vectors

import att_sim
from att_sim.engine.frames import Signals
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.codec import Codec
from att_sim.recording.bags.messages import AbsentPartError
from att_sim.recording.bags.wiring import Wiring
from att_sim.ros.network import dds_profile
from att_sim.scenario.loader import load_scenario

NOISE = {"rate_noise_deg_s": 0.01, "magnetometer_noise_nt": 200}
STARS = {"noise_deg": 0.02, "first_outage_at_s": 10, "outage_s": 10}
FILTERED = cubesat(sensors=NOISE | {"star_tracker": STARS}, estimator={})


def test_an_imu_says_when_it_has_no_orientation_and_gives_the_covariances_that_we_know():
    att_sim.run(FILTERED, out="o")
    bag, sigma_deg = read_bag("o"), vectors(read_csv("o"), "estimate_sigma", "deg")
    firsts = [each.orientation_covariance[0] for each in bag["/imu/data_raw"]]
    assert firsts == approx([-1 if 20 <= n < 40 else np.radians(0.02) ** 2 for n in range(121)])
    estimated = np.array([each.orientation_covariance[::4] for each in bag["/imu/data"]])
    assert estimated == approx(np.radians(sigma_deg) ** 2)
    rates = bag["/imu/data"][0].angular_velocity_covariance.reshape(3, 3)
    assert rates == approx(np.radians(0.01) ** 2 * np.eye(3))
    assert bag["/imu/mag"][0].magnetic_field_covariance[::4] / 4e-14 == approx([1] * 3)
    assert not bag["/truth/imu"][0].orientation_covariance.any()


def test_the_stated_variance_of_a_noisy_attitude_is_what_it_has():
    att_sim.run(free_flyer(sensors={"attitude_noise_deg": 1}, duration_s=400), out="o")
    imu = read_bag("o")["/imu/data"]
    seen = np.var([2 * each.orientation.x for each in imu])
    assert seen == approx(imu[0].orientation_covariance[0], rel=0.12)


@pytest.mark.parametrize(
    ("topic", "part"),
    [
        ("imu/data", "orientation"),
        ("truth/imu", "orientation"),
        ("imu/data_raw", "orientation"),
        ("imu/data_raw", "angular_velocity"),
    ],
)
def test_a_part_that_is_marked_absent_is_not_taken(topic, part):
    wiring = Wiring(load_scenario(FILTERED), Signals.new(), foreign=[topic])
    message = messages.deserialize(wiring.encode("truth/imu", 0), topics.IMU)
    message.orientation.w = 1.0
    setattr(message, f"{part}_covariance", np.full(9, -1.0))
    if (topic, part) == ("imu/data_raw", "orientation"):
        wiring.signals.measured.star_q_NB[:] = 0.5
        wiring.decode(topic, messages.serialize(message))
        assert not wiring.signals.measured.star_q_NB.any()
    else:
        with pytest.raises(AbsentPartError, match=f"{topic} has no {part}"):
            wiring.decode(topic, messages.serialize(message))


def test_every_frame_of_a_namespaced_run_is_in_its_transforms():
    rviz = pytest.importorskip("att_sim.ros.rviz", reason="ROS 2 is not installed")
    att_sim.run(cubesat(), out="o", namespace="fleet/a")
    firsts = [each[0] for each in read_bag("o").values() if hasattr(each[0], "header")]
    named = {getattr(each, "child_frame_id", "") for each in firsts}
    named |= {each.header.frame_id for each in firsts}
    signals = Signals.new()
    signals.surroundings.position_N[:] = 1, 2, 3
    sent = rviz.transforms(rviz.Header(frame_id="gcrf"), signals, "/fleet/a")
    assert named == {"", "gcrf", "fleet/a/body", "fleet/a/body_gcrf"}
    assert named - {"", "gcrf"} < {each.child_frame_id for each in sent}
    assert {each.transform.translation.y for each in sent} == {2}
    assert att_sim.analyze("o").summary["steps"] == 120


def test_latched_topics_are_latched_in_the_bag():
    att_sim.run(cubesat(controller={"law": "auto"}), out="o")
    metadata = YAML(typ="safe").load(Path("o/bag/metadata.yaml"))["rosbag2_bagfile_information"]
    entries = [each["topic_metadata"] for each in metadata["topics_with_message_count"]]
    latched = {e["name"] for e in entries if re.search("durability: 1", e["offered_qos_profiles"])}
    assert latched == {"/scenario", "/summary", "/truth/events", "/cmd/events"}


@pytest.mark.parametrize(("rclpy", "names"), [("7.1.6", ["DDS", "RTPS"]), ("9.1.2", ["DDS"])])
def test_each_generation_of_fast_dds_is_given_our_profile(monkeypatch, rclpy, names):
    monkeypatch.setattr("importlib.metadata.version", lambda _: rclpy)
    assert set(dds_profile({})) == {f"FAST{name}_DEFAULT_PROFILES_FILE" for name in names}


def test_the_rviz_file_has_panels():
    config = YAML(typ="safe").load(ROOT / "config/att_sim.rviz")
    assert "rviz_common/Displays" in [panel["Class"] for panel in config["Panels"]]


def recipe():
    page = (ROOT / "docs/testbeds.md").read_text(encoding="utf-8")
    return ElementTree.fromstring(re.search(r"```xml\n(.*?)```", page, re.DOTALL)[1])


def test_the_ros2_control_recipe_declares_all_that_the_plugins_read_of_our_states(short_demo):
    """Humble's indexes `position` unchecked. Jazzy's sets a state for each array that is filled,
    and compares each command with the state of the same name; an undeclared one throws."""
    state, joint = read_bag(short_demo.out)["/joint_states"][5], recipe().find("joint")
    declared = {each.get("name") for each in joint.findall("state_interface")}
    filled = {part for part in ("position", "velocity", "effort") if len(getattr(state, part))}
    assert joint.get("name") in state.name
    assert "position" in filled
    assert {len(getattr(state, part)) for part in filled} == {len(state.name)}
    assert filled | {each.get("name") for each in joint.findall("command_interface")} <= declared
    # Either stays silent while its difference, which may be zero, is within the threshold.
    assert float(recipe().find(".//param[@name='trigger_joint_command_threshold']").text) < 0


@pytest.mark.parametrize(
    ("part", "field"), [("effort", "wheel_torque"), ("velocity", "wheel_speed")]
)
def test_we_take_what_the_plugins_write(part, field):
    """Both fill only the array of the command interface, and leave the frame empty."""
    wiring = Wiring(load_scenario(free_flyer()), Signals.new(), foreign=["cmd/joints"])
    arrays = [np.arange(3.0 * (each == part)) for each in ("position", "velocity", "effort")]
    header, names = messages.header(1_800_000_000 * 10**9), ["rw_z", "rw_y", "rw_x"]
    wiring.decode(
        "cmd/joints", messages.serialize(messages.make(topics.JOINTS, header, names, *arrays))
    )
    assert wiring.signals.command[field][:3].tolist() == [2, 1, 0]


def test_an_outside_plants_rounded_attitude_is_taken_at_unit_length():
    scenario, sent = load_scenario(free_flyer()), Signals.new()
    sent.truth.q_NB = [0.71, 0, 0, 0.71]
    raw = Codec(scenario).encode(topics.step_topics(scenario)["truth/imu"], 0, sent)
    wiring = Wiring(scenario, Signals.new(), foreign=["truth/imu"])
    wiring.decode("truth/imu", raw)
    assert wiring.signals.truth.q_NB == approx([0.5**0.5, 0, 0, 0.5**0.5], rel=1e-15)
