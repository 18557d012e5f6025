"""Dates as scenarios, GMAT, STK and CCSDS messages write them."""

import itertools
import re
from contextlib import suppress
from datetime import date, datetime, timezone
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

FIRST_YEAR, LAST_YEAR = 1900, 2099

_DAY_FORMS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_TIME_FORMS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f")


def _written_as_date(value: Any) -> Any:
    """Read the spellings that can mean one date only. pydantic would take a number for seconds."""
    if isinstance(value, date):
        return value
    text = re.sub(r"\s*(UTCG?|GMT)$", "", str(value)[:100].strip())
    text = re.sub(r"(:\d\d\.\d{6})\d+", r"\1", text)
    if found := re.match(r"(\d{4})-(\d{3})(?=[T ]|$)", text):
        with suppress(ValueError):
            day = datetime.strptime(found[0], "%Y-%j")
            text = f"{day:%Y-%m-%d}{text[found.end() :]}" if day.year == int(found[1]) else text
    if found := re.match(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]+(\d\d?)(:.*))?$", text, re.I):
        year, month, day_of_month, hour, rest = found.groups()
        time = f"T{hour:0>2}{rest.replace(' ', '')}" if hour else ""
        return f"{year}-{month:0>2}-{day_of_month:0>2}{time}"
    words = re.sub(r"[ ,-]+", " ", text)
    for day_form, time_form in itertools.product(_DAY_FORMS, _TIME_FORMS):
        with suppress(ValueError):
            return datetime.strptime(words, day_form + time_form)
    cause = "is not a date"
    if re.match(r"\d\d?[-/.]\d\d?[-/.]\d+", text):
        cause = "could have the day or the month first"
    raise ValueError(f'"{str(value)[:60]}" {cause}. Write it as 2026-01-01T00:00:00Z.')


def _in_utc(moment: datetime) -> datetime:
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(
            f"the models do not cover {moment.year}. Use a year from {FIRST_YEAR} to {LAST_YEAR}."
        )
    return moment.astimezone(timezone.utc) if moment.tzinfo else moment.replace(tzinfo=timezone.utc)


Epoch = Annotated[datetime, BeforeValidator(_written_as_date), AfterValidator(_in_utc)]
