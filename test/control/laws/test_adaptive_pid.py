"""The healthy law, on plants that are not its model and on craft that it was not tuned on."""

import numpy as np
import pytest
from fleet import PYRAMID
from fleet_study import fly_healthy
from pytest import approx
from support import AXES, INERTIA, free_flyer

from att_control.laws.bandwidth import pid_bandwidth
from att_sim import InputError, ScenarioWarning, simulate
from att_sim.engine.frames import Signals
from att_sim.scenario.loader import load_scenario

LAW = {"law": "adaptive_pid"}
WHEEL = {"max_torque_n_m": 0.1, "max_momentum_n_m_s": 4, "coulomb_friction_n_m": 2e-3}
ROUGH = {
    "duration_s": 12000,
    "step_s": 0.5,
    "spacecraft": {
        "inertia_kg_m2": [40, 35, 20],
        "wheels": [
            {"axis": axis, "inertia_kg_m2": 2.5e-3, "max_torque_n_m": 0.1}
            | {"max_momentum_n_m_s": 1.5, "coulomb_friction_n_m": 3e-3}
            for axis in AXES.values()
        ],
        "magnetorquers": [{"axis": axis, "max_dipole_a_m2": 30} for axis in AXES.values()],
        "residual_dipole_a_m2": [0.6, 0.5, 0.6],
    },
    "orbit": {"altitude_km": 550, "inclination_deg": 97.6},
    "target": {"type": "nadir"},
    "requirement": {"max_error_deg": 0.1, "after_s": 2000},
}


def test_auto_holds_a_tenth_of_a_degree_with_friction_of_3_percent():
    assert simulate(ROUGH | {"controller": {"law": "auto"}}).summary["requirement_met"]


def test_quaternion_feedback_warns_of_the_error_that_the_same_friction_leaves():
    with pytest.warns(ScenarioWarning, match=r"no integral action.* about (\S+) deg") as warned:
        run = simulate(ROUGH)
    foreseen = float(str(warned[0].message).split("about ")[1].split()[0])
    assert run.summary["pointing_error_deg"]["max"] == approx(foreseen, rel=0.25)
    load_scenario(ROUGH, {"requirement.max_error_deg": 2 * foreseen})


def test_a_steady_torque_leaves_no_error_though_friction_and_gain_are_wrong():
    wheel = WHEEL | {"true_friction_scale": 2, "true_torque_scale": 0.9}
    torque = {"applied_torques": [{"torque_n_m": [2e-3, -1e-3, 1e-3]}]}
    run = simulate(free_flyer(wheel=wheel, controller=LAW, environment=torque, duration_s=600))
    assert run.pointing_error_deg[-1] < 1e-3


def test_small_errors_follow_the_documented_third_order_equation():
    """From rest, e(s) = e0 s (s + 1.9 w) / ((s^2 + 1.6 w s + w^2)(s + 0.3 w))."""
    from scipy.signal import impulse

    w, start = 0.05, 1e-3
    initial = {"attitude_wxyz": [np.cos(start / 2), np.sin(start / 2), 0, 0]}
    run = simulate(
        free_flyer(controller=LAW | {"bandwidth_rad_s": w}, initial=initial, duration_s=300)
    )
    poles = np.polymul([1, 1.6 * w, w * w], [1, 0.3 * w])
    expected = start * impulse(([1, 1.9 * w, 0], poles), T=run.time_s)[1]
    assert 2 * run.attitude_wxyz[:, 1] == approx(expected, abs=0.01 * start)


