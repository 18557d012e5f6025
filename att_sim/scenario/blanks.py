"""Says what was taken in the place of each value that was left blank."""

import re
from dataclasses import replace
from functools import reduce

from att_dynamics.core import units
from att_dynamics.core.schema import KeyPath
from att_dynamics.devices.wheels.keys import Wheel
from att_sim.scenario.document import Document
from att_sim.scenario.overrides import plain_copy
from att_sim.scenario.shorthand.rewriting import WHEEL_DEFAULTS, part_of, schema_key, section_at

MAX_NOTES = 50


def notes_on_blanks(document: Document) -> list[str]:
    """`document` has been rewritten in the schema's keys."""
    as_written = replace(document, origins={})
    return [
        as_written.message(
            path, f"is blank, so {_taken(document, path)} Fill it in, or write null."
        )
        for path in document.blanks[:MAX_NOTES]
    ]


def _taken(document: Document, written: KeyPath) -> str:
    path = tuple(part for part in written if part != "<<")
    if not path or not isinstance(path[-1], str):
        return "it is left out."
    is_shared = WHEEL_DEFAULTS in path
    kind = Wheel if is_shared else section_at(document.data, path[:-1])
    if not kind or not (field := kind.model_fields.get(key := schema_key(kind, path[-1]) or "")):
        return "it is left out."
    value = reduce(part_of, (*path[:-1], key), document.data)
    value = field.default if value is None else value
    if isinstance(value, bool):
        return f"{str(value).lower()} is taken."
    if isinstance(value, str | int | float | tuple | list) and value not in ("", (), []):
        unit = f" {found.unit}" if (found := units.spelling(key)) else ""
        shown = f"{value:g}" if isinstance(value, float) else plain_copy(value)
        return f"{shown}{unit} is taken."
    meaning = re.search(r"[^.]*[Ii]f absent.*", field.description or "")
    return f"it counts as absent. {meaning[0].strip()}" if meaning else "it counts as absent."
