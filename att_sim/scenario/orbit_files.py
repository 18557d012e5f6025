"""Puts the contents of a TLE or OMM file in the place of its name."""

import csv
import itertools
import json
import os
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from att_env import tle
from att_sim.errors import InputError
from att_sim.scenario.document import Document, read_text
from att_sim.scenario.overrides import was_set_whole

Fields = list[tuple[str, Any]]


def named_files(document: Document) -> dict[str, str]:
    """Return the keys of `orbit` whose value is a file's name."""
    orbit = document.data.get("orbit") if isinstance(document.data, dict) else None
    values = {key: orbit.get(key) for key in ("tle", "omm")} if isinstance(orbit, dict) else {}
    return {
        key: value.strip()
        for key, value in values.items()
        if isinstance(value, str) and not re.search(r"\n.|^\s*[12] \w{5}\w? ", value.strip())
    }


def read_orbit_files(document: Document) -> None:
    """A name is looked for beside the scenario; one from an override, first where we run."""
    for key, name in named_files(document).items():
        path = Path(os.path.expanduser(name.replace("\0", "")))
        if document.file and not (was_set_whole(document, ("orbit", key)) and os.path.isfile(path)):
            path = document.file.parent / path
        try:
            if not os.path.isfile(path):
                raise InputError(f"there is no file {path}. Put it beside the scenario.")
            text = read_text(path)
            read = list(tle.clean_lines(text)) if key == "tle" else omm_fields(text)
        except ValueError as error:
            cause = str(error) if isinstance(error, InputError) else f"{path}: {error}"
            raise InputError(document.message(("orbit", key), cause)) from None
        document.data["orbit"][key] = read


def omm_fields(text: str) -> dict[str, Any]:
    """Read the one message in a JSON, XML, KVN or CSV text."""
    text = text.strip()
    is_kvn = re.search(r"^ *MEAN_ANOMALY\s*=", text, re.MULTILINE)
    read = {"[": _json, "{": _json, "<": _xml}.get(text[:1], _kvn if is_kvn else _csv)
    try:
        fields = [(name.strip().upper(), value) for name, value in read(text)]
    except (ValueError, LookupError, RecursionError, ElementTree.ParseError, csv.Error) as error:
        form = read.__name__.strip("_").upper()
        raise ValueError(f"is not valid {form}: {error}. Download it again.") from None
    count = sum(name == "MEAN_ANOMALY" for name, _ in fields)
    if count > 1:
        raise ValueError(f"holds {count} element sets. Keep that of your satellite alone.")
    if not count:
        raise ValueError("has no MEAN_ANOMALY. Give an OMM as JSON, CSV, XML or KVN.")
    return {name: value for name, value in fields if not isinstance(value, list | dict)}


def _json(text: str) -> Fields:
    messages = data if isinstance(data := json.loads(text), list) else [data]
    return [pair for each in messages if isinstance(each, dict) for pair in each.items()]


def _xml(text: str) -> Fields:
    if "<!ENTITY" in text:
        raise ValueError("it declares entities, which no OMM does")
    return [
        (each.tag.rpartition("}")[2], (each.text or "").strip())
        for each in ElementTree.fromstring(text).iter()
    ]


def _kvn(text: str) -> Fields:
    """A value may be followed by its unit in square brackets."""
    pairs = (line.partition("=") for line in text.splitlines())
    return [(name, value.partition("[")[0].strip()) for name, equals, value in pairs if equals]


def _csv(text: str) -> Fields:
    """Lines above the headings are passed over."""
    lines = list(itertools.dropwhile(lambda line: "MEAN_" not in line.upper(), text.splitlines()))
    if not lines:
        return []
    delimiter = max(",;\t|", key=lines[0].count)
    headings, *rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = [row for row in rows if any(cell.strip() for cell in row[1:])]
    if any(any(row[len(headings) :]) or len(row) < len(headings) - 1 for row in rows):
        raise ValueError(f"a row does not have the {len(headings)} values that the headings name")
    cells = (zip(headings, row, strict=False) for row in rows)
    return [
        (name, re.sub(r"^([+-]?\d*),(?=\d)", r"\1.", cell.strip()))
        for row in cells
        for name, cell in row
    ]
