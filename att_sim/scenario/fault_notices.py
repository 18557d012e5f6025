"""What a supervisor that is told of faults believes, and when."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from att_control.fault_management.supervisor import FaultNotice
from att_control.fault_management.verdicts import MAX_FRICTION_SHARE
from att_control.onboard import KnownCraft
from att_dynamics.fault_schedule import acting_faults, fault_changes
from att_dynamics.faults import (
    AnyFault,
    Coast,
    DeadMagnetorquer,
    Friction,
    WheelFault,
    magnetorquer_faults,
)
from att_dynamics.spacecraft import Spacecraft


def fault_notices(
    faults: Sequence[AnyFault], spacecraft: Spacecraft, end_s: float
) -> list[tuple[WheelFault, FaultNotice]]:
    """Return each with its fault, in order of time.

    A frozen tachometer, or too much friction, loses the wheel.
    """
    names, origin, told = spacecraft.wheel_names, {}, []
    for fault in acting_faults(faults, end_s):
        limit = spacecraft.wheels[names.index(fault.wheel)].max_torque_n_m
        if news := _stall(fault, limit) if isinstance(fault, Friction) else fault:
            origin[id(news)] = fault
            told.append(news)
    return [
        (
            origin[id(change.fault)],
            FaultNotice(
                at_s=change.at_s,
                wheel=names.index(change.fault.wheel),
                health=0.0 if change.is_frozen else drive.health() if drive else 1.0,
                is_blind=change.is_frozen,
                is_faulty=bool(change.active),
            ),
        )
        for change in fault_changes(told, end_s)
        for drive in [change.drive_fault]
    ]


def crafts_after(
    faults: Sequence[AnyFault], spacecraft: Spacecraft, end_s: float, craft: KnownCraft
) -> Iterator[tuple[AnyFault, KnownCraft]]:
    """Yield each fault as it begins or ends, with the craft that it leaves."""
    health, lost_rods = craft.wheel_health.copy(), craft.lost_rods
    moments: list[tuple[AnyFault, FaultNotice | DeadMagnetorquer]] = [
        *fault_notices(faults, spacecraft, end_s),
        *((fault, fault) for fault in magnetorquer_faults(faults, end_s)),
    ]
    for fault, news in sorted(moments, key=lambda moment: moment[1].at_s):
        if isinstance(news, FaultNotice):
            health[news.wheel] = news.health
        else:
            lost_rods |= 1 << news.magnetorquer
        yield fault, replace(craft.with_health(health), lost_rods=lost_rods)


def _stall(fault: Friction, max_torque: float | None) -> Coast | None:
    """Return the stretch of time, if any, in which the friction leaves the wheel of no use."""
    if not max_torque or fault.torque_n_m <= MAX_FRICTION_SHARE * max_torque:
        return None
    at_s = fault.at_s + fault.ramp_s * MAX_FRICTION_SHARE * max_torque / fault.torque_n_m
    if at_s >= fault.ends_s:
        return None
    return Coast.model_construct(type="coast", at_s=at_s, wheel=fault.wheel, until_s=fault.until_s)
