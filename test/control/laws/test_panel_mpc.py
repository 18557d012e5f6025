"""The MPC of Jin and Li (2022). Figures are from an independent implementation."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from support import costly, doubtful, events_of, slow, wxyz

from att_control.laws.panel_mpc.solver import improve
from att_control.laws.panel_mpc.terminal import design_terminal
from att_sim import InputError, simulate
from att_sim.scenario.loader import load_scenario
from att_sim.studies.reproduce.experiments import within_from
from att_sim.studies.reproduce.papers import jin2022 as paper

MODELS = {"ours": paper.SOFT_WEIGHTS, "paper's": paper.PAPERS_MODEL}
ESTIMATING = {"recovery.estimator_time_s": 500}
BUS_OFFSET = {"environment.applied_torques.3": {"torque_n_m": [7.1e-10, -7.1e-10, 0]}}


def designed(changes):
    scenario = load_scenario(paper.THREE_AXES, paper.SOFT_WEIGHTS | changes)
    problem = scenario.recovery.problem(scenario.last_craft)
    return problem, design_terminal(problem, scenario.recovery.kappa)


def fly(*changes, scenario=paper.THREE_AXES):
    keys = {key: value for each in (paper.SOFT_WEIGHTS, *changes) for key, value in each.items()}
    return simulate(scenario, overrides=keys)


@pytest.mark.parametrize(
    ("model", "widest", "level"), [("ours", 0.635, 1.5e-5), ("paper's", 0.643, 1.6e-4)]
)
def test_the_terminal_set_has_its_reference_size(model, widest, level):
    problem, terminal = designed(MODELS[model])
    assert np.degrees(problem.trim_state[problem.panels]) == approx([2.08, 2.92], abs=0.03)
    assert terminal.widest_level == approx(widest, rel=0.02)
    assert terminal.level == approx(level, rel=0.3)


@pytest.mark.parametrize(("model", "switch_s"), [("ours", 2230), costly("paper's", 2170)])
def test_three_axes_converge_with_every_limit_held(model, switch_s):
    run = fly(MODELS[model])
    angles = paper.euler_deg(run)
    assert paper.switch_times(run) == [approx(switch_s, rel=0.15)]
    assert (abs(angles[-1]) < [0.005, 0.001, 0.001]).all()
    assert paper.panels(run)[-1] == approx([2.08, 2.92], abs=0.03)
    assert events_of(run, "saturation") == []
    peaks = [
        paper.panels(run),
        paper.panels(run, "rate"),
        paper.accelerations(run),
        run.wheel_speed_rad_s,
    ]
    assert [abs(each).max() for each in peaks] == approx([10.3, 0.17, 1.1, 11], rel=0.2)
    if model == "ours":
        assert np.interp([500, 1000], run.time_s, angles[:, 0]) == approx([2.71, 0.61], abs=0.1)
        assert within_from(run.time_s, abs(angles[:, 0]), 0.1) == approx(1400, rel=0.1)
        assert np.degrees(abs(run.rate_rad_s).max()) == approx(0.12, rel=0.2)


def test_the_iteration_converges_to_the_optimum_that_a_general_solver_finds():
    problem, terminal = designed({"spacecraft.panels.0.max_rate_deg_s": 0.002})
    start, horizon = np.append(np.radians([5, 3, -4]), np.zeros(7)), 5
    roots, modes = np.linalg.eigh(terminal.penalty)

    def residuals(flat):
        plan, states = flat.reshape(horizon, 4), [start]
        for inputs in plan:
            states.append(problem.advance(states[-1], inputs)[0])
        errors = np.array(states[1:]) - problem.trim_state
        stages = (
            errors[:-1] * problem.state_weights**0.5,
            (plan - problem.trim_inputs) * problem.input_weights**0.5,
        )
        return np.concatenate([*map(np.ravel, stages), errors[-1] @ modes * np.sqrt(abs(roots))])

    limits = np.tile(problem.input_limits, horizon)
    options = {
        "bounds": (-limits, limits),
        "x_scale": limits,
        "xtol": 1e-14,
        "ftol": 1e-14,
        "gtol": 1e-14,
    }
    best = least_squares(residuals, 0 * limits, "3-point", **options)
    plan = np.zeros((horizon, 4))
    for _ in range(30):
        plan = improve(problem, terminal, start, plan, end_in_set=False)
    assert abs(plan[:, 0]).max() == approx(np.radians(0.002))
    assert np.sum(residuals(plan.ravel()) ** 2) / 2 == approx(best.cost, rel=1e-7)


def test_tight_limits_are_ridden_and_not_broken():
    tight = {f"spacecraft.panels.{n}.max_angle_deg": 6 for n in (0, 1)}
    run = fly(tight, {"recovery.max_rate_deg_s": 0.04, "duration_s": 1000, "requirement": None})
    assert abs(paper.panels(run)).max() == approx(6, abs=1e-4)
    # The limit is on the rate that the craft would have with its panels stopped.
    reaction = 3.7285813e-4 / 0.058756 * paper.panels(run, "rate").sum(axis=1)
    pitch, yaw = np.degrees(run.rate_rad_s[:, 1:].T)
    assert abs(np.array([pitch + reaction, yaw])).max() == approx(0.04, rel=0.03)
    assert not any("failed" in detail for _, detail in events_of(run, "control"))


@doubtful
def test_a_failed_solve_damps_the_rates_is_logged_and_recovers():
    weak = {f"spacecraft.wheels.{n}.max_torque_n_m": 5e-5 for n in (1, 2)}
    run = fly(weak, {"initial.rate_rad_s": [0, 0.1, 0], "duration_s": 100, "requirement": None})
    (failed_s, failure), (recovered_s, recovery) = events_of(run, "control")[:2]
    assert (failed_s, "the solver failed" in failure, "predictive" in recovery) == (0, True, True)
    waiting = run.time_s <= recovered_s
    assert not paper.panels(run)[waiting].any()
    assert (np.diff(run.rate_rad_s[waiting, 1]) < 0).all()


def test_the_terminal_constraint_brings_the_switch_forward():
    run = fly({"recovery.terminal_constraint": True, "duration_s": 1500, "requirement": None})
    assert paper.switch_times(run)[0] == approx(1150, rel=0.15)


@pytest.mark.parametrize(
    ("changes", "switch_s", "panels_deg"),
    [
        costly({**ESTIMATING, "recovery.disturbance_n_m": None}, 1990, [2.08, 2.92]),
        ({**ESTIMATING, **BUS_OFFSET}, 2140, [1.71, 3.29]),
        costly(paper.FLEXIBLE, 2230, [2.08, 2.92]),
    ],
    ids=["estimate from zero", "unknown bus torque", "flexible"],
)
def test_it_converges_despite_what_it_does_not_know(changes, switch_s, panels_deg):
    run = fly(changes)
    assert paper.switch_times(run)[0] == approx(switch_s, rel=0.15)
    assert run.pointing_error_deg[-1] < 0.005
    assert paper.panels(run)[-1] == approx(panels_deg, abs=0.03)


@pytest.mark.costly
def test_a_craft_with_its_axes_renamed_flies_the_same():
    turn = Rotation.from_matrix([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    matrix, scenario = turn.as_matrix(), load_scenario(paper.THREE_AXES)
    changes = {
        "spacecraft.box": None,
        "faults.0.wheel": "rw_y",
        "target.attitude_wxyz": wxyz(turn.inv()),
    }
    changes |= {"spacecraft.inertia_kg_m2": matrix @ scenario.spacecraft.inertia_kg_m2}
    for n, panel in enumerate(scenario.spacecraft.panels):
        for key in ("axis", "normal", "center_m"):
            changes[f"spacecraft.panels.{n}.{key}"] = matrix @ getattr(panel, key)
        changes[f"spacecraft.panels.{n}.inertia_kg_m2"] = matrix @ panel.inertia_B @ matrix.T
    changes["initial.attitude_wxyz"] = wxyz(Rotation.from_rotvec([0.05, 0.05, 0.05]) * turn.inv())
    assert fly(changes, ESTIMATING).pointing_error_deg[-1] < 0.005


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "signs",
    [
        (costly if signs == (-1, 1, -1) else slow)(signs)
        for signs in itertools.product((1, -1), repeat=3)
    ],
)
def test_every_sign_of_the_start_switches_in_time(model, signs):
    start = Rotation.from_euler("ZXY", np.multiply(signs, [4, 5, 3]), degrees=True)
    run = fly(MODELS[model], {"initial.attitude_wxyz": wxyz(start)})
    assert 1700 <= paper.switch_times(run)[0] <= 2600


@pytest.mark.costly
def test_sun_pointing_with_the_published_weights_once_repaired():
    repaired = {"recovery.law": "panel_mpc", "duration_s": 6000}
    repaired |= {
        "recovery.rate_weights": [1e4, 1, 1e3],
        "recovery.trim_deg": 10,
        "recovery.kappa": 2,
    }
    pointing = {"target.boresight": [0, 0, 1]}
    assert paper.late_error_deg(fly(paper.PUBLISHED_WEIGHTS, repaired, pointing)) < 0.005


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"faults.0.wheel": "rw_y"},
            r"no torque about the lost axis \[0.0, 1.0, 0.0\]. .* across their hinge",
        ),
        ({"recovery.trim_deg": 0}, "at a trim of 0 deg"),
        ({"recovery.trim_deg": 50}, "beyond the travel of panel_1"),
        ({"recovery.disturbance_n_m": [1e-6, 0, 0]}, "within their travel the panels leave"),
        ({"spacecraft.panels": None}, "needs two hinged panels"),
        ({"schedule": [{"at_s": 9, "target": {}}]}, "cannot follow a schedule"),
    ],
)
def test_an_impossible_request_is_refused_with_what_is_possible(changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(paper.THREE_AXES, changes)
