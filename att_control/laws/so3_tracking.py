"""Tracking with two wheels and no total momentum: Eq. 46, 47 and 53 of Biggs et al. (2018).

The laws work in the frame G, whose z is the axis that the wheels cannot turn the craft about.
Yaw error is removed by tilting, and the three laws differ in the term that does so.
"""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal, TypeVar

import numpy as np

from att_control.allocation import (
    Allocator,
    configure,
    drive_wheels,
    lost_axis_dipole,
    missing_authority,
)
from att_control.guidance.reference import Reference
from att_control.guidance.timing import still_axis_of
from att_control.laws.base import Conditions, Memory, Program, Shortfall, as_memory
from att_control.laws.feedback import default_bandwidth, tracking_error
from att_control.laws.foresight import first_error, from_delay, from_friction
from att_control.laws.two_wheel import TwoWheelLaw
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.inertia import inertia_without_spin
from att_dynamics.core.records import Array3, Array3x3, fill
from att_dynamics.core.rotations import Quaternion, frame_about, rotate_back, vector_part
from att_dynamics.core.schema import BadKeyError, NonNegative, Positive
from att_dynamics.core.timeline import Clocked, tick
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    dot,
    matvec,
    norm,
    scaled,
    store,
    subtract,
    transposed_matvec,
    vector,
)
from att_dynamics.signals import Command, Measured

OPEN_LOOP, PRINTED, DAMPED, JOINT, SMOOTH = range(5)
RATE_BANDWIDTH_PER_S = 2.0
_MAX_BANDWIDTH_PER_STEP = 0.5
_RATE_LOOP_SHARE = 0.5
_MAX_HASTE = 5.0  # how many times the derived gain a given one may be
_PAPERS_SOFTENING, _SOFTENING, _LOCAL_DEG = 0.02, 0.05, 8.0
_MAX_DRIFT_RAD_S = 1e-5
_MAX_DAMPING_TIME_S = 30.0

Self = TypeVar("Self", bound="_So3Tracking")


class Tracker(Allocator, Clocked):
    form: int
    k1: float
    k2: float
    k3: float
    softening: float
    torquer_gain: float
    inertia_B: Array3x3
    R_GB: Array3x3
    last_virtual_B: Array3


_MEMORY = Tracker.dtype


