"""Any rosbag2 bag as topics and raw messages: split, compressed, cut off or without metadata."""

import re
import shutil
import sqlite3
import struct
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import zstandard
from rosbags.rosbag2 import Reader, ReaderError
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from att_sim.errors import InputError

_MCAP, _SQLITE, _ZSTD = b"\x89MCAP", b"SQLite format 3", b"\x28\xb5\x2f\xfd"
_FIX = "Name a run's folder, a bag's folder, or an .mcap or .db3 file."

Message = tuple[str, int, bytes]
"""Topic, the time at which it was recorded, and its CDR bytes."""


class Held(NamedTuple):
    type: str
    messages: int


class _File(Protocol):
    topics: dict[str, Held]
    is_whole: bool

    def messages(self, names: Collection[str]) -> Iterator[Message]: ...


class _IndexedMcap:
    is_whole = True

    def __init__(self, reader: Reader) -> None:
        self._reader, counts = reader, Counter[str]()
        for link in reader.connections:
            counts[link.topic] += link.msgcount
        self.topics = {
            link.topic: Held(link.msgtype, counts[link.topic]) for link in reader.connections
        }

    def messages(self, names: Collection[str]) -> Iterator[Message]:
        links = [link for link in self._reader.connections if link.topic in names]
        # With no connections the reader would give every message.
        for link, time_ns, raw in self._reader.messages(links) if links else ():
            yield link.topic, time_ns, bytes(raw)


class _StreamedMcap:
    """Read from the front, up to where it breaks off."""

    def __init__(self, path: Path) -> None:
        self._path, self._types, self.is_whole = path, dict[str, str](), True
        counts = Counter(topic for topic, _, _ in self.messages(None))
        self.topics = {name: Held(kind, counts[name]) for name, kind in self._types.items()}

    def messages(self, names: Collection[str] | None) -> Iterator[Message]:
        from mcap import records
        from mcap.exceptions import McapError
        from mcap.stream_reader import StreamReader

        schemas, topics = dict[int, str](), dict[int, str]()
        with self._path.open("rb") as file:
            try:
                for record in StreamReader(file).records:
                    if isinstance(record, records.Message):
                        if names is None or topics[record.channel_id] in names:
                            yield topics[record.channel_id], record.log_time, record.data
                    elif isinstance(record, records.Schema):
                        schemas[record.id] = record.name
                    elif isinstance(record, records.Channel):
                        topics[record.id] = record.topic
                        self._types[record.topic] = schemas.get(record.schema_id, "unknown")
            except (
                McapError,
                struct.error,
                zstandard.ZstdError,
                KeyError,
                ValueError,
                RuntimeError,
            ):
                self.is_whole = False


class _Sqlite:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database, self.is_whole = database, True
        rows = database.execute("SELECT id, name, type FROM topics").fetchall()
        self._names = {number: name for number, name, _ in rows}
        counts = Counter(name for name, _, _ in self._rows("topic_id, 0, 0", self._names.values()))
        self.topics = {name: Held(kind, counts[name]) for _, name, kind in rows}

    def messages(self, names: Collection[str]) -> Iterator[Message]:
        return self._rows("topic_id, timestamp, data", names)

    def _rows(self, columns: str, names: Collection[str]) -> Iterator[Message]:
        numbers = ", ".join(str(number) for number, name in self._names.items() if name in names)
        query = f"SELECT {columns} FROM messages WHERE topic_id IN ({numbers}) ORDER BY id"
        try:
            for number, time_ns, raw in self._database.execute(query):
                yield self._names[number], time_ns, raw
        except sqlite3.DatabaseError:
            self.is_whole = False


