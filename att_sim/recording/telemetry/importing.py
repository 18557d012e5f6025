"""`import_telemetry`: CSV files and AEMs into one bag."""

import gc
import itertools
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from att_dynamics.core.records import Array
from att_env.models.frames import Dates
from att_env.orbit import TLE_LIFE
from att_sim.errors import InputError
from att_sim.files import writing_in
from att_sim.options import STORAGES, Progress, as_texts, check_choice
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.writer import IMPORTED_KEY, BagWriter
from att_sim.recording.description import describe
from att_sim.recording.envelope import Envelope
from att_sim.recording.file_names import BAG
from att_sim.recording.folder import PAGES, Destination, Out, open_folder, replaceable, write_pages
from att_sim.recording.summary import FORMAT
from att_sim.recording.telemetry.aem import is_aem, read_aem
from att_sim.recording.telemetry.bag_output import write_series
from att_sim.recording.telemetry.csv_table import Reading, Table
from att_sim.recording.telemetry.quantities import (
    ATTITUDE,
    IN_SI,
    Columns,
    Series,
    Wanted,
    joined,
    wanted_columns,
)
from att_sim.recording.telemetry.stamps import DATE_ORDERS
from att_sim.report.sheet import COLORS, Sheet, axis, line
from att_sim.results import RunResult, Summary
from att_sim.scenario.loader import Source, files_of, load_without_duration
from att_sim.scenario.schema import Scenario
from att_sim.scenario.yaml_writer import to_yaml
from att_sim.version import __version__

_LATEST_NS = 2**31 * 10**9  # what a ROS stamp can hold
_LENGTH_TOLERANCE = 0.02
_UNIX = datetime(1970, 1, 1, tzinfo=timezone.utc)
_PLOTTED_ROWS = 100_000

File = str | os.PathLike[str]


