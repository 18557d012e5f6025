"""Points one axis with two wheels and residual momentum, by steering the precession about it.

The equations are those of an anonymous paper that extends Zavoli et al. (2017), written without
Euler angles so that they hold in any frames. u is the momentum's direction and n the lost axis.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal, TypeVar

import numpy as np
from pydantic import Field

from att_control.allocation import Allocator, configure, drive_wheels, wheel_momentum
from att_control.design.pointing import PARALLEL, PointingProblem, resting_momentum, side_of
from att_control.guidance.reference import Reference
from att_control.laws.base import Conditions, Memory, Program, Shortfall, as_memory
from att_control.laws.foresight import from_delay, from_friction, from_short_run
from att_control.laws.two_wheel import TwoWheelLaw
from att_control.onboard import KnownCraft, axis_text
from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.records import Array, Array3, Array3x3, Table, fill
from att_dynamics.core.rotations import cross_matrix, frame_about, quaternion, rotate, rotate_back
from att_dynamics.core.schema import Count, Direction, Positive
from att_dynamics.core.vectors import (
    Vector3,
    add,
    add_scaled,
    angle_about,
    cross,
    dot,
    matvec,
    norm,
    scaled,
    subtract,
    vector,
)
from att_dynamics.signals import Command, Measured

# The paper's gains in units of its momentum H and mean moment J, which carries them to any craft.
_KP, _KH, _KPSI, _SWITCH_RATE = 0.294, 0.9, 1.06, 0.106
_RATE_WEIGHT, _WHEEL_WEIGHT, _TORQUE_WEIGHT = 0.892, 0.7225, 0.644
_LEAST_RATE_RAD_S = 1e-7
_FIRST_AXIS_LIMIT = 0.75
_SAFE_LOAD, _STIFFNESS, _SETTLING = 0.9, 0.3, 50.0  # from runs of random craft
_ROOMY_LOAD = 0.55  # on the way the wheels hold up to 1.8 times as much as at rest
_OUT_OF_REACH = "the direction is out of reach for the present momentum: aiming at the nearest"


class Pointer(Allocator):
    inertia_B: Array3x3
    kp: float
    kh: float
    kpsi: float
    side: float
    wraps: bool
    boresight_B: Array3
    resting_B: Array3  # u on target
    has_started: bool
    precession_error: float

    switch_rate: float  # zero for Controller B
    switch_angle: float
    in_second_stage: bool
    precession_gain_B: Array3
    rate_gain_B: Array3x3
    wheel_gain_B: Array3x3


_MEMORY = Pointer.dtype
Self = TypeVar("Self", bound="_SingleAxis")


class _SingleAxis(TwoWheelLaw):
    needs_plain_target = True

    kp_n_m_s: Positive | None = None
    """Gain on the body rate. Raising it damps more. From the residual momentum if absent."""
    kh_per_kg_m2: Positive | None = None
    """Gain on the error of the wheels' momentum. Raising it moves the momentum into the wheels
    faster. From the inertia if absent."""
    solution: Annotated[Count, Field(ge=1, le=2)] | None = None
    """Which of the two attitudes that point the boresight to go to. If absent, the first, unless
    it leaves the wheels too little room and the second leaves more."""
    boresight: Direction | None = None
    """The body axis to point where the target has it, if not the target's own boresight."""

    def _pointed(self, craft: KnownCraft) -> KnownCraft:
        if not self.boresight:
            return craft
        return craft.with_aims(replace(craft.mission.target, boresight=self.boresight, slew=None))

    def _scales(self, craft: KnownCraft) -> tuple[float, float]:
        """Return the momentum H and the mean moment J."""
        moment = float(np.trace(craft.inertia_B)) / 3.0
        return max(float(np.linalg.norm(craft.momentum_B)), _LEAST_RATE_RAD_S * moment), moment

    def _defaults(self, momentum: float, moment: float) -> dict[str, float]:
        return {"kp_n_m_s": _KP * momentum, "kh_per_kg_m2": _KH / moment}

    def _gains(self, craft: KnownCraft) -> dict[str, float]:
        defaults = self._defaults(*self._scales(craft))
        return {key: getattr(self, key) or value for key, value in defaults.items()}

    def with_gains(self: Self, craft: KnownCraft) -> Self:
        if not craft.lost_axis_B.any():
            return self
        return self.filled({**self._gains(craft), "solution": self._solution(craft)})

    def _solution(self, craft: KnownCraft) -> int:
        first, second = resting_loads(self._pointed(craft))
        room = 1.0 if self.is_tuned else _ROOMY_LOAD
        return self.solution or (2 if first > max(room, second) else 1)

    @property
    def is_tuned(self) -> bool:
        return any(getattr(self, key) for key in self._defaults(1.0, 1.0))

    def two_wheel_failures(self, craft: KnownCraft, run: Conditions) -> Iterator[str]:
        (momentum, moment), gains = self._scales(craft), self._gains(craft)
        loads, solution = resting_loads(self._pointed(craft)), self._solution(craft)
        if (load := loads[solution - 1]) > _SAFE_LOAD:
            other = f"Solution {3 - solution} needs {loads.min():.0%}." * bool(loads.min() < load)
            yield (
                f"at rest a wheel would hold {load:.0%} of what it can, and on the way it needs "
                f"more. {other or 'Unload the wheels first.'}"
            )
        # A torque changes the body's rate and the wheels' momentum, and both are fed back.
        compliance = 1.0 / np.linalg.eigvalsh(craft.inertia_B)[0] + gains["kh_per_kg_m2"]
        yield from from_delay(craft, gains["kp_n_m_s"] * compliance)
        yield from from_friction(craft, _STIFFNESS * gains["kp_n_m_s"] * momentum / moment)
        yield from from_short_run(craft, _SETTLING * moment / momentum, run.duration_s)

    def two_wheel_shortfall(self, craft: KnownCraft) -> Shortfall | None:
        craft = self._pointed(craft)
        target = craft.mission.target
        if target.type != "inertial" or target.slew or not target.boresight:
            return Shortfall(
                "it points one axis at a fixed direction",
                "Give an inertial target with a boresight, and no slew.",
            )
        return pointing_shortfall(craft)

    def _memory(self, craft: KnownCraft) -> Table:
        """Return the law's table, with what both controllers share."""
        gains, problem = self._gains(craft), PointingProblem.of(self._pointed(craft))
        memory, solution = Pointer.table(1), self._solution(craft)
        configure(memory[0], craft, unloading_gain=0.0)
        fill(
            memory[0],
            inertia_B=craft.inertia_B,
            kp=gains["kp_n_m_s"],
            kh=gains["kh_per_kg_m2"],
            side=side_of(solution),
            wraps=True,
            boresight_B=problem.boresight_B,
            resting_B=problem.resting_direction_B(solution),
        )
        return memory


