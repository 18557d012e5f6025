"""Each law works with its default gains, or says before the run why it will not."""

import itertools
import warnings

import numpy as np
import pytest
from law_cases import FAMILIES
from laws_study import try_craft
from pytest import approx
from support import costly, doubtful, events_of, rotation

from att_sim import ScenarioWarning, list_laws, list_scenarios, simulate
from att_sim.recording.trajectory import fly_in_memory
from att_sim.scenario.loader import load_scenario
from att_sim.studies.reproduce.papers import petersen2016

DEEP_SPACE, PANELS = "deep_space_double_failure", "solar_panel_wheel_failure"
ONE_AXIS, SLEW = "single_axis_wheel_failure", "slew_after_wheel_failure"
OVERLOADED = {"target.boresight": [1, 1, 0], "target.direction": [1, 0, 0.577]}
OVERLOADED |= {"spacecraft.wheels.1.max_momentum_n_m_s": 0.6}
MOVING_SUN = {"environment.sun.orbit_normal": [0, 0, 1]}
FRICTION = {"spacecraft.wheels.*.coulomb_friction_n_m": 1e-3}
MISALIGNED = {"spacecraft.inertia_error.misalignment_deg": 1}
LARGE_CRAFT = {
    "duration_s": 3000,
    "step_s": 0.2,
    "spacecraft.inertia_kg_m2": [120, 150, 70],
    "spacecraft.wheels.*.inertia_kg_m2": 0.02,
    "spacecraft.wheels.*.max_torque_n_m": 0.1,
    "spacecraft.wheels.*.max_momentum_n_m_s": 4,
}
SUN_DEG_PER_S = 360 / (365.256 * 86400)


def test_every_law_that_steers_has_a_family_of_craft():
    assert set(FAMILIES) == set(list_laws()) - {"constant"}


@pytest.mark.parametrize("law", [costly(law) if "mpc" in law else law for law in FAMILIES])
def test_random_craft_that_it_accepts_without_a_warning_converge(law):
    """`make laws` flies 200 of each. These seeds are neither those nor the ones tuned on."""
    outcomes = (try_craft(law, seed) for seed in range(2000, 2200))
    accepted = (each.late for each in outcomes if each.reception == "accepted")
    late = list(itertools.islice(accepted, 3))
    assert np.less(late, FAMILIES[law].limit).tolist() == [True] * 3


@pytest.mark.parametrize("law", ["single_axis_a", "single_axis_b"])
def test_one_axis_goes_to_the_solution_that_the_wheels_can_hold(law):
    run = simulate(ONE_AXIS, overrides=OVERLOADED | {"recovery": {"law": law}})
    assert run.summary["pointing_error_deg"]["max"] < 0.01
    # The momentum is 60 deg from the boresight, so 15 deg from x or else from y.
    assert 0.0077 * abs(run.wheel_speed_rad_s[-1, :2]) == approx([0.821, 0.220], abs=0.005)


@pytest.mark.parametrize("law", ["so3_damped", "so3_joint", "so3_smooth"])
@pytest.mark.parametrize("craft", [{}, LARGE_CRAFT], ids=["CubeSat", "large"])
def test_a_slew_with_misaligned_inertia_keeps_within_3_degrees(law, craft):
    changes = {"recovery.law": law, **MISALIGNED, **craft}
    errors = simulate(SLEW, overrides=changes).pointing_error_deg
    assert errors.max() < 3
    assert errors[-1] < 0.5


def test_solar_lq_is_designed_at_the_speeds_that_the_faults_leave():
    changes = {"controller.design_speed_rad_s": None, "step_s": 10}
    run = simulate(
        DEEP_SPACE, overrides=changes | {"initial.wheel_speed_rad_s": [50, 50, 100, -173]}
    )
    assert run.summary["pointing_error_deg"]["max"] < 0.01
    assert run.wheel_speed_rad_s[-1, 0] == approx(50 - 173 / np.sqrt(3), rel=0.05)


@pytest.mark.parametrize("law", ["solar_lq", "auto"])
def test_a_moving_sun_is_followed_and_the_time_on_target_is_told(law):
    changes = MOVING_SUN | {"duration_s": 120 * 86400, "step_s": 20}
    changes |= {"controller": {"law": law}} if law == "auto" else {}
    hours = 0.5 / SUN_DEG_PER_S / 3600
    with pytest.warns(ScenarioWarning, match=f"within 0.5 deg of the target for {hours:.1f} h"):
        run = simulate(DEEP_SPACE, overrides=changes)
    # Sunlight has no torque about z only while the y face looks at the Sun.
    turn_deg = np.degrees(rotation(run.attitude_wxyz[-1]).as_rotvec())
    assert turn_deg[2] == approx(SUN_DEG_PER_S * run.time_s[-1], abs=2)
    assert np.hypot(*turn_deg[:2]) < (0.1 if law == "solar_lq" else 10)
    assert "the Sun has moved" in events_of(run, "control")[-1][1]


@pytest.mark.parametrize("law", ["panel_mpc", costly("dual_mode_mpc")])
def test_the_predictive_laws_converge_with_momentum_in_the_wheels(law):
    changes = {"initial.wheel_speed_rad_s": [0, 100, 100], "recovery.law": law, "duration_s": 4200}
    assert simulate(PANELS, overrides=changes).summary["pointing_error_deg"]["max"] < 0.01


