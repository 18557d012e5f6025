"""Our law for low orbit: rods that look ahead along the field, and a bias where one helps."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from att_control.aims import Aim
from att_control.free_roll import can_leave_roll, roll_axis_B
from att_control.guidance.sampling import field_on_target
from att_control.laws.adaptive_pid import AdaptivePid
from att_control.laws.bandwidth import pid_bandwidth, pid_gains
from att_control.laws.base import DerivedGains, Law, Program, Shortfall, joined_memory
from att_control.laws.feedback import DAMPING_RATIO, default_bandwidth
from att_control.laws.magnetic_lq.forecast import Forecast
from att_control.laws.magnetic_lq.step import MOMENTUM_LEVELS, SPACING_STEPS, LookAhead, step
from att_control.laws.wheel_loop import set_up_loop
from att_control.onboard import TYPICAL_FIELD_T, KnownCraft
from att_control.wheel_filter import filter_table
from att_dynamics.core.records import Array, fill
from att_dynamics.core.rotations import matrix_of, perpendicular_pair, signed_upward, unit_rows
from att_dynamics.core.schema import BadKeyError, NonNegative, Positive
from att_env.models.constants import DAY_S

BIAS_SHARE = 0.5
SINGULAR_PROJECTION = 0.85

_SPACING_S = 5.0
_KEPT_BIAS_SHARE = 0.15
_OBSERVER_RATE_PER_S = 0.02
_MAX_BIAS_TILT = math.sin(math.radians(10.0))
_LOST_BANDWIDTH_SHARE = 0.3
_STEERED_ANGLE_FACTOR = 10.0  # where the wheels steer the bias, the rods care less for the twist
_MAX_BIAS_ERROR_SHARE = 0.15
_SOFTENING_SHARE = 0.1  # of the bias, at which half of the steering is in
_FILLING_ORBITS = (0.1, 0.5)  # in which the rods can fill a wheel
_MAX_TILT_RATE_PER_S = 0.02
_FREE_ROLL_FACTOR = 3.0  # a roll that is free costs as much as a tilt this much smaller
_SLOW_ROLL_RAD_S = 0.01


class MagneticLq(Law):
    """Low orbit, one or two axes lost: magnetorquers look ahead along the field. Ours."""

    law: Literal["magnetic_lq"]
    bias_share: Annotated[float, Field(ge=0, le=0.9)] | None = None
    """Momentum bias, as a share of the usable momentum. Raising it stiffens the lost axis, and
    leaves the wheels less room. If absent, 0.5 where the field comes near a lost axis."""
    bias_n_m_s: NonNegative | None = None
    """Size of the momentum bias, instead of `bias_share`. Its sign follows that of the craft's
    momentum."""
    bandwidth_rad_s: Positive | None = None
    """Natural frequency about the axes that the wheels span. Raising it rejects torques better,
    but passes on more noise and tolerates less delay. If absent, from the requirement, the noise
    and the delay."""
    lost_axis_bandwidth_rad_s: Positive | None = None
    """Natural frequency about a lost axis that the momentum bias steers. Raising it turns the
    other axes more. From the actuators' limits if absent."""
    angle_scale_deg: Positive = 0.5
    """The pointing error that the design takes as large. Raising it spares dipole and momentum."""
    momentum_share: Annotated[float, Field(gt=0, le=10)] = 0.15
    """The momentum error that the design takes as large, as a share of the usable momentum.
    Raising it unloads less."""
    dipole_share: Annotated[float, Field(gt=0, le=10)] = 0.2
    """The dipole that the design takes as large, as a share of the usable dipole. Raising it
    drives the magnetorquers harder."""

    @model_validator(mode="after")
    def _check(self) -> "MagneticLq":
        if self.bias_share is not None and self.bias_n_m_s is not None:
            raise BadKeyError("bias_n_m_s", "bias_share sets the bias too. Keep one.")
        return self

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        if not len(craft.lost_axes_B()):
            return None
        if not craft.wheel_health.any():
            return Shortfall("it needs a working wheel", "Use auto.")
        if craft.mission.orbit is None or craft.mission.target.slew:
            return Shortfall(
                "it needs an Earth orbit and a target without a slew", "Choose another law."
            )
        if len(craft.rod_span_B) < 2:
            return Shortfall("it needs magnetorquers on two axes or more", "Add them.")
        if not np.isfinite([craft.rods["max_dipole"].min(), _capacity(craft)]).all():
            return Shortfall(
                "its gains follow from the limits of the rods and of the wheels' momentum",
                "Give those.",
            )
        key = "bias_n_m_s" if self.bias_n_m_s else "bias_share"
        if getattr(self, key) and not bias_axis_B(craft).any():
            return Shortfall(
                "the wheels left cannot hold a bias that stays fixed as the target turns",
                f"Remove {key}.",
            )
        if self.bias_n_m_s and self.bias_n_m_s >= (room := 1.0 / _bias_load(craft)):
            return Shortfall(f"the wheels left hold a bias under {room:.3g} N m s", f"Lower {key}.")
        return None

    def caution(self, craft: KnownCraft) -> str | None:
        if len(craft.lost_axes_B()):
            return None
        return f"no axis is ever lost, so adaptive_pid flies in place of {self.law}."

    def best_roll(self, craft: KnownCraft, aim: Aim) -> float:
        """Put a target's turning on a wheel. For the Earth, keep the lost axis from the field."""
        if aim.is_still or not len(craft.lost_axes_B()) or can_leave_roll(craft):
            return 0.0
        b, axis_B = aim.boresight_B, _axis_across(craft, aim)
        turning_B = matrix_of(aim.attitude)[1]
        angle = math.atan2(b @ np.cross(axis_B, turning_B), axis_B @ turning_B)
        rolls = [math.remainder(angle + more, math.pi) for more in (0.0, math.pi / 2)]
        if aim.type != "nadir" or not (craft.lost_axis_B.any() and craft.mission.is_steady):
            return rolls[0]
        return min(rolls, key=lambda roll: _field_in_lost_axes(craft.with_aims(aim.rolled(roll))))

    def with_gains(self, craft: KnownCraft) -> "MagneticLq":
        if not len(craft.lost_axes_B()):
            return self
        wheels, lost = self._bandwidths(craft)
        keys = {"bandwidth_rad_s": wheels, "lost_axis_bandwidth_rad_s": lost}
        return self.model_copy(update={**keys, "bias_n_m_s": self._bias(craft), "bias_share": None})

    def derived_gains(self, craft: KnownCraft) -> DerivedGains:
        if not len(craft.lost_axes_B()):
            return AdaptivePid(law="adaptive_pid").derived_gains(craft)
        momentum, dipole = np.multiply((self.momentum_share, self.dipole_share), _usable(craft))
        return {
            **pid_gains(craft, self._bandwidths(craft)[0]),
            "bias_vector_n_m_s": (self.bias_B(craft) + 0.0).tolist(),
            "momentum_scale_n_m_s": float(momentum),
            "dipole_scale_a_m2": float(dipole),
        }

    def _bandwidths(self, craft: KnownCraft) -> tuple[float, float]:
        wheels = self.bandwidth_rad_s or pid_bandwidth(craft)
        lost = _LOST_BANDWIDTH_SHARE * min(default_bandwidth(craft), wheels)
        return wheels, self.lost_axis_bandwidth_rad_s or lost

    def _bias(self, craft: KnownCraft) -> float:
        if self.bias_n_m_s is not None:
            return self.bias_n_m_s
        if not bias_axis_B(craft).any():
            return 0.0
        target = craft.mission.target
        if (share := self.bias_share) is None and target.rolls_freely and target.is_still:
            share = BIAS_SHARE
        if share is None:
            share = BIAS_SHARE * (_field_in_lost_axes(craft) > SINGULAR_PROJECTION)
        return float(share * (_usable(craft)[0] / _capacity(craft)) / _bias_load(craft))

    def bias_B(self, craft: KnownCraft) -> Array:
        if not (bias := self._bias(craft)):
            return np.zeros(3)
        bias_B = bias * bias_axis_B(craft)
        # Reversing a bias that the craft already has would take it through zero, and take long.
        is_reversed = craft.momentum_B @ bias_B < -_KEPT_BIAS_SHARE * bias_B @ bias_B
        return -bias_B if is_reversed else bias_B

    def _forecast(self, craft: KnownCraft, steered_bias: float) -> Forecast:
        angle, lost_B = math.radians(self.angle_scale_deg), craft.lost_axis_B
        momentum, dipole = np.multiply((self.momentum_share, self.dipole_share), _usable(craft))
        weights, lost_axes_B = np.eye(3) / momentum**2, craft.lost_axes_B()
        aims = craft.mission.aims
        free_B = aims[0].boresight_B * all(aim.rolls_freely for aim in aims)
        # Clearing momentum faster than this chases noise.
        least = dipole * TYPICAL_FIELD_T / _MAX_TILT_RATE_PER_S
        scale = angle * (_STEERED_ANGLE_FACTOR if steered_bias else 1.0)
        angle_weights = np.eye(len(lost_axes_B)) / scale**2
        if can_leave_roll(craft):
            rolling = _SLOW_ROLL_RAD_S * free_B @ craft.inertia_B @ free_B
            weights += np.outer(free_B, free_B) / max(rolling, least) ** 2
            angle_weights *= 0.0
        elif steered_bias:
            # Momentum along the lost axis then turns the craft, about any free boresight.
            angle *= _FREE_ROLL_FACTOR if free_B.any() else 1.0
            weights += np.outer(lost_B, lost_B) / max(steered_bias * angle, least) ** 2
        elif len(aims) == 1:
            along = lost_axes_B @ free_B
            angle_weights -= np.outer(along, along) * (1.0 - _FREE_ROLL_FACTOR**-2) / scale**2
        spacing_s = max(_SPACING_S, SPACING_STEPS * craft.step_s)
        return Forecast(craft, spacing_s, angle_weights, weights, dipole)

    def program(self, craft: KnownCraft) -> Program:
        if not len(lost_B := craft.lost_axes_B()):
            return AdaptivePid(law="adaptive_pid").program(craft)
        memory, (law,) = joined_memory(LookAhead.table(1), filter_table(craft))
        bias_B, (wheel_bandwidth, lost_bandwidth) = self.bias_B(craft), self._bandwidths(craft)
        bias, n = float(np.linalg.norm(bias_B)), craft.lost_axis_B
        steered_bias = bias if n.any() else 0.0
        twist_axis_B, usable = n if n.any() else np.cross(*lost_B), _usable(craft)[0]
        biases_B = np.outer([0.0] if n.any() else MOMENTUM_LEVELS, usable * twist_axis_B)
        forecast = self._forecast(craft, steered_bias)
        set_up_loop(law, craft, wheel_bandwidth)
        fill(
            law,
            held_B=np.eye(3) - lost_B.T @ lost_B,
            twist_axis_B=twist_axis_B,
            level_axis_B=twist_axis_B / usable,
            roll_axis_B=roll_axis_B(craft) * can_leave_roll(craft),
            is_moving=not craft.mission.is_steady,
            bias_R=bias_B,
            bias_axis_R=bias_B / (bias or 1.0),
            max_bias_error=_MAX_BIAS_ERROR_SHARE * usable,
            safe_momentum=max(1.2 * bias, 0.5 * usable),
            softening=_SOFTENING_SHARE * steered_bias,
            lost_kp=lost_bandwidth**2 * n @ craft.inertia_B @ n,
            lost_kd=2.0 * DAMPING_RATIO * lost_bandwidth * n @ craft.inertia_B @ n,
            observer_rate=min(_OBSERVER_RATE_PER_S, 0.2 / craft.step_s),
            max_disturbance=TYPICAL_FIELD_T * craft.rods["max_dipole"].min(),
            max_steering=0.1 * min(default_bandwidth(craft), wheel_bandwidth),
            spacing_s=forecast.spacing_s,
            level_count=len(biases_B),
        )

        law.feeds_gravity |= law.is_moving and craft.mission.world.has_gravity_gradient

        def prepare(window: range) -> None:
            first, last = (int(window[end] * craft.step_s / forecast.spacing_s) for end in (0, -1))
            law.first_gain, count = first, last - first + 1
            forecast.write_gains(first, biases_B, law.gains[: len(biases_B), :count])

        return Program(step, memory, prepare)


