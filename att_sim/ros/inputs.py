"""A node's inputs, with the checks that keep an outside node's bad messages from any block."""

import math
import time
from collections import Counter, deque
from collections.abc import Collection
from functools import partial

from att_sim.engine.frames import Signals
from att_sim.recording.bags import messages
from att_sim.recording.bags.messages import AbsentPartError, MessageError
from att_sim.recording.bags.wiring import Wiring
from att_sim.ros.port import HISTORY_DEPTH, Port
from att_sim.scenario.schema import Scenario

_POLL_S = 0.002
_ABSENCE_GRACE_S = 3.0
_RESYNC_S = 1.0  # after this long with nothing new, a sender's clock is taken to have jumped back


class Inputs:
    """Subscribes to `names`. Those that are `loose` count by their newest message, not by stamp."""

    def __init__(
        self, port: Port, scenario: Scenario, names: Collection[str], loose: Collection[str] = ()
    ) -> None:
        self._port, self._timeline = port, scenario.timeline
        self._trial = Wiring(scenario, Signals.new(), port.foreign) if port.foreign else None
        self.stamped = [name for name in names if name not in loose]
        self.loose = [name for name in names if name in loose]
        self._recent = {name: deque[int](maxlen=2 * HISTORY_DEPTH) for name in self.stamped}
        self._newest: dict[str, bytes] = {}
        self._arrival_s = dict.fromkeys(self.loose, -math.inf)
        self._refusals = Counter[str]()
        self._absences: dict[str, tuple[float, str]] = {}
        self.step = 0
        port.subscribe(self.stamped, self._admit)
        for name in self.loose:
            port.watch(name, partial(self._keep, name))

    def newest(self, awaited: Collection[str] = ()) -> dict[str, bytes]:
        """Return each loose topic's newest message, once the awaited ones have had one."""
        self._port.poll()
        while not all(name in self._newest for name in awaited):
            self._port.sleep_until(time.monotonic() + _POLL_S)
            self._port.poll()
        return self._newest

    def age_s(self, name: str) -> float:
        return time.monotonic() - self._arrival_s[name]

    def _admit(self, name: str, raw: bytes) -> bool:
        stamp_ns = messages.stamp_of(raw)
        step, rest = divmod(stamp_ns, self._timeline.step_ns)
        if rest or not 0 <= step <= self._timeline.last_step:
            fix = "Copy the stamp that it answers, or run with --free-running"
            return self._refuse("off_step", f"{name} is stamped with no step of this run. {fix}")
        if stamp_ns in self._recent[name]:
            return self._refuse("duplicate", f"{name} repeats step {step}")
        if step < self.step:
            return self._refuse("stale", f"{name} is for step {step}, which is past")
        if is_usable := self._is_usable(name, raw):
            self._recent[name].append(stamp_ns)
        return is_usable

    def _keep(self, name: str, raw: bytes) -> None:
        stamp_ns, last = messages.stamp_of(raw), self._newest.get(name)
        # A stamp of zero is a sender that does not stamp at all.
        if (
            last
            and stamp_ns
            and self.age_s(name) < _RESYNC_S
            and stamp_ns <= messages.stamp_of(last)
        ):
            kind = "duplicate" if stamp_ns == messages.stamp_of(last) else "stale"
            if name in self._port.foreign:
                self._refuse(kind, f"{name} is not newer than the message before it")
        elif name not in self._port.foreign or self._is_usable(name, raw):
            self._newest[name], self._arrival_s[name] = raw, time.monotonic()

    def _is_usable(self, name: str, raw: bytes) -> bool:
        try:
            if self._trial:
                self._trial.decode(name, raw)
        except MessageError as error:
            if isinstance(error, AbsentPartError) and name not in self._newest:
                # An IMU may need a moment to find itself, but lock-step gets no second message.
                grace_s = _ABSENCE_GRACE_S if name in self.loose else 0.0
                self._absences.setdefault(name, (time.monotonic() + grace_s, str(error)))
            return self._refuse("unusable", str(error))
        self._absences.pop(name, None)
        return True

    def lasting_absence(self) -> str | None:
        """Say which IMU lacks a part that the run cannot go on without."""
        now = time.monotonic()
        return next((text for due, text in self._absences.values() if now >= due), None)

    def _refuse(self, kind: str, text: str) -> bool:
        self._refusals[kind] += 1
        self._port.figures[f"refused_{kind}"] = self._refusals[kind]
        self._port.complain(f"Refused: {text}.")
        return False
