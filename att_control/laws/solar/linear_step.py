"""The step of the linear solar laws, and their design anew as the Sun moves."""

import math
from collections.abc import Callable

from att_control.allocation import Allocator, drive_wheel, wheel_momentum
from att_control.design.solar_hold import momentum_on_target, speeds_left, sun_in_target
from att_control.design.solar_model import SolarModel
from att_control.guidance.reference import Reference
from att_control.laws.base import Memory
from att_control.laws.feedback import tracking_error
from att_control.laws.solar.held_attitude import (
    Held,
    HoldFollower,
    error_from_hold,
    held_attitude,
    hold_phase,
)
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import Array, Array3, Array3x3, fill
from att_dynamics.core.rotations import matrix_of, rotate, rotate_back
from att_dynamics.core.vectors import ZERO, add, add_scaled, dot, matvec, row, store
from att_dynamics.devices.wheels.interface import PerWheel, VectorPerWheel
from att_dynamics.signals import Command, Measured


class LinearLaw(Allocator, Held):
    """The gains are motor torques: rotor inertia times the paper's accelerations."""

    feed_forward: PerWheel
    angle_gains: VectorPerWheel
    rate_gains: VectorPerWheel

    feed_forward_slope: PerWheel
    inertia_B: Array3x3
    momentum_R: Array3


_MEMORY = LinearLaw.dtype


def set_gains(law: LinearLaw, gains: Array) -> None:
    fill(law, angle_gains=gains[:, :3], rate_gains=gains[:, 3:6], feed_forward=gains[:, 6])


class SunFollower:
    """Designs again for each window. Where that fails, the last gains stay."""

    def __init__(
        self, law: LinearLaw, craft: KnownCraft, redesign: Callable[[SolarModel], Array | None]
    ) -> None:
        self._law, self._craft, self._redesign = law, craft, redesign
        self._hold = HoldFollower(law, craft)
        fill(law, inertia_B=craft.inertia_B, momentum_R=momentum_on_target(craft))

    def prepare(self, window: range) -> None:
        law, craft, hold = self._law, self._craft, self._hold
        hold.prepare(window)
        now, later = (
            SolarModel.facing(
                craft,
                speeds_left(craft, law.momentum_R @ matrix_of(q_RH)),
                sun_in_target(craft, time_s) @ matrix_of(q_RH),
                law.turn_rate * law.turn_axis_H,
            )
            for q_RH, time_s in ((law.q_RH, law.since_s), (hold.last_q_RH, hold.reached_s))
        )
        if (gains := self._redesign(now)) is not None:
            set_gains(law, gains)
        shares, length_s = craft.wheel_shares_B(), hold.reached_s - law.since_s
        fill(
            law,
            feed_forward=shares @ now.torque_B,
            feed_forward_slope=shares @ (later.torque_B - now.torque_B) / length_s,
        )


@entry_point
def step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """Command each wheel's acceleration z = feed-forward - K (3-2-1 Euler angles, rates)."""
    law = memory.view(_MEMORY)[0]
    q_RB, w_RB_B = tracking_error(measured, reference)
    if law.follows_sun:
        momentum_B = add(matvec(law.inertia_B, measured.w_NB_B), wheel_momentum(law, measured)[0])
        store(law.momentum_R, rotate(q_RB, momentum_B))
        q_RH = held_attitude(law, measured.time_s)
        q_RB, w_RB_B = error_from_hold(law, q_RH, q_RB, w_RB_B)
        out.phase = hold_phase(law, q_RH)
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
            wanted += law.feed_forward_slope[index] * (measured.time_s - law.since_s)
            given = drive_wheel(law, index, wanted / health, measured, out)
            unmet_B = add_scaled(unmet_B, given - wanted, row(law.wheel_axes_B, index))
    store(out.unmet_torque_B, unmet_B)
