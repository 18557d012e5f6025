"""What the laws built on error-quaternion feedback share: keys, default gains and the error."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import Field

from att_control.allocation import UNLOADING_GAIN_PER_S, Allocator, configure, missing_authority
from att_control.guidance.reference import Reference
from att_control.laws.base import Conditions, Law, Shortfall
from att_control.laws.foresight import from_steady_error
from att_control.laws.orbit_foresight import (
    OnTarget,
    from_singular_arcs,
    from_weak_magnetorquers,
    on_target,
)
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array, Array3x3, fill
from att_dynamics.core.rotations import (
    Quaternion,
    conjugate,
    multiply,
    quaternion,
    rotate_back,
    vector_part,
)
from att_dynamics.core.schema import BadKeyError, Gain, NonNegative, as_matrix, from_matrix
from att_dynamics.core.vectors import (
    Vector3,
    add,
    add_scaled,
    is_zero,
    matvec,
    scaled,
    subtract,
    vector,
)
from att_dynamics.signals import Measured

DAMPING_RATIO = 0.9
MAX_BANDWIDTH_RAD_S = 0.5
MAX_BANDWIDTH_PER_STEP = 0.2

_SINGULAR_PROJECTION = 0.95

Self = TypeVar("Self", bound="FeedbackLaw")


class Gains(Allocator):
    inertia_B: Array3x3
    kp_B: Array3x3
    kd_B: Array3x3


class FeedbackLaw(Law):
    kp_n_m: Gain | None = None
    """Gain on the error quaternion. Raising it stiffens the pointing, and takes more torque.
    From the inertia, step and wheel limits if absent."""
    kd_n_m_s: Gain | None = None
    """Gain on the rate error. Raising it damps more, and passes on more gyro noise. From the
    inertia and `kp_n_m` if absent."""
    lost_axis_gain: Annotated[float, Field(gt=0, le=1)] = 0.05
    """`kp_n_m` and `kd_n_m_s` are multiplied by this about an axis that has no wheel left.
    Raising it asks more of the magnetorquers."""
    unloading_gain_per_s: NonNegative | None = None
    """Rate at which the magnetorquers unload the wheels. Raising it keeps the wheels slower, and
    takes more dipole; 0 turns it off. 0.002 with magnetorquers if absent."""

    def check(self, craft: KnownCraft) -> None:
        for key in ("kp_n_m", "kd_n_m_s"):
            if (gain := getattr(self, key)) is None:
                continue
            matrix = as_matrix(gain)
            if np.linalg.eigvalsh(matrix + matrix.T)[0] < -1e-12 * abs(matrix).max():
                raise BadKeyError(
                    key, "is negative about some axis, which pushes the error up. Make it positive."
                )
        if self.unloading_gain_per_s and not len(craft.rods):
            raise BadKeyError(
                "unloading_gain_per_s", "unloading needs magnetorquers. Add some, or remove this."
            )

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        reason = missing_authority(craft)
        return Shortfall(reason) if reason else None

    def friction_error(self, craft: KnownCraft) -> float:
        """A wheel that turns against dry friction f along g needs the error 2 Kp^-1 g f."""
        if not craft.coulomb_friction.any():
            return 0.0
        kp = as_matrix(self.resolved(craft).kp_n_m or 0.0)
        errors_B = 2.0 * (craft.working_axes_B.T * craft.coulomb_friction).T @ np.linalg.pinv(kp)
        return float(np.linalg.norm(errors_B))

    def lost_axis_error(self, craft: KnownCraft, seen: OnTarget) -> float:
        n, kp = craft.lost_axis_B, as_matrix(self.resolved(craft).kp_n_m or 0.0)
        return float(
            2.0 * abs(seen.torque_B @ n).max() / max(self.lost_axis_gain * n @ kp @ n, 1e-30)
        )

    def foreseen_failures(self, craft: KnownCraft, run: Conditions) -> Iterator[str]:
        if not (craft.lost_axis_B.any() and (seen := on_target(craft, run))):
            return
        yield from from_singular_arcs(craft, seen, _SINGULAR_PROJECTION)
        yield from from_weak_magnetorquers(craft, run)
        error = self.friction_error(craft) + self.lost_axis_error(craft, seen)
        yield from from_steady_error(craft, error, "friction and the torque about the lost axis")

    def resolved(self: Self, craft: KnownCraft) -> Self:
        """Give the error a natural frequency wn and damping ratio zeta about every axis.

        Near the target q_e0 q_e is half the error angle, so Kp = 2 wn^2 J and Kd = 2 zeta wn J.
        """
        inertia, kp, defaults = craft.inertia_B, self.kp_n_m, dict[str, Any]()
        if kp is None:
            kp = defaults["kp_n_m"] = from_matrix(2.0 * default_bandwidth(craft) ** 2 * inertia)
        if self.kd_n_m_s is None:
            damping = 2.0 * DAMPING_RATIO * _geometric_mean(inertia, as_matrix(kp) / 2)
            defaults["kd_n_m_s"] = from_matrix(damping)
        if self.unloading_gain_per_s is None:
            defaults["unloading_gain_per_s"] = UNLOADING_GAIN_PER_S if len(craft.rods) else 0.0
        return self.model_copy(update=defaults)

    def set_gains(self, gains: Gains, craft: KnownCraft) -> None:
        law = self.resolved(craft)
        lost_B = craft.lost_axes_B()
        # For a scalar gain this is the paper's K = I - 0.95 n n^T; it keeps any other symmetric.
        soften = np.eye(3) - (1.0 - math.sqrt(self.lost_axis_gain)) * lost_B.T @ lost_B
        configure(gains, craft, law.unloading_gain_per_s or 0.0)
        fill(
            gains,
            inertia_B=craft.inertia_B,
            kp_B=soften @ as_matrix(law.kp_n_m or 0.0) @ soften,
            kd_B=soften @ as_matrix(law.kd_n_m_s or 0.0) @ soften,
        )


def default_bandwidth(craft: KnownCraft) -> float:
    """Return the highest wn at which a large slew keeps within the step and the wheels' limits."""
    inertia = np.linalg.eigvalsh(craft.inertia_B)[-1]
    return float(
        min(
            MAX_BANDWIDTH_RAD_S,
            MAX_BANDWIDTH_PER_STEP / craft.step_s,
            math.sqrt(craft.max_wheel_torque.min(initial=np.inf) / inertia),
            DAMPING_RATIO * craft.max_wheel_momentum.min(initial=np.inf) / inertia,
        )
    )


