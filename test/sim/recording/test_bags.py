import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from pytest import approx
from rosbags.rosbag2 import Reader, Writer
from ruamel.yaml import YAML
from support import SHORT_DEMO, fault, free_flyer, of_the_flight, read_bag, shared_data

import att_sim
from att_sim import InputError
from att_sim.engine.frames import Frames, Signals
from att_sim.recording.bags import messages
from att_sim.recording.bags.codec import Codec
from att_sim.recording.bags.messages import MessageError, encode_text
from att_sim.recording.bags.wiring import Wiring
from att_sim.recording.bags.writer import BagWriter
from att_sim.scenario.loader import load_scenario


def metadata(folder):
    return YAML(typ="safe").load(Path(folder, "bag/metadata.yaml"))["rosbag2_bagfile_information"]


def test_the_default_bag_is_mcap_with_definitions_that_another_library_reads(short_demo):
    with (short_demo.out / "bag" / "bag.mcap").open("rb") as file:
        found = {c.topic: schema for schema, c, _ in make_reader(file).iter_messages()}
    assert found["/truth/imu"].name == "sensor_msgs/msg/Imu"
    assert b"MSG: geometry_msgs/Quaternion" in found["/truth/imu"].data
    assert {schema.encoding for schema in found.values()} == {"ros2msg"}
    assert metadata(short_demo.out)["custom_data"] == {"att_sim_format": "1"}


def test_a_sqlite_bag_holds_the_same_run_with_metadata_that_humble_parses(short_demo):
    att_sim.run("cubesat_wheel_failure", out="o", overrides=SHORT_DEMO, storage="sqlite3")
    found = metadata("o")
    assert (found["version"], found["storage_identifier"]) == (8, "sqlite3")
    for entry in found["topics_with_message_count"]:
        assert isinstance(entry["topic_metadata"]["offered_qos_profiles"], str)
    with closing(sqlite3.connect("o/bag/bag.db3")) as database:
        [(count,)] = database.execute("SELECT count(*) FROM messages")
    assert count == metadata(short_demo.out)["message_count"]
    assert len(read_bag("o")["/imu/data"]) == 151
    assert of_the_flight(att_sim.analyze("o/bag/bag.db3").summary) == short_demo.summary


def test_analysis_computes_the_summary_from_the_messages_when_none_is_stored():
    scenario = free_flyer([0.01, 0, 0], faults=[fault("seize", 5)], requirement={"after_s": 3})
    expected = att_sim.run(scenario, out="o").summary
    with Reader("o/bag") as reader, Writer("copy", version=8) as writer:
        links = {
            link.id: writer.add_connection(link.topic, link.msgtype, typestore=messages.TYPESTORE)
            for link in reader.connections
        }
        for link, stamp, raw in reader.messages():
            if link.topic != "/summary":
                writer.write(links[link.id], stamp, raw)
    assert of_the_flight(att_sim.analyze("copy").summary) == expected


def test_a_bag_of_a_later_format_is_refused():
    att_sim.run(free_flyer(), out="o")
    path = Path("o/bag/metadata.yaml")
    path.write_text(path.read_text().replace("att_sim_format: '1'", "att_sim_format: '2'"))
    with pytest.raises(InputError, match="Upgrade att_sim"):
        att_sim.analyze("o")


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_someone_elses_bag_gets_a_list_of_what_it_holds(storage):
    with pytest.raises(
        InputError, match=r"holds .*/topic \(std_msgs/msg/String, 10 messages.*It needs"
    ):
        att_sim.analyze(shared_data(f"bags/{storage}/talker"))
    assert not list(Path().iterdir())


@pytest.mark.parametrize("path", ["absent", ".", "junk.mcap", "junk.db3", "junk.txt"])
def test_what_is_not_a_bag_is_refused(path):
    if path.startswith("junk"):
        Path(path).write_text("not a bag")
    with pytest.raises(InputError, match="Name a run's folder"):
        att_sim.analyze(path)


