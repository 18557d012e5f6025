"""One set of signals, wired to the topics of a scenario."""

from collections.abc import Collection

from att_dynamics.core.records import table_of
from att_sim.engine.frames import Frames, Signals
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.codec import Codec
from att_sim.recording.bags.layout import Layout
from att_sim.scenario.schema import Scenario


class Wiring:
    """Reads and writes `signals` as messages: by `Layout` where it can, else by the `Codec`."""

    def __init__(
        self,
        scenario: Scenario,
        signals: Signals,
        foreign: Collection[str] = (),
        codec: Codec | None = None,
    ) -> None:
        """`foreign` lists topics from outside nodes, which always get the codec's checks."""
        self.signals = signals
        self.topics = topics.step_topics(scenario)
        self._codec = codec or Codec(scenario)
        self._layouts = {
            name: (layout, table_of(getattr(signals, layout.signal)).view("u1").data)
            for name, topic in self.topics.items()
            if topic.type != topics.DIAGNOSTICS
            for layout in [Layout(topic, self._codec)]
        }
        self._times = [table_of(record)["time_s"] for record in (signals.truth, signals.measured)]
        self._copied = {name: pair for name, pair in self._layouts.items() if name not in foreign}

    def encode(self, name: str, stamp_ns: int) -> bytes:
        if name not in self._layouts:
            return self._codec.encode(self.topics[name], stamp_ns, self.signals)
        layout, record = self._layouts[name]
        return layout.encode(messages.stamp_bytes(stamp_ns), record)

    def encode_frames(self, stamps_ns: list[int], frames: Frames) -> dict[str, list[bytes]]:
        """Return each topic's message for each frame."""
        stamps = [messages.stamp_bytes(stamp_ns) for stamp_ns in stamps_ns]
        encoded = {}
        for name in self.topics:
            if name in self._layouts:
                layout, _ = self._layouts[name]
                encoded[name] = layout.encode_rows(stamps, getattr(frames, layout.signal))
            else:
                pairs = zip(stamps_ns, frames.mode, strict=True)
                encoded[name] = [self._codec.encode_mode(*pair) for pair in pairs]
        return encoded

    def decode(self, name: str, raw: bytes) -> None:
        """Write a message's numbers into the signals, or raise `MessageError`."""
        pair = self._copied.get(name)
        if not (pair and pair[0].decode(raw, pair[1])):
            self._codec.decode(self.topics[name], raw, self.signals)

    def set_time(self, time_s: float) -> None:
        for time in self._times:
            time[0] = time_s
