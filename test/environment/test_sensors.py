import numpy as np
import pytest
from pytest import approx
from support import rotation

from att_dynamics.core.timeline import Timeline
from att_dynamics.faults import FrozenTachometer
from att_dynamics.truth import Surroundings, Truth
from att_env.model_errors import OnboardErrors
from att_env.sensor_settings import SensorSettings
from att_env.sensors import Sensors

STEPS = 4000
NOISY = {
    "attitude_noise_deg": 0.2,
    "rate_noise_deg_s": 0.01,
    "magnetometer_bias_nt": [50, -20, 0],
    "magnetometer_noise_nt": 30,
    "tachometer_noise_rad_s": 0.5,
}
QUARTER_TURN_ABOUT_Z = [np.sqrt(0.5), 0, 0, np.sqrt(0.5)]


def measurements(settings, seed, sun_N=(1, 0, 0), faults=()):
    truth = Truth.new(q_NB=QUARTER_TURN_ABOUT_Z, w_NB_B=[1, 2, 3], wheel_speed=[10, 20])
    surroundings = Surroundings.new(field_N=[3e-5, 0, 0], sun_N=sun_N)
    timeline = Timeline.of(STEPS / 10, 0.1, None)
    sensors = Sensors(SensorSettings(**settings), OnboardErrors(), faults, "ab", timeline, seed)
    sensors.prepare(range(STEPS))
    seen = np.empty(STEPS, sensors.measured.dtype)
    for step in range(STEPS):
        truth.time_s = step / 10
        sensors.update(step, truth, surroundings)
        seen[step] = sensors.measured
    return seen


def errors(settings, seed):
    """Return columns of errors: attitude in deg, rate in deg/s, field in nT, two wheel speeds."""
    seen = measurements(settings, seed)
    turn = rotation(QUARTER_TURN_ABOUT_Z).inv() * rotation(seen["q_NB"])
    return np.column_stack(
        [
            np.degrees(turn.as_rotvec()),
            np.degrees(seen["w_NB_B"] - [1, 2, 3]),
            1e9 * (seen["field_B"] - [0, -3e-5, 0]),
            seen["wheel_speed"][:, :2] - [10, 20],
        ]
    )


def test_sensors_are_perfect_unless_described():
    assert errors({}, 0) == approx(0, abs=1e-10)


@pytest.mark.parametrize("seed", [0, 1])
def test_each_sensor_has_its_own_white_noise_of_the_stated_size(seed):
    found = errors(NOISY, seed)
    deviations = np.array([0.2 / np.sqrt(3)] * 3 + [0.01] * 3 + [30] * 3 + [0.5] * 2)
    bias = np.array([0] * 6 + [50, -20, 0] + [0] * 2)
    assert found.std(axis=0) == approx(deviations, rel=0.07)
    assert (found.mean(axis=0) - bias) / deviations == approx(0, abs=0.07)
    with_previous = np.hstack([found[1:], found[:-1]])
    assert np.corrcoef(with_previous.T) == approx(np.eye(22), abs=0.07)


def test_seeds_give_unrelated_noise():
    both = np.hstack([errors(NOISY, 0), errors(NOISY, 1)])
    assert np.corrcoef(both.T) == approx(np.eye(22), abs=0.07)


def test_one_sensors_noise_does_not_depend_on_the_others():
    alone = errors({"rate_noise_deg_s": 0.01}, 0)
    assert (alone[:, 3:6] == errors(NOISY, 0)[:, 3:6]).all()


def test_each_magnetometer_axis_has_its_own_scale():
    seen_B = measurements({"true_magnetometer_scale": [1.5, 0.98, 1.5]}, 0)["field_B"]
    assert seen_B[0] == approx([0, -0.98 * 3e-5, 0], abs=1e-18)


def test_a_tachometer_reads_the_nearest_step():
    assert (measurements({"tachometer_step_rad_s": 3}, 0)["wheel_speed"][:, :2] == [9, 21]).all()


def test_glitches_last_one_sample_and_come_at_the_stated_rate_either_way():
    keys = {"tachometer_glitch_rad_s": 20, "tachometer_glitch_interval_s": 2}
    found = errors(keys, 0)[:, -2:]
    assert set(found.ravel()) == {-20, 0, 20}
    assert np.mean(found != 0) == approx(0.1 / 2, rel=0.15)


def test_a_frozen_tachometer_repeats_its_last_reading_until_the_fault_ends():
    freeze = FrozenTachometer(type="tachometer", wheel="b", at_s=100, until_s=200)
    healthy, frozen = (
        measurements(NOISY, 0, faults=each)["wheel_speed"] for each in ([], [freeze])
    )
    healthy[1000:2000, 1] = healthy[999, 1]
    assert (frozen == healthy).all()


def test_a_gyro_bias_walks_with_the_root_of_time():
    rates = errors({"rate_bias_walk_deg_s_per_sqrt_s": 0.02}, 0)[:, 3:6]
    assert np.diff(rates[::4], axis=0).std() == approx(0.02 * np.sqrt(0.4), rel=0.05)


def test_a_star_tracker_has_its_noise_and_gives_nothing_in_an_outage():
    stars = {"noise_deg": 0.1, "outage_s": 20, "first_outage_at_s": 50, "outage_period_s": 200}
    seen = measurements({"star_tracker": stars}, 0)["star_q_NB"]
    blind = ~seen.any(axis=1)
    assert list(np.flatnonzero(blind)) == [*range(500, 700), *range(2500, 2700)]
    turns = rotation(QUARTER_TURN_ABOUT_Z).inv() * rotation(seen[~blind])
    assert np.degrees(turns.as_rotvec()).std(axis=0) == approx([0.1] * 3, rel=0.05)


def test_a_sun_sensor_errs_across_the_sun_line_and_sees_nothing_in_eclipse():
    seen_B = measurements({"sun_noise_deg": 0.5}, 0)["sun_B"]
    assert np.degrees(seen_B[:, [0, 2]]).std(axis=0) == approx([0.5, 0.5], rel=0.05)
    assert seen_B[:, 1] == approx(-1, abs=1e-3)
    assert not measurements({"sun_noise_deg": 0.5}, 0, sun_N=(0, 0, 0))["sun_B"].any()
