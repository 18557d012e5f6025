"""The Kalman filter's errors agree with its covariance, and its sensors with their settings."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import solve_discrete_are
from scipy.stats import chi2
from support import free_flyer, rotation, slow, vectors

from att_dynamics.core.rotations import conjugate_rows, multiply_rows
from att_sim import simulate
from att_sim.engine.direct import Flight
from att_sim.scenario.loader import load_scenario

GYRO = {"rate_noise_deg_s": 5e-3, "rate_bias_deg_s": 0.02, "rate_bias_walk_deg_s_per_sqrt_s": 2e-5}
STARS = {"noise_deg": 0.01, "outage_s": 900, "first_outage_at_s": 600, "outage_period_s": 2000}
SUITES = {
    "all": {"star_tracker": STARS, "sun_noise_deg": 0.5, "magnetometer_noise_nt": 200},
    "stars": {"star_tracker": STARS},
    "sun and field": {"sun_noise_deg": 0.5, "magnetometer_noise_nt": 200},
}


def filtered(suite, **changes):
    return {"sensors": GYRO | SUITES[suite], "estimator": {}, "requirement": None, **changes}


def normalised_error(suite, seed, duration_s):
    """Return e' P^-1 e over all six states, at the end of a run."""
    scenario = load_scenario("cubesat_6u", filtered(suite, duration_s=duration_s), seed)
    flight = Flight(scenario)
    for _ in flight.legs():
        pass
    state, truth = flight.software.estimator.data.state, flight.signals.truth
    turn = rotation(multiply_rows(conjugate_rows(state.q_NB), truth.q_NB)).as_rotvec()
    error = np.append(turn, flight.sensors.data.deviations.gyro_bias_B - state.bias_B)
    return error @ np.linalg.solve(state.covariance[:6, :6], error)


def assert_chi_squared(means, freedom):
    """Two-sided, with a chance of 1 in 1000 that a right filter fails anywhere."""
    low, high = chi2.interval(1 - 1e-3 / np.size(means), freedom)
    assert low / freedom < np.min(means)
    assert np.max(means) < high / freedom


@pytest.mark.parametrize("runs", [40, slow(500)])
@pytest.mark.parametrize("suite", SUITES)
def test_attitude_errors_agree_with_their_deviations_through_eclipse_and_outage(suite, runs):
    changes = filtered(suite, duration_s=5600, record_period_s=100)
    flights = [simulate("cubesat_6u", seed=seed, overrides=changes).columns for seed in range(runs)]
    errors, sigmas = (
        np.array([vectors(each, f"estimate_{name}", "deg") for each in flights])
        for name in ("error", "sigma")
    )
    squares = np.mean((errors / sigmas) ** 2, axis=0)
    assert_chi_squared(squares, runs)

    time_s, dark = flights[0]["time_s"], flights[0]["sunlit_fraction"] == 0
    blind = (time_s >= 600) & ((time_s - 600) % 2000 < 900)
    for stretch in (dark & blind, dark & ~blind, ~dark & blind, ~dark & ~blind):
        assert stretch.sum() >= 5
        print(f"{suite}: mean square {squares[stretch].mean():.3f}")
    worse = dark if suite == "sun and field" else blind
    assert np.median(sigmas[:, worse].max(axis=2)) > 1.5 * np.median(sigmas[:, ~worse].max(axis=2))


@pytest.mark.parametrize("runs", [40, slow(500)])
@pytest.mark.parametrize("suite", SUITES)
def test_attitude_and_bias_errors_agree_with_the_whole_covariance(suite, runs):
    mean = np.mean([normalised_error(suite, seed, 3400) for seed in range(runs)])
    print(f"{suite}: mean of six {mean:.3f}")
    assert_chi_squared(mean / 6, 6 * runs)


def test_at_rest_the_deviation_settles_where_the_riccati_equation_says():
    step_s, star, noise, walk = 0.1, 0.01, 0.05, 0.01
    sensors = {"rate_noise_deg_s": noise, "rate_bias_walk_deg_s_per_sqrt_s": walk}
    sensors["star_tracker"] = {"noise_deg": star}
    run = simulate(free_flyer(duration_s=200, sensors=sensors, estimator={}))
    gained = np.diag([(noise * step_s) ** 2, walk**2 * step_s])
    before = solve_discrete_are([[1, 0], [-step_s, 1]], [[1], [0]], gained, [[star**2]])[0, 0]
    expected = (1 / before + 1 / star**2) ** -0.5
    assert vectors(run.columns, "estimate_sigma", "deg")[-1] == approx([expected] * 3, rel=1e-3)


def test_the_filter_removes_the_pointing_error_that_a_gyro_bias_gives():
    def error_deg(changes):
        changes = {**changes, "duration_s": 1500, "requirement": {"after_s": 500}}
        run = simulate("cubesat_any_wheel_failure", overrides=changes | {"faults": []})
        return run.summary["pointing_error_deg"]["rms"]

    biased, healthy = {"rate_bias_deg_s": 0.2}, {"recovery": None, "dispersions": None}
    healthy["controller"] = {"law": "quaternion_feedback"}
    raw = error_deg({"sensors": biased, **healthy})
    stars = {"sensors": biased | {"star_tracker": {"noise_deg": 0.01}}, "estimator": {}}
    assert error_deg(stars | healthy) < raw / 20