def resting_loads(craft: KnownCraft) -> Array:
    """Return for each solution the share of its limit that the fullest wheel holds on target."""
    problem = PointingProblem.of(craft)
    shares = craft.wheel_shares_B() @ np.transpose([problem.resting_direction_B(n) for n in (1, 2)])
    return np.asarray(problem.momentum * (abs(shares.T) / craft.max_wheel_momentum).max(axis=1))


def pointing_shortfall(craft: KnownCraft) -> Shortfall | None:
    problem = PointingProblem.of(craft)
    if problem.momentum < _LEAST_RATE_RAD_S * np.trace(craft.inertia_B) / 3.0:
        return Shortfall(
            "it steers by residual momentum, and the craft has none",
            "Without any, so3_joint reaches every attitude.",
        )
    if not problem.is_feasible:
        return Shortfall(
            f"the direction is {abs(problem.elevation_deg):.1f} deg from the plane normal to the "
            f"momentum, and at rest this boresight reaches {problem.reach_deg:.1f} deg",
            f"The nearest direction within reach is {axis_text(problem.nearest_direction_N())}; "
            "`att-sim design pointing` maps them all.",
        )
    if (overload := resting_loads(craft).min()) > 1.0:
        return Shortfall(
            f"at rest the wheels would hold {100 * overload:.0f}% of what they can",
            f"They could with a total momentum under {problem.momentum / overload:.3g} N m s.",
        )
    return None


