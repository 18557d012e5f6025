"""Our law for no wheel at all: a slow spin about the boresight, steered by the magnetorquers.

The state is the tilt e of the boresight b, and the momentum p = J (w - w0) beyond that of the spin
w0 = s b. In body axes, with H0 = J w0 + h and h what the failed wheels still hold:

    de/dt = (1 - b b') J^-1 p - w0 x e,    dp/dt = H0 x J^-1 p - w0 x p - w0 x H0 + m x B(t).

Every sample the gains are made anew by a Riccati sweep along the field that the spinning craft will
see. So b may be the intermediate axis, about which a spin is unstable.
"""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from att_control.allocation import Allocator, configure, wheel_momentum, with_what_fits
from att_control.dipoles import dipole_for, each_clipped
from att_control.free_roll import tilt_error
from att_control.guidance.reference import Reference
from att_control.laws.base import Law, Memory, Program, Shortfall, as_memory
from att_control.laws.feedback import tracking_error
from att_control.laws.riccati import Riccati, product, rod_torques, step_back
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point, kernel, rare_kernel
from att_dynamics.core.records import Array, Array3, Array3x3, fill
from att_dynamics.core.rotations import (
    from_axis_angle,
    perpendicular_pair,
    quaternion,
    rotate_back,
)
from att_dynamics.core.schema import Positive
from att_dynamics.core.timeline import WINDOW_STEPS
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    cross,
    dot,
    matvec,
    norm,
    row,
    scaled,
    store,
    subtract,
    vector,
)
from att_dynamics.devices.wheels.interface import wheel_flags
from att_dynamics.signals import Command, Measured

_DETUMBLING, _POINTING = range(2)
_PHASES = ("it removes the momentum", "it spins about the boresight, and points it")

_STATES, _TERMS, _MAX_SAMPLES = 5, 7, 200
_FIELD_ROWS, _FIELD_SPACING_S, _FIELD_STEPS = 1024, 30.0, 10
_HORIZON_S, _LONGEST_SAMPLE_S, _SAMPLE_ANGLE = 1500.0, 20.0, 0.5
_SPIN_UP_S = 250.0  # in which a rod gives the spin's momentum
_MAX_SPIN, _MAX_SPIN_PER_STEP = 0.04, 0.1
_IMBALANCE_SHARE = 0.1  # of a rod's torque
_MAX_TILT = 0.5  # rad
_DETUMBLING_GAIN_PER_S = 4e-3
_CAUGHT, _LOST = 2.0, 3.0  # momentum, in units of the spin's, at which pointing begins and ends
_ACROSS_SHARE, _ALONG_SHARE = 1.0, 0.5  # of the spin's momentum, which cost as much as the angle


class Spinner(Allocator, Riccati):
    inertia_B: Array3x3
    compliance_B: Array3x3
    boresight_B: Array3
    across_B: Annotated[Array, (2, 3)]
    spin: float  # with its sign
    caught_momentum: float
    lost_momentum: float
    dipole_scale: float
    sample_s: float
    sample_count: int
    field_from_s: float
    field_spacing_s: float
    fields_N: Annotated[Array, (_FIELD_ROWS, 3)]

    due_s: float
    slopes: Annotated[Array, (_STATES, _STATES)]
    series: Annotated[Array, (2, _STATES, _STATES)]


_MEMORY = Spinner.dtype