def _geometric_mean(inertia: Array, stiffness: Array) -> Array:
    """Return sqrt(J K) in the form that stays symmetric: L sqrt(L^-1 K L^-T) L^T, J = L L^T."""
    lower = np.linalg.cholesky(inertia)
    inverse = np.linalg.inv(lower)
    squares, modes = np.linalg.eigh(inverse @ (stiffness + stiffness.T) @ inverse.T / 2)
    shapes = lower @ modes
    return np.asarray((shapes * np.sqrt(np.maximum(squares, 0.0))) @ shapes.T)


@kernel
def tracking_error(measured: Measured, reference: Reference) -> tuple[Quaternion, Vector3]:
    """Return the attitude from body to reference, and the body's rate less the reference's."""
    q_RB = multiply(conjugate(quaternion(reference.q_NR)), quaternion(measured.q_NB))
    if is_zero(reference.w_NR_R):
        return q_RB, vector(measured.w_NB_B)
    return q_RB, subtract(measured.w_NB_B, rotate_back(q_RB, vector(reference.w_NR_R)))


@kernel
def feedback_torque(gains: Gains, q_RB: Quaternion, w_RB_B: Vector3) -> Vector3:
    """Return -Kd w_e - q_e0 Kp q_e."""
    damping_B = scaled(-1.0, matvec(gains.kd_B, w_RB_B))
    return add_scaled(damping_B, -q_RB[0], matvec(gains.kp_B, vector_part(q_RB)))


@kernel
def total_momentum(gains: Gains, measured: Measured, stored_B: Vector3) -> Vector3:
    return add(matvec(gains.inertia_B, measured.w_NB_B), stored_B)
