"""The linear law, terminal penalty and terminal set: the four steps of Jin and Li (2022)."""

from dataclasses import dataclass

import numpy as np

from att_control.laws.panel_mpc.problem import Problem
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import unit_rows

_RAYS, _KEPT_RAYS, _ROUNDS = 600, 10, 30
_SMALLEST_SHARE, _BISECTIONS = 1e-8, 14


@dataclass(frozen=True)
class Terminal:
    """u = -gain x holds the set x P x <= level. Up to `widest_level` a set is within limits."""

    gain: Array
    penalty: Array
    widest_level: float
    level: float


def design_terminal(problem: Problem, kappa: float, *, find_level: bool = True) -> Terminal:
    """Design about the trim, in discrete time, for the states that have a weight."""
    from scipy.linalg import solve_discrete_are

    # Steps 1 and 2. For the LQ gain, Eq. 32 is solved by kappa times the Riccati solution.
    used = np.flatnonzero(problem.state_weights)
    _, (a,), (b,) = problem.predict(problem.trim_state, problem.trim_inputs[None].copy())
    a, b, effort = a[np.ix_(used, used)], b[used], np.diag(problem.input_weights)
    riccati = solve_discrete_are(a, b, np.diag(problem.state_weights[used]), effort)
    size = len(problem.trim_state)
    gain, penalty = np.zeros((len(effort), size)), np.zeros((size, size))
    gain[:, used] = np.linalg.solve(effort + b.T @ riccati @ b, b.T @ riccati @ a)
    penalty[np.ix_(used, used)] = kappa * riccati

    # Step 3. A unit ray z is the state z @ from_ray, on the level 1.
    from_ray = np.zeros((len(used), size))
    from_ray[:, used] = np.linalg.inv(np.linalg.cholesky(kappa * riccati))
    reaches = np.linalg.norm(np.hstack([from_ray, from_ray @ gain.T]), axis=0)
    margins = np.append(
        problem.state_limits - abs(problem.trim_state),
        problem.input_limits - abs(problem.trim_inputs),
    )
    radius = min((margins[reaches > 0.0] / reaches[reaches > 0.0]).min(), 1e3)
    level = (
        _descent_radius(problem, gain, penalty, from_ray, max(radius, 0.0)) ** 2
        if find_level
        else 0.0
    )
    return Terminal(gain, penalty, float(radius**2), level)


def _descent_radius(
    problem: Problem, gain: Array, penalty: Array, from_ray: Array, widest: float
) -> float:
    """Step 4: return how far Eq. 35 holds on the worst ray found. Random rays alone overrate it."""
    stage = np.diag(problem.state_weights) + (gain.T * problem.input_weights) @ gain
    drift = problem.advance(problem.trim_state, problem.trim_inputs)

    def radii(rays: Array) -> Array:
        low, high = np.full(len(rays), _SMALLEST_SHARE), np.ones(len(rays))
        for _ in range(_BISECTIONS):
            share = np.sqrt(low * high)
            now = (widest * share[:, None] * rays) @ from_ray
            later = (
                problem.advance(problem.trim_state + now, problem.trim_inputs - now @ gain.T)
                - drift
            )
            holds = np.sum(later @ penalty * later, 1) <= np.sum(now @ (penalty - stage) * now, 1)
            low, high = np.where(holds, share, low), np.where(holds, high, share)
        return np.asarray(widest * low)

    random = np.random.default_rng(0)
    rays = unit_rows(random.standard_normal((_RAYS, len(from_ray))))
    for scatter in np.geomspace(0.3, 0.01, _ROUNDS):
        worst = rays[np.argsort(radii(rays), kind="stable")[:_KEPT_RAYS]]
        near = np.repeat(worst, 10, axis=0)
        rays = np.vstack([worst, unit_rows(near + scatter * random.standard_normal(near.shape))])
    return float(radii(rays).min())
