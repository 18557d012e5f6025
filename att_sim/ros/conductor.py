"""What the first node of a step does for the whole graph: pace, pauses, live faults, the end."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from std_srvs.srv import Trigger

from att_dynamics.core.events import Ending, Event
from att_sim.errors import InputError
from att_sim.options import RunOptions
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.topics import COMMANDS
from att_sim.ros.inputs import Inputs
from att_sim.ros.port import CHORE_PERIOD_S, HISTORY_DEPTH, Port
from att_sim.scenario.document import Document, parse
from att_sim.scenario.loader import validate
from att_sim.scenario.schema import Scenario
from att_sim.scenario.yaml_writer import to_yaml

# The recorder reports every so many steps, and is waited for before a topic's history could
# overflow. That is why no message is lost, however late or slow the recorder is.
RECEIPT_STEPS = HISTORY_DEPTH // 4
MAX_LEAD_STEPS = 2 * RECEIPT_STEPS

_MAX_CATCH_UP_S = 0.5
_FIRST_REPEAT_S = 1.0  # in which an outside plant sends its first step again, for the recorder


class Conductor:
    def __init__(self, port: Port, scenario: Scenario, options: RunOptions) -> None:
        self._port, self._options, self._timeline = port, options, scenario.timeline
        self.scenario = scenario
        self.on_revision: Callable[[], None] = lambda: None
        factor = options.real_time_factor or (1.0 if options.free_running else math.inf)
        self._period_s, self._due = self._timeline.step_s / factor, 0.0
        self._missed, self._last_command = 0, b""
        self._steps_allowed, self._requests = math.inf, list[str]()
        port.advertise([topics.SCENARIO, topics.EVENTS])
        self._receipts = [
            name for block, name in topics.FAULTS_HEARD.items() if block not in options.external
        ]
        port.subscribe([topics.PROGRESS, *self._receipts])
        port.watch(topics.FAULT, lambda raw: self._requests.append(messages.decode_text(raw)))
        for name, steps in (("pause", 0), ("step", 1), ("resume", math.inf)):
            port.serve(f"sim/{name}", Trigger, self._allowing(steps))
        self.commands = None
        if options.free_running:
            names = [name for name in COMMANDS if name in topics.step_topics(scenario)]
            self.commands = Inputs(port, scenario, names, loose=names)
        port.publish(topics.SCENARIO, messages.encode_text(to_yaml(scenario)))

    def close_step(self, step: int) -> None:
        """Wait for the recorder if it is far behind, and then for the step's time to be up."""
        if step == 0 or (step % RECEIPT_STEPS == 0 and step > MAX_LEAD_STEPS):
            behind_ns = max(0, step - MAX_LEAD_STEPS) * self._timeline.step_ns
            self._port.gather([topics.PROGRESS], behind_ns)
        if self.commands and step == 0:
            self.commands.newest(awaited=["cmd/joints"])
        if self._period_s and step < self._timeline.last_step:
            # A long stall is not made up for by racing afterwards.
            now = time.monotonic()
            self._due = (self._due if now - self._due < _MAX_CATCH_UP_S else now) + self._period_s
            self._port.sleep_until(self._due)
            if self.commands:
                self._count_deadline(step, self.commands.newest()["cmd/joints"], now > self._due)

    def open_step(self, step: int) -> None:
        """Take in the faults that were asked for, and hold still while paused."""
        if not step and (self.commands or "plant" in self._options.external):
            self._await_recorder()
        while True:
            while self._requests:
                self._inject(self._requests.pop(0), step)
            if self._steps_allowed >= 1:
                self._steps_allowed -= 1
                return
            self._port.sleep_until(time.monotonic() + CHORE_PERIOD_S / 5)
            self._due = time.monotonic()

    def _await_recorder(self) -> None:
        """Hardware and outside plants move at the first command, so it must be there by then."""
        while not self._port.node.count_publishers(topics.PROGRESS):
            self._port.sleep_until(time.monotonic() + CHORE_PERIOD_S / 5)
        if not self.commands:
            self._port.sleep_until(time.monotonic() + _FIRST_REPEAT_S)

    def tell(self, step: int, events: list[Event], ending: Ending | None = None) -> None:
        if ending and self.commands:
            ending = replace(ending, missed_deadlines=self._missed)
        stamp_ns = step * self._timeline.step_ns
        self._port.publish(topics.EVENTS, messages.encode_events(stamp_ns, events, ending))

    def _count_deadline(self, step: int, command: bytes, is_late: bool) -> None:
        """Our controller must have answered this step; an outside one, sent anything new."""
        if "cmd/joints" in self._port.foreign:
            is_late |= command is self._last_command
        else:
            is_late |= messages.stamp_of(command) != step * self._timeline.step_ns
        self._missed, self._last_command = self._missed + is_late, command
        self._port.figures["missed_deadlines"] = self._missed

    def _allowing(self, steps: float) -> Callable[[Any, Any], Any]:
        def answer(_: Any, response: Any) -> Any:
            response.success = not (
                self._options.free_running and "plant" in self._options.external
            )
            if not response.success:
                response.message = "A free-running outside plant cannot be held still."
                return response
            is_paused = self._steps_allowed < math.inf
            self._steps_allowed = steps + (self._steps_allowed if is_paused and steps == 1 else 0)
            response.message = "running" if steps == math.inf else "paused"
            self._port.figures["state"] = response.message
            return response

        return answer

    def _inject(self, text: str, step: int) -> None:
        """Add a fault to the scenario, no earlier than the step that no block has begun."""
        now_s, data = self._timeline.time_s(step), self.scenario.model_dump(mode="json")
        try:
            fault = parse(text, topics.FAULT, with_lines=False).data
            data["faults"].append({"at_s": now_s, **fault} if isinstance(fault, dict) else fault)
            revised = validate(Document(data, topics.FAULT))
            if not now_s <= revised.faults[-1].at_s < self._timeline.end_s:
                raise InputError(
                    f"{topics.FAULT} at_s: is not in the rest of the run. Leave it out."
                )
        except InputError as error:
            self._port.complain(f"Refused: {error}")
            return
        self.scenario = revised
        self.on_revision()
        self._port.publish(topics.SCENARIO, messages.encode_text(to_yaml(revised)))
        if not self._options.free_running:
            self._port.gather(self._receipts, len(revised.faults))


def follow_revisions(port: Port, known: Scenario, revise: Callable[[Scenario], None]) -> None:
    """Call `revise` with each scenario that has gained a fault."""

    def hear(raw: bytes) -> None:
        revised = validate(parse(messages.decode_text(raw), topics.SCENARIO), plugins=False)
        if len(revised.faults) > len(known.faults):
            revise(revised)

    port.watch(topics.SCENARIO, hear)
