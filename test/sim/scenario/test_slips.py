"""A slip of units, or a blank, never passes in silence; a real craft gets no warning."""

import re
import warnings
from html import unescape
from pathlib import Path

import pytest
from fleet import random_craft
from processes import cli
from support import cubesat, fault

import att_sim
from att_sim import InputError, ScenarioWarning
from att_sim.scenario.loader import load_scenario
from att_sim.scenario.slips import slips

BOX = {"box": {"size_m": [0.1, 0.1, 0.34]}}
FROM_CAD = {"inertia_kg_m2": [3.1e7, 3.4e7, 1e7]}
BY_SPEED = {"inertia_kg_m2": None}
BLANKS = """\
duration_s: 10
spacecraft:
  inertia_kg_m2: [0.139, 0.105, 0.051]
  wheel_defaults: {inertia_kg_m2: 5.0e-5, lag_s: 0.2}
  wheels:
    - axis: [1, 0, 0]
      max_torque_mn_m:
      lag_s:
    - {axis: [0, 1, 0], max_torque_n_m: null}
    - {axis: [0, 0, 1], max_torque_n_m: ~}
orbit:
  altitude_km: 500
  inclination_deg:
"""


def warned(scenario, overrides=()):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        load_scenario(scenario, overrides)
    return [str(each.message) for each in heard]


@pytest.mark.parametrize(
    ("craft", "wheel", "figure", "fix"),
    [
        (FROM_CAD | BOX, {}, "3.32e+09 kg filling this box", "inertia_g_mm2"),
        (FROM_CAD | {"mass_kg": 4}, {}, "a cube of 6.12e+03 m", "inertia_g_mm2"),
        (FROM_CAD | BOX | {"mass_kg": 4}, {}, "8.3e+08 times", "inertia_g_mm2"),
        (FROM_CAD, {}, "2.06e-08 deg/s", "inertia_g_"),
        ({"inertia_kg_m2": [310, 340, 100]} | BOX, {}, "3.32e+04 kg", "inertia_kg_cm2"),
        ({"box": {"size_m": [100, 100, 340]}}, {}, "340 m long", "size_mm"),
        ({"box": {"size_m": [10, 10, 30]}}, {}, "a density of 1.36e-07", "size_cm"),
        ({"box": BOX["box"] | {"center_of_mass_m": [0, 2, 5]}}, {}, "5 m from", "of_mass_mm"),
        (BOX | {"mass_kg": 4000}, {}, "1.18e+06 kg/m3", "mass_g"),
        ({"mass_kg": 4000}, {}, "a cube of 0.00612 m", "mass_g"),
        ({}, {"max_momentum_n_m_s": 3.6}, "6,031,135 rpm", "max_momentum_mn_m_s"),
        ({}, {"inertia_kg_m2": 5.7e-3}, "6 rpm", "inertia_g_m2"),
        ({}, BY_SPEED | {"max_speed_rad_s": 6000}, "57,296 rpm", "max_speed_rpm"),
        ({}, BY_SPEED | {"max_speed_rpm": 6000, "max_momentum_n_m_s": 3.6}, "57%", "mn_m_s"),
        ({}, {"max_torque_n_m": 2.3}, "0.00157 s", "max_torque_mn_m"),
        ({"residual_dipole_a_m2": [50, 0, 0]}, {}, "8.59 deg/s2", "residual_dipole_ma_m2"),
    ],
)
def test_a_slip_gets_one_warning_with_the_figure_and_the_likely_unit(craft, wheel, figure, fix):
    (text,) = warned(cubesat(craft, wheel))
    assert figure in text
    assert fix in text.rpartition("write it as")[2]


def test_an_altitude_in_metres_is_caught():
    assert "altitude_m" in warned(cubesat(orbit={"altitude_km": 500_000}))[0]


def test_a_nadir_boresight_that_looks_up_is_caught_and_the_advice_looks_down():
    camera = {"type": "nadir", "boresight": [0, 0, 1]}
    (text,) = warned(cubesat(target=camera))
    assert re.search(r"looks at the zenith, 180 deg .* `direction: \[0, 0, -1\]`", text)
    assert not warned(cubesat(target=camera | {"direction": [0, 0, -1]}))


def test_no_craft_of_the_fleet_or_of_ours_has_a_slip():
    fleet = [random_craft(seed) | {"duration_s": 1} for seed in range(300)]
    for scenario in [*fleet, *att_sim.list_scenarios()]:
        assert slips(load_scenario(scenario, warn=False)) == []


def test_each_blank_is_named_with_its_line_and_what_was_taken():
    Path("sat.yaml").write_text(BLANKS)
    assert [text.partition(" Fill")[0] for text in warned("sat.yaml", ["seed="])] == [
        "sat.yaml:7 spacecraft.wheels.0.max_torque_mn_m: is blank, so it counts as absent. "
        "No limit if absent.",
        "sat.yaml:8 spacecraft.wheels.0.lag_s: is blank, so 0.2 s is taken.",
        "sat.yaml:13 orbit.inclination_deg: is blank, so 0 deg is taken.",
        "--set seed: is blank, so 0 is taken.",
    ]
    assert len(warned("sat.yaml", ["orbit.inclination_deg=50"])) == 2


@pytest.mark.parametrize(
    "command",
    [
        ["run"],
        pytest.param(["run", "--engine", "ros"], marks=pytest.mark.costly),
        ["campaign", "--runs", 1, "--workers", 1],
        ["survive", "--runs", 1, "--workers", 1, "--fault-type", "coast"],
        ["design", "singularities"],
    ],
    ids=lambda words: " ".join(map(str, words[:3])),
)
def test_slips_are_on_the_screen_and_at_the_top_of_the_report(command):
    rods = "[{axis: [1, 0, 0]}, {axis: [0, 1, 0]}, {axis: [0, 0, 1]}]"
    Path("sat.yaml").write_text(
        BLANKS.replace("  wheels:", f"  mass_kg: 12000\n  magnetorquers: {rods}\n  wheels:")
    )
    screen = cli(*command, "sat.yaml", "--out", "o").stderr
    page = unescape(Path("o/report.html").read_text(encoding="utf-8"))
    top = re.search(r"<main>.*?<(section|dl)", page, re.DOTALL)[0]
    for text in ("orbit.inclination_deg: is blank", "write it as mass_g"):
        assert text in screen
        assert top.count(text) == 1


def test_a_craft_that_the_default_law_cannot_fly_is_told_about_auto():
    one_wheel = cubesat({"wheels": [{"axis": [0, 0, 1]}]})
    with pytest.raises(InputError, match=r"`controller: {law: auto}`, which flies magnetic_lq"):
        load_scenario(one_wheel)
    with pytest.warns(ScenarioWarning, match="`recovery: {law: auto}`"):
        load_scenario(cubesat(faults=[fault("coast", 1), fault("coast", 2, "rw_y")]))
