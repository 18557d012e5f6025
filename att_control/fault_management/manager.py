"""Decides what becomes of a wheel that looks wrong: it is tested, and then kept or switched off.

One wheel is tested at a time, with pulses that start gently and grow until the answer is clear.
This runs in Python, at the few steps at which the monitor asks for it.
"""

import math
from dataclasses import dataclass

import numpy as np

from att_control.craft import KnownCraft
from att_control.fault_management.monitor import Monitor
from att_control.fault_management.pulses import Answer, PulseRound, Sample
from att_control.wheel_filter import DRY, GAIN, SPEED, VISCOUS
from att_dynamics.records import Table, fill
from att_dynamics.signals import Command, Measured, Mode

MAX_FRICTION_SHARE = 0.5  # of the motor's torque, past which a wheel is of no use

_LEAST_GAIN, _FULL_GAIN = 0.15, 0.8
_RETURN_FRICTION_SHARE = 0.25
_START_UP_S = 30.0  # in which a wheel may still be ignoring commands
_PULSE_S, _LISTENING_S = 1.5, 2.0
_GENTLE_SIGMAS, _GENTLE_TURN = 10.0, math.radians(0.05)
_GROWTH = 4.0
_STRONGEST_SHARE, _STRONGEST_RETEST_SHARE = 0.6, 0.35  # of the torque limit
_MAX_ROUNDS = 8
_FIRST_RETEST_S, _LONGEST_RETEST_S = 20.0, 600.0
_IGNORING_S = 30.0  # without pulses, how long a wheel must ignore its commands


@dataclass
class _Test:
    index: int
    began_s: float
    is_retest: bool
    strongest: float
    round: PulseRound
    rounds: int = 1
    previous: Answer | None = None


@dataclass
class _Outage:
    """A wheel that is switched off, with the time and reading at which that last happened."""

    since_s: float
    reading: float
    wait_s: float


