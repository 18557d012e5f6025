"""What `analyze` finds of wheels whose true values it is not told."""

from pathlib import Path

import numpy as np
import pytest
from browser import rendered
from fleet import random_craft
from pytest import approx
from support import fault, slow

import att_sim
from att_sim.scenario.loader import load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::att_sim.errors.ScenarioWarning")
FIGURES = ("torque_scale", "coulomb_friction_n_m", "viscous_friction_n_m_s", "delay_s")


def slewing(seed, **keys):
    """A craft of the fleet that turns by some 80 deg about all three axes."""
    return random_craft(seed) | {
        "seed": seed,
        "duration_s": 900,
        "record_period_s": None,
        "uncertainty": "typical",
        "controller": {"law": "auto"},
        "target": {"type": "inertial"},
        "initial": {"attitude_rpy_deg": [50, -30, 60]},
        "requirement": None,
        **keys,
    }


def health(scenario):
    """Return what is found of each wheel, and the wheels as they were drawn."""
    att_sim.run(scenario, out="o", force=True)
    found = att_sim.analyze("o", scenario=scenario | {"faults": None}, out="a", force=True)
    return found.summary["wheels"], load_scenario("o/scenario.yaml").spacecraft.wheels


@pytest.mark.parametrize("seeds", [range(100, 106), slow(range(200, 300))], ids=["few", "many"])
def test_a_slew_shows_torque_scale_friction_and_delay(seeds):
    pairs = [pair for seed in seeds for pair in zip(*health(slewing(seed)), strict=True)]
    misses = {key: [] for key in FIGURES}
    for found, true in pairs:
        assert found["failed_at_s"] is None
        frictions = (true.true_friction_scale * getattr(true, key) for key in FIGURES[1:3])
        truths = (true.true_torque_scale, *frictions, true.true_delay_s + true.true_lag_s)
        for key, truth in zip(FIGURES, truths, strict=True):
            if found[key] is not None:
                misses[key].append(
                    found[key] - truth if key == "delay_s" else found[key] / truth - 1
                )
    for key, each in misses.items():
        print(f"{key}: {len(each)} of {len(pairs)}, worst {np.abs(each).max(initial=0):.3f}")
    assert min(len(misses[key]) for key in FIGURES[:2]) >= 0.9 * len(pairs)
    assert np.abs(misses["torque_scale"]).max() < 0.03
    assert np.abs(misses["coulomb_friction_n_m"]).max() < 0.2
    assert np.abs(misses["delay_s"]).max() < 0.2


FAULTS = {
    "coast": {},
    "seize": {},
    "spin_down": {"time_constant_s": 150},
    "stuck_torque": {"torque_n_m": None},
    "tachometer": {},
}


@pytest.mark.parametrize("supervisor", [{}, {"detection": {}}], ids=["told", "detecting"])
@pytest.mark.parametrize("kind", FAULTS)
@pytest.mark.parametrize("seed", [110, *map(slow, range(300, 310))])
def test_a_failure_is_timed_within_a_minute_and_blamed_on_its_wheel(seed, kind, supervisor):
    wheel = load_scenario(slewing(seed)).spacecraft.wheels[0]
    sizes = FAULTS[kind] | ({"torque_n_m": 0.3 * wheel.max_torque_n_m} if "stuck" in kind else {})
    faults = [fault(kind, 500, wheel.name, **sizes)]
    found, _ = health(slewing(seed, faults=faults, supervisor=supervisor))
    assert found[0]["failed_at_s"] == approx(500, abs=60)
    assert [each["failed_at_s"] for each in found[1:]] == [None] * (len(found) - 1)


@pytest.mark.parametrize("sensors", [{}, {"tachometer_noise_rad_s": 0.5}], ids=["ideal", "noisy"])
def test_a_quiet_bag_shows_nothing(sensors):
    quiet = slewing(120, initial=None, sensors=sensors, controller={"law": "quaternion_feedback"})
    found, _ = health(quiet | {"orbit": None, "spacecraft": without_surroundings(quiet)})
    assert {each[key] for each in found for key in (*FIGURES, "failed_at_s")} == {None}


def without_surroundings(scenario):
    return {key: scenario["spacecraft"][key] for key in ("inertia_kg_m2", "wheels")}


def test_friction_that_rises_is_followed_over_time():
    wheel = load_scenario(slewing(130)).spacecraft.wheels[0]
    added = 0.02 * wheel.max_torque_n_m
    rising = fault("friction", 1500, wheel.name, torque_n_m=added, ramp_s=300)
    found, _ = health(slewing(130, faults=[rising], duration_s=2400, supervisor={"detection": {}}))
    times, friction = np.transpose(found[0]["friction_over_time"])
    before, after = (np.median(friction[rows]) for rows in (abs(times - 1200) < 200, times > 1900))
    assert after - before == approx(added, rel=0.2)


def test_the_measured_wheels_are_a_scenario_that_survive_flies_and_the_report_shows_them():
    found, _ = health(slewing(140))
    wheel = load_scenario("a/measured.yaml").spacecraft.wheels[1]
    measured = (wheel.true_torque_scale, wheel.coulomb_friction_n_m, wheel.true_friction_scale)
    assert measured == approx((found[1]["torque_scale"], found[1]["coulomb_friction_n_m"], 1), 1e-3)
    att_sim.survive("a/measured.yaml", 1, out="s", overrides={"duration_s": 60}, workers=1)
    assert (
        f"true_torque_scale: {wheel.true_torque_scale}"
        in Path("s/cases/0-healthy/scenario.yaml").read_text()
    )
    page, console = rendered("a")
    assert console == []
    assert f"{found[1]['torque_scale']:.3g} ± " in page
    assert "Friction over time" in page
