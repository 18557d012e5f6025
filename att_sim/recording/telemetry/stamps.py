"""Time stamps as ground systems and spreadsheets write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from att_sim.errors import InputError
from att_sim.recording.telemetry.quantities import EPOCH_COUNTS, Wanted, size_of, unit_in_heading

DATE_ORDERS = ("dmy", "mdy", "ymd")
NO_TIME = np.iinfo(np.int64).min

_SECOND, _DAY = 10**9, 86400 * 10**9
_UNIX_DAY = date(1970, 1, 1).toordinal()
_STAMP = re.compile(
    r"(\d{4}[:.]\d{3}(?=[:.])|.*?[^ ,T_-])[ ,]*?[ T_:.-]"
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?"
    r" ?([AaPp][Mm])? ?(?:Z|UTCG?|GMT)? ?(?:([+-]\d\d):?(\d\d)?)?"
)
# The usual form, which NumPy reads many times faster.
_ALL_ISO = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?Z?\n)+", re.ASCII)
_COMPACT = re.compile(r"(\d{8})[T_ ](\d\d)(\d\d)(\d\d)(?:[.,](\d+))?()Z?()()")
_DAY_FORMS = (
    "%Y %m %d",
    "%Y %j",
    "%Y%m%d",
    "%d %b %Y",
    "%d %B %Y",
    "%b %d %Y",
    "%B %d %Y",
    "%Y %b %d",
    "%d %b %y",
    "%a %d %b %Y",
)
# For a count from an epoch: nanoseconds in its unit, and its value at the start of 1970.
_COUNTS = {
    **{f"unix_{unit}": (1000**n, "0") for n, unit in enumerate(("ns", "us", "ms", "s"))},
    "jd": (_DAY, "2440587.5"),
    "mjd": (_DAY, "40587"),
    "excel": (_DAY, "25569"),
}
_UNIX_SECONDS = (6e8, 4e9)  # 1989 to 2096


class StampReader:
    """Reads a column in pieces. Day and month are told apart at the end, by all of its dates."""

    def __init__(self, wanted: Wanted, heading: str, source: str) -> None:
        self._wanted, self._heading, self._source = wanted, heading, source
        self._count: tuple[int, Decimal] | None = None
        self._days: dict[str, int] = {}
        self.is_absolute = True

    def read(self, cells: Sequence[str]) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """Return nanoseconds, or `NO_TIME`, and the index of the date that each counts from."""
        if _ALL_ISO.fullmatch(joined := "\n".join(cells) + "\n"):
            with suppress(ValueError):
                return self._all_iso(joined.replace("Z", "").split("\n")[:-1])
        times, days = [], []
        for cell in cells:
            time_ns, day = self._one(cell.strip())
            times.append(time_ns)
            days.append(day)
        return np.array(times, np.int64), np.array(days, np.int32)

    def _all_iso(self, cells: Sequence[str]) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        days, times_ns = np.divmod(np.array(cells, "datetime64[ns]").view(np.int64), _DAY)
        dates, places = np.unique(days, return_inverse=True)
        texts = dates.astype("datetime64[D]").astype(str).tolist()
        indices = [self._days.setdefault(text, len(self._days)) for text in texts]
        return times_ns, np.array(indices, np.int32)[places]

    def _one(self, text: str) -> tuple[int, int]:
        found = ":" in text and _STAMP.fullmatch(text)
        if not (found := found or _COMPACT.fullmatch(text)):
            return self._counted(text)
        day, hour, minute, second, fraction, half, zone_h, zone_min = found.groups()
        hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
        if hours > 24 or minute > "59" or (second or "") > "60":
            return NO_TIME, -1
        seconds = 3600 * hours + 60 * int(minute) + int(second or 0)
        if zone_h:
            seconds -= 3600 * int(zone_h) + 60 * int(zone_h[0] + (zone_min or "0"))
        time_ns = _SECOND * seconds + (int(fraction[:9].ljust(9, "0")) if fraction else 0)
        return time_ns, self._days.setdefault(day, len(self._days))

    def _counted(self, text: str) -> tuple[int, int]:
        try:
            number = Decimal(text.replace(",", "."))
            if not abs(number) < 10**20:
                return NO_TIME, -1
        except ArithmeticError:
            if re.fullmatch(
                r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}", text
            ):  # midnight, shortened
                return 0, self._days.setdefault(text, len(self._days))
            return NO_TIME, -1
        size, origin = self._count = self._count or self._count_for(float(number))
        time_ns = int((number - origin) * size)
        return time_ns if abs(time_ns) < 2**62 else NO_TIME, -1

    def _count_for(self, first: float) -> tuple[int, Decimal]:
        unit = self._wanted.unit
        size = size_of(unit, "time") or (not unit and unit_in_heading(self._heading, "time"))
        for name in (each for each in _COUNTS if each.startswith("unix") and unit not in _COUNTS):
            seconds = first * _COUNTS[name][0] / _SECOND
            fits_unit = not size or round(size * _SECOND) == _COUNTS[name][0]
            unit = name if fits_unit and _UNIX_SECONDS[0] < seconds < _UNIX_SECONDS[1] else unit
        if unit in _COUNTS:
            return _COUNTS[unit][0], Decimal(_COUNTS[unit][1])
        if not size:
            raise InputError(
                f'{self._source}: "{self._heading}" holds plain numbers, such as {first:g}. Say '
                "what they count: in place of time, write time_s, time_ms, "
                f"{', '.join(f'time_{name}' for name in EPOCH_COUNTS)}."
            )
        self.is_absolute = False
        return round(size * _SECOND), Decimal(0)

    def day_starts(self, order: str) -> NDArray[np.int64]:
        """Return the start of each date, or `NO_TIME`; and last 0, for counts."""
        texts = [re.sub(r"[\s,./:_-]+", " ", each).strip() for each in self._days]
        readings = {
            each: [_day_start(text, each) for text in texts]
            for each in ([order] if order else DATE_ORDERS)
        }
        fewest = min(days.count(NO_TIME) for days in readings.values())
        best = {name: days for name, days in readings.items() if days.count(NO_TIME) == fewest}
        if len(set(map(tuple, best.values()))) > 1:
            raise InputError(
                f'{self._source}: "{next(iter(self._days))}" could have the day or the month '
                f"first. Add {' or '.join(f'--date-order {name}' for name in best)}."
            )
        return np.array([*next(iter(best.values())), 0], np.int64)


def _day_start(text: str, order: str) -> int:
    forms: Sequence[str] = _DAY_FORMS
    if found := re.fullmatch(r"\d\d? \d\d? (\d\d?|\d{4})", text):
        year = "%Y" if len(found[1]) == 4 else "%y"
        forms = [" ".join(year if letter == "y" else f"%{letter}" for letter in order)]
    for form in forms:
        with suppress(ValueError):
            day = datetime.strptime(text, form)
            if 1900 <= day.year < 2200:
                return (day.toordinal() - _UNIX_DAY) * _DAY
    return NO_TIME
