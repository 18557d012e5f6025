"""The attitude H with no solar torque about the lost axis, which moves as the Sun does."""

import numpy as np

from att_control.design.solar_hold import IDENTITY, followed_hold
from att_control.laws.foresight import tolerance
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array, Array3, Array4, Record, fill
from att_dynamics.core.rotations import (
    Quaternion,
    angle_rows,
    conjugate,
    conjugate_rows,
    from_axis_angle,
    multiply,
    multiply_rows,
    quaternion,
    rotate_back,
    rotation_angle,
)
from att_dynamics.core.timeline import WINDOW_STEPS
from att_dynamics.core.vectors import Vector3, add_scaled, vector

PHASES = ("", "the Sun has moved: following the nearest attitude that can be held")


class Held(Record):
    """H turns steadily from `since_s` on."""

    follows_sun: bool
    since_s: float
    q_RH: Array4
    turn_axis_H: Array3
    turn_rate: float
    tolerance: float


class HoldFollower:
    """Moves H on, one window of steps at a time."""

    def __init__(self, held: Held, craft: KnownCraft) -> None:
        self._held, self._craft = held, craft
        self.last_q_RH: Array = IDENTITY
        self.reached_s = 0.0
        fill(held, follows_sun=True, tolerance=tolerance(craft))

    def prepare(self, window: range) -> None:
        craft = self._craft
        start_s, length_s = window.start * craft.step_s, WINDOW_STEPS * craft.step_s
        first = followed_hold(craft, self.last_q_RH, self.reached_s, start_s)
        self.reached_s = start_s + length_s
        self.last_q_RH = followed_hold(craft, first, start_s, self.reached_s)
        turn = multiply_rows(conjugate_rows(first), self.last_q_RH)
        fill(
            self._held,
            since_s=start_s,
            q_RH=first,
            turn_axis_H=turn[1:] / (np.linalg.norm(turn[1:]) or 1.0),
            turn_rate=float(angle_rows(turn)) / length_s,
        )


@kernel
def held_attitude(held: Held, time_s: float) -> Quaternion:
    turn = from_axis_angle(vector(held.turn_axis_H), held.turn_rate * (time_s - held.since_s))
    return multiply(quaternion(held.q_RH), turn)


@kernel
def error_from_hold(
    held: Held, q_RH: Quaternion, q_RB: Quaternion, w_RB_B: Vector3
) -> tuple[Quaternion, Vector3]:
    """Return the attitude and rate from H, given those from the target R."""
    q_HB = multiply(conjugate(q_RH), q_RB)
    return q_HB, add_scaled(w_RB_B, -held.turn_rate, rotate_back(q_HB, vector(held.turn_axis_H)))


@kernel
def hold_phase(held: Held, q_RH: Quaternion) -> int:
    return int(rotation_angle(q_RH) > held.tolerance)
