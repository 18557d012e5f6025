"""Turns pydantic's account of a bad scenario into one message: key, cause and fix."""

import math
import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from att_dynamics.core.hints import suggestion
from att_dynamics.core.schema import BadKeyError, KeyPath

_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "of at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "of at most"),
}
_EXPECTED = {
    "float": "a number. Write one such as 0.5 or 2e-3, in the unit that the key names",
    "int": "a whole number. Write one such as 3",
    "bool": "true or false. Write one of those",
    "string": "text of a usable length. Write a few words",
    "tuple": "a list. Write [a, b], or each item on a line of its own after a dash",
    "model": "a section. Write its keys as {key: value}, or indented on the lines below",
    "datetime": "a valid date. Write it as 2026-01-01T00:00:00Z",
}


def explain(error: ValidationError, data: Any) -> tuple[KeyPath, str]:
    """Return the key and the text for the first thing that is wrong."""
    first = error.errors(include_url=False)[0]
    path = _key_path(first, data)
    context = first.get("ctx", {})
    if isinstance(cause := context.get("error"), BadKeyError):
        return (*path, *cause.path), str(cause)
    if isinstance(cause, ValueError):
        return path, str(cause)
    if first["type"].startswith("union_tag"):
        key = context["discriminator"].strip("'")
        if first["type"] == "union_tag_not_found":
            return (*path, key), f"is missing. Add it, to say which {key} this is."
        choices = _quoted(context["expected_tags"])
        return (*path, key), f'"{context["tag"]}" is unknown. {suggestion(context["tag"], choices)}'
    return path, _text(first)


def _key_path(error: ErrorDetails, data: Any) -> KeyPath:
    """Drop the names of union members, which pydantic lists among the keys."""
    path: list[str | int] = []
    for part in error["loc"]:
        in_list = isinstance(data, list) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, dict) and part in data):
            path.append(part)
            data = data[part]
    if error["type"] == "missing" and tuple(path[-1:]) != error["loc"][-1:]:
        path.append(error["loc"][-1])
    return tuple(path)


def _quoted(text: str) -> list[str]:
    return re.findall(r"'([^']*)'", text)


def _is_not_finite(value: Any) -> bool:
    if isinstance(value, float):
        return not math.isfinite(value)
    return bool(re.fullmatch(r"[+-]?\.?(nan|inf|infinity)", str(value), re.IGNORECASE))


def _text(error: ErrorDetails) -> str:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    shown = {dict: "a section", list: "a list", type(None): "an empty value"}.get(
        type(value), f'"{str(value)[:60]}"'
    )
    if kind == "missing" and error["loc"][-3:-2] + error["loc"][-1:] == ("wheels", "inertia_kg_m2"):
        return "is missing. Add it, or else both max_momentum_n_m_s and max_speed_rpm."
    if kind == "missing":
        return "is missing, and has no default. Add it."
    if kind == "finite_number" or (kind.startswith("float") and _is_not_finite(value)):
        return f"{shown} is not a finite number. Give one; for no limit, leave the key out."
    if kind == "float_parsing" and re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?", str(value)):
        return f"{shown} has a comma. Use a decimal point, and no thousands separator."
    if kind in _BOUNDS:
        key, words = _BOUNDS[kind]
        return f"{shown} is out of range. Use a value {words} {context[key]:g}."
    if kind == "literal_error":
        return f"{shown} is unknown. {suggestion(str(value), _quoted(context['expected']))}"
    if kind == "too_long":
        return f"has too many items. Keep to {context['max_length']}."
    if expected := _EXPECTED.get(kind.split("_")[0]):
        return f"{shown} is not {expected}."
    return f"{error['msg']}."
