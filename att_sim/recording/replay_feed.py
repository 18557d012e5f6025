"""A bag as the inputs of a controller."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from att_dynamics.core.records import fill, table_of
from att_dynamics.signals import Measured
from att_sim.engine.direct import Flight
from att_sim.engine.frames import Signals
from att_sim.errors import InputError
from att_sim.recording.bags import topics as names
from att_sim.recording.bags.codec import Codec
from att_sim.recording.bags.messages import MessageError
from att_sim.recording.bags.reader import NamedBag
from att_sim.recording.bags.wiring import Wiring
from att_sim.scenario.document import Document
from att_sim.scenario.loader import validate
from att_sim.scenario.schema import Scenario

_SEEN = Measured.dtype.fields["star_q_NB"][1]  # type: ignore[index]
"""How many bytes of the measurements a law sees."""

_GAPS = (
    "The bag holds only some steps, and its scenario does not repeat those between. "
    "A law with a memory will not give what it gave in flight."
)


class Feed:
    """Puts each step's measurements, mode and recorded command into `signals`."""

    def __init__(self, bag: NamedBag, scenario: Scenario) -> None:
        self._bag, self._scenario, self.signals = bag, scenario, Signals.new()
        wanted = [
            t
            for t in names.step_topics(scenario).values()
            if t.source not in ("plant", "environment")
        ]
        self._names = [topic.name for topic in wanted if not topic.detail]
        self._needed = {
            topic.name
            for topic in wanted
            if topic.source in ("sensors", "estimator") and not topic.detail
        }
        if missing := sorted(self._needed - set(bag.names)):
            raise InputError(
                f"{bag.bag.path}: lacks {', '.join(missing)}, which this craft's laws are given. "
                f"It holds {bag.bag.listing()}. For other names, add --topic OURS=YOURS."
            )
        self._wiring = Wiring(scenario, self.signals, self._names, Codec(scenario, holds_gaps=True))
        self._supervisor = None
        if "mode" not in bag.names:
            self._supervisor = scenario.onboard.build_supervisor(has_pulses=False)
        self._recorded_as, self._has_gaps, self._skipped = bag.scenario(), False, 0
        self.has_commands = "cmd/joints" in bag.names

    def warnings(self) -> list[str]:
        skipped = f"{self._skipped} unusable messages were left out."
        return [_GAPS] * self._has_gaps + [skipped] * bool(self._skipped)

    def __iter__(self) -> Iterator[bool]:
        """Yield at each step whether the bag has it."""
        if self._recorded_as and self._bag.has_steps_of(self._recorded_as):
            yield from self._steps(self._recorded_as)
            return
        for time_ns, new in self._bag.samples(self._names, "imu/data"):
            self._hear(new, time_ns / 1e9)
            if not self._needed and self.signals.measured.q_NB.any():
                yield True
        if not self.signals.measured.q_NB.any():
            raise InputError(f"{self._bag.bag.path}: imu/data has no orientation to give a law.")

    def _steps(self, recorded_as: Scenario) -> Iterator[bool]:
        """Between a thinned bag's steps, take the measurements from flying its scenario again."""
        timeline, last = recorded_as.timeline, -1
        again = _every_step(recorded_as) if timeline.record_every > 1 else iter(())
        for step, heard in self._bag.steps(self._names, timeline.step_ns):
            if "imu/data" not in heard:
                continue
            between = [frame for _, frame in zip(range(step - last), again, strict=False)]
            self._hear(heard, timeline.time_s(step))
            if len(between) == step - last and _agree(between[-1][0], self.signals.measured):
                from_bag = (
                    table_of(self.signals.measured).tobytes(),
                    table_of(self.signals.mode).tobytes(),
                )
                for frame in between[:-1]:
                    self._put(frame)
                    yield False
                self._put(from_bag)
            else:
                self._has_gaps, again = self._has_gaps or step - last > 1, iter(())
            last = step
            yield True

    def _put(self, frame: tuple[bytes, bytes]) -> None:
        for record, raw in zip((self.signals.measured, self.signals.mode), frame, strict=True):
            table_of(record).view("u1")[:] = np.frombuffer(raw, "u1")

    def _hear(self, heard: dict[str, bytes], time_s: float) -> None:
        for name, raw in heard.items():
            try:
                self._wiring.decode(name, raw)
                self._needed.discard(name)
            except MessageError:
                self._skipped += 1
        self._wiring.set_time(time_s)
        if self._supervisor and self.signals.measured.q_NB.any():
            self._supervisor.update(self.signals.measured, self.signals.command)
            table_of(self.signals.mode)[0] = self._supervisor.mode
            # The recorded wheels never got its pulses, so the replayed commands have none.
            fill(self.signals.mode, test_torque=0.0, test_room=0.0)


def _agree(flown: bytes, recorded: Measured) -> bool:
    """Allow for rounding, which differs between releases and between processors."""
    ours, theirs = (np.frombuffer(raw[:_SEEN]) for raw in (flown, table_of(recorded).tobytes()))
    return bool((abs(ours - theirs) <= 1e-12 + 1e-9 * abs(theirs)).all())


def _every_step(scenario: Scenario) -> Iterator[tuple[bytes, bytes]]:
    """Yield the bytes of each step's measurements and mode, if the scenario can be flown here."""
    with suppress(InputError):
        data = scenario.model_dump(mode="json") | {"record_period_s": None}
        for leg in Flight(validate(Document(data, "the bag's scenario"))).legs():
            for measured, mode in zip(leg.frames.measured, leg.frames.mode, strict=True):
                yield measured.tobytes(), mode.tobytes()
