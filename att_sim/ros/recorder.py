"""The recorder node: hears every step, and writes the bag and the other outputs."""

import contextlib
import math
import time
from pathlib import Path

from att_dynamics.signals import Ending
from att_sim.bags import messages, topics
from att_sim.bags.writer import BagWriter
from att_sim.options import RunOptions
from att_sim.outputs.folder import BAG
from att_sim.outputs.listener import Listener
from att_sim.outputs.run_log import RunLog
from att_sim.outputs.summary import RunResult, to_json
from att_sim.ros.nodes import RECEIPT_STEPS
from att_sim.ros.port import CHORE_PERIOD_S, Port, Stopped
from att_sim.scenario.schema import Scenario
from att_sim.stopping import PEER_DIED, StopRequest

_FOREIGN_PATIENCE_S = 0.5


def say(text: str) -> None:
    """Print a line for the launcher, which may have been killed."""
    with contextlib.suppress(BrokenPipeError):
        print(text, flush=True)


class Recorder:
    def __init__(
        self,
        port: Port,
        scenario: Scenario,
        folder: Path,
        options: RunOptions,
    ) -> None:
        self._port, self._timeline, foreign = port, scenario.timeline, port.foreign
        self._log = RunLog(folder, scenario)
        self._listener = Listener(scenario, self._log, foreign)
        self._bag = None
        if options.bag:
            self._bag = BagWriter(folder / BAG, scenario, options.storage, options.namespace)
        all_topics = topics.step_topics(scenario).values()
        ours = [topic for topic in all_topics if topic.name not in foreign]
        self._on_recorded_steps = [topic.name for topic in ours]
        self._on_other_steps = [topic.name for topic in ours if not topic.detail]
        self._foreign = [t.name for t in all_topics if t.name in foreign and not t.detail]
        port.subscribe([*self._on_recorded_steps, *self._foreign])
        port.watch(topics.EVENTS, self._hear_events)
        port.watch(topics.CONTROL_EVENTS, self._hear_control_events)
        self._has_control_events = "controller" in options.external
        port.advertise([topics.PROGRESS])

    def record(self, progress_period_s: float, stop: StopRequest) -> RunResult:
        listener = self._listener
        try:
            ending = self._follow(progress_period_s)
        except Stopped:
            self._port.poll()
            ending = Ending("interrupted", listener.step)
            if stop.signal == PEER_DIED:
                ending = Ending("failed", listener.step, "lost one of its nodes.")
            self._hear_events(
                messages.encode_events(ending.step * self._timeline.step_ns, [], ending)
            )
        summary = listener.summary(ending)
        if self._bag:
            self._bag.close(ending.step, to_json(summary))
        return self._log.finish(summary)

    def _follow(self, progress_period_s: float) -> Ending:
        last_step, next_report = self._timeline.last_step, 0.0
        for step in range(last_step + 1):
            if not self._hear_step(step):
                break
            if step % RECEIPT_STEPS == 0:
                self._port.poll()
                receipt = messages.header(step * self._timeline.step_ns)
                self._port.publish(topics.PROGRESS, messages.serialize(receipt))
            if (now := time.monotonic()) >= next_report or step == last_step:
                next_report = now + progress_period_s
                say(f"step {step} of {last_step}")
        while (ending := self._listener.ending) is None or (
            ending.status == "completed" and not self._has_control_events
        ):
            self._port.sleep_until(time.monotonic() + CHORE_PERIOD_S)
        self._port.poll()
        return ending

    def _hear_step(self, step: int) -> bool:
        """Record one step. Return False if the run ended before it."""
        listener, stamp_ns = self._listener, step * self._timeline.step_ns
        recorded = self._timeline.is_recorded(step)
        names = self._on_recorded_steps if recorded else self._on_other_steps
        heard = self._port.gather(
            names,
            stamp_ns,
            lambda: listener.ending is not None and listener.ending.step < step,
            eager=False,
        )
        if len(heard) < len(names):
            return False
        if self._foreign:
            heard |= self._gather_foreign(step)
        mode_changed = listener.hear_mode(step, heard["mode"])
        listener.hear_step(step, heard)
        if self._bag and recorded:
            self._bag.write_step(stamp_ns, heard)
        elif self._bag and mode_changed:
            self._bag.write("mode", stamp_ns, heard["mode"])
        return True

    def _gather_foreign(self, step: int) -> dict[str, bytes]:
        """Wait for an outside node's messages, but not for one that the plant got and we lost."""
        stamp_ns, deadline = step * self._timeline.step_ns, math.inf

        def is_lost() -> bool:
            nonlocal deadline
            next_ns = stamp_ns + self._timeline.step_ns
            if self._listener.ending or self._port.has("truth/imu", next_ns):
                deadline = min(deadline, time.monotonic() + _FOREIGN_PATIENCE_S)
            return time.monotonic() > deadline

        return self._port.gather(self._foreign, stamp_ns, is_lost)

    def _hear_events(self, raw: bytes, topic: str = topics.EVENTS) -> None:
        self._listener.hear_events(raw)
        if self._bag:
            self._bag.write(topic, messages.stamp_of(raw), raw)

    def _hear_control_events(self, raw: bytes) -> None:
        last_ns = self._timeline.last_step * self._timeline.step_ns
        self._has_control_events |= messages.stamp_of(raw) == last_ns
        if messages.decode_events(raw)[0]:
            self._hear_events(raw, topics.CONTROL_EVENTS)
