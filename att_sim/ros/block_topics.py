"""Joins a block's signals to its topics."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from att_sim.engine.frames import Signals
from att_sim.options import RunOptions
from att_sim.recording.bags.codec import Codec
from att_sim.recording.bags.wiring import Wiring
from att_sim.ros.inputs import Inputs
from att_sim.ros.port import Port
from att_sim.scenario.schema import Scenario


class Prepared(Protocol):
    def prepare(self, window: range) -> None: ...


class BlockTopics:
    """Reads a block's inputs into `signals`, and sends the topics that `source` publishes."""

    def __init__(
        self,
        port: Port,
        scenario: Scenario,
        options: RunOptions,
        source: str,
        inputs: Iterable[str],
        signals: Signals,
    ) -> None:
        self._port, self._timeline = port, scenario.timeline
        self.wiring = Wiring(scenario, signals, port.foreign, Codec(scenario, options.namespace))
        self.outputs = [topic for topic in self.wiring.topics.values() if topic.source == source]
        port.advertise(topic.name for topic in self.outputs)
        names = [name for name in inputs if name in self.wiring.topics]
        self.intake = Inputs(port, scenario, names, port.foreign if options.free_running else ())

    def steps(self, block: Prepared | None = None) -> Iterator[int]:
        """Yield each step of the run, preparing the block for each window."""
        window = range(0)
        for step in range(self._timeline.last_step + 1):
            if block and step not in window:
                window = self._timeline.window(step)
                block.prepare(window)
            yield step

    def receive(self, step: int) -> None:
        """Wait until every input has a usable message for this step."""
        intake = self.intake
        intake.step = step
        heard = self._port.gather(intake.stamped, step * self._timeline.step_ns)
        if intake.loose:
            heard |= intake.newest(awaited=intake.loose)
        self.wiring.set_time(self._timeline.time_s(step))
        for name, raw in heard.items():
            self.wiring.decode(name, raw)

    def send(self, step: int) -> None:
        stamp_ns, recorded = step * self._timeline.step_ns, self._timeline.is_recorded(step)
        for topic in self.outputs:
            if recorded or not topic.detail:
                self._port.publish(topic.name, self.wiring.encode(topic.name, stamp_ns))
