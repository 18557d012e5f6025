"""Our law for low orbit: rods that look ahead along the field, and a bias where one helps."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from att_control.allocation import configure, drive_wheels, wheel_momentum, with_what_fits
from att_control.craft import KnownCraft
from att_control.forecast import STATES, Forecast
from att_control.laws.base import Memory, Program, Shortfall, as_memory
from att_control.laws.feedback import (
    DAMPING_RATIO,
    Gains,
    default_bandwidth,
    total_momentum,
    tracking_error,
)
from att_control.laws.two_wheel import TwoWheelLaw
from att_control.reference import Reference
from att_dynamics.compiled import entry_point, kernel
from att_dynamics.records import Array, Array3, PerWheel, fill
from att_dynamics.rotations import matrix_of, rotate, rotate_back, unit_rows, vector_part
from att_dynamics.schema import Positive
from att_dynamics.signals import Command, Measured
from att_dynamics.timeline import WINDOW_STEPS
from att_dynamics.vectors import (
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
from att_env.constants import DAY_S

BIAS_SHARE = 0.5
SINGULAR_PROJECTION = 0.85

_SPACING_S, _SPACING_STEPS = 5.0, 10
_MAX_GAINS = WINDOW_STEPS // _SPACING_STEPS + 2
_MAX_BIAS_TILT = math.sin(math.radians(10.0))
_MAX_TWIST = math.radians(20.0)
_LOST_BANDWIDTH_SHARE = 0.3
_RESTING_SPEED_RAD_S = 1.0
_STEERED_ANGLE_FACTOR = 10.0  # with a bias the wheels hold the twist, and the rods care less
_MAX_BIAS_ERROR_SHARE = 0.15
_SOFTENING_SHARE = 0.1  # of the bias, at which half of the steering is in
_TYPICAL_FIELD_T, _MAX_TILT_RATE_PER_S = 3e-5, 0.02


class LookAhead(Gains):
    bias_R: Array3
    bias_axis_R: Array3
    max_bias_error: float
    softening: float
    lost_kp: float
    lost_kd: float
    max_steering: float
    coulomb_friction: PerWheel
    viscous_friction: PerWheel
    spacing_s: float
    first_gain: int
    gains: Annotated[Array, (_MAX_GAINS, 3, STATES)]


_MEMORY = LookAhead.dtype


class MagneticLq(TwoWheelLaw):
    """Low orbit, any lost wheel: the rods look ahead along the field. Ours."""

    law: Literal["magnetic_lq"]
    bias_share: Annotated[float, Field(ge=0, le=0.9)] | None = None
    """Momentum bias, as a share of what the wheels hold. If absent, 0.5 where arcs need it."""
    angle_scale_deg: Positive = 0.5
    """The pointing error that costs as much as each of the next two."""
    momentum_share: Annotated[float, Field(gt=0, le=10)] = 0.15
    """The wheels' momentum error, as a share of what they hold."""
    dipole_share: Annotated[float, Field(gt=0, le=10)] = 0.2
    """The dipole, as a share of the rods' limit."""

    def two_wheel_shortfall(self, craft: KnownCraft) -> Shortfall | None:
        if craft.mission.orbit is None or craft.mission.target.slew:
            return Shortfall(
                "it needs an Earth orbit and a target without a slew", "Choose another law."
            )
        if len(craft.rods) < 3 or np.linalg.matrix_rank(craft.rods["axis_B"], tol=1e-3) < 3:
            return Shortfall("it needs magnetorquers on three axes", "Add them.")
        if not np.isfinite([craft.rods["max_dipole"].min(), _capacity(craft)]).all():
            return Shortfall(
                "its gains follow from the limits of the rods and of the wheels' momentum",
                "Give those.",
            )
        if self.bias_share and not bias_axis_B(craft).any():
            return Shortfall(
                "the wheels left cannot hold a bias along the orbit normal", "Remove bias_share."
            )
        return None

    def bias_B(self, craft: KnownCraft) -> Array:
        axis_B, share = bias_axis_B(craft), self.bias_share
        if share is None:
            # Over a day the Earth turns every longitude under the orbit.
            fields = unit_rows(craft.mission.field_on_target(np.linspace(0.0, DAY_S, 700)))
            share = BIAS_SHARE * (abs(fields @ craft.lost_axis_B).max() > SINGULAR_PROJECTION)
        if not (share and axis_B.any()):
            return np.zeros(3)
        loads = abs(craft.wheel_shares_B() @ axis_B) / craft.max_wheel_momentum
        return np.asarray(share / loads.max() * axis_B)

    def _forecast(self, craft: KnownCraft, bias: float) -> Forecast:
        mission, lost_B = craft.mission, craft.lost_axis_B
        angle = math.radians(self.angle_scale_deg)
        dipole = self.dipole_share * float(craft.rods["max_dipole"].min())
        period_s = mission.orbit.period_s if mission.orbit else 0.0
        normal_B = matrix_of(mission.target.attitude)[1] * (mission.target.type == "nadir")
        # With a bias, momentum along the lost axis is a tilt of that momentum over the bias.
        weights = np.eye(3) / (self.momentum_share * _capacity(craft)) ** 2
        if bias:
            # Faster than this, the rods would only chase the noise of the attitude.
            least = dipole * _TYPICAL_FIELD_T / _MAX_TILT_RATE_PER_S
            weights += np.outer(lost_B, lost_B) / max(bias * angle, least) ** 2
        return Forecast(
            mission=mission,
            spacing_s=max(_SPACING_S, _SPACING_STEPS * craft.step_s),
            horizon_s=min(period_s, DAY_S) / 2,
            rate_R=math.tau / period_s * normal_B,
            lost_axis_R=lost_B,
            lost_inertia=float(lost_B @ craft.inertia_B @ lost_B),
            angle_scale=angle * (_STEERED_ANGLE_FACTOR if bias else 1.0),
            momentum_weights_R=weights,
            dipole_scale=dipole,
        )

    def two_wheel_program(self, craft: KnownCraft) -> Program:
        memory, bias_B, bandwidth = LookAhead.table(1), self.bias_B(craft), default_bandwidth(craft)
        law, bias = memory[0], float(np.linalg.norm(bias_B))
        forecast, lost_bandwidth = self._forecast(craft, bias), _LOST_BANDWIDTH_SHARE * bandwidth
        configure(law, craft, unloading_gain=0.0)
        fill(
            law,
            inertia_B=craft.inertia_B,
            kp_B=bandwidth**2 * craft.inertia_B,
            kd_B=2.0 * DAMPING_RATIO * bandwidth * craft.inertia_B,
            bias_R=bias_B,
            bias_axis_R=bias_B / (bias or 1.0),
            max_bias_error=_MAX_BIAS_ERROR_SHARE * _capacity(craft),
            softening=_SOFTENING_SHARE * bias,
            lost_kp=lost_bandwidth**2 * forecast.lost_inertia,
            lost_kd=2.0 * DAMPING_RATIO * lost_bandwidth * forecast.lost_inertia,
            max_steering=0.1 * bandwidth,
            coulomb_friction=craft.coulomb_friction,
            viscous_friction=craft.viscous_friction,
            spacing_s=forecast.spacing_s,
        )

        def prepare(window: range) -> None:
            first, last = (
                int(step * craft.step_s / forecast.spacing_s) for step in (window[0], window[-1])
            )
            fill(law, first_gain=first, gains=forecast.gains(first, last - first + 1))

        return Program(_step, as_memory(memory), prepare)


