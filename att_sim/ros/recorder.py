"""The recorder node: hears every step, and writes the bag and the other outputs."""

import contextlib
import math
import time
from pathlib import Path

from att_control.estimation.acquisition import UNKNOWN_SIGMA
from att_dynamics.core.events import Ending
from att_sim.files import write_whole
from att_sim.options import RunOptions
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.writer import RunBag
from att_sim.recording.file_names import BAG, SCENARIO
from att_sim.recording.listener import Listener
from att_sim.recording.ownership import is_generated_scenario
from att_sim.recording.run_log import RunLog
from att_sim.recording.summary import to_json
from att_sim.results import RunResult
from att_sim.ros.conductor import RECEIPT_STEPS, follow_revisions
from att_sim.ros.inputs import Inputs
from att_sim.ros.port import CHORE_PERIOD_S, Port, Stopped
from att_sim.ros.rviz import Display
from att_sim.ros.watchdog import BlockLostError, Watchdog
from att_sim.scenario.defaults import resolved
from att_sim.scenario.schema import Scenario
from att_sim.scenario.yaml_writer import to_yaml
from att_sim.stop_signals import PEER_DIED, StopRequest

_FOREIGN_PATIENCE_S = 0.5
_SIGN_OF_LIFE = {
    "plant": "truth/imu",
    "environment": "env/torque",
    "sensors": "joint_states",
    "estimator": "estimate/sigma",
    "supervisor": "mode",
    "controller": "cmd/joints",
}


def _is_optional(topic: topics.Topic) -> bool:
    """An outside controller need command no more than the joints."""
    return topic.source == "controller" and topic.type != topics.JOINTS


def say(text: str) -> None:
    """Print a line for the launcher, which may have been killed."""
    with contextlib.suppress(BrokenPipeError):
        print(text, flush=True)


