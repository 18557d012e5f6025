import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from browser import report_data
from pytest import approx
from ruamel.yaml import YAML
from scipy.spatial.transform import Rotation
from support import (
    ROOT,
    fault,
    free_flyer,
    of_the_flight,
    read_bag,
    read_csv,
    read_summary,
    rotation,
    vectors,
    xyz,
)

import att_sim
from att_sim import InputError

HALF = np.sqrt(0.5)


def same_files(first, second, names=("scenario.yaml", "timeseries.csv", "summary.json")):
    def undated(path):
        return re.sub(rb"(Written by att_sim \S+ on) [\d-]+", rb"\1", path.read_bytes())

    return all(undated(Path(first, name)) == undated(Path(second, name)) for name in names)


def test_a_quarter_turn_about_z_has_the_known_values_in_csv_summary_and_bag():
    scenario = free_flyer(initial={"rate_rad_s": [0, 0, np.pi / 40]}, orbit={"altitude_km": 450})
    summary = att_sim.run(scenario, out="o", overrides=["environment.gravity_gradient=no"]).summary
    csv, bag = read_csv("o"), read_bag("o")
    assert summary["final"]["attitude_wxyz"] == approx([HALF, 0, 0, HALF])
    assert [csv[f"attitude_{part}"][-1] for part in "wxyz"] == approx([HALF, 0, 0, HALF])
    for topic in ("/truth/imu", "/imu/data"):
        q = bag[topic][-1].orientation
        assert (q.x, q.y, q.z, q.w) == approx((0, 0, HALF, HALF))
    # Body x now lies along inertial y.
    x, y, z = xyz(bag["/env/magnetic_field"][-1].magnetic_field)
    assert xyz(bag["/imu/mag"][-1].magnetic_field) == approx([y, -x, z])


def test_messages_name_their_frames_and_are_stamped_in_simulated_time(short_demo):
    bag = read_bag(short_demo.out)
    for topic in ("/env/orbit", "/orbit", "/env/magnetic_field", "/env/sun"):
        assert bag[topic][0].header.frame_id == "gcrf"
    for topic in ("/truth/imu", "/imu/mag", "/sun", "/env/torque", "/cmd/dipole"):
        assert bag[topic][0].header.frame_id == "body"
    assert [message.header.stamp.sec for message in bag["/joint_states"]] == list(range(151))
    assert [message.clock.sec for message in bag["/clock"]] == list(range(151))
    assert bag["/cmd/joints"][0].name == ["rw_x", "rw_y", "rw_z"]
    assert bag["/scenario"][0].data == (short_demo.out / "scenario.yaml").read_text()


def test_the_csv_loses_no_digit_of_the_trajectory(short_demo):
    in_memory = att_sim.simulate(short_demo.out / "scenario.yaml").columns
    written = read_csv(short_demo.out)
    assert list(written) == list(in_memory)
    assert all((written[name] == in_memory[name]).all() for name in written)


@pytest.mark.parametrize("boresight", [None, [0, 3, 4]])
def test_the_error_about_each_axis_is_the_rotation_vector_from_the_target(boresight):
    target = {"attitude_wxyz": [0.5, -0.5, 0.5, 0.5], "boresight": boresight}
    run = att_sim.simulate(free_flyer(initial={"rate_rad_s": [0.3, -0.2, 0.1]}, target=target))
    turns = rotation(target["attitude_wxyz"]).inv() * rotation(run.attitude_wxyz)
    found = vectors(run.columns, "pointing_error", "deg")
    if boresight:
        undone = Rotation.from_rotvec(-found, degrees=True).apply(boresight)
        assert undone == approx(turns.inv().apply(boresight), abs=1e-9)
        assert found @ boresight == approx(0, abs=1e-9)
    else:
        assert found == approx(turns.as_rotvec(degrees=True), abs=1e-9)


def test_the_csv_has_utc_and_the_sun_even_in_eclipse():
    run = att_sim.simulate(free_flyer(orbit={"altitude_km": 450}, duration_s=5600, step_s=10))
    assert str(pd.to_datetime(run.columns["utc_unix_s"][6], unit="s")) == "2026-01-01 00:01:00"
    assert run.columns["sunlit_fraction"].min() == 0
    sun_B = np.column_stack([run.columns[f"sun_body_{axis}"] for axis in "xyz"])
    by_erfa = np.tile([0.1773, -0.903, -0.3914], (len(sun_B), 1))  # it moves 0.07 deg meanwhile
    assert rotation(run.attitude_wxyz).apply(sun_B) == approx(by_erfa, abs=1.5e-3)


def test_the_stored_scenario_repeats_the_run_exactly(short_demo):
    att_sim.run(short_demo.out / "scenario.yaml", out="again")
    assert same_files(short_demo.out, "again")
    assert same_files(short_demo.out, "again", ["bag/bag.mcap", "report.html"])


