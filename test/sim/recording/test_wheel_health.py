"""What `analyze` finds of wheels whose true values it is not told."""

from pathlib import Path

import numpy as np
import pytest
from browser import rendered
from fleet import random_craft
from pytest import approx
from support import fault, slow

import att_sim
from att_sim.scenario.loader import load_document, load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::att_sim.errors.ScenarioWarning")
FIGURES = ("torque_scale", "coulomb_friction_n_m", "viscous_friction_n_m_s", "delay_s")
SIX_U = load_document("cubesat_6u", (), None).data


def slewing(seed, **keys):
    """A craft of the fleet that turns by some 80 deg about all three axes."""
    return random_craft(seed) | {
        "seed": seed,
        "duration_s": 900,
        "record_period_s": None,
        "uncertainty": "typical",
        "controller": {"law": "auto"},
        "target": {"type": "inertial"},
        "initial": {"attitude_wxyz": [0.766, 0.43, -0.37, 0.3]},
        "requirement": None,
        **keys,
    }


def slewing_6u(seed, **keys):
    return slewing(seed, **keys) | {key: SIX_U[key] for key in ("spacecraft", "sensors", "step_s")}


def health(scenario):
    """Return what is found of each wheel, and the wheels as they were drawn."""
    att_sim.run(scenario, out="o", force=True)
    found = att_sim.analyze("o", scenario=scenario | {"faults": None}, out="a", force=True)
    return found.summary["wheels"], load_scenario("o/scenario.yaml").spacecraft.wheels


@pytest.mark.parametrize("seeds", [range(100, 106), slow(range(400, 500))], ids=["few", "many"])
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
    # A wheel that the turn hardly used has nothing to show.
    assert min(len(misses[key]) for key in FIGURES[:2]) >= 0.7 * len(pairs)
    assert np.abs(misses["torque_scale"]).max() < 0.03
    assert np.abs(misses["coulomb_friction_n_m"]).max() < 0.2
    assert np.quantile(np.abs(misses["delay_s"]), 0.95, method="higher") < 0.2


@pytest.mark.parametrize("seed", range(3))
def test_each_wheel_that_a_slew_uses_gets_its_figures(seed):
    for found, true in zip(*health(slewing_6u(seed)), strict=True):
        assert found["torque_scale"] == approx(true.true_torque_scale, rel=0.03)
        friction = true.true_friction_scale * true.coulomb_friction_n_m
        assert found["coulomb_friction_n_m"] == approx(friction, rel=0.2)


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
def test_a_failure_is_timed_within_a_minute_and_blamed_on_its_wheel(
    seed, kind, supervisor, request
):
    wheel = load_scenario(slewing(seed)).spacecraft.wheels[0]
    sizes = FAULTS[kind] | ({"torque_n_m": 0.3 * wheel.max_torque_n_m} if "stuck" in kind else {})
    faults = [fault(kind, 500, wheel.name, **sizes)]
    found, _ = health(slewing(seed, faults=faults, supervisor=supervisor))
    if (seed, kind, bool(supervisor)) == (309, "spin_down", True):
        request.applymarker(pytest.mark.xfail(strict=True, reason="the wheel is all but at rest"))
    assert found[0]["failed_at_s"] == approx(500, abs=60)
    assert "supervisor" not in found[0]["failure"]  # telemetry has only speeds and commands
    assert [each["failed_at_s"] for each in found[1:]] == [None] * (len(found) - 1)


@pytest.mark.parametrize("law", ["auto", "quaternion_feedback"])
def test_a_quiet_bag_shows_nothing(law):
    found, _ = health(slewing_6u(120, initial=None, controller={"law": law}, duration_s=3000))
    assert {each[key] for each in found for key in (*FIGURES, "failed_at_s")} == {None}


def test_friction_that_rises_is_followed_over_time():
    wheel = load_scenario(slewing_6u(130)).spacecraft.wheels[0]
    added = 0.02 * wheel.max_torque_n_m
    rising = fault("friction", 1500, wheel.name, torque_n_m=added, ramp_s=300)
    found, _ = health(
        slewing_6u(130, faults=[rising], duration_s=2400, supervisor={"detection": {}})
    )
    times, friction = np.transpose(found[0]["friction_over_time"])
    before, after = (np.median(friction[rows]) for rows in (abs(times - 1200) < 200, times > 1900))
    assert after - before == approx(added, rel=0.2)


@pytest.mark.costly
def test_the_measured_wheels_are_a_scenario_that_survive_flies_and_the_report_shows_them():
    found, _ = health(slewing_6u(140))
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
