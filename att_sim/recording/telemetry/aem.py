"""CCSDS Attitude Ephemeris Messages in KVN, versions 1 and 2.

Their quaternion from frame A to frame B has the numbers of our q_AB, which takes B's components to
A's. So with A inertial and B the body, it is q_NB.
"""

import itertools
import os
import re
from collections.abc import Callable
from datetime import datetime, timedelta, timezone
from itertools import islice
from pathlib import Path

import erfa
import numpy as np
from numpy.typing import NDArray

from att_dynamics.core.rotations import conjugate_rows, rotate_rows
from att_env.orbit import DEFAULT_EPOCH
from att_sim.errors import InputError
from att_sim.files import write_users_file
from att_sim.recording.file_names import SCENARIO, TIMESERIES
from att_sim.recording.telemetry.csv_layout import open_text
from att_sim.recording.telemetry.csv_table import Reading
from att_sim.recording.telemetry.quantities import ATTITUDE, TIME, Series, Wanted, joined
from att_sim.recording.telemetry.stamps import NO_TIME, StampReader
from att_sim.recording.timeseries import read_in_chunks
from att_sim.scenario.document import parse, read_text
from att_sim.scenario.loader import validate
from att_sim.version import __version__

_INERTIAL = ("GCRF", "ICRF", "EME2000", "J2000")
_BODY = re.compile(r"SC_BODY|BODY")
_AHEAD_OF_TAI_S = {"TAI": 0.0, "TT": 32.184, "GPS": -19.0}
_CHUNK_ROWS = 20_000


def is_aem(path: Path) -> bool:
    with open_text(path) as file:
        return "CCSDS_AEM_VERS" in file.read(4096)


def read_aem(path: Path, tick: Callable[[int], None]) -> Reading:
    pieces: list[dict[str, Series]] = []
    keys: dict[str, str] = {}
    with open_text(path) as file:
        for line in file:
            if (word := line.strip()).startswith("<"):
                raise InputError(f"{path}: is an AEM in XML. Export it as KVN.")
            if word == "META_START":
                keys = {"CCSDS_AEM_VERS": keys.get("CCSDS_AEM_VERS", "1")}
            elif word == "DATA_START":
                data = itertools.takewhile(lambda each: "DATA_STOP" not in each, file)
                while lines := list(islice(data, _CHUNK_ROWS)):
                    tick(sum(map(len, lines)))
                    pieces.append(_records(lines, keys, str(path)))
            elif "=" in word and not word.startswith("COMMENT"):
                key, _, value = word.partition("=")
                keys[key.strip()] = value.strip().upper()
    if not (quantities := {name for piece in pieces for name in piece}):
        raise InputError(f"{path}: has no attitude between DATA_START and DATA_STOP.")
    series = {name: joined([each[name] for each in pieces if name in each]) for name in quantities}
    return Reading(series, True, [])


def _records(lines: list[str], keys: dict[str, str], source: str) -> dict[str, Series]:
    def value(key: str, *allowed: str, default: str = "") -> str:
        if (found := keys.get(key, default)) not in allowed:
            stated = f"is {found}" if found else "is missing"
            raise InputError(f"{source}: {key} {stated}. We read {', '.join(allowed)}.")
        return found

    is_first = keys.get("CCSDS_AEM_VERS", "1").startswith("1")
    kinds = ("QUATERNION/RATE", "QUATERNION/ANGVEL", "QUATERNION", "QUATERNION/DERIVATIVE")
    has_rates = value("ATTITUDE_TYPE", *kinds) in kinds[:2]
    scalar = value("QUATERNION_TYPE", "FIRST", "LAST", default="" if is_first else "LAST")
    is_forward = value("ATTITUDE_DIR", "A2B", "B2A", default="" if is_first else "A2B") == "A2B"
    body, inertial = "REF_FRAME_B", "REF_FRAME_A"
    if _BODY.match(keys.get(inertial, "")):
        body, inertial, is_forward = inertial, body, not is_forward
    value(inertial, *_INERTIAL)
    if not _BODY.match(keys.get(body, "")):
        raise InputError(f"{source}: {body} is {keys.get(body)}. We read SC_BODY frames.")
    system, width = value("TIME_SYSTEM", "UTC", *_AHEAD_OF_TAI_S), 7 if has_rates else 4

    rows = [words for line in lines if (words := line.split()) and words[0] != "COMMENT"]
    stamps = StampReader(Wanted("", TIME, "", "", []), "the epoch", source)
    time_ns, days = stamps.read([row[0] for row in rows])
    starts, table = stamps.day_starts("ymd")[days], np.zeros((len(rows), width))
    for index, row in enumerate(rows):
        try:
            if NO_TIME in (time_ns[index], starts[index]) or len(row) <= width:
                raise ValueError
            table[index] = list(map(float, row[1 : 1 + width]))
        except ValueError:
            text = " ".join(row)[:80]
            raise InputError(f'{source}: "{text}" is not an epoch and {width} numbers.') from None
    if not rows:
        return {}
    time_ns = _in_utc(time_ns + starts, system)
    q_NB = table[:, :4] if scalar == "FIRST" else np.roll(table[:, :4], 1, axis=1)
    series = {ATTITUDE: Series(time_ns, q_NB := q_NB if is_forward else conjugate_rows(q_NB))}
    if has_rates:
        rate = np.radians(table[:, 4:])
        # In version 2 it is the rate of frame B relative to A, whichever is the body.
        rate = -rate if not is_first and body == "REF_FRAME_A" else rate
        names = (body, keys[body], inertial, keys[inertial])
        if value("RATE_FRAME" if is_first else "ANGVEL_FRAME", *names) in names[2:]:
            rate = rotate_rows(conjugate_rows(q_NB), rate)
        series["rate"] = Series(time_ns, rate)
    return series