class _So3Tracking(TwoWheelLaw):
    papers_tuning: ClassVar = {"k1_per_s": 0.1, "k2_per_s": 1.0, "k3_n_m_s": None}
    bandwidth_shares: ClassVar = (0.1, 1.0)
    """The default k1 and k2, over the bandwidth that the craft's wheels and step allow."""

    k1_per_s: Positive | None = None
    """Gain on the tilt of the lost axis from its plan. Raising it removes tilt faster. With no
    gain given it follows from the inertia, step and wheel limits. If another is given it is 0.1,
    or 0.3 for `so3_smooth`, which suits a CubeSat."""
    k2_per_s: Positive | None = None
    """Gain on the error about the lost axis. Raising it corrects that faster, by larger turns
    about the other two. With no gain given it follows from the inertia, step and wheel limits.
    If another is given it is 1, or 3 for `so3_smooth`."""
    k3_n_m_s: Positive | None = None
    """Gain on the rate error. Raising it follows the wanted rate more closely, and passes on
    more noise. From the inertia and step if absent."""
    torquer_gain_n_m_s: NonNegative = 0.0
    """Gain with which one magnetorquer damps the rate about the lost axis: k_x in Eq. 53 of
    Biggs et al. (2018). 0 leaves it off."""

    def _form(self) -> tuple[int, float]:
        """Return which yaw term this law has, and its softening."""
        return SMOOTH, 0.0

    def check(self, craft: KnownCraft) -> None:
        if self.torquer_gain_n_m_s and (not len(craft.rods) or missing_authority(craft)):
            raise BadKeyError(
                "torquer_gain_n_m_s",
                "needs a magnetorquer across the lost axis. Add one, or remove this key.",
            )

    def two_wheel_shortfall(self, craft: KnownCraft) -> Shortfall | None:
        if any(aim.type != "inertial" for aim in craft.mission.aims):
            return Shortfall(
                "it follows inertial targets and slews only",
                "In an Earth orbit, use quaternion_feedback or pitch_bias with magnetorquers.",
            )
        return None

    def two_wheel_caution(self, craft: KnownCraft) -> str | None:
        momentum, lost_axis_B = float(np.linalg.norm(craft.momentum_B)), craft.lost_axis_B
        if momentum <= _MAX_DRIFT_RAD_S * (lost_axis_B @ craft.inertia_B @ lost_axis_B):
            return None
        need = f"{self.law} needs no total momentum, and the craft starts with {momentum:.3g} N m s"
        if not self.torquer_gain_n_m_s:
            return f"{need}. Expect it to drift off about the lost axis."
        field = np.linalg.norm(craft.mission.field_on_target(np.zeros(1)))
        least_s = momentum / (field * craft.rods["max_dipole"].max())
        if least_s > _MAX_DAMPING_TIME_S:
            return f"{need}, which takes the magnetorquer at least {least_s:.0f} s to remove."
        return None

    def two_wheel_failures(self, craft: KnownCraft, run: Conditions) -> Iterator[str]:
        law, mission = self.resolved(craft), craft.mission
        k1, k2, k3 = (gain or 0.0 for gain in (law.k1_per_s, law.k2_per_s, law.k3_n_m_s))
        if (mission.orbit or (mission.sun and len(craft.plates()))) and not self.torquer_gain_n_m_s:
            yield "outside torques give the craft momentum, and it needs none. Use `law: auto`."
        if k2 > _MAX_HASTE * self.bandwidth_shares[1] * (bandwidth := default_bandwidth(craft)):
            yield (
                f"k2_per_s is {k2:g}, and the wheels and step allow about {bandwidth:.2g} rad/s. "
                "Remove all three gains, and they follow from the craft."
            )
        yield from from_delay(craft, k3 / np.linalg.eigvalsh(craft.inertia_B)[0])
        yield from from_friction(craft, 2.0 * k1 * k3)

    def resolved(self: Self, craft: KnownCraft) -> Self:
        """Give the rate loop 2 rad/s about the heavier axis, if the step allows the lighter its."""
        lightest, _, heaviest = np.linalg.eigvalsh(craft.inertia_B).tolist()
        late_s = 0.0 if self.is_tuned else (craft.wheel_delay_s + craft.wheel_lag_s).max(initial=0)
        k3 = min(
            RATE_BANDWIDTH_PER_S * heaviest,
            _MAX_BANDWIDTH_PER_STEP * lightest / (craft.step_s + 2.0 * float(late_s)),
        )
        if self.is_tuned:
            return self.filled({**self.papers_tuning, "k3_n_m_s": k3})
        bandwidth = min(default_bandwidth(craft), _RATE_LOOP_SHARE * k3 / heaviest)
        k1, k2 = (share * bandwidth for share in self.bandwidth_shares)
        return self.filled({"k1_per_s": k1, "k2_per_s": k2, "k3_n_m_s": k3})

    def two_wheel_program(self, craft: KnownCraft) -> Program:
        law = self.resolved(craft)
        memory, (form, softening) = Tracker.table(1), law._form()
        configure(memory[0], craft, unloading_gain=0.0)
        fill(
            memory[0],
            form=form,
            k1=law.k1_per_s,
            k2=law.k2_per_s,
            k3=law.k3_n_m_s,
            softening=softening,
            torquer_gain=self.torquer_gain_n_m_s,
            step_s=craft.step_s,
            inertia_B=inertia_without_spin(
                craft.inertia_B, craft.working_axes_B, craft.wheel_inertia
            ),
            R_GB=frame_about(still_axis_of(craft)).T,
        )
        return Program(_step, as_memory(memory))


class So3Damped(_So3Tracking):
    """Follows a slew with two wheels: the law of Biggs et al., corrected. It can flip the craft."""

    papers_tuning: ClassVar = {**_So3Tracking.papers_tuning, "softening": _PAPERS_SOFTENING}
    bandwidth_shares: ClassVar = (0.03, 1.0)

    law: Literal["so3_damped"]
    softening: Positive | None = None
    """Each 1 / x in Eq. 46 of Biggs et al. (2018) becomes x / (x² + this²), since x vanishes on
    the plan. Raising it calms the law, and leaves more yaw error. 0.05 with no gain given, and
    else 0.02."""
    as_printed: bool = False
    """Fly Eq. 46 of Biggs et al. (2018) with its printed signs and no softening, to see that it
    does not track."""
    open_loop: bool = False
    """Give only the plan's torque, Eq. 40 of Biggs et al. (2018), whatever the gains and the
    error."""

    def check(self, craft: KnownCraft) -> None:
        super().check(craft)
        if self.as_printed and self.softening not in (None, _PAPERS_SOFTENING):
            raise BadKeyError("softening", "the printed law has none. Remove one of the two keys.")

    def two_wheel_failures(self, craft: KnownCraft, run: Conditions) -> Iterator[str]:
        if (error_deg := math.degrees(np.linalg.norm(first_error(craft)))) > _LOCAL_DEG:
            yield (
                f"it starts {error_deg:.0f} deg off, and from over {_LOCAL_DEG:g} it can flip the "
                "craft. Use so3_joint."
            )
        yield from super().two_wheel_failures(craft, run)

    def resolved(self, craft: KnownCraft) -> "So3Damped":
        softening = _PAPERS_SOFTENING if self.as_printed else _SOFTENING
        return super().resolved(craft).filled({"softening": softening})

    def _form(self) -> tuple[int, float]:
        if self.open_loop:
            return OPEN_LOOP, 0.0
        return (PRINTED, 1e-9) if self.as_printed else (DAMPED, self.softening or 0.0)


