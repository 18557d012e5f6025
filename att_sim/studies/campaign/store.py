"""A campaign's folder. Outcomes go into SQLite as they arrive, so a kill loses none of them."""

import csv
import json
import re
import sqlite3
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, Any

from att_sim.errors import InputError, RunError, ScenarioWarning
from att_sim.files import setting_up, whole_file, write_failure, write_whole, writing_in
from att_sim.recording.file_names import REPORT, RESULTS, RUNS, SCENARIO, SUMMARY
from att_sim.recording.folder import (
    DEFAULT_PARENT,
    PAGES,
    Destination,
    file_stem,
    refuse_foreign,
    remove,
    replaceable,
)
from att_sim.results import Summary
from att_sim.scenario.document import parse
from att_sim.scenario.loader import validate
from att_sim.scenario.releases import changed_since
from att_sim.scenario.schema import Scenario
from att_sim.scenario.yaml_writer import to_yaml
from att_sim.studies.campaign.worker import MEASURES, Outcome, code_version

FORMAT = 1

_TABLES = """
CREATE TABLE IF NOT EXISTS campaign (format INTEGER, version TEXT, scenario TEXT);
CREATE TABLE IF NOT EXISTS outcomes (run INTEGER PRIMARY KEY, outcome TEXT, peaks BLOB);
"""
OUTPUTS = (SCENARIO, RESULTS, RUNS, *PAGES)
_ANOTHER = "Choose another --out, or pass --force to start again."


class Store:
    def __init__(self, folder: Path, database: sqlite3.Connection, labels: list[str]) -> None:
        self.folder, self._database, self._labels = folder, database, labels
        self.kept_summary: Summary | None = None
        """That of a finished campaign whose laws have changed since, which is left as it is."""

    def finished(self) -> set[int]:
        return {run for (run,) in self._database.execute("SELECT run FROM outcomes")}

    def outcomes(self) -> Iterator[Outcome]:
        query = "SELECT outcome, peaks FROM outcomes ORDER BY run"
        for text, peaks in self._database.execute(query):
            yield Outcome(**_migrated(json.loads(text)), peaks=peaks)

    def add(self, outcomes: list[Outcome]) -> None:
        rows = [
            (
                each.run,
                json.dumps({k: v for k, v in vars(each).items() if k != "peaks"}),
                each.peaks,
            )
            for each in outcomes
        ]
        with writing_in(self.folder):
            with self._database:
                self._database.executemany("INSERT INTO outcomes VALUES (?, ?, ?)", rows)
            with (self.folder / RUNS).open("a", encoding="utf-8", newline="") as file:
                self._write_rows(file, outcomes)

    def rewrite_csv(self) -> None:
        """Write `runs.csv` whole, in the order of the runs."""
        with whole_file(self.folder / RUNS) as file:
            headings = ["run", "seed", "status", "passed", *MEASURES, *self._labels]
            csv.writer(file, lineterminator="\n").writerow([*headings, "reason", "arguments"])
            self._write_rows(file, self.outcomes())

    def _write_rows(self, file: IO[str], outcomes: Iterable[Outcome]) -> None:
        csv.writer(file, lineterminator="\n").writerows(
            [
                *(each.run, each.seed, each.status, int(each.passed)),
                *map(each.measures.get, MEASURES),
                *(as_text(each.values.get(label)) for label in self._labels),
                *map(as_text, (each.reason, each.arguments)),
            ]
            for each in outcomes
        )


def _migrated(outcome: dict[str, Any]) -> dict[str, Any]:
    """Up to 0.2.0, `choice` held the whole of what `auto` logged."""
    if logged := re.match(r"auto flies \w+: ", outcome.get("choice", "")):
        outcome["choice"] = outcome["choice"][logged.end() :]
    return outcome


def as_text(value: Any) -> Any:
    """Keep a spreadsheet from reading text as a formula."""
    return f" {value}" if isinstance(value, str) and value.startswith(tuple("=+-@")) else value


@contextmanager
def open_store(
    destination: Destination, scenario: Scenario, labels: list[str], runs: int
) -> Iterator[Store]:
    """Start a campaign's folder, or go on with the one that is there."""
    folder = destination.folder_or(DEFAULT_PARENT / f"{file_stem(scenario)}-campaign")
    path, reads_scenario = folder / RESULTS, destination.reads(folder / SCENARIO)
    with setting_up(folder):
        if path.exists() and not destination.force:
            refuse_foreign(folder, [n for n in OUTPUTS if n != SCENARIO or not reads_scenario])
        else:
            earlier = replaceable(folder, destination, OUTPUTS)
            if path in earlier:
                refuse_if_in_use(path)
            remove(earlier)
            folder.mkdir(parents=True, exist_ok=True)
            path.touch()
    with closing(sqlite3.connect(path.resolve(), timeout=0)) as database:
        try:
            # The lock lasts as long as this process, and keeps a second campaign out.
            database.executescript(f"PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; {_TABLES}")
            is_outdated = _start_or_resume(database, folder, scenario, runs)
            database.commit()
        except sqlite3.Error as error:
            raise _unusable(path, error) from None
        store = Store(folder, database, labels)
        if is_outdated and (summary := finished_summary(folder)):
            store.kept_summary = summary
            yield store
            return
        # An old verdict must not outlive a kill, beside newer rows.
        for name in (SUMMARY, REPORT):
            (folder / name).unlink(missing_ok=True)
        if not reads_scenario:
            write_whole(folder / SCENARIO, to_yaml(scenario))
        try:
            store.rewrite_csv()
            yield store
        except sqlite3.Error as error:
            raise RunError(f"{path}: {error}.") from None