class SingleAxisA(_SingleAxis):
    """Points one axis with two wheels and residual momentum: first to rest, then LQ feedback."""

    law: Literal["single_axis_a"]
    switch_rate_rad_s: Positive | None = None
    """The second, LQ stage starts only below this body rate. From the momentum and inertia if
    absent."""
    switch_angle_deg: Positive = 1.0
    """The second, LQ stage starts only within this of the final spin angle."""
    precession_weight: Positive = 0.1
    """LQ weight on the precession error, in radians. Raising it points the boresight sooner."""
    rate_weight: Positive | None = None
    """LQ weight on each body rate. Raising it turns more slowly. From the momentum and inertia
    if absent."""
    wheel_weight: Positive | None = None
    """LQ weight on the error of the wheels' momentum along one axis. Raising it keeps their
    speeds nearer the final ones. From the momentum if absent."""
    torque_weight: Positive | None = None
    """LQ weight on each motor torque. Raising it spares the motors, and slows the turn. From the
    momentum and inertia if absent."""

    def _defaults(self, momentum: float, moment: float) -> dict[str, float]:
        rate = momentum / moment
        return super()._defaults(momentum, moment) | {
            "switch_rate_rad_s": _SWITCH_RATE * rate,
            "rate_weight": _RATE_WEIGHT / rate**2,
            "wheel_weight": _WHEEL_WEIGHT / momentum**2,
            "torque_weight": _TORQUE_WEIGHT / (momentum * rate) ** 2,
        }

    def regulator(self, craft: KnownCraft) -> tuple[Array, Array, Array]:
        """Return the LQ gain for Eq. 18, the two torque axes as columns, and the watched axis."""
        from scipy.linalg import solve_continuous_are

        memory, gains, momentum = self._memory(craft), self._gains(craft), self._scales(craft)[0]
        resting_B, plane_B = memory[0].resting_B, frame_about(craft.lost_axis_B)[:, :2]
        # The momentum along u is fixed to first order, so watching it there loses a rank.
        watched_B = plane_B[:, int(abs(resting_B @ plane_B[:, 0]) > _FIRST_AXIS_LIMIT)]
        a, compliance = np.zeros((5, 5)), np.linalg.inv(craft.inertia_B)
        a[0, 1:4], a[1:4, 1:4] = resting_B, momentum * compliance @ cross_matrix(resting_B)
        b = np.vstack([np.zeros(2), compliance @ plane_B, -watched_B @ plane_B])
        weights = [self.precession_weight, *[gains["rate_weight"]] * 3, gains["wheel_weight"]]
        effort = gains["torque_weight"]
        cost = solve_continuous_are(a, b, np.diag(weights), effort * np.eye(2))
        return b.T @ cost / effort, plane_B, watched_B

    def two_wheel_program(self, craft: KnownCraft) -> Program:
        memory = self._memory(craft)
        gain, plane_B, watched_B = self.regulator(craft)
        gain_B = plane_B @ gain
        fill(
            memory[0],
            switch_rate=self._gains(craft)["switch_rate_rad_s"],
            switch_angle=math.radians(self.switch_angle_deg),
            precession_gain_B=gain_B[:, 0],
            rate_gain_B=gain_B[:, 1:4],
            wheel_gain_B=np.outer(gain_B[:, 4], watched_B),
        )
        phases = ("stage 1: coming to rest", _OUT_OF_REACH, "stage 2: turning about the momentum")
        return Program(_step, as_memory(memory), phases=phases)


