"""Limits, friction, faults and imbalance, against closed forms for motion about one axis."""

import numpy as np
import pytest
from pytest import approx
from support import INERTIA, WHEEL_INERTIA, events_of, fault, free_flyer

from att_sim import ScenarioWarning, simulate

J, JS = INERTIA[0], WHEEL_INERTIA
RELATIVE_INERTIA = JS * (J - JS) / J  # resists a change of speed relative to the body
SPINNING = {"wheel_speed_rad_s": [50, 0, 0]}


def motor_torque(run):
    return run.columns["wheel_torque_rw_x_n_m"]


def test_motor_torque_is_positive_on_the_wheel_and_clipped():
    run = simulate(free_flyer([0.5, 0, 0], wheel={"max_torque_n_m": 0.01}))
    assert run.wheel_speed_rad_s[:, 0] == approx(0.01 * run.time_s / RELATIVE_INERTIA)
    assert run.rate_rad_s[:, 0] == approx(-0.01 * run.time_s / (J - JS))
    assert events_of(run, "saturation") == [(0, "rw_x reaches its torque limit")]


@pytest.mark.parametrize("step_s", [0.1, 20])
def test_a_full_wheel_gives_no_more_torque(step_s):
    limit = {"max_momentum_n_m_s": 0.3}
    run = simulate(free_flyer([0.04, 0, 0], wheel=limit, step_s=step_s, duration_s=60))
    full_at_s = 0.3 / JS * RELATIVE_INERTIA / 0.04
    assert run.wheel_speed_rad_s[:, 0].max() * JS == approx(0.3, rel=1e-12)
    assert run.rate_rad_s[run.time_s > full_at_s, 0] == approx(-0.3 / J, rel=1e-12)
    assert motor_torque(run)[-1] == approx(0, abs=1e-14)
    turned = 2 * np.arctan2(run.attitude_wxyz[-1, 1], run.attitude_wxyz[-1, 0])
    assert turned == approx(-0.3 / J * (60 - full_at_s / 2), abs=1e-5)
    [(time_s, _)] = events_of(run, "saturation")
    assert time_s == approx(full_at_s, abs=0.02)


def test_a_full_wheel_can_still_brake():
    run = simulate(free_flyer([-0.01, 0, 0], wheel={"max_momentum_n_m_s": 1}, initial=SPINNING))
    assert run.wheel_speed_rad_s[-1, 0] == approx(50 - 0.01 * 20 / RELATIVE_INERTIA)


@pytest.mark.parametrize("step_s", [0.1, 3])
def test_a_coasting_wheel_with_friction_stops_and_stays_stopped(step_s):
    scenario = free_flyer(
        [0.01, 0, 0],
        wheel={"coulomb_friction_n_m": 0.05},
        initial=SPINNING,
        faults=[fault("coast", 0)],
        step_s=step_s,
        duration_s=60,
    )
    run = simulate(scenario)
    expected = np.maximum(0, 50 - 0.05 * run.time_s / RELATIVE_INERTIA)
    assert run.wheel_speed_rad_s[:, 0] == approx(expected, abs=1e-9)
    assert (run.wheel_speed_rad_s[expected == 0] == 0).all()


def test_a_stopped_wheel_does_not_chatter_on_a_tumbling_body():
    initial = {"wheel_speed_rad_s": [5, -3, 2], "rate_rad_s": [0.1, -0.2, 0.15]}
    run = simulate(free_flyer(wheel={"coulomb_friction_n_m": 0.02}, initial=initial))
    assert (run.wheel_speed_rad_s[run.time_s > 6] == 0).all()


@pytest.mark.parametrize(("torque", "net"), [(0.009, 0), (0.03, 0.02), (-0.03, -0.02)])
def test_a_stopped_wheel_starts_only_past_its_friction(torque, net):
    run = simulate(free_flyer([torque, 0, 0], wheel={"coulomb_friction_n_m": 0.01}))
    assert run.wheel_speed_rad_s[-1, 0] == approx(net * 20 / RELATIVE_INERTIA)


def test_friction_changes_sides_as_a_driven_wheel_passes_through_zero():
    run = simulate(free_flyer([-0.1, 0, 0], wheel={"coulomb_friction_n_m": 0.02}, initial=SPINNING))
    stopped_s = 50 * RELATIVE_INERTIA / 0.12
    expected = -0.08 * (20 - stopped_s) / RELATIVE_INERTIA
    assert run.wheel_speed_rad_s[-1, 0] == approx(expected, rel=1e-4)