@contextmanager
def _without_cycle_search() -> Iterator[None]:
    """Millions of short-lived rows make no cycles, and searching them takes a fifth of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def import_telemetry(
    files: File | Sequence[File],
    *,
    columns: Columns = (),
    out: Out = None,
    scenario: Source | None = None,
    date_order: str | None = None,
    storage: str = "mcap",
    force: bool = False,
    progress: Progress | None = None,
) -> RunResult:
    """Turn CSV telemetry and CCSDS AEM files into a bag in `out`, for `analyze` and `replay`.

    `columns` maps each quantity, such as "rate_deg_s", to its headings, or lists
    `QUANTITY=HEADINGS` texts. `scenario` names the wheels, and goes into the bag.
    """
    check_choice("storage", storage, STORAGES)
    if date_order:
        check_choice("date-order", date_order, DATE_ORDERS)
    if not (paths := [Path(os.path.expanduser(each)) for each in as_texts(files)]):
        raise InputError("files: none is named. Give CSV files or AEMs.")
    wanted = wanted_columns(columns, list(map(str, paths)))
    craft = None if scenario is None else load_without_duration(scenario, (), plugins=False)
    tables = {path: Table(path, wanted) for path in paths if not is_aem(path)}
    _check_all_found(wanted, list(tables.values()))
    wheels = _wheel_names(wanted, craft)
    destination, writes = Destination(out, force, [*paths, *files_of(scenario)]), (*PAGES, BAG)
    if out is not None:
        replaceable(destination.folder_or(Path()), destination, writes)

    size, read = max(1, sum(path.stat().st_size for path in paths)), 0

    def tick(letters: int) -> None:
        nonlocal read
        if progress:
            progress(50 * min(read := read + letters, size) // size, 100)

    with _without_cycle_search():
        readings = [
            tables[path].read(date_order or "", tick) if path in tables else read_aem(path, tick)
            for path in paths
        ]
    remarks = [text for each in readings for text in each.remarks]
    series, start = _combined(readings, remarks)
    if craft and start and "position" not in series:
        series |= _orbit_of(craft, series)

    folder = open_folder(destination, f"{paths[0].stem[:50]}-import", writes)
    with writing_in(folder), _without_cycle_search():
        bag = BagWriter(folder / BAG, storage, "", IMPORTED_KEY)
        first_ns = min(int(each.time_ns[0]) for each in series.values())
        if craft:
            bag.write(
                topics.SCENARIO, first_ns, messages.encode_text(to_yaml(craft, as_given=True))
            )
        counts = write_series(
            bag, series, wheels, lambda done: progress and progress(50 + int(50 * done), 100)
        )
        bag.finish()
    duration_s = (max(int(each.time_ns[-1]) for each in series.values()) - first_ns) / 1e9
    since = f" from {start:%Y-%m-%d %H:%M:%S} UTC" if start else ""
    summary: Summary = {
        "format": FORMAT,
        "att_sim_version": __version__,
        "files": list(map(str, paths)),
        "start": start and start.isoformat(),
        "duration_s": duration_s,
        "messages": counts,
        "warnings": remarks,
        "headline": f"Imported {sum(counts.values()):,} messages",
        "explanation": f"They span {duration_s:,.6g} s{since}. Next: att-sim analyze {folder}",
    }
    return write_pages(folder, summary, _render(summary, series, wheels, first_ns, craft))


def _check_all_found(wanted: Sequence[Wanted], tables: Sequence[Table]) -> None:
    found = [each for table in tables for each, _ in table.found.values()]
    for each in wanted:
        if each not in found:
            listings = " ".join(f"{table.path}: {table.layout.listing()}" for table in tables)
            raise InputError(
                f"{each.option}: no CSV file has {', '.join(each.headings)}. {listings}"
            )
    if len({"position", "velocity"} & {each.quantity for each in wanted}) == 1:
        raise InputError("--column: an orbit needs both position_km and velocity_km_s.")


def _wheel_names(wanted: Sequence[Wanted], craft: Scenario | None) -> list[str]:
    of_wheels = [each for each in wanted if each.quantity.startswith("wheel")]
    count = len(of_wheels[0].headings) if of_wheels else 0
    names = list(craft.spacecraft.wheel_names) if craft else [f"rw_{n + 1}" for n in range(count)]
    for each in of_wheels:
        if len(each.headings) != len(names):
            raise InputError(
                f"{each.option}: has {len(each.headings)} headings for {len(names)} wheels. "
                f"Give one for each of {', '.join(names)}, in that order."
            )
    return names


def _combined(
    readings: list[Reading], remarks: list[str]
) -> tuple[dict[str, Series], datetime | None]:
    """Return each quantity in the order of time, and the first stamp's date if it has one."""
    if len({each.is_absolute for each in readings}) > 1:
        raise InputError("files: some have dates, and some a time with no origin. Give all dates.")
    series = {}
    for name in dict.fromkeys(name for each in readings for name in each.series):
        parts = [
            _usable(name, each.series.pop(name), remarks)
            for each in readings
            if name in each.series
        ]
        _refuse_two_quantities(name, parts)
        series[name] = _in_order(name, joined(parts), remarks)
    first_ns = min(int(each.time_ns[0]) for each in series.values())
    last_ns = max(int(each.time_ns[-1]) for each in series.values())
    start = _UNIX + timedelta(microseconds=first_ns // 1000) if readings[0].is_absolute else None
    if last_ns - first_ns >= _LATEST_NS:
        raise InputError("time: spans more than 68 years. Check its unit, and for a stray row.")
    if first_ns < 0 or last_ns >= _LATEST_NS:
        remarks.append("A ROS stamp cannot hold these times, so the bag's start at 0.")
        return {n: Series(each.time_ns - first_ns, each.values) for n, each in series.items()}, None
    return series, start


def _usable(name: str, part: Series, remarks: list[str]) -> Series:
    """One wheel's gap leaves the others' samples; a vector needs all its parts."""
    time_ns, values = part
    is_known = ~np.isnan(values)
    is_kept = is_known.any(axis=1) if name.startswith("wheel") else is_known.all(axis=1)
    if name == ATTITUDE:
        lengths = np.linalg.norm(values, axis=1)
        is_rotation = abs(lengths - 1.0) <= _LENGTH_TOLERANCE
        if 2 * is_rotation.sum() < (is_kept & (lengths > 0)).sum():
            typical = np.median(lengths[is_kept])
            raise InputError(
                f"attitude: its length is about {typical:.3g}, not 1. Check its columns."
            )
        if count := int((is_kept & ~is_rotation).sum()):
            remarks.append(f"attitude: {count} rows are not of length 1, and are left out.")
        is_kept &= is_rotation
        values /= np.where(is_kept, lengths, 1.0)[:, None]
    if not is_kept.any():
        raise InputError(f"{name}: no row has its numbers. Check its columns.")
    return part if is_kept.all() else Series(time_ns[is_kept], values[is_kept])


def _refuse_two_quantities(name: str, parts: Sequence[Series]) -> None:
    """Files that cover the same time with other values hold different things under one heading."""
    for one, other in itertools.combinations(parts, 2):
        is_within = (one.time_ns >= other.time_ns.min()) & (one.time_ns <= other.time_ns.max())
        if is_within.sum() < 3:
            continue
        order, ours = np.argsort(other.time_ns), one.values[is_within]
        rows = np.searchsorted(other.time_ns[order], one.time_ns[is_within])
        theirs = other.values[order[rows]]
        gap, size = (
            np.nansum(abs(each)) for each in (abs(ours) - abs(theirs), abs(ours) + abs(theirs))
        )
        if gap > 0.3 * size:
            raise InputError(
                f"{name}: two files have its headings, for the same time and with other values. "
                "Name the file before the first heading, as in rate_deg_s=rates.csv:X,Y,Z."
            )


def _in_order(name: str, series: Series, remarks: list[str]) -> Series:
    time_ns, values = series
    if (np.diff(time_ns) > 0).all():
        return series
    order = np.argsort(time_ns, kind="stable")
    time_ns, values = time_ns[order], values[order]
    is_first = np.diff(time_ns, prepend=time_ns[0] - 1) > 0
    repeats = np.flatnonzero(~is_first)
    firsts = np.flatnonzero(is_first)[np.cumsum(is_first)[repeats] - 1]
    if differing := int((abs(values[repeats] - values[firsts]) > 0).any(axis=1).sum()):
        remarks.append(
            f"{name}: {differing} rows repeat a time with other values; the first counts."
        )
    return Series(time_ns[is_first], values[is_first])


def _orbit_of(craft: Scenario, series: dict[str, Series]) -> dict[str, Series]:
    """Only a TLE or an OMM says where the craft really was."""
    if not (ATTITUDE in series and craft.orbit and (satellite := craft.orbit.satellite)):
        return {}
    time_ns = series[ATTITUDE].time_ns
    seconds = time_ns / 1e9 - satellite.epoch.timestamp()
    if abs(seconds).max() > TLE_LIFE.total_seconds():
        return {}
    position, velocity = satellite.states(Dates(satellite.epoch, seconds))
    return {"position": Series(time_ns, position), "velocity": Series(time_ns, velocity)}


def _render(
    summary: Summary,
    series: dict[str, Series],
    wheels: list[str],
    first_ns: int,
    craft: Scenario | None,
) -> str:
    verdict, name = (summary["headline"], summary["explanation"]), ", ".join(summary["files"])
    sheet = Sheet(name, "import", verdict, flown=describe(craft, is_flown=False) if craft else None)
    for text in summary["warnings"]:
        sheet.warning(text)
    for quantity, (time_ns, values) in series.items():
        parts = wheels if quantity.startswith("wheel") else "wxyz"[-values.shape[1] :]
        traces = [
            line(*_thinned(time_ns, first_ns, column), part, color)
            for column, part, color in zip(values.T, parts, itertools.cycle(COLORS))
        ]
        gaps_s = np.diff(time_ns) / 1e9 if len(time_ns) > 1 else np.zeros(1)
        note = f"{len(time_ns):,} samples, {np.median(gaps_s):.3g} s apart at the median "
        note += f"and {gaps_s.max():,.6g} s at the most."
        unit = {"t": "T", "n_m": "N m", "a_m2": "A m²"}.get(
            key := IN_SI.get(quantity, ("",))[0], key
        )
        axes = {"xaxis": axis("time (s)"), "yaxis": axis(unit.replace("_", "/"))}
        sheet.plot(quantity.replace("_", " ").capitalize(), note, traces, wide=True, **axes)
    return sheet.html(
        "A quaternion is taken to lead from the body to GCRF, and vectors to be in body axes."
    )


def _thinned(time_ns: NDArray[np.int64], first_ns: int, values: Array) -> tuple[Array, Array]:
    envelope = Envelope()
    for first in range(0, len(values), _PLOTTED_ROWS):
        rows = slice(first, first + _PLOTTED_ROWS)
        if (known := ~np.isnan(values[rows])).any():
            envelope.add((time_ns[rows][known] - first_ns) / 1e9, values[rows][known, None])
    return envelope.series(0)
