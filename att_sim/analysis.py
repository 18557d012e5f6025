"""`analyze`: the CSV, summary and report of a run, from its bag alone."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

from att_dynamics.signals import Ending
from att_sim.bags import messages, topics
from att_sim.bags.reader import RunBag, open_bag
from att_sim.outputs.folder import Out, claim_folder
from att_sim.outputs.listener import Listener
from att_sim.outputs.run_log import RunLog
from att_sim.outputs.summary import ALL_STEP_KEYS, RunResult

# An outside recorder files messages as they arrive, so topics may be this many steps apart.
_MAX_SKEW_STEPS = 1000


def analyze(bag: str | os.PathLike[str], *, out: Out = None, force: bool = False) -> RunResult:
    """Write the scenario, CSV, summary and report of a recorded run into the folder `out`.

    `bag` is a bag folder, its file, or the output folder of a run. The bag is never changed.
    """
    with open_bag(Path(os.path.expanduser(bag))) as run_bag:
        scenario = run_bag.scenario
        folder = claim_folder(out, scenario, force=force, suffix="-analysis", keep_bag=True)
        log = RunLog(folder, scenario)
        listener = Listener(scenario, log)
        for _, raw in run_bag.messages({topics.EVENTS, topics.CONTROL_EVENTS}):
            listener.hear_events(raw)
        for step, heard in _steps(run_bag):
            if "mode" in heard:
                listener.hear_mode(step, heard["mode"])
            if all(name in heard for name in listener.judged_topics):
                listener.hear_step(step, heard)
        summary = listener.summary(listener.ending or Ending("interrupted", listener.step))
        if stored := run_bag.text(topics.SUMMARY):
            summary.update({key: json.loads(stored)[key] for key in ALL_STEP_KEYS})
    return log.finish(summary)


def _steps(run_bag: RunBag) -> Iterator[tuple[int, dict[str, bytes]]]:
    """Yield each step, in order, with its messages."""
    step_ns = run_bag.scenario.timeline.step_ns
    pending: dict[int, dict[str, bytes]] = {}
    for name, raw in run_bag.messages(set(topics.step_topics(run_bag.scenario))):
        pending.setdefault(messages.stamp_of(raw) // step_ns, {})[name] = raw
        if len(pending) > 2 * _MAX_SKEW_STEPS:
            for step in sorted(pending)[:_MAX_SKEW_STEPS]:
                yield step, pending.pop(step)
    yield from sorted(pending.items())