def test_viscous_friction_slows_a_wheel_exponentially():
    run = simulate(free_flyer(wheel={"viscous_friction_n_m_s": 2e-3}, initial=SPINNING))
    expected = 50 * np.exp(-2e-3 * run.time_s / RELATIVE_INERTIA)
    assert run.wheel_speed_rad_s[:, 0] == approx(expected, rel=1e-4)


def test_a_seized_wheel_hands_its_momentum_to_the_body_at_the_stated_time():
    run = simulate(free_flyer(initial=SPINNING, faults=[fault("seize", 10.04)]))
    assert (run.wheel_speed_rad_s[run.time_s > 10.04, 0] == 0).all()
    assert run.rate_rad_s[-1] == approx([50 * JS / J, 0, 0])
    assert np.radians(run.pointing_error_deg[-1]) == approx(50 * JS / J * 9.96, rel=1e-9)


def test_a_wheel_spins_down_with_its_time_constant_whatever_is_commanded():
    faults = [fault("spin_down", 0, time_constant_s=4)]
    run = simulate(free_flyer([0.1, 0, 0], initial=SPINNING, faults=faults, step_s=5))
    assert run.wheel_speed_rad_s[:, 0] == approx(50 * np.exp(-run.time_s / 4), rel=1e-12)
    turned = 50 * JS / J * (20 - 4 * (1 - np.exp(-5)))
    assert np.radians(run.pointing_error_deg[-1]) == approx(turned, rel=1e-6)


@pytest.mark.parametrize(
    ("broken", "after"),
    [
        (fault("coast", 10), 0),
        (fault("reduced_torque", 10, fraction=0.25), 0.005),
        (fault("stuck_torque", 10, torque_n_m=-0.003), -0.003),
        (fault("stuck_torque", 10), 0.02),
    ],
)
def test_a_fault_changes_the_motor_torque(broken, after):
    recovery = {"law": "constant", "wheel_torque_n_m": [0.02 if after != 0.02 else 0, 0, 0]}
    run = simulate(free_flyer([0.02, 0, 0], faults=[broken], recovery=recovery))
    assert motor_torque(run)[1:101] == approx(0.02)
    assert motor_torque(run)[101:] == approx(after)
    assert run.wheel_speed_rad_s[-1, 0] == approx(10 * (0.02 + after) / RELATIVE_INERTIA)


def test_a_milder_fault_does_not_heal_a_wheel():
    faults = [fault("stuck_torque", 12, torque_n_m=0.1), fault("seize", 5)]
    with pytest.warns(ScenarioWarning, match="faults.0: changes nothing"):
        run = simulate(free_flyer(initial=SPINNING, faults=faults))
    assert run.wheel_speed_rad_s[-1, 0] == 0


def shaken(speed, step_s, duration_s, imbalance):
    changes = {f"spacecraft.wheels.0.{key}": value for key, value in imbalance.items()}
    scenario = free_flyer(
        wheel={"inertia_kg_m2": 1e-7},
        initial={"wheel_speed_rad_s": [speed, 0, 0]},
        step_s=step_s,
        duration_s=duration_s,
    )
    return simulate(scenario, overrides=changes)


def test_resolved_dynamic_imbalance_is_a_torque_of_d_omega_squared_that_turns_with_the_wheel():
    run = shaken(100, 1e-4, 0.1, {"dynamic_imbalance_kg_m2": 1e-6})
    torque = np.diff(run.momentum_n_m_s, axis=0) / 1e-4
    assert np.linalg.norm(torque, axis=1) == approx(1e-6 * 100**2, rel=1e-4)
    assert np.diff(np.unwrap(np.arctan2(torque[:, 2], torque[:, 1]))) == approx(0.01, rel=1e-3)


def test_resolved_static_imbalance_acts_through_its_arm():
    run = shaken(100, 1e-4, 0.1, {"static_imbalance_kg_m": 1e-6, "position_m": [0, 0, 0.3]})
    torque = np.diff(run.momentum_n_m_s, axis=0) / 1e-4
    assert np.abs(torque).max(axis=0) == approx([0.3 * 1e-6 * 100**2, 0, 0], rel=1e-3, abs=1e-7)


def test_a_wheel_that_turns_once_a_step_is_not_aliased_into_a_steady_torque():
    speed = 2 * np.pi * 10 / 0.1
    run = shaken(speed, 0.1, 100, {"dynamic_imbalance_kg_m2": 1e-6})
    # Sampled once a step, the torque would add up to 40 N m s.
    assert np.abs(run.momentum_n_m_s - run.momentum_n_m_s[0]).max() < 2 * 1e-6 * speed
