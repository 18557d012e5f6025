"""Flies a scenario on the direct engine, and writes its outputs as it goes."""

from pathlib import Path

from att_dynamics.core.events import Event
from att_dynamics.core.timeline import Timeline
from att_sim.engine.direct import Flight, Leg
from att_sim.options import Progress, RunOptions
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.codec import Codec
from att_sim.recording.bags.wiring import Wiring
from att_sim.recording.bags.writer import RunBag
from att_sim.recording.file_names import BAG
from att_sim.recording.run_log import RunLog
from att_sim.recording.summary import summarize, to_json
from att_sim.results import RunResult
from att_sim.scenario.schema import Scenario
from att_sim.stop_signals import StopRequest


def record_direct_run(
    scenario: Scenario,
    folder: Path,
    options: RunOptions,
    progress: Progress | None,
    stop: StopRequest,
) -> RunResult:
    flight, log, timeline = Flight(scenario), RunLog(folder, scenario), scenario.timeline
    bag, wiring = None, Wiring(scenario, flight.signals, codec=Codec(scenario, options.namespace))
    if options.bag:
        bag = RunBag(folder / BAG, scenario, options.storage, options.namespace)
    events: list[Event] = []
    for leg in flight.legs():
        log.add(leg.frames)
        events += leg.events + leg.control_events
        if bag:
            _record(bag, wiring, leg, flight.step, timeline)
        if progress:
            progress(flight.step, timeline.last_step)
        if stop:
            break
    ending = flight.ending()
    summary = summarize(scenario, ending, flight.monitor.tally, flight.signals, events)
    if bag:
        stamp_ns = ending.step * timeline.step_ns
        bag.write(topics.EVENTS, stamp_ns, messages.encode_events(stamp_ns, [], ending))
        bag.close(ending.step, to_json(summary))
    return log.finish(summary)


def _record(bag: RunBag, wiring: Wiring, leg: Leg, step: int, timeline: Timeline) -> None:
    bag.write_frames(leg.frames, wiring)
    stamp_ns = step * timeline.step_ns
    if leg.mode_changed and not timeline.is_recorded(step):
        bag.write("mode", stamp_ns, wiring.encode("mode", stamp_ns))
    if leg.control_events:
        at_ns = round(leg.control_events[0].time_s / timeline.step_s) * timeline.step_ns
        bag.write(topics.CONTROL_EVENTS, at_ns, messages.encode_events(at_ns, leg.control_events))
    if leg.events and not leg.mode_changed:
        bag.write(topics.EVENTS, stamp_ns, messages.encode_events(stamp_ns, leg.events))
