"""Judges the true pointing error at every step, recorded or not."""

from typing import NamedTuple

from att_control.targets import Reference, follow_target
from att_dynamics.compiled import entry_point
from att_dynamics.records import Record
from att_dynamics.rotations import (
    conjugate,
    multiply,
    quaternion,
    rotation_angle,
    store_quaternion,
)
from att_sim.engine.frames import Signals


class Tally(Record):
    """Statistics of the error, in radians, over the steps from `after_s` on."""

    after_s: float
    seen_steps: int
    judged_steps: int
    sum_of_squares: float
    largest: float
    largest_at_s: float


class Monitor(NamedTuple):
    tally: Tally
    reference: Reference


@entry_point
def judge(monitor: Monitor, signals: Signals) -> None:
    tally, reference, truth = monitor.tally, monitor.reference, signals.truth
    follow_target(reference, signals.surroundings.position_N, signals.surroundings.velocity_N)
    error = rotation_angle(multiply(conjugate(quaternion(reference.q_NR)), quaternion(truth.q_NB)))
    signals.pointing.error = error
    store_quaternion(signals.pointing.q_NR, reference.q_NR)
    tally.seen_steps += 1
    if truth.time_s >= tally.after_s:
        if tally.judged_steps == 0 or error > tally.largest:
            tally.largest, tally.largest_at_s = error, truth.time_s
        tally.judged_steps += 1
        tally.sum_of_squares += error * error
