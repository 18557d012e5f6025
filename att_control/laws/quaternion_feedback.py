"""Error-quaternion feedback, Eq. 4 of Mahfouz et al. (2020)."""

import math
from typing import Literal

from att_control.allocation import allocate, wheel_momentum
from att_control.guidance.reference import Reference
from att_control.laws.base import Memory, Program, as_memory
from att_control.laws.feedback import (
    FeedbackLaw,
    Gains,
    feedback_torque,
    total_momentum,
    tracking_error,
)
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.vectors import add, cross
from att_dynamics.signals import Command, Measured

_MEMORY = Gains.dtype


class QuaternionFeedback(FeedbackLaw):
    """Three-axis pointing with three or more wheels, or with two and a magnetorquer."""

    degrades_gracefully = True
    law: Literal["quaternion_feedback"]

    def expected_miss(self, craft: KnownCraft) -> str | None:
        limit_deg, error_deg = craft.mission.max_error_deg, math.degrees(self.friction_error(craft))
        if not limit_deg or error_deg <= limit_deg:
            return None
        return (
            f"{self.law} has no integral action, so the wheels' dry friction leaves an error of "
            f"about {min(error_deg, 180.0):.2g} deg, and the requirement is {limit_deg:g} deg. "
            "Use `law: auto`, which rejects friction."
        )

    def program(self, craft: KnownCraft) -> Program:
        memory = Gains.table(1)
        self.set_gains(memory[0], craft)
        return Program(_step, as_memory(memory))


DEFAULT_LAW = QuaternionFeedback(law="quaternion_feedback")


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """Command the body torque M = w x (J w + h) - Kd w_e - q_e0 Kp q_e, in N m and body axes."""
    gains = memory.view(_MEMORY)[0]
    q_RB, w_RB_B = tracking_error(measured, reference)
    stored_B, unload_B = wheel_momentum(gains, measured)
    gyroscopic_B = cross(measured.w_NB_B, total_momentum(gains, measured, stored_B))
    torque_B = add(gyroscopic_B, feedback_torque(gains, q_RB, w_RB_B))
    allocate(gains, torque_B, unload_B, measured, out)