def _capacity(craft: KnownCraft) -> float:
    return float(craft.max_wheel_momentum[craft.wheel_health > 0.0].min())


def bias_axis_B(craft: KnownCraft) -> Array:
    """Return a direction in which the wheels can hold momentum on target for free, or zero."""
    lost_B, target = craft.lost_axis_B, craft.mission.target
    if target.type == "inertial":
        return np.asarray(craft.wheel_axes_B[np.argmax(craft.wheel_health)])
    normal_B = matrix_of(target.attitude)[1]
    if abs(normal_B @ lost_B) > _MAX_BIAS_TILT:
        return np.zeros(3)
    return unit_rows(normal_B - (normal_B @ lost_B) * lost_B)


@kernel
def _rod_torque(law: LookAhead, time_s: float, twist: float, excess_R: Vector3) -> Vector3:
    """Return -K state. The error of the bias is capped, so that building it leaves rods free."""
    along = dot(excess_R, law.bias_axis_R)
    excess_R = add_scaled(excess_R, clip(along, law.max_bias_error) - along, law.bias_axis_R)
    gain = law.gains[min(max(int(time_s / law.spacing_s) - law.first_gain, 0), _MAX_GAINS - 1)]
    torque_R = scaled(-clip(twist, _MAX_TWIST), (gain[0, 0], gain[1, 0], gain[2, 0]))
    for j in range(3):
        torque_R = add_scaled(
            torque_R, -excess_R[j], (gain[0, j + 1], gain[1, j + 1], gain[2, j + 1])
        )
    return torque_R


