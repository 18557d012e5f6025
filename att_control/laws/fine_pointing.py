"""Our law for arcseconds with an axis lost: the magnetorquers give its torque as it is needed."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from att_control.aims import Aim
from att_control.allocation import UNLOADING_GAIN_PER_S
from att_control.design import holding
from att_control.design.holding import Balance, braking_of, set_up_balance
from att_control.dipoles import balancing_dipole
from att_control.guidance.reference import Reference
from att_control.laws.adaptive_pid import AdaptivePid
from att_control.laws.bandwidth import (
    ANGLE_GAIN,
    RATE_GAIN,
    pid_bandwidth,
    pid_gains,
)
from att_control.laws.base import (
    Conditions,
    DerivedGains,
    Law,
    Memory,
    Program,
    Shortfall,
    joined_memory,
)
from att_control.laws.feedback import tracking_error
from att_control.laws.orbit_foresight import from_weak_magnetorquers
from att_control.laws.wheel_loop import (
    WheelLoop,
    drive_against_friction,
    following_acceleration,
    foreseen_torque,
    set_up_loop,
    wanted_rate,
)
from att_control.onboard import KnownCraft
from att_control.wheel_filter import WheelFilter, estimated_momentum, filter_table, follow_wheels
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import Array, Array3, fill
from att_dynamics.core.rotations import rotation_vector
from att_dynamics.core.schema import Positive
from att_dynamics.core.timeline import tick
from att_dynamics.core.vectors import add, cross, matvec, scaled, store, subtract, vector
from att_dynamics.signals import Command, Measured

_JITTER_SHARE = 0.1  # of a rod's torque, for one deviation of the noise
_BRAKING_S = 300.0  # from the highest rate about a lost axis


class Fine(WheelLoop, Balance):
    bias_B: Array3


_MEMORY, _LOST_LOOP, _FILTERS = Fine.dtype, WheelLoop.dtype, WheelFilter.dtype
_SIZE = Fine.dtype.itemsize
_BOTH_SIZE = _SIZE + WheelLoop.dtype.itemsize


class FinePointing(Law):
    """Earth orbit, one or two axes lost: magnetorquers balance the foreseen torque. Ours."""

    law: Literal["fine_pointing"]
    bandwidth_rad_s: Positive | None = None
    """Natural frequency about the axes that the wheels span. Raising it rejects torques better,
    but passes on more noise and tolerates less delay. If absent, from the requirement, the noise
    and the delay."""
    lost_axis_bandwidth_rad_s: Positive | None = None
    """Natural frequency about the lost axes. Raising it spends more dipole on noise. If absent,
    `bandwidth_rad_s`, or less if the noise asks for that."""
    bias_share: Annotated[float, Field(ge=0, le=0.9)] = 0.15
    """Share of their top speed at which wheels with dry friction are kept. Raising it makes zero
    crossings rarer, and leaves less room."""

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        if not len(craft.lost_axes_B()):
            return None
        if not craft.wheel_health.any():
            return Shortfall("it needs a working wheel", "Use auto.")
        if craft.mission.orbit is None:
            return Shortfall("it needs an Earth orbit", "Choose another law.")
        if len(craft.rod_span_B) < 2 or not np.isfinite(craft.rods["max_dipole"]).all():
            return Shortfall("it needs magnetorquers with limits, on two axes or more", "Add them.")
        return None

    def caution(self, craft: KnownCraft) -> str | None:
        if len(craft.lost_axes_B()):
            return None
        return f"no axis is ever lost, so adaptive_pid flies in place of {self.law}."

    def foreseen_failures(self, craft: KnownCraft, run: Conditions) -> Iterator[str]:
        if lost := len(craft.lost_axes_B()):
            yield from from_weak_magnetorquers(craft, run)
        if lost == 2 and not all(aim.is_still for aim in craft.mission.aims):
            yield (
                "on one wheel it cannot unload, and the target carries the momentum round. "
                "Use magnetic_lq."
            )

    def best_roll(self, craft: KnownCraft, aim: Aim) -> float:
        return holding.best_roll(craft, aim) if aim.is_still and len(craft.lost_axes_B()) else 0.0

    def with_gains(self, craft: KnownCraft) -> "FinePointing":
        if not len(craft.lost_axes_B()):
            return self
        wheels, lost = self._bandwidths(craft)
        return self.model_copy(
            update={"bandwidth_rad_s": wheels, "lost_axis_bandwidth_rad_s": lost}
        )

    def derived_gains(self, craft: KnownCraft) -> DerivedGains:
        if not len(craft.lost_axes_B()):
            return AdaptivePid(law="adaptive_pid").derived_gains(craft)
        gains = pid_gains(craft, self._bandwidths(craft)[0])
        return {**gains, "bias_vector_n_m_s": (self._bias_B(craft) + 0.0).tolist()}

    def _bandwidths(self, craft: KnownCraft) -> tuple[float, float]:
        wheels, lost_B = self.bandwidth_rad_s or pid_bandwidth(craft), craft.lost_axes_B()
        rates, noise = wheels * np.geomspace(0.01, 1.0, 100), craft.noise
        angle_noise = noise.attitude / math.sqrt(3.0)
        jitter = np.hypot(ANGLE_GAIN * rates**2 * angle_noise, RATE_GAIN * rates * noise.rate)
        jitter *= np.linalg.eigvalsh(lost_B @ craft.inertia_B @ lost_B.T)[-1]
        quiet = rates[: max(1, np.count_nonzero(jitter <= _JITTER_SHARE * craft.rod_torque))]
        return wheels, self.lost_axis_bandwidth_rad_s or float(quiet[-1])

    def _bias_B(self, craft: KnownCraft) -> Array:
        """Each wheel keeps its sign. A target that turns would have to carry the bias round."""
        is_biased = (craft.wheel_health > 0.0) & (craft.coulomb_friction > 0.0)
        is_biased &= np.isfinite(craft.max_wheel_momentum) & craft.mission.target.is_still
        momenta = self.bias_share * np.where(is_biased, craft.max_wheel_momentum, 0.0)
        return np.asarray(np.copysign(momenta, craft.state.wheel_speed) @ craft.wheel_axes_B)

    def program(self, craft: KnownCraft) -> Program:
        if not len(craft.lost_axes_B()):
            return AdaptivePid(law="adaptive_pid").program(craft)
        (wheels, lost), lost_loop = self._bandwidths(craft), WheelLoop.table(1)
        set_up_loop(lost_loop[0], craft, lost)
        fill(lost_loop[0], braking=braking_of(craft), max_rate=_BRAKING_S * braking_of(craft))
        memory, (law,) = joined_memory(Fine.table(1), lost_loop, filter_table(craft))
        set_up_loop(law, craft, wheels)
        set_up_balance(law, craft)
        fill(
            law, bias_B=self._bias_B(craft), feeds_gravity=craft.mission.world.has_gravity_gradient
        )
        return Program(_step, memory)


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """Command M = w x H + J (PID + target's acceleration) - gravity gradient.

    The rods give M about the lost axes, and the wheels M - m x B about the others. The integrals
    take up the torque that is not foreseen.
    """
    law, lost = memory[:_SIZE].view(_MEMORY)[0], memory[_SIZE:_BOTH_SIZE].view(_LOST_LOOP)[0]
    filters = memory[_BOTH_SIZE:].view(_FILTERS)
    follow_wheels(filters, measured, out)
    elapsed_s = tick(law, measured.time_s)
    w_NB_B, field_B = vector(measured.w_NB_B), vector(measured.field_B)
    q_RB, w_RB_B = tracking_error(measured, reference)
    error_B = rotation_vector(q_RB)
    lost_error_B, lost_rate_B = matvec(law.lost_B, error_B), matvec(law.lost_B, w_RB_B)
    held_error_B, held_rate_B = subtract(error_B, lost_error_B), subtract(w_RB_B, lost_rate_B)
    held_lack_B = subtract(wanted_rate(law, held_error_B, held_rate_B, elapsed_s), held_rate_B)
    lost_lack_B = subtract(wanted_rate(lost, lost_error_B, lost_rate_B, elapsed_s), lost_rate_B)
    acceleration_B = add(
        add(scaled(law.rate_gain, held_lack_B), scaled(lost.rate_gain, lost_lack_B)),
        following_acceleration(reference, q_RB, w_NB_B, w_RB_B),
    )

    stored_B, working_B = estimated_momentum(filters, law.wheel_health)
    gyroscopic_B = cross(w_NB_B, add(matvec(law.inertia_B, w_NB_B), stored_B))
    torque_B = add(matvec(law.inertia_B, acceleration_B), gyroscopic_B)
    torque_B = subtract(torque_B, foreseen_torque(law, measured))
    unloading_B = scaled(UNLOADING_GAIN_PER_S, subtract(law.bias_B, working_B))
    dipole_B, lost.is_limited = balancing_dipole(
        law, matvec(law.lost_B, torque_B), vector(law.held_axis_B), unloading_B, field_B
    )
    store(out.dipole_B, dipole_B)
    torque_B = subtract(torque_B, cross(dipole_B, field_B))
    unmet_B = matvec(law.lost_B, torque_B)
    drive_against_friction(law, filters, subtract(torque_B, unmet_B), out)
    store(out.unmet_torque_B, add(out.unmet_torque_B, unmet_B))
