"""`uncertainty` draws what the documented table says, and only what the scenario leaves open."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import assert_same_run, free_flyer, read_rows

import att_sim
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import load_scenario

TYPICAL = {"uncertainty": "typical"}


@pytest.fixture(scope="module")
def drawn():
    nominal = load_scenario("cubesat_6u", TYPICAL | {"spacecraft.wheels.0.delay_s": 1})
    return [resolved(nominal.model_copy(update={"seed": seed})) for seed in range(200)]


@pytest.mark.parametrize(
    ("value", "distribution"),
    [
        (lambda run: run.spacecraft.wheels[1].true_torque_scale, stats.uniform(0.9, 0.2)),
        (lambda run: run.spacecraft.wheels[2].true_friction_scale, stats.loguniform(0.5, 2)),
        (lambda run: run.spacecraft.wheels[0].true_delay_s, stats.uniform(1, 0.5)),
        (lambda run: run.spacecraft.wheels[0].true_lag_s, stats.uniform(0, 0.3)),
        (lambda run: run.spacecraft.magnetorquers[2].true_dipole_scale, stats.uniform(0.9, 0.2)),
        (lambda run: run.sensors.magnetometer_bias_nt[0], stats.norm(0, 500)),
        (lambda run: run.sensors.true_magnetometer_scale[1], stats.norm(1, 0.02)),
        (lambda run: run.onboard_errors.along_track_km, stats.norm(0, 10)),
        (lambda run: run.environment.solar_activity.f107, stats.uniform(70, 180)),
    ],
)
def test_typical_values_follow_their_distributions(drawn, value, distribution):
    assert stats.kstest([value(run) for run in drawn], distribution.cdf).pvalue > 1e-3


def test_each_wheel_is_drawn_on_its_own(drawn):
    scales = [[wheel.true_torque_scale for wheel in run.spacecraft.wheels] for run in drawn]
    assert np.corrcoef(np.transpose(scales)) == approx(np.eye(3), abs=0.25)


def test_given_values_stay_and_the_others_are_drawn_as_without_them():
    given = {"spacecraft.wheels.0.true_torque_scale": 1, "environment.density_kg_m3": 0}
    given |= {"onboard_errors.along_track_km": 0, "spacecraft.magnetorquers.0.duty_cycle": 1}
    free, fixed = (resolved(load_scenario("cubesat_6u", TYPICAL | each)) for each in ({}, given))
    wheel = free.spacecraft.wheels[0].model_copy(update={"true_torque_scale": 1})
    assert fixed.spacecraft.wheels == (wheel, *free.spacecraft.wheels[1:])
    assert [rod.duty_cycle for rod in fixed.spacecraft.magnetorquers] == [1, 0.8, 0.8]
    assert (fixed.environment.solar_activity, fixed.onboard_errors.along_track_km) == (None, 0)
    assert wheel.coulomb_friction_n_m == 1e-5


def test_a_wheel_without_friction_gets_a_hundredth_of_its_torque():
    run = resolved(load_scenario(free_flyer(wheel={"max_torque_n_m": 0.2}, **TYPICAL)))
    assert run.spacecraft.wheels[0].coulomb_friction_n_m == approx(0.002)


def test_a_mapping_changes_parts_of_typical():
    run = resolved(load_scenario("cubesat_6u", ["uncertainty.torque_scale=[0.5, 0.5]"]))
    assert {wheel.true_torque_scale for wheel in run.spacecraft.wheels} == {0.5}
    assert run.onboard_errors.field_nt == 200


def test_none_is_the_default():
    plain, none = (
        att_sim.simulate("cubesat_6u", overrides={"duration_s": 50, "uncertainty": each})
        for each in (None, "none")
    )
    assert (plain.attitude_wxyz == none.attitude_wxyz).all()


def test_the_stored_scenario_and_a_campaigns_arguments_repeat_their_runs():
    changes = TYPICAL | {"duration_s": 200, "controller.law": "auto"}
    att_sim.run("microsat_100kg", overrides=changes, out="first", bag=False)
    att_sim.run("first/scenario.yaml", out="again", bag=False)
    assert_same_run("again", "first")

    rows = read_rows(att_sim.run_campaign("microsat_100kg", 2, overrides=changes, workers=1).out)
    for row in rows:
        again = resolved(load_scenario("microsat_100kg", changes, row["seed"]))
        assert float(row["onboard_errors.along_track_km"]) == again.onboard_errors.along_track_km
        flown = att_sim.simulate("microsat_100kg", overrides=changes, seed=int(row["seed"]))
        assert flown.summary["pointing_error_deg"]["max"] == float(row["max_error_deg"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("uncertainty=typcal", 'uncertainty: "typcal" is unknown. Did you mean "typical"'),
        ("uncertainty=[1]", "uncertainty: .* is unknown"),
        ("uncertainty.torque_scale=[1.1, 0.9]", "uncertainty.torque_scale: has its upper bound"),
        ("uncertainty.torque_scale=0.9", r"uncertainty.torque_scale: needs 2 values"),
        ("uncertainty.torque=1", 'uncertainty.torque: unknown key. Did you mean "torque_scale"'),
        ("environment.solar_activity=150", "solar_activity: .* Use one of: low, mean, high"),
        ("environment.solar_activity.f107=150", "solar_activity.ap: is missing"),
        ("sensors.true_magnetometer_scale=[0.02, 0, 0]", "holds factors, not errors"),
        ("sensors.tachometer_glitch_interval_s=9", "needs a size"),
        ("spacecraft.magnetorquers.0.duty_cycle=80", "duty_cycle: .* at most 1"),
    ],
)
def test_bad_input_names_its_key_and_the_fix(change, message):
    with pytest.raises(att_sim.InputError, match=message):
        load_scenario("cubesat_6u", [change])
