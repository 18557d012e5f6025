"""`auto` picks the law that physics calls for, and that law then does its job."""

import numpy as np
import pytest
from pytest import approx
from support import AXES, INERTIA, WHEEL_INERTIA, events_of, fault, free_flyer, rotation

from att_sim import simulate
from att_sim.engine.frames import Signals
from att_sim.scenario.loader import load_scenario

AUTO = {"controller": {"law": "auto"}, "recovery": None, "requirement": None, "dispersions": None}


def last_choice(run):
    return [text for _, text in events_of(run, "control") if text.startswith("auto")][-1]


def losing(*wheels):
    return {"faults": [fault("coast", 2, wheel) for wheel in wheels]}


@pytest.mark.parametrize(
    ("scenario", "changes", "law", "reason"),
    [
        ("redundant_wheel_failure", losing("rw_2"), "adaptive_pid", "span three axes"),
        ("cubesat_6u", losing("rw_z"), "magnetic_lq", "lost axis [0.0, 0.0, 1.0]"),
        ("cubesat_6u", losing("rw_x", "rw_z"), "magnetic_lq", "lost axes"),
        ("cubesat_6u", losing(*AXES), "rate_damping", "needs a working wheel"),
        (
            "cubesat_6u",
            losing("rw_y") | {"spacecraft.magnetorquers": [{"axis": [1, 0, 0]}]},
            "quaternion_feedback",
            "Not magnetic_lq, as it needs magnetorquers on two axes",
        ),
        ("deep_space_double_failure", losing("rw_3", "rw_4"), "solar_steering", "sunlight"),
        # The Sun then lies along the lost axis.
        ("deep_space_double_failure", losing("rw_2", "rw_4"), "single_axis_b", "Theorem 4"),
        ("solar_panel_wheel_failure", losing("rw_x"), "panel_mpc", "turning the panels"),
    ],
)
def test_it_picks_the_law_that_applies_and_logs_why(scenario, changes, law, reason):
    short = {"duration_s": 40, "record_period_s": None}
    choice = last_choice(simulate(scenario, overrides=AUTO | short | changes))
    assert choice.startswith(f"auto flies {law}:")
    assert reason in choice


def test_it_stands_in_for_a_law_that_detection_leaves_with_no_wheel():
    controller = load_scenario("cubesat_one_wheel_left").onboard.build_controller(recovery=True)
    signals = Signals.new()
    controller.adopt(signals.mode)
    controller.engage(signals.measured)
    assert controller.take_events(0.0)[0].detail.startswith("auto flies rate_damping")


def in_free_space(speeds, *lost, **keys):
    initial = {"wheel_speed_rad_s": speeds, **keys.pop("initial", {})}
    faults = [fault("seize", 0, wheel) for wheel in lost]
    return simulate(
        free_flyer(duration_s=3000, faults=faults, initial=initial, **keys), overrides=AUTO
    )


def test_with_momentum_along_the_lost_axis_it_points_one_axis_and_comes_to_rest():
    run = in_free_space([5, 10, 3], "rw_z")
    assert "points the body axis [1.0, 0.0, 0.0]" in last_choice(run)
    assert rotation(run.attitude_wxyz[-1]).apply([1, 0, 0]) == approx([1, 0, 0], abs=1e-4)
    assert run.rate_rad_s[-1] == approx(0, abs=1e-5)


def test_without_momentum_two_wheels_hold_three_axes():
    run = in_free_space([0, 0, 0], "rw_z", initial={"attitude_wxyz": [1, 0.05, -0.05, 0]})
    assert "so3_joint" in last_choice(run)
    assert run.pointing_error_deg[-1] < 0.1 < 8 < run.pointing_error_deg[0]


def test_the_last_wheel_damps_the_rate_about_its_axis():
    run = in_free_space([0, 0, 0], "rw_y", "rw_z", initial={"rate_rad_s": [0.05, 0, 0]})
    assert "rate_damping" in last_choice(run)
    assert run.rate_rad_s[-1] == approx(0, abs=1e-9)
    assert WHEEL_INERTIA * run.wheel_speed_rad_s[-1, 0] == approx(0.05 * INERTIA[0])


def test_with_no_wheel_the_rods_stop_a_tumble():
    changes = AUTO | losing(*AXES) | {"initial.rate_rad_s": [0.03, -0.03, 0.03]}
    run = simulate("cubesat_6u", overrides=changes)
    orbit_rate = 2 * np.pi / 5677
    assert np.linalg.norm(run.rate_rad_s[-100:], axis=1).max() < 4 * orbit_rate
