"""A bag's topics under our names, and its messages gathered into steps."""

import heapq
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from att_dynamics.core.hints import suggestion
from att_sim.errors import InputError
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.storage import Bag, open_storage
from att_sim.recording.bags.writer import BAG_FORMAT, FORMAT_KEY, IMPORTED_KEY
from att_sim.scenario.document import Document, parse
from att_sim.scenario.loader import validate
from att_sim.scenario.schema import Scenario

TopicMap = Mapping[str, str] | Sequence[str]
Step = tuple[int, dict[str, bytes]]

ATTITUDE_TOPICS = ("truth/imu", "imu/data")

# An outside recorder files messages as they arrive, so topics may be this many steps apart.
_MAX_SKEW_STEPS = 1000
_MAX_SKEW_NS = 2 * 10**9
# A bag's only topic of such a type is taken for ours, whatever its name.
_BY_TYPE = ("imu/data", "joint_states", "imu/mag")


class NamedBag:
    """`names` gives the bag's topic for each of ours that it has."""

    def __init__(self, bag: Bag, topic_map: TopicMap) -> None:
        self.bag, given = bag, _checked_map(bag, topic_map)
        self.names = _by_name(bag, set(given.values())) | given
        for ours in _BY_TYPE:
            alike = [name for name, held in bag.topics.items() if held.type == topics.TYPES[ours]]
            if ours not in self.names and len(alike) == 1 and alike[0] not in self.names.values():
                self.names[ours] = alike[0]
        leads = [name for name in (*ATTITUDE_TOPICS, "joint_states") if name in self.names]
        if not leads:
            raise InputError(
                f"{bag.path}: has no attitude to use. It holds {bag.listing()}. It needs a "
                f"{topics.IMU} as imu/data, or a {topics.JOINTS} as joint_states. "
                "For other names, add --topic imu/data=YOURS."
            )
        self.lead_topic = leads[0]

    def document(self) -> Document | None:
        """Return the bag's last scenario, which has any faults that were injected."""
        text = self.text(topics.SCENARIO)
        return None if text is None else parse(text, f"{self.bag.path} (scenario)")

    def scenario(self) -> Scenario | None:
        """Return it checked, with a user's law known by name only."""
        document = self.document()
        return validate(document, plugins=False) if document else None

    def text(self, topic: str) -> str | None:
        texts = [messages.decode_text(raw) for _, _, raw in self.messages({topic})]
        return texts[-1] if texts else None

    def messages(self, wanted: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        ours = {self.names[name]: name for name in wanted if name in self.names}
        for topic, time_ns, raw in self.bag.messages(ours):
            if len(raw) >= messages.STAMP.stop or topics.TYPES[ours[topic]] == topics.STRING:
                yield ours[topic], time_ns, raw

    def has_steps_of(self, scenario: Scenario) -> bool:
        """Tell whether the attitude is stamped with this scenario's steps."""
        if IMPORTED_KEY in self.bag.custom or self.lead_topic not in ATTITUDE_TOPICS:
            return False
        first = (raw for _, _, raw in self.messages({self.lead_topic}))
        places = [
            divmod(messages.stamp_of(raw), scenario.timeline.step_ns) for raw in islice(first, 10)
        ]
        return all(step <= scenario.timeline.last_step and not rest for step, rest in places)

    def steps(self, wanted: Collection[str], step_ns: int) -> Iterator[Step]:
        """Yield each step's number, in order, with its messages."""
        pending: dict[int, dict[str, bytes]] = {}
        for name, _, raw in self.messages(wanted):
            pending.setdefault(messages.stamp_of(raw) // step_ns, {}).setdefault(name, raw)
            if len(pending) > 2 * _MAX_SKEW_STEPS:
                for step in sorted(pending)[:_MAX_SKEW_STEPS]:
                    yield step, pending.pop(step)
        yield from sorted(pending.items())

    def samples(self, wanted: Collection[str], lead: str) -> Iterator[Step]:
        """Yield the nanoseconds since the first `lead` message, with what is new up to each one.

        Time is the header's stamp, or the time of recording where that is zero or of another clock.
        """
        first_ns, last_ns, new = None, -1, dict[str, bytes]()
        for time_ns, _, _, name, raw in self.by_time({*wanted, lead}, lead):
            new[name] = raw
            if name == lead and time_ns > last_ns:
                first_ns, last_ns = time_ns if first_ns is None else first_ns, time_ns
                yield time_ns - first_ns, new
                new = {}

    def by_time(self, wanted: set[str], lead: str) -> Iterator[tuple[int, bool, int, str, bytes]]:
        waiting: list[tuple[int, bool, int, str, bytes]] = []
        _, recorded_ns, raw = next(self.messages({lead}), ("", 0, bytes(messages.STAMP.stop)))
        stamps = {messages.stamp_of(raw) for _, _, raw in islice(self.messages({lead}), 3)}
        lag_ns = recorded_ns - messages.stamp_of(raw) if stamps != {0} else 0
        for count, (name, recorded_ns, raw) in enumerate(self.messages(wanted)):
            time_ns = messages.stamp_of(raw) if stamps != {0} else recorded_ns
            if name == lead:
                lag_ns = recorded_ns - time_ns
            elif abs(recorded_ns - lag_ns - time_ns) > _MAX_SKEW_NS:
                time_ns = recorded_ns - lag_ns
            heapq.heappush(waiting, (time_ns, name == lead, count, name, raw))
            if len(waiting) > 4 * _MAX_SKEW_STEPS:
                yield heapq.heappop(waiting)
        yield from sorted(waiting)


def _checked_map(bag: Bag, topic_map: TopicMap) -> dict[str, str]:
    texts = [topic_map] if isinstance(topic_map, str) else topic_map
    pairs = (
        topic_map.items()
        if isinstance(topic_map, Mapping)
        else (t.partition("=")[::2] for t in texts)
    )
    checked = {}
    for ours, theirs in pairs:
        ours = ours.strip("/: ")
        if ours not in topics.TYPES or not theirs:
            fix = suggestion(ours, [topic.name for topic in topics.STEP_TOPICS])
            raise InputError(f'--topic "{ours}": write OURS=YOURS with a topic of ours. {fix}')
        found = [name for name in bag.topics if name.strip("/") == theirs.strip("/ ")]
        if not found or bag.topics[found[0]].type != topics.TYPES[ours]:
            raise InputError(
                f"--topic {ours}: {bag.path} has no {theirs} of type {topics.TYPES[ours]}. "
                f"It holds {bag.listing()}."
            )
        checked[ours] = found[0]
    return checked


def _by_name(bag: Bag, chosen: set[str]) -> dict[str, str]:
    """Match our names within the one namespace that has most of them, or a chosen topic."""
    spaces: dict[str, dict[str, str]] = {}
    for name, held in bag.topics.items():
        full = "/" + name.lstrip("/")
        matches = [
            o for o, kind in topics.TYPES.items() if kind == held.type and full.endswith(f"/{o}")
        ]
        if matches:
            ours = max(matches, key=len)
            spaces.setdefault(full.removesuffix(ours), {})[ours] = name
    flown = {space: names for space, names in spaces.items() if names.keys() & set(ATTITUDE_TOPICS)}
    preferred = [names for names in spaces.values() if chosen & set(names.values())]
    if len(flown) > 1 and not preferred:
        raise InputError(
            f"{bag.path}: holds a craft in each of {', '.join(sorted(flown))}. "
            f"Choose one, as with --topic imu/data={min(flown)}imu/data."
        )
    best = max(preferred or flown.values() or spaces.values(), key=len, default={})
    return {ours: name for ours, name in best.items() if name not in chosen}


@contextmanager
def open_bag(path: str | os.PathLike[str], topic_map: TopicMap = ()) -> Iterator[NamedBag]:
    with open_storage(Path(os.path.expanduser(path))) as bag:
        if (stated := str(bag.custom.get(FORMAT_KEY, BAG_FORMAT))) != str(BAG_FORMAT):
            raise InputError(
                f"{bag.path}: has format {stated}, and this att_sim reads {BAG_FORMAT}. "
                "Upgrade att_sim."
            )
        yield NamedBag(bag, topic_map)
