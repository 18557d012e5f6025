"""Starts the graph's processes without ROS's launch system, and sees that they all end."""

import json
import os
import re
import select
import signal
import sys
import time
from contextlib import closing

from att_sim.errors import RunError
from att_sim.options import Progress, RunOptions
from att_sim.recording.file_names import SUMMARY
from att_sim.recording.folder import Destination
from att_sim.results import RunResult
from att_sim.ros.forks import Forks
from att_sim.ros.graph import FAILURE_MARK, RECORDER, prepare_graph
from att_sim.scenario.schema import Scenario
from att_sim.stop_signals import PEER_DIED, StopRequest

POLL_S = 0.1
RECORDER_GRACE_S = 60.0
NODE_GRACE_S = 5.0


def run_graph(
    scenario: Scenario,
    destination: Destination,
    options: RunOptions,
    progress: Progress | None,
    stop: StopRequest,
) -> RunResult:
    graph = prepare_graph(scenario, destination, options, progress_period_s=POLL_S)
    if graph.environment["ROS_DOMAIN_ID"] != os.environ.get("ROS_DOMAIN_ID", "0").strip():
        domain = graph.environment["ROS_DOMAIN_ID"]
        print(f"Another run is on domain 0; this one has ROS_DOMAIN_ID={domain}.", file=sys.stderr)
    dead, said = None, dict[str, bytes]()
    with graph.domain_lock, closing(Forks(graph)) as nodes:
        try:
            dead = _watch(nodes, progress, stop, said)
        finally:
            statuses = nodes.statuses()
            _end(nodes, dead is not None, said)
    if dead:
        _, is_explained, cause = said[dead].decode(errors="replace").rpartition(FAILURE_MARK)
        if is_explained:
            subject = "" if dead == RECORDER else f"the {dead} node "
            raise RunError(subject + cause.strip())
        raise RunError(
            f"the {dead} node died (exit status {statuses[dead]}). "
            f"What was recorded is in {graph.folder}."
        )
    if not (graph.folder / SUMMARY).exists():
        raise RunError(f"the {RECORDER} node ended without writing {graph.folder / SUMMARY}.")
    return RunResult(graph.folder, json.loads((graph.folder / SUMMARY).read_text()))


def _watch(
    nodes: Forks, progress: Progress | None, stop: StopRequest, said: dict[str, bytes]
) -> str | None:
    """Pass progress on until a node ends or a stop is asked for. Return the node that died."""
    lines, unfinished = nodes.outputs[RECORDER], b""
    while not stop:
        for name, output in nodes.outputs.items():
            # A user's law may print, and a full pipe would stall its node.
            if name != RECORDER and select.select([output], [], [], 0.0)[0]:
                text = os.read(output, 65536)
                said[name] = (said.get(name, b"") + text)[-4096:]
                if FAILURE_MARK.encode() not in text:
                    sys.stdout.write(text.decode(errors="replace"))
        ended = nodes.statuses()
        if select.select([lines], [], [], 0.0 if ended else POLL_S)[0]:
            text = os.read(lines, 65536)
            if not text:
                time.sleep(POLL_S / 10)
            said[RECORDER] = (said.get(RECORDER, b"") + text)[-4096:]
            # A line can arrive in pieces.
            whole, _, unfinished = (unfinished + text).rpartition(b"\n")
            if progress and (counts := re.findall(rb"step (\d+) of (\d+)", whole)):
                progress(*map(int, counts[-1]))
        if ended:
            # The recorder's 1 says that the run diverged, or else its summary is missing.
            deaths = (
                name for name, code in ended.items() if code and (name, code) != (RECORDER, 1)
            )
            return next(deaths, None)
    return None


def _end(nodes: Forks, failed: bool, said: dict[str, bytes]) -> None:
    """Ask each node to end, and hear its last words until it has, or its grace is over."""
    for name in nodes.outputs:
        nodes.send_signal(name, PEER_DIED if failed and name == RECORDER else signal.SIGINT)
    began = time.monotonic()
    for name, output in nodes.outputs.items():
        deadline = began + (RECORDER_GRACE_S if name == RECORDER else NODE_GRACE_S)
        while select.select([output], [], [], max(POLL_S, deadline - time.monotonic()))[0]:
            last_words = os.read(output, 65536)
            said[name] = said.get(name, b"") + last_words
            if not last_words or time.monotonic() > deadline + POLL_S:
                break
