"""A reference at many moments, along the orbit that a mission has."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from att_control.aims import Aim
from att_control.guidance.legs import sight_N, tabulate_sky
from att_control.guidance.reference import Reference, build_reference, follow_target
from att_control.onboard import Mission
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import conjugate_rows, rotate_rows, store_quaternion
from att_dynamics.core.vectors import cross, norm, row, store, unit
from att_env.models.world import World


class Motion(NamedTuple):
    """One moment a row."""

    q_NR: Array
    w_NR_R: Array
    position_N: Array

    def in_target_axes(self, vectors_N: Array) -> Array:
        return rotate_rows(conjugate_rows(self.q_NR), vectors_N)


def _orbit_states(world: World, seconds: Array) -> list[Array]:
    position_N = velocity_N = np.zeros((len(seconds), 3))
    if world.orbit:
        position_N, velocity_N = world.orbit.states(seconds)
    elif sun := world.sun:
        angles = sun.rate * seconds[:, None]
        forward_N = sun.start_velocity_N / (sun.rate or 1.0)
        position_N = np.cos(angles) * sun.start_position_N + np.sin(angles) * forward_N
        velocity_N = np.cos(angles) * sun.start_velocity_N
        velocity_N = velocity_N - sun.rate * np.sin(angles) * sun.start_position_N
    return [np.array(each, dtype=float, order="C") for each in (position_N, velocity_N)]


def sample(reference: Reference, world: World, seconds: Array) -> Motion:
    """This changes the reference, so it must not be one that a controller follows."""
    seconds = np.array(seconds, dtype=float)
    tabulate_sky(reference, world.orbit, seconds[0], seconds[-1] - seconds[0])
    position_N, velocity_N = _orbit_states(world, seconds)
    motion = Motion(np.zeros((len(seconds), 4)), np.zeros((len(seconds), 3)), position_N)
    _sample(reference, seconds, position_N, velocity_N, motion.q_NR, motion.w_NR_R)
    return motion


def motion_of(aim: Aim, mission: Mission, seconds: Array) -> Motion:
    """Return that of one target by itself."""
    return sample(build_reference(replace(mission, aims=(aim,))), mission.world, seconds)


def field_on_target(mission: Mission, seconds: Array) -> Array:
    """Return the field in the axes of a craft that is on the first target."""
    if mission.is_plain or mission.orbit is None:
        return mission.field_on_target(seconds)
    motion = motion_of(mission.target, mission, seconds)
    return motion.in_target_axes(mission.orbit.track(seconds).field_N)


def widest_sine(aim: Aim, mission: Mission, seconds: Array) -> float:
    """Return how far apart the two directions of a target ever are."""
    reference = build_reference(replace(mission, aims=(replace(aim, type="tracking"),)))
    tabulate_sky(reference, mission.orbit, seconds[0], seconds[-1] - seconds[0])
    position_N, velocity_N = _orbit_states(mission.world, seconds)
    return _widest_sine(reference, seconds, position_N, velocity_N)


@entry_point
def _sample(
    reference: Reference,
    seconds: Array,
    position_N: Array,
    velocity_N: Array,
    q_NR: Array,
    w_NR_R: Array,
) -> None:
    for index in range(len(seconds)):
        follow_target(reference, seconds[index], position_N[index], velocity_N[index])
        store_quaternion(q_NR[index], reference.q_NR)
        store(w_NR_R[index], reference.w_NR_R)


@entry_point
def _widest_sine(
    reference: Reference, seconds: Array, positions_N: Array, velocities_N: Array
) -> float:
    widest = 0.0
    for index in range(len(seconds)):
        position_N, velocity_N = row(positions_N, index), row(velocities_N, index)
        first_N = sight_N(reference, 0, 0, seconds[index], position_N, velocity_N)
        second_N = sight_N(reference, 0, 1, seconds[index], position_N, velocity_N)
        widest = max(widest, norm(cross(unit(first_N), unit(second_N))))
    return widest