@pytest.mark.parametrize("version", [(1, 1), (1, 2)])
def test_the_stored_scenario_spells_out_its_defaults_for_any_yaml_reader(version):
    att_sim.run(free_flyer(controller=None, wheel={"inertia_kg_m2": 3e-5}), out="o", bag=False)
    yaml = YAML(typ="safe", pure=True)
    yaml.version = version
    stored = yaml.load(Path("o/scenario.yaml"))
    assert stored["format"] == 1
    assert stored["spacecraft"]["wheels"][0]["inertia_kg_m2"] == 3e-5
    assert stored["controller"]["kp_n_m"] == approx([5, 4, 4.5])
    assert stored["initial"]["attitude_wxyz"] == [1, 0, 0, 0]


def test_statistics_start_at_after_s_and_count_steps_that_are_not_recorded():
    scenario = free_flyer(
        initial={"rate_rad_s": [np.radians(20), 0, 0]},
        duration_s=18,
        record_period_s=18,
        requirement={"max_error_deg": 170, "after_s": 6},
    )
    summary = att_sim.run(scenario, out="o").summary
    angles = 180 - np.abs(180 - 2 * np.arange(60, 181))
    expected = {"max": 180, "max_at_s": 9, "rms": np.sqrt(np.mean(angles**2)), "final": 0}
    assert summary["pointing_error_deg"] == approx(expected, abs=1e-5)
    assert summary["requirement_met"] is False
    assert read_csv("o")["pointing_error_deg"] == approx([0, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("duration_s", "step_s", "steps"), [(0.3, 0.1, 3), (1, 0.3, 4), (100, 1 / 3, 300), (0.01, 1, 1)]
)
def test_a_run_lasts_whole_steps_and_records_its_last(duration_s, step_s, steps):
    run = att_sim.simulate(free_flyer(duration_s=duration_s, step_s=step_s, record_period_s=7))
    assert run.summary["steps"] == steps
    assert run.time_s[-1] == approx(steps * step_s)


def test_a_craft_without_wheels_runs():
    scenario = {"duration_s": 1, "spacecraft": {"inertia_kg_m2": [1, 1, 1]}}
    att_sim.run(scenario | {"controller": {"law": "constant"}}, out="o")
    assert att_sim.analyze("o").summary["final"]["wheel_speed_rad_s"] == []


def test_an_earlier_run_is_replaced_only_by_force_and_other_files_never():
    att_sim.run(free_flyer(), out="o")
    Path("o/notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"holds an earlier run.*--force"):
        att_sim.run(free_flyer(duration_s=1), out="o")
    assert read_summary("o")["steps"] == 200
    att_sim.run(free_flyer(duration_s=1), out="o", force=True, bag=False)
    assert read_summary("o")["steps"] == 10
    assert not Path("o/bag").exists()
    assert Path("o/notes.txt").read_text() == "mine"


def test_force_removes_nothing_for_bad_input_or_from_a_bag_that_is_not_ours():
    att_sim.run(free_flyer(), out="o")
    with pytest.raises(InputError):
        att_sim.run(free_flyer(duration_s=-1), out="o", force=True)
    Path("o/bag/flight_0.db3").touch()
    with pytest.raises(InputError, match="bag: was not written by att_sim, or has changed"):
        att_sim.run(free_flyer(), out="o", force=True)
    assert Path("o/bag/bag.mcap").exists()
    assert read_summary("o")["status"] == "completed"


def test_default_folders_are_new_each_time_and_stay_in_runs():
    folders = [att_sim.run(free_flyer(name="../a b"), bag=False).out for _ in range(2)]
    assert folders == [Path("runs/_a_b"), Path("runs/_a_b-2")]


def test_a_file_in_place_of_the_folder_is_bad_input():
    Path("o").touch()
    with pytest.raises(InputError, match="cannot be written"):
        att_sim.run(free_flyer(), out="o")


def test_analysis_of_the_bag_gives_the_runs_own_outputs(short_demo):
    analysis = att_sim.analyze(short_demo.out / "bag", out="a")
    assert same_files(short_demo.out, "a", ["scenario.yaml", "timeseries.csv"])
    assert of_the_flight(analysis.summary) == short_demo.summary
    assert report_data("a") | {"figures": []} == report_data(short_demo.out)


def test_analysis_in_the_runs_folder_keeps_the_bag():
    first = att_sim.run(free_flyer(faults=[fault("coast", 1)]), out="o", namespace="sat/one")
    assert "/sat/one/truth/imu" in read_bag("o")
    assert of_the_flight(att_sim.analyze("o", out="o", force=True).summary) == first.summary
    assert Path("o/bag/bag.mcap").exists()


@pytest.mark.parametrize("stored", sorted((ROOT / "test" / "stored").glob("run_format_*")))
def test_a_run_stored_by_a_release_still_opens_and_repeats(stored):
    shutil.copytree(stored, "old")
    old = read_summary("old")
    analyzed = att_sim.analyze("old").summary
    assert {key: analyzed[key] for key in old} == old | {"att_sim_version": att_sim.__version__}
    repeated = att_sim.simulate("old/scenario.yaml").summary
    assert repeated["final"]["attitude_wxyz"] == approx(old["final"]["attitude_wxyz"], abs=1e-9)
