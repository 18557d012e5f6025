import numpy as np
import pytest
from missions_study import k2_figures
from pytest import approx
from scipy.spatial.transform import Rotation
from support import ROOT, doubtful, events_of, rotation, slow, vectors, wxyz

from att_sim import list_laws, list_scenarios, run_campaign, simulate
from att_sim.scenario.loader import load_scenario


def test_every_shipped_scenario_has_a_test_and_every_failure_a_launch_file():
    for name in list_scenarios():
        assert any(test.startswith("test_") and name in test for test in globals())
        assert "failure" not in name or (ROOT / "launch" / f"{name}.launch.py").exists()


@doubtful
def test_every_law_has_a_shipped_scenario():
    scenarios = [load_scenario(name) for name in list_scenarios()]
    flown = {law.law for each in scenarios for law in (each.controller, each.recovery_law)}
    flown |= {each.recovery_law.choose(each.last_craft).law.law for each in scenarios}
    assert flown == set(list_laws())


@pytest.mark.parametrize("seed", range(10))
def test_cubesat_wheel_failure_holds_within_half_a_degree(seed):
    run = simulate("cubesat_wheel_failure", seed=seed)
    assert run.summary["pointing_error_deg"]["max"] < 0.5
    assert run.summary["pointing_error_deg"]["rms"] < 0.2
    assert not run.columns["wheel_torque_rw_y_n_m"][601:].any()
    assert events_of(run, "saturation") == []


def test_cubesat_wheel_failure_is_lost_without_the_hand_over():
    run = simulate("cubesat_wheel_failure", overrides=["supervisor.detection_delay_s=1e6"])
    assert run.summary["requirement_met"] is False


def test_cubesat_wheel_failure_has_the_disturbances_of_table_1():
    def largest(run, source):
        return np.linalg.norm(vectors(run.columns, f"{source}_torque", "n_m"), axis=1).max()

    run = simulate("cubesat_wheel_failure")
    assert largest(run, "drag") == approx(1e-7, rel=0.1)
    assert largest(run, "residual_dipole") == approx(4e-7, rel=0.15)
    assert largest(run, "solar_pressure") == approx(1.5e-9, rel=0.5)
    # The table's gravity gradient is the largest at any attitude; at nadir it nearly vanishes.
    tilted = simulate(
        "cubesat_wheel_failure", overrides=["target.attitude_wxyz=[.924, 0, .383, 0]"]
    )
    assert largest(tilted, "gravity_gradient") == approx(5e-8, rel=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_cubesat_tumbling_slows_to_a_few_turns_an_orbit(seed):
    run = simulate("cubesat_tumbling", seed=seed)
    rates_deg_s = np.degrees(np.linalg.norm(run.rate_rad_s, axis=1))
    assert rates_deg_s[0] == approx(5, abs=0.1)
    assert rates_deg_s[run.time_s > 9000].max() < 5 * 360 / 5677


def test_cubesat_b_dot_slows_to_a_few_turns_an_orbit():
    run = simulate("cubesat_b_dot")
    rates_deg_s = np.degrees(np.linalg.norm(run.rate_rad_s, axis=1))
    assert rates_deg_s[0] > 9
    assert rates_deg_s[run.time_s > 12000].max() < 5 * 360 / 5677


def test_cubesat_no_wheels_keeps_its_face_on_the_sun():
    run = simulate("cubesat_no_wheels")
    assert run.summary["believed_lost"] == ["rw_x", "rw_y", "rw_z"]
    assert run.columns["sun_body_x"][run.time_s > 2 * 5677].min() > np.cos(np.radians(20))


def test_cubesat_schedule_ends_on_its_star():
    run = simulate("cubesat_schedule")
    assert (run.summary["requirement_met"], run.summary["believed_lost"]) == (True, ["rw_y"])
    assert rotation(run.attitude_wxyz[-1]).apply([0, 0, 1]) == approx(
        [0.103, 0.921, 0.375], abs=0.02
    )


def test_fuse_like_rides_out_the_episode_and_ends_within_an_arcsecond_on_two_wheels():
    run = simulate("fuse_like")
    assert run.summary["believed_lost"] == ["rw_x", "rw_y"]
    assert events_of(run, "detection")[0][0] > 3.5 * 3600
    assert 3600 * run.summary["pointing_error_deg"]["max"] < 1


def test_k2_like_holds_its_boresight_for_80_days_with_a_roll_that_is_linear_in_time():
    run = simulate("k2_like")
    figures = k2_figures(run)
    assert (run.time_s[-1], run.summary["requirement_met"]) == (80 * 86400, True)
    assert figures["boresight_arcsec"] < 10
    assert figures["bend"] < 0.05  # a parabola from rest gives 0.17
    assert 80 * 24 / run.summary["thruster_firings"] > 3


def test_k2_like_rolls_in_a_parabola_without_its_bias():
    changes = {"initial.wheel_speed_rad_s": None, "controller.bias_share": 0, "record_period_s": 60}
    changes |= {"controller.dead_band_deg": 10, "duration_s": 1200, "requirement": None}
    changes |= {"spacecraft.facets.*.center_m.0": 0, "spacecraft.facets.*.center_m.1": 0}
    roll = simulate("k2_like", overrides=changes).attitude_wxyz[:, 1]
    assert roll[20] / roll[10] == approx(4, rel=0.2)


def test_redundant_wheel_failure_recovers_on_three_wheels():
    run = simulate("redundant_wheel_failure")
    assert run.pointing_error_deg[0] == approx(60, abs=1e-3)
    # With no integral action, the error settles where the stiffness wn^2 J balances friction.
    axes = np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]]) / np.sqrt(3)
    inertia = np.array([[10, 0.3, -0.2], [0.3, 8, 0.1], [-0.2, 0.1, 9]])
    stiffness = 0.05 / np.linalg.eigvalsh(inertia)[-1] * inertia
    for row in (240, 900):
        speeds = run.wheel_speed_rad_s[row]
        offset = np.linalg.solve(stiffness, (1e-4 * np.sign(speeds) + 2e-6 * speeds) @ axes)
        assert run.pointing_error_deg[row] == approx(np.degrees(np.linalg.norm(offset)), rel=0.05)
    assert run.pointing_error_deg[400:550].max() > 1
    assert run.summary["requirement_met"]
    assert (run.wheel_speed_rad_s[401:, 1] == 0).all()
    assert run.momentum_n_m_s[-1] == approx(run.momentum_n_m_s[0], abs=1e-9)