def finished_summary(folder: Path) -> Summary | None:
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return summary if isinstance(summary, dict) and summary.get("status") == "completed" else None


def stored_campaign(folder: Path) -> tuple[str, Scenario] | None:
    """Return the version that began the campaign there, and its scenario, changing nothing."""
    path = folder / RESULTS
    try:
        with closing(sqlite3.connect(path.resolve(), timeout=0)) as database:
            stored = database.execute("SELECT * FROM campaign").fetchone()
    except sqlite3.Error:
        return None
    if not stored or stored[0] != FORMAT:
        return None
    return stored[1], validate(parse(stored[2], str(folder)), plugins=False)


def refusal_to_mix(folder: Path, version: str, changed: str) -> InputError:
    return InputError(
        f"{folder}: was begun by an older release, att_sim {version.partition('+')[0]}, and "
        f"{changed} changed since, so new runs cannot join its own. It is kept as it is. {_ANOTHER}"
    )


def _unusable(path: Path, error: sqlite3.Error) -> Exception:
    if "disk is full" in str(error) or "disk I/O" in str(error):
        return write_failure(path.parent, error)
    if "locked" in str(error):
        return InputError(f"{path.parent}: a campaign is running there. Choose another --out.")
    return InputError(f"{path}: cannot be used: {error}. {_ANOTHER}")


def refuse_if_in_use(path: Path) -> None:
    try:
        with closing(sqlite3.connect(path.resolve(), timeout=0)) as database:
            database.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise _unusable(path, error) from None


def _start_or_resume(
    database: sqlite3.Connection, folder: Path, scenario: Scenario, runs: int
) -> bool:
    """Return True if it is finished, and this release would fly it differently."""
    if not (stored := database.execute("SELECT * FROM campaign").fetchone()):
        row = (FORMAT, code_version(), to_yaml(scenario))
        database.execute("INSERT INTO campaign VALUES (?, ?, ?)", row)
        return False
    if stored[0] != FORMAT:
        raise InputError(
            f"{folder}: has format {stored[0]}, and this att_sim reads {FORMAT}. Upgrade att_sim."
        )
    _, version, text = stored
    before, now = (validate(parse(each, str(folder))) for each in (text, to_yaml(scenario)))
    if change := first_difference(before.model_dump(), now.model_dump()):
        raise InputError(f"{folder}: holds a campaign of another scenario: {change}. {_ANOTHER}")
    count, last = database.execute("SELECT COUNT(*), MAX(run) FROM outcomes").fetchone()
    if count and last >= runs:
        raise InputError(
            f"{folder}: holds more runs than {runs}. Ask for {last + 1} or more. Or: {_ANOTHER}"
        )
    if not count:
        database.execute("UPDATE campaign SET version = ?", (code_version(),))
    elif changed := changed_since(version, scenario):
        if count < runs:
            raise refusal_to_mix(folder, version, changed)
        message = f"{folder} was flown by att_sim {version}, and {changed} changed since."
        warnings.warn(message, ScenarioWarning, stacklevel=5)
        return True
    elif version != code_version() and count < runs:
        message = (
            f"{folder} was begun by att_sim {version}; new runs may differ in their last digits."
        )
        warnings.warn(message, ScenarioWarning, stacklevel=5)
    return False


def first_difference(before: dict[str, Any], now: dict[str, Any]) -> str | None:
    return next(_changes(before, now, ""), None)


def _changes(before: Any, now: Any, key: str) -> Iterator[str]:
    if isinstance(before, tuple) and isinstance(now, tuple):
        before, now = dict(enumerate(before)), dict(enumerate(now))
    if isinstance(before, dict) and isinstance(now, dict):
        for part in before | now:
            yield from _changes(before.get(part), now.get(part), f"{key}.{part}")
    elif before != now and not key.startswith((".description", ".input_warnings")):
        was, is_now = (
            "absent" if value is None else "given" if isinstance(value, dict) else value
            for value in (before, now)
        )
        yield f"{key[1:]} was {was}, and is now {is_now}"
