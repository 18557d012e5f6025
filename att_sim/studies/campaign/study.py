"""`run_campaign`: fly the runs that a folder does not have yet, and sum all of them up."""

import shlex
import sqlite3
from collections.abc import Sequence
from contextlib import suppress

from att_sim.errors import InputError, RunError, RunInterrupted
from att_sim.options import Progress
from att_sim.recording.folder import Destination, Out, write_pages
from att_sim.results import RunResult
from att_sim.scenario.loader import (
    Plugins,
    Source,
    check_laws_travel,
    files_of,
    load_with_document,
    use_plugins,
)
from att_sim.scenario.overrides import Overrides
from att_sim.scenario.schema import Scenario
from att_sim.stop_signals import StopRequest
from att_sim.studies.campaign.pools import Pool, fly, open_pool
from att_sim.studies.campaign.report import render
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.campaign.statistics import Statistics
from att_sim.studies.campaign.store import Store, open_store
from att_sim.studies.campaign.summary import summarize

MAX_RUNS = 1_000_000


def run_campaign(
    scenario: Source,
    runs: int,
    *,
    out: Out = None,
    seed: int | None = None,
    overrides: Overrides = (),
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    plugins: Plugins = (),
    progress: Progress | None = None,
) -> RunResult:
    """Fly `runs` dispersed runs, and write `runs.csv`, `summary.json` and a report into `out`.

    Runs that `out` holds already are kept, so the same call resumes and a larger `runs` extends.
    They are flown on all local cores, on `workers` of them, or on the Dask cluster at `scheduler`.
    `progress` is called with the runs done and the runs in all. It raises as `run` does.
    """
    runs, loaded = checked_runs(runs), use_plugins(plugins)
    checked, document = load_with_document(scenario, overrides, seed)
    check_laws_travel(checked, loaded)
    sampler = Sampler(checked)
    sampler.check(document)
    destination = Destination(out, force, files_of(scenario))
    with (
        open_pool(workers, scheduler) as pool,
        StopRequest() as stop,
        open_store(destination, checked, list(sampler.draw(0).values), runs) as store,
    ):
        result = complete(store, pool, checked, runs, stop, progress, loaded)
    if stop and result.summary["runs"] < runs:
        raise RunInterrupted(result)
    return result


def checked_runs(runs: int) -> int:
    if not 1 <= runs <= MAX_RUNS or runs != int(runs):
        raise InputError(f"runs: {runs} is out of range. Use a whole number from 1 to {MAX_RUNS}.")
    return int(runs)


def complete(
    store: Store,
    pool: Pool,
    scenario: Scenario,
    runs: int,
    stop: StopRequest,
    progress: Progress | None,
    plugins: Sequence[str] = (),
    plotting: str = "",
) -> RunResult:
    """Fly the runs that the store lacks, or until `stop`, and write its summary and report."""
    if store.kept_summary:
        return RunResult(store.folder, store.kept_summary)
    finished = store.finished()
    done, missing = len(finished), (run for run in range(runs) if run not in finished)
    try:
        for outcomes in fly(pool, scenario, missing, lambda: bool(stop), plugins):
            store.add(outcomes)
            done += len(outcomes)
            if progress:
                progress(done, runs)
    except RunError as error:
        with suppress(RunError, sqlite3.Error):
            _finish(store, scenario, runs, plugins, plotting)
        raise RunError(f"{error} {done} runs are saved; the same command resumes.") from error
    return _finish(store, scenario, runs, plugins, plotting)


def _finish(
    store: Store, scenario: Scenario, planned: int, plugins: Sequence[str], plotting: str
) -> RunResult:
    store.rewrite_csv()
    statistics = Statistics(store.outcomes())
    summary = summarize(scenario, statistics, planned, store.folder)
    for run in summary["worst_runs"]:
        run["command"] += "".join(f" --plugin {shlex.quote(each)}" for each in plugins)
    return write_pages(store.folder, summary, render(scenario, summary, statistics, plotting))
