"""What the craft should point at: the `target` section, and the reference that follows from it."""

from typing import Literal

from att_dynamics.compiled import entry_point
from att_dynamics.records import Array, Array3, Array4, Record
from att_dynamics.rotations import (
    from_axes,
    multiply,
    quaternion,
    rotate_back,
    store_quaternion,
    unit_rows,
)
from att_dynamics.schema import Attitude, Section
from att_dynamics.vectors import cross, dot, norm, scaled, store, unit


class Reference(Record):
    """The wanted attitude R and its rate, with the target that `follow_target` takes them from."""

    q_NR: Array4
    w_NR_R: Array3
    follows_orbit: bool
    q_OR: Array4


class Target(Section):
    """The attitude to hold."""

    type: Literal["inertial", "nadir"] = "inertial"
    """Fixed in GCRF, or in the orbit frame: z to the zenith, y along the orbit normal."""
    attitude_wxyz: Attitude = (1.0, 0.0, 0.0, 0.0)
    """The wanted attitude, from the body to that frame."""

    def reference(self) -> Reference:
        q = unit_rows(self.attitude_wxyz)
        return Reference.new(q_NR=q, q_OR=q, follows_orbit=self.type == "nadir")


@entry_point
def follow_target(reference: Reference, position_N: Array, velocity_N: Array) -> None:
    """Move the reference with the orbit frame, which turns about y at |r x v| / |r|^2."""
    if not reference.follows_orbit:
        return
    normal_N = cross(position_N, velocity_N)
    normal_length = norm(normal_N)
    y_N, z_N = scaled(1.0 / normal_length, normal_N), unit(position_N)
    q_OR = quaternion(reference.q_OR)
    w_NO_O = (0.0, normal_length / dot(position_N, position_N), 0.0)
    store_quaternion(reference.q_NR, multiply(from_axes(cross(y_N, z_N), y_N, z_N), q_OR))
    store(reference.w_NR_R, rotate_back(q_OR, w_NO_O))
