"""Two-line element sets: checking a pasted one, and flying it with SGP4."""

import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sgp4.api import SGP4_ERRORS, Satrec

from att_dynamics.core.records import Array
from att_dynamics.core.schema import BadKeyError
from att_env.models.frames import J2000, J2000_JD, Dates, teme_to_inertial, transform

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
    checksum = (sum(int(digit) for digit in line[:-1] if digit.isdigit()) + line.count("-")) % 10
    if line[-1] != str(checksum):
        return f"column {_LINE_LENGTH}: the checksum is {line[-1]} but the line sums to {checksum}"
    return None


def tle_epoch(lines: tuple[str, str]) -> datetime:
    satellite = Satrec.twoline2rv(*lines)
    return J2000 + timedelta(satellite.jdsatepoch - J2000_JD) + timedelta(satellite.jdsatepochF)


def _sgp4(lines: tuple[str, str], dates: Dates) -> tuple[Any, Array, Array]:
    days = dates.days
    errors, position_km, velocity_km_s = Satrec.twoline2rv(*lines).sgp4_array(
        np.full_like(days, J2000_JD), days
    )
    return errors, 1e3 * position_km, 1e3 * velocity_km_s


def first_failure(
    lines: tuple[str, str], dates: Dates, lowest_m: float
) -> tuple[float, str] | None:
    """Return the first of the times at which the orbit has ended, and why."""
    errors, position_T, _ = _sgp4(lines, dates)
    failed = np.flatnonzero((errors != 0) | ~(np.linalg.norm(position_T, axis=1) > lowest_m))
    if not len(failed):
        return None
    reason = SGP4_ERRORS.get(int(errors[failed[0]]), "it is down in the atmosphere")
    return float(dates.seconds[failed[0]]), reason


def propagate(lines: tuple[str, str], dates: Dates) -> tuple[Array, Array]:
    """Return position and velocity in the inertial frame, converted from SGP4's TEME."""
    _, position_T, velocity_T = _sgp4(lines, dates)
    R_NT = teme_to_inertial(dates)
    return transform(R_NT, position_T), transform(R_NT, velocity_T)