class Bag:
    """Its files in order. `custom` is the metadata's `custom_data`."""

    def __init__(
        self, path: Path, files: list[_File], custom: dict[str, Any], lacks_files: bool
    ) -> None:
        self.path, self.custom, self._files, self._lacks_files = path, custom, files, lacks_files
        self.topics: dict[str, Held] = {}
        for name, held in (
            item for file in files for item in file.topics.items() if item[1].messages
        ):
            self.topics[name] = Held(
                held.type, held.messages + self.topics.get(name, Held("", 0)).messages
            )

    @property
    def is_whole(self) -> bool:
        return not self._lacks_files and all(file.is_whole for file in self._files)

    def messages(self, names: Collection[str]) -> Iterator[Message]:
        for file in self._files:
            for topic, time_ns, raw in file.messages(names):
                if raw[:4] == _ZSTD:
                    raw = zstandard.ZstdDecompressor().decompressobj().decompress(raw)
                yield topic, time_ns, raw

    def listing(self) -> str:
        items = [
            f"{name} ({held.type}, {held.messages} messages)" for name, held in self.topics.items()
        ]
        return ", ".join(items) or "no messages"


@contextmanager
def open_storage(path: Path) -> Iterator[Bag]:
    """Open a bag folder, one of its files, or the output folder of a run. Nothing is changed."""
    if (path / "bag").is_dir():
        path = path / "bag"
    if not path.exists():
        raise InputError(f"{path}: there is no such bag. {_FIX}")
    paths, metadata = [path], {}
    if path.is_dir():
        metadata = _metadata(path)
        paths = [each for each in path.iterdir() if re.search(r"\.(mcap|db3)(\.zstd)?$", each.name)]
        # While rosbag2 compresses a file, both forms exist.
        paths = sorted(
            (p for p in paths if p.suffix != ".zstd" or p.with_suffix("") not in paths),
            key=_in_order,
        )
    with ExitStack() as stack:
        files, cause = list[_File](), "it has no .mcap or .db3 file"
        for each in paths:
            try:
                files.append(_open_file(each, stack))
            except (OSError, sqlite3.Error, ValueError, zstandard.ZstdError) as error:
                cause = str(error).rstrip(".")
        if not files:
            raise InputError(f"{path}: cannot be read as a rosbag: {cause}. {_FIX}")
        expected = max(len(paths), len(metadata.get("relative_file_paths") or ()))
        yield Bag(path, files, metadata.get("custom_data") or {}, len(files) < expected)


def _metadata(folder: Path) -> dict[str, Any]:
    """The files describe themselves, so metadata that is absent or broken does no harm."""
    with suppress(OSError, YAMLError, KeyError, TypeError, ValueError):
        return dict(YAML(typ="safe").load(folder / "metadata.yaml")["rosbag2_bagfile_information"])
    return {}


def _in_order(path: Path) -> list[Any]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name)]


def _open_file(path: Path, stack: ExitStack) -> _File:
    def scratch(name: str) -> Path:
        return Path(stack.enter_context(tempfile.TemporaryDirectory()), name)

    with path.open("rb") as file:
        start = file.read(len(_SQLITE))
        if start.startswith(_ZSTD):
            file.seek(0)
            with (plain := scratch(path.stem)).open("wb") as out:
                zstandard.ZstdDecompressor().copy_stream(file, out)
            return _open_file(plain, stack)
    if start.startswith(_MCAP):
        try:
            return _IndexedMcap(stack.enter_context(Reader(path)))
        except (ReaderError, struct.error, YAMLError, KeyError, ValueError, OSError):
            return _StreamedMcap(path)
    if start != _SQLITE:
        raise ValueError(f"{path.name} is neither MCAP nor SQLite")
    address = f"{path.resolve().as_uri()}?immutable=1"
    if logs := [end for end in ("-journal", "-wal") if Path(f"{path}{end}").exists()]:
        # Recovering from a killed writer changes the files, so it is done on a copy.
        copy = scratch("copy.db3")
        for end in ("", *logs):
            shutil.copyfile(f"{path}{end}", f"{copy}{end}")
        address = copy.as_uri()
    return _Sqlite(stack.enter_context(closing(sqlite3.connect(address, uri=True))))
