"""The look-ahead law: its gains against the Riccati equation, and its flights."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm
from support import doubtful, fault, random_rotation, rotation, wxyz

from att_control.laws.magnetic_lq import law as magnetic_lq
from att_control.laws.magnetic_lq.forecast import DISTURBANCE_LIFE_S, Forecast
from att_sim import InputError, simulate
from att_sim.scenario.loader import load_scenario

LAW = {"recovery": {"law": "magnetic_lq"}, "requirement": {"after_fault_s": 5680}}


def test_the_gains_are_those_of_the_textbook_riccati_recursion():
    craft = load_scenario("cubesat_6u", {"target.type": "inertial"}).known_craft
    spacing_s, dipole, angle, weight, moment = 30.0, 0.1, 0.01, 5e4, craft.inertia_B[2, 2]
    craft = craft.with_health(np.array([1.0, 1.0, 0.0]))
    forecast = Forecast(craft, spacing_s, np.eye(1) / angle**2, weight * np.eye(3), dipole)
    found = np.zeros((3, 10))
    forecast.write_gains(0, np.zeros((1, 3)), found[None, None])

    # The states are the yaw angle and the momentum; the inputs are torques.
    joint = np.zeros((7, 7))
    joint[0, 3], joint[1:4, 4:] = 1 / moment, np.eye(3)
    moving, torque_effect = np.hsplit(expm(spacing_s * joint)[:4], [4])
    # Three more states are the outside torque, which fades.
    fading = np.exp(-spacing_s / DISTURBANCE_LIFE_S) * np.eye(3)
    a = np.block([[moving, torque_effect], [np.zeros((3, 4)), fading]])
    ends = craft.mission.field_on_target(spacing_s * np.arange(97))
    cost, weights = np.zeros((7, 7)), np.diag([angle**-2, weight, weight, weight, 0, 0, 0])
    for field in ((ends[1:] + ends[:-1]) / 2)[::-1]:
        torques = dipole * np.cross(np.eye(3), field).T
        b = np.vstack([torque_effect @ torques, np.zeros((3, 3))])
        gain = np.linalg.solve(np.eye(3) + b.T @ cost @ b, b.T @ cost @ a)
        cost = weights + a.T @ cost @ (a - b @ gain)
    assert found[:, 2:9] == approx(torques @ gain, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_it_holds_any_skewed_layout_inclination_and_target_within_3_degrees(seed):
    random = np.random.default_rng(seed)
    changes = {
        f"spacecraft.wheels.{index}.axis": axis
        for index, axis in enumerate(random_rotation(random).as_matrix())
    }
    changes["orbit.inclination_deg"] = random.uniform(25, 100)
    if seed % 2:
        changes["target"] = {"type": "inertial", "attitude_wxyz": wxyz(random_rotation(random))}
    changes["faults"] = [fault("coast", random.uniform(0, 5000), f"rw_{'xyz'[seed % 3]}")]
    run = simulate("cubesat_6u", seed=seed, overrides=LAW | changes)
    assert run.summary["pointing_error_deg"]["max"] < 3


def test_it_builds_a_bias_only_where_the_field_comes_near_the_lost_axis():
    def stored(wheel):
        changes = LAW | {"faults": [fault("coast", 10, wheel)], "orbit.inclination_deg": 87}
        return 5e-5 * simulate("cubesat_6u", overrides=changes).wheel_speed_rad_s[-1000:].mean(0)

    assert stored("rw_z") == approx([0, 0.5 * 0.03, 0], abs=1e-3)
    assert stored("rw_y") == approx([0, 0, 0], abs=1e-3)


@pytest.mark.filterwarnings("ignore:.*gives the wheel a top speed")
def test_wheels_far_larger_than_the_rods_get_a_bias_that_can_be_built():
    changes = {f"spacecraft.wheels.{index}.max_momentum_n_m_s": 1 for index in range(3)}
    run = simulate("cubesat_6u", overrides=LAW | changes | {"faults": [fault("coast", 10, "rw_z")]})
    filled_in_half_an_orbit = 0.5 * 3e-5 * 5677 / 2
    bias = 5e-5 * run.wheel_speed_rad_s[-1000:, 1].mean()
    assert bias == approx(filled_in_half_an_orbit / 2, rel=0.05)
    assert run.summary["pointing_error_deg"]["max"] < 3


@pytest.mark.parametrize("lost", range(3))
def test_it_rejects_a_steady_torque_about_the_lost_axis(lost, monkeypatch):
    """The torque is a tenth of what the rods give."""

    def mean_error():
        changes = {"faults": [fault("coast", 10, f"rw_{'xyz'[lost]}")], "target.type": "inertial"}
        changes["environment.applied_torques"] = [{"torque_n_m": 1.2e-6 * np.eye(3)[lost]}]
        run = simulate("cubesat_6u", overrides=LAW | changes)
        return abs(np.median(rotation(run.attitude_wxyz[2000:]).as_rotvec(degrees=True)[:, lost]))

    rejected = mean_error()
    monkeypatch.setattr(magnetic_lq, "_OBSERVER_RATE_PER_S", 0.0)
    print(rejected, mean_error())
    assert rejected < min(0.05, mean_error() / 3)


def test_friction_five_times_the_nominal_costs_it_no_accuracy():
    def rms_deg(scale):
        changes = {f"spacecraft.wheels.{index}.true_friction_scale": scale for index in range(3)}
        changes["faults"] = [fault("coast", 10, "rw_z")]
        return simulate("cubesat_6u", overrides=LAW | changes).summary["pointing_error_deg"]["rms"]

    assert rms_deg(5) < 1.2 * rms_deg(1)


@doubtful
def test_it_swings_less_than_pitch_bias_while_the_bias_builds():
    def worst_deg(law):
        changes = {"recovery": {"law": law}, "duration_s": 7000, "requirement": None}
        runs = (
            simulate(
                "cubesat_yaw_wheel_failure", overrides=changes | {"orbit.true_anomaly_deg": at}
            )
            for at in range(0, 360, 30)
        )
        return max(run.pointing_error_deg.max() for run in runs)

    assert worst_deg("magnetic_lq") < worst_deg("pitch_bias") / 2


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"spacecraft.magnetorquers": None}, "needs magnetorquers on two axes"),
        (
            {"spacecraft.magnetorquers": [{"axis": axis} for axis in np.eye(3)]},
            "limits of the rods",
        ),
        ({"recovery.bias_share": 0.5}, "cannot hold a bias"),
    ],
)
def test_a_craft_that_it_cannot_fly_is_refused(changes, reason):
    with pytest.raises(InputError, match=reason):
        simulate("cubesat_6u", overrides=LAW | {"faults": [fault("coast", 9, "rw_y")]} | changes)
