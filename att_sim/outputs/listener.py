"""Follows a run through its messages, whether they come live or from a bag."""

from collections.abc import Collection, Mapping

from att_dynamics.signals import Ending, Event
from att_sim.bags import messages
from att_sim.bags.messages import MessageError
from att_sim.bags.wiring import Wiring
from att_sim.engine.blocks import build_mode_watcher
from att_sim.engine.direct import LOG_ROWS
from att_sim.engine.frames import Frames, Signals
from att_sim.engine.monitor import build_monitor, judge
from att_sim.outputs.run_log import RunLog
from att_sim.outputs.summary import Summary, summarize
from att_sim.scenario.schema import Scenario

_JUDGED = ("truth/imu", "truth/joint_states", "env/orbit")


class Listener:
    """Judges each step that it hears, and passes the recorded ones on to a `RunLog`."""

    def __init__(self, scenario: Scenario, log: RunLog, foreign: Collection[str] = ()) -> None:
        self._scenario, self._timeline, self._log = scenario, scenario.timeline, log
        self._signals = Signals.new()
        self._wiring = Wiring(scenario, self._signals, foreign)
        self._watcher = build_mode_watcher(scenario)
        self._monitor = build_monitor(scenario)
        self._frames, self._rows = Frames.empty(LOG_ROWS), 0
        self._events: list[Event] = []
        self.judged_topics = [name for name in _JUDGED if name in self._wiring.topics]
        self.step = 0
        self.ending: Ending | None = None

    def hear_events(self, raw: bytes) -> None:
        events, ending = messages.decode_events(raw)
        self._events += events
        self.ending = ending or self.ending

    def hear_mode(self, step: int, raw: bytes) -> bool:
        """Return True if the mode has changed."""
        self._wiring.decode("mode", raw)
        events = self._watcher.events(self._timeline.time_s(step), self._signals.mode)
        self._events += events
        return bool(events)

    def hear_step(self, step: int, heard: Mapping[str, bytes]) -> None:
        """Take a step's messages. A topic that is missing or unusable keeps its last value."""
        recorded = self._timeline.is_recorded(step)
        for name in heard if recorded else self.judged_topics:
            try:
                self._wiring.decode(name, heard[name])
            except MessageError:
                continue
        self._wiring.set_time(self._timeline.time_s(step))
        judge(self._monitor, self._signals)
        self.step = step
        if recorded:
            for table, signal in zip(self._frames, self._signals, strict=True):
                table[self._rows] = signal
            self._rows += 1
            if self._rows == LOG_ROWS:
                self._flush()

    def summary(self, ending: Ending) -> Summary:
        self._flush()
        return summarize(self._scenario, ending, self._monitor.tally, self._signals, self._events)

    def _flush(self) -> None:
        self._log.add(self._frames.head(self._rows))
        self._rows = 0
