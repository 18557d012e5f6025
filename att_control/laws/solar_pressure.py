"""Linear laws that lean on solar pressure for the lost axis: Petersen et al. (2016)."""

import math
import warnings
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from att_control.allocation import Allocator, configure, drive_wheel
from att_control.design.solar_model import SolarModel
from att_control.guidance.reference import Reference
from att_control.laws.base import DerivedGains, Law, Memory, Program, Shortfall, as_memory
from att_control.laws.feedback import tracking_error
from att_control.onboard import KnownCraft, axis_text
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import Array, fill
from att_dynamics.core.rotations import rotate_back, unit_rows
from att_dynamics.core.schema import BadKeyError, Number, Positive, Size, Weights
from att_dynamics.core.vectors import ZERO, add_scaled, dot, row, store
from att_dynamics.devices.wheels.interface import PerWheel, VectorPerWheel
from att_dynamics.signals import Command, Measured
from att_env.models.constants import DAY_S

MAX_HOLD_OFFSET_DEG = 0.01
_REAL_PART_FACTOR = 11.0
_PATIENCE_S = 100 * DAY_S

Pole = tuple[Annotated[Number, Field(lt=0)], Number]


class LinearLaw(Allocator):
    """The gains are motor torques: rotor inertia times the paper's accelerations."""

    feed_forward: PerWheel
    angle_gains: VectorPerWheel
    rate_gains: VectorPerWheel


_MEMORY = LinearLaw.dtype


class _SolarLaw(Law):
    needs_plain_target = True

    angle_weights: Size = (10.0, 10.0, 10.0)
    """LQ weights on roll, pitch and yaw, in radians. Raising one removes that error faster, with
    more wheel speed."""
    rate_weights: Weights = (0.01, 0.01, 0.01)
    """LQ weights on the three body rates, in rad/s. Raising one damps that axis more."""
    two_wheel_factors: Size = (1.0, 1.0, 1.0)
    """Once an axis is lost, `angle_weights` and `rate_weights` are multiplied by these, axis by
    axis."""
    acceleration_weight: Positive = 1000.0
    """LQ weight on each wheel's acceleration, in rad/s². Raising it spares the wheels, and slows
    the recovery."""
    design_speed_rad_s: tuple[Number, ...] | None = None
    """Wheel speeds to linearise at, whatever they are at a fault. The initial ones if absent."""

    def model(self, craft: KnownCraft) -> SolarModel:
        given = self.design_speed_rad_s
        return SolarModel.of(craft, np.array(given) if given else craft.planned.wheel_speed)

    def gain(self, craft: KnownCraft, model: SolarModel) -> Array:
        """Return K of z = feed-forward - K x."""
        factors = self.two_wheel_factors if craft.lost_axis_B.any() else 1.0
        weights = np.multiply([self.angle_weights, self.rate_weights], factors).ravel()
        a, b = model.matrices()
        return _lq_gain(a.tobytes(), b.tobytes(), tuple(weights / self.acceleration_weight))

    def check(self, craft: KnownCraft) -> None:
        count, given = len(craft.wheel_inertia), self.design_speed_rad_s
        if given is not None and len(given) != count:
            raise BadKeyError(
                "design_speed_rad_s",
                f"has {len(given)} values for {count} wheels. Give one for each.",
            )

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        if not craft.mission.sun or craft.mission.target.slew:
            return Shortfall(
                "it holds a steady target in the sunlight of deep space",
                "Give `environment.sun` in place of an orbit, and no slew.",
            )
        if (spanned := 3 - len(craft.lost_axes_B())) < 2:
            reason = f"the working wheels span {spanned} of the three axes, and it needs two"
            return Shortfall(reason, "Use quaternion_feedback to see what is left.")
        model = self.model(craft)
        if spanned == 2 and (shortfall := solar_shortfall(model, craft.lost_axis_B)):
            return shortfall
        try:
            gain = self.gain(craft, model)
        except (np.linalg.LinAlgError, ValueError):
            return Shortfall("no gain was found", "Change its weights or its poles.")
        if not _is_stable(model, gain, craft.step_s):
            return Shortfall(
                f"sampled every {craft.step_s:g} s, its loop is unstable",
                "Shorten step_s, or ask for a slower response.",
            )
        return None

    def time_constant_s(self, craft: KnownCraft) -> float:
        """Return the time in which the slowest error falls to 1/e."""
        a, b = (model := self.model(craft)).matrices()
        slowest = -np.linalg.eigvals(a - b @ self.gain(craft, model)).real.max()
        return 1.0 / max(float(slowest), 1e-300)

    def caution(self, craft: KnownCraft) -> str | None:
        if (time_s := self.time_constant_s(craft)) < _PATIENCE_S:
            return None
        return (
            f"its slowest error takes {time_s / DAY_S:.3g} days to fall to 1/e. "
            "`att-sim design controllability` shows what would help."
        )

    def derived_gains(self, craft: KnownCraft) -> DerivedGains:
        torques = self._motor_gains(craft)
        return {
            "wheel_angle_gains_n_m": torques[:, :3].tolist(),
            "wheel_rate_gains_n_m_s": torques[:, 3:6].tolist(),
            "wheel_feed_forward_n_m": torques[:, 6].tolist(),
        }

    def _motor_gains(self, craft: KnownCraft) -> Array:
        """Return K and the feed-forward as motor torques, one wheel a row."""
        model, working = self.model(craft), craft.wheel_health > 0.0
        gains = np.zeros((len(working), 7))
        gains[working] = np.column_stack([self.gain(craft, model), model.feed_forward()])
        return np.asarray(gains * craft.wheel_inertia[:, None])

    def program(self, craft: KnownCraft) -> Program:
        memory, gains = LinearLaw.table(1), self._motor_gains(craft)
        configure(memory[0], craft, unloading_gain=0.0)
        fill(
            memory[0], angle_gains=gains[:, :3], rate_gains=gains[:, 3:6], feed_forward=gains[:, 6]
        )
        return Program(_step, as_memory(memory))


