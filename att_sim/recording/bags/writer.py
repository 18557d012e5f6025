"""Writes rosbags."""

import sqlite3
import struct
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Final

import numpy as np
from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from att_sim.engine.frames import Frames
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.paths import uri_safe
from att_sim.recording.bags.wiring import Wiring
from att_sim.scenario.schema import Scenario
from att_sim.scenario.yaml_writer import to_yaml

BAG_FORMAT = 1
FORMAT_KEY, IMPORTED_KEY = "att_sim_format", "att_sim_imported"
STORAGES = {"mcap": StoragePlugin.MCAP, "sqlite3": StoragePlugin.SQLITE3}

FLUSH_PERIOD_S = 0.5
_FLUSH_FRAMES = 256

_METADATA_VERSION: Final = 8  # Humble cannot parse 9
_EVENT_DEPTH = 256
_UNSET = QosTime(0, 0)
# An MCAP message record: opcode and length; channel, sequence, and two times.
_MESSAGE, _MESSAGE_OPCODE, _RECORD_HEAD = struct.Struct("<BQHIQQ"), 5, 9
_CHUNK_MESSAGES = 4096


def _qos(topic: str) -> Qos:
    latched = topic in topics.LATCHED
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=_EVENT_DEPTH if topics.TYPES[topic] == topics.DIAGNOSTICS and latched else 10,
        reliability=QosReliability.RELIABLE,
        durability=QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE,
        deadline=_UNSET,
        lifespan=_UNSET,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=_UNSET,
        avoid_ros_namespace_conventions=False,
    )


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise OSError(str(error)) from error


class BagWriter:
    """A bag of our topics with their message definitions. `marks` go into its metadata."""

    def __init__(self, path: Path, storage: str, namespace: str = "", *marks: str) -> None:
        self._namespace = namespace
        self._connections: dict[str, Connection] = {}
        self._cleanup = ExitStack()
        path = self._cleanup.enter_context(uri_safe(path.parent)) / path.name
        self._writer = Writer(path, version=_METADATA_VERSION, storage_plugin=STORAGES[storage])
        self._writer.set_custom_data(FORMAT_KEY, str(BAG_FORMAT))
        for mark in marks:
            self._writer.set_custom_data(mark, "true")
        if storage == "mcap":
            self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        self._writer.open()
        self._is_mcap, self._flush_due = storage == "mcap", 0.0

    def flush_if_due(self) -> None:
        """Hand what is buffered to the system now and then, so that a kill loses little."""
        if time.monotonic() >= self._flush_due:
            self.flush()

    def flush(self) -> None:
        self._flush_due = time.monotonic() + FLUSH_PERIOD_S
        # rosbags has no call for this, which is one reason why its version is pinned.
        storage: Any = self._writer.storage
        if self._is_mcap:
            if storage.chunk.msgs:
                storage.close_chunk()
            storage.bio.flush()
        else:
            with _as_os_error():
                storage.conn.commit()

    def _connection(self, topic: str) -> Connection:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topics.full_name(topic, self._namespace),
                topics.TYPES[topic],
                typestore=messages.TYPESTORE,
                offered_qos_profiles=[_qos(topic)],
            )
        return self._connections[topic]

    def write(self, topic: str, stamp_ns: int, raw: bytes) -> None:
        try:
            self._writer.write(self._connection(topic), stamp_ns, raw)
        except sqlite3.OperationalError as error:
            raise OSError(str(error)) from error

    def write_in_order(self, entries: Sequence[tuple[int, str, bytes]]) -> None:
        """Write stamps, topics and messages that are sorted by stamp."""
        if not self._is_mcap:
            for stamp_ns, topic, raw in entries:
                self.write(topic, stamp_ns, raw)
            return
        for first in range(0, len(entries), _CHUNK_MESSAGES):
            self._write_chunk(entries[first : first + _CHUNK_MESSAGES])

    def _write_chunk(self, entries: Sequence[tuple[int, str, bytes]]) -> None:
        """Do what rosbags does for each message of an MCAP chunk, in a fifth of the time."""
        writer: Any = self._writer
        storage, counts = writer.storage, Counter(topic for _, topic, _ in entries)
        channels = {topic: self._connection(topic).id for topic in counts}
        chunk = storage.chunk
        index, put, tell = chunk.msgs, chunk.bio.write, chunk.bio.tell
        for stamp_ns, topic, raw in entries:
            index[channels[topic]].append((stamp_ns, tell()))
            size = _MESSAGE.size - _RECORD_HEAD + len(raw)
            put(_MESSAGE.pack(_MESSAGE_OPCODE, size, channels[topic], 0, stamp_ns, stamp_ns) + raw)
        for topic, count in counts.items():
            storage.channel_stats[channels[topic]] += count
            writer.counts[channels[topic]] += count
        first_ns, last_ns = entries[0][0], entries[-1][0]
        for each in (storage, chunk):
            each.message_start_time = min(each.message_start_time, first_ns)
            each.message_end_time = max(each.message_end_time, last_ns)
        writer.min_timestamp = min(writer.min_timestamp, first_ns)
        writer.max_timestamp = max(writer.max_timestamp, last_ns)
        storage.close_chunk()

    def finish(self) -> None:
        with self._cleanup, _as_os_error():
            self._writer.close()


class RunBag(BagWriter):
    """A run's bag, timed in simulated time and opened by the scenario."""

    def __init__(self, path: Path, scenario: Scenario, storage: str, namespace: str) -> None:
        super().__init__(path, storage, namespace)
        self._timeline, self._frames = scenario.timeline, 0
        self.write(topics.SCENARIO, 0, messages.encode_text(to_yaml(scenario)))
        self.flush_if_due()

    def write_step(self, stamp_ns: int, step_messages: Mapping[str, bytes]) -> None:
        self.write(topics.CLOCK, stamp_ns, messages.encode_clock(stamp_ns))
        for topic, raw in step_messages.items():
            self.write(topic, stamp_ns, raw)

    def write_frames(self, frames: Frames, wiring: Wiring) -> None:
        steps = np.rint(frames.truth["time_s"] / self._timeline.step_s).astype(int)
        stamps_ns = (steps * self._timeline.step_ns).tolist()
        encoded = wiring.encode_frames(stamps_ns, frames)
        for stamp_ns, *raws in zip(stamps_ns, *encoded.values(), strict=True):
            self.write_step(stamp_ns, dict(zip(encoded, raws, strict=True)))
            # By count and not by the clock, so that a repeated run gives the same bytes.
            self._frames += 1
            if self._frames % _FLUSH_FRAMES == 0:
                self.flush()

    def close(self, step: int, summary_json: str) -> None:
        self.write(
            topics.SUMMARY, step * self._timeline.step_ns, messages.encode_text(summary_json)
        )
        self.finish()
