"""`survive` with all wheels lost, its lesser tasks, and its propellant."""

from pathlib import Path

import pytest
from pytest import approx
from support import free_flyer, thrusters

import att_sim

pytestmark = pytest.mark.filterwarnings("ignore::att_sim.errors.ScenarioWarning")


@pytest.mark.costly
def test_a_cubesat_with_no_wheel_left_can_stay_on_the_sun():
    summary = att_sim.survive("cubesat_6u", 2, fault_type="coast", out="o", workers=1).summary
    lost = summary["all_lost"]
    assert [len(case["failed"]) for case in summary["cases"]] == [1, 1, 1, 2, 2, 2]
    assert (lost["failed"], lost["passed"]) == (["rw_x", "rw_y", "rw_z"], 0)
    assert lost["can_still"] == "stay on the Sun"
    assert [each["task"] for each in lost["fallbacks"]] == ["hold one axis", "stay on the Sun"]
    assert summary["healthy"]["can_still"] is None
    again = att_sim.run_campaign(Path("o", lost["fallbacks"][1]["scenario"]), 2, out="c", workers=1)
    assert again.summary["passed"] == 2
    assert len(att_sim.load("o")["failed"]) == 7
    assert "What the craft can still do" in Path("o/report.html").read_text()


def pushed(**craft):
    """A steady torque about x, which is the axis of the first wheel."""
    scenario = free_flyer(
        wheel={"max_torque_n_m": 0.02, "max_momentum_n_m_s": 1},
        craft=craft,
        environment={"applied_torques": [{"torque_n_m": [5e-5, 0, 0]}]},
        initial={"wheel_speed_rad_s": [2, 2, 2]},
        step_s=0.5,
        duration_s=14400,
    )
    return scenario | {"controller": None, "uncertainty": "none"}


def test_it_gives_the_propellant_that_a_steady_torque_costs_and_how_long_the_tank_lasts():
    scenario = pushed(thrusters=thrusters(0.05), propellant_kg=2)
    summary = att_sim.survive(scenario, 2, fault_type="seize", out="o", workers=1).summary
    case, daily_kg = summary["cases"][0], 5e-5 * 86400 / 0.5 / (220 * 9.80665)
    assert (case["law"], case["passed"], summary["all_lost"]["passed"]) == ("thruster_hold", 2, 2)
    assert case["propellant_kg_per_day"] == approx(daily_kg, rel=0.05)
    assert case["tank_days"] == approx(2 / daily_kg, rel=0.05)
    assert "The tank lasts" in Path("o/report.html").read_text()


def test_in_free_space_a_craft_with_no_wheel_can_do_nothing():
    summary = att_sim.survive(pushed(), 1, fault_type="seize", out="o", workers=1).summary
    assert summary["all_lost"]["can_still"] == "nothing"
