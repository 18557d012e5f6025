"""How long each slew of a schedule may take, where the scenario leaves that open."""

from collections.abc import Callable, Sequence
from functools import cache

from att_control.targets import ScheduledTarget

LONGEST_SHARE = 0.8  # of the time to the next target, so that each is judged

Needs = Sequence[tuple[float, Callable[[], list[float]]]]
"""From each moment on at which the actuators change, the times that the slews would take."""


def leg_lengths_s(schedule: Sequence[ScheduledTarget], end_s: float) -> list[float]:
    ends_s = [*(each.at_s for each in schedule[1:]), end_s]
    return [max(0.0, stop_s - each.at_s) for each, stop_s in zip(schedule, ends_s, strict=False)]


def with_slew_times(
    schedule: Sequence[ScheduledTarget], needs: Needs, end_s: float
) -> tuple[ScheduledTarget, ...]:
    known, planned = [(from_s, cache(times_s)) for from_s, times_s in needs], []
    for index, (each, length_s) in enumerate(
        zip(schedule, leg_lengths_s(schedule, end_s), strict=True)
    ):
        if each.slew_s is None:
            times_s = [times_s for from_s, times_s in known if from_s <= each.at_s][-1]
            slew_s = float(min(times_s()[index], LONGEST_SHARE * length_s))
            each = each.model_copy(update={"slew_s": slew_s})
        planned.append(each)
    return tuple(planned)
