"""Gains for the magnetorquers that look ahead along the orbit: a time-varying LQ design.

The state is the angle about the lost axis n, and the total momentum H less its bias, in the
target's axes, which turn at w:

    d(angle)/dt = n . H / J_n,    dH/dt = -w x H + m x B(t).

No dipole m gives torque along B. Knowing how B will turn, the gains clear momentum while they can,
and before it would be trapped.
"""

from dataclasses import dataclass

import numpy as np

from att_control.mission import Mission
from att_dynamics.compiled import entry_point, kernel
from att_dynamics.records import Array
from att_dynamics.rotations import cross_matrix, from_rotation_vectors, matrix_of
from att_dynamics.vectors import add_scaled, cross, dot, norm, row, scaled, unit

STATES = 4

_FIELD_SPACING_S = 30.0


@dataclass(frozen=True)
class Forecast:
    """Scales are the sizes that cost the same: of each state, and of the dipole."""

    mission: Mission
    spacing_s: float
    horizon_s: float
    rate_R: Array
    lost_axis_R: Array
    lost_inertia: float
    angle_scale: float
    momentum_weights_R: Array
    dipole_scale: float

    def gains(self, first: int, count: int) -> Array:
        """Return K of torque = -K state, for `count` multiples of the spacing from `first` on."""
        step_s = self.spacing_s
        times = step_s * (first + 0.5 + np.arange(count + round(self.horizon_s / step_s)))
        stride = max(step_s, _FIELD_SPACING_S)
        coarse = stride * np.arange(times[0] // stride, times[-1] // stride + 2)
        fields = self.mission.field_on_target(coarse)
        fields_R = np.column_stack([np.interp(times, coarse, part) for part in fields.T])

        spin = self.lost_axis_R / self.lost_inertia
        transition, weights = np.eye(STATES), np.zeros((STATES, STATES))
        transition[1:, 1:] = matrix_of(from_rotation_vectors(-step_s * self.rate_R))
        transition[0, 1:] = step_s * spin @ (np.eye(3) - step_s / 2 * cross_matrix(self.rate_R))
        effect = step_s * np.vstack([step_s / 2 * spin, np.eye(3)])
        weights[0, 0], weights[1:, 1:] = self.angle_scale**-2, self.momentum_weights_R
        gains, scratch = np.zeros((len(times), 3, STATES)), np.zeros((4, STATES, STATES))
        _sweep(transition, effect, weights, self.dipole_scale * fields_R, scratch, gains)
        return gains[:count]


@kernel
def _product(left: Array, right: Array, out: Array) -> None:
    for i in range(STATES):
        for j in range(STATES):
            total = 0.0
            for k in range(STATES):
                total += left[i, k] * right[k, j]
            out[i, j] = total


@entry_point
def _sweep(
    transition: Array, effect: Array, weights: Array, torques: Array, scratch: Array, gains: Array
) -> None:
    """Run the Riccati equation backward. A unit input gives a torque of |row| across each row."""
    cost, loop, half, parts = scratch[0], scratch[1], scratch[2], scratch[3]
    for sample in range(len(torques) - 1, -1, -1):
        field = row(torques, sample)
        helper = (1.0, 0.0, 0.0) if abs(field[0]) < 0.6 * norm(field) else (0.0, 1.0, 0.0)
        first = scaled(norm(field), unit(cross(field, helper)))
        second = cross(unit(field), first)
        # The rows of `parts` are the two inputs' effects, and then the cost times each.
        for i in range(STATES):
            parts[0, i], parts[1, i] = dot(row(effect, i), first), dot(row(effect, i), second)
        a, b, d = 1.0, 0.0, 1.0
        for i in range(STATES):
            parts[2, i] = parts[3, i] = 0.0
            for k in range(STATES):
                parts[2, i] += cost[i, k] * parts[0, k]
                parts[3, i] += cost[i, k] * parts[1, k]
            a, d = a + parts[0, i] * parts[2, i], d + parts[1, i] * parts[3, i]
            b += parts[0, i] * parts[3, i]
        for j in range(STATES):
            one = two = 0.0
            for k in range(STATES):
                one, two = (
                    one + parts[2, k] * transition[k, j],
                    two + parts[3, k] * transition[k, j],
                )
            one, two = (d * one - b * two) / (a * d - b * b), (a * two - b * one) / (a * d - b * b)
            torque = add_scaled(scaled(one, first), two, second)
            for i in range(3):
                gains[sample, i, j] = torque[i]
            for i in range(STATES):
                loop[i, j] = transition[i, j] - one * parts[0, i] - two * parts[1, i]
        _product(cost, loop, half)
        _product(transition.T, half, loop)
        for i in range(STATES):
            for j in range(STATES):
                cost[i, j] = weights[i, j] + 0.5 * (loop[i, j] + loop[j, i])
