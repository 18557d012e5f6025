"""CI times nothing, but sees that the benchmarks still fit the code."""

import runpy

import pytest
from support import ROOT

from att_sim.scenario.loading import load_scenario


def script(name):
    return runpy.run_path(str(ROOT / "benchmarks" / f"{name}.py"))


def test_the_empty_graph_hears_exactly_what_it_sends():
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    graph = script("empty_graph")
    heard, sent = (set().union(*graph[name].values()) for name in ("HEARS", "OUTPUTS"))
    assert heard == sent


def test_each_row_of_the_matrix_flies_the_orbit_that_it_names():
    named = {"87°": 87, "51.6°": 51.6, "Sun-synchronous": 97.4, "equatorial": 0}
    for craft, orbit, changes in script("matrix")["STUDIES"]:
        assert load_scenario(craft, changes).orbit.inclination_deg == named[orbit]
