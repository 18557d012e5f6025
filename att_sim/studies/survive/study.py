"""`survive`: a campaign for each loss of wheels, and for each that fails, why and what helps."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from att_sim.errors import RunInterrupted, ScenarioWarning
from att_sim.options import Progress
from att_sim.recording import folder as names
from att_sim.recording.summary import to_json
from att_sim.results import RunResult, Summary
from att_sim.scenario.cautions import cautions
from att_sim.scenario.loader import Plugins, Source, check_laws_travel, use_plugins
from att_sim.scenario.overrides import Overrides
from att_sim.scenario.schema import Scenario
from att_sim.scenario.yaml_writer import to_yaml
from att_sim.stop_signals import StopRequest
from att_sim.studies.campaign.pools import Pool, fly, open_pool
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.campaign.store import open_store, refuse_if_in_use
from att_sim.studies.campaign.study import checked_runs, complete
from att_sim.studies.survive.cases import Case, Tally
from att_sim.studies.survive.causes import LAWS, Cause, diagnose
from att_sim.studies.survive.drivers import decisive_uncertainty, drivers
from att_sim.studies.survive.earlier_releases import study_of_earlier_release
from att_sim.studies.survive.handover import CONTROLLER, hand_over, model_run
from att_sim.studies.survive.matrix import refuse_foreign_matrix, write_matrix
from att_sim.studies.survive.plan import MIXED, Plan, make_plan
from att_sim.studies.survive.remedies import remedies
from att_sim.studies.survive.report import Report
from att_sim.version import __version__

FORMAT = 2
CASES = "cases"
REMEDY_RUNS = 20

_REMEDY_PREFIX = "remedy-"


def survive(
    scenario: Source,
    runs: int = 100,
    *,
    out: names.Out = None,
    fault_type: str = MIXED,
    seed: int | None = None,
    overrides: Overrides = (),
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    own_laws: bool = False,
    plugins: Plugins = (),
    progress: Progress | None = None,
) -> RunResult:
    """Fly `runs` dispersed runs of the healthy craft, and of every single and double wheel loss.

    `auto` flies, unless `own_laws` or `plugins` asks for the scenario's controller and recovery.
    `out` gets `summary.json`, `matrix.csv`, a report, and a campaign's folder for each case. The
    same call resumes. The other arguments, and what it raises, are those of `run_campaign`.
    """
    runs, loaded = checked_runs(runs), use_plugins(plugins)
    plan = make_plan(scenario, overrides, seed, fault_type, own_laws or bool(loaded))
    check_laws_travel(plan.scenario(plan.losses()[0]), loaded)
    default = names.DEFAULT_PARENT / f"{names.file_stem(plan.healthy)}-survive"
    folder = Path(os.path.expanduser(default if out is None else out))
    if not force and (earlier := study_of_earlier_release(folder, folder / CASES, plan, runs)):
        return RunResult(folder, earlier)
    with open_pool(workers, scheduler) as pool, StopRequest() as stop:
        with names.writable(out):
            _open_folder(folder, force)
        study = _Study(plan, folder, runs, pool, stop, progress, loaded)
        with names.keeping_what_is_written(folder):
            summary = study.summary(list(study.cases()))
            write_matrix(folder / names.MATRIX, summary)
            (folder / names.REPORT).write_text(study.report.html(summary), encoding="utf-8")
            (folder / names.SUMMARY).write_text(to_json(summary), encoding="utf-8")
    if summary["status"] != "completed":
        raise RunInterrupted(RunResult(folder, summary))
    return RunResult(folder, summary)


def _open_folder(folder: Path, force: bool) -> None:
    refuse_foreign_matrix(folder / names.MATRIX)
    # Each case refuses a changed scenario itself, before anything is replaced.
    if force or not (folder / CASES).is_dir():
        names.clear(folder, force)
        for case in sorted(folder.glob(f"{CASES}/*/{names.RESULTS}")):
            _remove_case(case.parent)
    (folder / CASES).mkdir(parents=True, exist_ok=True)


def _remove_case(folder: Path) -> None:
    """Remove what an earlier study wrote there, and nothing else."""
    refuse_if_in_use(folder / names.RESULTS)
    names.clear(folder, force=True)
    for remedy in folder.glob(f"{_REMEDY_PREFIX}*.yaml"):
        remedy.unlink()
    (folder / CONTROLLER).unlink(missing_ok=True)
    with suppress(OSError):
        folder.rmdir()


def explanation(case: Case, tally: Tally, sampler: Sampler) -> Case:
    """Return why a case fails."""
    worst = sampler.draw(tally.worst[0].run)
    causes = diagnose(worst.scenario) if worst.scenario else [Cause(LAWS, worst.refusal)]
    logged = case["reason"] and f" Why {case['law']}: {case['reason']}"
    return {
        "cause": causes[0].kind,
        "causes": [cause.kind for cause in causes],
        "drivers": drivers(tally, sampler.scenario.spacecraft.wheel_names)
        or decisive_uncertainty(tally, sampler),
        "reason": " ".join(cause.reason for cause in causes) + logged,
    }


class _Study:
    def __init__(
        self,
        plan: Plan,
        folder: Path,
        runs: int,
        pool: Pool,
        stop: StopRequest,
        progress: Progress | None,
        plugins: Sequence[str],
    ) -> None:
        self._plugins, self._failures = plugins, [(), *plan.losses()]
        self._plan, self._folder, self._runs = plan, folder, runs
        self._pool, self._stop, self._progress = pool, stop, progress
        self._done, self._planned = 0, runs * len(self._failures)
        self.report = Report(plan)

    def _show(self, more: int, _: int = 0) -> None:
        if self._progress:
            self._progress(self._done + more, self._planned)

    def cases(self) -> Iterator[Case]:
        """Yield each case that is finished."""
        for failed in self._failures:
            scenario, place = (
                self._plan.scenario(failed),
                f"{CASES}/{self._plan.folder_name(failed)}",
            )
            sampler = Sampler(scenario)
            labels = list(sampler.draw(0).values)
            with open_store(self._folder / place, scenario, labels, self._runs, False) as store:
                for stale in (names.SUMMARY, names.REPORT, names.MATRIX):
                    (self._folder / stale).unlink(missing_ok=True)
                complete(
                    store, self._pool, scenario, self._runs, self._stop, self._show, self._plugins
                )
                tally = Tally(scenario, store.outcomes())
                model = model_run(scenario, store.outcomes(), tally.usual_law)
            self._done += self._runs
            if self._stop:
                return
            case = {"failed": list(failed), **tally.figures(), "cause": None}
            case |= {"causes": [], "drivers": [], "remedies": []}
            case["scenario"] = f"{place}/{names.SCENARIO}"
            case |= self._hand_over(sampler, model, place)
            if not case["survives"]:
                case |= explanation(case, tally, sampler)
                case["remedies"] = list(self._remedies(scenario, place))
                if self._stop:
                    return
            self.report.add_history(case, scenario, tally)
            yield case

    def _hand_over(self, sampler: Sampler, run: int | None, place: str) -> Case:
        if run is None or not (handover := hand_over(sampler, run)):
            return {"controller": None, "gains": None}
        file = self._folder / place / CONTROLLER
        if not os.path.lexists(file):
            file.write_text(handover.text, encoding="utf-8")
        elif file.read_bytes() != handover.text.encode():
            warnings.warn(f"{file} is not what this study flew, and is kept.", ScenarioWarning, 2)
        return {"controller": f"{place}/{CONTROLLER}", "gains": handover.gains}

    def _remedies(self, case: Scenario, place: str) -> Iterator[Case]:
        runs, found = min(self._runs, REMEDY_RUNS), remedies(case)
        self._planned += runs * len(found)
        for name, change, scenario in found:
            tally, file = Tally(scenario), f"{place}/{_REMEDY_PREFIX}{name}.yaml"
            stopped = partial(bool, self._stop)
            for outcomes in fly(self._pool, scenario, range(runs), stopped, self._plugins):
                for outcome in outcomes:
                    tally.add(outcome)
                self._show(tally.runs)
            if self._stop:
                return
            self._done += runs
            (self._folder / file).write_text(to_yaml(scenario), encoding="utf-8")
            figures = {key: value for key, value in tally.figures().items() if key != "reason"}
            yield {"change": change, **figures, "scenario": file}

    def summary(self, cases: list[Case]) -> Summary:
        plan, healthy = self._plan, self._plan.healthy
        return {
            "format": FORMAT,
            "att_sim_version": __version__,
            "name": healthy.name,
            "seed": healthy.seed,
            "status": "completed" if len(cases) == len(self._failures) else "interrupted",
            "planned_cases": len(plan.losses()),
            "fault_type": plan.fault_type,
            "uncertainty": healthy.model_dump(mode="json", include={"uncertainty"})["uncertainty"],
            "duration_s": healthy.duration_s,
            "requirement": healthy.requirement.model_dump(),
            "warnings": plan.warnings + [text for _, text in cautions(healthy)],
            "healthy": cases[0] if cases else None,
            "cases": cases[1:],
        }
