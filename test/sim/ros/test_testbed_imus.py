"""A testbed whose IMU has no orientation, and other conventions of a live graph."""

import sys

import numpy as np
import pytest
from processes import ATT_SIM, PATIENCE_S, sets, started
from pytest import approx
from support import ROOT, read_csv, read_summary

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

pytestmark = pytest.mark.costly

EXAMPLES = ROOT / "examples"
ON_THE_TABLE = [*ATT_SIM, "run", EXAMPLES / "table.yaml", "--engine", "ros", "--out", "o"]
ON_THE_TABLE += [
    "--external",
    "plant",
    "--external",
    "sensors",
    "--free-running",
    "--patience",
    "30",
]
LABORATORY = ["environment={fixed_field_nt: [20000, 0, -40000], sun: {direction: [0, 1, 0]}}"]
LABORATORY += ["sensors={rate_noise_deg_s: 0.1, sun_noise_deg: 0.2, magnetometer_noise_nt: 100}"]
LABORATORY += ["estimator={}", "initial=null"]


def flown(changes, *ros_arguments):
    table = [sys.executable, EXAMPLES / "table.py", "--ros-args", "-p", "raw_imu:=true"]
    with started([*table, *ros_arguments]), started([*ON_THE_TABLE, *sets(changes)]) as run:
        return run.wait(PATIENCE_S), read_summary("o")


def test_without_an_estimator_the_run_is_refused_with_the_reason():
    status, summary = flown([], "-r", "imu/data_raw:=imu/data")
    assert (status, summary["requirement_met"]) == (1, False)
    assert "imu/data has no orientation" in summary["reason"]
    assert "estimator" in summary["reason"]


def test_the_estimator_finds_the_tables_attitude_from_its_lamp_and_field():
    status, summary = flown(LABORATORY)
    assert (status, summary["requirement_met"]) == (0, True)
    assert read_csv("o")["pointing_error_deg"][0] == approx(np.degrees(0.2), abs=0.3)


def test_an_attitude_that_was_never_found_does_not_pass():
    dark = "environment.sun.direction=[1, 0, -2]"  # along the field
    status, summary = flown([*LABORATORY, dark, "duration_s=2", "requirement.after_s=0"])
    assert (status, summary["requirement_met"]) == (1, False)
    assert "ended without an attitude" in summary["reason"]
