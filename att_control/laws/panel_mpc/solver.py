"""One Gauss-Newton step on Eq. 36 to 41 of Jin and Li (2022), as a condensed QP for DAQP."""

import numpy as np

from att_control.laws.panel_mpc.problem import Problem
from att_control.laws.panel_mpc.terminal import Terminal
from att_dynamics.core.records import Array

_FAR = 1e30
_MAX_SLOPE = 1e12  # past this the model has blown up
_MAX_MULTIPLIER = 1e9
_MULTIPLIER_BISECTIONS = 6


class SolveError(ArithmeticError):
    """The QP has no solution, or the solver did not find it."""


def improve(
    problem: Problem, terminal: Terminal, state: Array, plan: Array, end_in_set: bool
) -> Array:
    """Return a better plan, one sample's inputs a row, or raise `SolveError`."""
    states, a, b = problem.predict(state, plan)
    if not (np.isfinite(states).all() and abs(a).max() < _MAX_SLOPE):
        raise SolveError
    count, width = plan.shape
    response = np.zeros((count, len(state), plan.size))
    for sample in range(count):
        earlier = sample * width
        response[sample, :, :earlier] = a[sample] @ response[sample - 1, :, :earlier]
        response[sample, :, earlier : earlier + width] = b[sample]
        if not abs(response[sample]).max() < _MAX_SLOPE:
            raise SolveError

    errors, used = states - problem.trim_state, np.flatnonzero(problem.state_weights)
    roots, efforts = np.sqrt(problem.state_weights[used]), np.tile(problem.input_weights, count)
    weighted = (roots[:, None] * response[:-1, used]).reshape(-1, plan.size)
    hessian = weighted.T @ weighted + np.diag(efforts)
    gradient = (roots * errors[:-1, used]).ravel() @ weighted
    gradient += efforts * (plan - problem.trim_inputs).ravel()
    end_pull = response[-1].T @ terminal.penalty
    end_hessian, end_gradient = end_pull @ response[-1], end_pull @ errors[-1]
    limits = _Limits(problem, plan, states, response)

    def change_for(multiplier: float) -> tuple[Array, bool]:
        change = limits.solve(
            hessian + multiplier * end_hessian, gradient + multiplier * end_gradient
        )
        end = errors[-1] + response[-1] @ change
        return change, not end_in_set or end @ terminal.penalty @ end <= terminal.level

    # Eq. 41 is quadratic. Its Lagrange multiplier only adds to the terminal penalty.
    low = high = 1.0
    change, is_inside = change_for(high)
    while not is_inside:
        if (high := 10.0 * (low := high)) > _MAX_MULTIPLIER:
            raise SolveError
        change, is_inside = change_for(high)
    for _ in range(_MULTIPLIER_BISECTIONS if high > low else 0):
        trial, is_inside = change_for(middle := np.sqrt(low * high))
        low, high, change = (low, middle, trial) if is_inside else (middle, high, change)
    return np.asarray(plan + change.reshape(plan.shape))


class _Limits:
    """The limits on a change of plan. Those on states join the QP only once they are broken."""

    def __init__(self, problem: Problem, plan: Array, states: Array, response: Array) -> None:
        self._rows = response.reshape(-1, plan.size)
        limits = np.minimum(
            np.append(
                np.tile(problem.input_limits, len(plan)), np.tile(problem.state_limits, len(plan))
            ),
            _FAR,
        )
        values = np.append(plan, states)
        self._upper, self._lower = limits - values, -limits - values
        self._joined = np.arange(len(limits)) < plan.size
        self._slack = 1e-7 * limits

    def solve(self, hessian: Array, gradient: Array) -> Array:
        import daqp

        size, scale = len(gradient), 1.0 / np.sqrt(np.diag(hessian))
        hessian, gradient = hessian * scale * scale[:, None], gradient * scale
        while True:
            rows = self._rows[self._joined[size:]] * scale
            units = np.append(scale, np.maximum(np.linalg.norm(rows, axis=1), 1e-300))
            upper, lower = self._upper[self._joined] / units, self._lower[self._joined] / units
            found, _, status, _ = daqp.solve(
                hessian, gradient, rows / units[size:, None], upper, lower, primal_tol=1e-10
            )
            if status != 1 or not np.isfinite(found).all():
                raise SolveError
            change: Array = scale * found
            moved = np.append(change, self._rows @ change)
            broken = (moved > self._upper + self._slack) | (moved < self._lower - self._slack)
            if not (broken & ~self._joined).any():
                return change
            self._joined |= broken
