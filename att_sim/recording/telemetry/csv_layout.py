"""Finds the table within an exported file: its encoding, delimiter, headings and first row."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from att_sim.errors import InputError
from att_sim.scenario.document import encoding_of

_LOOKED_AT = 2000  # lines
_DELIMITERS = "\t;|, "
_COMMENT = re.compile(r"^\s*(#+|%+|//|!)\s*")
_TIME_WORD = re.compile(r"time|date|utc|epoch|stamp|^t$", re.IGNORECASE)


class Layout(NamedTuple):
    """`headings` is empty for a file without any. The rows start after `skipped_lines`."""

    delimiter: str
    headings: list[str]
    width: int
    skipped_lines: int

    def find(self, heading: str) -> int | None:
        """Go by the heading, then without its case or unit, then by a number from 1."""
        for form in (str, _plain, lambda text: _plain(re.split(r"\s*[\[(]| - ", text)[0])):
            found = [
                at for at, each in enumerate(self.headings) if form(each) == _same(form, heading)
            ]
            if len(found) > 1:
                numbers = " and ".join(str(at + 1) for at in found)
                raise InputError(f'columns {numbers} are all "{heading}". Name one by its number.')
            if found:
                return found[0]
        is_number = heading.isascii() and heading.isdecimal() and 1 <= int(heading) <= self.width
        return int(heading) - 1 if is_number else None

    def likely_times(self) -> list[str]:
        return [each for each in self.headings if _TIME_WORD.search(each)]

    def listing(self) -> str:
        shown = ", ".join(f'"{each}"' for each in self.headings[:60])
        return f"Its headings are {shown}." if shown else f"Its columns are 1 to {self.width}."


def _plain(text: str) -> str:
    return re.sub(r"[\s_]+", "", text).lower()


def _same(form: Any, heading: str) -> str:
    return heading if form is str else _plain(heading)


def open_text(path: Path) -> IO[str]:
    """What is not Unicode is taken for Windows's encoding, as spreadsheets save it."""
    try:
        with path.open("rb") as file:
            start = file.read(1 << 20)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    encoding = encoding_of(start)
    try:
        codecs.getincrementaldecoder(encoding)().decode(start)
    except UnicodeError:
        encoding = "cp1252"
    return path.open(encoding=encoding, errors="replace")


def cells_of(line: str, delimiter: str) -> list[str]:
    line = line.strip(" \n\0\x1a")
    if delimiter == " ":
        return line.split()
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def _is_data(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    numeric = sum(bool(re.match(r"\s*[-+\u2212]?[.,]?\d", cell)) for cell in filled)
    return numeric >= 2 and 2 * numeric >= len(filled)


def find_layout(path: Path, wanted: Sequence[str]) -> Layout:
    """The last rows in view show the delimiter. The headings are the line above that has most of
    the `wanted` ones, or failing that the nearest line of the rows' width."""
    with open_text(path) as file:
        lines = list(islice(file, _LOOKED_AT))
    tail = [line for line in lines if line.strip() and not is_comment(line)][-50:]
    tables = {
        each: [c for line in tail if _is_data(c := cells_of(line, each))] for each in _DELIMITERS
    }
    most = max(map(len, tables.values()))
    if not most:
        raise InputError(f"{path}: holds no table of numbers. Give a CSV file or a CCSDS AEM.")
    delimiter = next(each for each, rows in tables.items() if 2 * len(rows) > most)
    width = Counter(map(len, tables[delimiter])).most_common(1)[0][0]
    layouts = [Layout(delimiter, [], width, 0)]
    for number, line in enumerate(lines, 1):
        cells = [cell.strip() for cell in cells_of(_COMMENT.sub("", line), delimiter)]
        if abs(len(cells) - width) <= 1 and sum(map(bool, cells)) > 1 and not _is_data(cells):
            layouts.append(Layout(delimiter, cells, width, number))

    def merit(layout: Layout) -> tuple[int, bool, bool, bool, int]:
        known = {_plain(re.split(r"\s*[\[(]| - ", each)[0]) for each in layout.headings}
        known |= set(map(_plain, layout.headings))
        count = sum(_plain(each) in known for each in wanted)
        following = [line for line in lines[layout.skipped_lines :][:6] if not is_comment(line)]
        leads_rows = any(_is_data(cells_of(line, delimiter)) for line in following)
        has_time = bool(layout.likely_times())
        return count, leads_rows, has_time, bool(layout.headings), -layout.skipped_lines

    return max(layouts, key=merit)
