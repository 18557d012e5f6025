"""The dispersions of a scenario's faults: when, which wheel, of what type and at what speed."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, get_args

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from att_dynamics.core.schema import BadKeyError, Fraction, Name, NonNegative, Positive
from att_dynamics.devices.wheels.keys import Wheel
from att_dynamics.faults import AnyFault, WheelFault
from att_sim.scenario.dispersions import Dispersion, Draft, check_order

LossType = Literal["spin_down", "coast", "seize", "stuck_torque", "friction", "tachometer"]
LOSS_TYPES: tuple[str, ...] = get_args(LossType)

_SPIN_DOWN_S = 150.0
_STALLING_FRICTION = 1.5  # times the motor's torque
_RAMP_SHARE = 0.2  # of the run


def _faults(draft: Draft) -> Sequence[AnyFault]:
    if not draft.scenario.faults:
        raise BadKeyError("type", "the scenario has no fault to vary. Add one, or remove this.")
    return draft.scenario.faults


def _of_wheels(draft: Draft) -> dict[int, Any]:
    """Return the wheels' faults, by their places in the list."""
    found = {n: fault for n, fault in enumerate(_faults(draft)) if isinstance(fault, WheelFault)}
    if not found:
        raise BadKeyError("type", "no wheel has a fault to vary. Add one, or remove this.")
    return found


class FailureTime(Dispersion):
    """The first fault at a uniform time. Later ones keep their distance from it."""

    type: Literal["failure_time"]
    low_s: NonNegative = 0.0
    """The earliest time of the first fault."""
    high_s: Positive
    """The latest time of the first fault."""

    @model_validator(mode="after")
    def _check(self) -> "FailureTime":
        check_order(self.low_s, self.high_s, "high_s")
        return self

    def apply(self, draft: Draft, random: Generator) -> None:
        times = [fault.at_s for fault in _faults(draft)]
        draft.note("failure_time_s", first_s := random.uniform(self.low_s, self.high_s))
        for index, at_s in enumerate(times):
            draft.set(f"faults.{index}.at_s", first_s + (at_s - min(times)))


class FailedWheel(Dispersion):
    """Which wheels fail. Faults of one wheel stay together, and those of different ones apart."""

    type: Literal["failed_wheel"]
    wheels: tuple[Name, ...] | None = None
    """The names of the wheels that may fail. All if absent."""

    def apply(self, draft: Draft, random: Generator) -> None:
        known, faults = draft.scenario.spacecraft.wheel_names, _of_wheels(draft)
        candidates = list(dict.fromkeys(self.wheels or known))
        failing = list(dict.fromkeys(fault.wheel for fault in faults.values()))
        if not set(candidates) <= set(known) or len(candidates) < len(failing):
            raise BadKeyError("wheels", f"name at least {len(failing)} of {', '.join(known)}.")
        chosen = [
            candidates[index] for index in random.permutation(len(candidates))[: len(failing)]
        ]
        for index, fault in faults.items():
            draft.set(f"faults.{index}.wheel", chosen[failing.index(fault.wheel)])
        draft.note("failed_wheel", " then ".join(chosen))


class FaultType(Dispersion):
    """How the wheels fail: each run takes the next type for all its faults, written as `coast`."""

    type: Literal["fault_type"]
    types: Annotated[tuple[LossType, ...], Field(min_length=1)] = LOSS_TYPES  # type: ignore[assignment]
    """The types of fault to go through. Their sizes are those that `survive` uses."""

    follows_others = True

    def apply(self, draft: Draft, random: Generator) -> None:
        faults, scenario = _of_wheels(draft), draft.scenario
        if any(fault.type != "coast" for fault in faults.values()):
            raise BadKeyError("type", "gives each fault its type and size. Write them as `coast`.")
        limits = [wheel.max_torque_n_m for wheel in scenario.spacecraft.wheels]
        if "friction" in self.types and not all(limits):
            raise BadKeyError(
                "types", "friction stalls only a motor with a limit. Give each max_torque_n_m."
            )
        draft.note("fault_type", kind := self.types[draft.grid_position(len(self.types))])
        for index, wheel in zip(faults, _failing_wheels(draft), strict=True):
            keys: dict[str, Any] = {"type": kind}
            if kind == "spin_down":
                keys["time_constant_s"] = _SPIN_DOWN_S
            elif kind == "stuck_torque" and wheel.max_torque_n_m:
                keys["torque_n_m"] = wheel.max_torque_n_m * random.uniform(-1.0, 1.0)
            elif kind == "friction" and wheel.max_torque_n_m:
                keys["torque_n_m"] = _STALLING_FRICTION * wheel.max_torque_n_m
                keys["ramp_s"] = _RAMP_SHARE * scenario.duration_s
            for key, value in keys.items():
                draft.set(f"faults.{index}.{key}", value)


class FailureSpeed(Dispersion):
    """Each wheel that will fail starts at a uniform speed, either way."""

    type: Literal["failure_speed"]
    share: Fraction = 0.5
    """The highest starting speed, as a share of the wheel's top speed."""

    follows_others = True

    def apply(self, draft: Draft, random: Generator) -> None:
        craft = draft.scenario.spacecraft
        speeds = np.array(draft.nominal("initial.wheel_speed_rad_s"))
        for order, wheel in enumerate(dict.fromkeys(_failing_wheels(draft))):
            if not wheel.max_momentum_n_m_s:
                raise BadKeyError(
                    "type", f"{wheel.name} has no top speed. Give max_momentum_n_m_s."
                )
            top = wheel.max_momentum_n_m_s / wheel.inertia_kg_m2
            speed = speeds[craft.wheels.index(wheel)] = top * random.uniform(
                -self.share, self.share
            )
            draft.note(f"failure_speed.{order}_rad_s" if order else "failure_speed_rad_s", speed)
        draft.set("initial.wheel_speed_rad_s", speeds.tolist())


def _failing_wheels(draft: Draft) -> list[Wheel]:
    """Return the wheel of each fault, as drawn so far."""
    wheels = {wheel.name: wheel for wheel in draft.scenario.spacecraft.wheels}
    return [wheels[draft.nominal(f"faults.{n}.wheel")] for n in _of_wheels(draft)]
