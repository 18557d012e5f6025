import json

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from support import (
    INERTIA,
    LOW_ORBIT,
    RODS,
    WHEEL_INERTIA,
    fault,
    free_flyer,
    random_inertia,
    random_rotation,
    rotation,
    shared_data,
    vectors,
    wxyz,
)
from transforms3d.quaternions import qmult

from att_dynamics.as_built import as_built
from att_sim import simulate
from att_sim.scenario.loader import load_scenario


def test_plant_follows_basilisks_gyrostat():
    truth = json.loads(shared_data("gyrostat_truth.json").read_text())
    run = simulate("open_loop_gyrostat")
    for state in truth["states"]:
        row = state["t"]
        assert (rotation(run.attitude_wxyz[row]).inv() * rotation(state["q"])).magnitude() < 1e-7
        assert run.rate_rad_s[row] == approx(state["omega"], abs=1e-8)
        assert run.wheel_speed_rad_s[row] == approx(state["wheel_speed"], abs=1e-8)
        assert run.momentum_n_m_s[row] == approx(state["H_inertial"], abs=1e-12)


def random_craft(random, *, ideal):
    count = random.integers(2, 9)
    axes = random.normal(size=(count, 3))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    spin = random.uniform(0.005, 0.1, count)
    wheels = [
        {"name": f"w{i}", "axis": axes[i], "inertia_kg_m2": spin[i]}
        | {"viscous_friction_n_m_s": random.choice([0, 1e-4])}
        for i in range(count)
    ]
    for wheel in [] if ideal else wheels:
        wheel["max_torque_n_m"] = 0.05
        wheel["max_momentum_n_m_s"] = wheel["inertia_kg_m2"] * random.uniform(30, 60)
        wheel["coulomb_friction_n_m"] = random.choice([0, 1e-6, 0.01])
    inertia = random_inertia(random)
    scenario = {
        "duration_s": 60,
        "step_s": random.choice([0.05, 0.5, 5]),
        "spacecraft": {"inertia_kg_m2": inertia, "wheels": wheels},
        "initial": {
            "attitude_wxyz": wxyz(random_rotation(random)),
            "rate_rad_s": random.normal(0, 0.1, 3),
            "wheel_speed_rad_s": random.uniform(-30, 30, count),
        },
        "controller": {"law": "constant", "wheel_torque_n_m": random.normal(0, 0.03, count)},
    }
    return scenario, inertia, axes, spin