@pytest.mark.parametrize("pair", petersen2016.DOUBLE_LOSSES)
@pytest.mark.parametrize("uncertainty", ["none", costly("typical")])
def test_auto_recovers_each_double_loss_of_petersens_craft_in_200_hours(pair, uncertainty):
    changes = petersen2016.double_loss(*pair) | {"duration_s": 220 * 3600}
    changes |= {"uncertainty": uncertainty, "spacecraft.wheels.*.max_torque_n_m": 0.1}
    run = simulate(DEEP_SPACE, overrides=changes)
    assert run.summary["requirement_met"]
    least_s = petersen2016.least_recovery_s(load_scenario(DEEP_SPACE, changes).last_craft, 0.0087)
    assert least_s == 0 or least_s < run.summary["settled_at_s"] - 72000 < 5 * least_s


def test_the_lower_bound_is_the_momentum_over_the_largest_torque_of_a_closed_form():
    # A black box has the torque P l (A . |s|) sin(angle from y), for a centre of mass l along y.
    black = {"environment.solar_pressure_model": "optical", "spacecraft.box.diffuse": 0}
    suns = abs(np.random.default_rng(1).normal(size=(200_000, 3)))
    suns /= np.linalg.norm(suns, axis=1, keepdims=True)
    torque = 1367 / 299792458 * 0.5 * (suns @ [12.5, 10, 5] * np.hypot(*suns.T[::2])).max()
    craft = load_scenario(DEEP_SPACE, black).last_craft
    momentum = 0.043 * (10 + 10 / np.sqrt(3))
    assert petersen2016.least_recovery_s(craft, 0) == approx(momentum / torque, rel=0.005)


@pytest.mark.parametrize(
    ("scenario", "changes", "message"),
    [
        (ONE_AXIS, OVERLOADED | {"recovery.solution": 1}, "hold 137%.*Solution 2 needs 37%"),
        (ONE_AXIS, FRICTION, "no integral action"),
        (ONE_AXIS, {"step_s": 50, "record_period_s": 50}, "too fast for a step of 50 s"),
        (SLEW, LARGE_CRAFT | MISALIGNED | {"recovery.k2_per_s": 1}, "Remove all three gains"),
        ("slew_tracking", {"initial.attitude_wxyz": [0.966, 0, 0, 0.259]}, "starts 30 deg off"),
        (DEEP_SPACE, FRICTION, "no integral action"),
        ("deep_space_fine_pointing", {"initial.attitude_wxyz": [1, 0.1, -0.1, 0]}, "model swings"),
        ("deep_space_steering", {"duration_s": 9e4, "requirement.after_s": 0}, "flies for 5 h"),
        (PANELS, {"spacecraft.wheels.*.coulomb_friction_n_m": 2e-6}, "model has no friction"),
        (
            PANELS,
            {"initial.wheel_speed_rad_s": [0, 100, 100], "recovery.angle_weights": [1, 1, 1]},
            "angle weights are too low",
        ),
        (
            "cubesat_wheel_failure",
            {"faults.0.wheel": "rw_z", "duration_s": 86400},
            "no magnetorquer can turn",
        ),
        ("cubesat_yaw_wheel_failure", {"faults.0.wheel": "rw_x"}, "made for a lost yaw wheel"),
    ],
)
def test_a_law_that_is_warned_of_does_miss(scenario, changes, message):
    with pytest.warns(ScenarioWarning, match=f"may not converge: .*{message}"):
        checked = load_scenario(scenario, changes)
    if scenario in (PANELS, "cubesat_yaw_wheel_failure", "slew_tracking"):
        return  # these are slow to fly, or miss only from some starts
    assert not fly_in_memory(checked).summary["requirement_met"]


def test_of_the_shipped_scenarios_only_the_law_that_seldom_holds_is_warned_of():
    warned = set()
    for name in list_scenarios():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            load_scenario(name)
        warned |= {name for each in caught if "may not converge" in str(each.message)}
    assert warned == {"cubesat_singularity_avoidance"}


@pytest.mark.parametrize(
    ("scenario", "key", "given", "released"),
    [
        (SLEW, "recovery", {"k3_n_m_s": 0.1}, {"k1_per_s": 0.1, "k2_per_s": 1}),
        (
            DEEP_SPACE,
            "controller",
            {},
            {"angle_weights": [10] * 3, "rate_weights": [0.01] * 3, "acceleration_weight": 1000},
        ),
        (
            PANELS,
            "recovery",
            {"panel_angle_weight": 0.1},
            {"period_s": 10, "trim_deg": 2.5, "angle_weights": [1] * 3}
            | {
                "rate_weights": [1e5, 1e3, 1e3],
                "panel_rate_weight": 1e3,
                "acceleration_weight": 1e-4,
            },
        ),
    ],
)
@doubtful
def test_with_one_gain_given_the_others_have_the_values_of_format_1(scenario, key, given, released):
    def flown(gains):
        changes = {f"{key}.{name}": value for name, value in gains.items()}
        changes |= {"duration_s": 80_000 if scenario == DEEP_SPACE else 60, "requirement": None}
        return simulate(scenario, overrides=changes).attitude_wxyz

    assert np.array_equal(flown(given), flown(given | released))
