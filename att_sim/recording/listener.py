"""Follows a run through its messages, whether they come live or from a bag."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from att_dynamics.core.events import Ending, Event
from att_dynamics.core.records import fill
from att_dynamics.core.rotations import rotate_rows
from att_dynamics.signals import Measured
from att_dynamics.truth import Truth
from att_sim.engine.direct import LOG_ROWS
from att_sim.engine.frames import Frames, Signals
from att_sim.engine.pointing_error import Judge
from att_sim.recording.bags import messages
from att_sim.recording.bags.codec import Codec
from att_sim.recording.bags.messages import MessageError
from att_sim.recording.bags.wiring import Wiring
from att_sim.recording.run_log import RunLog
from att_sim.recording.summary import summarize
from att_sim.results import Summary
from att_sim.scenario.schema import Scenario

_MEASURED_STATE = set(Truth.dtype.names or ()) & set(Measured.dtype.names or ()) - {"time_s"}
_JUDGED = ("truth/imu", "truth/joint_states", "env/orbit")
_JUDGED_WITHOUT_TRUTH = ("imu/data", "joint_states", "orbit")


class Listener:
    """Judges each step that it hears, and passes the recorded ones on to a `RunLog`."""

    def __init__(
        self,
        scenario: Scenario,
        log: RunLog,
        foreign: Collection[str] = (),
        has_truth: bool = True,
        namespace: str = "",
    ) -> None:
        """Without truth, as on a testbed, it judges the measurements."""
        self._has_truth = has_truth
        self._scenario, self._timeline, self._log = scenario, scenario.timeline, log
        self.signals = Signals.new()
        fill(self.signals.mode, wheel_health=np.ones(len(scenario.spacecraft.wheels)))
        self._wiring = Wiring(scenario, self.signals, foreign, Codec(scenario, namespace))
        self._watcher = scenario.onboard.build_mode_watcher()
        self._monitor = Judge(scenario)
        self._frames, self._rows = Frames.empty(LOG_ROWS), 0
        self._events: list[Event] = []
        self.judged_topics = [
            name
            for name in (_JUDGED if has_truth else _JUDGED_WITHOUT_TRUTH)
            if name in self._wiring.topics
        ]
        self.step = 0
        self.ending: Ending | None = None

    def revise(self, scenario: Scenario) -> None:
        """Take the scenario with a fault added, which may move the time that is judged from."""
        self._scenario = self._log.scenario = scenario
        tally = self._monitor.tally
        if scenario.judged_from_s != tally.after_s:
            fill(tally, after_s=scenario.judged_from_s, judged_steps=0, sum_of_squares=0.0)
            fill(tally, largest=0.0, missed_steps=0, first_missed_at_s=math.nan)

    def hear_events(self, raw: bytes) -> None:
        events, ending = messages.decode_events(raw)
        self._events += events
        self.ending = ending or self.ending

    def hear_mode(self, step: int, raw: bytes) -> bool:
        """Return True if the mode has changed."""
        self._wiring.decode("mode", raw)
        events = self._watcher.events(self._timeline.time_s(step), self.signals.mode)
        self._events += events
        return bool(events)

    def hear_step(self, step: int, heard: Mapping[str, bytes]) -> None:
        """Take a step's messages. A topic that is missing or unusable keeps its last value."""
        recorded = self._timeline.is_recorded(step)
        for name in heard if recorded else self.judged_topics:
            try:
                self._wiring.decode(name, heard[name])
            except (MessageError, KeyError):
                continue
        self._wiring.set_time(self._timeline.time_s(step))
        if not self._has_truth:
            self._trust_measurements()
        self._monitor.update(self.signals)
        self.step = step
        if recorded:
            for table, signal in zip(self._frames, self.signals, strict=True):
                table[self._rows] = signal
            self._rows += 1
            if self._rows == LOG_ROWS:
                self._flush()

    def summary(self, ending: Ending) -> Summary:
        self._flush()
        return summarize(self._scenario, ending, self._monitor.tally, self.signals, self._events)

    def _trust_measurements(self) -> None:
        truth, around, measured = self.signals[:3]
        for field in _MEASURED_STATE:
            getattr(truth, field)[:] = getattr(measured, field)
        around.position_N[:], around.velocity_N[:] = measured.position_N, measured.velocity_N
        around.field_N[:], around.sun_N[:] = rotate_rows(
            truth.q_NB, np.array([measured.field_B, measured.sun_B])
        )

    def _flush(self) -> None:
        self._log.add(self._frames.head(self._rows))
        self._rows = 0
