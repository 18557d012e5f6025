"""Writes a run's rosbag."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Final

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

from att_sim.bags import messages, topics
from att_sim.bags.paths import uri_safe
from att_sim.bags.wiring import Wiring
from att_sim.engine.frames import Frames
from att_sim.scenario.schema import Scenario
from att_sim.scenario.writing import to_yaml

BAG_FORMAT = 1
FORMAT_KEY = "att_sim_format"
STORAGES = {"mcap": StoragePlugin.MCAP, "sqlite3": StoragePlugin.SQLITE3}

_METADATA_VERSION: Final = 8  # Humble cannot parse 9
_UNSET = QosTime(0, 0)


def _qos(latched: bool) -> Qos:
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=1 if latched else 10,
        reliability=QosReliability.RELIABLE,
        durability=QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE,
        deadline=_UNSET,
        lifespan=_UNSET,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=_UNSET,
        avoid_ros_namespace_conventions=False,
    )


class BagWriter:
    """A bag with its message definitions, timed in simulated time and opened by the scenario."""

    def __init__(self, path: Path, scenario: Scenario, storage: str, namespace: str) -> None:
        self._namespace = namespace
        self._timeline = scenario.timeline
        self._connections: dict[str, Connection] = {}
        self._cleanup = ExitStack()
        path = self._cleanup.enter_context(uri_safe(path.parent)) / path.name
        self._writer = Writer(path, version=_METADATA_VERSION, storage_plugin=STORAGES[storage])
        self._writer.set_custom_data(FORMAT_KEY, str(BAG_FORMAT))
        if storage == "mcap":
            self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        self._writer.open()
        self.write(topics.SCENARIO, 0, messages.encode_text(to_yaml(scenario)))

    def write(self, topic: str, stamp_ns: int, raw: bytes) -> None:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topics.full_name(topic, self._namespace),
                topics.TYPES[topic],
                typestore=messages.TYPESTORE,
                offered_qos_profiles=[_qos(latched=topic in (topics.SCENARIO, topics.SUMMARY))],
            )
        self._writer.write(self._connections[topic], stamp_ns, raw)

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

    def close(self, step: int, summary_json: str) -> None:
        self.write(
            topics.SUMMARY, step * self._timeline.step_ns, messages.encode_text(summary_json)
        )
        with self._cleanup:
            self._writer.close()