def _field_in_lost_axes(craft: KnownCraft) -> float:
    """Return the largest share. Over a day the Earth turns every longitude under the orbit."""
    fields = unit_rows(field_on_target(craft.mission, np.linspace(0.0, DAY_S, 700)))
    return float(np.linalg.norm(fields @ craft.lost_axes_B().T, axis=1).max())


def _bias_load(craft: KnownCraft) -> float:
    """Return the share of its limit that the fullest wheel holds, for a bias of 1 N m s."""
    loads = abs(craft.wheel_shares_B() @ bias_axis_B(craft)) / craft.max_wheel_momentum
    return float(loads.max())


def _capacity(craft: KnownCraft) -> float:
    return float(craft.max_wheel_momentum[craft.wheel_health > 0.0].min())


def _usable(craft: KnownCraft) -> tuple[float, float]:
    """Return the momentum and the dipole to design for: the limits, if they are in proportion.

    Wheels far larger than the rods can fill would never get their bias, and rods far stronger than
    the wheels would get gains that are too high.
    """
    capacity, dipole = _capacity(craft), float(craft.rods["max_dipole"].min())
    per_dipole = TYPICAL_FIELD_T * (craft.mission.orbit.period_s if craft.mission.orbit else DAY_S)
    least, most = (orbits * per_dipole for orbits in _FILLING_ORBITS)
    return min(capacity, most * dipole), min(dipole, capacity / least)


def _axis_across(craft: KnownCraft, aim: Aim) -> Array:
    """Return the direction across the boresight that is nearest to what the wheels span."""
    across_B = np.array(perpendicular_pair(aim.boresight_B))
    in_lost = craft.lost_axes_B() @ across_B.T
    return signed_upward(np.linalg.eigh(in_lost.T @ in_lost)[1][:, 0] @ across_B)


def bias_axis_B(craft: KnownCraft) -> Array:
    """Return a direction in which the wheels can hold momentum on target for free, or zero."""
    lost_B, target = craft.lost_axes_B(), craft.mission.target
    if not craft.mission.is_steady or can_leave_roll(craft):
        return np.zeros(3)
    if target.is_still and target.rolls_freely and len(lost_B) == 1:
        return _axis_across(craft, target)
    if target.is_still:
        return np.asarray(craft.wheel_axes_B[np.argmax(craft.wheel_health)])
    normal_B = matrix_of(target.attitude)[1]
    if np.linalg.norm(lost_B @ normal_B) > _MAX_BIAS_TILT:
        return np.zeros(3)
    return unit_rows(normal_B - lost_B.T @ lost_B @ normal_B)
