"""Reads the wanted columns of one CSV file."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from att_dynamics.core.records import Array
from att_sim.errors import InputError
from att_sim.recording.telemetry.csv_layout import (
    cells_of,
    find_layout,
    is_comment,
    open_text,
)
from att_sim.recording.telemetry.quantities import (
    TIME,
    Series,
    Wanted,
    is_named,
    kind_of,
    size_of,
    unit_in_heading,
)
from att_sim.recording.telemetry.stamps import NO_TIME, StampReader

_CHUNK_ROWS = 20_000
_NUMBER_AND_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.+-].*)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?(?![\d,])")


class Reading(NamedTuple):
    """What one file gave, with remarks on what was left out."""

    series: dict[str, Series]
    is_absolute: bool
    remarks: list[str]


class _Column:
    """Turns a column's cells into SI. A cell's own unit counts; one that is no number is a gap."""

    def __init__(self, wanted: Wanted, heading: str, source: str, delimiter: str) -> None:
        self._kind, self._place = kind_of(wanted.quantity), f'{source}: "{heading}"'
        self._size, self._delimiter = size_of(wanted.unit, self._kind) or 1.0, delimiter
        stated = unit_in_heading(heading, self._kind)
        if stated and not math.isclose(stated, self._size):
            raise InputError(f"{self._place} is in another unit than {wanted.option}. Change that.")
        self.unreadable, self._in_doubt, self._commas = Counter[str](), "", set[str]()

    def read(self, cells: Sequence[str]) -> Array:
        try:
            values = self._size * np.array(list(map(float, cells)))
            self._commas |= {"thousands"} if "." in "".join(cells[:100]) else set()
        except ValueError:
            values = np.array(list(map(self._value, cells)))
        return np.where(np.isfinite(values), values, np.nan)

    def _value(self, cell: str) -> float:
        if not (text := cell.strip().replace("\u2212", "-")):
            return math.nan
        if "," in text:
            text = self._without_comma(text)
        elif "." in text:
            self._commas.add("thousands")
        if not (found := _NUMBER_AND_UNIT.fullmatch(re.sub(r"(?<=\d)[\s'](?=\d{3})", "", text))):
            self.unreadable[cell.strip()[:20]] += 1
            return math.nan
        if not (size := size_of(found[2], self._kind) if found[2] else self._size):
            raise InputError(f'{self._place} holds "{cell.strip()}", whose unit does not fit it.')
        return float(found[1]) * size

    def _without_comma(self, text: str) -> str:
        if text.rfind(".") > text.rfind(",") or text.count(",") > 1:
            self._commas.add("thousands")
            return text.replace(",", "")
        if _GROUPED.match(text):
            self._in_doubt = text
        else:
            self._commas.add("decimal")
        return text.replace(".", "").replace(",", ".")

    def check_commas(self) -> None:
        """1,234 has been read as a fraction, which the rest of the column must bear out."""
        is_shown = "decimal" in self._commas or (self._delimiter == ";" and not self._commas)
        if self._in_doubt and not is_shown:
            raise InputError(
                f'{self._place} holds "{self._in_doubt}", whose comma may mark thousands or a '
                "fraction. Export it without thousands separators."
            )


class Table:
    """One file, with the places of those wanted columns that it has."""

    def __init__(self, path: Path, wanted: Sequence[Wanted]) -> None:
        self.path, meant = path, [w for w in wanted if not w.file or is_named(str(path), w.file)]
        self.layout = layout = find_layout(path, [h for each in meant for h in each.headings])
        if not any(each.quantity == TIME for each in meant):
            if len(times := layout.likely_times()) != 1:
                raise InputError(f"{path}: needs --column time=HEADING. {layout.listing()}")
            meant.append(Wanted("--column time", TIME, "", "", times))
        self.found: dict[str, tuple[Wanted, list[int]]] = {}
        for each in sorted(meant, key=lambda one: bool(one.file)):
            try:
                places = [at for h in each.headings if (at := layout.find(h)) is not None]
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
            if len(places) == len(each.headings):
                self.found[each.quantity] = each, places
        self._check()

    def _check(self) -> None:
        if TIME not in self.found or len(self.found) == 1:
            lacking = "no time column" if TIME not in self.found else "no whole quantity"
            raise InputError(
                f"{self.path}: has {lacking} that --column names. {self.layout.listing()}"
            )
        for (one, first), (other, second) in itertools.combinations(self.found.values(), 2):
            if set(first) & set(second):
                raise InputError(
                    f"{self.path}: {one.option} and {other.option} name the same columns. Say "
                    f"which file has which, as in {other.option}=FILE:{','.join(other.headings)}."
                )

    def _heading(self, place: int) -> str:
        headings = self.layout.headings
        return headings[place] if place < len(headings) else f"column {place + 1}"

    def read(self, date_order: str, tick: Callable[[int], None]) -> Reading:
        """`tick` is told the letters that each piece had."""
        source, (of_time, time_places) = str(self.path), self.found[TIME]
        stamps = StampReader(of_time, self._heading(time_places[0]), source)
        columns = {
            place: _Column(wanted, self._heading(place), source, self.layout.delimiter)
            for wanted, places in self.found.values()
            for place in places
            if wanted.quantity != TIME
        }
        times, days, skipped = [np.zeros(0, np.int64)], [np.zeros(0, np.int32)], 0
        values = {place: [np.zeros(0)] for place in columns}
        for rows, misshapen in self._pieces(max(*columns, *time_places) + 1, tick):
            written = (" ".join(row[at] for at in time_places) for row in rows)
            time_ns, day = stamps.read(list(written))
            times.append(time_ns[is_row := time_ns != NO_TIME])
            days.append(day[is_row])
            rows, skipped = (
                list(itertools.compress(rows, is_row)),
                skipped + misshapen + int((~is_row).sum()),
            )
            for place, column in columns.items():
                values[place].append(column.read([row[place] for row in rows]))
        starts = stamps.day_starts(date_order)[np.concatenate(days)]
        if not (is_dated := starts != NO_TIME).any():
            raise InputError(
                f'{source}: no row has a time in "{self._heading(time_places[0])}". Give a date '
                "with its time of day; if those are two columns, write --column time=DATE,TIME."
            )
        time_ns = (starts + np.concatenate(times))[is_dated]
        skipped += len(starts) - len(time_ns)
        remarks = [f"{source}: {skipped} lines are no rows of its table, and are left out."] * bool(
            skipped
        )
        for place, column in columns.items():
            column.check_commas()
            for text, _ in column.unreadable.most_common(1):
                count = f'{column.unreadable.total()} cells of "{self._heading(place)}"'
                remarks.append(f'{source}: {count} are no numbers, such as "{text}", and are gaps.')
        series = {}
        for quantity, (wanted, places) in self.found.items():
            if quantity != TIME:
                places = places[-1:] + places[:-1] if wanted.unit == "xyzw" else places
                table = np.column_stack([np.concatenate(values.pop(at))[is_dated] for at in places])
                series[quantity] = Series(time_ns, table)
        return Reading(series, stamps.is_absolute, remarks)

    def _pieces(
        self, needed: int, tick: Callable[[int], None]
    ) -> Iterator[tuple[list[list[str]], int]]:
        """Yield rows, and how many lines had too few or too many cells to trust."""
        layout = self.layout
        widths = {layout.width, len(layout.headings)}
        with open_text(self.path) as file:
            rest = islice(file, layout.skipped_lines, None)
            while lines := list(islice(rest, _CHUNK_ROWS)):
                tick(sum(map(len, lines)))
                found = [
                    cells_of(line, layout.delimiter)
                    for line in lines
                    if line[0].isdigit() or (line.strip(" \n,;\t|\x1a") and not is_comment(line))
                ]
                rows = [row for row in found if len(row) in widths and len(row) >= needed]
                yield rows, len(found) - len(rows)
