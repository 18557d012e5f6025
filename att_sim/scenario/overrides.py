"""`--set KEY=VALUE`: changes to a scenario before it is checked."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from att_dynamics.core.schema import KeyPath
from att_sim.errors import InputError
from att_sim.scenario.document import Document, dotted, parse

Overrides = Mapping[str, Any] | Sequence[str]

_FROM_PYTHON, _FROM_OPTION = "overrides", "--set"


def plain_copy(value: Any) -> Any:
    """Return Python data as fresh dicts and lists, whatever containers it came in."""
    if isinstance(value, Mapping):
        return {key: plain_copy(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [plain_copy(item) for item in value]
    return str(value) if isinstance(value, PurePath) else value


def apply_overrides(document: Document, overrides: Overrides) -> None:
    """Apply a mapping from dotted keys to values, or `KEY=VALUE` texts whose values are YAML."""
    if isinstance(overrides, Mapping):
        for key, value in overrides.items():
            set_key(document, key, plain_copy(value), _FROM_PYTHON)
        return
    for text in [overrides] if isinstance(overrides, str) else overrides:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not key:
            raise InputError(f'--set "{text}": write KEY=VALUE, such as faults.0.at_s=300.')
        set_key(document, key, parse(value, f"--set {key}", with_lines=False).data, _FROM_OPTION)


def is_overridden(document: Document, section: str) -> bool:
    """Tell whether `apply_overrides` has set this top-level key, or any within it."""
    places = (place for path, place in document.places.items() if path[:1] == (section,))
    return not {_FROM_PYTHON, _FROM_OPTION}.isdisjoint(places)


def set_key(document: Document, key: str, value: Any, place: str) -> None:
    parts = key.split(".")
    parent: Any = document.data
    path: KeyPath = ()
    for part, following in zip(parts, [*parts[1:], None], strict=True):
        slot = _slot(parent, part, f"{place} {key}", dotted(path))
        path = (*path, slot)
        if following is None:
            parent[slot] = value
        elif parent[slot] is None:
            parent[slot] = [] if following.isdecimal() else {}
            document.places[path] = place
        parent = parent[slot]
    document.places = {
        other: line for other, line in document.places.items() if other[: len(path)] != path
    }
    document.places[path] = place


def _slot(parent: Any, part: str, place: str, parent_key: str) -> str | int:
    """Return the key or index that `part` names, making room for it if it is new."""
    if isinstance(parent, dict):
        parent.setdefault(part, None)
        return part
    if not isinstance(parent, list):
        raise InputError(f"{place}: {parent_key} is one value, with no parts. Set it whole.")
    if not part.isdecimal() or int(part) > len(parent):
        raise InputError(
            f"{place}: {parent_key} is a list of {len(parent)}. "
            f"Use an index from 0, or {len(parent)} to add an item."
        )
    if int(part) == len(parent):
        parent.append(None)
    return int(part)