class SingleAxisB(_SingleAxis):
    """Points one axis with two wheels and residual momentum, in one nonlinear stage."""

    law: Literal["single_axis_b"]
    kpsi_per_s: Positive | None = None
    """Gain on the precession error. Raising it points the boresight sooner. From the momentum
    and inertia if absent."""
    shortest_way: bool = True
    """Keep the precession error within half a turn. If false it counts whole turns too."""

    def _defaults(self, momentum: float, moment: float) -> dict[str, float]:
        return super()._defaults(momentum, moment) | {"kpsi_per_s": _KPSI * (momentum / moment)}

    def two_wheel_program(self, craft: KnownCraft) -> Program:
        memory = self._memory(craft)
        fill(memory[0], kpsi=self._gains(craft)["kpsi_per_s"], wraps=self.shortest_way)
        return Program(_step, as_memory(memory), phases=("", _OUT_OF_REACH))


@kernel
def _wrapped(angle: float) -> float:
    return float(angle - math.tau * np.floor(angle / math.tau + 0.5))


@kernel
def _precession_error(
    law: Pointer, u: Vector3, direction_B: Vector3, boresight_B: Vector3
) -> float:
    """Return Psi - Psi_f, where Psi less 90 deg is the angle about u from the direction to n."""
    if norm(cross(u, direction_B)) < 1e3 * PARALLEL:
        return 0.0
    now = _wrapped(angle_about(u, direction_B, law.lost_axis_B) + math.pi / 2)
    error = now - _wrapped(angle_about(law.resting_B, boresight_B, law.lost_axis_B) + math.pi / 2)
    if law.wraps:
        error = _wrapped(error)
    elif law.has_started:
        error = law.precession_error + _wrapped(error - law.precession_error)
    law.has_started, law.precession_error = True, error
    return error


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """Command the body torque -Kp (w - w_des - Kh (h - h_f)), or in A's second stage -K x.

    h_f is the wheels' momentum on target. In B, w_des = -Kpsi e_Psi along u's part in their plane.
    """
    law = memory.view(_MEMORY)[0]
    w_NB_B, n = vector(measured.w_NB_B), vector(law.lost_axis_B)
    stored_B, working_B = wheel_momentum(law, measured)
    momentum_B = add(matvec(law.inertia_B, w_NB_B), stored_B)
    momentum = max(norm(momentum_B), 1e-300)
    u, boresight_B = scaled(1.0 / momentum, momentum_B), vector(law.boresight_B)
    direction_N = rotate(quaternion(reference.q_NR), boresight_B)
    direction_B = rotate_back(quaternion(measured.q_NB), direction_N)

    # A failed wheel that still spins keeps its share of the momentum.
    failed_B = subtract(stored_B, working_B)
    cosines = (dot(u, direction_B), dot(failed_B, n) / momentum)
    in_reach = resting_momentum(law.lost_axis_B, law.boresight_B, cosines, law.side, law.resting_B)
    wheel_error_B = add_scaled(stored_B, -momentum, law.resting_B)
    error = _precession_error(law, u, direction_B, boresight_B)

    if norm(w_NB_B) < law.switch_rate and abs(angle_about(n, u, law.resting_B)) < law.switch_angle:
        law.in_second_stage = True
    if law.in_second_stage:
        feedback_B = add(matvec(law.rate_gain_B, w_NB_B), matvec(law.wheel_gain_B, wheel_error_B))
        torque_B = scaled(-1.0, add_scaled(feedback_B, error, law.precession_gain_B))
    else:
        level_B = add_scaled(u, -dot(u, n), n)
        rate_error_B = add_scaled(w_NB_B, law.kpsi * error / max(norm(level_B), 1e-300), level_B)
        torque_B = scaled(-law.kp, add_scaled(rate_error_B, -law.kh, wheel_error_B))
    drive_wheels(law, add_scaled(torque_B, -dot(torque_B, n), n), measured, out)
    out.phase = 2 * int(law.in_second_stage) if in_reach else 1
