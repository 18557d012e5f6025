"""The supervisor block: which wheels are believed to work, and which controller flies."""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

from pydantic import Field, model_validator

from att_control.fault_management.manager import FaultManager
from att_control.fault_management.monitor import (
    Detection,
    MonitorData,
    build_monitor_data,
    watch_wheels,
)
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point, repeated
from att_dynamics.core.events import Event
from att_dynamics.core.records import Record, Table, fill
from att_dynamics.core.schema import BadKeyError, Name, NonNegative, Section
from att_dynamics.devices.magnetorquers.interface import PerTorquer
from att_dynamics.signals import Command, Measured, Mode


class SupervisorSettings(Section):
    """How faults come to be known."""

    detection_delay_s: NonNegative = 0.0
    """The supervisor is told of each fault at the first step this long after it."""
    detection: Detection | None = None
    """If given, even as `{}`, the supervisor is told nothing, and must find faults itself."""
    recovery_for: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """The lost wheels that `recovery` is for. If given, `auto` flies after any other fault."""

    @model_validator(mode="after")
    def _check(self) -> "SupervisorSettings":
        if self.detection and self.detection_delay_s:
            raise BadKeyError(
                "detection_delay_s", "is for being told of faults. Keep it or detection."
            )
        return self


class FaultNotice(NamedTuple):
    """What a supervisor without detection is told: a wheel's state from `at_s` on."""

    at_s: float
    wheel: int
    health: float
    is_blind: bool
    is_faulty: bool


class Notices(NamedTuple):
    """With detection there are none of wheels. A magnetorquer's failure is always known."""

    wheels: Sequence[FaultNotice]
    rods_fail_at_s: Sequence[float]  # for each magnetorquer; infinite if never


class _Notice(Record):
    at_s: float
    wheel: int
    health: float
    is_blind: bool
    is_faulty: bool


class Cursor(Record):
    next_notice: int
    faulty: int  # one bit a wheel
    wants_manager: bool
    rod_count: int  # 0 if none ever fails
    rods_fail_at_s: PerTorquer


class SupervisorData(NamedTuple):
    cursor: Cursor
    notices: Table
    monitor_data: MonitorData


class Supervisor:
    """Gives `mode` at each step. It is told of faults, or finds them."""

    def __init__(
        self,
        settings: SupervisorSettings,
        notices: Notices,
        craft: KnownCraft,
        has_pulses: bool,
    ) -> None:
        """`has_pulses` says that the controller is ours, and so adds the test pulses."""
        self._delay_s, self._supervise = settings.detection_delay_s, repeated(supervise)
        self.mode = Mode.new(wheel_health=craft.wheel_health)
        monitor_data = build_monitor_data(settings.detection, craft)
        self._manager = FaultManager(craft, monitor_data, self.mode, has_pulses)
        self.data = SupervisorData(Cursor.new(), self._table(()), monitor_data)
        self.reschedule(notices)

    def reschedule(self, notices: Notices) -> None:
        """Take a new list, which differs from the old in the future only."""
        self.data = self.data._replace(notices=self._table(notices.wheels))
        times_s = notices.rods_fail_at_s
        count = len(times_s) * any(map(math.isfinite, times_s))
        fill(self.data.cursor, rod_count=count, rods_fail_at_s=times_s)

    def _table(self, notices: Sequence[FaultNotice]) -> Table:
        table = _Notice.table(len(notices) + 1)
        table[-1].at_s = math.inf
        for row, notice in zip(table, notices, strict=False):
            # Rounded as stamps are, so that 0.1 + 0.2 is not later than step 3 of 0.1 s.
            at_s = round((notice.at_s + self._delay_s) * 1e9) / 1e9
            fill(row, **notice._replace(at_s=at_s)._asdict())
        return table

    def update(self, measured: Measured, last_command: Command) -> None:
        self._supervise(self.data, measured, last_command, self.mode)
        self.finish_step()

    def finish_step(self) -> None:
        """Do the part of a step that is not compiled, if `supervise` has left one."""
        if self.data.cursor.wants_manager:
            self.data.cursor.wants_manager = False
            self._manager.act()


@entry_point
def supervise(
    supervisor: SupervisorData, measured: Measured, last_command: Command, mode: Mode
) -> bool:
    """Return True if the mode has changed, or `Supervisor.finish_step` has work to do."""
    cursor, notices, monitor_data = supervisor
    news = False
    for index in range(cursor.rod_count):
        if cursor.rods_fail_at_s[index] <= measured.time_s and not mode.lost_rods >> index & 1:
            mode.lost_rods, mode.recovering, news = mode.lost_rods | 1 << index, True, True
    if len(monitor_data.watches):
        cursor.wants_manager = watch_wheels(monitor_data, measured, last_command, mode)
        return cursor.wants_manager or news
    while notices[cursor.next_notice].at_s <= measured.time_s:
        notice = notices[cursor.next_notice]
        others = ~(1 << notice.wheel)
        mode.wheel_health[notice.wheel] = notice.health
        mode.blind = mode.blind & others | int(notice.is_blind) << notice.wheel
        cursor.faulty = cursor.faulty & others | int(notice.is_faulty) << notice.wheel
        mode.recovering, news = cursor.faulty != 0 or mode.lost_rods != 0, True
        cursor.next_notice += 1
    return news


class ModeWatcher:
    """Turns changes of the mode into events. Test pulses, and the power for them, are none."""

    def __init__(self, wheel_names: Sequence[str], first_law: str, recovery_law: str) -> None:
        self._names, self._health = wheel_names, [1.0] * len(wheel_names)
        self._handovers = {
            True: f"controller hands over to recovery ({recovery_law})",
            False: f"recovery hands back to controller ({first_law})",
        }
        self._recovering, self._blind = False, 0

    def events(self, time_s: float, mode: Mode) -> list[Event]:
        events, healths = [], mode.wheel_health[: len(self._names)].tolist()
        newly_blind, self._blind = int(mode.blind) & ~self._blind, int(mode.blind)
        for index, (name, health) in enumerate(zip(self._names, healths, strict=True)):
            if newly_blind >> index & 1:
                events.append(Event(time_s, "detection", f"{name} has a faulty tachometer"))
            if health == self._health[index]:
                continue
            belief = f"to give {100 * health:g}% of its torque" if health else "lost"
            belief = "to work again" if health == 1.0 else belief
            events.append(Event(time_s, "detection", f"{name} is believed {belief}"))
            if mode.unpowered >> index & 1:
                events.append(Event(time_s, "power", f"{name} is switched off"))
        self._health = healths
        if mode.recovering != self._recovering:
            self._recovering = bool(mode.recovering)
            events.append(Event(time_s, "handover", self._handovers[self._recovering]))
        return events
