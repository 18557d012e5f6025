"""YAML as plain data that remembers where each key came from.

Scalars stay text, and the schema decides what they mean. That is how `1e-3` is a number and
`123E5` a name, whichever YAML version their author had in mind.
"""

import codecs
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from att_dynamics.core.schema import KeyPath
from att_sim.errors import InputError

MAX_BYTES = 1_000_000
MAX_VALUES = 200_000
MAX_DEPTH = 20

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
    data: Any
    source: str
    places: dict[KeyPath, str] = field(default_factory=dict)

    def message(self, path: KeyPath, text: str) -> str:
        """Return `file:line key: text`, with the line of the nearest enclosing key that has one."""
        prefixes = (path[:length] for length in range(len(path), -1, -1))
        place = next((self.places[key] for key in prefixes if key in self.places), self.source)
        return f"{place} {dotted(path)}: {text}" if path else f"{place}: {text}"


def dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: is over {MAX_BYTES} bytes, too large for a scenario.")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), "utf-8-sig")
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}:{line}: is not UTF-8 text. Save the file as UTF-8.") from None


def parse(text: str, source: str, *, with_lines: bool = True) -> Document:
    def place(line_index: int) -> str:
        return f"{source}:{line_index + 1}" if with_lines else source

    try:
        root = YAML(typ="safe", pure=True).compose(text.translate(_LOOKALIKES))
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        cause = " ".join(filter(None, (error.context, error.problem)))
        fix = "Indent with spaces, not tabs" if "'\\t'" in cause else "Check brackets and indenting"
        raise InputError(f"{place(mark.line)}: not valid YAML: {cause}. {fix}.") from None
    except (YAMLError, RecursionError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{source}: not valid YAML: {cause}. Save it as UTF-8 text.") from None

    document = Document(None, source)
    values = 0

    def plain(node: Node, path: KeyPath) -> Any:
        nonlocal values
        values += 1
        document.places.setdefault(path, place(node.start_mark.line))
        if values > MAX_VALUES or len(path) > MAX_DEPTH:
            limits = f"{MAX_VALUES} values or {MAX_DEPTH} levels"
            raise InputError(document.message(path[:1], f"exceeds {limits}. Check its aliases."))
        if isinstance(node, ScalarNode):
            return None if str(node.tag).endswith(":null") else node.value
        if not isinstance(node, MappingNode):
            return [plain(item, (*path, index)) for index, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        for key_node, value in node.value:
            key = key_node.value if isinstance(key_node, ScalarNode) else "[...]"
            document.places[(*path, key)] = place(key_node.start_mark.line)
            if key in mapping:
                raise InputError(document.message((*path, key), "is given twice. Keep one."))
            mapping[key] = plain(value, (*path, key))
        return _merged(mapping)

    document.data = None if root is None else plain(root, ())
    return document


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
