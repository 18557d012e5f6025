"""A wheel's electronics: the command reaches the motor after a delay and a first-order lag."""

import math
from collections.abc import Sequence

import numpy as np

from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array, Record, Table, fill
from att_dynamics.core.timeline import Timeline
from att_dynamics.devices.wheels.keys import Wheel


class Drive(Record):
    """A delay of `whole_steps` and a part of one splits each step between two commands."""

    is_prompt: bool
    whole_steps: int
    early_share: float  # of the step, in which the older command acts
    # For the early and the late part: what the lag keeps of a gap, and that gap's mean in the step.
    early_kept: float
    early_mean: float
    late_kept: float
    late_mean: float
    output: float


def drive_table(wheels: Sequence[Wheel], timeline: Timeline) -> tuple[Table, Array]:
    """Return the drives, and a ring of past commands with a column for each."""
    drives = Drive.table(len(wheels))
    for drive, wheel in zip(drives, wheels, strict=True):
        delay_s = wheel.delay_s if wheel.true_delay_s is None else wheel.true_delay_s
        lag_s = wheel.lag_s if wheel.true_lag_s is None else wheel.true_lag_s
        whole, rest_ns = divmod(round(delay_s * 1e9), timeline.step_ns)
        early, lag_steps = rest_ns / timeline.step_ns, lag_s / timeline.step_s
        fill(drive, is_prompt=not (delay_s or lag_s), early_share=early)
        drive.whole_steps = min(whole, timeline.last_step + 1)
        if lag_s:
            gone = [-math.expm1(-share / lag_steps) for share in (early, 1.0 - early)]
            fill(drive, early_kept=1.0 - gone[0], early_mean=lag_steps * gone[0])
            fill(drive, late_kept=1.0 - gone[1], late_mean=lag_steps * gone[1])
    return drives, np.zeros((drives["whole_steps"].max(initial=0) + 2, len(wheels)))


@kernel
def delivered_torque(drive: Drive, past: Array, index: int, step: int, command: float) -> float:
    """Take this step's command, and return the exact mean of what reaches the motor in it."""
    if drive.is_prompt:
        return command
    past[step % len(past), index] = command
    older = past[(step - drive.whole_steps - 1) % len(past), index]
    newer = past[(step - drive.whole_steps) % len(past), index]
    early_gap = drive.output - older
    late_gap = older + drive.early_kept * early_gap - newer
    drive.output = newer + drive.late_kept * late_gap
    held = newer + drive.early_share * (older - newer)
    return float(held + drive.early_mean * early_gap + drive.late_mean * late_gap)
