import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation
from support import (
    INERTIA,
    LOW_ORBIT,
    RODS,
    WHEEL_INERTIA,
    events_of,
    fault,
    free_flyer,
    random_inertia,
    random_rotation,
    rotation,
    vectors,
    wxyz,
)

from att_sim import ScenarioWarning, simulate

LAW = {"law": "quaternion_feedback"}


def commands(run):
    return np.column_stack([run.columns[f"wheel_command_rw_{axis}_n_m"] for axis in "xyz"])


@pytest.mark.parametrize("sign", [1, -1])
def test_the_command_is_eq_4_of_mahfouz_2020_for_q_and_minus_q(sign):
    random = np.random.default_rng(0)
    body, target, w, speed = *(random_rotation(random) for _ in "bt"), *random.normal(size=(2, 3))
    scenario = free_flyer(
        controller={**LAW, "kp_n_m": [1, 2, 3], "kd_n_m_s": 4},
        initial={"attitude_wxyz": sign * wxyz(body), "rate_rad_s": w, "wheel_speed_rad_s": speed},
        target={"attitude_wxyz": wxyz(target)},
    )
    q_e = wxyz(target.inv() * body)
    torque = np.cross(w, INERTIA * w + WHEEL_INERTIA * speed) - 4 * w - q_e[0] * q_e[1:] * [1, 2, 3]
    assert -commands(simulate(scenario))[0] == approx(torque)


def test_default_gains_give_the_documented_second_order_response():
    start = wxyz(Rotation.from_euler("x", 1, degrees=True))
    run = simulate(free_flyer(controller=LAW, initial={"attitude_wxyz": start}, step_s=0.002))
    wn, zeta, t = 0.5, 0.9, run.time_s
    wd = wn * np.sqrt(1 - zeta**2)
    expected = np.exp(-zeta * wn * t) * (np.cos(wd * t) + zeta * wn / wd * np.sin(wd * t))
    assert run.pointing_error_deg == approx(np.abs(expected), abs=2e-3)


@pytest.mark.parametrize("count", [3, 4, 5, 6, 7, 8, 32])
def test_default_gains_bring_any_craft_to_any_target(count):
    random = np.random.default_rng(count)
    axes = [*random_rotation(random).as_matrix(), *random.normal(size=(count - 3, 3))]
    limits = {"inertia_kg_m2": 0.01, "max_torque_n_m": 0.1, "max_momentum_n_m_s": 3}
    target = random_rotation(random)
    scenario = {
        "duration_s": 900,
        "step_s": random.choice([0.1, 1, 4]),
        "spacecraft": {
            "inertia_kg_m2": random_inertia(random),
            "wheels": [{"axis": axis, **limits} for axis in axes],
        },
        "initial": {"attitude_wxyz": wxyz(random_rotation(random))},
        "target": {"attitude_wxyz": wxyz(target)},
    }
    assert (target.inv() * rotation(simulate(scenario).attitude_wxyz[-1])).magnitude() < 1e-6


def test_nadir_puts_z_at_the_zenith_and_y_along_the_orbit_normal():
    orbit = {"semi_major_axis_km": 7500, "eccentricity": 0.08, "inclination_deg": 120}
    run = simulate(
        free_flyer(controller=LAW, orbit=orbit, target={"type": "nadir"}, duration_s=7e3)
    )
    position = vectors(run.columns, "position_gcrf", "m")
    zenith = position / np.linalg.norm(position, axis=1, keepdims=True)
    normal = np.cross(zenith[0], zenith[1000])
    attitude = rotation(run.attitude_wxyz)
    assert np.abs(attitude.apply([0, 0, 1]) - zenith).max() < 1e-5
    assert np.abs(attitude.apply([0, 1, 0]) - normal / np.linalg.norm(normal)).max() < 1e-5


def test_a_nadir_offset_points_another_body_axis_down():
    x_down = {"type": "nadir", "attitude_wxyz": wxyz(Rotation.from_euler("y", 90, degrees=True))}
    run = simulate(free_flyer(controller=LAW, orbit=LOW_ORBIT, target=x_down, duration_s=500))
    position = vectors(run.columns, "position_gcrf", "m")[-1]
    down = rotation(run.attitude_wxyz[-1]).apply([1, 0, 0])
    assert down == approx(-position / np.linalg.norm(position), abs=1e-6)


def test_magnetorquers_empty_the_wheels_while_the_attitude_holds():
    scenario = free_flyer(
        controller=LAW,
        craft={"magnetorquers": RODS},
        orbit=LOW_ORBIT,
        environment={"gravity_gradient": False},
        initial={"wheel_speed_rad_s": [20, -15, 10]},
        duration_s=11000,
        step_s=0.5,
    )
    run = simulate(scenario)
    assert np.linalg.norm(run.wheel_speed_rad_s[-1]) < 0.1
    assert run.pointing_error_deg.max() < 1e-3
    idle = simulate(scenario, overrides={"controller.unloading_gain_per_s": 0})
    assert idle.wheel_speed_rad_s[-1] == approx([20, -15, 10])


def test_the_lost_axis_has_the_gain_of_table_2():
    scenario = free_flyer(
        controller={**LAW, "kp_n_m": 5e-3, "kd_n_m_s": 1e-2},
        craft={"magnetorquers": RODS},
        orbit=LOW_ORBIT,
        faults=[fault("coast", 0, "rw_y")],
        initial={"rate_rad_s": [0, 0.01, 0]},
    )
    run = simulate(scenario)
    dipole = vectors(run.columns, "dipole_command", "a_m2")[0]
    magnetic = np.cross(dipole, vectors(run.columns, "field_body", "t")[0])
    assert magnetic - commands(run)[0] == approx([0, -0.05 * 1e-2 * 0.01, 0], abs=1e-15)


def test_a_craft_with_two_wheels_from_the_start_holds_nadir():
    wheels = [{"axis": axis, "inertia_kg_m2": 3e-5} for axis in ([1, 0, 1], [1, 0, -1])]
    changes = {"spacecraft.wheels": wheels, "faults": [], "supervisor": None}
    assert simulate("cubesat_wheel_failure", overrides=changes).pointing_error_deg.max() < 0.5


def test_an_axis_that_nothing_can_drive_is_warned_of_and_reported_unmet():
    scenario = free_flyer(
        controller={**LAW, "kd_n_m_s": 2, "lost_axis_gain": 1},
        faults=[fault("coast", 0, "rw_z")],
        initial={"rate_rad_s": [0, 0, 0.01]},
    )
    with pytest.warns(ScenarioWarning, match=r"torque about \[0.0, 0.0, 1.0\]"):
        run = simulate(scenario)
    assert vectors(run.columns, "unmet_torque", "n_m")[0] == approx([0, 0, -0.02])


def test_a_weakened_wheel_is_commanded_harder_once_that_is_known():
    start = {"attitude_wxyz": wxyz(Rotation.from_euler("x", 5, degrees=True))}
    healthy = simulate(free_flyer(controller=LAW, initial=start))
    faults = [fault("reduced_torque", 0, fraction=0.25)]
    weak = simulate(free_flyer(controller=LAW, initial=start, faults=faults))
    assert weak.pointing_error_deg == approx(healthy.pointing_error_deg)
    assert events_of(weak, "detection") == [(0, "rw_x is believed to give 25% of its torque")]
