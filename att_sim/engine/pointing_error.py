"""Judges the true pointing error at every step, recorded or not."""

import math
from typing import Annotated, NamedTuple

from att_control.guidance.legs import tabulate_sky
from att_control.guidance.reference import Reference, build_reference, place_target
from att_dynamics.core.compiled import entry_point, kernel, repeated
from att_dynamics.core.records import Array, Record
from att_dynamics.core.rotations import (
    angle_between,
    conjugate,
    multiply,
    quaternion,
    rotate,
    rotation_angle,
    store_quaternion,
)
from att_dynamics.core.timeline import WINDOW_STEPS
from att_dynamics.core.vectors import vector
from att_dynamics.devices.wheels.interface import PerWheel
from att_sim.engine.frames import Signals
from att_sim.scenario.schema import Scenario

TIME_BINS = 240


class Tally(Record):
    """Statistics of the error, in radians. Steps are judged from `after_s` on, but for slews."""

    after_s: float
    limit: float
    seen_steps: int
    judged_steps: int
    missed_steps: int
    sum_of_squares: float
    largest: float
    largest_at_s: float
    first_missed_at_s: float  # NaN until a judged step is over the limit
    settled_at_s: float  # since when the error has been within the limit; NaN while it is not

    bins_per_s: float
    peaks: Annotated[Array, (TIME_BINS,)]  # of every step, in equal stretches of the run
    wheel_count: int
    peak_wheel_speed: PerWheel


class Monitor(NamedTuple):
    tally: Tally
    reference: Reference


class Judge:
    """Keeps the `tally` of one run."""

    def __init__(self, scenario: Scenario) -> None:
        self._timeline, self.mission = scenario.timeline, scenario.true_mission
        self.tally = Tally.new(
            after_s=scenario.judged_from_s,
            limit=math.radians(scenario.requirement.max_error_deg or math.inf),
            first_missed_at_s=math.nan,
            settled_at_s=math.nan,
            bins_per_s=TIME_BINS / scenario.timeline.end_s,
            peaks=[math.nan] * TIME_BINS,
            wheel_count=len(scenario.spacecraft.wheels),
        )
        self.data, self._window = Monitor(self.tally, build_reference(self.mission)), range(0)
        self._judge = repeated(judge)

    def prepare(self, window: range) -> None:
        step_s, self._window = self._timeline.step_s, window
        tabulate_sky(
            self.data.reference, self.mission.orbit, window.start * step_s, WINDOW_STEPS * step_s
        )

    def update(self, signals: Signals) -> None:
        if (step := round(signals.truth.time_s / self._timeline.step_s)) not in self._window:
            self.prepare(self._timeline.window(step))
        self._judge(self.data, signals)


@entry_point
def judge(monitor: Monitor, signals: Signals) -> None:
    around = signals.surroundings
    place_target(monitor.reference, signals.truth.time_s, around.position_N, around.velocity_N)
    score(monitor, signals)


@kernel
def place_true_target(reference: Reference, own: Reference, signals: Signals) -> None:
    """Do as `judge` does, but take the craft's `own` target where that must be the same."""
    around, measured = signals.surroundings, signals.measured
    if (
        reference.follows_orbit
        and own.follows_orbit
        and reference.leg_count == own.leg_count == 0
        and _are_equal(around.position_N, measured.position_N)
        and _are_equal(around.velocity_N, measured.velocity_N)
        and _are_equal(reference.q_OR, own.q_OR)
    ):
        store_quaternion(reference.q_NR, own.q_NR)
    else:
        place_target(reference, signals.truth.time_s, around.position_N, around.velocity_N)


@kernel
def _are_equal(a: Array, b: Array) -> bool:
    are_equal = True
    for index in range(len(a)):
        are_equal &= a[index] == b[index]
    return are_equal


@kernel
def score(monitor: Monitor, signals: Signals) -> None:
    """Tally the error from the target, which has been placed."""
    tally, reference, truth = monitor.tally, monitor.reference, signals.truth
    q_RB = multiply(conjugate(quaternion(reference.q_NR)), quaternion(truth.q_NB))
    if reference.has_boresight:
        boresight_B = vector(reference.boresight_B)
        error = angle_between(rotate(q_RB, boresight_B), boresight_B)
    else:
        error = rotation_angle(q_RB)
    signals.pointing.error = error
    store_quaternion(signals.pointing.q_NR, reference.q_NR)
    tally.seen_steps += 1
    if truth.time_s >= tally.after_s and reference.is_judged:
        if tally.judged_steps == 0 or error > tally.largest:
            tally.largest, tally.largest_at_s = error, truth.time_s
        tally.judged_steps += 1
        tally.missed_steps += error > tally.limit
        tally.sum_of_squares += error * error
        if error > tally.limit and math.isnan(tally.first_missed_at_s):
            tally.first_missed_at_s = truth.time_s
    if error > tally.limit:
        tally.settled_at_s = math.nan
    elif math.isnan(tally.settled_at_s):
        tally.settled_at_s = truth.time_s

    stretch = min(int(truth.time_s * tally.bins_per_s), TIME_BINS - 1)
    if not error <= tally.peaks[stretch]:
        tally.peaks[stretch] = error
    for index in range(tally.wheel_count):
        speed = abs(truth.wheel_speed[index])
        tally.peak_wheel_speed[index] = max(tally.peak_wheel_speed[index], speed)
