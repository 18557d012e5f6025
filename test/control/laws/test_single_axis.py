"""Pointing one axis with residual momentum. Figures are from an independent implementation."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation
from support import (
    costly,
    events_of,
    random_inertia,
    random_rotation,
    read_rows,
    rotation,
    slow,
    wxyz,
)

import att_sim
from att_sim import InputError, simulate
from att_sim.recording.trajectory import fly_in_memory
from att_sim.scenario.loader import load_scenario
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.reproduce.papers import single_axis as paper

LAWS = ("single_axis_a", "single_axis_b")


def boresight(elevation_deg, azimuth_deg=0):
    return Rotation.from_euler("ZY", [azimuth_deg, -elevation_deg], degrees=True).apply([1, 0, 0])


@pytest.mark.parametrize("azimuth_deg", [0, 30])
def test_design_pointing_gives_both_attitudes_of_equation_16(azimuth_deg):
    changes = {"target.boresight": boresight(5, azimuth_deg)}
    solutions = att_sim.design_pointing(paper.B, overrides=changes).summary["solutions"]
    angles = [rotation(each["attitude_wxyz"]).as_euler("ZXZ", degrees=True) for each in solutions]
    assert angles[0] == approx([7.0801, 90, 45.2193 - azimuth_deg], abs=1e-4)
    assert angles[1] == approx([172.9199, 90, 134.7807 - azimuth_deg], abs=1e-4)
    if not azimuth_deg:
        momenta = 0.0077 * np.array([each["wheel_speed_rad_s"] for each in solutions])
        assert momenta == approx(
            np.array([[0.60334, 0.59874, 0], [0.60334, -0.59874, 0]]), abs=1e-4
        )


@pytest.mark.parametrize(
    ("elevation_deg", "feasible"), [(44.9, True), (45.1, False), (-45.1, False)]
)
def test_the_reach_is_that_of_equation_14(elevation_deg, feasible):
    changes = {"target.boresight": boresight(elevation_deg)}
    summary = att_sim.design_pointing(paper.B, overrides=changes).summary
    assert (summary["feasible"], len(summary["solutions"])) == (feasible, 2 * feasible)
    assert summary["nearest_direction"] == approx(boresight(45 if feasible else 44.9))


def test_controller_a_has_the_reference_gain():
    scenario = load_scenario(paper.A)
    first = [0.01725, 0.87028, -0.13113, -0.52635, -0.08380]
    second = [0.02650, 0.38168, 1.42903, 0.70916, 0.05456]
    assert scenario.recovery.regulator(scenario.last_craft)[0] == approx(
        np.array([first, second]), abs=1e-4
    )


def test_controller_b_has_the_reference_poles():
    """They are read from how small errors evolve in the plant, with nearly continuous control."""
    rest = att_sim.design_pointing(paper.B).summary["solutions"][0]
    changes = {"duration_s": 1, "step_s": 1e-3, "record_period_s": 1, "requirement": None}
    changes |= {f"spacecraft.wheels.{n}.inertia_kg_m2": 1e-5 for n in range(3)}
    on_target, momenta = (
        rotation(rest["attitude_wxyz"]),
        0.0077 * np.array(rest["wheel_speed_rad_s"]),
    )

    def evolved(state):
        changes["initial"] = {"attitude_wxyz": wxyz(on_target * Rotation.from_rotvec(state[:3]))}
        changes["initial"] |= {"momentum_n_m_s": [0, 0, 0.85]}
        changes["initial"] |= {"wheel_speed_rad_s": 1e5 * (momenta + np.append(state[3:], 0))}
        run = simulate(paper.B, overrides=changes)
        turn = (on_target.inv() * rotation(run.attitude_wxyz[-1])).as_rotvec()
        return np.append(turn, (1e-5 * run.wheel_speed_rad_s[-1] - momenta)[:2])

    step = np.column_stack([(evolved(each) - evolved(-each)) / 2e-5 for each in 1e-5 * np.eye(5)])
    poles = np.log(np.linalg.eigvals(step).astype(complex))
    expected = [-0.0271, -0.0262 + 0.0456j, -0.0133 + 0.0904j]
    assert np.sort_complex(poles[poles.imag >= 0]) == approx(expected, abs=1e-4)


def test_one_case_has_the_reference_times():
    changes = {"step_s": 0.01, "record_period_s": 0.5, "duration_s": 900, "requirement": None}
    assert paper.settling_times(simulate(paper.B, overrides=changes)) == approx(
        [336, 509, 683], abs=2
    )
    run = simulate(paper.A, overrides=changes)
    assert paper.settling_times(run) == approx([330, 418, 493], abs=2)
    assert events_of(run, "control")[1][0] == approx(192, abs=2)


@pytest.mark.parametrize("runs", [150, slow(1000)])
@pytest.mark.parametrize(
    ("scenario", "changes", "means", "deviations", "tolerances", "peak"),
    [
        (paper.B, {}, (308, 466, 632), (47, 52, 60), (0.03, 0.15), 1.5),
        costly(paper.B, paper.FITTED, (595, 823, 1051), (96, 98, 99), (0.03, 0.15), None),
        costly(
            paper.B,
            {"recovery.kpsi_per_s": 0.015},
            (580, 815, 1052),
            (131, 137, 139),
            (0.03, 0.2),
            None,
        ),
        (paper.A, {}, (412, 481, 543), (112, 115, 115), (0.04, 0.2), 1.0),
    ],
)
def test_the_monte_carlo_times(runs, scenario, changes, means, deviations, tolerances, peak):
    sampler = Sampler(load_scenario(scenario, changes))
    flights = [fly_in_memory(sampler.draw(index).scenario) for index in range(runs)]
    times = np.array([paper.settling_times(run) for run in flights])
    # The reference is of 1000 runs; fewer add two of their own standard errors.
    scatter = 2 * max(deviations) * (runs**-0.5 - 1000**-0.5)
    assert times.mean(axis=0) == approx(means, abs=tolerances[0] * means[0] + scatter)
    assert times.std(axis=0) == approx(deviations, abs=tolerances[1] * deviations[0] + scatter)
    if peak:
        assert 0.0077 * max(abs(run.wheel_speed_rad_s).max() for run in flights) == approx(
            peak, rel=0.1
        )


@pytest.mark.slow
def test_controller_b_from_rest():
    times = []
    for precession, spin in np.random.default_rng(0).uniform(-np.pi, np.pi, (1000, 2)):
        start = {"attitude_wxyz": wxyz(Rotation.from_euler("ZXZ", [precession, np.pi / 2, spin]))}
        start["wheel_speed_rad_s"] = 0.85 / 0.0077 * np.array([np.sin(spin), np.cos(spin), 0])
        times.append(paper.settling_times(simulate(paper.B, overrides={"initial": start})))
    assert np.mean(times, axis=0) == approx([255, 398, 554], rel=0.04)
    assert np.std(times, axis=0) == approx([67, 85, 96], rel=0.15)


@pytest.mark.parametrize("scenario", [paper.A, paper.B])
def test_random_feasible_problems_converge_for_each_failed_wheel(scenario):
    result = att_sim.run_campaign(scenario, 100, overrides=paper.RANDOM_PROBLEMS)
    assert result.summary["passed"] >= 99
    assert {row["failed_wheel"] for row in read_rows(result.out)} == {"rw_x", "rw_y", "rw_z"}


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("seed", range(5))
def test_default_gains_point_any_craft_whose_failed_wheel_spins_on(law, seed):
    random = np.random.default_rng(seed)
    size, axes = 10 ** random.uniform(-3, 1), random_rotation(random).as_matrix()
    scenario = {
        "duration_s": 20000,
        "step_s": 0.5,
        "record_period_s": 100,
        "spacecraft": {
            "inertia_kg_m2": size * random_inertia(random),
            "wheels": [{"axis": axis, "inertia_kg_m2": size * 1e-3} for axis in axes],
        },
        "initial": {"wheel_speed_rad_s": [200, -100, 40]},
        "target": {"boresight": axes[0] + 0.2 * axes[2], "direction": axes[2] + 0.5 * axes[1]},
        "recovery": {"law": law},
        "faults": [{"at_s": 5, "wheel": "rw_3", "type": "coast"}],
    }
    run = simulate(scenario)
    assert run.pointing_error_deg[-1] < 1e-3
    assert abs(run.rate_rad_s[-1]).max() < 1e-6


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    "target",
    [
        {"boresight": [0, 0, 1], "direction": [1, 0, 0]},
        {"boresight": [1, 0, 0], "direction": [0, 0, 1]},
        {"boresight": [1, 0, 1], "direction": [1, 0, 1]},
    ],
    ids=["boresight on the lost axis", "direction along the momentum", "at the edge of reach"],
)
def test_degenerate_targets_are_reached(law, target):
    changes = {"target": target, "recovery": {"law": law}, "duration_s": 4000, "step_s": 0.2}
    assert simulate(paper.B, overrides=changes).pointing_error_deg[-1] < 0.01


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"target.direction": [0, 0.01, 1]},
            r"reaches 85.0 deg. The nearest .* \[0.0, 0.087, 0.996\]",
        ),
        ({"initial.momentum_n_m_s": [0, 0, 0]}, "the craft has none. .*so3_joint"),
        ({"target": None}, "Give an inertial target with a boresight"),
        ({"target.boresight": None}, "needs the body axis to point"),
        ({"spacecraft.wheels.0.max_momentum_n_m_s": 0.3}, "would hold 201% of what they can"),
        ({"initial.rate_rad_s": [0, 0, 0]}, "rate_rad_s is given too"),
    ],
)
def test_an_impossible_request_is_refused_with_what_is_possible(changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(paper.B, changes)
