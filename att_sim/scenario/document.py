"""YAML as plain data that remembers where each key came from.

Scalars stay text, and the schema decides what they mean. That is how `1e-3` is a number and
`123E5` a name, whichever YAML version their author had in mind.
"""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import ruamel.yaml
import yaml

from att_dynamics.core.schema import KeyPath
from att_sim.errors import InputError

MAX_BYTES = 1_000_000
MAX_VALUES = 200_000
MAX_DEPTH = 20

_MAX_SLOW_LETTERS = 30_000
_NULLS = ("", "~", "null", "Null", "NULL")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and web pages put in place of a space or a minus sign.
_LOOKALIKES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2212": "-"})


@dataclass
class Document:
    """`places` is by the keys as written, and `origins` leads to those from the schema's own."""

    data: Any
    source: str
    places: dict[KeyPath, str] = field(default_factory=dict)
    origins: dict[KeyPath, KeyPath] = field(default_factory=dict)
    blanks: list[KeyPath] = field(default_factory=list)
    file: Path | None = None

    def message(self, path: KeyPath, text: str) -> str:
        """Return `file:line key: text`, with the line of the nearest enclosing key that has one."""
        written = self.as_written(path)
        place = next((self.places[k] for k in _prefixes(written) if k in self.places), self.source)
        if written and (key := _last_key(path)) != _last_key(written):
            text = f"as {key}, {text}"
        return f"{place} {dotted(written)}: {text}" if written else f"{place}: {text}"

    def as_written(self, path: KeyPath) -> KeyPath:
        start = next((each for each in _prefixes(path) if each in self.origins), ())
        return (*self.origins.get(start, ()), *path[len(start) :])


def _prefixes(path: KeyPath) -> Iterator[KeyPath]:
    return (path[:length] for length in range(len(path), -1, -1))


def _last_key(path: KeyPath) -> str:
    return next((part for part in reversed(path) if isinstance(part, str)), "")


def dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))


