"""CI times nothing, but sees that the benchmarks still fit the code."""

import runpy

import pytest
from fleet import random_craft
from scipy import stats
from support import ROOT, events_of

from att_sim import simulate
from att_sim.scenario.loader import load_scenario


def script(name):
    return runpy.run_path(str(ROOT / "benchmarks" / f"{name}.py"))


def test_the_empty_graph_hears_exactly_what_it_sends():
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    graph = script("empty_graph")
    heard, sent = (set().union(*graph[name].values()) for name in ("HEARS", "OUTPUTS"))
    assert heard == sent


def test_the_fleet_keeps_to_its_documented_ranges_and_fills_them():
    fleet = [
        load_scenario(random_craft(seed) | {"duration_s": 1}, warn=False) for seed in range(200)
    ]
    shares = {
        (0.5, 2): lambda c: c.wheels[0].max_momentum_n_m_s / (0.14 * max(c.inertia_kg_m2) ** 0.62),
        (0.03, 0.15): lambda c: c.wheels[0].max_torque_n_m / c.wheels[0].max_momentum_n_m_s,
        (0.0025, 0.02): lambda c: c.wheels[0].coulomb_friction_n_m / c.wheels[0].max_torque_n_m,
        (8, 50): lambda c: c.magnetorquers[0].max_dipole_a_m2 / c.wheels[0].max_momentum_n_m_s,
    }
    for bounds, share in shares.items():
        values = [share(each.spacecraft) for each in fleet]
        assert stats.kstest(values, stats.loguniform(*bounds).cdf).pvalue > 1e-3
    kinds = {(len(each.spacecraft.wheels), each.target.type, each.step_s) for each in fleet}
    assert len(kinds) == 2 * 2 * 3


def test_each_row_of_the_matrix_flies_the_orbit_that_it_names():
    named = {"87°": 87, "51.6°": 51.6, "Sun-synchronous": 97.4, "equatorial": 0}
    for craft, orbit, changes in script("matrix")["STUDIES"]:
        assert load_scenario(craft, changes).orbit.inclination_deg == named[orbit]


@pytest.mark.parametrize("workload", ["w1", "w2", "w3"])
def test_each_workload_holds_its_attitude(workload):
    run = simulate(ROOT / "benchmarks" / f"{workload}.yaml")
    assert run.summary["requirement_met"]
    found = [detail for _, detail in events_of(run, "detection")]
    assert found == ["pitch is believed lost"] * (workload == "w3")


def test_what_is_derived_from_a_scenario_is_not_kept_for_a_changed_copy():
    scenario = load_scenario(ROOT / "benchmarks/w1.yaml")
    assert scenario.timeline.last_step == 60_000
    changed = scenario.model_copy(update={"step_s": 0.5})
    assert (changed.timeline.last_step, changed.known_craft.step_s) == (12_000, 0.5)
    assert scenario.known_craft.step_s == 0.1
