"""Figures as data sheets and CAD reports print them."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import constants as si
from scipy.spatial.transform import Rotation
from support import ROOT, cubesat, fault, read_rows, rotation

import att_sim
from att_dynamics.core import units
from att_sim import InputError, simulate
from att_sim.scenario.loader import load_scenario
from att_sim.scenario.overrides import plain_copy

# The size of each unit, from SciPy, by the ending of the keys that it can replace.
TURN = 2 * math.pi
SIZES = {
    "_kg_m2": {"kg_m2": 1, "kg_cm2": si.centi**2, "kg_mm2": si.milli**2, "g_m2": si.gram}
    | {"g_cm2": si.gram * si.centi**2, "g_mm2": si.gram * si.milli**2, "gmm2": 1e-9}
    | {"lb_in2": si.lb * si.inch**2, "lb_ft2": si.lb * si.foot**2}
    | {"slug_ft2": si.slug * si.foot**2},
    "_n_m_s": {"n_m_s": 1, "nms": 1, "mn_m_s": si.milli, "mNms": si.milli, "un_m_s": si.micro},
    "_n_m": {"n_m": 1, "Nm": 1, "mn_m": si.milli, "mnm": si.milli, "oz_in": si.lbf / 16 * si.inch},
    "_a_m2": {"a_m2": 1, "Am2": 1, "ma_m2": si.milli},
    "_rad_s": {"rad_s": 1, "deg_s": si.degree, "rpm": TURN / si.minute, "hz": TURN}
    | {"deg_h": si.degree / si.hour, "arcsec_s": si.arcsec, "mrad_s": si.milli},
    "_deg": {"deg": si.degree, "rad": 1, "arcmin": si.arcmin, "arcsec": si.arcsec, "urad": 1e-6},
    "_nt": {"nt": si.nano, "ut": si.micro, "t": 1, "gauss": 1e-4, "mgauss": 1e-7},
    "_km": {"km": si.kilo, "m": 1, "ft": si.foot, "au": si.au},
    "_m": {"m": 1, "mm": si.milli, "cm": si.centi, "in": si.inch},
    "_kg": {"kg": 1, "g": si.gram, "lb": si.lb},
    "_s": {"s": 1, "ms": si.milli, "min": si.minute, "h": si.hour, "days": si.day},
}
PLAIN = cubesat(
    craft={"mass_kg": 4, "box": {"size_m": [0.1, 0.1, 0.34], "center_of_mass_m": [0, 0, 0.01]}},
    wheel={"coulomb_friction_n_m": 2e-5, "lag_s": 0.2, "misalignment_deg": 0.5},
    initial={"rate_rad_s": [0.01, 0, 0.02], "wheel_speed_rad_s": [100, 0, -50]},
    sensors={"attitude_noise_deg": 0.05, "magnetometer_noise_nt": 150},
    controller={"law": "adaptive_pid", "bandwidth_rad_s": 0.1},
    recovery={"law": "quaternion_feedback", "kp_n_m": 2e-3},
    faults=[fault("spin_down", 20, "rw_y", time_constant_s=30)],
    requirement={"max_error_deg": 3, "after_s": 30},
)


def respelled(data, choose):
    if isinstance(data, list):
        return [respelled(item, choose) for item in data]
    if not isinstance(data, dict):
        return data
    result = {}
    for key, value in data.items():
        if ending := next((each for each in SIZES if key.endswith(each)), None):
            sizes = SIZES[ending]
            unit = choose(list(sizes))
            scaled = np.multiply(value, sizes[ending[1:]] / sizes[unit]).tolist()
            result[f"{key.removesuffix(ending)}_{unit}"] = scaled
        else:
            result[key] = respelled(value, choose)
    return result


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.randoms(use_true_random=False))
def test_a_scenario_gives_the_same_run_in_any_of_its_unit_spellings(random):
    flown, plain = simulate(respelled(PLAIN, random.choice)), simulate(PLAIN)
    assert flown.summary["events"] == plain.summary["events"]
    for name, column in plain.columns.items():
        assert flown.columns[name] == approx(column, abs=1e-9 * abs(column).max())


def test_decimal_prefixes_give_the_very_same_numbers_and_the_stored_scenario_has_the_basic_keys():
    sheet = {"max_torque_n_m": None, "max_torque_mn_m": 2.3}
    craft = {"inertia_kg_m2": None, "inertia_g_mm2": [3.1e7, 3.4e7, 1e7]}
    att_sim.run(cubesat(craft, sheet, duration_s=None, duration_min=1), out="a", bag=False)
    att_sim.run(cubesat(), out="b", bag=False)
    assert Path("a/scenario.yaml").read_text() == Path("b/scenario.yaml").read_text()


def test_every_key_with_a_unit_is_read_as_the_kind_that_it_is():
    page = (ROOT / "docs/scenario.md").read_text(encoding="utf-8")
    spelled = {key: units.spelling(key) for key in re.findall(r"^\| `(\w+)`", page, re.MULTILINE)}
    for key, found in spelled.items():
        assert not found or not re.search(r"_(kg|n|m|deg|rad|per|sqrt|a|w)$", found.stem), key
    assert spelled["max_rate_deg_s"].kind == "rate or frequency"


def test_a_duration_in_orbits_follows_keplers_third_law():
    scenario = load_scenario(cubesat(), ["duration_orbits=2.5", "orbit.altitude_m=6e5"])
    assert scenario.duration_s == approx(2.5 * TURN * math.sqrt(6978137**3 / 3.986004418e14))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"orbit": None, "duration_orbits": 1}, "duration_orbits: there is no Earth orbit"),
        ({"duration_h": -1}, 'duration_h: as duration_s, "-3600.0" is out of range'),
        ({"duration_h": "soon"}, 'duration_h: as duration_s, "soon" is not a number'),
        ({"sensors": {"sun_noise_deg": 1, "sun_noise_rad": 1}}, "sun_noise_deg is given too"),
        ({"spacecraft.wheel_defaults.lag_ms": -1}, r"wheel_defaults\.lag_ms: as lag_s"),
        ({"spacecraft.wheel_defaults.max_speed_rpm": 3000}, "keep two of the three"),
        ({"spacecraft.wheel_defaults": {}}, "or else both max_momentum_n_m_s and max_speed_rpm"),
        ({"spacecraft.wheels.rw_q.lag_s": 1}, "Use rw_x, rw_y, rw_z, an index from 0"),
        ({"target.rpy_sequence": "xyz"}, "orders the turns of attitude_rpy_deg"),
        ({"target": {"attitude_rpy_deg": [0, 0, 1], "attitude_wxyz": [1, 0, 0, 0]}}, "Keep one"),
    ],
)
def test_a_mistake_is_named_by_the_key_as_it_was_written(changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(cubesat(), changes)


@pytest.mark.parametrize(
    ("key", "offer"),
    [
        ("orbit.inclinaton_rad", "inclination_rad"),
        ("orbit.inclination_degrees", "inclination_deg"),
        ("orbit.mean_anomly_deg", "mean_anomaly_deg"),
        ("spacecraft.wheels.0.torque_mn_m", "max_torque_mn_m"),
        ("spacecraft.wheels.0.max_torque_kg", "max_torque_n_m"),
        ("spacecraft.magnetotorquers", None),
        ("orbit.eccentric_anomaly_deg", None),
        ("orbit.argument_of_latitude_deg", None),
        ("spacecraft.wheels.0.min_torque_n_m", None),
        ("spacecraft.wheels.0.static_friction_n_m", None),
        ("spacecraft.wheels.0.max_power_w", None),
        ("controller.ki_n_m", None),
        ("requirement.max_rate_deg_s", None),
    ],
)
def test_a_hint_offers_the_same_quantity_in_the_same_unit_or_nothing(key, offer):
    with pytest.raises(InputError, match="unknown key") as refusal:
        load_scenario(cubesat(controller={"law": "quaternion_feedback"}), {key: 1})
    assert re.findall('Did you mean "(.*?)"', str(refusal.value)) == [offer] * bool(offer)


def test_any_two_of_momentum_speed_and_inertia_give_the_third():
    whole = {"max_momentum_mn_m_s": 20, "max_speed_rpm": 6500, "inertia_kg_mm2": 29.3825}
    for left_out in [*whole, None]:
        sheet = {key: value for key, value in whole.items() if key != left_out}
        wheel = load_scenario(cubesat({"wheel_defaults": sheet})).spacecraft.wheels[2]
        assert (wheel.inertia_kg_m2, wheel.max_momentum_n_m_s) == approx((2.93825e-5, 0.02), 1e-5)


def test_wheels_are_set_by_name_or_all_at_once_and_in_any_unit():
    changes = [
        "spacecraft.wheels.*.max_torque_mn_m=1",
        "spacecraft.wheels.rw_y.max_torque_n_m=2e-3",
    ]
    changes += ["initial.rate_deg_s=[180, 0, 0]", "initial.rate_rad_s.1=2"]
    scenario = load_scenario(cubesat(), changes)
    assert [wheel.max_torque_n_m for wheel in scenario.spacecraft.wheels] == [1e-3, 2e-3, 1e-3]
    assert scenario.initial.rate_rad_s == approx((math.pi, 2, 0))


def test_an_added_wheel_shares_the_defaults_unless_it_brings_its_own_rotor():
    added = {"spacecraft.wheels.3.axis": [1, 1, 1]}
    added["spacecraft.wheels.4"] = {"axis": [1, 1, 0], "inertia_kg_m2": 1e-5}
    wheels = load_scenario(cubesat(), added).spacecraft.wheels
    assert [wheel.max_torque_n_m for wheel in wheels[3:]] == [2.3e-3, None]


def test_a_dispersion_takes_names_stars_and_units():
    spread = {"type": "uniform", "key": "spacecraft.wheels.*.lag_ms", "low": 100, "high": 200}
    one = {"type": "list", "key": "spacecraft.wheels.rw_y.max_torque_mn_m", "values": [1]}
    att_sim.run_campaign(cubesat(dispersions=[spread, one]), 2, out="o", workers=1)
    row = read_rows("o")[0]
    lags = {float(row[f"spacecraft.wheels.{index}.lag_s"]) for index in range(3)}
    assert len(lags) == 3
    assert all(0.1 <= lag <= 0.2 for lag in lags)
    assert float(row["spacecraft.wheels.1.max_torque_n_m"]) == 1e-3


@pytest.mark.parametrize("order", ["zyx", "zxy", "yxz", "yzx", "xyz", "xzy"])
def test_roll_pitch_and_yaw_turn_as_scipy_has_it(order):
    angles = dict(zip("xyz", (10, -20, 130), strict=True))
    written = {"attitude_rpy_deg": list(angles.values()), "rpy_sequence": order}
    scenario = load_scenario(cubesat(initial=written, target=written))
    expected = Rotation.from_euler(order.upper(), [angles[axis] for axis in order], degrees=True)
    for section in (scenario.initial, scenario.target):
        assert rotation(section.attitude_wxyz).as_matrix() == approx(expected.as_matrix())


def test_the_sequence_is_321_unless_stated():
    slew = {"from_rpy_deg": [90, 0, 90], "still_axis": [0, 0, 1]}
    for stated in ({}, {"rpy_sequence": "3-2-1"}):
        start = load_scenario(cubesat(target={"slew": slew | stated}), warn=False).target.slew
        assert start.from_wxyz == approx((0.5, 0.5, 0.5, 0.5))


def test_products_of_inertia_are_the_integrals_over_the_body():
    points = np.random.default_rng(0).normal(size=(20, 3)) * 0.03
    x, y, z = points.T
    craft = {
        "inertia_kg_m2": [y @ y + z @ z, x @ x + z @ z, x @ x + y @ y],
        "products_of_inertia_g_mm2": {"xy": 1e9 * x @ y, "xz": 1e9 * x @ z, "yz": 1e9 * y @ z},
    }
    inertia, rate = load_scenario(cubesat(craft)).spacecraft.inertia_kg_m2, np.array([1, 2, 3])
    assert inertia @ rate == approx(np.cross(points, np.cross(rate, points)).sum(axis=0))


def test_a_tensor_that_rounding_has_spoilt_is_mended_and_a_wrong_sign_is_not():
    tensor = [[0.0314, 0, -0.0067136], [0, 0.0341, 0], [-0.006714, 0, 0.01]]
    flown = load_scenario(cubesat({"inertia_kg_m2": tensor})).spacecraft.inertia_kg_m2
    assert flown[0][2] == flown[2][0] == approx(-0.0067138)
    simulate(cubesat({"inertia_kg_m2": [0.01234, 0.02345, 0.03580]}))  # a plate, rounded
    tensor[2][0] *= -1
    with pytest.raises(InputError, match="is symmetric"):
        load_scenario(cubesat({"inertia_kg_m2": tensor}))


def test_editors_accept_what_we_do():
    from jsonschema import Draft202012Validator

    editor = Draft202012Validator(json.loads((ROOT / "docs/scenario.schema.json").read_text()))
    written = cubesat({"size_mm": 1}, {"max_speed_rpm": 6000}, duration_h=1, orbit={"omm": "a.xml"})
    assert [error.validator for error in editor.iter_errors(written)] == ["additionalProperties"]
    del written["spacecraft"]["size_mm"]
    editor.validate(plain_copy(written))


def test_the_key_reference_gives_the_true_ranges():
    page = (ROOT / "docs/scenario.md").read_text(encoding="utf-8")
    for row in ("`horizon` | whole number ≥ 2,", "`points` | whole number ≥ 2, ≤ 10000"):
        assert row in page
    assert "`duration_s` | number ≥ 0.001" in page
