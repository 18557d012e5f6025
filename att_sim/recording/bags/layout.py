"""Converts between signals and our own messages by copying bytes.

For one spacecraft each topic's message always has the same length, with its numbers in the same
places. Those places are found once, by passing marked values through the `Codec`. Copying is
several times faster than building message objects, and on the ROS engine that sets the pace.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from att_dynamics.core.records import Array, Table
from att_dynamics.signals import Measured
from att_sim.engine.frames import Frames
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.codec import Codec
from att_sim.recording.bags.topics import SIGNAL_OF_BLOCK, Topic

_DOUBLE = 8


class Layout:
    """Where one topic's numbers are, in its message and in its signal's record."""

    def __init__(self, topic: Topic, codec: Codec) -> None:
        self.signal = SIGNAL_OF_BLOCK[topic.source]
        probe = Frames.empty(1)
        marks = getattr(probe, self.signal).view(np.float64)
        marks[:] = np.pi + np.arange(len(marks))
        self._message = bytearray(codec.encode(topic, 0, probe.at(0)))
        # Pairs of slices, in the message and in the record.
        self._runs: list[tuple[slice, slice]] = []
        for index, mark in enumerate(marks):
            if (start := self._message.find(mark.tobytes())) >= 0:
                self._add_run(start, index * _DOUBLE)
        first = min((place.start for place, _ in self._runs), default=len(self._message))
        self._opening = slice(messages.STAMP.stop, first)
        # Only this covariance changes from step to step. It follows the quaternion.
        self._covariances: Callable[[Table], Array] | None = None
        if topic.type == topics.IMU and (topic.source == "estimator" or topic.field == "raw"):
            self._covariances = partial(codec.attitude_covariances, topic)
            self._covariance_place = slice(first + 4 * _DOUBLE, first + 13 * _DOUBLE)

    def _add_run(self, in_message: int, in_record: int) -> None:
        message_start, record_start = in_message, in_record
        if self._runs and [part.stop for part in self._runs[-1]] == [in_message, in_record]:
            message_start, record_start = (part.start for part in self._runs.pop())
        self._runs.append(
            (slice(message_start, in_message + _DOUBLE), slice(record_start, in_record + _DOUBLE))
        )

    def encode(self, stamp: bytes, record: memoryview) -> bytes:
        message = self._message
        message[messages.STAMP] = stamp
        for in_message, in_record in self._runs:
            message[in_message] = record[in_record]
        if self._covariances:
            measured = np.frombuffer(record, Measured.dtype)
            message[self._covariance_place] = self._covariances(measured).tobytes()
        return bytes(message)

    def encode_rows(self, stamps: list[bytes], table: Table) -> list[bytes]:
        records = table.view(np.uint8).reshape(len(table), table.itemsize)
        rows = np.tile(np.frombuffer(self._message, np.uint8), (len(table), 1))
        rows[:, messages.STAMP] = np.frombuffer(b"".join(stamps), np.uint8).reshape(-1, _DOUBLE)
        for in_message, in_record in self._runs:
            rows[:, in_message] = records[:, in_record]
        if self._covariances:
            rows[:, self._covariance_place] = self._covariances(table).view(np.uint8)
        return [row.tobytes() for row in rows]

    def decode(self, raw: bytes, record: memoryview) -> bool:
        """Copy the numbers if the message is laid out as ours are. Return whether it was."""
        ours = self._message
        if len(raw) != len(ours) or raw[1] != ours[1] or raw[self._opening] != ours[self._opening]:
            return False
        for in_message, in_record in self._runs:
            record[in_record] = raw[in_message]
        return True