class FaultManager:
    def __init__(
        self, craft: KnownCraft, monitor: Monitor, filters: Table, watches: Table, mode: Mode
    ) -> None:
        self._craft, self._monitor, self._mode = craft, monitor, mode
        self._filters, self._watches = filters, watches
        self._health = mode.wheel_health[: len(filters)]
        self._test: _Test | None = None
        self._outages: dict[int, _Outage] = {}
        self._coasting_drag: tuple[float, float] | None = None
        self._now_s = 0.0

    def act(self, measured: Measured, last: Command) -> None:
        """Bring the mode up to date, after the monitor has seen this step."""
        self._now_s, mode = float(measured.time_s), self._mode
        for index in np.flatnonzero(self._watches["runs_away"]).tolist():
            self._switch_off(index, math.inf)
        if self._test:
            self._record(self._test, last)
            if self._test.round.is_over:
                self._conclude(self._test, self._test.round.answer())
        self._test = self._test or self._next_test()
        if test := self._test:
            if not test.round.samples:
                self._record(test, last)
            inertia = self._filters[test.index].inertia
            fill(mode, tested_wheel=test.index, test_torque=inertia * test.round.pulse)
            mode.test_room, self._monitor.wake_s = inertia * test.round.amplitude, self._now_s
        else:
            fill(mode, tested_wheel=0, test_torque=0.0, test_room=0.0)
            due = (outage.since_s + outage.wait_s for outage in self._outages.values())
            self._monitor.wake_s = min(due, default=math.inf)
        mode.recovering = bool((self._health < 1.0).any())

    def _record(self, test: _Test, last: Command) -> None:
        wheel, watch = self._filters[test.index], self._watches[test.index]
        command, pulse = last.wheel_torque[test.index] / wheel.inertia, test.round.pulse
        test.round.samples.append(
            Sample(self._now_s, watch.reading, watch.witnessed_speed, wheel.drive, command, pulse)
        )

    def _next_test(self) -> _Test | None:
        for index in np.flatnonzero(self._watches["is_suspect"]).tolist():
            return self._begin(index, is_retest=False)
        for index, outage in self._outages.items():
            if self._now_s < outage.since_s + outage.wait_s:
                continue
            reading, noise = self._watches[index].reading, self._filters[index].noise
            if self._mode.blind >> index & 1 and reading == outage.reading:
                outage.since_s = self._now_s
                continue
            self._coasting_drag = None
            if reading * outage.reading > 0.0 and abs(reading) > _GENTLE_SIGMAS * noise:
                span_s = self._now_s - outage.since_s
                self._coasting_drag = (abs(outage.reading) - abs(reading)) / span_s, noise / span_s
            self._mode.unpowered &= ~(1 << index)
            return self._begin(index, is_retest=True)
        return None

    def _begin(self, index: int, is_retest: bool) -> _Test:
        """Start with pulses that the tachometer can just measure, or the craft barely feels."""
        wheel, watch = self._filters[index], self._watches[index]
        pulse_s = self._pulse_steps(index) * self._craft.step_s
        moment = 1.0 / (wheel.axis_B @ np.linalg.solve(self._craft.inertia_B, wheel.axis_B))
        gentle = max(
            _GENTLE_SIGMAS * wheel.noise / pulse_s,
            _GENTLE_TURN * moment / wheel.inertia / pulse_s**2,
        )
        if abs(watch.reading) < 2.0 * gentle * pulse_s:
            gentle = max(gentle, 3.0 * watch.dry)
        share = _STRONGEST_RETEST_SHARE if is_retest else _STRONGEST_SHARE
        strongest = share * wheel.max_torque / wheel.inertia
        if math.isinf(strongest):
            strongest = _GROWTH**2 * max(gentle, abs(wheel.drive))
        first = self._round(index, min(gentle, strongest / 2))
        return _Test(index, self._now_s, is_retest, strongest, first)

    def _pulse_steps(self, index: int) -> int:
        wheel = self._filters[index]
        return max(2, math.ceil((_PULSE_S + wheel.lag_s) / self._craft.step_s))

    def _round(self, index: int, amplitude: float) -> PulseRound:
        wheel = self._filters[index]
        tail = math.ceil((_LISTENING_S + wheel.delay_s + wheel.lag_s) / self._craft.step_s)
        return PulseRound(wheel, amplitude, self._pulse_steps(index), max(2, tail))

    def _conclude(self, test: _Test, answer: Answer) -> None:
        """Give a verdict, or go on with stronger pulses."""
        index, sigmas, before = test.index, 0.6 * self._monitor.sigmas, test.previous
        if not answer.was_pulsed:
            self._judge_without_pulses(test, answer)
        elif self._is_silent(test, answer):
            if answer.witnessed_gain.is_above(_LEAST_GAIN, 2.0 * sigmas):
                if before or answer.was_frozen:
                    self._distrust_tachometer(index)
            elif test.is_retest or (before and self._is_silent(test, before, any_size=True)):
                self._give_up(test, answer)
        elif answer.gain.is_above(_LEAST_GAIN, sigmas):
            self._judge_answer(test, answer)
        if self._test is not test:
            return
        if test.rounds == _MAX_ROUNDS and self._now_s > _START_UP_S:
            # Nothing was proved, so the wheel stays as it was.
            self._fail_retest(test) if test.is_retest else self._keep(index, self._health[index])
            return
        test.rounds, test.previous = min(test.rounds + 1, _MAX_ROUNDS), answer
        test.round = self._round(index, min(_GROWTH * test.round.amplitude, test.strongest))

    def _is_silent(self, test: _Test, answer: Answer, any_size: bool = False) -> bool:
        """Tell whether the tachometer shows no answer, to pulses that friction cannot hide."""
        sigmas = 0.6 * self._monitor.sigmas
        if answer.was_frozen and answer.witnessed_gain.is_above(_LEAST_GAIN, 2.0 * sigmas):
            return True
        if any_size or test.round.amplitude >= test.strongest:
            return answer.gain.value < _LEAST_GAIN or not answer.gain.is_above(0.0, sigmas)
        return answer.was_turning and answer.gain.is_below(_LEAST_GAIN, sigmas)

    def _judge_answer(self, test: _Test, answer: Answer) -> None:
        index, gain, before = test.index, answer.gain, test.previous
        wheel, health = self._filters[index], self._health[index]
        share = _RETURN_FRICTION_SHARE if test.is_retest else MAX_FRICTION_SHARE
        most_drag = share * gain.value * wheel.max_torque / wheel.inertia
        is_confirmed = (
            before and abs(before.gain.value - gain.value) < 0.1 + 2 * before.gain.deviation
        )
        if answer.drag.value > most_drag:
            if test.is_retest or (before and before.drag.value > most_drag / 2):
                self._give_up(test, answer)
        elif gain.value > _FULL_GAIN and gain.is_above(0.5, 3.0):
            self._keep(index, 1.0, answer)
        elif not test.is_retest and abs(gain.value - health) + gain.deviation < 0.2 * health:
            self._keep(index, health, answer)
        elif is_confirmed and gain.deviation < 0.1 * gain.value:
            self._keep(index, round(gain.value, 2), answer)

    def _judge_without_pulses(self, test: _Test, answer: Answer) -> None:
        """An outside controller adds no pulses, so its own commands must serve."""
        if answer.followed > _LEAST_GAIN or answer.gain.is_above(_LEAST_GAIN, self._monitor.sigmas):
            is_alive = not test.is_retest or answer.followed != 1.0
            self._keep(test.index, 1.0) if is_alive else self._fail_retest(test)
        elif test.is_retest or self._now_s - test.began_s > _IGNORING_S:
            self._give_up(test, answer)

    def _give_up(self, test: _Test, answer: Answer) -> None:
        index = test.index
        if test.is_retest:
            self._fail_retest(test, is_stuck=self._drives_itself(answer))
            return
        is_last = np.count_nonzero(self._health) == 1
        gyros_agree = answer.witnessed_gain.is_below(0.5, 3.0) or not answer.was_pulsed
        is_answering = answer.gain.is_above(_LEAST_GAIN, 3.0)
        if self._now_s < _START_UP_S or (is_last and not gyros_agree and not is_answering):
            return
        self._switch_off(index, math.inf if answer.drag.is_below(0.0, 6.0) else _FIRST_RETEST_S)

    def _drives_itself(self, answer: Answer) -> bool:
        """Tell whether power alone changes how it slows, as it does with a stuck motor."""
        if answer.drag.is_below(0.0, 6.0):
            return True
        if not (self._coasting_drag and answer.was_turning):
            return False
        (unpowered, deviation), powered = self._coasting_drag, answer.drag
        margin = 4.0 * math.hypot(deviation, powered.deviation)
        return abs(powered.value - unpowered) > margin + 0.3 * max(powered.value, unpowered)

    def _fail_retest(self, test: _Test, is_stuck: bool = False) -> None:
        wait_s = min(2.0 * self._outages[test.index].wait_s, _LONGEST_RETEST_S)
        self._switch_off(test.index, math.inf if is_stuck else wait_s)

    def _distrust_tachometer(self, index: int) -> None:
        """Its motor works. A second such wheel points to one common cause, so it flies on blind."""
        others = self._mode.blind & ~(1 << index) or np.count_nonzero(self._health) == 1
        self._mode.blind |= 1 << index
        if others and self._health[index]:
            self._watches[index].is_suspect, self._test = False, None
            self._outages[index] = _Outage(
                self._now_s, self._watches[index].reading, _FIRST_RETEST_S
            )
        else:
            self._switch_off(index, _FIRST_RETEST_S)

    def _switch_off(self, index: int, wait_s: float) -> None:
        watch = self._watches[index]
        self._health[index], watch.is_suspect = 0.0, False
        self._mode.unpowered |= 1 << index
        self._outages[index] = _Outage(self._now_s, watch.reading, wait_s)
        if self._test and self._test.index == index:
            self._test = None

    def _keep(self, index: int, health: float, answer: Answer | None = None) -> None:
        """Trust the wheel, and take what it is like now as the measure of any later change."""
        wheel, watch = self._filters[index], self._watches[index]
        self._health[index], self._test = health, None
        self._mode.blind &= ~(1 << index)
        self._outages.pop(index, None)
        if answer:
            wheel.state[GAIN] = answer.gain.value
            wheel.state[DRY] = answer.drag.value - wheel.state[VISCOUS] * abs(wheel.state[SPEED])
            deviations = (wheel.noise, answer.gain.deviation, answer.drag.deviation)
            viscous = math.sqrt(max(wheel.covariance[VISCOUS, VISCOUS], 0.0))
            wheel.covariance = np.diag(np.square([*deviations, viscous]))
        _, gain, dry, viscous = wheel.state
        fill(watch, gain=health if answer else gain, dry=dry, viscous=viscous)
        watch.is_suspect, watch.repeats, wheel.has_jumped = False, 0, False
