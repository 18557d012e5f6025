"""Wheels, rods, air and onboard models that are not their nominal selves, against closed forms."""

import numpy as np
import pymsis
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from support import (
    AXES,
    INERTIA,
    LOW_ORBIT,
    WHEEL_INERTIA,
    doubtful,
    fault,
    free_flyer,
    rotation,
    vectors,
)

from att_sim import InputError, simulate
from att_sim.scenario.loader import load_scenario

TORQUE = 0.01
quick = settings(derandomize=True, deadline=None, max_examples=25, database=None)


def rotor_momentum(run):
    """Of the first wheel, relative to inertial space."""
    return WHEEL_INERTIA * (run.wheel_speed_rad_s[:, 0] + run.rate_rad_s[:, 0])


@quick
@given(
    st.floats(0.5, 1.5),
    st.floats(0, 3).map(lambda seconds: round(seconds, 6)),
    st.one_of(st.just(0.0), st.floats(0.01, 3)),
)
def test_a_step_command_arrives_scaled_delayed_and_lagged(scale, delay_s, lag_s):
    wheel = {"true_torque_scale": scale, "true_delay_s": delay_s, "true_lag_s": lag_s}
    run = simulate(free_flyer([TORQUE, 0, 0], wheel=wheel))
    since = np.maximum(run.time_s - delay_s, 0)
    behind = -lag_s * np.expm1(-since / lag_s) if lag_s else 0
    assert rotor_momentum(run) == approx(scale * TORQUE * (since - behind), abs=1e-12)


def test_a_declared_delay_is_true_unless_a_true_one_is_given():
    def start_s(**wheel):
        run = simulate(free_flyer([TORQUE, 0, 0], wheel=wheel))
        return run.time_s[np.argmax(rotor_momentum(run) > 0) - 1]

    assert (start_s(delay_s=2), start_s(delay_s=2, true_delay_s=0)) == (2, 0)


def test_the_friction_scale_acts_on_dry_and_viscous_friction():
    def speeds(scale, **true):
        wheel = {"coulomb_friction_n_m": scale * 1e-3, "viscous_friction_n_m_s": scale * 1e-4}
        scenario = free_flyer(wheel=wheel | true, initial={"wheel_speed_rad_s": [30, 0, 0]})
        return simulate(scenario).wheel_speed_rad_s

    assert speeds(1, true_friction_scale=2) == approx(speeds(2), abs=1e-12)


def test_friction_rises_along_its_ramp_and_goes_when_the_fault_ends():
    episode = fault("friction", 2, torque_n_m=TORQUE, ramp_s=8, until_s=14)
    run = simulate(free_flyer(faults=[episode], initial={"wheel_speed_rad_s": [50, 0, 0]}))
    rising, level = np.clip(run.time_s - 2, 0, 8), np.clip(run.time_s - 10, 0, 4)
    assert rotor_momentum(run) == approx(1 - TORQUE * (rising**2 / 16 + level), abs=1e-12)
    assert run.momentum_n_m_s[-1] == approx([1, 0, 0], abs=1e-12)


def test_friction_above_the_motors_torque_stalls_the_wheel():
    run = simulate(free_flyer([TORQUE, 0, 0], faults=[fault("friction", 5, torque_n_m=2 * TORQUE)]))
    assert run.wheel_speed_rad_s[run.time_s > 10.2, 0] == approx(0)


def test_a_fault_that_ends_uncovers_a_milder_one_that_began_meanwhile():
    faults = [fault("coast", 2, until_s=10), fault("reduced_torque", 5, fraction=0.5)]
    run = simulate(free_flyer([TORQUE, 0, 0], faults=faults))
    assert rotor_momentum(run)[-1] == approx(TORQUE * (2 + 0.5 * 10))


def test_a_fault_cannot_end_before_it_begins():
    with pytest.raises(InputError, match=r"faults\.0\.until_s: is not after at_s"):
        load_scenario(free_flyer(faults=[fault("friction", 5, torque_n_m=1, until_s=5)]))


def with_rods(controller, **rod):
    rods = [{"axis": axis, "max_dipole_a_m2": 10, **rod} for axis in AXES.values()]
    field = {"fixed_field_nt": [0, 0, 3e4]}
    initial = {"wheel_speed_rad_s": [2, 0, 0]}
    craft = {"magnetorquers": rods}
    return simulate(
        free_flyer(craft=craft, environment=field, controller=controller, initial=initial)
    )


def test_a_rod_gives_its_scale_times_its_duty_cycle_of_the_command():
    law = {"law": "constant", "dipole_a_m2": [2, 50, 0]}
    run = with_rods(law, duty_cycle=0.8, true_dipole_scale=0.9)
    assert vectors(run.columns, "dipole", "a_m2")[-1] == approx([0.72 * 2, 0.72 * 10, 0])


