"""Gains for the magnetorquers that look ahead along the orbit: a time-varying LQ design.

The state is the error angles a about the lost axes L, and the momentum H of the working wheels and
of the body's turning off target, less its bias h. In the target's axes, which turn at w:

    L J L' da/dt = L (H + h x L'a),    dH/dt = -w x H + m x B(t) + d + terms in a.

The last are gravity gradient, and the turning of the momentum J w. The estimated outside torque d
is taken to fade slowly.
No dipole m gives torque along B. Knowing how B will turn, the gains clear momentum while they can,
and before it would be trapped.
"""

import dataclasses
import math

import numpy as np

from att_control.onboard import Mission
from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import cross_matrix, matrix_of
from att_dynamics.core.vectors import Vector3, add_scaled, cross, dot, norm, row, scaled, unit
from att_env.models.constants import DAY_S

DISTURBANCE_LIFE_S = 1000.0

_FIELD_SPACING_S = 30.0
_MAX_NUTATION_PER_SAMPLE = 0.5  # rad


@dataclasses.dataclass(frozen=True)
class Forecast:
    """Scales are the sizes that cost the same: of each state, and of the dipole."""

    mission: Mission
    step_s: float
    spacing_s: float
    inertia_R: Array
    lost_axes_R: Array
    angle_scale: float
    momentum_weights_R: Array
    dipole_scale: float
    _models: dict[bytes, tuple[Array, Array, int]] = dataclasses.field(
        default_factory=dict
    )  # by the bias

    def gains(self, first: int, count: int, biases_R: Array) -> Array:
        """Return K of torque = -K (error, H, d), for each bias and `count` spacings on."""
        from scipy.linalg import block_diag

        spacing_s, lost = self.spacing_s, len(self.lost_axes_R)
        horizon_s = min(self._period_s, DAY_S) / 2
        times = spacing_s * (first + 0.5 + np.arange(count + round(horizon_s / spacing_s)))
        stride = max(spacing_s, _FIELD_SPACING_S)
        coarse = stride * np.arange(times[0] // stride, times[-1] // stride + 2)
        fields = self.dipole_scale * self.mission.field_on_target(coarse)
        torques = np.column_stack([np.interp(times, coarse, part) for part in fields.T])

        weights = block_diag(np.eye(lost) / self.angle_scale**2, self.momentum_weights_R)
        gains = np.zeros((len(biases_R), len(times), 3, lost + 6))
        for bias_R, of_bias in zip(biases_R, gains, strict=True):
            if (key := bias_R.tobytes()) not in self._models:
                self._models[key] = self._sampled(bias_R)
            transition, effect, samples = self._models[key]
            scratch = np.zeros((6, lost + 3, lost + 3))
            fading = math.exp(-spacing_s / samples / DISTURBANCE_LIFE_S)
            _sweep(transition, effect, weights, torques, samples, fading, scratch, of_bias)
        return np.asarray(gains[:, :count] @ block_diag(self.lost_axes_R, np.eye(6)))

    @property
    def _period_s(self) -> float:
        return self.mission.orbit.period_s if self.mission.orbit else DAY_S

    def _slopes(self, bias_R: Array) -> Array:
        """Return A of the equations above."""
        lost_R, inertia, target = self.lost_axes_R, self.inertia_R, self.mission.target
        orbit_rate = math.tau / self._period_s * (target.type == "nadir")
        _, normal_R, up_R = matrix_of(target.attitude)
        turning, up = cross_matrix(orbit_rate * normal_R), cross_matrix(up_R)
        gravity = 3 * orbit_rate**2 * (up @ inertia - cross_matrix(inertia @ up_R)) @ up
        carried = (inertia @ turning - cross_matrix(orbit_rate * inertia @ normal_R)) @ lost_R.T
        momenta = lost_R @ np.hstack([cross_matrix(bias_R) @ lost_R.T, np.eye(3)])
        rates = np.linalg.solve(lost_R @ inertia @ lost_R.T, momenta)
        torques = np.hstack([gravity @ lost_R.T - turning @ carried, -turning]) - carried @ rates
        return np.vstack([rates, torques])

    def _sampled(self, bias_R: Array) -> tuple[Array, Array, int]:
        """Return the model over a sample that resolves nutation, and the samples in a spacing."""
        from scipy.linalg import expm

        slopes = self._slopes(bias_R)
        states, fastest = len(slopes), abs(np.linalg.eigvals(slopes)).max()
        needed = math.ceil(fastest * self.spacing_s / _MAX_NUTATION_PER_SAMPLE)
        samples = max(1, min(needed, round(self.spacing_s / self.step_s)))
        joint = np.zeros((states + 3, states + 3))
        joint[:states] = np.hstack([slopes, np.eye(states)[:, -3:]])
        held = expm(self.spacing_s / samples * joint)[:states]
        return held[:, :states].copy(), held[:, states:].copy(), samples


@kernel
def _product(left: Array, right: Array, out: Array) -> None:
    for i in range(len(out)):
        for j in range(len(out)):
            total = 0.0
            for k in range(len(out)):
                total += left[i, k] * right[k, j]
            out[i, j] = total


@kernel
def _step_back(
    transition: Array,
    effect: Array,
    weights: Array,
    field: Vector3,
    fading: float,
    scratch: Array,
    gain: Array,
) -> None:
    """Take the cost one sample back. Two unit inputs give torques of |field| across the field."""
    cost, loop, half, parts = scratch[0], scratch[1], scratch[2], scratch[3]
    crossed, pushed = scratch[4], scratch[5]  # the cost's terms in state times d, after and before
    states = len(cost)
    helper = (1.0, 0.0, 0.0) if abs(field[0]) < 0.6 * norm(field) else (0.0, 1.0, 0.0)
    first = scaled(norm(field), unit(cross(field, helper)))
    second = cross(unit(field), first)
    # The rows of `parts` are the two inputs' effects, and then the cost times each.
    for i in range(states):
        parts[0, i], parts[1, i] = dot(row(effect, i), first), dot(row(effect, i), second)
    a, b, d = 1.0, 0.0, 1.0
    for i in range(states):
        parts[2, i] = parts[3, i] = 0.0
        for k in range(states):
            parts[2, i] += cost[i, k] * parts[0, k]
            parts[3, i] += cost[i, k] * parts[1, k]
        a, d = a + parts[0, i] * parts[2, i], d + parts[1, i] * parts[3, i]
        b += parts[0, i] * parts[3, i]
    for j in range(states):
        one = two = 0.0
        for k in range(states):
            one += parts[2, k] * transition[k, j]
            two += parts[3, k] * transition[k, j]
        one, two = (d * one - b * two) / (a * d - b * b), (a * two - b * one) / (a * d - b * b)
        gain[0, j], gain[1, j], gain[2, j] = add_scaled(scaled(one, first), two, second)
        for i in range(states):
            loop[i, j] = transition[i, j] - one * parts[0, i] - two * parts[1, i]
    for j in range(3):
        one = two = 0.0
        for i in range(states):
            pushed[i, j] = fading * crossed[i, j]
            for k in range(states):
                pushed[i, j] += cost[i, k] * effect[k, j]
            one, two = one + parts[0, i] * pushed[i, j], two + parts[1, i] * pushed[i, j]
        one, two = (d * one - b * two) / (a * d - b * b), (a * two - b * one) / (a * d - b * b)
        column = states + j
        gain[0, column], gain[1, column], gain[2, column] = add_scaled(
            scaled(one, first), two, second
        )
        for i in range(states):
            crossed[i, j] = 0.0
            for k in range(states):
                crossed[i, j] += loop[k, i] * pushed[k, j]
    _product(cost, loop, half)
    _product(transition.T, half, loop)
    for i in range(states):
        for j in range(states):
            cost[i, j] = weights[i, j] + 0.5 * (loop[i, j] + loop[j, i])


@entry_point
def _sweep(
    transition: Array,
    effect: Array,
    weights: Array,
    torques: Array,
    samples: int,
    fading: float,
    scratch: Array,
    gains: Array,
) -> None:
    """Run the Riccati equation backward, with `samples` steps for each row of `torques`."""
    for index in range(len(torques) - 1, -1, -1):
        for _ in range(samples):
            _step_back(
                transition, effect, weights, row(torques, index), fading, scratch, gains[index]
            )
