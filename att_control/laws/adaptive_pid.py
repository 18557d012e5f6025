"""Our law for wheels that span three axes, on hardware that is not its model."""

import itertools
import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from att_control.allocation import UNLOADING_GAIN_PER_S, with_what_fits
from att_control.guidance.reference import Reference
from att_control.laws.bandwidth import pid_bandwidth, pid_gains
from att_control.laws.base import DerivedGains, Law, Memory, Program, Shortfall, joined_memory
from att_control.laws.feedback import tracking_error
from att_control.laws.wheel_loop import (
    WheelLoop,
    drive_against_friction,
    following_acceleration,
    foreseen_torque,
    set_up_loop,
    wanted_rate,
)
from att_control.onboard import KnownCraft
from att_control.wheel_filter import (
    SPEED,
    WheelFilter,
    estimated_momentum,
    filter_table,
    follow_wheels,
)
from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.records import Array, Array3, Array3x3, Table, fill
from att_dynamics.core.rotations import rotation_vector
from att_dynamics.core.schema import Positive
from att_dynamics.core.timeline import tick
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    cross,
    dot,
    matvec,
    scaled,
    store,
    subtract,
    vector,
)
from att_dynamics.devices.wheels.interface import MAX_WHEELS, PerWheel
from att_dynamics.signals import Command, Measured

_ROD_BIAS_SHARE = 0.2  # of the bias, for wheels whose speed the rods must keep up
_NULL_GAIN_PER_S, _NULL_TORQUE_SHARE = 0.005, 0.02
# Momentum is moved gently at first, while the wheels are being learnt.
_EASING_S, _URGENT_SHARE = 300.0, 0.6
_SIGN_PATTERNS = 256
_CANCELLED_NUTATION = 0.4  # rad in the loop's delay, at which half of the coupling is cancelled


class Pid(WheelLoop):
    eased_s: float
    has_spare_wheel: bool
    null_projection: Annotated[Array, (MAX_WHEELS, MAX_WHEELS)]
    wheel_bias: PerWheel  # momentum
    bias_B: Array3
    compliance_B: Array3x3
    determinant: float
    longest_delay_s: float
    usual_delay_s: float
    lag_s: float


_MEMORY, _FILTERS, _SIZE = Pid.dtype, WheelFilter.dtype, Pid.dtype.itemsize


class AdaptivePid(Law):
    """Three or more wheels: learns their friction and rejects steady torques. Ours."""

    degrades_gracefully = True
    law: Literal["adaptive_pid"]
    bandwidth_rad_s: Positive | None = None
    """Natural frequency of the pointing error. Raising it rejects torques better, but passes on
    more noise and tolerates less delay. If absent, from the requirement, the noise and the
    delay."""
    bias_share: Annotated[float, Field(ge=0, le=0.9)] = 0.25
    """Share of their top speed at which the wheels are kept. Raising it makes zero crossings
    rarer, and leaves less room. Without a spare wheel, the magnetorquers hold a fifth of it."""

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        if lost := len(craft.lost_axes_B()):
            reason = f"the working wheels span {3 - lost} of the three axes, and it needs all"
            return Shortfall(reason, "Use `law: auto`.")
        return None

    def with_gains(self, craft: KnownCraft) -> "AdaptivePid":
        bandwidth = self.bandwidth_rad_s or pid_bandwidth(craft)
        return self.model_copy(update={"bandwidth_rad_s": bandwidth})

    def derived_gains(self, craft: KnownCraft) -> DerivedGains:
        bias = self._wheel_bias(craft, _null_projection(craft))
        gains = pid_gains(craft, self.bandwidth_rad_s or pid_bandwidth(craft))
        return {**gains, "wheel_bias_n_m_s": bias.tolist()}

    def program(self, craft: KnownCraft) -> Program:
        memory, (law,) = joined_memory(Pid.table(1), filter_table(craft))
        set_up_loop(law, craft, self.bandwidth_rad_s or pid_bandwidth(craft))
        working = craft.wheel_health > 0.0
        projection = _null_projection(craft)
        bias = self._wheel_bias(craft, projection)
        law.null_projection[: len(working), : len(working)] = projection
        fill(law, has_spare_wheel=np.trace(projection) > 0.5 and bias.any(), wheel_bias=bias)
        delay_s, lag_s = (
            each[working].sum() / max(1, working.sum())
            for each in (craft.wheel_delay_s, craft.wheel_lag_s)
        )
        fill(
            law,
            bias_B=bias @ craft.wheel_axes_B,
            compliance_B=np.linalg.inv(craft.inertia_B),
            determinant=np.linalg.det(craft.inertia_B),
            longest_delay_s=craft.loop_delay_s,
            usual_delay_s=delay_s + craft.step_s,
            lag_s=lag_s,
        )
        return Program(_step, memory)

    def _wheel_bias(self, craft: KnownCraft, projection: Array) -> Array:
        """Return each wheel's momentum to aim for: in the null space, or else held by the rods."""
        usable = (craft.wheel_health > 0.0) & np.isfinite(craft.max_wheel_momentum)
        wanted = self.bias_share * np.where(usable, craft.max_wheel_momentum, 0.0)
        signs = np.where(craft.state.wheel_speed < 0.0, -1.0, 1.0)
        flips = itertools.islice(itertools.product((1, -1), repeat=len(signs)), _SIGN_PATTERNS)
        patterns = (np.array(list(flips)) * signs * wanted) @ projection
        shares = abs(patterns) / np.where(wanted > 0.0, wanted, np.inf)
        is_spare = np.diag(projection) > 0.01
        bias = np.zeros(len(signs))
        if (is_spare & usable).any() and shares.max() > 1e-6:
            # Of equally good ones, the nearest to the speeds that the wheels have.
            merits = np.round(shares[:, is_spare & usable].min(axis=1), 6)
            best = np.lexsort((patterns @ craft.state.wheel_speed, merits))[-1]
            bias = patterns[best] / max(shares[best].max(), 1e-9)
        if len(craft.rods):
            bias += _ROD_BIAS_SHARE * wanted * signs * ~is_spare
        return bias


