"""What `--column` can name, and the units that headings and cells are written in."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from att_dynamics.core import units
from att_dynamics.core.hints import key_hint
from att_dynamics.core.records import Array
from att_sim.errors import InputError
from att_sim.options import as_texts

Columns = Mapping[str, str | Sequence[str]] | Sequence[str]

TIME, ATTITUDE = "time", "attitude"
# Each in SI, with the number of its columns; None for one a wheel.
IN_SI = {
    "rate": ("rad_s", 3),
    "wheel_speed": ("rad_s", None),
    "wheel_command": ("n_m", None),
    "field": ("t", 3),
    "dipole_command": ("a_m2", 3),
    "sun": ("", 3),
    "position": ("m", 3),
    "velocity": ("m_s", 3),
}
EPOCH_COUNTS = ("unix_s", "unix_ms", "unix_us", "unix_ns", "jd", "mjd", "excel")
_ORDERS = ("wxyz", "xyzw")
_SYMBOLS = str.maketrans({"°": "deg", "µ": "u", "μ": "u", "²": "2", "/": "_", "^": ""})
_SYNONYMS = {"dps": "deg_s", "deg_sec": "deg_s", "rad_sec": "rad_s", "rev_min": "rpm"}
_SYNONYMS |= {"r_min": "rpm", "sec": "s", "seconds": "s"}


class Wanted(NamedTuple):
    """One `--column`. `unit` is a quaternion's order too, and `file` is empty for any."""

    option: str
    quantity: str
    unit: str
    file: str
    headings: list[str]


class Series(NamedTuple):
    """One quantity in SI units, a sample a row. A quaternion has its scalar first."""

    time_ns: NDArray[np.int64]
    values: Array


def wanted_columns(columns: Columns, file_names: Sequence[str]) -> list[Wanted]:
    pairs: Any = columns.items() if isinstance(columns, Mapping) else None
    if pairs is None:
        pairs = [text.partition("=")[::2] for text in as_texts(columns)]
    found = []
    for key, value in pairs:
        headings = value.split(",") if isinstance(value, str) else list(map(str, value))
        headings, key = [each.strip() for each in headings if each.strip()], key.strip()
        if not headings:
            raise InputError(f"--column {key}: write QUANTITY=HEADINGS, as in rate_deg_s=wx,wy,wz.")
        file, colon, first = headings[0].partition(":")
        if colon and any(is_named(name, file) for name in file_names):
            headings[0] = first.strip()
        else:
            file = ""
        quantity, unit, counts = _quantity(key)
        if counts and len(headings) not in counts:
            raise InputError(
                f"--column {key}: needs {counts[0]} headings, and has {len(headings)}."
            )
        found.append(Wanted(f"--column {key}", quantity, unit, file, headings))
    return found


def is_named(file: str, name: str) -> bool:
    return name in (file, Path(file).name, Path(file).stem)


def _quantity(key: str) -> tuple[str, str, tuple[int, ...]]:
    stem, _, ending = key.partition("_")
    if stem == TIME and (ending in ("", *EPOCH_COUNTS) or size_of(ending, "time")):
        return TIME, ending, (1, 2)
    if stem in (ATTITUDE, "quaternion", "q"):
        if stem != ATTITUDE or ending not in _ORDERS:
            raise InputError(
                f"--column {key}: the data cannot show where the quaternion's scalar is. "
                "Write attitude_wxyz if it is first, or attitude_xyzw if it is last."
            )
        return ATTITUDE, ending, (4,)
    for quantity, (unit, count) in IN_SI.items():
        if (key == quantity and not unit) or units.same_quantity(key, f"{quantity}_{unit}"):
            return quantity, key[len(quantity) + 1 :].lower(), (count,) if count else ()
    known = [TIME, *(f"{ATTITUDE}_{order}" for order in _ORDERS)]
    known += (f"{name}_{unit}".strip("_") for name, (unit, _) in IN_SI.items())
    raise InputError(f"--column {key}: is unknown. {key_hint(key, known)}")


def kind_of(quantity: str) -> str:
    found = units.spelling(f"{quantity}_{IN_SI[quantity][0]}") if quantity in IN_SI else None
    return found.kind if found else ""


@lru_cache(maxsize=256)
def size_of(text: str, kind: str) -> float | None:
    """Return in SI a unit as people write it, such as °/s, mN·m or K rpm, if it is of this kind."""
    if thousands := re.fullmatch(r"[kK] ?(rpm|RPM)", text.strip()):
        return 1e3 * (size_of(thousands[1], kind) or math.nan)
    word = re.sub(r"[\s·*.⋅-]+", "_", text.strip().translate(_SYMBOLS).lower())
    size = units.KINDS.get(kind, {}).get(_SYNONYMS.get(word, word))
    return None if size is None or math.isnan(size) else float(size)


def unit_in_heading(heading: str, kind: str) -> float | None:
    """Find a unit in brackets, or at the end of a name such as rate_x_deg_s."""
    if bracketed := re.search(r"[\[(]([^\[\]()]+)[\])]\s*$", heading):
        return size_of(bracketed[1], kind)
    found = units.spelling(heading.replace(" ", "_"))
    return size_of(found.unit, kind) if found else None


def joined(parts: Sequence[Series]) -> Series:
    if len(parts) == 1:
        return parts[0]
    return Series(np.concatenate([p.time_ns for p in parts]), np.vstack([p.values for p in parts]))