@kernel
def _steered(
    law: LookAhead,
    wanted_B: Vector3,
    feedback: float,
    magnetic: float,
    momentum_B: Vector3,
    w_NB_B: Vector3,
) -> Vector3:
    """Make the torque about n up to `feedback` by turning about H x n, if H gives leverage."""
    lever_B = cross(momentum_B, law.lost_axis_B)
    lever = norm(lever_B)
    if law.softening == 0.0 or lever == 0.0:
        return wanted_B
    axis_B, share = scaled(1.0 / lever, lever_B), lever**4 / (lever**4 + law.softening**4)
    damping = dot(axis_B, matvec(law.kd_B, axis_B))
    # Softer gains than these would cancel the stiffness that the bias gives for free.
    stiffening = max(1.0, lever * lever / (damping * law.lost_kd))
    rate = clip((magnetic - stiffening * feedback) / lever, law.max_steering)
    steering = damping * (rate - dot(w_NB_B, axis_B))
    return add_scaled(wanted_B, share * (steering - dot(wanted_B, axis_B)), axis_B)


@kernel
def _offset_friction(law: LookAhead, measured: Measured, out: Command) -> None:
    """A wheel that is about to rest must break away in the direction that it is driven."""
    for index in range(law.wheel_count):
        if law.wheel_health[index] > 0.0:
            speed, torque = measured.wheel_speed[index], out.wheel_torque[index]
            moving = abs(speed) > _RESTING_SPEED_RAD_S
            torque += math.copysign(law.coulomb_friction[index], speed if moving else torque)
            torque += law.viscous_friction[index] * speed
            out.wheel_torque[index] = clip(torque, law.max_wheel_torque[index])


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """The wheels hold the lost axis n on its target direction, and the rods the twist about it."""
    law = memory.view(_MEMORY)[0]
    w_NB_B, field_B, n = vector(measured.w_NB_B), vector(measured.field_B), vector(law.lost_axis_B)
    q_RB, w_RB_B = tracking_error(measured, reference)
    twist = 2.0 * math.atan2(math.copysign(1.0, q_RB[0]) * dot(vector_part(q_RB), n), abs(q_RB[0]))
    stored_B, working_B = wheel_momentum(law, measured)
    momentum_B = total_momentum(law, measured, stored_B)

    # Left out: what a failed wheel holds, which no rod can remove, and the target's own turning.
    movable_R = rotate(q_RB, add(matvec(law.inertia_B, w_RB_B), working_B))
    torque_R = _rod_torque(law, measured.time_s, twist, subtract(movable_R, law.bias_R))
    dipole_B = scaled(
        1.0 / max(dot(field_B, field_B), 1e-300), cross(field_B, rotate_back(q_RB, torque_R))
    )
    dipole_B = with_what_fits(law, ZERO, dipole_B)
    magnetic_B = cross(dipole_B, field_B)

    tilt_B = cross(rotate_back(q_RB, n), n)
    tilting_B = add_scaled(w_RB_B, -dot(w_RB_B, n), n)
    wanted_B = scaled(-1.0, add(matvec(law.kp_B, tilt_B), matvec(law.kd_B, tilting_B)))
    feedback = -law.lost_kp * clip(twist, _MAX_TWIST) - law.lost_kd * dot(w_RB_B, n)
    wanted_B = _steered(law, wanted_B, feedback, dot(magnetic_B, n), momentum_B, w_NB_B)
    torque_B = subtract(add(cross(w_NB_B, momentum_B), wanted_B), magnetic_B)
    store(out.dipole_B, dipole_B)
    drive_wheels(law, add_scaled(torque_B, -dot(torque_B, n), n), measured, out)
    _offset_friction(law, measured, out)