class SolarLq(_SolarLaw):
    """Deep space, two or more wheels: LQ feedback that lets sunlight turn the lost axis. Slow."""

    law: Literal["solar_lq"]


class SolarPolePlacement(_SolarLaw):
    """As solar_lq, with poles placed once an axis is lost. Faster, from small errors only."""

    law: Literal["solar_pole_placement"]
    poles_per_s: Annotated[tuple[Pole, ...], Field(max_length=6)] | None = None
    """The closed loop's poles, each as [real, imaginary]; a complex one stands for a pair. If
    absent, those of the LQ design, with their real parts times 11."""

    def _poles(self) -> tuple[complex, ...]:
        return tuple(
            complex(real, sign * imaginary)
            for real, imaginary in self.poles_per_s or ()
            for sign in ((1, -1) if imaginary else (1,))
        )

    def check(self, craft: KnownCraft) -> None:
        super().check(craft)
        if self.poles_per_s is not None and (count := len(self._poles())) != 6:
            raise BadKeyError("poles_per_s", f"makes {count} poles, with the pairs. Give six.")

    def gain(self, craft: KnownCraft, model: SolarModel) -> Array:
        if not craft.lost_axis_B.any():
            return super().gain(craft, model)
        a, b = model.matrices()
        if not (poles := self._poles()):
            optimal = np.linalg.eigvals(a - b @ super().gain(craft, model))
            poles = tuple(_REAL_PART_FACTOR * optimal.real + 1j * optimal.imag)
        return _placed_gain(a.tobytes(), b.tobytes(), poles)


