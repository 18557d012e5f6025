"""Petersen et al. (2016). Other figures are from an independent implementation."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation
from support import doubtful, vectors, wxyz

import att_sim
from att_control.design.solar_model import SolarModel, torque_and_stiffness
from att_sim import InputError, simulate
from att_sim.recording.trajectory import fly_in_memory
from att_sim.scenario.loader import load_scenario, load_with_document
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.reproduce.papers import petersen2016 as paper

SKEWED = {"spacecraft.box.center_of_mass_m": [0, 0.1, 0], "environment.sun.direction": [0, 1, 1]}
ONE_STEP = {"duration_s": 2, "requirement": None, "controller": {"law": "constant"}}


def model_of(**changes):
    craft = load_with_document(paper.FINE, changes, laws=False)[0].last_craft
    return SolarModel.of(craft, craft.planned.wheel_speed)


def solar_torque(turn, **changes):
    changes = {**ONE_STEP, **changes, "initial.attitude_wxyz": wxyz(turn)}
    return vectors(simulate(paper.FINE, overrides=changes).columns, "solar_pressure_torque", "n_m")[
        0
    ]


def test_the_flat_panel_torque_has_its_reference_value():
    torque = solar_torque(Rotation.from_euler("ZYX", [30, 20, 10], degrees=True))
    assert torque == approx([0.2595e-6, 0, -14.7983e-6], abs=1e-10)


def test_sunlight_falls_with_distance_and_circles_with_the_orbit():
    turn = Rotation.from_euler("x", 0.3)
    assert solar_torque(turn, **{"environment.sun.distance_au": 2}) == approx(
        solar_torque(turn) / 4
    )
    changes = {**ONE_STEP, "duration_s": 86400 * 365.25 / 4, "step_s": 3600, "initial": None}
    changes |= {"environment.sun.orbit_normal": [0, 0, 1], "environment.solar_flux_w_m2": 0}
    run = simulate(paper.FINE, overrides={**changes, "target.type": "sun"})
    assert vectors(run.columns, "position_gcrf", "m")[-1] / 1.496e11 == approx([1, 0, 0], abs=1e-3)
    assert Rotation.from_quat(np.roll(run.attitude_wxyz[0], -1)).as_matrix()[:, 2] == approx(
        [0, 1, 0]
    )
    assert run.pointing_error_deg.max() < 0.01


def test_the_linear_model_has_its_reference_values():
    model = model_of()
    assert model.stiffness_B == approx(np.diag([-1.34261e-5, 0, -3.05255e-5]), rel=1e-5, abs=1e-18)
    a, b = model.matrices()
    entries = a[[3, 5, 3, 4, 5, 5], [0, 2, 5, 5, 4, 3]]
    expected = [-3.12205e-8, -2.34811e-8, 9.99900e-3, -3.55359e-3, 3.30769e-3, -3.30769e-3]
    assert entries == approx(expected, rel=2e-4)
    assert b[[3, 4], [0, 1]] == approx([-9.99900e-5, -3.55359e-5], rel=2e-4)

    skewed = model_of(**SKEWED)
    expected = np.array([[-1.81480e-6, 0, 0], [0, 0, 0], [0, 4.33434e-6, -4.33434e-6]])
    assert skewed.stiffness_B == approx(expected, rel=1e-4, abs=1e-18)
    assert skewed.torque_B == approx([1.91613e-6, 0, 0], rel=1e-4, abs=1e-18)
    assert skewed.feed_forward()[0] == approx(4.4561e-5, rel=1e-4)


@pytest.mark.parametrize("model", ["optical", "flat_panel"])
def test_the_stiffness_is_the_slope_of_the_plants_torque_for_any_facets(model):
    random = np.random.default_rng(0)
    optics = {"diffuse": 0.3, "specular": 0.4 * (model == "optical")}
    facets = [
        {
            "area_m2": 1 + n,
            "normal": random.normal(size=3),
            "center_m": random.normal(size=3),
            **optics,
        }
        for n in range(8)
    ]
    changes = {"spacecraft.facets": facets, "environment.solar_pressure_model": model}
    changes["environment.sun.direction"] = random.normal(size=3)
    slopes = [
        solar_torque(Rotation.from_rotvec(turn), **changes)
        - solar_torque(Rotation.from_rotvec(-turn), **changes)
        for turn in 1e-6 * np.eye(3)
    ]
    assert model_of(**changes).stiffness_B == approx(np.transpose(slopes) / 2e-6, rel=1e-6)


def test_a_centred_cuboid_feels_no_torque_as_theorem_2_says():
    craft = load_with_document(paper.FINE, {"spacecraft.box.center_of_mass_m": None}, laws=False)[0]
    for sun in Rotation.random(20, random_state=0).apply([1, 0, 0]):
        assert torque_and_stiffness(craft.last_craft.plates(), 1, sun)[0] == approx(0, abs=1e-13)


@pytest.mark.parametrize("offset_m", [0.5, 0.1])
def test_the_rank_is_full_only_with_sunlight_and_spinning_wheels(offset_m):
    model = model_of(**{"spacecraft.box.center_of_mass_m": [0, offset_m, 0]})
    dark, still = replace(model, stiffness_B=np.zeros((3, 3))), replace(model, stored_B=np.zeros(3))
    assert [each.rank() for each in (model, dark, still)] == [6, 5, 4]
    margins = [each.theorem_3_margin(np.eye(3)[2]) > 1e-6 for each in (model, dark, still)]
    assert margins == [True, False, False]


@doubtful
def test_the_lq_poles_and_gain():
    scenario = load_scenario(paper.FINE, {"controller": paper.LQ})
    expected = [-1.8942e-3 + 2.1357e-3j, -1.2442e-3 + 6.7594e-3j, -6.8151e-4, -6.3607e-6]
    assert paper.lq_poles(scenario) == approx(expected, rel=2e-4)
    assert paper.lq_poles(scenario)[3] == approx(-6.4906e-6, rel=0.03)
    gain = scenario.controller.gain(scenario.last_craft, model_of())
    first = [-0.19516, 0.021147, 0.063140, -43.056, -23.557, -29.924]
    second = [-0.042295, -0.097738, -0.078205, -8.3722, -74.842, -3.5207]
    assert gain == approx(np.array([first, second]), rel=1e-3)


def test_the_placed_gain_places_the_poles():
    scenario = load_scenario(paper.FINE)
    a, b = model_of().matrices()
    poles = np.linalg.eigvals(a - b @ scenario.controller.gain(scenario.last_craft, model_of()))
    expected = [-0.0208 + 0.0021j, -0.0137 + 0.0068j, -0.0075, -7.14e-5]
    assert np.sort_complex(poles[poles.imag >= 0]) == approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("offset_m", "expected"),
    [
        (0.5, [9.5857e9, 9.2295e6, 4.0602e5, 6.1388e4]),
        (0.1, [2.3974e11, 2.3319e8, 1.6508e7, 1.3257e6]),
    ],
)
def test_design_controllability_gives_the_effort_index(offset_m, expected):
    changes = {"spacecraft.box.center_of_mass_m": [0, offset_m, 0]}
    summary = att_sim.design_controllability(paper.FINE, overrides=changes).summary
    assert summary["holds"]
    assert np.array(summary["effort_index"])[[0, 2, 3, 4]] == approx(expected, rel=1e-3)
    swept = summary["effort_index_by_offset"][summary["offsets_m"].index(approx(0.5))]
    assert swept[0] == approx(9.5857e9, rel=1e-3)


def test_one_run_has_the_reference_time_and_peaks():
    run = simulate(paper.FINE, overrides={"step_s": 0.25, "record_period_s": 5})
    assert paper.settling(run) == approx((38.339, 130.00, 2.9712), rel=0.005)
    assert abs(paper.euler_deg(run)).max() == approx(22.73, rel=0.005)
    slow = simulate(paper.FINE, overrides={"controller": paper.LQ, "duration_s": 400 * 3600})
    assert paper.settling(slow)[0] == approx(325.8, rel=0.005)
    assert abs(paper.euler_deg(slow)).max() == approx(1.70, rel=0.005)


@pytest.mark.slow
def test_200_runs_settle_in_35_hours():
    sampler = Sampler(load_scenario(paper.FINE, paper.MONTE_CARLO))
    hours, speeds, accelerations = np.transpose(
        [paper.settling(fly_in_memory(sampler.draw(index).scenario)) for index in range(200)]
    )
    assert speeds.max() < 260
    assert accelerations.max() < 10
    assert np.mean(hours) == approx(35.2, abs=1)
    assert np.std(hours) == approx(4.2, abs=0.9)


@pytest.mark.parametrize(
    ("letter", "speed", "peaks", "errors"),
    [
        ("A", 10, (5.08, 10.89), (3.976, 1.407, 0.163, 0.0021)),
        ("B", 10, (5.07, 7.06), (6.361, 5.232, 3.504, 1.526)),
        ("C", 10, (5.17, 7.51), (6.233, 5.172, 3.653, 1.990)),
        ("A", 100, (34.5, 110.7), (29.69, 18.05, 5.691, 0.386)),
        ("B", 100, (38.6, 50.5), (36.75, 33.55, 27.82, 18.69)),
        ("C", 100, (38.8, 51.1), (34.57, 31.76, 26.80, 19.21)),
    ],
)
@doubtful
def test_the_failure_sequences_of_section_ix(letter, speed, peaks, errors):
    changes = {"initial.wheel_speed_rad_s": [100, 100, speed, speed], "record_period_s": 20}
    run = simulate(paper.SEQUENCE, overrides={**paper.SEQUENCES[letter], **changes})
    error, hours = abs(paper.euler_deg(run)).max(axis=1), run.time_s / 3600
    assert (error[hours < 20].max(), error[hours >= 20].max()) == approx(peaks, rel=0.03)
    assert np.interp([50, 100, 200, 400], hours, error) == approx(errors, rel=0.01, abs=0.001)


def test_a_renamed_and_turned_craft_flies_the_same():
    body, world = Rotation.from_rotvec([0.3, -0.5, 0.8]), Rotation.from_rotvec([1, 2, 0.5])
    craft = load_scenario(paper.FINE).spacecraft
    facets = [
        {
            "area_m2": each.area_m2,
            "normal": body.apply(each.normal),
            "center_m": body.apply(each.center_m),
            "diffuse": 0.2,
        }
        for each in craft.all_facets()
    ]
    changes = {
        f"spacecraft.wheels.{n}.axis": axis for n, axis in enumerate(body.apply(craft.wheel_axes))
    }
    changes |= {"spacecraft.box": None, "spacecraft.facets": facets}
    changes["spacecraft.inertia_kg_m2"] = (
        body.as_matrix() @ np.diag(craft.inertia_kg_m2) @ body.as_matrix().T
    )
    changes["environment.sun.direction"] = world.apply([0, 1, 0])
    changes["target.attitude_wxyz"] = wxyz(world * body.inv())
    changes["initial.attitude_wxyz"] = wxyz(world * Rotation.from_rotvec([0.01, 0, 0]) * body.inv())
    assert simulate(paper.FINE, overrides=changes).summary["requirement_met"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spacecraft.box.center_of_mass_m": [0, 0, 0]}, "no small turn brings a solar torque"),
        ({"faults.0.wheel": "rw_2"}, r"lost axis \[0.0, 1.0, 0.0\] \(Theorem 4\)"),
        (
            {"environment.sun.direction": [0.02, 1, 0]},
            r"Theorem 1.*turned 1.1\d deg about \[0.0, 0.0, -1.0\]",
        ),
        ({"initial.wheel_speed_rad_s": [0, 0, 0, 0]}, "rank 4 of 6"),
        ({"step_s": 60}, "sampled every 60 s, its loop is unstable"),
        ({"controller.poles_per_s.3": [-1e-4, 1e-4]}, "makes 7 poles"),
        ({"environment.sun": None, "orbit.altitude_km": 500}, "sunlight of deep space"),
        ({"spacecraft.box.specular": 0.1}, "has no effect in the flat-panel model"),
    ],
)
def test_an_impossible_request_is_refused_with_what_is_possible(changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(paper.FINE, changes)


@doubtful
def test_a_craft_that_is_barely_controllable_gets_a_warning():
    with pytest.warns(att_sim.ScenarioWarning, match="days to fall to 1/e"):
        load_scenario(paper.SEQUENCE, {"spacecraft.box.center_of_mass_m": [0, 0.001, 0]})


def test_design_controllability_explains_a_craft_that_the_law_refuses():
    summary = att_sim.design_controllability(
        paper.FINE, overrides={"faults.0.wheel": "rw_2"}
    ).summary
    assert (summary["holds"], summary["rank"], summary["effort_index"][0]) == (False, 5, None)
    assert "Theorem 4" in summary["explanation"]
