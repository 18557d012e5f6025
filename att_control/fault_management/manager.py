"""Decides what becomes of a wheel that looks wrong: it is tested, and then kept or switched off.

One wheel is tested at a time, with pulses that start gently and grow until the answer is clear.
This runs in Python, at the few steps at which the monitor asks for it.
"""

import math
from dataclasses import dataclass

import numpy as np

from att_control.fault_management.monitor import MonitorData
from att_control.fault_management.pulses import PULSES, Answer, Estimate, fit_answer, has_moved
from att_control.fault_management.verdicts import LEAST_GAIN, Evidence, Verdict
from att_control.onboard import KnownCraft
from att_control.wheel_filter import DRY, GAIN, SPEED, VISCOUS
from att_dynamics.core.records import fill
from att_dynamics.signals import Mode

_START_UP_S = 30.0  # in which a wheel may still be ignoring commands
_GENTLE_SIGMAS, _GENTLE_TURN = 10.0, math.radians(0.05)
_BREAKAWAY = 5.0  # times the dry friction, for a wheel near rest
_GROWTH = 4.0
_STRONGEST_SHARE, _STRONGEST_RETEST_SHARE = 0.6, 0.35  # of the torque limit
_MAX_ROUNDS = 8
_FIRST_RETEST_S, _USUAL_RETEST_S, _RETEST_SHARE = 20.0, 600.0, 0.25
_RUNAWAY_GAP_S = 30.0  # a second runaway within this time is tested, and not taken at its word
_THOROUGH_EVERY = 4  # retests; the others end if the first pulses do not move the wheel
_ROUGH_SHARE, _RECHECK_S = 0.1, 300.0  # with this much friction, a wheel at rest may have stalled
_IGNORING_S = 30.0  # without pulses, how long a wheel must ignore its commands
_DRIVING_SIGMAS = 6.0


@dataclass
class _Test:
    index: int
    began_s: float
    strongest: float
    coasting_drag: Estimate | None  # in a retest, how it slowed while it was off
    rounds: int = 1
    earlier: Answer | None = None


@dataclass
class _Outage:
    """A wheel that is not trusted, with the time and the reading at its last test."""

    began_s: float
    since_s: float = 0.0
    reading: float = 0.0
    wait_s: float = _FIRST_RETEST_S / 2
    retests: int = 0
    seemed_stuck: bool = False

    def wait_longer(self) -> None:
        longest_s = max(_USUAL_RETEST_S, _RETEST_SHARE * (self.since_s - self.began_s))
        self.wait_s = min(2.0 * self.wait_s, longest_s)


