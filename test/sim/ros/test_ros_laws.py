"""Each law, as its own node, flies what it flies on the direct engine. A run covers two laws."""

import numpy as np
import pytest
from pytest import approx
from short_flights import FLIGHTS
from support import assert_same_run, costly, messages_in, of_the_flight, read_csv, read_summary

import att_sim
from att_sim.studies.reproduce.papers.jin2022 import FLEXIBLE

pytest.importorskip("rclpy", reason="ROS 2 is not installed")


def hand_over(at_s, wheel, controller, recovery):
    """A weakened wheel changes the law, and leaves the same axes."""
    weakening = {"at_s": at_s, "wheel": wheel, "type": "reduced_torque", "fraction": 0.9}
    return {"faults": [weakening], "controller": controller, "recovery": recovery}


TWO_WHEELS = [
    {"name": name, "axis": axis, "inertia_kg_m2": 3e-5, "max_momentum_n_m_s": 0.019}
    for name, axis in (("rw_x", [1, 0, 0]), ("rw_y", [0, 1, 0]))
]
BIG_WHEELS = [{**wheel, "inertia_kg_m2": 0.0077, "max_momentum_n_m_s": 2} for wheel in TWO_WHEELS]
SHORT_SLEW = {"duration_s": 2, "requirement": None}
CASES = {
    **FLIGHTS,
    "potential_function pitch_bias": (
        "cubesat_yaw_wheel_failure",
        {"duration_s": 120, "requirement": None, "spacecraft.wheels": TWO_WHEELS}
        | {"orbit.true_anomaly_deg": 30, "supervisor": None}
        | hand_over(
            100,
            "rw_x",
            {"law": "potential_function", "prediction": {"threshold": 0.85, "horizon_s": 0}},
            {"law": "pitch_bias"},
        ),
    ),
    # With the estimator's node, real hardware, a power cut and test pulses.
    "auto magnetic_lq": (
        "cubesat_any_wheel_failure",
        {"duration_s": 120, "requirement": None, "record_period_s": 1, "estimator": {}}
        | {"uncertainty": "typical"}
        | {"sensors.attitude_noise_deg": None, "sensors.sun_noise_deg": 0.5}
        | {"sensors.star_tracker": {"noise_deg": 0.01, "first_outage_at_s": 9, "outage_s": 20}}
        | {"initial.wheel_speed_rad_s": [50, 0, 0], "sensors.rate_bias_deg_s": 0.01}
        | {"faults.0": {"at_s": 20, "wheel": "rw_x", "type": "stuck_torque", "torque_n_m": 5e-4}}
        | {"faults.1": {"at_s": 50, "wheel": "rw_y", "type": "tachometer"}}
        | {"controller": {"law": "auto"}, "recovery": {"law": "magnetic_lq"}},
    ),
    # The wheel is given up and taken back, so the first controller flies again.
    "adaptive_pid": (
        "cubesat_one_wheel_left",
        {"duration_s": 150, "requirement": None, "uncertainty": "typical"}
        | {"initial.wheel_speed_rad_s": [0, 0, 200]}
        | {"faults": [{"at_s": 5, "until_s": 70, "wheel": "rw_z", "type": "coast"}]},
    ),
    "so3_damped so3_joint": (
        "slew_tracking",
        SHORT_SLEW | hand_over(1, "rw_x", {"law": "so3_damped"}, {"law": "so3_joint"}),
    ),
    "rate_damping": (
        "cubesat_6u",
        {"duration_s": 20, "controller": {"law": "rate_damping"}, "initial.rate_rad_s": [0.02] * 3},
    ),
    # The filter finds its attitude, and estimates the magnetometer's bias.
    "auto": (
        "cubesat_6u",
        {"duration_s": 300, "controller": {"law": "auto"}, "orbit.true_anomaly_deg": 270}
        | {"initial": {"attitude_wxyz": [0, 0.6, 0, 0.8], "rate_deg_s": [2, -2, 1]}}
        | {"sensors.attitude_noise_deg": None, "sensors.sun_noise_deg": 0.5}
        | {"sensors.magnetometer_bias_nt": [1200, 0, -1600], "estimator.initial_error_deg": 180},
    ),
    "so3_smooth": ("slew_tracking_with_torquer", SHORT_SLEW),
    "solar_lq solar_pole_placement": (
        "deep_space_double_failure",
        {"duration_s": 300, "requirement": None, "record_period_s": 4, "faults.0.at_s": 50}
        | {"faults.1.at_s": 150, "recovery": {"law": "solar_pole_placement"}}
        | {"environment.sun.orbit_normal": [0, 0, 1]},
    ),
    "single_axis_a single_axis_b": (
        "single_axis_two_stage",
        {"duration_s": 300, "step_s": 1, "requirement": None, "spacecraft.wheels": BIG_WHEELS}
        | hand_over(280, "rw_x", {"law": "single_axis_a"}, {"law": "single_axis_b"}),
    ),
    "dual_mode_mpc panel_mpc": (
        "solar_panel_wheel_failure",
        {"duration_s": 100, "requirement": None, **FLEXIBLE}
        | {"spacecraft.wheels": [{"axis": axis, "inertia_kg_m2": 1e-5} for axis in np.eye(3)[1:]]}
        | hand_over(50, "rw_1", {"law": "dual_mode_mpc"}, {"law": "panel_mpc"}),
    ),
}


@pytest.mark.costly
def test_the_3u_on_typical_hardware_flies_the_same_on_both_engines_through_its_fault():
    changes = {"uncertainty": "typical", "duration_s": 800, "requirement": None}
    for engine in ("direct", "ros"):
        result = att_sim.run(
            "cubesat_any_wheel_failure", engine=engine, out=engine, overrides=changes
        )
    assert result.summary["believed_lost"] == ["rw_x"]
    assert_same_run("ros", "direct")


def test_every_law_has_a_case():
    tested_with_the_engine = {"constant", "quaternion_feedback"}
    assert set(" ".join(CASES).split()) == set(att_sim.list_laws()) - tested_with_the_engine


# The quick ones are a compiled law with tables, and one in plain Python.
@pytest.mark.parametrize(
    "laws",
    [laws if laws.startswith(("auto ", "dual")) else costly(laws) for laws in CASES],
)
@pytest.mark.filterwarnings("ignore::att_sim.errors.ScenarioWarning")
def test_both_engines_give_the_same_run(laws):
    scenario, changes = CASES[laws]
    for engine in ("direct", "ros"):
        result = att_sim.run(scenario, engine=engine, out=engine, overrides=changes)
    if "mpc" in laws:
        # The nodes' linear algebra has one thread, and may sum in another order.
        found, wanted = read_csv("ros"), read_csv("direct")
        for name, column in wanted.items():
            assert found[name] == approx(column, rel=0, abs=1e-6 * abs(column).max() + 1e-20), name
        assert result.summary["events"] == read_summary("direct")["events"]
    else:
        assert_same_run("ros", "direct")
        assert messages_in("ros") == messages_in("direct")
    assert of_the_flight(att_sim.analyze("ros").summary) == result.summary
