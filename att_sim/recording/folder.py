"""The output folder: choosing it, and keeping earlier runs safe."""

import itertools
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from att_sim.errors import InputError, RunError
from att_sim.scenario.schema import Scenario
from att_sim.scenario.yaml_writer import to_yaml

SCENARIO, BAG, TIMESERIES = "scenario.yaml", "bag", "timeseries.csv"
SUMMARY, REPORT = "summary.json", "report.html"
RUNS, RESULTS, MATRIX = "runs.csv", "results.sqlite", "matrix.csv"
DEFAULT_PARENT = Path("runs")

_OUTPUTS = (SCENARIO, BAG, TIMESERIES, SUMMARY, REPORT, RUNS, RESULTS, f"{RESULTS}-journal")
_BAG_FILES = (
    "metadata.yaml",
    "metadata.yaml.tmp",
    "bag.mcap",
    "bag.db3",
    "bag.db3-journal",
    "bag.db3-wal",
    "bag.db3-shm",
)

Out = str | os.PathLike[str] | None


def claim_folder(
    out: Out, scenario: Scenario, *, force: bool, suffix: str = "", keep_bag: bool = False
) -> Path:
    """Make the folder ready and write the scenario into it. By default it is a new one in runs/."""
    folder = open_folder(out, file_stem(scenario) + suffix, force=force, keep_bag=keep_bag)
    # Exclusive, so that of two runs started into one folder only one goes on.
    with writable(out), (folder / SCENARIO).open("x", encoding="utf-8") as file:
        file.write(to_yaml(scenario))
    return folder


def open_folder(out: Out, stem: str, *, force: bool, keep_bag: bool = False) -> Path:
    with writable(out):
        if out is None:
            return new_folder(stem)
        folder = Path(os.path.expanduser(out))
        clear(folder, force, keep_bag)
        folder.mkdir(parents=True, exist_ok=True)
    return folder


@contextmanager
def writable(out: Out) -> Iterator[None]:
    """Treat a folder that cannot be set up as bad input."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or out}: cannot be written: {error.strerror}. Choose another --out."
        ) from None


@contextmanager
def keeping_what_is_written(folder: Path) -> Iterator[None]:
    """Turn a failed write, as on a full disk, into a `RunError` that says what is left."""
    try:
        yield
    except OSError as error:
        raise RunError(
            f"cannot write in {folder}: {error.strerror or error}. What was written stays there, "
            "and `att-sim analyze` reads its bag. Make room, or choose another --out."
        ) from error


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


def clear(folder: Path, force: bool, keep_bag: bool = False) -> None:
    """Remove an earlier run's outputs if `force` allows it, and nothing else."""
    earlier = [folder / name for name in _OUTPUTS if os.path.lexists(folder / name)]
    if earlier and not force:
        raise InputError(
            f"{folder}: holds an earlier run ({', '.join(path.name for path in earlier)}). "
            "Choose another --out, or pass --force to replace it."
        )
    bag = folder / BAG
    if bag in earlier and not keep_bag:
        if bag.is_symlink() or any(path.name not in _BAG_FILES for path in bag.iterdir()):
            raise InputError(f"{bag}: is not as a run left it. Move it, or choose another --out.")
        for path in bag.iterdir():
            path.unlink()
        bag.rmdir()
    for path in earlier:
        if path != bag:
            path.unlink()
