"""Each target points the boresight where an independent library says, and bad ones are refused."""

from datetime import datetime, timedelta, timezone

import ephem
import numpy as np
import pytest
from fleet import random_craft
from pytest import approx
from skyfield.api import EarthSatellite, load, wgs84
from support import ISS, angles_deg, events_of, fault, free_flyer, rotation, vectors

from att_sim import InputError, ScenarioWarning, simulate
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import load_scenario

START = datetime(2021, 1, 20, 14, tzinfo=timezone.utc)
BORESIGHT, ACROSS = np.array([0.6, 0, 0.8]), np.array([0, 1, 0])
STATION = {"type": "ground", "latitude_deg": 48.1, "longitude_deg": 11.3, "altitude_m": 600}
STAR = {"type": "star", "right_ascension_deg": 83.6, "declination_deg": 22.0}
LOOKING = {"sun": {"type": "sun"}, "earth": {"type": "earth"}, "ground": STATION, "star": STAR}
Z = {"boresight": [0, 0, 1]}


def in_orbit(target, **keys):
    """Perfect sensors and strong wheels, so that the body is where the target says."""
    scenario = free_flyer(target=target, orbit={"tle": ISS, "epoch": START.isoformat()})
    return scenario | {"controller": {"law": "auto"}, "step_s": 0.25, "record_period_s": 60, **keys}


def expected(seconds):
    """Return each direction in GCRF: by Skyfield, and the Sun's by PyEphem."""
    moments = [START + timedelta(seconds=each) for each in seconds]
    times = load.timescale(builtin=True).from_datetimes(moments)
    craft = EarthSatellite(*ISS).at(times)
    position, velocity = craft.position.m.T, craft.velocity.m_per_s.T

    def direction(east, north):
        return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    suns = [ephem.Sun(each.replace(tzinfo=None), epoch=ephem.J2000) for each in moments]
    return {
        "sun": [ephem.meters_per_au * direction(s.a_ra, s.a_dec) for s in suns] - position,
        "earth": -position,
        "ground": wgs84.latlon(48.1, 11.3, 600).at(times).position.m.T - position,
        "star": direction(*np.radians([83.6, 22.0])),
        "velocity": velocity,
        "orbit_normal": np.cross(position, velocity),
        "north": np.array([0, 0, 1]),
    }


@pytest.mark.parametrize("kind", LOOKING)
def test_the_boresight_looks_at_it_all_round_the_orbit(kind):
    run = simulate(in_orbit(LOOKING[kind] | {"boresight": BORESIGHT}, duration_s=6000))
    looking = rotation(run.attitude_wxyz).apply(BORESIGHT)
    assert angles_deg(looking, expected(run.time_s)[kind]).max() < 0.01
    assert run.summary["pointing_error_deg"]["max"] < 0.01


@pytest.mark.parametrize("toward", ["velocity", "orbit_normal", "earth", "sun", "north"])
@pytest.mark.parametrize("kind", LOOKING)
def test_the_second_axis_comes_as_near_as_it_can(kind, toward):
    target = LOOKING[kind] | {
        "boresight": BORESIGHT,
        "secondary": {"axis": ACROSS, "toward": toward},
    }
    if kind == toward:
        with pytest.raises(InputError, match="toward: lies along the boresight's own target"):
            simulate(in_orbit(target))
        return
    run = simulate(in_orbit(target, duration_s=120))
    wanted, axes = expected(run.time_s), rotation(run.attitude_wxyz)
    nearest = np.cross(np.cross(wanted[kind], wanted[toward]), wanted[kind])
    assert angles_deg(axes.apply(BORESIGHT), wanted[kind]).max() < 0.01
    assert angles_deg(axes.apply(ACROSS), nearest).max() < 0.03


@pytest.mark.parametrize(
    ("second", "error_deg"), [(None, 0), ({"axis": [1, 0, 0], "toward": "north"}, 40)]
)
def test_a_roll_counts_only_with_a_second_axis(second, error_deg):
    target = {
        "type": "star",
        "right_ascension_deg": 0,
        "declination_deg": 0,
        "boresight": [0, 1, 0],
    }
    # x to the north and y along the x of GCRF; then turned about y.
    on_target = rotation([0.5, -0.5, -0.5, -0.5]) * rotation(
        [np.cos(0.349066), 0, np.sin(0.349066), 0]
    )
    initial = {"attitude_wxyz": np.roll(on_target.as_quat(), 1)}
    run = simulate(free_flyer(target=target | {"secondary": second}, initial=initial, duration_s=1))
    assert run.pointing_error_deg == approx(error_deg, abs=1e-3)


@pytest.mark.parametrize("sun", [{}, {"orbit_normal": [0, 0, 1]}], ids=["fixed", "circled"])
def test_a_face_turns_to_the_sun_of_deep_space(sun):
    target = {
        "type": "sun",
        "boresight": [1, 0, 0],
        "secondary": {"axis": [0, 1, 0], "toward": "north"},
    }
    keys = {
        "controller": {"law": "auto"},
        "duration_s": 86400,
        "step_s": 5,
        "record_period_s": 3600,
    }
    run = simulate(
        free_flyer(target=target, environment={"sun": {"direction": [1, 1, 0], **sun}}, **keys)
    )
    angles = np.pi / 4 + 2 * np.pi * run.time_s / (365.256 * 86400) * bool(sun)
    sun_N = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    assert angles_deg(rotation(run.attitude_wxyz).apply([1, 0, 0]), sun_N).max() < 1e-3


