import itertools
import shlex
from collections import Counter

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import ISS, LOW_ORBIT, fault, free_flyer, rotation

import att_sim
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import load_scenario
from att_sim.studies.campaign.sampling import Sampler

UNLIKELY = 1e-3


def draws(dispersions, count=200, **keys):
    sampler = Sampler(load_scenario(free_flyer(dispersions=dispersions, **keys)))
    return [sampler.draw(index) for index in range(count)]


def follows(sample, distribution):
    return stats.kstest(sample, distribution).pvalue > UNLIKELY


def test_uniform_and_normal_follow_their_distributions_and_vary_each_number_alone():
    runs = draws(
        [
            {"type": "uniform", "key": "initial.rate_rad_s", "low": -1, "high": 3},
            {"type": "normal", "key": "spacecraft.inertia_kg_m2.1", "sigma": 0.5},
            {"type": "normal", "key": "initial.wheel_speed_rad_s.2", "sigma": 2, "mean": 30},
        ]
    )
    rates = np.array([run.scenario.initial.rate_rad_s for run in runs])
    inertia = np.array([run.scenario.spacecraft.inertia_kg_m2 for run in runs])
    speeds = np.array([run.scenario.initial.wheel_speed_rad_s for run in runs])
    assert follows(rates.ravel(), stats.uniform(-1, 4).cdf)
    assert follows(inertia[:, 1], stats.norm(8, 0.5).cdf)
    assert follows(speeds[:, 2], stats.norm(30, 2).cdf)
    assert (inertia[:, ::2] == [10, 9]).all()
    assert not speeds[:, :2].any()
    assert abs(np.corrcoef([*rates.T, inertia[:, 1]]) - np.eye(4)).max() < 4 / np.sqrt(len(runs))
    assert [run.values["initial.rate_rad_s.1"] for run in runs] == rates[:, 1].tolist()


def test_a_list_picks_each_value_alike_and_grids_go_through_every_combination():
    laws = [{"law": "constant"}, {"law": "quaternion_feedback"}]
    runs = draws(
        [
            {"type": "grid", "key": "duration_s", "low": 10, "high": 30, "points": 3},
            {"type": "list", "key": "controller", "values": laws},
            {"type": "grid", "key": "step_s", "values": ["1e-1", 0.2]},
        ],
        count=120,
    )
    pairs = [(run.scenario.step_s, run.scenario.duration_s) for run in runs]
    assert pairs == 20 * list(itertools.product([0.1, 0.2], [10, 20, 30]))
    constant = sum(run.scenario.controller.law == "constant" for run in runs)
    assert stats.binomtest(constant, len(runs)).pvalue > UNLIKELY


@pytest.mark.parametrize(
    ("limit", "angles"),
    [(None, lambda angle: (angle - np.sin(angle)) / np.pi), (30, stats.uniform(0, np.pi / 6).cdf)],
)
def test_attitudes_are_spread_about_the_target_at_the_drawn_point_of_the_orbit(limit, angles):
    dispersions = [{"type": "attitude", "max_angle_deg": limit}, {"type": "orbit_phase"}]
    runs = draws(dispersions, orbit=LOW_ORBIT, target={"type": "nadir"})
    turns = []
    for run in runs:
        on_target = resolved(
            run.scenario.model_copy(update={"initial": type(run.scenario.initial)()})
        )
        start = rotation(run.scenario.initial.attitude_wxyz)
        turns.append((rotation(on_target.initial.attitude_wxyz).inv() * start).as_rotvec())
    sizes = np.linalg.norm(turns, axis=1)
    assert follows(sizes, angles)
    assert follows(np.array(turns)[:, 0] / sizes, stats.uniform(-1, 2).cdf)
    assert [run.values["initial.attitude_wxyz.angle_deg"] for run in runs] == approx(
        np.degrees(sizes)
    )


@pytest.mark.parametrize("length", [None, [1, 2]])
def test_directions_cover_the_sphere(length):
    dispersions = [{"type": "direction", "key": "initial.rate_rad_s", "length": length}]
    runs = draws(dispersions, initial={"rate_rad_s": [0.3, 0, 0.4]})
    vectors = np.array([run.scenario.initial.rate_rad_s for run in runs])
    sizes = np.linalg.norm(vectors, axis=1)
    assert follows(sizes, stats.uniform(1, 1).cdf) if length else sizes == approx(0.5)
    assert all(follows(part / sizes, stats.uniform(-1, 2).cdf) for part in vectors.T)


