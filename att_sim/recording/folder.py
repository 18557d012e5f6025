"""The output folder: choosing it, and replacing nothing in it but our own earlier outputs."""

import itertools
import os
import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from att_sim.errors import InputError, ScenarioWarning
from att_sim.files import setting_up, write_new, write_whole
from att_sim.recording.file_names import BAG, REPORT, SCENARIO, SUMMARY, TIMESERIES
from att_sim.recording.ownership import is_generated_scenario, our_outputs
from att_sim.recording.summary import to_json
from att_sim.results import RunResult, Summary
from att_sim.scenario.schema import Scenario
from att_sim.scenario.yaml_writer import to_yaml

DEFAULT_PARENT = Path("runs")
PAGES = (SUMMARY, REPORT)

Out = str | os.PathLike[str] | None


class Destination(NamedTuple):
    """Where a command is to write, and the files that it reads."""

    out: Out
    force: bool = False
    inputs: Sequence[Path] = ()

    def folder_or(self, default: Path) -> Path:
        return Path(os.path.expanduser(default if self.out is None else self.out))

    def reads(self, path: Path) -> bool:
        return path.exists() and any(map(path.samefile, self.inputs))


def claim_folder(
    destination: Destination,
    scenario: Scenario,
    writes: Collection[str],
    *,
    suffix: str = "",
    keep_bag: bool = False,
) -> Path:
    """Make the folder ready and write the scenario into it. By default it is a new one in runs/."""
    stem = file_stem(scenario) + suffix
    folder = open_folder(destination, stem, (SCENARIO, *writes), keep_bag=keep_bag)
    with setting_up(folder):
        # Exclusive, so that of two runs started into one folder only one goes on.
        write_new(folder / SCENARIO, to_yaml(scenario))
    return folder


def claim_run_folder(destination: Destination, scenario: Scenario, with_bag: bool) -> Path:
    return claim_folder(destination, scenario, (*PAGES, TIMESERIES, *[BAG] * with_bag))


def open_folder(
    destination: Destination, stem: str, writes: Collection[str], *, keep_bag: bool = False
) -> Path:
    with setting_up(folder := destination.folder_or(DEFAULT_PARENT)):
        if destination.out is None:
            return new_folder(stem)
        earlier = replaceable(folder, destination, writes)
        remove(path for path in earlier if not (keep_bag and path.name == BAG))
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def file_stem(scenario: Scenario) -> str:
    return re.sub(r"[^\w-]+", "_", scenario.name)[:50]


def new_folder(stem: str) -> Path:
    DEFAULT_PARENT.mkdir(exist_ok=True)
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    while True:
        try:
            (folder := DEFAULT_PARENT / next(names)).mkdir()
        except FileExistsError:
            continue
        return folder


def refuse_foreign(folder: Path, writes: Collection[str]) -> list[Path]:
    """Refuse if a name that is to be written is taken by a user's file. Return our own files."""
    ours = our_outputs(folder)
    for path in (folder / name for name in writes):
        if os.path.lexists(path) and path not in ours:
            raise InputError(
                f"{path}: was not written by att_sim, or has changed since, and is never replaced. "
                "Move it, or choose another --out."
            )
    return ours


def replaceable(folder: Path, destination: Destination, writes: Collection[str]) -> list[Path]:
    """Return the earlier outputs there, or refuse if they may not make way."""
    refuse_inputs((folder / name for name in writes), destination)
    refuse_inputs(earlier := refuse_foreign(folder, writes), destination)
    if earlier and not destination.force:
        raise InputError(
            f"{folder}: holds an earlier run ({', '.join(path.name for path in earlier)}). "
            "Choose another --out, or pass --force to replace it."
        )
    return earlier


def refuse_inputs(paths: Iterable[Path], destination: Destination) -> None:
    for path in filter(destination.reads, paths):
        raise InputError(f"{path}: is this command's input, and is kept. Choose another --out.")


def remove(outputs: Iterable[Path]) -> None:
    for path in outputs:
        if path.name == BAG:
            remove(list(path.iterdir()))
            path.rmdir()
        else:
            path.unlink()


def write_generated_scenario(path: Path, text: str) -> None:
    if not os.path.lexists(path) or is_generated_scenario(path):
        write_whole(path, text)
    else:
        warnings.warn(f"{path} is not as att_sim wrote it, and is kept.", ScenarioWarning, 2)


def write_pages(folder: Path, summary: Summary, report: str) -> RunResult:
    """The summary comes last, so that a folder which has one is complete."""
    write_whole(folder / REPORT, report)
    write_whole(folder / SUMMARY, to_json(summary))
    return RunResult(folder, summary)
