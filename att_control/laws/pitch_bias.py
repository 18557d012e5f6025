"""Our law for a lost yaw wheel: a pitch momentum bias lets the wheels steer the lost axis."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from att_control.allocation import drive_wheels, missing_authority, wheel_momentum, with_what_fits
from att_control.guidance.reference import Reference
from att_control.laws.base import Conditions, Law, Memory, Program, Shortfall, as_memory
from att_control.laws.feedback import Gains, feedback_torque, total_momentum, tracking_error
from att_control.laws.foresight import from_steady_error
from att_control.laws.orbit_foresight import on_target
from att_control.laws.quaternion_feedback import QuaternionFeedback
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.records import Array, Array3, Array3x3, fill
from att_dynamics.core.rotations import matrix_of, rotate, rotate_back, unit_rows
from att_dynamics.core.schema import BadKeyError, Gain, Number, Positive, Size
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    clip,
    cross,
    dot,
    matvec,
    norm,
    scaled,
    store,
    subtract,
    vector,
)
from att_dynamics.signals import Command, Measured

BIAS_SHARE = 0.63
_MAX_TILT_DEG = 10.0
_DRIFT_SHARE, _FRICTION_FACTOR = 0.7, 7.0  # from runs of random craft
_SOFTENING = 1 / 12  # of the bias: below this much momentum, steering fades out


class Bias(Gains):
    bias_R: Array3
    steering_R: Array3x3
    max_rate: float
    softening: float


_MEMORY = Bias.dtype


class PitchBias(Law):
    """Nadir pointing without the yaw wheel: the wheels steer yaw by a momentum bias. Ours."""

    needs_plain_target = True

    law: Literal["pitch_bias"]
    kp_n_m: Gain | None = None
    """Gain on the error quaternion. Raising it stiffens the pointing, and takes more torque.
    From the inertia, step and wheel limits if absent."""
    kd_n_m_s: Gain | None = None
    """Gain on the rate error. Raising it damps more, and passes on more gyro noise. From the
    inertia and `kp_n_m` if absent."""
    lost_axis_gain: Annotated[float, Field(gt=0, le=1)] = 0.05
    """`kp_n_m` and `kd_n_m_s` are multiplied by this about an axis that has no wheel left.
    Raising it asks more of the magnetorquers."""
    bias_n_m_s: Number | None = None
    """Total momentum to hold along the orbit normal. Raising it stiffens yaw, and leaves the
    wheels less room. If absent, 63% of what they can hold."""
    momentum_gains_per_s: Size = (0.01, 0.002, 0.3)
    """Rates at which the magnetorquers remove momentum error: forward, along the orbit normal,
    and to the zenith. Raising them takes more dipole."""
    max_steering_deg_s: Positive = 2.0
    """Largest rate at which the craft is turned to steer the lost axis. Raising it corrects yaw
    sooner, and disturbs the other axes more."""

    def _feedback(self) -> QuaternionFeedback:
        keys = self.model_dump(include={"kp_n_m", "kd_n_m_s", "lost_axis_gain"})
        return QuaternionFeedback(law="quaternion_feedback", unloading_gain_per_s=0.0, **keys)

    def check(self, craft: KnownCraft) -> None:
        self._feedback().check(craft)
        room = _room_for_bias(craft)
        if self.bias_n_m_s is None and math.isinf(room) and not self.shortfall(craft):
            raise BadKeyError("bias_n_m_s", "the wheels have no limit to take it from. Give it.")
        if self.bias_n_m_s is not None and not 0.0 < abs(self.bias_n_m_s) < room:
            raise BadKeyError(
                "bias_n_m_s", f"must not be zero, and the wheels hold less than {room:.3g} N m s."
            )

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        if craft.mission.target.type != "nadir":
            return Shortfall("it needs a nadir target in an Earth orbit", "Choose another law.")
        if len(craft.rods) < 3 or np.linalg.matrix_rank(craft.rods["axis_B"], tol=1e-3) < 3:
            return Shortfall("it needs magnetorquers on three axes", "Add them.")
        if reason := missing_authority(craft):
            return Shortfall(reason)
        if abs(craft.lost_axis_B @ _orbit_axes_B(craft)[1]) > math.sin(math.radians(_MAX_TILT_DEG)):
            return Shortfall(
                "the wheels left cannot hold momentum along the orbit normal",
                "Use quaternion_feedback, which suits a lost pitch wheel.",
            )
        return None

    def foreseen_failures(self, craft: KnownCraft, run: Conditions) -> Iterator[str]:
        orbit, (_, normal_B, zenith_B) = craft.mission.orbit, _orbit_axes_B(craft)
        if not (orbit and craft.lost_axis_B.any() and (seen := on_target(craft, run))):
            return
        if (cosine := abs(craft.lost_axis_B @ zenith_B)) < math.cos(math.radians(_MAX_TILT_DEG)):
            yield (
                "it is made for a lost yaw wheel, and the lost axis is "
                f"{math.degrees(math.acos(cosine)):.0f} deg from the zenith. Use `law: auto`."
            )
        # A torque tips the bias for a part of an orbit, until the turning field lets it be removed.
        turning = np.linalg.norm(np.cross(unit_rows(seen.field_B), normal_B), axis=1).mean()
        if (
            orbits := abs(self._bias(craft))
            / (craft.rod_torque * max(turning, 1e-3) * orbit.period_s)
        ) > 1:
            yield (
                f"the magnetorquers take about {orbits:.2g} orbits to build its bias, and steer it "
                "as slowly. Lower bias_n_m_s, or use `law: auto`."
            )
        stiffness = abs(self._bias(craft)) * math.tau / orbit.period_s * max(turning, 1e-3)
        drift = _DRIFT_SHARE * np.linalg.norm(seen.torque_B, axis=1).max() / stiffness
        error = float(drift) + _FRICTION_FACTOR * self._feedback().friction_error(craft)
        yield from from_steady_error(craft, error, "friction and the torques that tip its bias")

    def resolved(self, craft: KnownCraft) -> "PitchBias":
        gains = self._feedback().resolved(craft)
        return self.model_copy(update={"kp_n_m": gains.kp_n_m, "kd_n_m_s": gains.kd_n_m_s})

    def with_gains(self, craft: KnownCraft) -> "PitchBias":
        return self.resolved(craft).model_copy(update={"bias_n_m_s": self._bias(craft)})

    def _bias(self, craft: KnownCraft) -> float:
        return self.bias_n_m_s or BIAS_SHARE * _room_for_bias(craft)

    def program(self, craft: KnownCraft) -> Program:
        memory, R_OB = Bias.table(1), _orbit_axes_B(craft)
        self._feedback().set_gains(memory[0], craft)
        bias = self._bias(craft)
        fill(
            memory[0],
            bias_R=bias * R_OB[1],
            steering_R=(R_OB.T * self.momentum_gains_per_s) @ R_OB,
            max_rate=math.radians(self.max_steering_deg_s),
            softening=_SOFTENING * bias,
        )
        return Program(_step, as_memory(memory))


def _orbit_axes_B(craft: KnownCraft) -> Array:
    """Return the orbit frame's axes, one a row, in a body that is on target."""
    return matrix_of(craft.mission.target.attitude)


