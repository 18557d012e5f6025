"""What a list of faults does to each wheel over time, and its form for compiled code."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from att_dynamics.core.records import Record, Table, fill
from att_dynamics.faults import (
    HEALTHY,
    AnyFault,
    Friction,
    FrozenTachometer,
    WheelFault,
    wheel_faults,
)


def acting_faults(faults: Sequence[AnyFault], end_s: float) -> list[WheelFault]:
    """Return, in order of time, the faults that happen before `end_s` and change their wheel."""
    acting: list[WheelFault] = []
    for fault in sorted(wheel_faults(faults), key=lambda fault: fault.at_s):
        if fault.at_s < end_s and not any(
            other.wheel == fault.wheel
            and other.ends_s >= fault.ends_s
            and fault.is_hidden_by(other)
            for other in acting
        ):
            acting.append(fault)
    return acting


@dataclass(frozen=True)
class Change:
    """A moment at which a fault begins, levels off or ends, with all that its wheel then has."""

    at_s: float
    fault: WheelFault
    active: tuple[WheelFault, ...]

    @property
    def drive_fault(self) -> WheelFault | None:
        """The worst fault of motor or bearing, and of equally bad ones the latest."""
        worst = max(reversed(self.active), key=lambda fault: fault.severity, default=None)
        return worst if worst and worst.severity > HEALTHY else None

    @property
    def is_frozen(self) -> bool:
        return any(isinstance(fault, FrozenTachometer) for fault in self.active)

    def describe(self) -> str:
        """Return what to log, which is nothing where a ramp levels off."""
        if self.at_s == self.fault.ends_s:
            return f"a fault ends: {self.fault.describe()}"
        return self.fault.describe() if self.at_s == self.fault.at_s else ""


def fault_changes(faults: Sequence[AnyFault], end_s: float) -> list[Change]:
    """Return the changes before `end_s`, in order of time."""
    moments = []
    for fault in acting_faults(faults, end_s):
        level_s = fault.at_s + (fault.ramp_s if isinstance(fault, Friction) else 0.0)
        times = {fault.at_s, min(level_s, fault.ends_s), fault.ends_s}
        moments += [(time_s, fault) for time_s in times if time_s < end_s]
    active: dict[str, tuple[WheelFault, ...]] = {}
    changes = []
    for time_s, fault in sorted(moments, key=lambda moment: moment[0]):
        now = active.get(fault.wheel, ())
        if time_s == fault.at_s:
            now = (*now, fault)
        elif time_s == fault.ends_s:
            now = tuple(other for other in now if other is not fault)
        active[fault.wheel] = now
        changes.append(Change(time_s, fault, now))
    return changes


class ScheduledFault(Record):
    """A wheel's condition from `at_s` on."""

    at_s: float
    wheel: int
    changes_drive: bool
    severity: int
    amount: float
    added_friction: float
    friction_slope: float
    is_frozen: bool


def fault_table(changes: Sequence[Change], wheel_names: Sequence[str]) -> Table:
    """Return the changes for compiled code, closed by one that never comes."""
    table = ScheduledFault.table(len(changes) + 1)
    driving: dict[str, WheelFault | None] = {}
    for scheduled, change in zip(table, changes, strict=False):
        name, drive = change.fault.wheel, change.drive_fault
        added = [each.added(change.at_s) for each in change.active if isinstance(each, Friction)]
        fill(
            scheduled,
            at_s=change.at_s,
            wheel=wheel_names.index(name),
            changes_drive=drive is not driving.get(name),
            severity=drive.severity if drive else HEALTHY,
            amount=drive.size() if drive else 0.0,
            added_friction=sum(level for level, _ in added),
            friction_slope=sum(slope for _, slope in added),
            is_frozen=change.is_frozen,
        )
        driving[name] = drive
    table[-1].at_s = math.inf
    return table
