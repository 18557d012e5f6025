"""Disturbance torques about the centre of mass, in N m and body axes."""

from collections.abc import Sequence

from att_dynamics.compiled import kernel
from att_dynamics.records import Array3, Record, Table, fill
from att_dynamics.rotations import unit_rows
from att_dynamics.spacecraft import Facet
from att_dynamics.vectors import (
    ZERO,
    Matrix3,
    Vector3,
    add_scaled,
    cross,
    dot,
    matvec,
    norm,
    scaled,
)
from att_env.constants import MU_EARTH


class Plate(Record):
    normal_B: Array3
    center_B: Array3
    area: float
    specular: float
    diffuse: float
    drag_coefficient: float


def plate_table(facets: Sequence[Facet]) -> Table:
    plates = Plate.table(len(facets))
    for plate, facet in zip(plates, facets, strict=True):
        fill(
            plate,
            normal_B=unit_rows(facet.normal),
            center_B=facet.center_m,
            area=facet.area_m2,
            specular=facet.specular,
            diffuse=facet.diffuse,
            drag_coefficient=facet.drag_coefficient,
        )
    return plates


@kernel
def gravity_gradient_torque(inertia_B: Matrix3, position_B: Vector3) -> Vector3:
    """Return 3 mu / |r|^5 (r x J r), for r from the Earth's centre in metres."""
    scale = 3.0 * MU_EARTH / norm(position_B) ** 5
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
    """Return sum(c x F) over lit plates, for the unit vector s to the Sun and cos = n . s:

    F = -P A cos ((1 - specular) s + 2 (specular cos + diffuse / 3) n).
    """
    torque_B = ZERO
    for index in range(len(plates)):
        plate = plates[index]
        cosine = dot(plate.normal_B, sun_B)
        if cosine > 0.0:
            along_normal = 2.0 * (plate.specular * cosine + plate.diffuse / 3.0)
            push_B = add_scaled(scaled(1.0 - plate.specular, sun_B), along_normal, plate.normal_B)
            moment_B = cross(plate.center_B, push_B)
            torque_B = add_scaled(torque_B, -pressure * plate.area * cosine, moment_B)
    return torque_B
