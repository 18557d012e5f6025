"""Gains for the linear model under solar pressure, and how their loop behaves."""

import warnings
from functools import lru_cache

import numpy as np

from att_control.design.solar_model import SolarModel
from att_dynamics.core.records import Array


def lq_gain(model: SolarModel, weights: Array) -> Array:
    """Return K of z = -K x, for these weights on x and a unit weight on each of z."""
    a, b = model.matrices()
    return _lq_gain(a.tobytes(), b.tobytes(), tuple(weights))


def placed_gain(model: SolarModel, poles: tuple[complex, ...]) -> Array:
    a, b = model.matrices()
    return _placed_gain(a.tobytes(), b.tobytes(), poles)


def closed_loop(model: SolarModel, gain: Array) -> Array:
    a, b = model.matrices()
    return np.asarray(a - b @ gain)


def time_constant_s(model: SolarModel, gain: Array) -> float:
    """Return the time in which the slowest error falls to 1/e."""
    slowest = -np.linalg.eigvals(closed_loop(model, gain)).real.max()
    return 1.0 / max(float(slowest), 1e-300)


def largest_swing(model: SolarModel, gain: Array, start: Array) -> float:
    """Return the largest angle on the linear model's way from a state."""
    poles, modes = np.linalg.eig(closed_loop(model, gain))
    times = np.append(0.0, np.geomspace(0.1 / abs(poles).max(), 1.0 / abs(poles).min(), 200))
    angles = (np.exp(np.outer(times, poles)) * np.linalg.solve(modes, start)) @ modes[:3].T
    return float(np.linalg.norm(angles.real, axis=1).max())


def is_stable(model: SolarModel, gain: Array, step_s: float) -> bool:
    from scipy.linalg import expm

    a, b = model.matrices()
    held = expm(step_s * np.vstack([np.hstack([a, b]), np.zeros((len(gain), 6 + len(gain)))]))
    return bool(abs(np.linalg.eigvals(held[:6, :6] - held[:6, 6:] @ gain)).max() < 1.0)


def _from_bytes(a: bytes, b: bytes) -> tuple[Array, Array]:
    return np.frombuffer(a).reshape(6, 6), np.frombuffer(b).reshape(6, -1)


@lru_cache(maxsize=16)  # the runs of a campaign mostly share their gains
def _lq_gain(a_bytes: bytes, b_bytes: bytes, weights: tuple[float, ...]) -> Array:
    from scipy.linalg import solve_continuous_are

    a, b = _from_bytes(a_bytes, b_bytes)
    return np.asarray(b.T @ solve_continuous_are(a, b, np.diag(weights), np.eye(b.shape[1])))


@lru_cache(maxsize=16)
def _placed_gain(a_bytes: bytes, b_bytes: bytes, poles: tuple[complex, ...]) -> Array:
    from scipy.signal import place_poles

    a, b = _from_bytes(a_bytes, b_bytes)
    # More than two wheels in the plane give no more than two inputs.
    inputs = np.linalg.svd(b)[2][:2].T if b.shape[1] > 2 else np.eye(2)
    with warnings.catch_warnings():
        # This is about the best conditioning; the poles are placed all the same.
        warnings.filterwarnings("ignore", "Convergence was not reached")
        return np.asarray(inputs @ place_poles(a, b @ inputs, poles, method="YT").gain_matrix)
