"""Thrusters in the plant, against closed forms and the balance of momentum and propellant."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp
from support import INERTIA, events_of, fault, free_flyer, random_inertia, rotation, thrusters

import att_sim
from att_sim import InputError, simulate

G0 = 9.80665
pytestmark = pytest.mark.filterwarnings("ignore::att_sim.errors.ScenarioWarning")


def firing(on_s, craft=None, jets=None, **keys):
    """Forward about x, with 0.5 N m, for `on_s` of each of ten steps of 0.1 s."""
    scenario = free_flyer(craft={"thrusters": jets or thrusters(axes=[0]), **(craft or {})})
    scenario["spacecraft"].pop("wheels")
    law = {"law": "constant", "thruster_on_s": [on_s, 0]}
    return simulate(scenario | {"duration_s": 1, "controller": law, **keys})


def test_a_pulse_begins_with_its_step_and_ends_within_it():
    run, acceleration = firing(0.03, duration_s=0.1), 0.5 / INERTIA[0]
    assert run.rate_rad_s[-1] == approx([0.03 * acceleration, 0, 0])
    angle = acceleration * (0.03**2 / 2 + 0.03 * 0.07)
    assert rotation(run.attitude_wxyz[-1]).as_rotvec() == approx([angle, 0, 0])
    assert run.columns["thrust_thruster_1_n"] == approx([0, 0.3])
    assert run.summary["propellant_kg"] == approx(0.03 / (220 * G0))


@pytest.mark.parametrize(
    ("on_s", "open_s", "firings", "pulses"),
    [(0.019, 0, 0, 0), (0.02, 0.2, 1, 10), (0.1, 1, 1, 1), (5, 1, 1, 1)],
)
def test_a_pulse_that_is_too_short_is_not_fired(on_s, open_s, firings, pulses):
    run = firing(on_s)
    assert run.momentum_n_m_s[-1] == approx([0.5 * open_s, 0, 0])
    assert (run.summary["thruster_firings"], run.summary["thruster_pulses"]) == (firings, pulses)


class OnePulse(att_sim.PythonLaw):
    def command(self, seen):
        return att_sim.Actuation(thruster_on_s=[seen.step_s * (seen.time_s == 0), 0])


def test_a_shortest_pulse_may_outlast_the_step():
    run = firing(0, jets=thrusters(axes=[0], min_on_s=0.25), controller={"law": "one_pulse"})
    assert run.columns["thrust_thruster_1_n"][:5] == approx([0, 1, 1, 0.5, 0])


def test_a_dry_tank_gives_no_more():
    run = firing(0.1, craft={"propellant_kg": 0.35 / (220 * G0)})
    assert run.momentum_n_m_s[-1, 0] == approx(0.5 * 0.35, rel=1e-12)
    assert events_of(run, "saturation") == [(0.3, "thruster_1 reaches its propellant limit")]


def test_a_tank_needs_thrusters():
    with pytest.raises(InputError, match="propellant_kg: the craft has no thrusters"):
        simulate(free_flyer(craft={"propellant_kg": 1}))


def random_firing(seed):
    """Random thrusters on a random craft whose wheels are driven, rub, and fail."""
    random = np.random.default_rng(seed)
    jets = [
        {
            "position_m": random.normal(size=3),
            "direction": (direction := random.normal(size=3)) / np.linalg.norm(direction),
            "thrust_n": random.uniform(0.01, 0.1),
            "isp_s": random.uniform(50, 300),
            "true_thrust_scale": random.uniform(0.9, 1.1),
        }
        for _ in range(random.integers(1, 7))
    ]
    scenario = free_flyer(
        random.uniform(-0.01, 0.01, 3),
        wheel={"coulomb_friction_n_m": 1e-3},
        craft={"thrusters": jets, "inertia_kg_m2": random_inertia(random)},
        duration_s=3,
        faults=[fault("seize", random.uniform(0.5, 2))],
    )
    on_s = scenario["controller"]["thruster_on_s"] = random.uniform(0.02, 0.1, len(jets))
    return scenario, jets, on_s, np.array([j["thrust_n"] * j["true_thrust_scale"] for j in jets])


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_momentum_and_propellant_balance(seed):
    """With all torques and momenta along one principal axis, the impulse needs no integral."""
    scenario, jets, on_s, forces = random_firing(seed)
    for jet in jets:
        jet["position_m"][0] = jet["direction"][0] = 0
        jet["direction"] /= np.linalg.norm(jet["direction"])
    scenario["spacecraft"]["inertia_kg_m2"] = INERTIA
    scenario["controller"]["wheel_torque_n_m"][1:] = 0
    run = simulate(scenario)
    levers = np.array([np.cross(jet["position_m"], jet["direction"]) for jet in jets])
    impulses, steps = forces * on_s, np.arange(31)
    assert run.momentum_n_m_s == approx(np.outer(steps, impulses @ levers), rel=1e-9, abs=1e-15)
    used_kg = steps * sum(impulses / [G0 * jet["isp_s"] for jet in jets])
    assert run.columns["propellant_used_kg"] == approx(used_kg, rel=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_a_tumbling_craft_gains_the_momentum_of_a_separate_integration(seed):
    scenario, jets, on_s, forces = random_firing(seed)
    del scenario["spacecraft"]["wheels"], scenario["controller"]["wheel_torque_n_m"]
    run = simulate(scenario | {"faults": [], "initial": {"rate_rad_s": [0.02, -0.03, 0.01]}})
    inertia = scenario["spacecraft"]["inertia_kg_m2"]
    torques = forces[:, None] * [np.cross(jet["position_m"], jet["direction"]) for jet in jets]

    def slopes(_, state, torque):
        rate, R_NB = state[:3], state[3:].reshape(3, 3)
        acceleration = np.linalg.solve(inertia, torque - np.cross(rate, inertia @ rate))
        return np.append(acceleration, R_NB @ np.cross(np.eye(3), rate))

    state, edges = np.append(run.rate_rad_s[0], np.eye(3)), np.array([0, *np.sort(on_s), 0.1])
    for start, end in list(itertools.pairwise(edges)) * 30:
        torque = torques[on_s > start].sum(axis=0)
        state = solve_ivp(slopes, (start, end), state, "DOP853", args=(torque,), rtol=1e-12).y[
            :, -1
        ]
    expected = state[3:].reshape(3, 3) @ inertia @ state[:3]
    assert np.linalg.norm(run.momentum_n_m_s[-1] - expected) < 1e-9 * np.linalg.norm(expected)