def _room_for_bias(craft: KnownCraft) -> float:
    shares = abs(craft.wheel_shares_B() @ _orbit_axes_B(craft)[1])
    used = shares > 1e-9
    return float((craft.max_wheel_momentum[used] / shares[used]).min(initial=np.inf))


@kernel
def _steered(
    law: Bias, wanted_B: Vector3, magnetic_B: Vector3, momentum_B: Vector3, w_NB_B: Vector3
) -> Vector3:
    """Replace the feedback about s = H x n / |H x n| by the rate that gives the torque about n.

    Turning at c about s brings the torque -(w x H) . n = -c |H x n| on the lost axis n.
    """
    lever_B = cross(momentum_B, law.lost_axis_B)
    lever = norm(lever_B)
    if lever == 0.0:
        return wanted_B
    axis_B = scaled(1.0 / lever, lever_B)
    excess = dot(law.lost_axis_B, subtract(magnetic_B, wanted_B))
    rate = clip(excess * lever / (lever * lever + law.softening**2), law.max_rate)
    damping = dot(axis_B, matvec(law.kd_B, axis_B))
    change = -dot(wanted_B, axis_B) - damping * (dot(w_NB_B, axis_B) - rate)
    return add_scaled(wanted_B, change, axis_B)


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """Command m = K (H - bias) x B / |B|^2, and from the wheels w x H + v - m x B.

    H is the total momentum, and v the feedback of Eq. 4 of Mahfouz et al. (2020) once `_steered`.
    Nothing divides by a component of the field, so there is no singular arc.
    """
    law = memory.view(_MEMORY)[0]
    w_NB_B, field_B = vector(measured.w_NB_B), vector(measured.field_B)
    q_RB, w_RB_B = tracking_error(measured, reference)
    stored_B, working_B = wheel_momentum(law, measured)
    momentum_B = total_momentum(law, measured, stored_B)

    # What a failed wheel still holds cannot be removed; counting it would tilt the craft.
    excess_R = subtract(rotate(q_RB, total_momentum(law, measured, working_B)), law.bias_R)
    removal_B = rotate_back(q_RB, matvec(law.steering_R, excess_R))
    dipole_B = scaled(1.0 / max(dot(field_B, field_B), 1e-300), cross(removal_B, field_B))
    dipole_B = with_what_fits(law, ZERO, dipole_B)
    magnetic_B = cross(dipole_B, field_B)

    wanted_B = _steered(law, feedback_torque(law, q_RB, w_RB_B), magnetic_B, momentum_B, w_NB_B)
    store(out.dipole_B, dipole_B)
    drive_wheels(law, subtract(add(cross(w_NB_B, momentum_B), wanted_B), magnetic_B), measured, out)