def test_phase_is_uniform_in_time_on_an_elliptic_orbit_and_the_node_goes_all_round():
    orbit = {"semi_major_axis_km": 20000, "eccentricity": 0.6, "inclination_deg": 40}
    runs = draws([{"type": "orbit_phase"}, {"type": "orbit_node"}], orbit=orbit)
    anomalies = np.radians([run.scenario.orbit.true_anomaly_deg for run in runs])
    eccentric = 2 * np.arctan(np.sqrt(0.4 / 1.6) * np.tan(anomalies / 2))
    assert follows(eccentric - 0.6 * np.sin(eccentric), stats.uniform(-np.pi, 2 * np.pi).cdf)
    assert follows([run.scenario.orbit.raan_deg for run in runs], stats.uniform(0, 360).cdf)


def test_phase_moves_the_start_of_a_tle_through_one_revolution():
    start = load_scenario(free_flyer(orbit={"tle": ISS})).orbit.start
    runs = draws([{"type": "orbit_phase"}], count=60, orbit={"tle": ISS})
    delays = [(run.scenario.orbit.start - start).total_seconds() for run in runs]
    assert follows(delays, stats.uniform(0, 86400 / 15.49309423).cdf)


@pytest.mark.parametrize("wheels", [None, ["rw_x", "rw_z"]])
def test_faults_keep_their_spacing_and_their_grouping_by_wheel(wheels):
    faults = [fault("seize", 5), fault("coast", 2), fault("coast", 3, "rw_y")]
    dispersions = [
        {"type": "failure_time", "low_s": 4, "high_s": 14},
        {"type": "failed_wheel", "wheels": wheels},
    ]
    runs = draws(dispersions, faults=faults)
    times = np.array([[each.at_s for each in run.scenario.faults] for run in runs])
    assert follows(times[:, 1], stats.uniform(4, 10).cdf)
    assert times - times[:, 1:2] == approx(np.tile([3, 0, 1], (len(runs), 1)))
    names = Counter(tuple(each.wheel for each in run.scenario.faults) for run in runs)
    pairs = itertools.permutations(wheels or ["rw_x", "rw_y", "rw_z"], 2)
    assert set(names) == {(first, first, second) for first, second in pairs}
    assert stats.chisquare(list(names.values())).pvalue > UNLIKELY


def test_fault_types_go_in_turn_and_the_failing_wheel_starts_within_half_its_top_speed():
    wheel = {"max_torque_n_m": 0.1, "max_momentum_n_m_s": 2}
    kinds = ["stuck_torque", "friction", "seize"]
    dispersions = [{"type": "fault_type", "types": kinds}, {"type": "failure_speed", "share": 0.5}]
    scenario = free_flyer(wheel=wheel, faults=[fault("coast", 5)])
    scenario["dispersions"] = [*dispersions, {"type": "failed_wheel"}]
    sampler = Sampler(load_scenario(scenario))
    runs = [sampler.draw(index).scenario for index in range(90)]
    assert [run.faults[0].type for run in runs] == kinds * 30
    speeds = np.array([run.initial.wheel_speed_rad_s for run in runs])
    failing = [run.spacecraft.wheel_names.index(run.faults[0].wheel) for run in runs]
    assert list(np.nonzero(speeds)[1]) == failing
    assert stats.kstest(speeds.sum(axis=1), stats.uniform(-50, 100).cdf).pvalue > 1e-3
    stuck = [run.faults[0].torque_n_m for run in runs[::3]]
    assert stats.kstest(stuck, stats.uniform(-0.1, 0.2).cdf).pvalue > 1e-3
    assert runs[1].faults[0].torque_n_m > 0.1


def test_each_run_has_its_own_seed_and_a_new_dispersion_changes_no_other():
    rate = {"type": "normal", "key": "initial.rate_rad_s.0", "sigma": 1}
    alone, beside = draws([rate], 30), draws([{"type": "attitude"}, rate], 30)
    assert len({run.seed for run in [*alone, *draws([rate], 30, seed=1)]}) == 60
    assert [run.scenario.initial.rate_rad_s for run in alone] == [
        run.scenario.initial.rate_rad_s for run in beside
    ]


