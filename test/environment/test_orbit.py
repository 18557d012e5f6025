from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from sgp4.api import Satrec
from sgp4.io import fix_checksum
from support import ISS, free_flyer, vectors

from att_env.models.frames import Dates, teme_to_inertial
from att_env.orbit import Orbit
from att_sim import InputError, ScenarioWarning, simulate
from att_sim.scenario.loader import load_scenario

MU = 3.986004418e14


@pytest.mark.parametrize("seed", range(5))
def test_elements_give_the_orbit_that_newtons_law_does(seed):
    random = np.random.default_rng(seed)
    e, (node, tilt, perigee, anomaly) = random.uniform(0, 0.9), random.uniform(0, 180, 4)
    a = 7000e3 / (1 - e)
    orbit = {
        "semi_major_axis_km": a / 1e3,
        "eccentricity": e,
        "raan_deg": node,
        "inclination_deg": tilt,
        "argument_of_perigee_deg": perigee,
        "true_anomaly_deg": -anomaly / 4,
    }
    p, nu = a * (1 - e * e), np.radians(-anomaly / 4)
    in_plane = [
        p / (1 + e * np.cos(nu)) * np.array([np.cos(nu), np.sin(nu), 0]),
        np.sqrt(MU / p) * np.array([-np.sin(nu), e + np.cos(nu), 0]),
    ]
    start = Rotation.from_euler("ZXZ", [node, tilt, perigee], degrees=True).apply(in_plane).ravel()
    run = simulate(free_flyer(orbit=orbit, duration_s=6000, step_s=0.7, record_period_s=49))
    expected = solve_ivp(
        lambda _, y: [*y[3:], *(-MU * y[:3] / np.linalg.norm(y[:3]) ** 3)],
        (0, run.time_s[-1]),
        start,
        "DOP853",
        t_eval=run.time_s,
        rtol=1e-13,
    )
    assert vectors(run.columns, "position_gcrf", "m") == approx(expected.y[:3].T, abs=0.1)


def test_j2_makes_a_sun_synchronous_orbit_follow_the_sun():
    position, velocity = Orbit(altitude_km=800, inclination_deg=98.6, j2=True).states(
        np.array([0, 30 * 86400.0])
    )
    normal = np.cross(position, velocity)[1]
    assert np.degrees(np.arctan2(normal[0], -normal[1])) == approx(30 * 360 / 365.2422, abs=0.1)


def test_j2_leaves_perigee_in_place_at_the_critical_inclination():
    def lowest_latitude(inclination_deg):
        orbit = Orbit(
            semi_major_axis_km=8000, eccentricity=0.1, inclination_deg=inclination_deg, j2=True
        )
        position, _ = orbit.states(10 * 86400 + np.arange(0, 7200, 0.5))
        perigee = position[np.argmin(np.linalg.norm(position, axis=1))]
        return np.degrees(np.arcsin(perigee[2] / np.linalg.norm(perigee)))

    assert lowest_latitude(63.435) == approx(0, abs=0.05)
    assert lowest_latitude(50) > 10


def test_velocity_is_the_rate_of_position_under_j2():
    orbit = Orbit(semi_major_axis_km=8000, eccentricity=0.1, inclination_deg=30, j2=True)
    position, velocity = orbit.states(np.array([999.99, 1000, 1000.01]))
    assert velocity[1] == approx((position[2] - position[0]) / 0.02, abs=1e-4)


def test_teme_is_converted_as_in_the_example_of_vallado_2006():
    moment = datetime(2004, 4, 6, 7, 51, 28, 386009, timezone.utc)
    R_NT = teme_to_inertial(Dates(moment, np.zeros(1)))[0]
    position_km = R_NT @ [5094.18016210, 6127.64465950, 6380.34453270]
    assert position_km == approx([5102.508958, 6123.011401, 6378.136928], abs=1e-3)


def test_a_run_flies_the_tle_in_gcrf_and_not_in_teme():
    run = simulate(free_flyer(orbit={"tle": ISS}, duration_s=600, step_s=1))
    position = vectors(run.columns, "position_gcrf", "m")[-1]
    teme = 1e3 * np.array(Satrec.twoline2rv(*ISS).sgp4_tsince(10)[1])
    # 21 years of precession in longitude, about the pole of the ecliptic.
    ecliptic_pole = np.array([0, -np.sin(np.radians(23.44)), np.cos(np.radians(23.44))])
    precessed = Rotation.from_rotvec(-np.radians(50.29 * 21.05 / 3600) * ecliptic_pole).apply(teme)
    assert np.linalg.norm(position - teme) > 10e3
    assert np.linalg.norm(position - precessed) < 700  # nutation is the rest
    assert run.summary["inertial_frame"] == "GCRF"


@pytest.mark.parametrize(
    "pasted",
    [
        ["ISS (ZARYA)", *ISS],
        "ISS (ZARYA)   \r\n" + "\r\n".join(ISS) + "\r\n\r\n",
        [f"  {line.replace(' ', chr(0xA0))} " for line in ISS],
    ],
)
def test_a_tle_works_as_it_is_pasted(pasted):
    orbit = load_scenario(free_flyer(orbit={"tle": pasted})).orbit
    assert list(orbit.tle) == ISS
    expected = datetime(2021, 1, 20, 12, 50, 13, 663000, timezone.utc)
    assert abs(orbit.start - expected) < timedelta(milliseconds=1)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([ISS[0], ISS[1][:-1] + "x"], "line 2, column 69: the checksum"),
        ([ISS[0], ISS[1].replace("320.8755", "32O.8755")], "line 2, column 35"),
        ([" ".join(ISS[0].split()), ISS[1]], "line 1, column 18"),
        ([ISS[0][:-1], ISS[1]], "line 1, column 69"),
        (ISS[::-1], "line 1, column 1"),
        ([ISS[0], fix_checksum(ISS[1].replace("25544", "25545"))], "line 2, column 3"),
        (ISS[:1], "has two lines"),
    ],
)
def test_a_damaged_tle_is_refused_with_line_and_column(lines, message):
    with pytest.raises(InputError, match=message):
        load_scenario(free_flyer(orbit={"tle": lines}))


def test_a_tle_far_from_its_epoch_is_caught():
    with pytest.raises(InputError, match=r"orbit\.epoch: is 1806 days from the TLE's epoch"):
        load_scenario(free_flyer(orbit={"tle": ISS, "epoch": "2026-01-01"}))
    with pytest.warns(ScenarioWarning, match="more than 30 days"):
        load_scenario(free_flyer(orbit={"tle": ISS}, duration_s=40 * 86400))


def test_a_satellite_that_decays_during_the_run_is_caught():
    falling = [
        fix_checksum(ISS[0].replace("10270-3", "50000-2")),
        fix_checksum(ISS[1].replace("15.49309423", "16.30000000")),
    ]
    load_scenario(free_flyer(orbit={"tle": falling}))
    with pytest.raises(InputError, match=r"orbit\.tle: the satellite has decayed by t = \d+ s"):
        load_scenario(free_flyer(orbit={"tle": falling}, duration_s=5 * 86400))
