"""`survive`: a campaign for each loss of wheels, and for each that fails, why and what helps."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from att_sim.errors import RunInterrupted
from att_sim.files import write_whole, writing_in
from att_sim.options import Progress
from att_sim.recording.file_names import (
    CONTROLLER,
    MATRIX,
    PLOTTING,
    REMEDY_PREFIX,
    SCENARIO,
)
from att_sim.recording.folder import (
    DEFAULT_PARENT,
    Destination,
    Out,
    file_stem,
    write_generated_scenario,
    write_pages,
)
from att_sim.report.page import plotting_script
from att_sim.results import RunResult, Summary
from att_sim.scenario.cautions import cautions
from att_sim.scenario.loader import Plugins, Source, check_laws_travel, files_of, use_plugins
from att_sim.scenario.overrides import Overrides
from att_sim.scenario.yaml_writer import to_yaml
from att_sim.stop_signals import StopRequest
from att_sim.studies.campaign.pools import Pool, fly, open_pool
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.campaign.store import open_store
from att_sim.studies.campaign.study import checked_runs, complete
from att_sim.studies.campaign.summary import requirement_of
from att_sim.studies.survive.cases import Case, Tally
from att_sim.studies.survive.causes import LAWS, Cause, diagnose
from att_sim.studies.survive.drivers import decisive_uncertainty, drivers
from att_sim.studies.survive.earlier_releases import study_of_earlier_release
from att_sim.studies.survive.folder import ALL_LOST, CASES, VERDICTS, prepare_folder
from att_sim.studies.survive.handover import hand_over, model_run
from att_sim.studies.survive.matrix import write_matrix
from att_sim.studies.survive.plan import MIXED, Plan, make_plan
from att_sim.studies.survive.propellant import propellant_figures
from att_sim.studies.survive.remedies import LESSER_TASKS, ONE_AXIS, Remedy, remedies, sun_pointing
from att_sim.studies.survive.report import Report
from att_sim.version import __version__

FORMAT = 2
REMEDY_RUNS = 20
NOTHING = "nothing"


def survive(
    scenario: Source,
    runs: int = 100,
    *,
    out: Out = None,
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
    """Fly `runs` dispersed runs of the healthy craft, of each single and double loss, and of all.

    `auto` flies, unless `own_laws` or `plugins` asks for the scenario's controller and recovery.
    `out` gets `summary.json`, `matrix.csv`, a report, and a campaign's folder for each case. The
    same call resumes. The other arguments, and what it raises, are those of `run_campaign`.
    """
    runs, loaded = checked_runs(runs), use_plugins(plugins)
    plan = make_plan(scenario, overrides, seed, fault_type, own_laws or bool(loaded))
    check_laws_travel(plan.scenario(plan.losses()[0]), loaded)
    destination = Destination(out, force, files_of(scenario))
    folder = destination.folder_or(DEFAULT_PARENT / f"{file_stem(plan.healthy)}-survive")
    if not force and (earlier := study_of_earlier_release(folder, folder / CASES, plan, runs)):
        return RunResult(folder, earlier)
    with open_pool(workers, scheduler) as pool, StopRequest() as stop:
        prepare_folder(folder, destination)
        study = _Study(plan, folder, destination.inputs, runs, pool, stop, progress, loaded)
        with writing_in(folder):
            write_whole(folder / PLOTTING, plotting_script())
            summary = study.summary(list(study.cases()))
            write_matrix(folder / MATRIX, summary)
            write_pages(folder, summary, study.report.html(summary))
    if summary["status"] != "completed":
        raise RunInterrupted(RunResult(folder, summary))
    return RunResult(folder, summary)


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


def what_is_left(flown: dict[str, Case | None]) -> Case:
    """Return the first of the lesser tasks that the craft passes, and how each went."""
    tried = [{"task": LESSER_TASKS[name], **case} for name, case in flown.items() if case]
    passed = (each["task"] for each in tried if each["survives"])
    return {"can_still": next(passed, NOTHING), "fallbacks": tried}


class _Study:
    def __init__(
        self,
        plan: Plan,
        folder: Path,
        inputs: Sequence[Path],
        runs: int,
        pool: Pool,
        stop: StopRequest,
        progress: Progress | None,
        plugins: Sequence[str],
    ) -> None:
        self._plugins, self._all = plugins, plan.healthy.spacecraft.wheel_names
        self._failures = list(dict.fromkeys([(), *plan.losses(), self._all]))
        self._plan, self._folder, self._inputs, self._runs = plan, folder, inputs, runs
        self._pool, self._stop, self._progress = pool, stop, progress
        self._done, self._planned = 0, runs * len(self._failures)
        self.report = Report(plan)

    def _show(self, more: int, _: int = 0) -> None:
        if self._progress:
            self._progress(self._done + more, self._planned)

    def cases(self) -> Iterator[Case]:
        """Yield each case that is finished."""
        for failed in self._failures:
            scenario, place = self._plan.scenario(failed), ALL_LOST
            if not failed or failed in self._plan.losses():
                place = f"{CASES}/{self._plan.folder_name(failed)}"
            sampler = Sampler(scenario)
            labels = list(sampler.draw(0).values)
            destination = Destination(self._folder / place, inputs=self._inputs)
            with open_store(destination, scenario, labels, self._runs) as store:
                for stale in VERDICTS:
                    (self._folder / stale).unlink(missing_ok=True)
                complete(
                    store,
                    self._pool,
                    scenario,
                    self._runs,
                    self._stop,
                    self._show,
                    self._plugins,
                    "../" * len(Path(place).parts) + PLOTTING,
                )
                tally = Tally(scenario, store.outcomes())
                model = model_run(scenario, store.outcomes(), tally.usual_law)
            self._done += self._runs
            self._show(0)
            if self._stop:
                return
            case = {"failed": list(failed), **tally.figures(), "cause": None}
            case |= {"causes": [], "drivers": [], "remedies": []}
            case["scenario"] = f"{place}/{SCENARIO}"
            case |= self._hand_over(sampler, model, place)
            case |= {"can_still": None, "fallbacks": [], **propellant_figures(sampler, self._runs)}
            if not case["survives"]:
                case |= explanation(case, tally, sampler)
                ideas = remedies(scenario, with_changes=len(failed) <= 2)
                flown = dict(self._flown(ideas, place))
                fallbacks = {ONE_AXIS: flown.get(ONE_AXIS)} | dict(
                    self._flown(sun_pointing(scenario), place)
                )
                case |= {"remedies": list(flown.values()), **what_is_left(fallbacks)}
                if self._stop:
                    return
            self.report.add_history(case, scenario, tally)
            yield case

    def _hand_over(self, sampler: Sampler, run: int | None, place: str) -> Case:
        if run is None or not (handover := hand_over(sampler, run)):
            return {"controller": None, "gains": None}
        write_generated_scenario(self._folder / place / CONTROLLER, handover.text)
        return {"controller": f"{place}/{CONTROLLER}", "gains": handover.gains}

    def _flown(self, ideas: list[Remedy], place: str) -> Iterator[tuple[str, Case]]:
        """Their number is not known beforehand, so their runs do not count as progress."""
        runs = min(self._runs, REMEDY_RUNS)
        for name, change, scenario in ideas:
            tally, file = Tally(scenario), f"{place}/{REMEDY_PREFIX}{name}.yaml"
            stopped = partial(bool, self._stop)
            for outcomes in fly(self._pool, scenario, range(runs), stopped, self._plugins):
                for outcome in outcomes:
                    tally.add(outcome)
                self._show(0)
            if self._stop:
                return
            write_generated_scenario(self._folder / file, to_yaml(scenario))
            figures = {key: value for key, value in tally.figures().items() if key != "reason"}
            yield name, {"change": change, **figures, "scenario": file}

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
            "requirement": requirement_of(healthy),
            "warnings": [
                *(healthy.input_warnings or ()),
                *plan.warnings,
                *(text for _, text in cautions(healthy)),
            ],
            "healthy": cases[0] if cases else None,
            "cases": cases[1 : 1 + len(plan.losses())],
            "all_lost": next((each for each in cases if tuple(each["failed"]) == self._all), None),
        }
