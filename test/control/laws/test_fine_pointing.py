"""Arcseconds on two wheels, and the map of where that can be had."""

import numpy as np
import pytest
from missions_study import HELD_SHARE, fly, mapped_shares, random_stars, two_wheel_fuse
from support import events_of

import att_sim
from att_sim import InputError, simulate

pytestmark = pytest.mark.filterwarnings("ignore::att_sim.errors.ScenarioWarning")
NEAR_THE_POLE = {"target": {"attitude_rpy_deg": [40, 0, 0]}}
ARCSEC = {"max_error_arcsec": 1, "after_s": 3000}


def peak_arcsec(scenario, **changes):
    return 3600 * simulate(scenario, overrides=changes).summary["pointing_error_deg"]["max"]


@pytest.mark.parametrize("seed", [3000, 3001])
def test_auto_holds_an_arcsecond_about_all_axes_on_typical_hardware(seed):
    run = simulate(
        two_wheel_fuse() | NEAR_THE_POLE | {"uncertainty": "typical", "requirement": ARCSEC},
        seed=seed,
    )
    assert run.summary["requirement_met"]
    assert "auto flies fine_pointing" in events_of(run, "control")[0][1]


def test_a_loose_requirement_gets_it_too_where_gravity_is_heavy():
    scenario = (
        two_wheel_fuse() | NEAR_THE_POLE | {"requirement": {"max_error_deg": 1, "after_s": 3000}}
    )
    assert peak_arcsec(scenario) < 3600 < peak_arcsec(scenario, **{"controller.law": "magnetic_lq"})


def test_three_wheels_gain_from_the_gravity_gradient_fed_forward():
    scenario = two_wheel_fuse(declination_deg=20) | {
        "faults": [],
        "sensors": None,
        "duration_s": 6000,
    }
    scenario["controller"] = {"law": "adaptive_pid", "bandwidth_rad_s": 0.02}
    loose = peak_arcsec(scenario, requirement={"max_error_deg": 1, "after_s": 3000})
    assert peak_arcsec(scenario) < loose / 3


def test_the_free_roll_is_used_to_spare_the_rods():
    free = two_wheel_fuse(declination_deg=20)
    fixed = free | {"target": {"attitude_rpy_deg": [70, 0, 0], "boresight": [0, 0, 1]}}
    assert peak_arcsec(free) < 1 < peak_arcsec(fixed)


@pytest.mark.costly
def test_the_map_agrees_with_flown_runs_where_the_rods_are_weak():
    stars = random_stars(30, seed=3001)
    mapped = mapped_shares(stars, dipole=75)[0] >= HELD_SHARE
    flown = np.array([fly(two_wheel_fuse(*star, 75))[0] for star in stars]) >= HELD_SHARE
    assert 5 <= flown.sum() <= 25
    assert np.mean(mapped == flown) >= 0.9


def test_the_map_has_the_scenarios_own_target():
    summary = att_sim.design_sky(
        two_wheel_fuse() | NEAR_THE_POLE | {"duration_s": 6000}, out="o"
    ).summary
    assert summary["target_share_of_time"] == 1
    assert np.shape(summary["share_of_time"]) == (37, 73)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [("k2_like", "orbit: is needed"), ("cubesat_no_wheels", "faults: leave no wheel")],
)
def test_a_craft_that_the_map_is_not_for_is_refused(scenario, message):
    with pytest.raises(InputError, match=message):
        att_sim.design_sky(scenario, out="o")