@pytest.mark.parametrize("seed", range(8))
def test_plant_agrees_with_eulers_equations_solved_by_scipy(seed):
    scenario, inertia, axes, spin = random_craft(np.random.default_rng(seed), ideal=True)
    motor = scenario["controller"]["wheel_torque_n_m"]
    viscous = np.array([w["viscous_friction_n_m_s"] for w in scenario["spacecraft"]["wheels"]])

    def slope(_, state):
        q, w, speed = state[:4], state[4:7], state[7:]
        torque = motor - viscous * speed
        momentum = inertia @ w + (spin * speed) @ axes
        free_inertia = inertia - (axes.T * spin) @ axes
        w_dot = np.linalg.solve(free_inertia, -np.cross(w, momentum) - torque @ axes)
        return [*(0.5 * qmult(q, [0, *w])), *w_dot, *(torque / spin - axes @ w_dot)]

    start = np.concatenate(list(scenario["initial"].values()))
    end = solve_ivp(slope, (0, 60), start, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    run = simulate(scenario)
    assert (rotation(run.attitude_wxyz[-1]).inv() * rotation(end[:4])).magnitude() < 1e-5
    assert run.rate_rad_s[-1] == approx(end[4:7], abs=1e-5)
    assert run.wheel_speed_rad_s[-1] == approx(end[7:], abs=1e-4)


@pytest.mark.filterwarnings("ignore::att_sim.ScenarioWarning")
@pytest.mark.parametrize("seed", range(60))
def test_momentum_and_limits_hold_for_a_random_craft_with_random_faults(seed):
    random = np.random.default_rng(seed)
    scenario, inertia, axes, spin = random_craft(random, ideal=False)
    kinds = [
        ("coast", {}),
        ("seize", {}),
        ("spin_down", {"time_constant_s": 10 ** random.uniform(-3, 1)}),
        ("reduced_torque", {"fraction": random.uniform()}),
        ("stuck_torque", {"torque_n_m": random.uniform(-0.05, 0.05)}),
    ]
    scenario["faults"] = [
        fault(kinds[k][0], random.uniform(0, 60), f"w{random.integers(len(axes))}", **kinds[k][1])
        for k in random.integers(5, size=4)
    ]
    run = simulate(scenario)
    assert run.summary["status"] == "completed"
    momentum_B = run.rate_rad_s @ inertia + (run.wheel_speed_rad_s * spin) @ axes
    momentum_N = rotation(run.attitude_wxyz).apply(momentum_B)
    assert np.abs(momentum_N - momentum_N[0]).max() < 1e-9 * np.linalg.norm(momentum_N[0])
    for index, wheel in enumerate(scenario["spacecraft"]["wheels"]):
        stored = np.abs(run.wheel_speed_rad_s[:, index]) * spin[index]
        assert stored.max() <= wheel["max_momentum_n_m_s"] * (1 + 1e-12)
        assert np.abs(run.columns[f"wheel_torque_w{index}_n_m"]).max() <= 0.05 * (1 + 1e-9)


def test_a_free_tumble_keeps_its_energy_at_a_coarse_step():
    run = simulate(free_flyer(duration_s=600, step_s=10, initial={"rate_rad_s": [0.3, 0.2, -0.4]}))
    w, speed = run.rate_rad_s, run.wheel_speed_rad_s
    energy = w**2 @ (INERTIA - WHEEL_INERTIA) + WHEEL_INERTIA * np.sum((w + speed) ** 2, axis=1)
    assert energy == approx(energy[0], rel=1e-8)


def test_the_plant_has_the_true_inertia_and_axis_not_the_nominal_ones():
    true = {"spacecraft.true_inertia_kg_m2": [11, 9, 9], "spacecraft.wheels.0.true_axis": [0, 1, 0]}
    run = simulate(free_flyer([0.01, 0, 0]), overrides=true)
    assert run.rate_rad_s[-1] == approx([0, -0.01 * 20 / (9 - 2 * WHEEL_INERTIA), 0], abs=1e-12)


def test_drawn_errors_have_the_stated_size_and_leave_a_possible_body():
    craft = load_scenario("cubesat_wheel_failure").spacecraft
    ratios = []
    for seed in range(200):
        built = as_built(craft, seed)
        moments, axes = np.linalg.eigh(built.inertia_B)
        assert moments[2] <= moments[0] + moments[1]
        assert np.degrees(np.arccos(np.diag(built.wheel_axes_B))) == approx([1, 1, 1])
        assert np.degrees(np.arccos(abs(axes[2, 0]))) <= 1 + 1e-9
        ratios.append(moments[0] / 0.0051)
    assert 0.9 <= min(ratios) < 0.92
    assert 1.08 < max(ratios) <= 1.1


def test_rods_are_clipped_each_to_its_limit_and_then_noisy():
    rods = [{**rod, "noise_a_m2": 0.1} for rod in RODS]
    scenario = free_flyer(craft={"magnetorquers": rods}, orbit=LOW_ORBIT, duration_s=400)
    run = simulate(scenario, overrides={"controller.dipole_a_m2": [25, -3, 0]})
    dipole = vectors(run.columns, "dipole", "a_m2")[1:]
    assert dipole.mean(axis=0) == approx([10, -3, 0], abs=0.01)
    assert np.cov(dipole.T) == approx(0.01 * np.eye(3), abs=1e-3)


def test_a_dipole_changes_the_momentum_by_m_cross_b():
    scenario = free_flyer(craft={"magnetorquers": RODS}, orbit=LOW_ORBIT, duration_s=10)
    changes = {"controller.dipole_a_m2": [1, 2, 3], "environment.gravity_gradient": False}
    run = simulate(scenario, overrides=changes)
    torque_B = np.cross([1, 2, 3], vectors(run.columns, "field_body", "t"))
    impulse = 0.1 * rotation(run.attitude_wxyz).apply(torque_B)[:-1].sum(axis=0)
    assert run.momentum_n_m_s[-1] == approx(impulse, rel=1e-4)


@pytest.mark.parametrize(
    ("torque", "wheel_inertia", "quantity", "when_s"),
    [
        (50, 1.0, "body rate", 100 * 9 / 50),
        (1, 1e-5, "wheel speed of rw_x", 10),
        (1e14, 1.0, "torque", 0),
    ],
)
def test_a_diverging_run_stops_and_names_time_and_quantity(torque, wheel_inertia, quantity, when_s):
    run = simulate(free_flyer([torque, 0, 0], wheel={"inertia_kg_m2": wheel_inertia}))
    reason = run.summary["reason"]
    assert run.summary["status"] == "failed"
    assert quantity in reason
    assert float(reason.split("t = ")[1].split()[0]) == approx(when_s, abs=0.1)
    assert np.isfinite(list(run.columns.values())).all()