def test_open_loop_gyrostat_ends_where_basilisk_does():
    """The values are from Basilisk 2.12.1: BalancedWheels, RK4 at 0.01 s."""
    final = simulate("open_loop_gyrostat").summary["final"]
    expected = [0.19454883359521835, -0.7539300018977353, 0.18483649803436597, -0.599646372939596]
    assert (rotation(final["attitude_wxyz"]).inv() * rotation(expected)).magnitude() < 1e-7
    speeds = [255.95873450000045, -127.96200325991845, -36.84982284637847, 92.39998577197882]
    assert final["wheel_speed_rad_s"] == approx(speeds, abs=1e-8)


@pytest.mark.slow
def test_cubesat_yaw_wheel_failure_holds_in_99_of_100_dispersed_runs():
    summary = run_campaign("cubesat_yaw_wheel_failure", 100).summary
    assert summary["passed"] >= 99


@doubtful
def test_cubesat_yaw_wheel_failure_holds_its_bias_where_the_papers_law_is_lost():
    run = simulate("cubesat_yaw_wheel_failure")
    assert 3e-5 * run.wheel_speed_rad_s[-1000:, 1].mean() == approx(0.012, rel=0.1)
    lost = simulate("cubesat_yaw_wheel_failure", overrides={"recovery": None})
    assert lost.summary["pointing_error_deg"]["max"] > 90


@doubtful
def test_cubesat_singularity_avoidance_tilts_two_degrees_only_near_singular_arcs():
    run = simulate("cubesat_singularity_avoidance")
    error = run.summary["pointing_error_deg"]
    assert (error["max"], error["rms"]) == approx((2.01, 0.89), abs=0.1)
    switched_on_s = events_of(run, "control")[1][0]
    assert run.pointing_error_deg[run.time_s < switched_on_s].max() < 1e-3


def test_slew_after_wheel_failure_yaws_90_degrees_from_rest_to_rest_without_a_yaw_rate():
    run = simulate("slew_after_wheel_failure")
    assert np.degrees(rotation(run.attitude_wxyz[-1]).as_rotvec()) == approx([0, 0, 90], abs=0.02)
    assert abs(run.rate_rad_s[:, 2]).max() < 1e-12
    assert abs(run.rate_rad_s[-1]).max() < 1e-5
    assert 1e-5 * abs(run.wheel_speed_rad_s).max() == approx(0.01 / 2, rel=0.06)


def test_slew_tracking_ends_on_equation_43():
    run = simulate("slew_tracking")
    assert run.pointing_error_deg[0] == approx(5.003, abs=1e-3)
    wanted = [[0, 1, 0], [-0.623, 0, 0.782], [0.782, 0, 0.623]]
    assert rotation(run.attitude_wxyz[-1]).as_matrix() == approx(np.array(wanted), abs=3e-4)


def test_slew_tracking_with_torquer_is_far_worse_without_it():
    def late_deg(**changes):
        run = simulate("slew_tracking_with_torquer", overrides=changes)
        return run.summary["pointing_error_deg"]["max"]

    assert late_deg() < 0.2
    with pytest.warns(UserWarning, match="needs no total momentum"):
        assert late_deg(**{"controller.torquer_gain_n_m_s": 0}) == approx(2.4, abs=0.1)


