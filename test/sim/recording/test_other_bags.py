"""Bags that others wrote, overlays, loading and replay."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from processes import cli
from pytest import approx
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from ruamel.yaml import YAML
from support import ROOT, SHORT_DEMO, doubtful, free_flyer, of_the_flight, read_csv, shared_data

import att_sim
from att_sim import InputError
from att_sim.recording.bags import messages
from att_sim.recording.bags.storage import open_storage

TABLE = ROOT / "examples" / "table.yaml"
WALL_NS = 1_797_000_000_123_456_789
THEIR_NAMES = {
    "/imu/data": "/rig/ahrs",
    "/joint_states": "/rig/wheels",
    "/cmd/joints": "/rig/efforts",
}
TOPIC_MAP = {ours: theirs for ours, theirs in THEIR_NAMES.items() if "joint" in ours}


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    return att_sim.run(TABLE, out=tmp_path_factory.mktemp("flown"))


def rewritten(run, path, names=None, shift_ns=0, storage="MCAP", mode="NONE", edit=None):
    """Record a run again as an outside recorder would: late, and under other names and stamps."""
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[mode], CompressionFormat.ZSTD)
    with Reader(run.out / "bag") as reader, writer:
        links = {
            link.id: writer.add_connection(
                (names or {}).get(link.topic, link.topic),
                link.msgtype,
                typestore=messages.TYPESTORE,
            )
            for link in reader.connections
            if link.topic in (names or [link.topic]) and link.topic != "/summary"
        }
        for count, (link, stamp, raw) in enumerate(reader.messages()):
            if link.id in links:
                raw = messages.restamped(bytes(raw), stamp + shift_ns) if shift_ns else bytes(raw)
                writer.write(
                    links[link.id],
                    WALL_NS + stamp + 1000 * count,
                    edit(link, stamp, raw) if edit else raw,
                )
    return path


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("name", ["talker", "wbag", "reindex_test_bags/multiple_files"])
def test_each_bag_that_rosbag2_wrote_is_read(storage, name):
    folder = shared_data(f"bags/{storage}/{name}")
    expected = 0
    for path in sorted(folder.glob("*.db3")):
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
            expected += database.execute("SELECT count(*) FROM messages").fetchone()[0]
    for path in folder.glob("*.mcap"):
        from mcap.reader import make_reader

        with path.open("rb") as file:
            expected += sum(1 for _ in make_reader(file).iter_messages())
    with open_storage(folder) as bag:
        assert sum(held.messages for held in bag.topics.values()) == expected > 0
        times = [time_ns for _, time_ns, _ in bag.messages(bag.topics)]
        assert (len(times), bag.is_whole) == (expected, True)
    with pytest.raises(InputError, match=r"It holds .*std_msgs/msg/String.*It needs"):
        att_sim.analyze(folder)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("mode", ["NONE", "FILE", "MESSAGE"])
@pytest.mark.parametrize("has_metadata", [True, False])
def test_our_run_in_any_kind_of_bag_gives_its_summary(flown, storage, mode, has_metadata):
    bag = rewritten(flown, "b", storage=storage, mode=mode)
    if not has_metadata:
        Path(bag, "metadata.yaml").unlink()
    assert of_the_flight(att_sim.analyze(bag).summary) == flown.summary


@pytest.mark.parametrize("version", range(4, 10))
def test_a_split_bag_of_any_metadata_version_without_definitions_is_read_in_order(flown, version):
    rewritten(flown, "b", storage="SQLITE3")
    for number in range(11):
        shutil.copy("b/b.db3", f"b/b_{number}.db3")
        with closing(sqlite3.connect(f"b/b_{number}.db3")) as part, part:
            part.execute("DROP TABLE message_definitions")
            part.execute("DELETE FROM messages WHERE id / 130 != ?", [number])
    Path("b/b.db3").unlink()
    metadata = YAML(typ="safe").load(Path("b/metadata.yaml"))
    files = {"version": version, "relative_file_paths": [f"b/b_{n}.db3" for n in range(11)]}
    metadata["rosbag2_bagfile_information"] |= files
    YAML(typ="safe").dump(metadata, Path("b/metadata.yaml"))
    assert of_the_flight(att_sim.analyze("b").summary) == flown.summary
    Path("b/b_5.db3").unlink()
    assert att_sim.analyze("b").summary["incomplete"]


def test_a_bag_that_breaks_off_gives_what_survived():
    att_sim.run("cubesat_wheel_failure", out="o", overrides=["duration_s=2000"])
    Path("cut.mcap").write_bytes((whole := Path("o/bag/bag.mcap").read_bytes())[: len(whole) // 2])
    result = att_sim.analyze("cut.mcap")
    kept = read_csv(result.out)["attitude_w"]
    assert (result.summary["incomplete"], 500 < len(kept) < 1500) == (True, True)
    assert (kept == read_csv("o")["attitude_w"][: len(kept)]).all()
    assert "Incomplete bag" in (result.out / "report.html").read_text()


def test_a_testbeds_bag_gives_the_same_analysis_in_wall_and_in_simulated_time(flown):
    for name, shift_ns in (("wall", WALL_NS), ("simulated", 0)):
        bag = rewritten(flown, name, THEIR_NAMES, shift_ns)
        result = att_sim.analyze(bag, topics=TOPIC_MAP, scenario=TABLE, out=f"{name}-out")
        assert result.summary["pointing_error_deg"] == flown.summary["pointing_error_deg"]
        assert result.summary["requirement_met"]
        for heading, column in att_sim.load(result.out).items():
            assert (column == read_csv(flown.out)[heading]).all(), heading
    assert len(att_sim.load("wall-out")) == 15


def test_unusable_messages_are_counted_and_an_imu_without_attitude_still_gives_rates(flown):
    def spoil(link, stamp, raw):
        message = messages.deserialize(raw, link.msgtype)
        message.orientation_covariance = np.full(9, -1.0 if stamp else 0.0)
        message.angular_velocity.x = 0.0 if stamp else np.nan
        return raw[:40] if stamp == 10**9 else messages.serialize(message)

    result = att_sim.analyze(rewritten(flown, "b", {"/imu/data": "/gyro"}, edit=spoil))
    table = att_sim.load(result.out)
    assert (result.summary["skipped_messages"], len(table["time_s"])) == (2, 149)
    assert (np.isnan(table["pointing_error_deg"]).all(), table["rate_z_rad_s"].any()) == (
        True,
        True,
    )


@pytest.mark.parametrize(
    ("topics", "message"),
    [
        ({"imu/dta": "/rig/ahrs"}, 'Did you mean "imu/data"'),
        ({"imu/data": "/rig/wheels"}, "has no /rig/wheels of type sensor_msgs/msg/Imu. It holds"),
        (["imu/data"], "write OURS=YOURS"),
    ],
)
def test_a_bad_topic_map_is_refused(flown, topics, message):
    with pytest.raises(InputError, match=message):
        att_sim.analyze(rewritten(flown, "b", THEIR_NAMES), topics=topics)


def test_a_bag_with_two_craft_asks_which(flown):
    bag = rewritten(flown, "b", {"/imu/data": "/a/imu/data", "/truth/imu": "/b/imu/data"})
    with pytest.raises(InputError, match="holds a craft in each of /a/, /b/"):
        att_sim.analyze(bag)
    assert att_sim.analyze(bag, topics=["imu/data=/b/imu/data"]).summary["steps"] == 150


def test_bags_are_overlaid_and_their_names_stay_text(flown):
    def rename(link, stamp, raw):
        if "Joint" not in link.msgtype:
            return raw
        message = messages.deserialize(raw, link.msgtype)
        message.name[0] = '</script><img src=x>,"\n=1'
        return messages.serialize(message)

    bag = rewritten(flown, "<b>ü", THEIR_NAMES, edit=rename)
    rewritten(flown, "plain", THEIR_NAMES)
    done = cli("analyze", bag, "plain", "--topic", "joint_states=/rig/wheels", "--out", "o")
    assert done.returncode == 0, done.stderr
    page = Path("o/report.html").read_text()
    assert ("<img src=x>" in page, "<b>ü" in page, "2: plain" in page) == (False, False, True)
    assert 'wheel_speed_</script><img src=x>,"\n=1_rad_s' in pd.DataFrame(att_sim.load("o/bag-1"))


def test_results_load_into_pandas(flown):
    table = pd.DataFrame(att_sim.load(flown.out))
    assert table.equals(pd.read_csv(flown.out / "timeseries.csv", float_precision="round_trip"))
    runs = att_sim.load(ROOT / "test" / "stored" / "campaign_format_1")
    assert (runs["run"][:2].tolist(), runs["status"][0]) == ([0, 1], "completed")


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("cubesat_wheel_failure", SHORT_DEMO),
        ("cubesat_singularity_avoidance", ["duration_s=1000"]),
        ("slew_tracking", []),
        ("single_axis_two_stage", ["duration_s=300", "requirement=null"]),
        ("solar_panel_wheel_failure", ["duration_s=100", "requirement=null"]),
    ],
)
@doubtful
def test_our_own_bag_through_the_same_law_gives_its_commands(scenario, changes):
    att_sim.run(scenario, out="o", overrides=changes)
    result = att_sim.replay("o")
    assert (result.summary["same"], result.summary["warnings"]) == (True, [])
    table, flown = att_sim.load(result.out), read_csv("o")
    assert table["replayed_wheel_command_rw_y_n_m"] == approx(
        flown["wheel_command_rw_y_n_m"], rel=0, abs=1e-12
    )


def test_another_law_is_given_the_bags_measurements(flown):
    changes = ["controller.kp_n_m=0", "controller.kd_n_m_s=7"]
    bag = rewritten(flown, "b", THEIR_NAMES, WALL_NS)
    for result in (
        att_sim.replay(flown.out, overrides=changes),
        att_sim.replay(bag, overrides=changes, scenario=TABLE, topics=TOPIC_MAP),
    ):
        table, csv = att_sim.load(result.out), read_csv(flown.out)
        assert result.summary["same"] is False
        assert table["replayed_wheel_command_rw_z_n_m"] == approx(
            7 * csv["rate_z_rad_s"], abs=1e-15
        )
        assert (table["recorded_wheel_command_rw_z_n_m"] == csv["wheel_command_rw_z_n_m"]).all()
    with pytest.raises(InputError, match="has no scenario"):
        att_sim.replay(bag)


def test_replay_follows_the_bag_and_not_its_scenario():
    run = att_sim.run(
        free_flyer(controller=None, initial={"rate_rad_s": [0.1, 0, 0]}, record_period_s=1), out="o"
    )

    def nudge(link, stamp, raw):
        message = messages.deserialize(raw, link.msgtype)
        if link.topic == "/imu/data" and stamp == 5 * 10**9:
            message.angular_velocity.x += 1e-3
        return messages.serialize(message)

    summary = att_sim.replay(rewritten(run, "b", edit=nudge)).summary
    assert summary["largest_difference"]["wheel_command_rw_x_n_m"] == approx(
        1e-3 * 2 * 0.9 * 0.5 * 10
    )
    assert "holds only some steps" in summary["warnings"][0]
