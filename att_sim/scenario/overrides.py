"""`--set KEY=VALUE`: changes to a scenario before it is checked."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from att_dynamics.core.schema import KeyPath
from att_dynamics.core.units import conversion, converted, same_quantity
from att_dynamics.spacecraft import NAME_STEMS
from att_sim.errors import InputError
from att_sim.scenario.document import MAX_DEPTH, Document, dotted, limit_passed, parse

Overrides = Mapping[str, Any] | Sequence[str]

_FROM_PYTHON, _FROM_OPTION = "overrides", "--set"


# Keys that say the same thing in other terms, so that setting one takes the others out.
_RIVALS = (
    ("attitude_wxyz", "attitude_rpy_deg"),
    ("from_wxyz", "from_rpy_deg"),
    ("raan_deg", "ltan", "ltdn"),
    ("true_anomaly_deg", "mean_anomaly_deg"),
)


def plain_copy(value: Any, depth: int = 0) -> Any:
    """Return Python data as fresh dicts and lists, whatever containers it came in."""
    if depth > MAX_DEPTH:
        raise InputError(f"scenario: {limit_passed('levels')}")
    if isinstance(value, Mapping):
        return {key: plain_copy(item, depth + 1) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [plain_copy(item, depth + 1) for item in value]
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
        given = parse(value, f"--set {key}", with_lines=False)
        for path in set_key(document, key, given.data, _FROM_OPTION):
            document.blanks += [(*path, *blank) for blank in given.blanks] if value else [path]


def was_set_whole(document: Document, path: KeyPath) -> bool:
    """Tell whether an override made this key, or one that holds it."""
    places = (document.places.get(path[:length]) for length in range(len(path) + 1))
    return not {_FROM_PYTHON, _FROM_OPTION}.isdisjoint(places)


def is_overridden(document: Document, section: str) -> bool:
    """Tell whether `apply_overrides` has set this top-level key, or any within it."""
    places = (place for path, place in document.places.items() if path[:1] == (section,))
    return not {_FROM_PYTHON, _FROM_OPTION}.isdisjoint(places)


def set_key(document: Document, key: str, value: Any, place: str) -> list[KeyPath]:
    """Return the paths that were set: with a `*`, one for each item of that list."""
    parts = str(key).split(".")
    if len(parts) > MAX_DEPTH:
        raise InputError(f"{place} {parts[0]}: {limit_passed('levels')}")
    ends: list[tuple[KeyPath, Any]] = [((), document.data)]
    for part, following in zip(parts, [*parts[1:], None], strict=True):
        parents, ends = ends, []
        for start, parent in parents:
            if isinstance(parent, dict):
                _displace_rivals(parent, part, keep_value=following is not None)
            for slot in _slots(parent, part, f"{place} {key}", start):
                path = (*start, slot)
                if following is None:
                    parent[slot] = plain_copy(value)
                    _forget(document, path)
                    document.places[path] = place
                elif parent[slot] is None:
                    parent[slot] = [] if following.isdecimal() or following == "*" else {}
                    document.places[path] = place
                ends.append((path, parent[slot]))
    return [path for path, _ in ends]


def _forget(document: Document, path: KeyPath) -> None:
    def is_outside(other: KeyPath) -> bool:
        return other[: len(path)] != path

    document.places = {key: line for key, line in document.places.items() if is_outside(key)}
    document.origins = {key: old for key, old in document.origins.items() if is_outside(key)}
    document.blanks = list(filter(is_outside, document.blanks))


def _displace_rivals(section: dict[Any, Any], key: str, keep_value: bool) -> None:
    """With `keep_value`, only a part of the value is to change, so the rest is converted."""
    if key in section:
        return

    def means(one: str, other: str) -> bool:
        return one == other or same_quantity(one, other)

    rivals = next((each for each in _RIVALS if any(means(key, name) for name in each)), ())
    for other in [each for each in section if isinstance(each, str)]:
        if same_quantity(key, other):
            value = section.pop(other)
            section[key] = converted(value, conversion(other, key)) if keep_value else None
        elif not keep_value and any(means(other, name) for name in rivals):
            del section[other]


def _slots(parent: Any, part: str, place: str, path: KeyPath) -> Sequence[str | int]:
    """Return the keys or indices that `part` names, making room for one that is new."""
    if isinstance(parent, dict):
        parent.setdefault(part, None)
        return [part]
    if not isinstance(parent, list):
        raise InputError(f"{place}: {dotted(path)} is one value, with no parts. Set it whole.")
    if part == str(len(parent)):
        parent.append(None)
        return [len(parent) - 1]
    if not (found := items_named(parent, part, path)):
        names = "".join(f"{name}, " for name in item_names(parent, path) if name)
        raise InputError(
            f"{place}: {dotted(path)} is a list of {len(parent)}. "
            f"Use {names}an index from 0, * for all, or {len(parent)} to add an item."
        )
    return found


def item_names(items: list[Any], path: KeyPath) -> list[str]:
    stem = NAME_STEMS.get(str(path[-1])) if path[:1] == ("spacecraft",) else None
    return [
        str(item.get("name") or f"{stem}_{number}") if stem and isinstance(item, dict) else ""
        for number, item in enumerate(items, 1)
    ]


def items_named(items: list[Any], part: str, path: KeyPath) -> list[int]:
    """Return the indices that an index, a name or `*` stands for. A number is an index first."""
    if part == "*":
        return list(range(len(items)))
    if part.isdecimal() and len(part) < 9 and int(part) < len(items):
        return [int(part)]
    return [index for index, name in enumerate(item_names(items, path)) if name and name == part]