def test_deep_space_double_failure_swings_eleven_degrees_and_creeps_back():
    run = simulate("deep_space_double_failure")
    assert run.pointing_error_deg.max() == approx(10.9, rel=0.03)
    assert abs(run.wheel_speed_rad_s[-1, 2:]).max() < 1e-9
    assert run.summary["requirement_met"]
    assert run.pointing_error_deg[-1] < 0.005


def test_deep_space_steering_recovers_in_under_twice_the_least_time():
    run = simulate("deep_space_steering")
    # 2.7 N m s about the lost axis, against at most 3.2e-5 N m of sunlight.
    least_s = 0.043 * 90 / np.sqrt(2) / 3.2e-5
    assert least_s < run.summary["settled_at_s"] - 72000 < 2 * least_s


def test_deep_space_fine_pointing_settles_in_about_36_hours():
    run = simulate("deep_space_fine_pointing")
    assert run.summary["settled_at_s"] / 3600 == approx(36, abs=2)


@pytest.mark.parametrize("scenario", ["single_axis_wheel_failure", "single_axis_two_stage"])
def test_single_axis_wheel_failure_and_single_axis_two_stage_end_at_rest_on_the_star(scenario):
    run = simulate(scenario)
    boresight = [np.cos(np.radians(5)), 0, np.sin(np.radians(5))]
    assert rotation(run.attitude_wxyz[-1]).apply(boresight) == approx(
        np.sqrt([0.5, 0, 0.5]), abs=1e-8
    )
    assert 0.0077 * run.wheel_speed_rad_s[-1] == approx([0.60334, 0.59874, 0], abs=1e-4)


def test_solar_panel_wheel_failure_ends_with_the_panels_holding_the_disturbance():
    run = simulate("solar_panel_wheel_failure")
    assert run.pointing_error_deg[-1] < 0.005
    assert run.columns["solar_pressure_torque_x_n_m"][-1] == approx(-0.8e-9, rel=0.01)


def test_solar_panel_sun_pointing_leaves_yaw_alone():
    run = simulate("solar_panel_sun_pointing")
    assert run.pointing_error_deg[-1] < 0.005
    yaw = Rotation.from_euler("z", 30, degrees=True)
    start = wxyz(yaw * rotation(run.attitude_wxyz[0]))
    yawed = simulate("solar_panel_sun_pointing", overrides={"initial.attitude_wxyz": start})
    apart = rotation(yawed.attitude_wxyz[-1]) * rotation(run.attitude_wxyz[-1]).inv()
    assert np.degrees(apart.as_rotvec()) == approx([0, 0, 30], abs=0.5)
    soft = simulate("solar_panel_sun_pointing", overrides={"recovery.angle_weights": [1, 1, 1]})
    assert events_of(soft, "control")[1][0] == approx(2200, rel=0.15)


@pytest.mark.parametrize("runs", [8, slow(100)])
@pytest.mark.parametrize("wheel", ["rw_x", "rw_y", "rw_z"])
def test_cubesat_any_wheel_failure_holds_2_degrees_whichever_wheel_is_lost(wheel, runs):
    changes = {"dispersions.4.wheels": [wheel]}
    summary = run_campaign("cubesat_any_wheel_failure", runs, overrides=changes, workers=1).summary
    print(f"{wheel}: {summary['passed']} of {runs}, {summary['max_error_deg']}")
    assert summary["passed"] >= 0.99 * runs


def test_cubesat_one_wheel_left_finds_both_faults_and_holds_a_bias_of_half_its_wheel():
    run = simulate("cubesat_one_wheel_left")
    assert [text[:4] for _, text in events_of(run, "detection")] == ["rw_x", "rw_z"]
    assert run.summary["requirement_met"]
    assert 5e-5 * run.wheel_speed_rad_s[-1000:, 1].mean() == approx(0.015, rel=0.1)


@pytest.mark.parametrize("name", ["cubesat_6u", "cubesat_12u", "microsat_100kg"])
def test_cubesat_6u_cubesat_12u_and_microsat_100kg_hold_nadir_as_friction_allows(name):
    run, craft = simulate(name), load_scenario(name).spacecraft
    wheel, moments = craft.wheels[0], np.array(craft.inertia_kg_m2)
    stiffness = wheel.max_torque_n_m * moments / moments.max()
    offset_deg = np.degrees(np.linalg.norm(wheel.coulomb_friction_n_m / stiffness))
    assert run.summary["pointing_error_deg"]["max"] == approx(offset_deg, rel=0.2)
    assert wheel.inertia_kg_m2 * abs(run.wheel_speed_rad_s).max() < 0.1 * wheel.max_momentum_n_m_s
