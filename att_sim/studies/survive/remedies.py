"""Changes to a craft that might save a failing case. Each is flown before it is reported."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import erfa
import numpy as np

from att_control.laws.magnetic_lq.law import bias_axis_B
from att_control.onboard import axis_text
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import matrix_of, perpendicular_pair, signed_upward, unit_rows
from att_sim.errors import InputError
from att_sim.scenario.document import Document
from att_sim.scenario.schema import Scenario
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.campaign.summary import span
from att_sim.studies.survive.plan import changed

_FACTOR = 3
ONE_AXIS, SUN = "one_axis", "sun"
LESSER_TASKS = {ONE_AXIS: "hold one axis", SUN: "stay on the Sun"}
SUN_LIMIT_DEG = 20.0

_PATIENCE = 1.5  # durations
_BIAS_SHARE = 0.8
_DIPOLE_PER_MOMENTUM = 30.0  # A m² per N m s: rods that empty a wheel in about 1000 s

Idea = tuple[str, str, dict[str, Any]]


class Remedy(NamedTuple):
    name: str
    change: str
    scenario: Scenario


def remedies(case: Scenario, *, with_changes: bool = True) -> list[Remedy]:
    """Return those that make a valid scenario. Without `with_changes`, the craft stays as it is."""
    kinds = [_rods, _momentum, _without_rods, _layout, _spare_wheel] * with_changes
    kinds += [_thrusters, _one_axis, *[_hardware] * with_changes]
    return _valid(case, kinds)


def sun_pointing(case: Scenario) -> list[Remedy]:
    """Return the case as one of keeping a face roughly on the Sun, if there is a Sun."""
    return _valid(case, [_on_the_sun])


def _valid(case: Scenario, kinds: Sequence[Callable[[Scenario], Iterator[Idea]]]) -> list[Remedy]:
    found = []
    for ideas in kinds:
        for name, change, changes in ideas(case):
            with suppress(InputError):
                scenario = changed(
                    case, {"description": f"{case.description} {change}.", **changes}
                )
                Sampler(scenario).check(Document({}, name))
                found.append(Remedy(name, change, scenario))
    return found


def _hardware(case: Scenario) -> Iterator[Idea]:
    if case.spread:
        yield "ideal_hardware", "Hardware that equals its model", {"uncertainty": "none"}


def _rods(case: Scenario) -> Iterator[Idea]:
    craft = case.known_craft
    limits, capacity = craft.rods["max_dipole"], craft.max_wheel_momentum.min()
    if len(limits) and np.isfinite(limits).all():
        changes = {
            f"spacecraft.magnetorquers.{index}.max_dipole_a_m2": _FACTOR * limit
            for index, limit in enumerate(limits)
        }
        yield "larger_rods", f"Magnetorquers {_FACTOR} times as strong", changes
    if case.orbit and len(limits) < 3 and np.isfinite(capacity):
        dipole = float(f"{_DIPOLE_PER_MOMENTUM * capacity:.2g}")
        rods = [{"axis": axis, "max_dipole_a_m2": dipole} for axis in np.eye(3)]
        change = f"Three magnetorquers of {dipole:g} A m²"
        yield "three_rods", change, {"spacecraft.magnetorquers": rods}


def _momentum(case: Scenario) -> Iterator[Idea]:
    craft = case.last_craft
    if not (craft.wheel_health.any() and np.isfinite(craft.max_wheel_momentum).all()):
        return
    changes = {
        f"spacecraft.wheels.{index}.{key}": _FACTOR * getattr(wheel, key)
        for index, wheel in enumerate(case.spacecraft.wheels)
        for key in ("inertia_kg_m2", "max_momentum_n_m_s")
    }
    yield "larger_wheels", f"Wheels that hold {_FACTOR} times the momentum", changes
    if len(craft.lost_axes_B()) and bias_axis_B(craft).any():
        law = {"law": "magnetic_lq", "bias_share": _BIAS_SHARE}
        yield (
            "bias",
            f"A momentum bias of {_BIAS_SHARE:.0%} of the usable momentum",
            {"recovery": law},
        )


def _without_rods(case: Scenario) -> Iterator[Idea]:
    """Sunlight is then all that can remove momentum, and it is slow."""
    if len(case.known_craft.rods):
        return
    if any(speeds := case.initial.wheel_speed_rad_s or ()):
        slower = {"initial.wheel_speed_rad_s": np.array(speeds) / _FACTOR}
        yield "less_momentum", f"Wheels that start {_FACTOR} times slower", slower
    if case.environment.sun and len(case.last_craft.lost_axes_B()) == 1:
        extra_s = _PATIENCE * case.duration_s
        changes = {
            "duration_s": case.duration_s + extra_s,
            "requirement.after_fault_s": (case.requirement.after_fault_s or 0.0) + extra_s,
        }
        yield "more_time", f"Allow {span(extra_s)} more to recover", changes


def _layout(case: Scenario) -> Iterator[Idea]:
    """On a cone, no lost axis is the one about which the field or the light gives no torque."""
    mission, count = case.known_craft.mission, len(case.spacecraft.wheels)
    if mission.target.type == "nadir":
        centre_B, about = matrix_of(mission.target.attitude)[1], "the orbit normal"
    elif case.environment.sun and mission.is_plain:
        centre_B, about = mission.sun_on_target()[0], "the Sun line"
    else:
        return
    angles = np.arange(count) * math.tau / count
    around_B = np.column_stack([np.cos(angles), np.sin(angles)]) @ perpendicular_pair(centre_B)
    changes: dict[str, Any] = {}
    for index, axis_B in enumerate(unit_rows(centre_B + math.sqrt(2) * around_B).round(4) + 0.0):
        changes[f"spacecraft.wheels.{index}.axis"] = axis_B
        changes[f"spacecraft.wheels.{index}.true_axis"] = None
    if count >= 3:
        yield "cone", f"The wheels evenly on a cone, 54.7 deg from {about}", changes


def _spare_wheel(case: Scenario) -> Iterator[Idea]:
    craft, wheels = case.last_craft, case.spacecraft.wheels

    def merit(axis_B: Array) -> tuple[float, float]:
        """First its distance from the other wheels, and then how well it serves a lost axis."""
        nearest = abs(craft.wheel_axes_B @ axis_B).max()
        return round(-nearest, 6), float(np.linalg.norm(craft.lost_axes_B() @ axis_B))

    candidates = [each for each in itertools.product((1, 0, -1), repeat=3) if any(each)]
    axis_B = max(unit_rows(candidates), key=merit)
    spare = wheels[0].model_dump(exclude_none=True, exclude={"true_axis"})
    changes: dict[str, Any] = {
        f"spacecraft.wheels.{len(wheels)}": spare | {"name": "spare", "axis": axis_B}
    }
    if speeds := case.initial.wheel_speed_rad_s:
        changes["initial.wheel_speed_rad_s"] = [*speeds, 0.0]
    yield "spare_wheel", f"One more wheel, along {axis_text(axis_B)}", changes


def _thrusters(case: Scenario) -> Iterator[Idea]:
    craft = case.last_craft
    if len(craft.thrusters) and case.recovery_law.choose(craft).law.law != "thruster_hold":
        yield "thrusters", "Fire the thrusters", {"recovery": {"law": "thruster_hold"}}


def _one_axis(case: Scenario) -> Iterator[Idea]:
    """In an Earth orbit it is written as a target whose roll the law may choose."""
    craft, aim = case.last_craft, case.mission.target
    if aim.boresight or case.schedule or not len(craft.lost_axes_B()):
        return
    R_OB, target = matrix_of(aim.attitude), case.target.model_dump(mode="json", exclude_none=True)
    # A working wheel's axis is the one that `auto` points.
    axis_B = craft.wheel_axes_B[np.argmax(craft.wheel_health)]
    if target.pop("secondary", None):
        axis_B = unit_rows(target["boresight"])
    elif aim.type == "nadir":
        axis_B, target = 0.0 - R_OB[2], {"type": "earth"}
    elif aim.type == "tracking":
        axis_B, target = R_OB[2], {"type": "sun"}
    elif case.orbit:
        east, north = np.degrees(erfa.c2s(R_OB @ axis_B)).tolist()
        target = {"type": "star", "right_ascension_deg": east, "declination_deg": north}
    change = f"Ask only that the body axis {axis_text(axis_B)} points"
    yield ONE_AXIS, change, {"target": target | {"boresight": axis_B}}


def _on_the_sun(case: Scenario) -> Iterator[Idea]:
    """The face is the target's if that is the Sun, or else the broadest: the major axis."""
    axis_B = signed_upward(np.linalg.eigh(case.known_craft.inertia_B)[1][:, -1])
    if case.target.type == "sun" and case.target.boresight:
        axis_B = unit_rows(case.target.boresight)
    target = {"type": "sun", "boresight": axis_B}
    if case.environment.sun:
        target["direction"] = [0.0, 0.0, 1.0]
    delay_s = min(2.0 * (case.requirement.after_fault_s or 0.0), 0.5 * case.duration_s)
    requirement = {"max_error_deg": SUN_LIMIT_DEG, "after_fault_s": delay_s}
    change = (
        f"Ask only for the body axis {axis_text(axis_B)} within {SUN_LIMIT_DEG:g} deg of the Sun"
    )
    yield SUN, change, {"target": target, "schedule": None, "requirement": requirement}
