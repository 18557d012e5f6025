"""ROS messages as CDR bytes: the type store, stamps, and the messages that carry no signal."""

import struct
import sys
from collections.abc import Sequence
from typing import Any

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore

from att_dynamics.core.events import Ending, Event

# These types are the same on the wire from Humble on.
TYPESTORE = get_typestore(Stores.ROS2_JAZZY)
OK, WARN, ERROR = range(3)

STAMP = slice(4, 12)
"""Where the stamp is in a message that starts with one, after CDR's own header."""

_STAMPS = (struct.Struct(">iI"), struct.Struct("<iI"))


class MessageError(ValueError):
    """A message that cannot be used."""


class AbsentPartError(MessageError):
    """An IMU message that says that it lacks a part which we need."""

    def __init__(self, topic: str, part: str) -> None:
        fix = ""
        if part == "orientation" and topic == "imu/data":
            fix = ". Add `estimator: {}` with a Sun sensor and magnetometer, and send imu/data_raw"
        super().__init__(f"{topic} has no {part}: its {part}_covariance starts with -1{fix}")


def make(type_name: str, *fields: Any) -> Any:
    return TYPESTORE.types[type_name](*fields)


def serialize(message: Any) -> bytes:
    return bytes(TYPESTORE.serialize_cdr(message, message.__msgtype__))


def deserialize(raw: bytes, type_name: str) -> Any:
    try:
        return TYPESTORE.deserialize_cdr(raw, type_name)
    except (SerdeError, AssertionError, struct.error, ValueError, IndexError):
        raise MessageError(f"a message is not a whole {type_name}") from None


def stamp_of(raw: bytes) -> int:
    """Return the stamp, in nanoseconds, of a message that starts with one."""
    seconds, nanoseconds = _STAMPS[raw[1] & 1].unpack_from(raw, STAMP.start)
    return int(seconds * 10**9 + nanoseconds)


def stamp_bytes(stamp_ns: int) -> bytes:
    return _STAMPS[sys.byteorder == "little"].pack(*divmod(stamp_ns, 10**9))


def restamped(raw: bytes, stamp_ns: int) -> bytes:
    stamp = _STAMPS[raw[1] & 1].pack(*divmod(stamp_ns, 10**9))
    return raw[: STAMP.start] + stamp + raw[STAMP.stop :]


def header(stamp_ns: int, frame: str = "") -> Any:
    stamp = make("builtin_interfaces/msg/Time", *divmod(stamp_ns, 10**9))
    return make("std_msgs/msg/Header", stamp, frame)


_CLOCK = serialize(make("rosgraph_msgs/msg/Clock", header(0).stamp))


def encode_clock(stamp_ns: int) -> bytes:
    return restamped(_CLOCK, stamp_ns)


def encode_text(text: str) -> bytes:
    return serialize(make("std_msgs/msg/String", text))


def decode_text(raw: bytes) -> str:
    return str(deserialize(raw, "std_msgs/msg/String").data)


def status(level: int, name: str, text: str, hardware_id: str = "", **values: object) -> Any:
    pairs = [make("diagnostic_msgs/msg/KeyValue", key, str(value)) for key, value in values.items()]
    return make("diagnostic_msgs/msg/DiagnosticStatus", level, name, text, hardware_id, pairs)


def encode_statuses(stamp_ns: int, statuses: list[Any]) -> bytes:
    return serialize(make("diagnostic_msgs/msg/DiagnosticArray", header(stamp_ns), statuses))


def decode_statuses(raw: bytes) -> list[tuple[Any, str, dict[str, Any]]]:
    """Return the name, message and values of each status."""
    return [
        (entry.name, entry.message, {pair.key: pair.value for pair in entry.values})
        for entry in deserialize(raw, "diagnostic_msgs/msg/DiagnosticArray").status
    ]


def encode_events(stamp_ns: int, events: Sequence[Event], ending: Ending | None = None) -> bytes:
    statuses = [status(WARN, event.type, event.detail, time_s=event.time_s) for event in events]
    if ending:
        level = OK if ending.status == "completed" else ERROR
        values: dict[str, Any] = {"status": ending.status, "step": ending.step}
        if ending.missed_deadlines is not None:
            values["missed_deadlines"] = ending.missed_deadlines
        statuses.append(status(level, "end", ending.reason, **values))
    return encode_statuses(stamp_ns, statuses)


def decode_events(raw: bytes) -> tuple[list[Event], Ending | None]:
    events, ending = [], None
    for name, text, values in decode_statuses(raw):
        if name == "end":
            missed = int(values["missed_deadlines"]) if "missed_deadlines" in values else None
            ending = Ending(values["status"], int(values["step"]), text, missed)
        else:
            events.append(Event(float(values["time_s"]), name, text))
    return events, ending
