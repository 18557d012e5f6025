"""Reads the bag of a run."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rosbags.rosbag2 import Reader, ReaderError
from ruamel.yaml import YAML

from att_sim.bags import messages, topics
from att_sim.bags.paths import uri_safe
from att_sim.bags.writer import BAG_FORMAT, FORMAT_KEY
from att_sim.errors import InputError
from att_sim.scenario.document import parse
from att_sim.scenario.loading import validate

_NEEDED = ("truth/imu", "truth/joint_states")


class RunBag:
    """An open bag, with topics named relative to the namespace that the run had."""

    def __init__(self, reader: Reader, path: Path) -> None:
        self._reader = reader
        held = {link.topic: link.msgtype for link in reader.connections if link.msgcount}
        for name in held:
            namespace, _, leaf = name.rpartition("/")
            self._names = {
                topics.full_name(topic, namespace): topic
                for topic, type_name in topics.TYPES.items()
                if held.get(topics.full_name(topic, namespace)) == type_name
            }
            if leaf == topics.SCENARIO and {leaf, *_NEEDED} <= set(self._names.values()):
                break
        else:
            listing = ", ".join(f"{name} ({kind})" for name, kind in held.items()) or "no messages"
            raise InputError(
                f"{path}: is not the bag of a run. It holds {listing}. "
                f"It needs {topics.SCENARIO}, {' and '.join(_NEEDED)} in one namespace."
            )
        self.scenario = validate(parse(self.text(topics.SCENARIO) or "", f"{path} (scenario)"))

    def text(self, topic: str) -> str | None:
        return next((messages.decode_text(raw) for _, raw in self.messages({topic})), None)

    def messages(self, wanted: set[str]) -> Iterator[tuple[str, bytes]]:
        links = [link for link in self._reader.connections if self._names.get(link.topic) in wanted]
        # With no connections the reader would give every message.
        for link, _, raw in self._reader.messages(links) if links else ():
            yield self._names[link.topic], bytes(raw)


@contextmanager
def open_bag(path: Path) -> Iterator[RunBag]:
    """Open a bag folder, one of its files, or the output folder of a run."""
    if (path / "bag").is_dir():
        path = path / "bag"
    if not path.exists():
        raise InputError(f"{path}: there is no such bag. Name a run's folder, or the bag in it.")
    with ExitStack() as stack:
        try:
            reader = stack.enter_context(Reader(stack.enter_context(uri_safe(path))))
        except (ReaderError, OSError) as error:
            raise InputError(
                f"{path}: cannot be read as a rosbag: {str(error).rstrip('.')}. "
                "Name a run's folder, or the bag in it."
            ) from None
        _check_format(path)
        yield RunBag(reader, path)


def _check_format(path: Path) -> None:
    if not path.is_dir():
        return
    metadata = YAML(typ="safe").load(path / "metadata.yaml")["rosbag2_bagfile_information"]
    stated = str((metadata.get("custom_data") or {}).get(FORMAT_KEY, BAG_FORMAT))
    if stated != str(BAG_FORMAT):
        raise InputError(
            f"{path}: has format {stated}, and this att_sim reads {BAG_FORMAT}. Upgrade att_sim."
        )