def solar_shortfall(model: SolarModel, lost_axis_B: Array) -> Shortfall | None:
    """Apply Theorems 4, 1 and 3 to wheels that span a plane."""
    axis = axis_text(lost_axis_B)
    if not (lost_axis_B @ model.stiffness_B).any():
        return Shortfall(
            f"no small turn brings a solar torque about the lost axis {axis} (Theorem 4)",
            "It would with the Sun across that axis, and the centre of mass off the centre of "
            "pressure along the Sun line. Otherwise single_axis_b can still point one axis.",
        )
    turn = model.nearest_hold(lost_axis_B)
    if turn is not None and (angle_deg := math.degrees(np.linalg.norm(turn))) > MAX_HOLD_OFFSET_DEG:
        return Shortfall(
            f"on target, sunlight gives {lost_axis_B @ model.torque_B:.3g} N m about the lost axis "
            f"{axis}, which no wheel can take up (Theorem 1)",
            f"To first order, a target turned {angle_deg:.3g} deg about "
            f"{axis_text(unit_rows(turn))} could be held.",
        )
    if (rank := model.rank()) < 6:
        return Shortfall(
            f"at these wheel speeds the linear model has rank {rank} of 6 (Theorem 3)",
            "Spin the wheels up, by initial.wheel_speed_rad_s; `att-sim design controllability` "
            "shows the margin.",
        )
    return None


def _from_bytes(a: bytes, b: bytes) -> tuple[Array, Array]:
    return np.frombuffer(a).reshape(6, 6), np.frombuffer(b).reshape(6, -1)


@lru_cache(maxsize=16)  # the runs of a campaign mostly share their gains
def _lq_gain(a_bytes: bytes, b_bytes: bytes, weights: tuple[float, ...]) -> Array:
    from scipy.linalg import solve_continuous_are

    a, b = _from_bytes(a_bytes, b_bytes)
    return np.asarray(b.T @ solve_continuous_are(a, b, np.diag(weights), np.eye(b.shape[1])))


@lru_cache(maxsize=16)
def _placed_gain(a_bytes: bytes, b_bytes: bytes, poles: tuple[complex, ...]) -> Array:
    from scipy.signal import place_poles

    a, b = _from_bytes(a_bytes, b_bytes)
    # More than two wheels in the plane give no more than two inputs.
    inputs = np.linalg.svd(b)[2][:2].T if b.shape[1] > 2 else np.eye(2)
    with warnings.catch_warnings():
        # This is about the best conditioning; the poles are placed all the same.
        warnings.filterwarnings("ignore", "Convergence was not reached")
        return np.asarray(inputs @ place_poles(a, b @ inputs, poles, method="YT").gain_matrix)


def _is_stable(model: SolarModel, gain: Array, step_s: float) -> bool:
    from scipy.linalg import expm

    a, b = model.matrices()
    held = expm(step_s * np.vstack([np.hstack([a, b]), np.zeros((len(gain), 6 + len(gain)))]))
    return bool(abs(np.linalg.eigvals(held[:6, :6] - held[:6, 6:] @ gain)).max() < 1.0)


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """Command each wheel's acceleration z = feed-forward - K (3-2-1 Euler angles, rates)."""
    law = memory.view(_MEMORY)[0]
    q_RB, w_RB_B = tracking_error(measured, reference)
    x_B, y_B = rotate_back(q_RB, (1.0, 0.0, 0.0)), rotate_back(q_RB, (0.0, 1.0, 0.0))
    z_B = rotate_back(q_RB, (0.0, 0.0, 1.0))
    pitch = math.atan2(-z_B[0], math.hypot(z_B[1], z_B[2]))
    angles = (math.atan2(z_B[1], z_B[2]), pitch, math.atan2(y_B[0], x_B[0]))
    unmet_B = ZERO
    for index in range(law.wheel_count):
        feedback = dot(row(law.angle_gains, index), angles) + dot(
            row(law.rate_gains, index), w_RB_B
        )
        health = law.wheel_health[index]
        if health > 0.0:
            wanted = law.feed_forward[index] - feedback
            given = drive_wheel(law, index, wanted / health, measured, out)
            unmet_B = add_scaled(unmet_B, given - wanted, row(law.wheel_axes_B, index))
    store(out.unmet_torque_B, unmet_B)
