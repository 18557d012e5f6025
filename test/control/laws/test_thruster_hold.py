"""Thrusters unload wheels, hold lost axes beside them, and fly alone."""

import numpy as np
import pytest
from fleet import random_craft
from pytest import approx
from support import INERTIA, LOW_ORBIT, RODS, events_of, fault, free_flyer, thrusters

from att_sim import InputError, simulate
from att_sim.scenario.loader import load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::att_sim.errors.ScenarioWarning")
EXHAUST_M_S = 220 * 9.80665
WHEEL = {"max_torque_n_m": 0.02, "max_momentum_n_m_s": 1}


def pushed(torque_n_m, jets=None, **keys):
    """A steady torque acts about x, for 20,000 s."""
    return free_flyer(
        wheel=WHEEL,
        craft={"thrusters": jets or thrusters(0.05)},
        controller={"law": "auto"},
        environment={"applied_torques": [{"torque_n_m": [torque_n_m, 0, 0]}]},
        duration_s=20000,
        step_s=0.5,
        requirement={"max_error_deg": 1},
        **keys,
    )


def test_they_unload_the_wheels_for_the_propellant_that_the_momentum_costs():
    run = simulate(pushed(5e-4))
    dumped = 5e-4 * 20000 - run.momentum_n_m_s[-1, 0]
    assert run.summary["propellant_kg"] == approx(dumped / 0.5 / EXHAUST_M_S, rel=1e-3)
    assert abs(run.wheel_speed_rad_s).max() < 0.7 * 50
    assert run.pointing_error_deg[run.columns["propellant_used_kg"] > 0].max() < 0.1


def test_against_a_steady_torque_they_fire_one_way_only_and_keep_the_dead_band():
    run = simulate(pushed(2e-5, faults=[fault("seize", 0)]))
    assert 0.55 < run.summary["pointing_error_deg"]["max"] < 0.7
    assert run.summary["propellant_kg"] == approx(2e-5 * 20000 / 0.5 / EXHAUST_M_S, rel=0.05)
    # A parabola across the band of 0.6 deg takes 4 sqrt(band J / torque).
    period_s = 4 * np.sqrt(np.radians(0.6) * INERTIA[0] / 2e-5)
    assert run.summary["thruster_firings"] == approx(20000 / period_s, rel=0.25)


def test_two_thrusters_are_enough_for_the_one_lost_axis():
    assert simulate(pushed(2e-5, thrusters(0.05, axes=[0]), faults=[fault("seize", 0)])).summary[
        "requirement_met"
    ]


@pytest.mark.parametrize("law", ["auto", "thruster_hold"])
@pytest.mark.parametrize("jets", [thrusters(axes=[1, 2]), thrusters()[:1]], ids=["none", "one way"])
def test_thrusters_with_no_torque_about_the_lost_axis_are_refused(jets, law):
    with pytest.raises(InputError, match=r"thrusters give no torque about \[-?1\.0, 0\.0, 0\.0\]"):
        load_scenario(pushed(2e-5, jets, faults=[fault("seize", 5)]) | {"controller": {"law": law}})


def test_alone_they_stop_a_tumble_and_turn_to_the_target():
    scenario = pushed(0, initial={"attitude_wxyz": [0.1, 0.7, 0.7, 0.1], "rate_deg_s": [3, -2, 2]})
    del scenario["spacecraft"]["wheels"]
    run = simulate(
        scenario | {"duration_s": 1500, "requirement": {"max_error_deg": 1, "after_s": 600}}
    )
    assert run.summary["requirement_met"]


def test_auto_uses_them_last():
    scenario = pushed(0, faults=[fault("seize", 5)], orbit=LOW_ORBIT) | {"duration_s": 600}
    scenario["spacecraft"]["magnetorquers"] = RODS
    run = simulate(scenario)
    assert "auto flies magnetic_lq" in events_of(run, "control")[-1][1]
    assert run.summary["propellant_kg"] == 0


@pytest.mark.parametrize("left", [2, 1, 0])
@pytest.mark.parametrize("seed", range(3000, 3004))
def test_the_fleet_finds_its_faults_and_holds_two_degrees_on_thrusters(seed, left):
    scenario = random_craft(seed)
    craft = scenario["spacecraft"]
    del craft["magnetorquers"]
    lever_m, lost = min(craft["box"]["size_m"]) / 2, len(craft["wheels"]) - left
    craft["thrusters"] = thrusters(0.01 * min(craft["inertia_kg_m2"]) / lever_m, lever_m)
    scenario |= {
        "duration_s": 12000,
        "record_period_s": 100,
        "controller": {"law": "auto"},
        "supervisor": {"detection": {}},
        "initial": {"wheel_speed_rad_s": [200] * len(craft["wheels"])},
        "faults": [fault("coast", 100 + 200 * n, f"rw_{n + 1}") for n in range(lost)],
        "requirement": {"max_error_deg": 2, "after_s": 5700},
    }
    summary = simulate(scenario).summary
    assert summary["believed_lost"] == [each["wheel"] for each in scenario["faults"]]
    assert summary["requirement_met"]


def test_a_boresight_along_the_lost_axis_needs_them_only_for_unloading():
    star = {"type": "star", "right_ascension_deg": 0, "declination_deg": 90, "boresight": [0, 0, 1]}
    run = simulate(
        pushed(2e-4, thrusters(0.05, axes=[0, 1]), faults=[fault("seize", 0, "rw_z")], target=star)
    )
    assert run.summary["requirement_met"]
    assert run.summary["propellant_kg"] > 0
