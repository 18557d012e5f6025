"""Tells the files that att_sim wrote from a user's that have the same names, by what they hold."""

import json
import re
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from att_sim.errors import InputError
from att_sim.recording import file_names as names
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.storage import open_storage
from att_sim.recording.bags.writer import FORMAT_KEY
from att_sim.report.page import PLOTTING_MARK
from att_sim.scenario.document import parse, read_text
from att_sim.scenario.loader import validate
from att_sim.scenario.yaml_writer import has_our_layout, is_unedited

_BAG_FILE = r"metadata\.yaml(\.tmp)?|bag\.mcap|bag\.db3(-journal|-wal|-shm)?"
_OPENINGS = {
    names.REPORT: rb'<!DOCTYPE html>\n<html lang="en">\n.*<link rel="icon" href="data:,">\n.*'
    rb'<p class="run"><strong>.*<div class="verdict ',
    names.PLOTTING: re.escape(PLOTTING_MARK.encode()),
    names.RUNS: rb"run,seed,status,passed,max_error_deg,rms_error_deg,final_error_deg,",
    names.MATRIX: rb"failed,verdict,law,runs,passed,false_alarms,",
    names.RESULTS: rb"\Z|SQLite format 3\0.*CREATE TABLE campaign \(format INTEGER, version TEXT",
}
_TIMESERIES_OPENING = rb"\Z|time_s(,pointing_error_deg,attitude_w,|,attitude_w,|,recorded_|\n)"
_READ_BYTES = 65536


def our_outputs(folder: Path) -> list[Path]:
    """Return what we can show that we wrote there. A link never is."""
    proofs: dict[str, Callable[[Path], object]] = dict.fromkeys(_OPENINGS, _has_our_opening)
    proofs |= {names.SUMMARY: _is_our_summary, names.BAG: _is_our_bag}
    proofs[names.MEASURED] = is_generated_scenario
    ours = [name for name, proves in proofs.items() if _holds(proves, folder / name)]
    # These say little by themselves, so they count only beside another of ours.
    if _holds(lambda path: _is_our_scenario(path, ours), folder / names.SCENARIO):
        ours.append(names.SCENARIO)
    if {names.SCENARIO, names.SUMMARY, names.BAG} & set(ours) and _holds(
        lambda path: re.match(_TIMESERIES_OPENING, _opening(path)), folder / names.TIMESERIES
    ):
        ours.append(names.TIMESERIES)
    if names.RESULTS in ours and _holds(Path.is_file, folder / names.JOURNAL):
        ours.append(names.JOURNAL)
    return [folder / name for name in sorted(ours)]


def is_generated_scenario(path: Path) -> bool:
    """For a file whose name only we would choose, such as a remedy's."""
    return _holds(lambda _: is_unedited(text := read_text(path)) or has_our_layout(text), path)


def _holds(proof: Callable[[Path], object], path: Path) -> bool:
    with suppress(OSError, ValueError, RecursionError):
        return (path.is_file() or path.is_dir()) and not path.is_symlink() and bool(proof(path))
    return False


def _opening(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_READ_BYTES)


def _has_our_opening(path: Path) -> object:
    return re.match(_OPENINGS[path.name], _opening(path), re.DOTALL)


def _is_our_summary(path: Path) -> bool:
    summary = json.loads(path.read_bytes())
    return isinstance(summary, dict) and {"format", "att_sim_version"} <= set(summary)


def _is_our_bag(bag: Path) -> bool:
    """A bag that was cut off has no metadata, but opens with a scenario as we write it."""
    if any(each.is_symlink() or not re.fullmatch(_BAG_FILE, each.name) for each in bag.iterdir()):
        return False
    if (metadata := bag / "metadata.yaml").exists() and metadata.stat().st_size:
        return FORMAT_KEY.encode() in metadata.read_bytes()
    if not any(each.stat().st_size for each in bag.iterdir()):
        return is_generated_scenario(bag.with_name(names.SCENARIO))
    text = _scenario_in(bag) or ""
    return is_unedited(text) or has_our_layout(text)


def _scenario_in(bag: Path) -> str | None:
    with open_storage(bag) as storage:
        named = [name for name in storage.topics if name.endswith(f"/{topics.SCENARIO}")]
        texts = [messages.decode_text(raw) for _, _, raw in storage.messages(named)]
    return texts[-1] if texts else None


def _is_our_scenario(path: Path, others: list[str]) -> bool:
    """Without a checksum, it must be in our layout and agree with any copy in bag or database."""
    if is_unedited(text := read_text(path)):
        return True
    if not (others and has_our_layout(text)):
        return False
    copy = _stored_copy(path.parent, others) or text
    first, second = (
        validate(parse(each, str(path)), plugins=False).model_copy(update={"description": ""})
        for each in (text, copy)
    )
    return first == second


def _stored_copy(folder: Path, ours: list[str]) -> str | None:
    with suppress(InputError, sqlite3.Error):
        if names.BAG in ours:
            return _scenario_in(folder / names.BAG)
        if names.RESULTS in ours:
            with closing(sqlite3.connect((folder / names.RESULTS).resolve(), timeout=0)) as store:
                rows = store.execute("SELECT scenario FROM campaign")
                return next((str(text) for (text,) in rows), None)
    return None
