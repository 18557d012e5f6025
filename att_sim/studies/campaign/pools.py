"""Where runs are flown: in processes on this machine, or on a Dask cluster."""

import itertools
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from typing import Any, Protocol

import loky

from att_sim.engine.direct import Flight
from att_sim.errors import InputError, RunError, ScenarioWarning
from att_sim.scenario.schema import Scenario
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.campaign.worker import Outcome, code_version, fly_runs

_STEPS_PER_BATCH = 200_000  # about a fifth of a second
_SET_UP_STEPS = 10_000  # what building a run costs
_BATCHES_PER_WORKER = 3
_POLL_S = 0.2
_MAX_FRUITLESS_RESTARTS = 3
_CONNECT_S = 5


class Pool(Protocol):
    def submit(self, *call: Any) -> "Future[list[Outcome]]": ...

    def workers(self) -> int: ...

    def restart(self) -> None:
        """Replace workers after one has died."""


def _end_with(parent: int) -> None:
    """Set a worker up to leave Ctrl-C to its parent, and not to outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL_S)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class _Local:
    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._executor: Any = None
        self._other_threads = set(threading.enumerate())

    def submit(self, *call: Any) -> "Future[list[Outcome]]":
        # A starting worker inherits the mask, so Ctrl-C cannot reach it before `_end_with`.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            self._executor = self._executor or loky.ProcessPoolExecutor(
                self._workers,
                initializer=_end_with,
                initargs=(os.getpid(),),
                env={"OPENBLAS_NUM_THREADS": "1"},
            )
            future: Future[list[Outcome]] = self._executor.submit(*call)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return future

    def workers(self) -> int:
        return self._workers

    def restart(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)
        self._executor = None
        # Cut short by Python's exit, loky's last threads leave a warning about a leak.
        for thread in set(threading.enumerate()) - self._other_threads:
            if thread.name == "QueueFeederThread":
                thread.join(1.0)


class _Cluster:
    """Dask itself flies a dead worker's runs again elsewhere."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._counted = (0.0, 0)

    def submit(self, *call: Any) -> "Future[list[Outcome]]":
        future: Future[list[Outcome]] = self._executor.submit(*call)
        return future

    def workers(self) -> int:
        if self._client.status != "running":
            raise RunError("the Dask scheduler has gone.")
        if time.monotonic() > self._counted[0]:
            self._counted = time.monotonic() + 1.0, sum(self._client.nthreads().values())
        return max(1, self._counted[1])

    def restart(self) -> None:
        pass


@contextmanager
def open_pool(workers: int | None = None, scheduler: str | None = None) -> Iterator[Pool]:
    if workers is not None and scheduler is not None:
        raise InputError("workers: a scheduler brings its own. Give --workers or --scheduler.")
    if workers is not None and not 1 <= workers <= 1024:
        raise InputError(f"workers: {workers} is out of range. Use 1 to 1024.")
    if scheduler is None:
        pool = _Local(workers or loky.cpu_count())
        try:
            yield pool
        finally:
            pool.restart()
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("scheduler: needs Dask. Install att_sim's [cluster] extra.") from None
    try:
        client: Any = Client(scheduler, timeout=_CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler: cannot reach {scheduler}: {error}. "
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        if not client.nthreads():
            warnings.warn(f"{scheduler} has no workers; waiting for one.", ScenarioWarning, 2)
        yield _Cluster(client)


def fly(
    pool: Pool,
    scenario: Scenario,
    indices: Iterable[int],
    stopped: Callable[[], bool],
    plugins: Sequence[str] = (),
) -> Iterator[list[Outcome]]:
    """Yield outcomes as they arrive, until all the runs are flown or `stopped()`."""
    if isinstance(pool, _Local):
        # Compile here if need be, and not once in each worker.
        next(Flight(Sampler(scenario).draw(0).scenario or scenario).legs())
    size = max(1, _STEPS_PER_BATCH // (scenario.timeline.last_step + _SET_UP_STEPS))
    runs, text = iter(indices), scenario.model_dump_json()
    batches: Iterator[list[int]] = iter(lambda: list(itertools.islice(runs, size)), [])
    flying: dict[Future[list[Outcome]], list[int]] = {}
    restarts = 0
    while not stopped():
        batch: list[int] = []
        try:
            for batch in itertools.islice(batches, _room(pool, len(flying))):
                flying[pool.submit(fly_runs, text, batch, code_version(), plugins)] = batch
            batch = []
            if not flying:
                return
            for future in wait(flying, _POLL_S, FIRST_COMPLETED).done:
                yield _outcomes(future)
                del flying[future]
                restarts = 0
        except BrokenExecutor as error:
            if (restarts := restarts + 1) > _MAX_FRUITLESS_RESTARTS:
                raise RunError(f"workers keep dying. {error}") from None
            batches = itertools.chain(list(filter(None, [*flying.values(), batch])), batches)
            flying.clear()
            pool.restart()


def mapped(pool: Pool, calls: Sequence[tuple[Any, ...]], tick: Callable[[], None]) -> list[Any]:
    """Return the result of each call, a function and its arguments, with `tick` while waiting."""
    try:
        futures = [pool.submit(*call) for call in calls]
        while wait(futures, _POLL_S).not_done:
            tick()
        return [_outcomes(future) for future in futures]
    except BrokenExecutor as error:
        raise RunError(f"a worker died. {error}") from None


def _room(pool: Pool, flying: int) -> int:
    return max(0, _BATCHES_PER_WORKER * pool.workers() - flying)


def _outcomes(future: "Future[list[Outcome]]") -> list[Outcome]:
    try:
        return future.result()
    except (BrokenExecutor, RunError):
        raise
    except Exception as error:
        raise RunError(f"a worker could not fly its runs: {error!r}.") from error
