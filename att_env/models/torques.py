"""Disturbance torques about the centre of mass, in N m and body axes."""

from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Array, Array3, Record, Table
from att_dynamics.core.rotations import from_axis_angle, rotate
from att_dynamics.core.vectors import (
    ZERO,
    Matrix3,
    Vector3,
    add_scaled,
    cross,
    dot,
    matvec,
    norm,
    scaled,
    store,
    vector,
)
from att_env.models.constants import MU_EARTH


class Plate(Record):
    """Sunlight from s pushes it with -P A cos (along_light s + (mirror cos + along_normal) n)."""

    normal_B: Array3
    center_B: Array3
    area: float
    along_light: float
    mirror: float
    along_normal: float
    drag_coefficient: float

    panel: int  # -1 for a fixed facet
    hinge_B: Array3
    normal_P: Array3


@kernel
def turn_panels(plates: Table, angles: Array) -> None:
    for index in range(len(plates) - 1, -1, -1):
        plate = plates[index]
        if plate.panel < 0:
            return
        q_BP = from_axis_angle(vector(plate.hinge_B), angles[plate.panel])
        store(plate.normal_B, rotate(q_BP, vector(plate.normal_P)))


@kernel
def gravity_gradient_torque(inertia_B: Matrix3, position_B: Vector3) -> Vector3:
    """Return 3 mu / |r|^5 (r x J r), for r from the Earth's centre in metres."""
    squared = dot(position_B, position_B)
    scale = 3.0 * MU_EARTH / (squared * squared * norm(position_B))
    return scaled(scale, cross(position_B, matvec(inertia_B, position_B)))


@kernel
def drag_torque(plates: Table, density: float, velocity_B: Vector3) -> Vector3:
    """Return sum(c x F) with F = -rho Cd A (n . v) v / 2, for plates that face the flow.

    `velocity_B` is the craft's velocity through the air.
    """
    moment_B = ZERO
    for index in range(len(plates)):
        plate = plates[index]
        inflow = max(0.0, dot(plate.normal_B, velocity_B))
        moment_B = add_scaled(
            moment_B, plate.drag_coefficient * plate.area * inflow, plate.center_B
        )
    return scaled(-0.5 * density, cross(moment_B, velocity_B))


@kernel
def solar_pressure_torque(plates: Table, pressure: float, sun_B: Vector3) -> Vector3:
    """Return sum(c x F) over lit plates, for the unit vector s to the Sun and cos = n . s."""
    torque_B = ZERO
    for index in range(len(plates) if pressure > 0.0 else 0):
        plate = plates[index]
        cosine = dot(plate.normal_B, sun_B)
        if cosine > 0.0:
            along_normal = plate.mirror * cosine + plate.along_normal
            push_B = add_scaled(scaled(plate.along_light, sun_B), along_normal, plate.normal_B)
            moment_B = cross(plate.center_B, push_B)
            torque_B = add_scaled(torque_B, -pressure * plate.area * cosine, moment_B)
    return torque_B
