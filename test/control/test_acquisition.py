"""From an unknown attitude, with a gyro, a Sun sensor and a biased magnetometer."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import chi2
from support import random_rotation, rotation, slow, vectors, wxyz

import att_sim
from att_sim import InputError, simulate
from att_sim.engine.direct import Flight
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import load_scenario

SENSORS = {"rate_noise_deg_s": 5e-3, "rate_bias_deg_s": 0.05, "sun_noise_deg": 0.5}
SENSORS |= {"magnetometer_noise_nt": 200}


def tumbling(seed, **changes):
    """Anywhere on its orbit, in eclipse too, at 3 deg/s, with a bias of 2000 nT."""
    random = np.random.default_rng(seed)
    spin, bias = (each / np.linalg.norm(each) for each in random.normal(size=(2, 3)))
    return {
        "seed": seed,
        "duration_s": 5700,
        "record_period_s": 50,
        "orbit.true_anomaly_deg": random.uniform(0, 360),
        "orbit.raan_deg": random.uniform(0, 360),
        "initial": {"attitude_wxyz": wxyz(random_rotation(random)), "rate_deg_s": 3 * spin},
        "sensors": SENSORS | {"magnetometer_bias_nt": 2000 * bias},
        "estimator": {"initial_error_deg": 180},
        "controller": {"law": "auto"},
        "requirement": None,
        **changes,
    }


@pytest.mark.parametrize("runs", [30, slow(300)])
def test_it_finds_its_attitude_and_holds_two_degrees_in_sunlight_as_sure_as_it_says(runs):
    worst, squares = [], []
    for seed in range(runs):
        columns = simulate("cubesat_6u", overrides=tumbling(seed)).columns
        error, sigma = (vectors(columns, f"estimate_{name}", "deg") for name in ("error", "sigma"))
        found_s = columns["time_s"][np.argmax(sigma.max(axis=1) < 90)]
        is_judged = (columns["sunlit_fraction"] == 1) & (columns["time_s"] > found_s + 900)
        worst.append(columns["pointing_error_deg"][is_judged].max())
        squares.append((error / sigma)[is_judged][[0, -1]] ** 2)
    print(f"worst {max(worst):.2f} deg, median {np.median(worst):.2f}; {np.mean(squares):.2f}")
    assert max(worst) < 2
    low, high = np.divide(chi2.interval(1 - 1e-3 / 6, runs), runs)
    assert low < np.mean(squares, axis=0).min()
    assert np.mean(squares, axis=0).max() < high


def test_the_filter_learns_the_bias_and_is_not_told_it():
    scenarios = [resolved(load_scenario("cubesat_6u", tumbling(seed))) for seed in (100, 101)]
    assert scenarios[0].onboard.estimator == scenarios[1].onboard.estimator
    assert scenarios[0].onboard.craft.noise == scenarios[1].onboard.craft.noise
    (flight := Flight(scenarios[0])).fly_to_end()
    learnt_nt = 1e9 * flight.software.estimator.data.state.field_bias_B
    assert learnt_nt == approx(scenarios[0].sensors.magnetometer_bias_nt, abs=50)


@pytest.mark.parametrize("seed", range(5))
def test_a_filter_that_was_told_a_wrong_attitude_notices(seed):
    changes = tumbling(seed, estimator={}, duration_s=3500, record_period_s=None)
    scenario = resolved(load_scenario("cubesat_6u", changes))
    pilot = att_sim.Autopilot("cubesat_6u", overrides=changes | {"initial": None})
    for leg in Flight(scenario).legs():
        for seen in leg.frames.measured:
            rest = (seen.field_B, seen.position_N, seen.velocity_N, seen.sun_B)
            pilot.step(seen.time_s, None, seen.gyro_B, seen.wheel_speed[:3], *rest)
    gap = rotation(pilot._software.measured.q_NB).inv() * rotation(leg.frames.truth["q_NB"][-1])
    assert np.degrees(gap.magnitude()) < 2


def test_one_direction_is_not_enough():
    changes = tumbling(0, sensors={"magnetometer_noise_nt": 200})
    with pytest.raises(InputError, match="one direction cannot give it"):
        load_scenario("cubesat_6u", changes)