class Recorder:
    def __init__(
        self,
        port: Port,
        scenario: Scenario,
        folder: Path,
        options: RunOptions,
        is_launched: bool,
    ) -> None:
        """A launcher watches the processes that it has started; the recorder watches the rest."""
        self._port, self._timeline, self._folder = port, scenario.timeline, folder
        has_truth = "environment" not in options.absent_blocks
        silent = () if has_truth else ("plant", "environment")
        self._log = RunLog(folder, scenario)
        self._listener = Listener(scenario, self._log, port.foreign, has_truth, options.namespace)
        self._judges_estimate = bool(scenario.estimator and not has_truth)
        self._bag = None
        if options.bag:
            self._bag = RunBag(folder / BAG, scenario, options.storage, options.namespace)
            port.chores.append(self._bag.flush_if_due)
        heard = [t for t in topics.step_topics(scenario).values() if t.source not in silent]
        ours = [topic for topic in heard if topic.name not in port.foreign]
        self._on_recorded_steps = [topic.name for topic in ours]
        self._on_other_steps = [topic.name for topic in ours if not topic.detail]
        port.subscribe(self._on_recorded_steps)
        theirs = [topic for topic in heard if topic.name in port.foreign and not topic.detail]
        names = [topic.name for topic in theirs]
        self._foreign = Inputs(port, scenario, names, names if options.free_running else ())
        self._awaited = [topic.name for topic in theirs if not _is_optional(topic)]
        port.watch(topics.EVENTS, self._hear_events)
        port.watch(topics.CONTROL_EVENTS, self._hear_control_events)
        self._has_control_events = "controller" in options.external
        follow_revisions(port, scenario, self._revise)
        port.advertise([topics.PROGRESS])
        watched = {
            f"external {block}" if block in options.external else block: topic
            for block, topic in _SIGN_OF_LIFE.items()
            if any(each.name == topic for each in heard)
            and (block in options.external or not is_launched)
        }
        port.chores.append(Watchdog(port.node, watched, options.patience_s).check)
        port.chores.append(self._check_imu)
        port.chores.append(Display(port.node, scenario, self._listener.signals).show)

    def record(self, progress_period_s: float, stop: StopRequest) -> RunResult:
        listener = self._listener
        try:
            ending = self._follow(progress_period_s)
            self._check_estimate()
        except (Stopped, BlockLostError) as cause:
            self._port.poll()
            ending = Ending("interrupted", listener.step)
            if isinstance(cause, BlockLostError):
                ending = Ending("failed", listener.step, str(cause))
            elif stop.signal == PEER_DIED:
                ending = Ending("failed", listener.step, "lost one of its nodes.")
            self._hear_events(
                messages.encode_events(ending.step * self._timeline.step_ns, [], ending)
            )
        summary = listener.summary(ending)
        if self._bag:
            self._bag.close(ending.step, to_json(summary))
        return self._log.finish(summary)

    def _check_imu(self) -> None:
        if absence := self._foreign.lasting_absence():
            raise BlockLostError(f"cannot go on, as {absence}.")

    def _check_estimate(self) -> None:
        """With no truth, a craft that holds an attitude which it never found would seem to pass."""
        sigma = self._listener.signals.measured.attitude_sigma_B.max()
        if self._judges_estimate and sigma >= UNKNOWN_SIGMA:
            raise BlockLostError(
                "ended without an attitude. The estimator needs a star fix, or a Sun and a field "
                "15 deg apart that agree with the scenario's."
            )

    def _follow(self, progress_period_s: float) -> Ending:
        last_step, next_report = self._timeline.last_step, 0.0
        for step in range(last_step + 1):
            if not self._hear_step(step):
                break
            if step % RECEIPT_STEPS == 0:
                self._port.poll()
                receipt = messages.header(step * self._timeline.step_ns)
                self._port.publish(topics.PROGRESS, messages.serialize(receipt))
            if (now := time.monotonic()) >= next_report or step == last_step:
                next_report = now + progress_period_s
                say(f"step {step} of {last_step}")
        while (ending := self._listener.ending) is None or (
            ending.status == "completed" and not self._has_control_events
        ):
            self._port.sleep_until(time.monotonic() + CHORE_PERIOD_S)
        self._port.poll()
        return ending

    def _hear_step(self, step: int) -> bool:
        """Record one step. Return False if the run ended before it."""
        listener, stamp_ns = self._listener, step * self._timeline.step_ns
        recorded = self._timeline.is_recorded(step)
        names = self._on_recorded_steps if recorded else self._on_other_steps
        heard = self._port.gather(
            names,
            stamp_ns,
            lambda: listener.ending is not None and listener.ending.step < step,
            eager=bool(self._foreign.loose),
        )
        if len(heard) < len(names):
            return False
        if self._foreign.loose:
            newest = self._foreign.newest(self._awaited)
            heard |= {name: messages.restamped(raw, stamp_ns) for name, raw in newest.items()}
        elif self._foreign.stamped:
            heard |= self._gather_foreign(step)
            if step == 0 and not heard.keys() >= set(self._awaited):
                return True  # no earlier message can stand in for the lost one
        mode_changed = listener.hear_mode(step, heard["mode"])
        listener.hear_step(step, heard)
        if self._bag and recorded:
            self._bag.write_step(stamp_ns, heard)
        elif self._bag and mode_changed:
            self._bag.write("mode", stamp_ns, heard["mode"])
        return True

    def _gather_foreign(self, step: int) -> dict[str, bytes]:
        """Wait for an outside node's messages, but not for one that the others got and we lost."""
        stamp_ns, deadline = step * self._timeline.step_ns, math.inf

        def is_lost() -> bool:
            nonlocal deadline
            next_ns = stamp_ns + self._timeline.step_ns
            names = ("mode", *self._foreign.stamped)
            if self._listener.ending or any(self._port.has(name, next_ns) for name in names):
                deadline = min(deadline, time.monotonic() + _FOREIGN_PATIENCE_S)
            return time.monotonic() > deadline

        self._foreign.step = step
        return self._port.gather(self._foreign.stamped, stamp_ns, is_lost)

    def _revise(self, scenario: Scenario) -> None:
        """Keep the scenario with its injected faults, so that running it repeats this run."""
        text = to_yaml(scenario := resolved(scenario))
        self._listener.revise(scenario)
        if is_generated_scenario(self._folder / SCENARIO):
            write_whole(self._folder / SCENARIO, text)
        if self._bag:
            stamp_ns = self._listener.step * self._timeline.step_ns
            self._bag.write(topics.SCENARIO, stamp_ns, messages.encode_text(text))

    def _hear_events(self, raw: bytes, topic: str = topics.EVENTS) -> None:
        self._listener.hear_events(raw)
        if self._bag:
            self._bag.write(topic, messages.stamp_of(raw), raw)

    def _hear_control_events(self, raw: bytes) -> None:
        last_ns = self._timeline.last_step * self._timeline.step_ns
        self._has_control_events |= messages.stamp_of(raw) == last_ns
        if messages.decode_events(raw)[0]:
            self._hear_events(raw, topics.CONTROL_EVENTS)