def _in_utc(time_ns: NDArray[np.int64], system: str) -> NDArray[np.int64]:
    if system == "UTC":
        return time_ns
    tai_ns = time_ns - round(1e9 * _AHEAD_OF_TAI_S[system])
    utc_ns = tai_ns
    for _ in range(2):
        year, month, day, _ = erfa.jd2cal(2440587.5, utc_ns / 86400e9)
        leap_s, _ = erfa.ufunc.dat(year, month, day, 0.0)
        utc_ns = tai_ns - np.rint(1e9 * leap_s).astype(np.int64)
    return utc_ns


def export_aem(folder: str | os.PathLike[str], file: str | os.PathLike[str]) -> Path:
    """Write the attitude in a run's output folder to a new file, as a CCSDS AEM. Return its path.

    A run without an Earth orbit has no date, and is written from 2026-01-01.
    """
    folder, path = (Path(os.path.expanduser(each)) for each in (folder, file))
    if not ((folder / TIMESERIES).is_file() and (folder / SCENARIO).is_file()):
        raise InputError(f"{folder}: is not a run's output folder. Name one that `run` wrote.")
    scenario = validate(parse(read_text(folder / SCENARIO), str(folder)), plugins=False)
    headings, chunks = read_in_chunks(folder / TIMESERIES)
    if not {*(wanted := ["time_s", *(f"attitude_{p}" for p in "xyzw")])} <= set(headings):
        raise InputError(f"{folder / TIMESERIES}: has no attitude. Name a run's folder.")
    places = list(map(headings.index, wanted))
    rows = np.vstack([np.zeros((0, 5)), *(chunk[:, places] for chunk in chunks)])
    if not len(rows):
        raise InputError(f"{folder / TIMESERIES}: has no rows.")
    start = scenario.orbit.start if scenario.orbit else DEFAULT_EPOCH
    epochs = [f"{start + timedelta(seconds=each):%Y-%m-%dT%H:%M:%S.%f}" for each in rows[:, 0]]
    name = re.sub(r"[^ -~]", "_", scenario.name)
    lines = [
        "CCSDS_AEM_VERS = 1.0",
        f"COMMENT Simulated by att_sim {__version__}, with seed {scenario.seed}.",
        f"CREATION_DATE = {datetime.now(timezone.utc):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = att_sim",
        "",
        "META_START",
        f"OBJECT_NAME = {name}",
        "OBJECT_ID = UNKNOWN",
        "REF_FRAME_A = ICRF",
        "REF_FRAME_B = SC_BODY_1",
        "ATTITUDE_DIR = A2B",
        "TIME_SYSTEM = UTC",
        f"START_TIME = {epochs[0]}",
        f"STOP_TIME = {epochs[-1]}",
        "ATTITUDE_TYPE = QUATERNION",
        "QUATERNION_TYPE = LAST",
        "META_STOP",
        "",
        "DATA_START",
        *(
            f"{epoch} {' '.join(f'{part:.15f}' for part in q)}"
            for epoch, q in zip(epochs, rows[:, 1:].tolist(), strict=True)
        ),
        "DATA_STOP",
    ]
    write_users_file(path, "\n".join(lines) + "\n")
    return path