def encoding_of(start: bytes) -> str:
    return next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), "utf-8-sig")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read: {cause}. Check the path.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(
            f"{path}: is over {MAX_BYTES} bytes, too large for a scenario or an orbit."
        )
    try:
        return raw.decode(encoding_of(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}:{line}: is not UTF-8 text. Save the file as UTF-8.") from None


def parse(text: str, source: str, *, with_lines: bool = True) -> Document:
    """libyaml is fast but knows YAML 1.1 only, so ruamel.yaml gets what it cannot read."""
    text = text.translate(_LOOKALIKES)
    try:
        try:
            loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
            return _Builder(yaml.parse(text, loader), source, with_lines).build()
        except (yaml.YAMLError, UnicodeError):
            if len(text) > _MAX_SLOW_LETTERS:
                raise
        events = ruamel.yaml.YAML(typ="safe", pure=True).parse(text)
        return _Builder(events, source, with_lines).build()
    except (yaml.MarkedYAMLError, ruamel.yaml.error.MarkedYAMLError) as error:
        mark = error.problem_mark or error.context_mark
        place = f"{source}:{mark.line + 1}" if with_lines and mark else source
        cause = " ".join(filter(None, (error.context, error.problem)))
        if "nesting depth" in cause:
            raise InputError(f"{place}: {limit_passed('levels')}") from None
        fix = "Indent with spaces, not tabs" if "'\\t'" in cause else "Check brackets and indenting"
        raise InputError(f"{place}: not valid YAML: {cause}. {fix}.") from None
    except InputError:
        raise
    except (yaml.YAMLError, ruamel.yaml.error.YAMLError, ValueError, AssertionError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{source}: not valid YAML: {cause}. Save it as UTF-8 text.") from None


def limit_passed(what: str) -> str:
    if what == "levels":
        return f"exceeds {MAX_DEPTH} levels of nesting. Check its brackets, indenting and aliases."
    return f"exceeds {MAX_VALUES} values, with aliases expanded. Shorten its lists."


class _Builder:
    """Makes plain data of a parser's events as they come, so a limit is met before the end."""

    def __init__(self, events: Iterator[Any], source: str, with_lines: bool) -> None:
        self._document, self._with_lines = Document(None, source), with_lines
        self._events = events
        self._anchored: dict[str, list[Any]] = {}
        self._recordings: list[list[Any]] = []
        self._values = 0

    def build(self) -> Document:
        _, start = next(self._events), next(self._events)
        if _kind(start) == "DocumentStartEvent":
            self._document.data = self._value(next(self._events), (), -1)
            _, after = next(self._events), next(self._events)
            if _kind(after) != "StreamEndEvent":
                raise self._invalid(after, "a second document starts here. Keep one")
        return self._document

    def _next(self) -> Any:
        event = next(self._events)
        for recording in self._recordings:
            recording.append(event)
        return event

    def _place(self, event: Any) -> str:
        source = self._document.source
        return f"{source}:{event.start_mark.line + 1}" if self._with_lines else source

    def _invalid(self, event: Any, text: str) -> InputError:
        return InputError(f"{self._place(event)}: not valid YAML: {text}.")

    def _value(self, event: Any, path: KeyPath, known_line: int, is_key: bool = False) -> Any:
        """A value on the `known_line` of the key or list that holds it needs no place."""
        if not event.anchor:
            return self._content(event, path, known_line, is_key)
        if _kind(event) != "AliasEvent":
            self._recordings.append(recording := [event])
            value = self._content(event, path, known_line, is_key)
            self._anchored[event.anchor] = recording
            self._recordings.pop()
            return value
        if event.anchor not in self._anchored:
            raise self._invalid(event, f"no whole &{event.anchor} comes before *{event.anchor}")
        outer = self._events, self._recordings
        self._events, self._recordings = iter(self._anchored[event.anchor]), []
        value = self._content(next(self._events), path, known_line, is_key)
        self._events, self._recordings = outer
        return value

    def _content(self, event: Any, path: KeyPath, known_line: int, is_key: bool) -> Any:
        document, kind, line = self._document, _kind(event), event.start_mark.line
        self._values += not is_key
        if line != known_line:
            document.places.setdefault(path, self._place(event))
        if self._values > MAX_VALUES or len(path) > MAX_DEPTH:
            text = limit_passed("values" if self._values > MAX_VALUES else "levels")
            raise InputError(document.message(path[:1], text))
        if kind == "ScalarEvent":
            is_plain = event.implicit[0]
            if is_plain and not (event.value or is_key):
                document.blanks.append(path)
            is_null = event.value in _NULLS if is_plain else str(event.tag).endswith(":null")
            return None if is_null and not is_key else event.value
        if kind == "SequenceStartEvent":
            items: list[Any] = []
            while _kind(item := self._next()) != "SequenceEndEvent":
                items.append(self._value(item, (*path, len(items)), line))
            return items
        mapping: dict[str, Any] = {}
        while _kind(item := self._next()) != "MappingEndEvent":
            key = self._value(item, (*path, "[...]"), line := item.start_mark.line, is_key=True)
            key = key if isinstance(key, str) else "[...]"
            document.places[(*path, key)] = self._place(item)
            if key in mapping:
                raise InputError(document.message((*path, key), "is given twice. Keep one."))
            mapping[key] = self._value(self._next(), (*path, key), line)
        return _merged(mapping)


def _kind(event: Any) -> str:
    return type(event).__name__


def _merged(mapping: dict[str, Any]) -> dict[str, Any]:
    """Apply YAML's merge key, with which several wheels can share one description."""
    shared = mapping.get("<<")
    parents: list[Any] = shared if isinstance(shared, list) else [shared]
    if not all(isinstance(parent, dict) for parent in parents):
        return mapping
    del mapping["<<"]
    for parent in parents:
        mapping = parent | mapping
    return mapping
