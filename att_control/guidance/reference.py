"""The wanted attitude at each moment, which follows from the target."""

import math
from typing import Annotated

import numpy as np

from att_control.guidance.flow import costate_slope, extremal_rate, flow
from att_control.guidance.path import slew_path
from att_control.targets import Target
from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.records import Array, Array3, Array4, Record, fill
from att_dynamics.core.rotations import (
    conjugate,
    from_axes,
    multiply,
    multiply_rows,
    quaternion,
    rotate,
    rotate_back,
    store_quaternion,
    unit_rows,
)
from att_dynamics.core.vectors import add_scaled, cross, dot, norm, row, scaled, store, unit
from att_dynamics.signals import Measured

KNOT_SPANS = 256
_SUNWARD = np.array([0.0, 1.0, 0.0, 0.0])  # half a turn about the orbit frame's x


class Reference(Record):
    """The wanted attitude R and its motion, with what `follow_target` takes them from."""

    q_NR: Array4
    w_NR_R: Array3
    acceleration_R: Array3
    follows_orbit: bool
    q_OR: Array4
    has_boresight: bool
    boresight_B: Array3

    # A slew is an extremal in the frame G, fixed in R, whose z is the still axis.
    slews: bool
    rest_to_rest: bool
    start_s: float
    duration_s: float
    weight: float
    q_RG: Array4
    knot_q_NG: Annotated[Array, (KNOT_SPANS + 1, 4)]
    knot_costate: Annotated[Array, (KNOT_SPANS + 1, 3)]


def build_reference(target: Target) -> Reference:
    """Return the reference of a target whose slew, if it has one, is planned."""
    q = unit_rows(target.attitude)
    if target.type == "sun":
        q = multiply_rows(_SUNWARD, q)
    reference = Reference.new(q_NR=q, q_OR=q, follows_orbit=target.type != "inertial")
    if target.boresight:
        fill(reference, has_boresight=True, boresight_B=unit_rows(target.boresight))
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


@kernel
def _follow_orbit(reference: Reference, position_N: Array, velocity_N: Array) -> None:
    """The orbit frame turns about y at |r x v| / |r|^2."""
    normal_N, nearness = cross(position_N, velocity_N), 1.0 / dot(position_N, position_N)
    normal_length = norm(normal_N)
    y_N, z_N = scaled(1.0 / normal_length, normal_N), unit(position_N)
    q_OR = quaternion(reference.q_OR)
    w_NR_R = rotate_back(q_OR, (0.0, normal_length * nearness, 0.0))
    store_quaternion(reference.q_NR, multiply(from_axes(cross(y_N, z_N), y_N, z_N), q_OR))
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


@entry_point
def follow_target(
    reference: Reference, time_s: float, position_N: Array, velocity_N: Array
) -> None:
    if reference.follows_orbit:
        _follow_orbit(reference, position_N, velocity_N)
    elif reference.slews:
        _follow_slew(reference, time_s)


@entry_point
def aim(reference: Reference, measured: Measured) -> None:
    follow_target(reference, measured.time_s, measured.position_N, measured.velocity_N)
