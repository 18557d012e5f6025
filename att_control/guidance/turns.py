"""The slews of a schedule, and the roll that a free target is held at.

Each turn is about a fixed body axis, from rest to rest, with a sine for its acceleration. With two
wheels a slew may be two turns that need no momentum about the lost axis.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from att_control.aims import Aim
from att_control.guidance.reference import Reference, build_reference, set_aims
from att_control.guidance.sampling import motion_of
from att_control.guidance.timing import still_axis_of
from att_control.onboard import KnownCraft
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import (
    angle_rows,
    conjugate_rows,
    from_rotation_vectors,
    multiply_rows,
    perpendicular_pair,
)

_MOMENTUM_SHARE, _TORQUE_SHARE, _ROD_SHARE = 0.3, 0.2, 0.1
_MAX_RATE, _MAX_THRUSTER_RATE = 0.05, 0.01  # rad/s
_LEAST_STEPS, _SETTLING_STEPS, _SETTLING_S = 20, 100, 60.0
_SETTLING_ORBITS = 0.5
_FIRST_AXES = 72


class Turn(NamedTuple):
    vector_B: Array  # the axis times the angle
    duration_s: float


def _rotation_vector(q: Array) -> Array:
    sine = float(np.linalg.norm(q[1:]))
    return np.asarray(q[1:] * (math.copysign(float(angle_rows(q)), q[0]) / (sine or 1.0)))


def _timed(craft: KnownCraft, vector_B: Array) -> Turn:
    """A turn by a in the time T peaks at a rate of 2 a / T, and accelerates at 2 pi a / T^2."""
    angle, momentum_B = float(np.linalg.norm(vector_B)), craft.inertia_B @ vector_B
    loads = abs(craft.wheel_shares_B() @ momentum_B)
    torques = craft.max_wheel_torque * np.where(craft.wheel_health > 0.0, craft.wheel_health, 1.0)
    times_s = [
        _LEAST_STEPS * craft.step_s,
        2.0 * angle / _MAX_RATE,
        2.0 * (loads / craft.max_wheel_momentum).max(initial=0.0) / _MOMENTUM_SHARE,
        math.sqrt(math.tau * (loads / torques).max(initial=0.0) / _TORQUE_SHARE),
    ]
    lost = float(np.linalg.norm(craft.lost_axes_B() @ momentum_B))
    if lost > 1e-6 * np.linalg.norm(momentum_B):
        if len(craft.rods):
            times_s.append(math.sqrt(math.tau * lost / (_ROD_SHARE * craft.rod_torque)))
        else:
            times_s.append(2.0 * angle / _MAX_THRUSTER_RATE if len(craft.thrusters) else math.inf)
    return Turn(vector_B, max(times_s))


def _in_the_plane(q_RB: Array, still_B: Array) -> tuple[Array, Array]:
    """Return the least pair of turns perpendicular to an axis with q = exp(second) exp(first)."""
    angles = np.arange(_FIRST_AXES) * math.pi / _FIRST_AXES
    axes_B = np.column_stack([np.cos(angles), np.sin(angles)]) @ perpendicular_pair(still_B)
    halves = np.arctan2(q_RB[1:] @ still_B, np.cross(q_RB[1:], axes_B) @ still_B)
    firsts = from_rotation_vectors(2.0 * halves[:, None] * axes_B)
    seconds = multiply_rows(q_RB, conjugate_rows(firsts))
    best = np.argmin(angle_rows(firsts) + angle_rows(seconds))
    return _rotation_vector(firsts[best]), _rotation_vector(seconds[best])


def plan_turns(craft: KnownCraft, q_RB: Array) -> list[Turn]:
    """Return the quickest turns that undo an error. If none can be flown, the direct one."""
    direct_B = _rotation_vector(q_RB)
    plans = [[_timed(craft, direct_B)]]
    if craft.lost_axis_B.any():
        plans.append([_timed(craft, each) for each in _in_the_plane(q_RB, still_axis_of(craft))])
    best = min(plans, key=lambda plan: sum(turn.duration_s for turn in plan))
    if math.isfinite(best[0].duration_s):
        return best
    return [Turn(direct_B, 2.0 * math.pi / _MAX_RATE)]


def _error_at(craft: KnownCraft, aim: Aim, q_NB: Array, time_s: float) -> Array:
    q_NR = motion_of(aim, craft.mission, np.array([time_s])).q_NR[0]
    return multiply_rows(conjugate_rows(q_NR), q_NB)


def _legs(craft: KnownCraft, choose: Callable[[Aim, Array], Aim]) -> Iterator[tuple[Aim, Array]]:
    """Yield each aim as chosen for the error with which its leg begins, and that error."""
    aims, q_NB = craft.mission.aims, craft.state.q_NB
    for aim, following in zip(aims, (*aims[1:], None), strict=True):
        start_s = max(aim.at_s, craft.state.time_s)
        chosen = choose(aim, _error_at(craft, aim, q_NB, start_s))
        yield chosen, _error_at(craft, chosen, q_NB, start_s)
        if following:
            q_NB = motion_of(chosen, craft.mission, np.array([following.at_s])).q_NR[0]


def from_now_on(craft: KnownCraft) -> KnownCraft:
    """Return the craft without the targets that are past. A slew under way starts afresh."""
    aims, now_s = craft.mission.aims, craft.state.time_s
    current = max(index for index, aim in enumerate(aims) if aim.at_s <= now_s or not index)
    left_s = max(0.0, aims[current].at_s + aims[current].slew_s - now_s)
    return craft.with_aims(replace(aims[current], at_s=now_s, slew_s=left_s), *aims[current + 1 :])


def with_rolls(craft: KnownCraft, further: Callable[[Aim], float] = lambda _: 0.0) -> KnownCraft:
    """Give each free target the roll that is nearest as its leg begins, and a further one."""

    def rolled(aim: Aim, q_RB: Array) -> Aim:
        if not aim.rolls_freely:
            return aim
        nearest = aim.rolled(2.0 * math.atan2(q_RB[1:] @ aim.boresight_B, q_RB[0]))
        return nearest.rolled(further(nearest))

    if not any(aim.rolls_freely for aim in craft.mission.aims):
        return craft
    return craft.with_aims(*(aim for aim, _ in _legs(craft, rolled)))


def set_course(reference: Reference, craft: KnownCraft) -> None:
    """Write the targets, with turns that fit in the time that each leg allows."""
    set_aims(reference, craft.mission)
    for leg, (aim, q_RB) in enumerate(_legs(craft, lambda aim, _: aim)):
        turns = plan_turns(craft, q_RB) if aim.slew_s else []
        for order, turn in enumerate(turns):
            share = min(1.0, aim.slew_s / sum(each.duration_s for each in turns))
            reference.turn_B[leg, order] = turn.vector_B
            reference.turn_s[leg, order] = share * turn.duration_s


def course_of(craft: KnownCraft) -> Reference:
    reference = build_reference(craft.mission)
    set_course(reference, craft)
    return reference


def slew_times_s(craft: KnownCraft, further: Callable[[Aim], float]) -> list[float]:
    """Return the time to allow each leg but the first, for its turns and for settling."""
    orbit, settling_s = craft.mission.orbit, _SETTLING_S + _SETTLING_STEPS * craft.step_s
    if orbit and len(craft.rods) and len(craft.lost_axes_B()):
        settling_s = _SETTLING_ORBITS * orbit.period_s
    return [
        float(math.ceil(sum(turn.duration_s for turn in plan_turns(craft, q_RB)) + settling_s))
        for _, q_RB in _legs(with_rolls(craft, further), lambda aim, _: aim)
    ][1:]