def _null_projection(craft: KnownCraft) -> Array:
    """Project on the working wheels' momenta that add up to none."""
    working = craft.wheel_health > 0.0
    return np.asarray(np.diag(working) - craft.wheel_shares_B() @ craft.working_axes_B.T)


@kernel
def _easing(law: Pid, filters: Table, elapsed_s: float) -> float:
    """Return the share of the momentum control that acts. A wheel that is filling hurries it."""
    haste = 1.0
    for index in range(len(filters)):
        if abs(filters[index].state[SPEED]) > _URGENT_SHARE * filters[index].max_speed:
            haste = 10.0
    law.eased_s += haste * elapsed_s
    return -math.expm1(-((law.eased_s / _EASING_S) ** 2))


@kernel
def _steer_spare_wheels(law: Pid, filters: Table, easing: float) -> None:
    """Move the speeds toward their bias, by torques that cancel on the body."""
    scale = easing
    for i in range(len(filters)):
        excess = 0.0
        for j in range(len(filters)):
            momentum = filters[j].inertia * filters[j].state[SPEED]
            excess += law.null_projection[i, j] * (momentum - law.wheel_bias[j])
        law.null_torque[i] = -_NULL_GAIN_PER_S * excess
        most = easing * _NULL_TORQUE_SHARE * filters[i].max_torque
        if scale * abs(law.null_torque[i]) > most:
            scale = most / abs(law.null_torque[i])
    for i in range(len(filters)):
        law.null_torque[i] *= scale


@kernel
def _unloading_dipole(law: Pid, movable_B: Vector3, w_NR_B: Vector3, field_B: Vector3) -> Vector3:
    """Return m = B x T / |B|^2, for the torque T that turns the bias along and removes the rest."""
    if law.rod_count == 0 or dot(field_B, field_B) == 0.0:
        return ZERO
    excess_B = subtract(movable_B, law.bias_B)
    torque_B = add_scaled(cross(w_NR_B, law.bias_B), -UNLOADING_GAIN_PER_S, excess_B)
    return with_what_fits(law, ZERO, scaled(1.0 / dot(field_B, field_B), cross(field_B, torque_B)))


@kernel
def _rate_loop(law: Pid, excess_B: Vector3, w_NB_B: Vector3, momentum_B: Vector3) -> Vector3:
    """Return the torque w x H - kd J d that removes the excess rate d.

    Cancelling d x H too late would feed the nutation. So where that is fast against the delay, the
    coupling is left alone, and the damping acts on d as it will be when the torque arrives.
    """
    nutation = math.sqrt(dot(momentum_B, matvec(law.inertia_B, momentum_B)) / law.determinant)
    left = 1.0 - 1.0 / (1.0 + (nutation * law.longest_delay_s / _CANCELLED_NUTATION) ** 4)
    coming_B = excess_B
    if left > 1e-6:
        phase = left * (nutation * law.usual_delay_s + math.atan(nutation * law.lag_s))
        quarter_B = scaled(1.0 / nutation, matvec(law.compliance_B, cross(momentum_B, excess_B)))
        half_B = scaled(1.0 / nutation, matvec(law.compliance_B, cross(momentum_B, quarter_B)))
        coming_B = add_scaled(
            add_scaled(excess_B, math.sin(phase), quarter_B), 1.0 - math.cos(phase), half_B
        )
    slowing_B = add_scaled(scaled(law.closing, excess_B), law.rate_gain - law.closing, coming_B)
    gyroscopic_B = cross(add_scaled(w_NB_B, -left, excess_B), momentum_B)
    return subtract(gyroscopic_B, matvec(law.inertia_B, slowing_B))


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """Command the body torque M = w x (J w + h) + J (PID + target's acceleration) - m x B."""
    law, filters = memory[:_SIZE].view(_MEMORY)[0], memory[_SIZE:].view(_FILTERS)
    follow_wheels(filters, measured, out)
    elapsed_s = tick(law, measured.time_s)
    easing = _easing(law, filters, elapsed_s)
    if law.has_spare_wheel:
        _steer_spare_wheels(law, filters, easing)

    q_RB, w_RB_B = tracking_error(measured, reference)
    w_NB_B, field_B = vector(measured.w_NB_B), vector(measured.field_B)
    stored_B, working_B = estimated_momentum(filters, law.wheel_health)
    movable_B = add(working_B, matvec(law.inertia_B, w_RB_B))
    dipole_B = scaled(easing, _unloading_dipole(law, movable_B, subtract(w_NB_B, w_RB_B), field_B))
    store(out.dipole_B, dipole_B)

    following_B = following_acceleration(reference, q_RB, w_NB_B, w_RB_B)
    excess_B = subtract(w_RB_B, wanted_rate(law, rotation_vector(q_RB), w_RB_B, elapsed_s))
    torque_B = _rate_loop(law, excess_B, w_NB_B, add(matvec(law.inertia_B, w_NB_B), stored_B))
    torque_B = add(torque_B, matvec(law.inertia_B, following_B))
    torque_B = subtract(torque_B, foreseen_torque(law, measured))
    drive_against_friction(law, filters, subtract(torque_B, cross(dipole_B, field_B)), out)