class FaultManager:
    def __init__(
        self, craft: KnownCraft, monitor_data: MonitorData, mode: Mode, has_pulses: bool
    ) -> None:
        """An outside controller need not add the pulses, and then `has_pulses` is false."""
        self._craft, self._mode, self._has_pulses = craft, mode, has_pulses
        self._monitor, self._filters, self._watches, self._round, self._samples = monitor_data
        self._health = mode.wheel_health[: len(self._filters)]
        self._test: _Test | None = None
        self._outages: dict[int, _Outage] = {}
        self._now_s, self._last_runaway_s = 0.0, -math.inf

    def act(self) -> None:
        """Bring the mode up to date, after the monitor has seen this step."""
        self._now_s = float(self._monitor.time_s)
        for index in np.flatnonzero(self._watches["runs_away"]).tolist():
            if self._health[index] and self._now_s < self._last_runaway_s + _RUNAWAY_GAP_S:
                self._watches[index].is_suspect = True
            else:
                self._last_runaway_s = self._now_s
                self._switch_off(index, for_good=True)
        if self._test and self._round.count > self._round.steps:
            self._conclude(self._test)
        if not self._test:
            self._round.steps = 0
            fill(self._mode, tested_wheel=0, test_torque=0.0, test_room=0.0)
            self._begin_next_test()
        due = (outage.since_s + outage.wait_s for outage in self._outages.values())
        self._monitor.wake_s = min(due, default=math.inf)
        self._mode.recovering = bool((self._health < 1.0).any() or self._mode.lost_rods)

    def _begin_next_test(self) -> None:
        if len(suspects := np.flatnonzero(self._watches["is_suspect"])):
            self._begin(int(suspects[0]), _STRONGEST_SHARE, None)
            return
        for index, outage in self._outages.items():
            if self._now_s < outage.since_s + outage.wait_s:
                continue
            reading, noise = self._watches[index].reading, self._filters[index].noise
            span_s, outage.since_s, drag = self._now_s - outage.since_s, self._now_s, None
            if self._mode.blind >> index & 1 and reading == outage.reading:
                outage.wait_longer()
                continue
            if reading * outage.reading > 0.0 and abs(reading) > _GENTLE_SIGMAS * noise:
                drag = Estimate((abs(outage.reading) - abs(reading)) / span_s, noise / span_s)
            outage.retests += 1
            self._mode.unpowered &= ~(1 << index)
            self._begin(index, _STRONGEST_RETEST_SHARE, drag)
            return

    def _begin(self, index: int, strongest_share: float, coasting_drag: Estimate | None) -> None:
        """Start with pulses that the tachometer can just measure, or the craft barely feels."""
        wheel, watch, craft = self._filters[index], self._watches[index], self._craft
        pulse_s = watch.pulse_steps * craft.step_s
        compliance = wheel.axis_B @ np.linalg.solve(craft.inertia_B, wheel.axis_B)
        gentle = max(
            _GENTLE_SIGMAS * wheel.noise / pulse_s,
            _GENTLE_TURN / (compliance * wheel.inertia * pulse_s**2),
        )
        if abs(watch.reading) < 2.0 * gentle * pulse_s:
            gentle = max(gentle, _BREAKAWAY * craft.coulomb_friction[index] / wheel.inertia)
        strongest = strongest_share * wheel.max_torque / wheel.inertia
        if math.isinf(strongest):
            strongest = _GROWTH**2 * max(gentle, abs(wheel.drive))
        self._test = _Test(index, self._now_s, strongest, coasting_drag)
        self._begin_round(index, min(gentle, strongest / 2))

    def _begin_round(self, index: int, amplitude: float) -> None:
        watch = self._watches[index]
        steps = PULSES * watch.pulse_steps + 2 * watch.listening_steps
        self._round.listening_steps = watch.listening_steps
        fill(self._round, amplitude=amplitude, pulse_steps=watch.pulse_steps, steps=steps, count=0)
        fill(self._mode, tested_wheel=index, test_room=amplitude * self._filters[index].inertia)

    def _conclude(self, test: _Test) -> None:
        """Act on the verdict of a round, or go on with stronger pulses."""
        index, samples = test.index, self._samples[: self._round.count]
        wheel, health, outage = self._filters[index], self._health[index], self._outages.get(index)
        is_strongest = self._round.amplitude >= test.strongest
        is_brief = outage and not health and (is_strongest or outage.retests % _THOROUGH_EVERY)
        if is_brief and not has_moved(wheel, samples):
            self._switch_off(index)
            return
        answer = fit_answer(wheel, samples, self._watches[index].listening_steps)
        evidence = Evidence(
            answer, test.earlier, health, wheel.max_torque / wheel.inertia, is_strongest
        )
        verdict = evidence.verdict() if self._has_pulses else self._without_pulses(test, answer)
        if verdict is Verdict.USELESS and health and not self._may_give_up(answer):
            verdict = Verdict.UNCLEAR
        is_stuck = self._drives_itself(test, answer)
        is_frozen = (
            answer.was_frozen and not answer.has_rested and not self._watches[index].can_repeat
        )
        if verdict is Verdict.UNCLEAR and not health and is_stuck:
            verdict = Verdict.USELESS
        if verdict is Verdict.UNCLEAR and test.rounds >= _MAX_ROUNDS and self._now_s > _START_UP_S:
            # Nothing was proved, so the wheel stays as it was.
            if health:
                self._keep(index, health, None)
            else:
                self._switch_off(index)
        elif verdict is Verdict.UNCLEAR:
            test.rounds, test.earlier = test.rounds + 1, answer
            self._begin_round(index, min(_GROWTH * self._round.amplitude, test.strongest))
        elif verdict is Verdict.BLIND or (verdict is Verdict.USELESS and is_frozen):
            self._distrust_tachometer(index)
        elif verdict is Verdict.USELESS:
            self._switch_off(index, for_good=is_stuck and bool(outage and outage.seemed_stuck))
            self._outages[index].seemed_stuck |= is_stuck
        else:
            healths = {Verdict.SOUND: 1.0, Verdict.WEAKENED: round(answer.gain.value, 2)}
            self._keep(index, healths.get(verdict, health), answer if self._has_pulses else None)

    def _without_pulses(self, test: _Test, answer: Answer) -> Verdict:
        """Judge by the controller's own commands, where they are far more than friction takes."""
        wheel, is_lost = self._filters[test.index], not self._health[test.index]
        least = _BREAKAWAY * self._craft.coulomb_friction[test.index]
        least += _ROUGH_SHARE * np.nan_to_num(wheel.max_torque, posinf=0.0)
        is_full = abs(self._watches[test.index].reading) > wheel.max_speed - 5.0 * wheel.noise
        if answer.followed is None or is_full or abs(answer.mean_drive) * wheel.inertia < least:
            return Verdict.USELESS if is_lost else Verdict.UNCHANGED
        if answer.followed > LEAST_GAIN or answer.gain.is_above(LEAST_GAIN, self._monitor.sigmas):
            return Verdict.SOUND
        if is_lost or self._now_s - test.began_s > _IGNORING_S:
            return Verdict.USELESS
        test.rounds = 1
        return Verdict.UNCLEAR

    def _may_give_up(self, answer: Answer) -> bool:
        """The last wheel goes only if the gyros agree with its tachometer."""
        gyros_agree = answer.witnessed_gain.is_below(max(0.5, 2.0 * answer.gain.value), 3.0)
        is_last = np.count_nonzero(self._health) == 1
        return self._now_s >= _START_UP_S and (gyros_agree or not is_last)

    def _drives_itself(self, test: _Test, answer: Answer) -> bool:
        """Tell whether power alone speeds it up or changes how it slows, as with a stuck motor."""
        powered, unpowered = answer.drag, test.coasting_drag
        if not answer.gain.is_below(2.0 * LEAST_GAIN, 1.0):
            return False
        if powered.is_below(0.0, _DRIVING_SIGMAS):
            return True
        if not (unpowered and answer.was_turning):
            return False
        margin = 4.0 * math.hypot(unpowered.deviation, powered.deviation)
        return abs(powered.value - unpowered.value) > margin + 0.3 * max(
            powered.value, unpowered.value
        )

    def _distrust_tachometer(self, index: int) -> None:
        """Its motor works. A second such wheel points to one common cause, so it flies on blind."""
        is_needed = self._mode.blind & ~(1 << index) or np.count_nonzero(self._health) == 1
        self._mode.blind |= 1 << index
        if is_needed and self._health[index]:
            self._set_aside(index)
        else:
            self._switch_off(index)

    def _switch_off(self, index: int, for_good: bool = False) -> None:
        self._health[index] = 0.0
        self._mode.unpowered |= 1 << index
        self._set_aside(index)
        if for_good:
            self._outages[index].wait_s = math.inf

    def _set_aside(self, index: int) -> None:
        """Stop testing it for now."""
        watch = self._watches[index]
        outage = self._outages.setdefault(index, _Outage(self._now_s))
        outage.since_s, outage.reading, watch.is_suspect = self._now_s, watch.reading, False
        outage.wait_longer()
        if self._test and self._test.index == index:
            self._test = None

    def _keep(self, index: int, health: float, answer: Answer | None) -> None:
        """Trust the wheel, and take what it is like now as the measure of any later change."""
        wheel, watch = self._filters[index], self._watches[index]
        self._health[index], self._test = health, None
        self._mode.blind &= ~(1 << index)
        self._outages.pop(index, None)
        if answer:
            viscous = wheel.state[VISCOUS] * abs(wheel.state[SPEED])
            wheel.state[GAIN], wheel.state[DRY] = answer.gain.value, answer.drag.value - viscous
            deviations = (wheel.noise, answer.gain.deviation, answer.drag.deviation)
            variances = [*np.square(deviations), wheel.covariance[VISCOUS, VISCOUS]]
            wheel.covariance = np.diag(variances)
        else:
            wheel.state[GAIN] = health
        dry, viscous = wheel.state[DRY], wheel.state[VISCOUS]
        is_rough = dry * wheel.inertia > _ROUGH_SHARE * wheel.max_torque
        fill(watch, gain=health, dry=dry, viscous=viscous, repeats=0, owed=0.0, owed_s=0.0)
        wait_s = _RECHECK_S if is_rough else max(_RECHECK_S, _RETEST_SHARE * self._now_s)
        watch.recheck_s = self._now_s + wait_s if is_rough or health < 1.0 else math.inf
        watch.is_suspect = wheel.has_jumped = False
