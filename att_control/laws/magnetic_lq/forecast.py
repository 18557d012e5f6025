"""Gains for the magnetorquers that look ahead along the orbit: a time-varying LQ design.

The state is the error angles a about the lost axes L, and the momentum H of the working wheels and
of the body's turning off target, less its bias h. In the target's axes, which turn at w:

    L J L' da/dt = L (H + h x L'a),    dH/dt = -w x H + m x B(t) + d + terms in a.

The last are gravity gradient, and the turning of the momentum J w. The estimated outside torque d
is taken to fade slowly. For a target that slews or tracks, H has J w in it too, and the target's
turning and the gravity gradient are a known forcing.
No dipole m gives torque along B. Knowing how B will turn, the gains clear momentum while they can,
and before it would be trapped.
"""

import dataclasses
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from att_control.guidance.reference import Reference
from att_control.guidance.sampling import Motion, field_on_target, sample
from att_control.guidance.turns import course_of
from att_control.laws.riccati import FORCINGS, Riccati, rod_torques, step_back
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import cross_matrix, matrix_of
from att_dynamics.core.vectors import ZERO, add_scaled, row, store
from att_env.models.constants import DAY_S, MU_EARTH

DISTURBANCE_LIFE_S = 1000.0

_FIELD_SPACING_S = 30.0
_MAX_NUTATION_PER_SAMPLE = 0.5  # rad


class _Model(NamedTuple):
    """Over one sample: a table for each spacing, or one for all."""

    transitions: Array
    effects: Array
    samples: int  # in a spacing


