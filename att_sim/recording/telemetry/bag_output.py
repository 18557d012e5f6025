"""Series of telemetry as the messages of our standard topics."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from att_dynamics.core.records import Array
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.messages import make
from att_sim.recording.bags.writer import BagWriter
from att_sim.recording.telemetry.quantities import ATTITUDE, Series

_ROWS = 20_000


class _Topic:
    """Fills copies of one message, in which marks show the places of its `width` numbers."""

    def __init__(
        self, name: str, sources: Sequence[Series], width: int, build: Callable[[Array], Any]
    ) -> None:
        self.name, self._sources = name, sources
        marks = np.arange(width, dtype=np.float64) + np.pi
        raw = messages.serialize(build(marks))
        self._template = np.frombuffer(raw, np.uint8)
        self._places = np.concatenate([raw.index(m.tobytes()) + np.arange(8) for m in marks])
        self.time_ns = reduce(np.union1d, [each.time_ns for each in sources])

    def numbers(self, time_ns: NDArray[np.int64]) -> Array:
        """Return the sources side by side, with NaN where one has no sample."""
        parts = []
        for times, values in self._sources:
            rows = np.minimum(np.searchsorted(times, time_ns), len(times) - 1)
            parts.append(np.where((times[rows] == time_ns)[:, None], values[rows], np.nan))
        return np.hstack(parts)

    def between(self, first_ns: int, stop_ns: int) -> Iterator[tuple[int, str, bytes]]:
        start, stop = np.searchsorted(self.time_ns, [first_ns, stop_ns])
        time_ns = self.time_ns[start:stop]
        rows = np.tile(self._template, (len(time_ns), 1))
        stamps = np.column_stack(np.divmod(time_ns, 10**9)).astype(np.int32)
        rows[:, messages.STAMP] = stamps.view(np.uint8)
        rows[:, self._places] = np.ascontiguousarray(self.numbers(time_ns)).view(np.uint8)
        return zip(time_ns.tolist(), itertools.repeat(self.name), map(bytes, rows), strict=False)


class _Imu(_Topic):
    """By REP 145, a part with no sample at a stamp is marked by -1 in its covariance."""

    def __init__(self, series: Mapping[str, Series]) -> None:
        self._has = [name in series for name in (ATTITUDE, "rate")]
        sources = [series[name] for name in (ATTITUDE, "rate") if name in series]
        super().__init__("imu/data", sources, 9, _imu)

    def numbers(self, time_ns: NDArray[np.int64]) -> Array:
        table = np.full((len(time_ns), 7), np.nan)
        table[:, np.repeat(self._has, (4, 3))] = super().numbers(time_ns)
        return np.hstack([np.nan_to_num(table), 0.0 - np.isnan(table[:, [0, 4]])])


def _vector(values: Array, kind: str = "Vector3") -> Any:
    return make(f"geometry_msgs/msg/{kind}", *values.tolist())


def _imu(n: Array) -> Any:
    of_attitude, of_rate, absent = (np.eye(9)[0] * first for first in (n[7], n[8], -1.0))
    orientation, header = _vector(np.roll(n[:4], -1), "Quaternion"), messages.header(0, topics.BODY)
    still = _vector(np.zeros(3))
    return make(
        topics.IMU, header, orientation, of_attitude, _vector(n[4:7]), of_rate, still, absent
    )


def _odometry(n: Array) -> Any:
    level = _vector(np.eye(4)[3], "Quaternion")
    pose = make("geometry_msgs/msg/Pose", _vector(n[:3], "Point"), level)
    twist = make("geometry_msgs/msg/Twist", _vector(n[3:]), _vector(np.zeros(3)))
    return make(
        topics.ODOMETRY,
        messages.header(0, topics.INERTIAL),
        topics.CARRIED,
        make("geometry_msgs/msg/PoseWithCovariance", pose, np.zeros(36)),
        make("geometry_msgs/msg/TwistWithCovariance", twist, np.zeros(36)),
    )


def _topics(series: Mapping[str, Series], wheels: list[str]) -> Iterator[_Topic]:
    body, none, count = messages.header(0, topics.BODY), np.zeros(0), len(wheels)
    builders: dict[str, tuple[str, int, Callable[[Array], Any]]] = {
        "wheel_speed": (
            "joint_states",
            count,
            lambda n: make(topics.JOINTS, body, wheels, np.zeros(count), n, none),
        ),
        "wheel_command": (
            "cmd/joints",
            count,
            lambda n: make(topics.JOINTS, body, wheels, none, none, n),
        ),
        "field": ("imu/mag", 3, lambda n: make(topics.FIELD, body, _vector(n), np.zeros(9))),
        "sun": ("sun", 3, lambda n: make(topics.VECTOR, body, _vector(n))),
        "dipole_command": ("cmd/dipole", 3, lambda n: make(topics.VECTOR, body, _vector(n))),
    }
    for quantity, (name, width, build) in builders.items():
        if quantity in series:
            yield _Topic(name, [series[quantity]], width, build)
    if "position" in series:
        yield _Topic("orbit", [series["position"], series["velocity"]], 6, _odometry)
    if ATTITUDE in series or "rate" in series:
        yield _Imu(series)


def write_series(
    bag: BagWriter, series: Mapping[str, Series], wheels: list[str], tick: Callable[[float], object]
) -> dict[str, int]:
    """Write them in the order of time. Return each topic's count; `tick` is told the share done."""
    found = list(_topics(series, wheels))
    marks = np.unique(np.concatenate([each.time_ns[::_ROWS] for each in found]))
    edges = [*marks.tolist(), max(int(each.time_ns[-1]) for each in found) + 1]
    for done, (first_ns, stop_ns) in enumerate(itertools.pairwise(edges), 1):
        due = [message for each in found for message in each.between(first_ns, stop_ns)]
        bag.write_in_order(sorted(due, key=itemgetter(0)))
        tick(done / len(marks))
    return {each.name: len(each.time_ns) for each in found}