def test_a_boresight_that_misses_the_sun_of_a_solar_orbit_is_warned_of():
    sun = {"sun": {"direction": [1, 0, 0], "orbit_normal": [0, 0, 1]}}
    with pytest.warns(ScenarioWarning, match="looks 90 deg from the Sun"):
        load_scenario(free_flyer(target={"type": "sun", "boresight": [1, 0, 0]}, environment=sun))


def later(at_s, target, **keys):
    return {"at_s": at_s, "target": target | Z, **keys}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"orbit": None, "target": STATION | Z}, "target.type: free space has no station"),
        ({"orbit": None, "target": {"type": "sun"}}, "target.type: free space has no Sun"),
        (
            {"orbit": None, "target": STAR | Z, "schedule": [later(5, {"type": "earth"})]},
            "schedule.0.target.type",
        ),
        (
            {
                "orbit": None,
                "target": STAR | Z | {"secondary": {"axis": ACROSS, "toward": "velocity"}},
            },
            "no velocity",
        ),
        ({"target": {"type": "earth"}}, "target.boresight: is missing"),
        ({"target": {"type": "ground", "latitude_deg": 1} | Z}, "longitude_deg: is missing"),
        ({"target": STATION | Z | {"latitude_deg": 91}}, "latitude_deg"),
        ({"target": {"declination_deg": 3}}, "is for `type: star`"),
        ({"target": STAR | Z | {"direction": [1, 0, 0]}}, "direction: the boresight looks at"),
        (
            {"target": STAR | Z | {"secondary": {"axis": [0, 0, -2], "toward": "sun"}}},
            "axis: lies along",
        ),
        (
            {
                "target": STAR
                | Z
                | {"declination_deg": 90, "secondary": {"axis": ACROSS, "toward": "north"}}
            },
            "lies along",
        ),
        (
            {"target": {"type": "nadir", "secondary": {"axis": ACROSS, "toward": "sun"}}},
            "secondary: is for",
        ),
        ({"schedule": [later(9, STAR), later(5, STATION)]}, "schedule.1.at_s: is not after"),
        ({"schedule": [later(5, STAR, slew_s=9), later(9, STATION)]}, "slew_s: runs into the next"),
        (
            {"schedule": [later(5, STAR)], "controller": {"law": "pitch_bias"}},
            "cannot follow a schedule",
        ),
        ({"requirement": {"share_of_time": 0.9}}, "needs a limit"),
    ],
)
def test_what_cannot_exist_is_refused_with_the_reason(keys, message):
    with pytest.raises(InputError, match=message):
        load_scenario(in_orbit({"type": "sun"} | Z) | keys)


@pytest.mark.parametrize(("share", "is_met"), [(0.29, True), (0.31, False)])
def test_a_requirement_may_hold_for_a_share_of_the_time(share, is_met):
    """At 0.1 deg/s it is within 3 deg for 30 s of 100."""
    requirement = {"max_error_deg": 3, "share_of_time": share}
    run = simulate(
        free_flyer(initial={"rate_deg_s": [0.1, 0, 0]}, duration_s=100, requirement=requirement)
    )
    assert run.summary["share_within_limit"] == approx(0.3, abs=0.002)
    assert run.summary["requirement_met"] is is_met


def scheduled(seed, lost, has_second):
    craft = random_craft(seed)
    wheels = craft["spacecraft"]["wheels"][:3]
    craft["spacecraft"]["wheels"] = [
        w | {"axis": a} for w, a in zip(wheels, np.eye(3), strict=True)
    ]

    def second(toward):
        return {"secondary": {"axis": [1, 0, 0], "toward": toward}} if has_second else {}

    return craft | {
        "duration_s": 24000,
        "record_period_s": 10,
        "controller": {"law": "auto"},
        "faults": [fault("seize", 0, name) for name in lost],
        "target": {"type": "sun"} | Z | second("north"),
        "schedule": [
            later(3000, {"type": "earth"} | second("velocity")),
            later(13000, STAR | second("north")),
        ],
        "requirement": {"max_error_deg": 3, "after_s": 600},
    }


@pytest.mark.parametrize("has_second", [False, True])
@pytest.mark.parametrize("lost", [[], ["rw_1"], ["rw_3"]], ids=str)
@pytest.mark.parametrize("seed", [3000, 3001])
def test_a_schedule_is_flown_with_the_actuators_that_are_left(seed, lost, has_second):
    scenario = scheduled(seed, lost, has_second)
    run, (first, _) = simulate(scenario), resolved(load_scenario(scenario)).schedule
    looking = rotation(run.attitude_wxyz).apply([0, 0, 1])
    down = (run.time_s > 3000 + first.slew_s) & (run.time_s < 13000)
    assert angles_deg(looking, -vectors(run.columns, "position_gcrf", "m"))[down].max() < 3
    assert angles_deg(looking[-1], expected([0])["star"]) < 3
    assert run.summary["requirement_met"]
    assert run.pointing_error_deg.max() > 10
    assert first.slew_s < (5000 if lost else 600)
    assert not [text for _, text in events_of(run, "saturation") if "momentum" in text]


def test_two_wheels_slew_about_their_lost_axis_in_two_turns_with_no_outside_torque():
    turned = {"attitude_rpy_deg": [0, 0, 70]}
    scenario = free_flyer(
        wheel={"max_torque_n_m": 0.05, "max_momentum_n_m_s": 1},
        controller={"law": "auto"},
        faults=[fault("seize", 0, "rw_z")],
        schedule=[{"at_s": 10, "target": turned}],
        duration_s=1200,
    )
    run = simulate(scenario)
    assert rotation(run.attitude_wxyz[-1]).as_rotvec(degrees=True) == approx([0, 0, 70], abs=0.5)
    assert events_of(run, "saturation") == []