@dataclasses.dataclass(frozen=True)
class Forecast:
    """The weights are those of the squared states; the dipole's is 1 / `dipole_scale`^2."""

    craft: KnownCraft
    spacing_s: float
    angle_weights: Array
    momentum_weights_R: Array
    dipole_scale: float
    _models: dict[bytes, _Model] = dataclasses.field(default_factory=dict)  # by the bias

    def write_gains(self, first: int, biases_R: Array, gains: Array) -> None:
        """Write K of torque = -K (error, H, d, 1), for each bias and each spacing from `first`."""
        spacing_s, lost, span_R = self.spacing_s, len(self._lost_R), self.craft.rod_span_B
        count, horizon_s = gains.shape[1], min(self._period_s, DAY_S) / 2
        times = spacing_s * (first + 0.5 + np.arange(count + round(horizon_s / spacing_s)))
        mission = self.craft.mission
        motion = None if mission.is_steady else sample(self._course, mission.world, times)
        torques = self._unit_torques(times, motion)
        rod_plane_R = np.array(span_R if len(span_R) == 2 else np.zeros((0, 3)), order="C")
        for bias_R, of_bias in zip(biases_R, gains, strict=True):
            if (key := bias_R.tobytes()) not in self._models:
                self._models[key] = self._steady_model(bias_R)
            model = self._models[key]
            fading = math.exp(-spacing_s / model.samples / DISTURBANCE_LIFE_S)
            if motion:
                model = self._sampled(*self._moving_slopes(bias_R, motion), model.samples)
            design = Riccati.new(states=lost + 3, fadings=(fading, fading, fading, 1.0))
            design.weights[:lost, :lost] = self.angle_weights
            design.weights[lost : lost + 3, lost : lost + 3] = self.momentum_weights_R
            _sweep(design, *model, torques, rod_plane_R, self._lost_R, of_bias)

    @cached_property
    def _lost_R(self) -> Array:
        return self.craft.lost_axes_B()

    @cached_property
    def _course(self) -> Reference:
        return course_of(self.craft)

    @property
    def _period_s(self) -> float:
        return orbit.period_s if (orbit := self.craft.mission.orbit) else DAY_S

    def _unit_torques(self, times: Array, motion: Motion | None) -> Array:
        """Return the field in the target's axes, times the dipole's scale."""
        mission, stride = self.craft.mission, max(self.spacing_s, _FIELD_SPACING_S)
        coarse = stride * np.arange(times[0] // stride, times[-1] // stride + 2)
        if motion and mission.orbit:
            fields = self.dipole_scale * mission.orbit.track(coarse).field_N
        else:
            fields = self.dipole_scale * field_on_target(mission, coarse)
        torques = np.column_stack([np.interp(times, coarse, part) for part in fields.T])
        return np.ascontiguousarray(motion.in_target_axes(torques)) if motion else torques

    def _steady_slopes(self, bias_R: Array) -> Array:
        """Return A of the equations above."""
        lost_R, inertia, target = self._lost_R, self.craft.inertia_B, self.craft.mission.target
        orbit_rate = math.tau / self._period_s * (target.type == "nadir")
        _, normal_R, up_R = matrix_of(target.attitude)
        turning, up = cross_matrix(orbit_rate * normal_R), cross_matrix(up_R)
        gravity = 3 * orbit_rate**2 * (up @ inertia - cross_matrix(inertia @ up_R)) @ up
        carried = (inertia @ turning - cross_matrix(orbit_rate * inertia @ normal_R)) @ lost_R.T
        momenta = lost_R @ np.hstack([cross_matrix(bias_R) @ lost_R.T, np.eye(3)])
        rates = np.linalg.solve(lost_R @ inertia @ lost_R.T, momenta)
        torques = np.hstack([gravity @ lost_R.T - turning @ carried, -turning]) - carried @ rates
        return np.vstack([rates, torques])

    def _moving_slopes(self, bias_R: Array, motion: Motion) -> tuple[Array, Array]:
        """Return A and the forcing at each moment, for H that includes the target's turning."""
        lost_R, inertia = self._lost_R, self.craft.inertia_B
        lost, compliance = len(lost_R), np.linalg.solve(lost_R @ inertia @ lost_R.T, lost_R)
        turning = np.cross(np.eye(3), motion.w_NR_R[:, None, :])
        slopes = np.zeros((len(turning), lost + 3, lost + 3))
        slopes[:, :lost, :lost] = compliance @ (cross_matrix(bias_R) - inertia @ turning) @ lost_R.T
        slopes[:, :lost, lost:], slopes[:, lost:, lost:] = compliance, -turning
        position_R = motion.in_target_axes(motion.position_N)
        strength = 3.0 * MU_EARTH * self.craft.mission.world.has_gravity_gradient
        gravity_R = np.cross(position_R, position_R @ inertia)
        gravity_R *= strength / np.linalg.norm(position_R, axis=1, keepdims=True) ** 5
        return slopes, np.hstack([-motion.w_NR_R @ inertia @ compliance.T, gravity_R])

    def _steady_model(self, bias_R: Array) -> _Model:
        """Its samples are short enough to resolve nutation."""
        slopes = self._steady_slopes(bias_R)
        if not self.angle_weights.any():
            slopes[: len(self._lost_R)] = 0.0
        fastest = abs(np.linalg.eigvals(slopes)).max()
        needed = math.ceil(fastest * self.spacing_s / _MAX_NUTATION_PER_SAMPLE)
        samples = max(1, min(needed, round(self.spacing_s / self.craft.step_s)))
        return self._sampled(slopes[None], None, samples)

    def _sampled(self, slopes: Array, forcings: Array | None, samples: int) -> _Model:
        from scipy.linalg import expm

        count, states, _ = slopes.shape
        joint = np.zeros((count, states + FORCINGS, states + FORCINGS))
        joint[:, :states, :states], joint[:, states - 3 : states, states : states + 3] = (
            slopes,
            np.eye(3),
        )
        if forcings is not None:
            joint[:, :states, -1] = forcings
        held = expm(self.spacing_s / samples * joint)[:, :states]
        return _Model(held[:, :, :states].copy(), held[:, :, states:].copy(), samples)


@entry_point
def _sweep(
    design: Riccati,
    transitions: Array,
    effects: Array,
    samples: int,
    torques: Array,
    rod_plane: Array,
    lost_R: Array,
    gains: Array,
) -> None:
    """Run the Riccati equation backward, with `samples` steps for each row of `torques`."""
    for index in range(len(torques) - 1, -1, -1):
        if len(transitions) > 1 or index == len(torques) - 1:
            model = min(index, len(transitions) - 1)
            _copy(transitions[model], design.transition)
            _copy(effects[model], design.effect)
        inputs = rod_torques(row(torques, index), rod_plane)
        for _ in range(samples):
            step_back(design, inputs)
        if index < len(gains):
            _write_gain(design.gain, lost_R, gains[index])


@kernel
def _copy(table: Array, into: Array) -> None:
    for i in range(table.shape[0]):
        for j in range(table.shape[1]):
            into[i, j] = table[i, j]


@kernel
def _write_gain(gain: Array, lost_R: Array, out: Array) -> None:
    """Turn the columns for the lost axes' angles into three for the error."""
    for i in range(3):
        by_error = ZERO
        for axis in range(len(lost_R)):
            by_error = add_scaled(by_error, gain[i, axis], row(lost_R, axis))
        store(out[i], by_error)
        for j in range(3 + FORCINGS):
            out[i, 3 + j] = gain[i, len(lost_R) + j]