def test_the_arguments_of_a_draw_rebuild_its_scenario():
    keys = {"craft": {"inertia_kg_m2": np.diag([10, 8, 9])}, "faults": [fault("coast", 2)]}
    keys["craft"]["wheels"] = [
        {"name": name, "axis": [1, 0, 0], "inertia_kg_m2": 0.1}
        for name in ("rw_x", "null", "a: 'é")
    ]
    dispersions = [
        {"type": "failed_wheel"},
        {"type": "uniform", "key": "spacecraft.inertia_kg_m2.0.0", "low": 9, "high": 10},
        {"type": "uniform", "key": "spacecraft.inertia_kg_m2.1.1", "low": 7, "high": 8},
        {"type": "uniform", "key": "spacecraft.wheels.1.max_torque_n_m", "low": 1e-7, "high": 1e-6},
    ]
    for run in draws(dispersions, 12, **keys):
        _, seed, *words = shlex.split(run.arguments)
        assert load_scenario(free_flyer(**keys), words[1::2], seed) == run.scenario
        assert np.diag(run.scenario.spacecraft.inertia_kg_m2)[:2].tolist() == [
            run.values[f"spacecraft.inertia_kg_m2.{place}"] for place in ("0.0", "1.1")
        ]


@pytest.mark.parametrize(
    ("dispersion", "message"),
    [
        ("{type: normal, key: step, sigma: 1}", r'key: .*no "step".*Did you mean "step_s"'),
        ("{type: normal, key: orbit.altitude_km, sigma: 1}", "mean: the scenario has no orbit"),
        ("{type: normal, key: initial.rate_rad_s.3, sigma: 1}", 'key: .*no "3".*0, 1, 2'),
        ("{type: uniform, key: controller.law, low: 0, high: 1}", "key: .*is not a number"),
        ("{type: uniform, key: step_s, low: 2, high: 1}", "high: is below"),
        ("{type: uniform, key: step_s, low: -2, high: -1}", "not valid. step_s: .*out of range"),
        ("{type: uniform, key: seed, low: 0, high: 9}", "key: cannot be dispersed"),
        ("{type: list, key: step_s, values: [1, fast]}", 'step_s: "fast" is not a number'),
        ("{type: grid, key: step_s, low: 1, high: 2}", "a grid needs"),
        ("{type: attitude, key: initial.rate_rad_s}", "key: .*is not 4 numbers"),
        ("{type: direction, key: spacecraft.residual_dipole_a_m2}", "length: .*is zero"),
        ("{type: orbit_phase}", "free space has no orbit"),
        ("{type: orbit_node}", "needs an orbit"),
        ("{type: failure_time, high_s: 5}", "no fault to vary"),
        ("{type: normal, key: duration_s, sigma: 1}", "dispersions.0 varies duration_s already"),
        ("{type: gauss, key: step_s}", '"gauss" is unknown'),
    ],
)
def test_a_dispersion_that_cannot_work_is_refused_with_its_place(dispersion, message, tmp_path):
    file = tmp_path / "sat.yaml"
    file.write_text(
        "duration_s: 5\nspacecraft: {inertia_kg_m2: [1, 1, 1]}\ncontroller: {law: constant}\n"
        f"dispersions:\n- {{type: grid, key: duration_s, values: [5]}}\n- {dispersion}\n"
    )
    with pytest.raises(att_sim.InputError, match=rf"sat.yaml:[46] dispersions.*{message}"):
        att_sim.run_campaign(file, 5)
    assert list(tmp_path.iterdir()) == [file]


def test_euler_bounds_give_uniform_angles_that_the_run_starts_with():
    changes = {"dispersions": [{"type": "attitude", "max_euler_deg": 60}]}
    sampler = Sampler(load_scenario(free_flyer(), changes))
    draws = [sampler.draw(index) for index in range(300)]
    angles = rotation([draw.scenario.initial.attitude_wxyz for draw in draws]).as_euler("ZYX", True)
    assert abs(angles).max() <= 60
    assert angles.std(axis=0) == approx(60 / 3**0.5, rel=0.1)
    assert [draw.values["initial.attitude_wxyz.yaw_deg"] for draw in draws] == approx(angles[:, 0])
