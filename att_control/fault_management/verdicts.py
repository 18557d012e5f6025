"""What the answers to a test say of a wheel. Giving one up takes two rounds that agree."""

from dataclasses import dataclass
from enum import Enum, auto

from att_control.fault_management.pulses import Answer

MAX_FRICTION_SHARE = 0.5  # of the motor's torque, past which a wheel is of no use
LEAST_GAIN = 0.15

_FULL_GAIN = 0.8
_RETURN_FRICTION_SHARE = 0.25
_SIGMAS = 3.0


class Verdict(Enum):
    UNCLEAR = auto()
    SOUND = auto()
    UNCHANGED = auto()
    WEAKENED = auto()
    BLIND = auto()
    USELESS = auto()


def _gyros_see(answer: Answer) -> bool:
    return answer.witnessed_gain.is_above(LEAST_GAIN, _SIGMAS + 1.0)


@dataclass(frozen=True)
class Evidence:
    answer: Answer
    earlier: Answer | None
    health: float  # as believed so far; 0 in a retest
    max_acceleration: float
    was_strongest: bool

    def verdict(self) -> Verdict:
        answer, earlier = self.answer, self.earlier
        gyros_see_it = _gyros_see(answer)
        if answer.was_frozen and gyros_see_it:
            return Verdict.BLIND
        if answer.gain.is_above(LEAST_GAIN, _SIGMAS) and not answer.has_rested:
            return self._of_a_wheel_that_answers()
        # At rest, friction can hide the answer to any but the strongest pulses.
        is_silent = answer.gain.is_below(LEAST_GAIN, _SIGMAS) and answer.was_turning
        is_silent |= self.was_strongest and (
            answer.gain.is_below(LEAST_GAIN, 1.0) or answer.has_rested or answer.was_frozen
        )
        is_confirmed = not self.health or (
            earlier and not earlier.gain.is_above(LEAST_GAIN, _SIGMAS)
        )
        if not (is_silent and is_confirmed):
            return Verdict.UNCLEAR
        if not gyros_see_it:
            return Verdict.USELESS
        # A wheel that woke up within one round looks like this too.
        return Verdict.BLIND if earlier and _gyros_see(earlier) else Verdict.UNCLEAR

    def _of_a_wheel_that_answers(self) -> Verdict:
        gain, drag, earlier = self.answer.gain, self.answer.drag, self.earlier
        share = MAX_FRICTION_SHARE if self.health else _RETURN_FRICTION_SHARE
        most_drag = share * gain.value * self.max_acceleration
        if drag.value > most_drag:
            is_confirmed = not self.health or (earlier and earlier.drag.value > most_drag / 2)
            return (
                Verdict.USELESS
                if is_confirmed and drag.is_above(most_drag, 1.0)
                else Verdict.UNCLEAR
            )
        if gain.value > _FULL_GAIN and gain.is_above(0.5, _SIGMAS):
            return Verdict.SOUND
        if abs(gain.value - self.health) + gain.deviation < 0.2 * self.health:
            return Verdict.UNCHANGED
        agrees = earlier and abs(earlier.gain.value - gain.value) < 0.25 * gain.value
        is_clear = gain.is_below(_FULL_GAIN, _SIGMAS) and gain.deviation < 0.1 * gain.value
        return Verdict.WEAKENED if agrees and is_clear else Verdict.UNCLEAR
