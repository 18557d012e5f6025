"""Changes to a craft that might save a failing case. Each is flown before it is reported."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from att_control.laws.magnetic_lq.law import bias_axis_B
from att_control.onboard import axis_text
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import matrix_of, perpendicular_pair, unit_rows
from att_sim.errors import InputError
from att_sim.scenario.document import Document
from att_sim.scenario.schema import Scenario
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.campaign.summary import span
from att_sim.studies.survive.plan import changed

_FACTOR = 3
_PATIENCE = 1.5  # durations
_BIAS_SHARE = 0.8
_DIPOLE_PER_MOMENTUM = 30.0  # A m² per N m s: rods that empty a wheel in about 1000 s

Idea = tuple[str, str, dict[str, Any]]


class Remedy(NamedTuple):
    name: str
    change: str
    scenario: Scenario


def remedies(case: Scenario) -> list[Remedy]:
    """Return those that make a valid scenario; a ninth wheel, for one, does not."""
    found = []
    for ideas in (_rods, _momentum, _without_rods, _layout, _spare_wheel, _one_axis, _hardware):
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
    if case.orbit and case.target.type == "nadir":
        centre_B, about = matrix_of(case.target.attitude)[1], "the orbit normal"
    elif case.environment.sun:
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


def _one_axis(case: Scenario) -> Iterator[Idea]:
    craft = case.last_craft
    if not case.target.boresight and craft.wheel_health.any() and len(craft.lost_axes_B()):
        # A working wheel's axis is the one that `auto` points. In orbit it is the one to the Earth.
        axis_B = craft.wheel_axes_B[np.argmax(craft.wheel_health)]
        if case.target.type == "nadir":
            axis_B = 0.0 - matrix_of(case.target.attitude)[2]
        change = f"Ask only that the body axis {axis_text(axis_B)} points"
        yield "one_axis", change, {"target.boresight": axis_B}