def test_a_half_turn_keeps_within_the_wheels_limits_and_barely_overshoots():
    initial = {"attitude_wxyz": [0.01, 1, 0, 0]}
    wheel = WHEEL | {"max_momentum_n_m_s": 1}
    run = simulate(free_flyer(wheel=wheel, controller=LAW, initial=initial, duration_s=300))
    assert abs(run.rate_rad_s).max() * INERTIA[0] < 0.5
    assert run.pointing_error_deg[np.argmax(run.pointing_error_deg < 1) :].max() < 3
    assert run.pointing_error_deg[-1] < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_a_spare_wheel_keeps_all_four_off_zero(seed):
    wheels = [{"axis": axis, "inertia_kg_m2": 0.02, **WHEEL} for axis in PYRAMID]
    wave = {"applied_torques": [{"torque_n_m": [1e-3, 2e-3, 0], "period_s": 900}]}
    scenario = free_flyer(craft={"wheels": wheels}, controller=LAW, environment=wave)
    run = simulate(scenario | {"duration_s": 4000, "uncertainty": "typical"}, seed=seed)
    assert abs(run.wheel_speed_rad_s[run.time_s > 2000]).min() > 0.1 * 4 / 0.02


def test_rods_hold_a_small_bias_on_three_wheels():
    changes = {
        "controller": LAW,
        "target.type": "inertial",
        "spacecraft.residual_dipole_a_m2": None,
    }
    run = simulate("cubesat_6u", overrides=changes | {"environment.gravity_gradient": False})
    assert abs(run.wheel_speed_rad_s[-2000:].mean(axis=0)) == approx([0.05 * 600] * 3, rel=0.25)


def test_slow_wheels_damp_a_nutation_that_is_faster_than_their_delay():
    """The nutation is at 0.7 rad/s, and the wheels answer 3 s late."""
    changes = {
        f"spacecraft.wheels.{n}.{k}": v for n in range(3) for k, v in (("delay_s", 1), ("lag_s", 2))
    }
    changes |= {"initial.wheel_speed_rad_s": [300, 0, 100], "initial.rate_rad_s": [0.01, 0.01, 0]}
    changes |= {"faults": [], "recovery": None, "dispersions": None, "requirement": None}
    run = simulate("cubesat_any_wheel_failure", overrides=changes | {"duration_s": 1000})
    assert run.pointing_error_deg[-100:].max() < 0.5


@pytest.mark.parametrize("samples", [1, 2])
def test_a_glitch_of_200_rpm_does_not_kick_the_wheel(samples):
    scenario = load_scenario(free_flyer(wheel=WHEEL, controller=LAW))
    controller, signals = scenario.onboard.build_controller(recovery=False), Signals.new()
    signals.measured.q_NB[0], torques = 1, []
    for step in range(200):
        signals.measured.time_s = step / 10
        signals.measured.wheel_speed[0] = 50 + 21 * (100 <= step < 100 + samples)
        controller.update(signals.measured, signals.mode)
        torques.append(controller.command.wheel_torque[0])
    assert torques == approx([WHEEL["coulomb_friction_n_m"]] * 200)


def test_the_bandwidth_follows_the_requirement_the_noise_and_the_delay():
    def bandwidth(**changes):
        return pid_bandwidth(load_scenario("microsat_100kg", changes, warn=False).known_craft)

    usual = bandwidth()
    assert bandwidth(requirement={"max_error_deg": 0.02}) > 1.2 * usual
    assert bandwidth(**{"sensors.rate_noise_deg_s": 0.5}) < 0.5 * usual
    assert bandwidth(**{"spacecraft.wheels.0.delay_s": 5}) < 0.25 / 5


def test_a_craft_with_two_wheels_is_told_to_use_auto():
    wheels = [{"axis": axis, "inertia_kg_m2": 0.02} for axis in np.eye(3)[:2]]
    with pytest.raises(InputError, match=r"span 2 of the three axes.*law: auto"):
        load_scenario(free_flyer(craft={"wheels": wheels}, controller=LAW))


def test_random_craft_on_typical_hardware_hold_half_a_degree():
    peaks, _, alarms = np.transpose([fly_healthy(seed) for seed in range(2000, 2010)])
    assert np.median(peaks) < 0.15
    assert peaks.max() < 0.5
    assert not alarms.any()