class MagneticSpin(Law):
    """No wheel: magnetorquers point a boresight at the Sun or a star, in a slow spin. Ours."""

    law: Literal["magnetic_spin"]
    spin_rad_s: Positive | None = None
    """Rate of the spin, either way. Raising it resists outside torques better, and makes the
    craft slower to turn. If absent, what a magnetorquer gives in 250 s, and at most 0.04;
    less about an axis that is not a principal one."""
    angle_scale_deg: Positive = 10.0
    """The pointing error that the design takes as large. Raising it spares dipole."""
    dipole_share: Annotated[float, Field(gt=0, le=10)] = 0.3
    """The dipole that the design takes as large, as a share of the limit. Raising it drives the
    magnetorquers harder."""

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        mission = craft.mission
        if not (mission.orbit and mission.is_steady and mission.target.is_still):
            reason = "it holds the Sun or a star from an Earth orbit, with no schedule"
            return Shortfall(reason, "Choose another law.")
        if not mission.target.boresight or mission.target.slew:
            reason = "it points a boresight only"
            return Shortfall(reason, "Give the target one, and no secondary or slew.")
        if len(craft.rod_span_B) < 2 or not np.isfinite(craft.rods["max_dipole"]).all():
            return Shortfall("it needs magnetorquers with limits, on two axes or more", "Add them.")
        return None

    def with_gains(self, craft: KnownCraft) -> "MagneticSpin":
        return self.model_copy(update={"spin_rad_s": self._spin(craft)})

    def _spin(self, craft: KnownCraft) -> float:
        reached = _SPIN_UP_S * craft.rod_torque / np.linalg.eigvalsh(craft.inertia_B)[-1]
        b = craft.mission.target.boresight_B
        # A spin about any but a principal axis takes the steady torque s^2 b x J b.
        imbalance = max(float(np.linalg.norm(np.cross(b, craft.inertia_B @ b))), 1e-300)
        reached = min(reached, math.sqrt(_IMBALANCE_SHARE * craft.rod_torque / imbalance))
        return self.spin_rad_s or float(min(reached, _MAX_SPIN, _MAX_SPIN_PER_STEP / craft.step_s))

    def program(self, craft: KnownCraft) -> Program:
        memory, spin, b = Spinner.table(1), self._spin(craft), craft.mission.target.boresight_B
        law, moments, along = memory[0], np.linalg.eigvalsh(craft.inertia_B), np.outer(b, b)
        momentum, is_seen = (
            spin * moments[-1],
            np.logical_not(wheel_flags(craft.blind, len(craft.wheel_health))),
        )
        sample_s = max(craft.step_s, min(_LONGEST_SAMPLE_S, _SAMPLE_ANGLE / spin))
        configure(law, craft, unloading_gain=0.0)
        fill(
            law,
            wheel_inertia=craft.wheel_inertia * is_seen,
            inertia_B=craft.inertia_B,
            compliance_B=np.linalg.inv(craft.inertia_B),
            boresight_B=b,
            across_B=perpendicular_pair(b),
            spin=spin,
            caught_momentum=_CAUGHT * momentum,
            lost_momentum=_LOST * momentum,
            dipole_scale=self.dipole_share * craft.rods["max_dipole"].min(),
            sample_s=sample_s,
            sample_count=min(math.ceil(_HORIZON_S / sample_s), _MAX_SAMPLES),
            field_spacing_s=max(_FIELD_SPACING_S, _FIELD_STEPS * craft.step_s),
            states=_STATES,
            fadings=(0.0, 0.0, 0.0, 1.0),
        )
        law.weights[:2, :2] = np.eye(2) / math.radians(self.angle_scale_deg) ** 2
        law.weights[2:, 2:] = (np.eye(3) - along) / (_ACROSS_SHARE * momentum) ** 2
        law.weights[2:, 2:] += along / (_ALONG_SHARE * spin * b @ craft.inertia_B @ b) ** 2

        def prepare(window: range) -> None:
            law.field_from_s = window.start * craft.step_s
            span_s = WINDOW_STEPS * craft.step_s + law.sample_s * (law.sample_count + 1)
            rows = np.arange(min(_FIELD_ROWS, math.ceil(span_s / law.field_spacing_s) + 2))
            if orbit := craft.mission.orbit:
                fill(
                    law, fields_N=orbit.track(law.field_from_s + law.field_spacing_s * rows).field_N
                )

        return Program(_step, as_memory(memory), prepare, _PHASES)