def test_copying_bytes_gives_exactly_what_the_message_library_does():
    scenario = load_scenario("cubesat_wheel_failure")
    frames, random = Frames.empty(1), np.random.default_rng(0)
    for table in (frames.truth, frames.surroundings, frames.measured, frames.command):
        table.view(float)[:] = random.normal(size=table.itemsize // 8)
    for table in (frames.truth, frames.measured):
        table["q_NB"] /= np.linalg.norm(table["q_NB"])
    wiring, codec = Wiring(scenario, frames.at(0)), Codec(scenario)
    copied, parsed = Wiring(scenario, Signals.new()), Signals.new()
    in_bulk = wiring.encode_frames([1_500_000_000], frames)
    for name, topic in wiring.topics.items():
        raw = codec.encode(topic, 1_500_000_000, wiring.signals)
        assert wiring.encode(name, 1_500_000_000) == in_bulk[name][0] == raw
        copied.decode(name, raw)
        codec.decode(topic, raw, parsed)
    assert [signal.tobytes() for signal in copied.signals] == [s.tobytes() for s in parsed]
    assert (parsed.truth.q_NB == frames.truth["q_NB"][0]).all()


def joint_command(names, efforts):
    fields = (messages.header(0), names, np.zeros(0), np.zeros(0), np.array(efforts, dtype=float))
    return messages.serialize(messages.make("sensor_msgs/msg/JointState", *fields))


def test_joints_are_matched_by_name():
    wiring = Wiring(load_scenario(free_flyer()), Signals.new())
    wiring.decode("cmd/joints", joint_command(["rw_z", "rw_x", "rw_y"], [3, 1, 2]))
    assert wiring.signals.command.wheel_torque[:3] == approx([1, 2, 3])
    wiring.decode("cmd/joints", joint_command(["rw_y"], [5]))
    assert wiring.signals.command.wheel_torque[:3] == approx([0, 5, 0])


@pytest.mark.parametrize(
    ("names", "efforts"),
    [
        (["rw_q"], [1]),
        (["rw_x", "rw_x"], [1, 1]),
        (["rw_x", "rw_y"], [1]),
        (["rw_x", "rw_y", "rw_z"], [1, np.nan, 1]),
    ],
)
def test_an_outside_command_that_is_unusable_changes_nothing(names, efforts):
    wiring = Wiring(load_scenario(free_flyer()), Signals.new(), foreign=["cmd/joints"])
    with pytest.raises(MessageError):
        wiring.decode("cmd/joints", joint_command(names, efforts))
    assert not wiring.signals.command.wheel_torque.any()


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("name", ["run #1", "why?", "100%25"])
def test_a_folder_name_that_means_something_in_a_uri_holds_its_bag(name, storage):
    run = att_sim.run(free_flyer(duration_s=1), out=name, storage=storage)
    assert [path.name for path in Path().iterdir()] == [name]
    assert of_the_flight(att_sim.analyze(name).summary) == run.summary
    (file,) = Path(name, "bag").glob("bag.*")
    assert of_the_flight(att_sim.analyze(file).summary) == run.summary


def test_writing_in_bulk_gives_the_bag_that_rosbags_writes_one_by_one():
    names = ("scenario", "summary")
    entries = [(n // 2 + 5, names[n % 2], encode_text(f"{n}")) for n in range(9000)]
    one_by_one, bulk = (BagWriter(Path(name), "mcap") for name in ("a", "b"))
    for stamp_ns, topic, raw in entries:
        one_by_one.write(topic, stamp_ns, raw)
    bulk.write_in_order(entries)
    found = []
    for writer, name in ((one_by_one, "a"), (bulk, "b")):
        writer.finish()
        with Reader(f"{name}/{name}.mcap") as file, Reader(name) as bag:
            late = [
                (link.topic, stamp, bytes(raw)) for link, stamp, raw in bag.messages(start=3000)
            ]
            found.append([sorted(late), *((x.message_count, x.duration) for x in (file, bag))])
    assert found[1] == found[0]
    assert found[0][1][0] == 9000