class So3Joint(_So3Tracking):
    """Follows a slew with two wheels and no total momentum. Ours, and the one to prefer."""

    law: Literal["so3_joint"]
    softening: Positive = 0.01
    """Tilt, in radians, below which the yaw term fades out. Raising it calms the law, and leaves
    more yaw error."""

    def _form(self) -> tuple[int, float]:
        return JOINT, self.softening


class So3Smooth(_So3Tracking):
    """Follows a slew with two wheels, dividing by no error. Ours; it fixes yaw only on the move."""

    papers_tuning: ClassVar = {"k1_per_s": 0.3, "k2_per_s": 3.0, "k3_n_m_s": None}
    bandwidth_shares: ClassVar = (0.3, 3.0)

    law: Literal["so3_smooth"]

    def two_wheel_shortfall(self, craft: KnownCraft) -> Shortfall | None:
        if craft.mission.target.type == "inertial" and not craft.mission.target.slew:
            return Shortfall(
                "it needs a moving reference", "Add a `target.slew`, or use so3_joint."
            )
        return super().two_wheel_shortfall(craft)


@kernel
def _yaw_term(law: Tracker, q_e: Quaternion, wanted: Vector3, carried: Vector3) -> Vector3:
    """Return c, for the error Re = Rd^T R, the reference's rate wd, and Re^T wd, all in G."""
    if law.form == SMOOTH:
        speed = norm(wanted)
        scale = law.k2 * 4.0 * q_e[0] * q_e[3] / speed if speed > 0.0 else 0.0
        return (-scale * wanted[1], scale * wanted[0], 0.0)
    r11, r12, r13 = rotate_back(q_e, (1.0, 0.0, 0.0))
    r21, r22, r23 = rotate_back(q_e, (0.0, 1.0, 0.0))
    soft = law.softening**2
    if law.form == JOINT:
        scale = law.k2 / (r13 * r13 + r23 * r23 + soft)
        return (-scale * r12 * r13, scale * r21 * r23, 0.0)
    drift = -carried[2]
    first, second = -law.k2 * r12 + r11 * drift, law.k2 * r21 + r22 * drift
    if law.form == PRINTED:
        first, second = -law.k2 * (r12 - r11 * drift), law.k2 * (r21 - r22 * drift)
    return (first * r13 / (r13 * r13 + soft), second * r23 / (r23 * r23 + soft), 0.0)


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """Command the body torque J dw*/dt - k3 (w - w*), in N m and body axes.

    The virtual rate w* is the x and y part, in G, of Re^T wd - k1 vee(Re - Re^T) + c.
    """
    law = memory.view(_MEMORY)[0]
    q_RB, _ = tracking_error(measured, reference)
    x, y, z = matvec(law.R_GB, vector_part(q_RB))
    q_e = (q_RB[0], x, y, z)
    wanted = matvec(law.R_GB, reference.w_NR_R)
    carried = rotate_back(q_e, wanted)
    tilted = add_scaled(carried, -4.0 * law.k1 * q_e[0], (x, y, z))
    virtual = add(tilted, _yaw_term(law, q_e, wanted, carried))
    virtual_B = transposed_matvec(law.R_GB, (virtual[0], virtual[1], 0.0))

    change_B = subtract(virtual_B, law.last_virtual_B) if law.has_ticked else ZERO
    store(law.last_virtual_B, virtual_B)
    feed_forward_B = scaled(1.0 / tick(law, measured.time_s), matvec(law.inertia_B, change_B))
    torque_B = add_scaled(feed_forward_B, -law.k3, subtract(measured.w_NB_B, virtual_B))
    if law.form == OPEN_LOOP:
        torque_B = matvec(law.inertia_B, reference.acceleration_R)
    lost_axis_B = vector(law.lost_axis_B)
    drive_wheels(law, add_scaled(torque_B, -dot(torque_B, lost_axis_B), lost_axis_B), measured, out)

    yaw_rate = matvec(law.R_GB, measured.w_NB_B)[2]
    damping_B = scaled(-law.torquer_gain * yaw_rate, lost_axis_B)
    store(out.dipole_B, lost_axis_dipole(law, damping_B, vector(measured.field_B)))
