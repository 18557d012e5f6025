"""Three-vector algebra for compiled code. Results are tuples, which stay in registers."""

import math

from att_dynamics.core.compiled import kernel
from att_dynamics.core.fused import multiply_add
from att_dynamics.core.records import Array

Vector3 = tuple[float, float, float] | Array
Matrix3 = Array

ZERO: Vector3 = (0.0, 0.0, 0.0)


@kernel
def vector(a: Vector3) -> Vector3:
    """Return a copy of a record's field, as a tuple."""
    return (a[0], a[1], a[2])


@kernel
def row(m: Array, index: int) -> Vector3:
    return (m[index, 0], m[index, 1], m[index, 2])


@kernel
def store(target: Array, a: Vector3) -> None:
    target[0], target[1], target[2] = a[0], a[1], a[2]


@kernel
def add(a: Vector3, b: Vector3) -> Vector3:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


@kernel
def subtract(a: Vector3, b: Vector3) -> Vector3:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


@kernel
def scaled(scale: float, a: Vector3) -> Vector3:
    return (scale * a[0], scale * a[1], scale * a[2])


@kernel
def add_scaled(a: Vector3, scale: float, b: Vector3) -> Vector3:
    """Return a + scale b."""
    return (
        multiply_add(scale, b[0], a[0]),
        multiply_add(scale, b[1], a[1]),
        multiply_add(scale, b[2], a[2]),
    )


@kernel
def dot(a: Vector3, b: Vector3) -> float:
    return multiply_add(a[2], b[2], multiply_add(a[1], b[1], a[0] * b[0]))


@kernel
def cross(a: Vector3, b: Vector3) -> Vector3:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@kernel
def add_cross(start: Vector3, a: Vector3, b: Vector3) -> Vector3:
    """Return start + a x b. It is fused, so unlike `cross` it gives no exact zero for a x a."""
    return (
        multiply_add(a[1], b[2], multiply_add(-a[2], b[1], start[0])),
        multiply_add(a[2], b[0], multiply_add(-a[0], b[2], start[1])),
        multiply_add(a[0], b[1], multiply_add(-a[1], b[0], start[2])),
    )


@kernel
def norm(a: Vector3) -> float:
    return math.sqrt(dot(a, a))


@kernel
def is_zero(a: Vector3) -> bool:
    return bool((a[0] == 0.0) & (a[1] == 0.0) & (a[2] == 0.0))


@kernel
def unit(a: Vector3) -> Vector3:
    return scaled(1.0 / norm(a), a)


@kernel
def matvec(m: Matrix3, a: Vector3) -> Vector3:
    return (dot(row(m, 0), a), dot(row(m, 1), a), dot(row(m, 2), a))


@kernel
def transposed_matvec(m: Matrix3, a: Vector3) -> Vector3:
    return add_scaled(add_scaled(scaled(a[0], row(m, 0)), a[1], row(m, 1)), a[2], row(m, 2))


@kernel
def clip(value: float, limit: float) -> float:
    """Return `value` within +-`limit`. NaN stays NaN, so that it is noticed."""
    if value > limit:
        return limit
    return -limit if value < -limit else value


@kernel
def angle_about(unit_axis: Vector3, start: Vector3, end: Vector3) -> float:
    """Return the right-handed angle from one vector to another, as seen along an axis."""
    across = dot(start, end) - dot(start, unit_axis) * dot(end, unit_axis)
    return math.atan2(dot(unit_axis, cross(start, end)), across)
