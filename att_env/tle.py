"""Two-line element sets: checking a pasted one."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from sgp4.api import Satrec

from att_dynamics.core.schema import BadKeyError
from att_env.satellite import Satellite

_LINE_LENGTH = 69
_ANGLE = r"[ \d]{2}\d\.\d{4}"
_EXPONENTIAL = r"[ +-][ \d]{5}[ +-]\d"
_CATALOG = (3, 7, "catalogue number", r"[ \dA-Z][ \d]{3}\d")

# First column, last column, name and form of each field. The columns between are blank.
_FIELDS = (
    (
        (1, 1, "line number", "1"),
        _CATALOG,
        (8, 8, "classification", "[A-Z ]"),
        (10, 17, "international designator", "[ -~]{8}"),
        (19, 32, "epoch", r"\d\d[ \d]{2}\d\.\d{8}"),
        (34, 43, "mean motion's derivative", r"[ +\-0]\.\d{8}"),
        (45, 52, "mean motion's second derivative", _EXPONENTIAL),
        (54, 61, "drag term", _EXPONENTIAL),
        (63, 63, "ephemeris type", r"[ \d]"),
        (65, 68, "element set number", r"[ \d]{4}"),
    ),
    (
        (1, 1, "line number", "2"),
        _CATALOG,
        (9, 16, "inclination", _ANGLE),
        (18, 25, "right ascension of the node", _ANGLE),
        (27, 33, "eccentricity", r"\d{7}"),
        (35, 42, "argument of perigee", _ANGLE),
        (44, 51, "mean anomaly", _ANGLE),
        (53, 63, "mean motion", r"[ \d]\d\.\d{8}"),
        (64, 68, "revolution number", r"[ \d]{5}"),
    ),
)
_PASTE_AGAIN = "Paste the line again from its source, with every space."


def clean_lines(pasted: Any) -> tuple[str, str]:
    """Return the two checked lines of a TLE given as text or as a list, with or without a name."""
    lines = pasted.splitlines() if isinstance(pasted, str) else pasted
    if not isinstance(lines, list | tuple) or not all(isinstance(line, str) for line in lines):
        raise ValueError("is not text. Give the TLE's two lines, each in quotes.")
    kept = [
        (index, line.replace("\xa0", " ").strip())
        for index, line in enumerate(lines)
        if line.strip()
    ]
    if len(kept) > 3 and (sets := sum(line.startswith("1 ") for _, line in kept)) > 1:
        raise ValueError(f"holds {sets} element sets. Keep that of your satellite alone.")
    if len(kept) not in (2, 3):
        raise ValueError(
            f"a TLE has two lines, and this has {len(kept)}. "
            "Give them as a list, or as a block after `tle: |`."
        )
    for number, (index, line) in enumerate(kept[-2:], 1):
        if problem := _line_problem(line, number):
            raise BadKeyError((index,), f"TLE line {number}, {problem}. {_PASTE_AGAIN}")
    (_, first), (index, second) = kept[-2:]
    if first[2:7] != second[2:7]:
        raise BadKeyError(
            (index,),
            f"TLE line 2, column 3: it is for satellite {second[2:7]}, but line 1 is for "
            f"{first[2:7]}. Take both lines from one set.",
        )
    return first, second


def _line_problem(line: str, number: int) -> str | None:
    column = 1
    for first, last, name, form in _FIELDS[number - 1]:
        if line[column - 1 : first - 1].strip():
            return f'column {column}: expected a space but found "{line[column - 1]}"'
        if not re.fullmatch(form, line[first - 1 : last], re.ASCII):
            return f'column {first}: "{line[first - 1 : last]}" is not a valid {name}'
        column = last + 1
    if len(line) != _LINE_LENGTH:
        return f"column {_LINE_LENGTH}: the line has {len(line)} characters, not {_LINE_LENGTH}"
    return None if line[-1] in "0123456789" else f"column {_LINE_LENGTH}: the checksum is no digit"


def wrong_checksums(lines: tuple[str, str]) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        total = (sum(int(digit) for digit in line[:-1] if digit.isdigit()) + line.count("-")) % 10
        if line[-1] != str(total):
            yield f"TLE line {number} has the checksum {line[-1]}, but sums to {total}"


@lru_cache(maxsize=4)
def satellite_of(lines: tuple[str, str]) -> Satellite:
    try:
        record = Satrec.twoline2rv(*lines)
    except ValueError as error:
        raise BadKeyError("tle", f"cannot be read: {error}. {_PASTE_AGAIN}") from None
    return Satellite("tle", record, revolutions_per_day=float(lines[1][52:63]))
