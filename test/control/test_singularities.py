"""Singular arcs and layouts, against Mahfouz et al. (2020) and an independent implementation."""

import numpy as np
import pytest
from processes import cli
from pytest import approx
from scipy.spatial.transform import Rotation
from support import ISS, costly, read_summary, slow, vectors

import att_sim
from att_sim.scenario.loader import load_scenario
from att_sim.studies.design.layout import worst_of
from att_sim.studies.reproduce.papers import mahfouz2020 as paper

DIPOLE = {"environment.magnetic_field": "dipole", "orbit.epoch": "2020-01-01"}


def test_the_arcs_at_87_degrees_are_24_0_and_96():
    found = paper.survey(87, "igrf")
    arcs = found.field.survey(found.axes_B, 0.9)[1]
    assert arcs[:, found.field.nodes_deg == 66].ravel() == approx([24, 0, 96], abs=1)
    assert arcs.min(axis=1) == approx([22.6, 0, 79.0], abs=1)
    assert arcs.max(axis=1) == approx([29.5, 0, 100.6], abs=1)


def initial_column(field):
    return [worst_of(paper.survey(each, field))["longest_arc_deg"] for each in range(0, 100, 10)]


def test_table_3_follows_from_the_dipole_and_not_from_igrf():
    column = initial_column("dipole")
    assert column == approx(paper.TABLE_3_INITIAL, abs=4)
    assert column == approx([360, 360, 360, 56.0, 37.9, 66.9, 79.8, 86.1, 88.2, 88.2], abs=1)
    igrf = [327, 360, 248, 77.7, 66.8, 82.4, 90.5, 94.2, 98.9, 100.7]
    assert initial_column("igrf") == approx(igrf, abs=2)


@pytest.mark.parametrize(("field", "peak", "arc"), [("dipole", 0.9065, 8.9), ("igrf", 0.960, 58.3)])
def test_the_layout_of_equation_23(field, peak, arc):
    layout = paper.turned(paper.survey(87, field), paper.EQUATION_23_DEG)
    assert layout.axes_B[:, 0] == approx([0.3871, 0.7936, 0.4695], abs=1e-4)
    assert worst_of(layout)["largest_projection"] == approx(peak, abs=0.002)
    assert worst_of(layout)["longest_arc_deg"] == approx(arc, abs=1)


@pytest.mark.parametrize(
    "changes",
    [
        {"orbit": {"tle": ISS}, "target.attitude_wxyz": [0.8, 0.36, 0, 0.48]},
        {"orbit": {"semi_major_axis_km": 7500, "eccentricity": 0.08, "inclination_deg": 98}}
        | {"orbit.raan_deg": 70, "orbit.argument_of_perigee_deg": 40, "target": None},
    ],
)
def test_the_map_covers_the_field_that_a_day_of_flight_meets(changes):
    changes = changes | {"faults": [], "supervisor": None, "duration_s": 86400, "controller": None}
    changes |= {"step_s": 1, "record_period_s": 10}
    cases = att_sim.design_singularities(paper.CUBESAT, overrides=changes).summary["cases"]
    field = vectors(att_sim.simulate(paper.CUBESAT, overrides=changes).columns, "field_body", "t")
    met = (abs(field) / np.linalg.norm(field, axis=1, keepdims=True)).max(axis=0)
    assert [case["largest_projection"] for case in cases] == approx(met, abs=0.03)


def test_with_four_wheels_it_takes_a_double_loss():
    changes = {"orbit.altitude_km": 500}
    cases = att_sim.design_singularities("redundant_wheel_failure", overrides=changes).summary
    assert [len(case["failed"]) for case in cases["cases"]] == [2] * 6


@pytest.mark.costly
def test_design_layout_writes_a_scenario_that_holds_without_the_third_wheel():
    sets = [word for key, value in DIPOLE.items() for word in ("--set", f"{key}={value}")]
    done = cli("design", "layout", paper.CUBESAT, *sets, "--out", "o")
    assert done.returncode == 0, done.stderr
    assert read_summary("o")["after"]["longest_arc_deg"] == approx(6.7, abs=1.5)
    again = att_sim.design_singularities("o/scenario.yaml").summary["cases"]
    assert max(case["longest_arc_deg"] for case in again) == approx(6.7, abs=1.5)
    changes = {"faults.0.wheel": "rw_z", "duration_s": 28075}
    assert att_sim.simulate("o/scenario.yaml", overrides=changes).summary["requirement_met"]


@pytest.mark.parametrize(("field", "peak"), [("dipole", 0.903), ("igrf", 0.939)])
def test_equation_21_has_the_reference_optimum(field, peak):
    assert paper.optimum(87, field, "projection")["largest_projection"] == approx(peak, abs=0.002)


@pytest.mark.parametrize("limits", [{"about": "x"}, {"about": "yz"}, {"max_turn_deg": 15}])
def test_a_layout_keeps_to_its_constraints(limits):
    result = att_sim.design_layout(paper.CUBESAT, **limits)
    axes = load_scenario(result.out / "scenario.yaml").spacecraft.wheel_axes
    turn = Rotation.from_matrix(axes.T)
    assert np.degrees(turn.magnitude()) <= limits.get("max_turn_deg", 180) + 1e-6
    held = [name not in limits.get("about", "xyz") for name in "xyz"]
    assert np.sin(turn.as_euler("XYZ")[held]) == approx(0, abs=1e-9)
    assert result.summary["after"]["longest_arc_deg"] < result.summary["before"]["longest_arc_deg"]


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ("redundant_wheel_failure", {}, "orbit: is needed for the field"),
        (paper.CUBESAT, {"threshold": 1.5}, "threshold: 1.5 is out of range"),
        (paper.CUBESAT, {"about": "phi"}, "does not name axes"),
        (paper.CUBESAT, {"criterion": "best"}, "Use arc or projection"),
        (paper.CUBESAT, {"max_turn_deg": float("nan")}, "is out of range"),
    ],
)
def test_bad_input_writes_nothing(scenario, options, message, tmp_path):
    with pytest.raises(att_sim.InputError, match=message):
        att_sim.design_layout(scenario, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("row", [(costly if row == 5 else slow)(row) for row in range(10)])
def test_optimised_layouts_at_each_inclination(row):
    peak = [0.753, 0.875, 0.950, 0.936, 0.861, 0.911, 0.936, 0.982, 0.941, 0.884][row]
    dipole_arc = [0, 0, 40.2, 42.8, 0, 16.4, 36.3, 25.1, 25.4, 0][row]
    igrf_arc = [0, 16, 38, 42, 5, 29, 43, 30, 29, 27][row]
    found = paper.optimum(10 * row, "dipole", "projection")
    assert found["largest_projection"] == approx(peak, abs=0.003)
    assert (found["longest_arc_deg"] == 0) == (row in (0, 1, 4, 9))
    assert paper.optimum(10 * row, "dipole", "arc")["longest_arc_deg"] == approx(
        dipole_arc, abs=1.5
    )
    assert paper.optimum(10 * row, "igrf", "arc")["longest_arc_deg"] == approx(igrf_arc, abs=3)
