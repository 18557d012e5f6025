"""The wanted attitude at each moment, which follows from the target."""

import math
from typing import Annotated

import numpy as np

from att_control.guidance.flow import costate_slope, extremal_rate, flow
from att_control.guidance.legs import Legs, leg_at, leg_attitude, leg_motion
from att_control.guidance.path import slew_path
from att_control.onboard import Mission
from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.records import Array, Array3, Array4, fill
from att_dynamics.core.rotations import (
    axes_of,
    conjugate,
    from_axes,
    multiply,
    multiply_rows,
    quaternion,
    rotate,
    store_quaternion,
    unit_rows,
)
from att_dynamics.core.vectors import add_scaled, cross, dot, norm, row, scaled, store, unit, vector
from att_dynamics.signals import Measured
from att_env.models.constants import MU_EARTH, MU_SUN

KNOT_SPANS = 256
_SUNWARD = np.array([0.0, 1.0, 0.0, 0.0])  # half a turn about the orbit frame's x


class Reference(Legs):
    """The wanted attitude R and its motion, with what `follow_target` takes them from."""

    q_NR: Array4
    w_NR_R: Array3
    acceleration_R: Array3
    follows_orbit: bool
    q_OR: Array4
    has_boresight: bool
    boresight_B: Array3
    is_judged: bool

    # A slew is an extremal in the frame G, fixed in R, whose z is the still axis.
    slews: bool
    rest_to_rest: bool
    start_s: float
    duration_s: float
    weight: float
    q_RG: Array4
    knot_q_NG: Annotated[Array, (KNOT_SPANS + 1, 4)]
    knot_costate: Annotated[Array, (KNOT_SPANS + 1, 3)]


def build_reference(mission: Mission) -> Reference:
    """Return the reference of targets whose slew, if there is one, is planned."""
    reference = Reference.new(is_judged=True)
    set_aims(reference, mission)
    target = mission.target
    if slew := target.slew:
        path = slew_path(target)
        q_NG, costate = path.in_own_frame(np.linspace(0.0, 1.0, KNOT_SPANS + 1))
        fill(
            reference,
            slews=True,
            rest_to_rest=slew.profile == "rest_to_rest",
            start_s=slew.start_s,
            duration_s=slew.duration_s,
            weight=slew.weight,
            q_RG=path.q_RG,
            knot_q_NG=q_NG,
            knot_costate=costate,
        )
    return reference


def set_aims(reference: Reference, mission: Mission) -> None:
    """Write the targets, with no turns from one to the next."""
    target, aims = mission.target, () if mission.is_plain else mission.aims
    q = unit_rows(target.attitude)
    if target.type == "sun":
        q = multiply_rows(_SUNWARD, q)
    fill(reference, q_NR=q, q_OR=q, follows_orbit=target.type != "inertial", leg_count=len(aims))
    fill(reference, has_boresight=bool(target.boresight), boresight_B=target.boresight_B)
    fill(reference, w_NR_R=0.0, acceleration_R=0.0)
    if aims:
        fill(
            reference,
            leg_start_s=[aim.at_s for aim in aims],
            leg_judged_from_s=[aim.at_s + aim.slew_s for aim in aims],
            sight_kind=[[sight.kind for sight in aim.sights] for aim in aims],
            sight_vector=[[sight.vector for sight in aim.sights] for aim in aims],
            leg_q_OR=unit_rows([aim.attitude for aim in aims]),
            leg_boresight_B=[aim.boresight_B for aim in aims],
            turn_B=0.0,
            gravity=MU_EARTH if mission.orbit else MU_SUN,
        )


@kernel
def _place_in_orbit(reference: Reference, position_N: Array, velocity_N: Array) -> None:
    y_N, z_N = unit(cross(position_N, velocity_N)), unit(position_N)
    q_NO = from_axes(cross(y_N, z_N), y_N, z_N)
    store_quaternion(reference.q_NR, multiply(q_NO, quaternion(reference.q_OR)))


@kernel
def _turn_with_orbit(reference: Reference, position_N: Array, velocity_N: Array) -> None:
    """The orbit frame turns about y at |r x v| / |r|^2."""
    nearness = 1.0 / dot(position_N, position_N)
    rate = norm(cross(position_N, velocity_N)) * nearness
    x_O, y_O, z_O = axes_of(quaternion(reference.q_OR))
    w_NR_R = scaled(rate, (x_O[1], y_O[1], z_O[1]))
    store(reference.w_NR_R, w_NR_R)
    store(reference.acceleration_R, scaled(-2.0 * nearness * dot(position_N, velocity_N), w_NR_R))


@kernel
def _follow_slew(reference: Reference, time_s: float) -> None:
    """Flow along the extremal from the nearest knot. `path.pace` is the same pace in NumPy."""
    duration_s, weight = reference.duration_s, reference.weight
    elapsed = (time_s - reference.start_s) / duration_s
    progress, speed, urge = min(max(elapsed, 0.0), 1.0), 0.0, 0.0
    if 0.0 <= elapsed <= 1.0:
        speed = 1.0 / duration_s
        if reference.rest_to_rest:
            sine, cosine = math.sin(math.tau * elapsed), math.cos(math.tau * elapsed)
            progress -= sine / math.tau
            speed, urge = speed * (1.0 - cosine), math.tau * sine * speed * speed
    knot = int(progress * KNOT_SPANS + 0.5)
    q_NG, costate = flow(
        quaternion(reference.knot_q_NG[knot]),
        row(reference.knot_costate, knot),
        weight,
        progress - knot / KNOT_SPANS,
    )
    rate_G = extremal_rate(costate, weight)
    turning_G = extremal_rate(costate_slope(costate, weight), weight)
    acceleration_G = add_scaled(scaled(urge, rate_G), speed * speed, turning_G)
    q_RG = quaternion(reference.q_RG)
    store_quaternion(reference.q_NR, multiply(q_NG, conjugate(q_RG)))
    store(reference.w_NR_R, rotate(q_RG, scaled(speed, rate_G)))
    store(reference.acceleration_R, rotate(q_RG, acceleration_G))


@kernel
def place_target(reference: Reference, time_s: float, position_N: Array, velocity_N: Array) -> None:
    """Set the attitude. Only a slew's motion is set with it."""
    if reference.leg_count:
        leg = leg_at(reference, time_s)
        q_NR = leg_attitude(reference, leg, time_s, vector(position_N), vector(velocity_N))
        store_quaternion(reference.q_NR, q_NR)
        store(reference.boresight_B, row(reference.leg_boresight_B, leg))
        reference.has_boresight = norm(reference.boresight_B) > 0.0
        reference.is_judged = time_s >= reference.leg_judged_from_s[leg]
    elif reference.follows_orbit:
        _place_in_orbit(reference, position_N, velocity_N)
    elif reference.slews:
        _follow_slew(reference, time_s)


@entry_point
def follow_target(
    reference: Reference, time_s: float, position_N: Array, velocity_N: Array
) -> None:
    place_target(reference, time_s, position_N, velocity_N)
    if reference.leg_count:
        orbit, q_NR = (vector(position_N), vector(velocity_N)), quaternion(reference.q_NR)
        rate_R, acceleration_R = leg_motion(
            reference, leg_at(reference, time_s), q_NR, time_s, orbit
        )
        store(reference.w_NR_R, rate_R)
        store(reference.acceleration_R, acceleration_R)
    elif reference.follows_orbit:
        _turn_with_orbit(reference, position_N, velocity_N)


@entry_point
def aim(reference: Reference, measured: Measured) -> None:
    follow_target(reference, measured.time_s, measured.position_N, measured.velocity_N)