@kernel
def _sample_model(law: Spinner, stored_B: Vector3) -> None:
    """Set F, G and c over one sample, by the series of the matrix exponential."""
    w0_B, slopes = scaled(law.spin, law.boresight_B), law.slopes
    momentum_B = add(matvec(law.inertia_B, w0_B), stored_B)
    slopes[0, 1], slopes[1, 0] = law.spin, -law.spin
    for j in range(3):
        rate_B, axis_B = row(law.compliance_B, j), (1.0 * (j == 0), 1.0 * (j == 1), 1.0 * (j == 2))
        slopes[0, 2 + j] = dot(row(law.across_B, 0), rate_B)
        slopes[1, 2 + j] = dot(row(law.across_B, 1), rate_B)
        turned_B = subtract(cross(momentum_B, rate_B), cross(w0_B, axis_B))
        slopes[2, 2 + j], slopes[3, 2 + j], slopes[4, 2 + j] = turned_B
    # `integral` is that of exp(A t) over the sample, summed from its last term.
    integral, term = law.series[0], law.series[1]
    term[:] = 0.0
    for order in range(_TERMS, 0, -1):
        for i in range(_STATES):
            for j in range(_STATES):
                integral[i, j] = (term[i, j] + (i == j)) * law.sample_s / order
        product(slopes, integral, term, len(term))
    forcing_B = cross(momentum_B, w0_B)
    for i in range(_STATES):
        for j in range(_STATES):
            law.transition[i, j] = term[i, j] + (i == j)
        effect_B = (integral[i, 2], integral[i, 3], integral[i, 4])
        store(law.effect[i], effect_B)
        law.effect[i, 3] = dot(effect_B, forcing_B)


@rare_kernel
def _renew_gains(law: Spinner, measured: Measured, stored_B: Vector3) -> None:
    _sample_model(law, stored_B)
    law.cost[:] = law.crossed[:] = 0.0
    rod_plane_B = law.rod_plane_B[: 2 * law.has_flat_rods]
    for index in range(law.sample_count - 1, -1, -1):
        ahead_s = (index + 0.5) * law.sample_s
        place = (measured.time_s + ahead_s - law.field_from_s) / law.field_spacing_s
        knot = min(max(int(place), 0), _FIELD_ROWS - 2)
        before_N, after_N = row(law.fields_N, knot), row(law.fields_N, knot + 1)
        field_N = add_scaled(before_N, place - knot, subtract(after_N, before_N))
        spun = from_axis_angle(vector(law.boresight_B), law.spin * ahead_s)
        field_B = rotate_back(spun, rotate_back(quaternion(measured.q_NB), field_N))
        step_back(law, rod_torques(scaled(law.dipole_scale, field_B), rod_plane_B))


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    law = memory.view(_MEMORY)[0]
    b, field_B = vector(law.boresight_B), vector(measured.field_B)
    stored_B = wheel_momentum(law, measured)[0]
    body_B = matvec(law.inertia_B, measured.w_NB_B)
    momentum_B = add(body_B, stored_B)
    excess = max(norm(momentum_B), norm(stored_B))
    if excess > law.lost_momentum:
        out.phase = _DETUMBLING
    elif out.phase == _DETUMBLING and excess < law.caught_momentum:
        out.phase, law.due_s = _POINTING, measured.time_s
        law.spin = math.copysign(law.spin, dot(body_B, b))
    if out.phase == _DETUMBLING:
        torque_B = scaled(-_DETUMBLING_GAIN_PER_S, momentum_B)
        store(out.dipole_B, each_clipped(law, dipole_for(law, torque_B, field_B)))
        return

    if measured.time_s >= law.due_s:
        law.due_s = measured.time_s + law.sample_s - 1e-6
        _renew_gains(law, measured, stored_B)
    tilt_B = tilt_error(b, tracking_error(measured, reference)[0])
    tilt_B = scaled(_MAX_TILT / max(norm(tilt_B), _MAX_TILT), tilt_B)
    spare_B, gain = add_scaled(body_B, -law.spin, matvec(law.inertia_B, b)), law.gain
    torque_B = (-gain[0, _STATES + 3], -gain[1, _STATES + 3], -gain[2, _STATES + 3])
    for j in range(_STATES):
        state = dot(row(law.across_B, j), tilt_B) if j < 2 else spare_B[j - 2]
        torque_B = add_scaled(torque_B, -state, (gain[0, j], gain[1, j], gain[2, j]))
    store(out.dipole_B, with_what_fits(law, ZERO, dipole_for(law, torque_B, field_B)))
