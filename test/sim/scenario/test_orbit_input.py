"""Orbits as a launch provider, CelesTrak or GMAT gives them."""

import json
import math
from datetime import timedelta
from pathlib import Path

import erfa
import numpy as np
import pytest
from orbit_messages import FIELDS, POSITION_KM, TEXTS
from pytest import approx
from sgp4.io import fix_checksum
from support import ISS, cubesat, vectors

import att_sim
from att_sim import InputError, ScenarioWarning, simulate
from att_sim.scenario.document import parse
from att_sim.scenario.loader import load_scenario, validate
from att_sim.studies.survive.plan import make_plan

PROVIDED = {"perigee_altitude_km": 580, "apogee_altitude_km": 600}


def orbit_of(**keys):
    return load_scenario(cubesat(orbit=keys)).orbit


def first_position_km(scenario):
    return vectors(simulate(scenario).columns, "position_gcrf", "m")[0] / 1e3


def node_time_h(orbit, days):
    """The ascending node's hour angle from the true Sun, which ERFA gives."""
    position, velocity = (each[0] for each in orbit.states(np.array([days * 86400.0])))
    node, moment = np.cross([0, 0, 1], np.cross(position, velocity)), orbit.start + timedelta(days)
    sun = -erfa.epv00(2440587.5, moment.timestamp() / 86400)[0]["p"]
    return (12 + 12 / math.pi * (math.atan2(node[1], node[0]) - math.atan2(sun[1], sun[0]))) % 24


def test_apsides_give_size_and_shape():
    orbit = orbit_of(**PROVIDED, inclination_deg=97.75)
    assert (orbit.semi_major_axis_km, orbit.eccentricity) == approx((6968.137, 0.001435), abs=1e-6)


@pytest.mark.parametrize(
    ("written", "hours"),
    [({"ltan": "10:30"}, 10.5), ({"ltdn": "10:30 AM"}, 22.5), ({"ltan": "6 pm"}, 18)],
)
def test_a_sun_synchronous_node_keeps_its_local_time(written, hours):
    # The equation of time is zero on 15 April and 1 September, so the true Sun is the mean one.
    orbit = orbit_of(**PROVIDED, **written, sun_synchronous=True, epoch="2026-04-15 07:00")
    assert orbit.inclination_deg == approx(97.75, abs=0.01)
    assert [node_time_h(orbit, days) for days in (0, 139)] == approx([hours] * 2, abs=0.01)


def test_survive_keeps_a_node_whose_local_time_is_given():
    for node, is_dispersed in (({"ltan": "10:30"}, False), ({"raan_deg": 10}, True)):
        plan = make_plan(cubesat(orbit=PROVIDED | node), (), None, "coast")
        assert ("orbit_node" in [each.type for each in plan.healthy.dispersions]) == is_dispersed


def test_a_mean_anomaly_is_time_since_perigee():
    shape = {"semi_major_axis_km": 12000, "eccentricity": 0.4}
    later = (from_perigee := orbit_of(**shape)).states(np.array([from_perigee.period_s / 5]))[0]
    assert orbit_of(**shape, mean_anomaly_deg=72).states(np.zeros(1))[0] == approx(later)


@pytest.mark.parametrize("seed", range(12))
def test_a_state_vector_is_where_the_run_starts(seed):
    random = np.random.default_rng(seed)
    up, ahead, _ = np.linalg.qr(random.normal(size=(3, 3)))[0]
    if seed < 2:  # on the equator, either way round
        up, ahead = np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0]]) * [[1], [1 - 2 * seed]]
    position, velocity = 8000 * up, random.uniform(7, 9) * ahead + random.uniform(-0.5, 0.5) * up
    state = orbit_of(position_m=1e3 * position, velocity_km_s=velocity).states(np.zeros(1))
    assert np.vstack(state) / 1e3 == approx(np.array([position, velocity]), abs=1e-8)


def test_an_earth_fixed_state_is_converted_as_in_the_example_of_vallado_2006():
    orbit = orbit_of(
        position_km=[-1033.4793830, 7901.2952754, 6380.3565958],
        velocity_km_s=[-3.225636520, -2.872451450, 5.531924446],
        state_frame="earth_fixed",
        epoch="6 Apr 2004 07:51:28.386009",
    )
    position, velocity = (each[0] / 1e3 for each in orbit.states(np.zeros(1)))
    # We leave out UT1 - UTC, which was 0.44 s, and so 0.26 km there.
    assert position == approx([5102.508958, 6123.011401, 6378.136928], abs=0.3)
    assert velocity == approx([-4.743220, 0.790537, 5.533756], abs=3e-4)


