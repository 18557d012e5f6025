"""`analyze`: the CSV, summary and report of any bag, or of several overlaid."""

import json
import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from att_dynamics.core.events import Ending
from att_sim.errors import InputError
from att_sim.files import write_whole, writing_in
from att_sim.options import as_texts
from att_sim.recording.bags import topics as names
from att_sim.recording.bags.reader import NamedBag, TopicMap, open_bag
from att_sim.recording.file_names import PLOTTING, SCENARIO, TIMESERIES
from att_sim.recording.folder import (
    PAGES,
    Destination,
    Out,
    claim_folder,
    open_folder,
    replaceable,
    write_pages,
)
from att_sim.recording.listener import Listener
from att_sim.recording.overlay import render_overlay
from att_sim.recording.run_log import RunLog
from att_sim.recording.summary import ALL_STEP_KEYS, FORMAT
from att_sim.recording.testbed import analyze_testbed
from att_sim.recording.wheel_health.findings import Health, wheel_health
from att_sim.report.page import plotting_script
from att_sim.results import RunResult
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import Source, files_of, load_without_duration
from att_sim.scenario.schema import Scenario
from att_sim.version import __version__

MAX_BAGS = 8
_OUTPUTS = (*PAGES, TIMESERIES)

BagPath = str | os.PathLike[str]


def analyze(
    bag: BagPath | Sequence[BagPath],
    *,
    out: Out = None,
    force: bool = False,
    topics: TopicMap = (),
    scenario: Source | None = None,
) -> RunResult:
    """Write the CSV, summary and report of a bag into the folder `out`. A bag is never changed.

    `bag` is a bag folder, one of its files or the output folder of a run; or a list of those, to
    overlay. `topics` maps our topic names to the bag's. `scenario` gives the target and the
    requirement, in place of any that the bag holds.
    """
    paths = as_texts(bag)
    if not 1 <= len(paths) <= MAX_BAGS:
        raise InputError(f"bag: {len(paths)} are named. Give 1 to {MAX_BAGS}.")
    given = None
    if scenario is not None:
        given = load_without_duration(scenario, (), plugins=False)
    with ExitStack() as stack:
        bags = [stack.enter_context(open_bag(path, topics)) for path in paths]
        scenarios = [given or each.scenario() for each in bags]
        destination = Destination(out, force, files_of(scenario))
        if len(bags) == 1:
            return _analyze_one(bags[0], scenarios[0], destination)
        parts = [f"bag-{number}" for number, _ in enumerate(bags, 1)]
        for part in parts if out is not None else ():
            replaceable(destination.folder_or(Path()) / part, destination, (SCENARIO, *_OUTPUTS))
        folder = open_folder(destination, "overlay", (*PAGES, PLOTTING), keep_bag=True)
        write_whole(folder / PLOTTING, plotting_script())
        results = [
            _analyze_one(each, flown, destination._replace(out=folder / part), f"../{PLOTTING}")
            for part, each, flown in zip(parts, bags, scenarios, strict=True)
        ]
    summary = {
        "format": FORMAT,
        "att_sim_version": __version__,
        "bags": [{"bag": path, **each.summary} for path, each in zip(paths, results, strict=True)],
    }
    labelled = dict(zip(_labels(paths), results, strict=True))
    return write_pages(folder, summary, render_overlay(labelled, scenarios, PLOTTING))


def _labels(paths: Sequence[str]) -> list[str]:
    return [f"{number}: {Path(path).name or path}" for number, path in enumerate(paths, 1)]


def _analyze_one(
    bag: NamedBag, scenario: Scenario | None, destination: Destination, plotting: str = ""
) -> RunResult:
    health = wheel_health(bag, scenario) if scenario else None
    is_run = scenario is not None and scenario == bag.scenario() and bag.has_steps_of(scenario)
    scenario = scenario if is_run or not scenario else resolved(scenario)
    if scenario is None or names.SCENARIO not in bag.names or not bag.has_steps_of(scenario):
        return analyze_testbed(bag, scenario, health, destination, plotting)
    folder = claim_folder(destination, scenario, _OUTPUTS, suffix="-analysis", keep_bag=True)
    with writing_in(folder):
        return _analyze_run(bag, scenario, RunLog(folder, scenario, plotting), health)


def _analyze_run(
    bag: NamedBag, scenario: Scenario, log: RunLog, health: Health | None
) -> RunResult:
    is_ours = bag.scenario() == scenario
    # Only our own writer's bytes can be copied without the checks.
    step_topics = names.step_topics(scenario)
    foreign = () if is_ours and names.SUMMARY in bag.names else step_topics
    listener = Listener(scenario, log, foreign, has_truth="truth/imu" in bag.names)
    for _, _, raw in bag.messages({names.EVENTS, names.CONTROL_EVENTS}):
        listener.hear_events(raw)
    for step, heard in bag.steps(step_topics, scenario.timeline.step_ns):
        if "mode" in heard:
            listener.hear_mode(step, heard["mode"])
        if bag.lead_topic in heard and step <= scenario.timeline.last_step:
            listener.hear_step(step, heard)
    summary = listener.summary(listener.ending or Ending("interrupted", listener.step))
    if is_ours and (stored := bag.text(names.SUMMARY)):
        summary |= {key: value for key, value in json.loads(stored).items() if key in ALL_STEP_KEYS}
    elif listener.ending is None or not bag.bag.is_whole:
        summary["incomplete"] = True
    if health:
        summary["wheels"] = health.summary
    return log.finish(summary, health)
