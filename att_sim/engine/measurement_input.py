"""Checks the measurements given to an `Autopilot`, and stores them only if all are good."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from att_control.configuration import Configuration
from att_dynamics.core.compiled import bound, entry_point
from att_dynamics.core.records import Array, Record, table_of
from att_dynamics.core.rotations import normalized, squared_length, store_quaternion
from att_dynamics.core.schema import LARGEST_NUMBER
from att_dynamics.core.vectors import cross, norm, store
from att_dynamics.signals import Measured
from att_sim.errors import InputError

LATEST_TIME_S = 2e9
_MAX_LENGTH_ERROR = 0.02
_ROUNDING = 1e-9
# The arguments of `Autopilot.step` in their order: the field of each, and what it is for.
_ARGUMENTS = {
    "attitude_wxyz": ("q_NB", "the law needs it"),
    "rate_rad_s": ("w_NB_B", "the law needs it"),
    "wheel_speed_rad_s": ("wheel_speed", "the craft has wheels"),
    "field_t": ("field_B", "the magnetorquers or the estimator need it"),
    "position_m": ("position_N", "the target follows the orbit"),
    "velocity_m_s": ("velocity_N", "the target follows the orbit"),
    "sun": ("sun_B", "the estimator needs it; in eclipse, give zeros"),
    "panel_angle_rad": ("panel_angle", "the law may steer with the panels"),
    "panel_rate_rad_s": ("panel_rate", "the law may steer with the panels"),
}
_ACCEPTED, _NOT_FINITE, _NOT_A_ROTATION, _NO_ORBIT, _NO_FIELD, _NO_STAR_TRACKER = range(6)
_REFUSALS = {
    _NOT_A_ROTATION: "attitude_wxyz: is not a quaternion of length 1. Give [w, x, y, z].",
    _NO_ORBIT: "position_m: with velocity_m_s, spans no orbit plane. Give both in GCRF.",
    _NO_FIELD: "field_t: is zero, which gives the estimator no direction. Give it in tesla.",
    _NO_STAR_TRACKER: "attitude_wxyz: the estimator has no sensors.star_tracker. Leave it out.",
}


class _Checks(Record):
    has_estimator: bool
    needs_attitude: bool
    has_star_tracker: bool
    needs_orbit: bool
    needs_field: bool


class MeasurementInput:
    """`measured` changes only when `take` returns."""

    def __init__(self, configuration: Configuration) -> None:
        craft, needed = configuration.craft, configuration.needed_measurements()
        self.measured, draft = Measured.new(), Measured.new()
        counts = {"wheel_speed": len(craft.wheel_names)}
        counts |= dict.fromkeys(("panel_angle", "panel_rate"), len(craft.panels))
        self._slots = [
            (name, getattr(draft, field)[: counts.get(field)], why if field in needed else "")
            for name, (field, why) in _ARGUMENTS.items()
        ]
        checks = _Checks.new(
            has_estimator=bool(configuration.estimator),
            has_star_tracker=bool(craft.noise.star_tracker),
            needs_attitude="q_NB" in needed,
            needs_orbit="position_N" in needed,
            needs_field=bool(configuration.estimator and craft.noise.field_nt),
        )
        numbers, kept = (table_of(each).view(np.float64) for each in (draft, self.measured))
        self._draft_numbers = numbers
        self._accept = bound(_accept, checks, draft, numbers, kept, later=(0.0,))

    def take(self, time_s: float, values: Sequence[Any]) -> None:
        """Take the arguments of `Autopilot.step`, or raise `InputError`."""
        self._draft_numbers.fill(0.0)
        for (name, slot, why_needed), value in zip(self._slots, values, strict=True):
            if value is None:
                if why_needed:
                    raise InputError(f"{name}: is missing, and {why_needed}.")
                continue
            try:
                if len(value) != len(slot) or isinstance(value, str):
                    raise ValueError
                slot[:] = value
            except (TypeError, ValueError, OverflowError):
                raise InputError(f"{name}: needs {len(slot)} numbers, and is {value!r}.") from None
        if refusal := self._accept(time_s):
            raise InputError(_REFUSALS.get(refusal) or self._first_not_finite())

    def _first_not_finite(self) -> str:
        name, slot = next(
            each[:2] for each in self._slots if not all(abs(each[1]) < LARGEST_NUMBER)
        )
        return (
            f"{name}: {slot.tolist()} is not finite, or is beyond any spacecraft. Skip this step."
        )


def checked_time(time_s: Any, last_s: float) -> float:
    try:
        seconds = float(time_s)
    except (TypeError, ValueError, OverflowError):
        seconds = math.nan
    if not 0.0 <= seconds <= LATEST_TIME_S:
        raise InputError(
            f"time_s: {time_s!r} is not a time. Give seconds from the scenario's start."
        )
    if seconds < last_s:
        raise InputError(
            f"time_s: runs backward, from {last_s!r} to {seconds!r}. To start again, make a new "
            "Autopilot."
        )
    return seconds


@entry_point
def _accept(checks: _Checks, draft: Measured, numbers: Array, kept: Array, time_s: float) -> int:
    """Copy the draft's `numbers` to `kept`, unless there is a reason to refuse them."""
    for number in numbers:
        if not abs(number) < LARGEST_NUMBER:
            return _NOT_FINITE
    length = math.sqrt(squared_length(draft.q_NB))
    if length > 0.0 or checks.needs_attitude:
        if abs(length - 1.0) > _MAX_LENGTH_ERROR:
            return _NOT_A_ROTATION
        if checks.has_estimator and not checks.has_star_tracker:
            return _NO_STAR_TRACKER
        if abs(length - 1.0) > _ROUNDING:
            store_quaternion(draft.q_NB, normalized(draft.q_NB))
    if checks.needs_orbit and norm(cross(draft.position_N, draft.velocity_N)) == 0.0:
        return _NO_ORBIT
    if checks.needs_field and norm(draft.field_B) == 0.0:
        return _NO_FIELD
    draft.time_s = time_s
    store_quaternion(draft.star_q_NB, draft.q_NB)
    store(draft.gyro_B, draft.w_NB_B)
    for index in range(len(numbers)):
        kept[index] = numbers[index]
    return _ACCEPTED
