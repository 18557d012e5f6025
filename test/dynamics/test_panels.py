"""Hinged, flexing panels in the plant."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from support import events_of, fault, free_flyer, random_inertia, rotation, vectors

from att_sim import InputError, simulate
from att_sim.scenario.loader import load_scenario
from att_sim.studies.reproduce.papers import jin2022

FLAT = {"axis": [0, 1, 0], "normal": [0, 0, 1], "area_m2": 1, "center_m": [0, 1, 0]}


def with_panels(panels, rates_deg_s, torques=(0, 0, 0), **keys):
    scenario = free_flyer(torques, craft={"panels": panels}, **keys)
    scenario["controller"]["panel_rate_deg_s"] = rates_deg_s
    return scenario


def random_panel(random):
    mode = {"frequency_hz": random.uniform(0.2, 2), "damping_ratio": random.uniform(0, 0.05)}
    return {
        **FLAT,
        "axis": random.normal(size=3),
        "inertia_kg_m2": 0.1 * random_inertia(random),
        "modes": [{**mode, "coupling_sqrt_kg_m": random.normal(0, 0.4, 3)}],
    }


def body_momentum(panels, w, speeds, angles, rates, mode_rates):
    """Sum the parts of Eq. 4 of Jin and Li (2022) for the free flyer, one by one."""
    total = np.diag([10, 8, 9]) @ w + 0.02 * speeds
    for panel, angle, rate, mode_rate in zip(panels, angles, rates, mode_rates, strict=True):
        axis = panel["axis"] / np.linalg.norm(panel["axis"])
        turn, own = Rotation.from_rotvec(angle * axis).as_matrix(), panel["inertia_kg_m2"]
        total += turn @ own @ turn.T @ (w + rate * axis) - own @ w
        total += turn @ panel["modes"][0]["coupling_sqrt_kg_m"] * mode_rate
    return total


def joint_columns(run, name, unit, suffix=""):
    return np.column_stack([run.columns[f"{name}_panel_{n}{suffix}_{unit}"] for n in (1, 2)])


@pytest.mark.parametrize("seed", range(8))
def test_momentum_is_conserved_with_panels_moving_flexing_and_stopping(seed):
    random = np.random.default_rng(seed)
    panels = [random_panel(random), {**random_panel(random), "max_angle_deg": 60}]
    start = {"rate_rad_s": random.normal(0, 0.1, 3), "panel_angle_deg": random.uniform(-30, 30, 2)}
    start["wheel_speed_rad_s"] = random.normal(0, 20, 3)
    torques, faults = random.normal(0, 0.05, 3), [fault("seize", 7.03)]
    run = simulate(with_panels(panels, [20, -9], torques, initial=start, faults=faults))
    states = zip(
        run.rate_rad_s,
        run.wheel_speed_rad_s,
        np.radians(joint_columns(run, "panel_angle", "deg")),
        np.radians(joint_columns(run, "panel_rate", "deg_s")),
        joint_columns(run, "deflection_rate", "sqrt_kg_m_s", "_mode_1"),
        strict=True,
    )
    momentum = rotation(run.attitude_wxyz).apply([body_momentum(panels, *row) for row in states])
    assert abs(joint_columns(run, "deflection", "sqrt_kg_m", "_mode_1")).max() > 1e-4
    assert abs(momentum - momentum[0]).max() < 1e-8 * np.linalg.norm(momentum[0])
    assert run.momentum_n_m_s == approx(momentum, abs=1e-12)


def test_the_motion_is_that_of_an_independent_integration():
    random = np.random.default_rng(1)
    panels, rates = [random_panel(random), random_panel(random)], np.radians([15, -25])
    axes = [panel["axis"] / np.linalg.norm(panel["axis"]) for panel in panels]
    modes = [panel["modes"][0] for panel in panels]

    def momenta(time_s, speeds):
        """Return the body's and the modes' momenta for (w, modal rates), wheels locked."""
        w, mode_rates = speeds[:3], speeds[3:]
        modal = [
            mode_rate
            + Rotation.from_rotvec(rate * time_s * axis).apply(mode["coupling_sqrt_kg_m"])
            @ (w + rate * axis)
            for mode, mode_rate, rate, axis in zip(modes, mode_rates, rates, axes, strict=True)
        ]
        return np.append(body_momentum(panels, w, 0, rates * time_s, rates, mode_rates), modal)

    def speeds_of(time_s, state):
        offset = momenta(time_s, np.zeros(5))
        mass = np.column_stack([momenta(time_s, unit) - offset for unit in np.eye(5)])
        return np.linalg.solve(mass, state[:5] - offset)

    def slopes(time_s, state):
        speeds = speeds_of(time_s, state)
        frequencies = 2 * np.pi * np.array([mode["frequency_hz"] for mode in modes])
        damping = 2 * frequencies * [mode["damping_ratio"] for mode in modes]
        forces = -damping * speeds[3:] - frequencies**2 * state[5:]
        return [*np.cross(state[:3], speeds[:3]), *forces, *speeds[3:]]

    w = np.array([0.05, -0.1, 0.08])
    start = [*(np.array([10, 8, 9]) * w), *(mode["coupling_sqrt_kg_m"] @ w for mode in modes), 0, 0]
    end = solve_ivp(slopes, (0, 3), start, "DOP853", rtol=1e-9, atol=1e-11).y[:, -1]
    seized = [fault("seize", 0, f"rw_{axis}") for axis in "xyz"]
    keys = {"duration_s": 3, "initial": {"rate_rad_s": w}, "faults": seized}
    run = simulate(with_panels(panels, np.degrees(rates), **keys))
    assert run.rate_rad_s[-1] == approx(speeds_of(3, end)[:3], abs=1e-6)
    assert joint_columns(run, "deflection", "sqrt_kg_m", "_mode_1")[-1] == approx(end[5:], abs=1e-6)


def test_a_panel_keeps_to_its_rate_and_travel_at_a_coarse_step():
    panel = {**FLAT, "max_angle_deg": 10, "max_rate_deg_s": 1, "inertia_kg_m2": [1, 1, 1]}
    run = simulate(with_panels([panel], [50], step_s=4))
    assert run.columns["panel_angle_panel_1_deg"] == approx([0, 4, 8, 10, 10, 10])
    # The bus turns back by the panel's share of the inertia.
    assert np.degrees(rotation(run.attitude_wxyz[-1]).as_rotvec()) == approx([0, -10 / 7.98, 0])
    assert [detail for _, detail in events_of(run, "saturation")] == [
        "panel_1 reaches its rate limit",
        "panel_1 reaches its angle limit",
    ]


@pytest.mark.parametrize(
    ("changes", "torque", "tolerance"),
    [
        ({"initial": {"panel_angle_deg": [45, 0]}}, [3.0201e-7, 0, 9.834e-8], 1e-3),
        ({"initial.panel_angle_deg": [20, -10]}, [7.7805e-8, 0, 1.28778e-7], 1e-4),
        ({"initial": {"panel_angle_deg": [0, 2.049]}}, [-0.8e-9, 0, -9.93e-9], 5e-3),
    ],
)
def test_the_panels_give_the_torque_of_equation_10(changes, torque, tolerance):
    changes = {**changes, "duration_s": 1, "requirement": None, "recovery": {"law": "constant"}}
    run = simulate(jin2022.THREE_AXES, overrides=changes)
    found = vectors(run.columns, "solar_pressure_torque", "n_m")[0]
    assert found == approx(torque, rel=tolerance, abs=1e-20)


def test_a_panel_is_pushed_alike_from_behind():
    sunlit = {"environment": {"sun": {"direction": [0.6, 0, 0.8]}}, "duration_s": 0.1}
    front, back = (
        simulate(with_panels([FLAT], [0], initial={"panel_angle_deg": [angle]}, **sunlit)).columns
        for angle in (10, 190)
    )
    assert front["solar_pressure_torque_x_n_m"][0] == approx(back["solar_pressure_torque_x_n_m"][0])
    assert front["solar_pressure_torque_x_n_m"][0] < -1e-6


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spacecraft.panels.0.inertia_kg_m2": [2.2e-3, 0.37e-3, 2.95e-3]}, "no body has"),
        ({"spacecraft.panels.0.name": "rw_y"}, 'two joints are named "rw_y"'),
        ({"initial.panel_angle_deg": [50, 0]}, "Keep within 45 deg"),
        ({"initial.panel_angle_deg": [5]}, "has 1 values for 2 panels"),
        (
            {**jin2022.FLEXIBLE, "spacecraft.panels.0.modes.0.coupling_sqrt_kg_m": [0.175, 0, 0]},
            "is too small for the panels and their modes",
        ),
    ],
)
def test_panels_that_cannot_be_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(jin2022.THREE_AXES, changes)
