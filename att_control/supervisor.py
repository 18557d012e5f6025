"""The supervisor block: which wheels are believed to work, and which controller flies."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import model_validator

from att_control.detection import Detection, Detector, build_detector, detect
from att_dynamics.compiled import entry_point
from att_dynamics.faults import WheelFault, acting_faults
from att_dynamics.records import Record, Table, fill
from att_dynamics.schema import BadKeyError, NonNegative, Section
from att_dynamics.signals import Command, Event, Measured, Mode
from att_dynamics.spacecraft import Spacecraft
from att_dynamics.timeline import Timeline


class SupervisorSettings(Section):
    """How faults come to be known."""

    detection_delay_s: NonNegative = 0.0
    """The supervisor is told of each fault at the first step this long after it."""
    detection: Detection | None = None
    """If given, even as `{}`, it is told nothing and finds faults itself."""

    @model_validator(mode="after")
    def _check(self) -> "SupervisorSettings":
        if self.detection and self.detection_delay_s:
            raise BadKeyError(
                "detection_delay_s", "is for being told of faults. Keep it or detection."
            )
        return self


class Notice(Record):
    at_s: float
    wheel: int
    health: float


class Cursor(Record):
    next_notice: int


class SupervisorData(NamedTuple):
    cursor: Cursor
    notices: Table
    detector: Detector
    watches: Table


class Supervisor:
    """Gives `mode` at each step. It is told of faults, or finds them."""

    def __init__(
        self,
        settings: SupervisorSettings,
        faults: Sequence[WheelFault],
        spacecraft: Spacecraft,
        tachometer_noise: float,
        timeline: Timeline,
    ) -> None:
        wheel_names = spacecraft.wheel_names
        self._settings, self._wheel_names, self._end_s = settings, wheel_names, timeline.end_s
        self.mode = Mode.new(wheel_health=np.ones(len(wheel_names)))
        self.data = SupervisorData(
            Cursor.new(),
            self._notices(faults),
            *build_detector(settings.detection, spacecraft, tachometer_noise, timeline.step_s),
        )

    def reschedule(self, faults: Sequence[WheelFault]) -> None:
        """Take a new list of faults, which differs from the old in the future only."""
        self.data = self.data._replace(notices=self._notices(faults))

    def _notices(self, faults: Sequence[WheelFault]) -> Table:
        acting = [] if self._settings.detection else acting_faults(faults, self._end_s)
        notices = Notice.table(len(acting) + 1)
        notices[-1].at_s = math.inf
        for notice, fault in zip(notices, acting, strict=False):
            # Rounded as stamps are, so that 0.1 + 0.2 is not later than step 3 of 0.1 s.
            at_s = round((fault.at_s + self._settings.detection_delay_s) * 1e9) / 1e9
            fill(
                notice, at_s=at_s, wheel=self._wheel_names.index(fault.wheel), health=fault.health()
            )
        return notices

    def update(self, measured: Measured, last_command: Command) -> bool:
        return supervise(self.data, measured, last_command, self.mode)


@entry_point
def supervise(
    supervisor: SupervisorData, measured: Measured, last_command: Command, mode: Mode
) -> bool:
    """Bring the mode up to date. Return True if there was news."""
    if len(supervisor.watches):
        return detect(supervisor.detector, supervisor.watches, measured, last_command, mode)
    cursor, news = supervisor.cursor, False
    while supervisor.notices[cursor.next_notice].at_s <= measured.time_s:
        notice = supervisor.notices[cursor.next_notice]
        mode.wheel_health[notice.wheel] = notice.health
        mode.recovering = news = True
        cursor.next_notice += 1
    return news


class ModeWatcher:
    """Turns changes of the mode into events."""

    def __init__(self, wheel_names: Sequence[str], recovery_law: str) -> None:
        self._health = dict.fromkeys(wheel_names, 1.0)
        self._recovery_law = recovery_law
        self._recovering = False

    def events(self, time_s: float, mode: Mode) -> list[Event]:
        events = []
        for name, health in zip(self._health, mode.wheel_health.tolist(), strict=False):
            if health != self._health[name]:
                self._health[name] = health
                belief = f"to give {100 * health:g}% of its torque" if health else "lost"
                events.append(Event(time_s, "detection", f"{name} is believed {belief}"))
        if mode.recovering and not self._recovering:
            self._recovering = True
            detail = f"controller hands over to recovery ({self._recovery_law})"
            events.append(Event(time_s, "handover", detail))
        return events