def test_a_feedback_law_makes_up_for_the_duty_cycle_that_it_knows():
    law = {"law": "quaternion_feedback"}
    whole, halved = with_rods(law), with_rods(law, duty_cycle=0.5)
    dipoles = [vectors(run.columns, "dipole", "a_m2") for run in (whole, halved)]
    assert abs(dipoles[0]).max() > 1
    assert dipoles[1] == approx(dipoles[0], abs=1e-9)


@pytest.mark.parametrize(
    ("activity", "f107", "ap"), [("low", 70, 4), ({"f107": 180, "ap": 50}, 180, 50)]
)
def test_drag_follows_nrlmsis_at_the_crafts_place_and_time(activity, f107, ap):
    """At the start of 2026 the Greenwich meridian is 100.33 deg east of GCRF's x axis."""

    def fly(environment):
        facet = {"area_m2": 1, "normal": [1, 0, 0], "center_m": [0, 1, 0]}
        keys = {"orbit": LOW_ORBIT, "target": {"type": "nadir"}, "environment": environment}
        keys |= {"duration_s": 5600, "step_s": 1, "record_period_s": 70, "controller": None}
        return simulate(free_flyer(craft={"facets": [facet]}, **keys))

    run, unit = fly({"solar_activity": activity}), fly({"density_kg_m3": 1e-12})
    found = 1e-12 * run.columns["drag_torque_z_n_m"] / unit.columns["drag_torque_z_n_m"]
    x, y, z = vectors(run.columns, "position_gcrf", "m").T / 1e3
    latitude = np.arctan2(z, np.hypot(x, y))
    longitude = np.degrees(np.arctan2(y, x)) - 100.33 - run.time_s * 360.9856 / 86400
    height_km = 6378.137 * (450 / 6378.137 + np.sin(latitude) ** 2 / 298.257)
    dates = np.datetime64("2026-01-01") + run.time_s.astype("timedelta64[s]")
    flux, indices = np.full(len(x), f107), np.full((len(x), 7), ap)
    expected = pymsis.calculate(
        dates, longitude, np.degrees(latitude), height_km, flux, flux, indices
    )
    assert found == approx(expected[:, 0], rel=0.02, abs=0)


def on_nadir(**keys):
    keys = {"duration_s": 600, "step_s": 0.5, "controller": None, **keys}
    return simulate(free_flyer(orbit=LOW_ORBIT, target={"type": "nadir"}, **keys))


def test_a_craft_that_believes_itself_ahead_pitches_by_that_arc():
    exact, ahead = on_nadir(), on_nadir(onboard_errors={"along_track_km": 20})
    turn = rotation(exact.attitude_wxyz[-1]).inv() * rotation(ahead.attitude_wxyz[-1])
    assert turn.as_rotvec() == approx([0, 20 / (6378.137 + 450), 0], abs=1e-7)


def test_the_estimator_sees_by_the_crafts_own_sun_and_field():
    def error_deg(**errors):
        sensors = {"rate_noise_deg_s": 0.01, "sun_noise_deg": 0.01, "magnetometer_noise_nt": 5}
        run = on_nadir(sensors=sensors, estimator={}, onboard_errors=errors)
        assert run.columns["sunlit_fraction"][:200].all()
        return np.linalg.norm(vectors(run.columns, "estimate_error", "deg")[100:200], axis=1).mean()

    assert error_deg() < 0.02
    assert 0.1 < error_deg(sun_deg=1) < 3
    assert 0.1 < error_deg(field_nt=1000) < 6


def test_the_onboard_field_is_off_by_its_stated_rms_and_varies_slowly():
    def field_nt(seed, **errors):
        scenario = load_scenario(free_flyer(orbit=LOW_ORBIT, onboard_errors=errors), seed=seed)
        return 1e9 * scenario.mission.field_on_target(np.arange(0.0, 60000, 20))

    errors = np.array([field_nt(seed, field_nt=200) for seed in range(8)]) - field_nt(0)
    assert np.sqrt(np.mean(np.sum(errors**2, axis=2))) == approx(200, rel=0.05)
    assert abs(np.diff(errors, axis=1)).max() < 200 * 2 * np.pi * 20 / 600 * np.sqrt(8)


@doubtful
@quick
@given(st.integers(0, 2**31), st.sampled_from(["friction", "stuck_torque", "tachometer"]))
def test_momentum_is_conserved_through_delay_faults_test_pulses_and_power_cuts(seed, kind):
    sizes = {} if kind == "tachometer" else {"torque_n_m": 0.08}
    scenario = free_flyer(
        wheel={"max_torque_n_m": 0.1, "max_momentum_n_m_s": 2},
        initial={"wheel_speed_rad_s": [40, -20, 5]},
        faults=[fault(kind, 10.03, **sizes)],
        supervisor={"detection": {}},
        controller={"law": "auto"},
        uncertainty="typical",
        duration_s=100,
    )
    momenta = simulate(scenario, seed=seed).momentum_n_m_s
    assert momenta == approx(np.tile(momenta[0], (len(momenta), 1)), abs=1e-9 * INERTIA.max())