@pytest.mark.parametrize("form", TEXTS)
def test_an_omm_is_found_beside_the_scenario_and_written_into_the_stored_one(form):
    Path("mission").mkdir()
    Path("mission/elements").write_text(TEXTS[form], encoding="utf-8-sig")
    Path("mission/sat.yaml").write_text(json.dumps(cubesat(orbit={"omm": "elements"})))
    att_sim.run("mission/sat.yaml", out="o")
    Path("mission/elements").unlink()
    assert first_position_km("o/scenario.yaml") == approx(POSITION_KM, abs=0.002)
    assert att_sim.analyze("o").summary["status"] == "completed"


def test_a_tle_file_is_read_and_a_stored_scenario_reads_none():
    Path("iss.tle").write_text("\r\n".join(["0 ISS (ZARYA)", *ISS, ""]))
    assert list(orbit_of(tle="iss.tle").tle) == ISS
    with pytest.raises(InputError, match="a stored scenario reads none"):
        validate(parse(json.dumps(cubesat(orbit={"tle": "iss.tle"})), "bag"))


def test_a_wrong_checksum_flies_with_a_warning():
    spoilt = [ISS[0][:-1] + "7", ISS[1]]
    with pytest.warns(ScenarioWarning, match="line 1 has the checksum 7, but sums to 4"):
        position = first_position_km(cubesat(orbit={"tle": spoilt}))
    assert position == approx(first_position_km(cubesat(orbit={"tle": ISS})))


@pytest.mark.parametrize("days", [3, 6, 12, 29])
def test_elements_that_have_decayed_before_the_run_are_refused(days):
    falling = [fix_checksum(ISS[0].replace("10270-3", "13519-0")), ISS[1].replace("15.49", "15.94")]
    start = orbit_of(tle=ISS).start + timedelta(days)
    omm = FIELDS | {"BSTAR": 0.135, "MEAN_MOTION": 15.94, "EPOCH": orbit_of(tle=ISS).start}
    for elements in ({"tle": falling}, {"omm": omm}):
        with pytest.raises(InputError, match=r"has decayed by 2021-01-2.*its epoch and the run"):
            orbit_of(**elements, epoch=start)


@pytest.mark.parametrize(
    "text",
    [
        "01 Jan 2026 11:59:28.000",
        "1 Jan 2026 11:59:28.000000000 UTCG",
        "2026-001T11:59:28.000",
        "2026/01/01 11:59:28.000",
    ],
)
def test_dates_are_read_as_gmat_and_stk_write_them(text):
    assert orbit_of(altitude_km=500, epoch=text).start.isoformat() == "2026-01-01T11:59:28+00:00"


@pytest.mark.parametrize(
    ("orbit", "message"),
    [
        ({"perigee_altitude_km": 500}, "apogee_altitude_km: is missing"),
        ({"perigee_altitude_km": 600, "apogee_altitude_km": 500}, "Swap the two"),
        (PROVIDED | {"perigee_altitude_km": 50}, "perigee_altitude_km: .*altitude of 50 km"),
        (PROVIDED | {"altitude_km": 500}, "altitude_km is given too"),
        (PROVIDED | {"ltan": 10.3}, "is not a time of day"),
        (PROVIDED | {"ltan": "10:30", "raan_deg": 1}, "raan_deg is given too"),
        (PROVIDED | {"sun_synchronous": True, "inclination_deg": 51}, "takes 97.75 deg here"),
        ({"altitude_km": 20000, "sun_synchronous": True}, "no orbit this high"),
        ({"position_km": [7e6, 0, 0], "velocity_km_s": [0, 7.5, 0]}, "write position_m"),
        ({"position_km": [7e3, 0, 0], "velocity_km_s": [0, 7500, 0]}, "write velocity_m_s"),
        ({"tle": ISS, "ltan": "10:30"}, "tle is given too"),
        ({"tle": ISS + ISS}, "holds 2 element sets"),
        ({"tle": "absent.tle"}, "there is no file absent.tle"),
        ({"omm": "two.json"}, "two.json: holds 2 element sets"),
        ({"omm": FIELDS | {"MEAN_ELEMENT_THEORY": "DSST"}}, "only elements for SGP4"),
        ({"omm": FIELDS | {"BSTAR": None}}, "omm.BSTAR: is missing"),
        ({"altitude_km": 500, "epoch": "2026-366"}, "is not a date"),
    ],
)
def test_an_orbit_that_cannot_be_is_refused_with_the_way_out(orbit, message):
    Path("two.json").write_text(json.dumps([FIELDS] * 2))
    with pytest.raises(InputError, match=message):
        orbit_of(**orbit)
