"""Hamilton quaternions, scalar first. `q_NB` turns body components into inertial ones."""

import math

import numpy as np
from numpy.typing import ArrayLike

from att_dynamics.compiled import kernel
from att_dynamics.records import Array
from att_dynamics.vectors import Vector3, add_scaled, cross, norm

Quaternion = tuple[float, float, float, float] | Array


@kernel
def quaternion(q: Quaternion) -> Quaternion:
    """Return a copy of a record's field, as a tuple."""
    return (q[0], q[1], q[2], q[3])


@kernel
def store_quaternion(target: Array, q: Quaternion) -> None:
    target[0], target[1], target[2], target[3] = q[0], q[1], q[2], q[3]


@kernel
def vector_part(q: Quaternion) -> Vector3:
    return (q[1], q[2], q[3])


@kernel
def conjugate(q: Quaternion) -> Quaternion:
    return (q[0], -q[1], -q[2], -q[3])


@kernel
def multiply(p: Quaternion, q: Quaternion) -> Quaternion:
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1],
        p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0],
    )


@kernel
def squared_length(q: Quaternion) -> float:
    return q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]


@kernel
def normalized(q: Quaternion) -> Quaternion:
    scale = 1.0 / math.sqrt(squared_length(q))
    return (scale * q[0], scale * q[1], scale * q[2], scale * q[3])


@kernel
def rotate(q_NB: Quaternion, v_B: Vector3) -> Vector3:
    """Return v_N. The quaternion need not have unit length, as within an integration step."""
    axis = vector_part(q_NB)
    normal = cross(axis, v_B)
    return add_scaled(
        v_B, 2.0 / squared_length(q_NB), add_scaled(cross(axis, normal), q_NB[0], normal)
    )


@kernel
def rotate_back(q_NB: Quaternion, v_N: Vector3) -> Vector3:
    """Return v_B."""
    return rotate(conjugate(q_NB), v_N)


@kernel
def from_axis_angle(unit_axis: Vector3, angle: float) -> Quaternion:
    sine = math.sin(0.5 * angle)
    return (math.cos(0.5 * angle), sine * unit_axis[0], sine * unit_axis[1], sine * unit_axis[2])


@kernel
def rotation_angle(q: Quaternion) -> float:
    """Return the angle of the rotation, 0 to pi, the same for q and -q."""
    return 2.0 * math.atan2(norm(vector_part(q)), abs(q[0]))


@kernel
def from_axes(x_N: Vector3, y_N: Vector3, z_N: Vector3) -> Quaternion:
    """Return q_NF for the frame F with these unit axes, by Shepperd's (1978) method."""
    trace = x_N[0] + y_N[1] + z_N[2]
    wx, wy, wz = y_N[2] - z_N[1], z_N[0] - x_N[2], x_N[1] - y_N[0]
    xy, xz, yz = x_N[1] + y_N[0], z_N[0] + x_N[2], y_N[2] + z_N[1]
    largest = max(trace, x_N[0], y_N[1], z_N[2])
    pivot = 1.0 + 2.0 * largest - trace
    if largest == trace:
        return normalized((pivot, wx, wy, wz))
    if largest == x_N[0]:
        return normalized((wx, pivot, xy, xz))
    if largest == y_N[1]:
        return normalized((wy, xy, pivot, yz))
    return normalized((wz, xz, yz, pivot))


def unit_rows(vectors: ArrayLike) -> Array:
    """Scale a vector, or each row of a matrix, to unit length."""
    array = np.asarray(vectors, dtype=float)
    return np.asarray(array / np.linalg.norm(array, axis=-1, keepdims=True))


def rotate_rows(q_NB: Array, v_B: Array) -> Array:
    """Return v_N for arrays of unit quaternions and vectors, in NumPy."""
    normal = 2.0 * np.cross(q_NB[..., 1:], v_B)
    return np.asarray(v_B + q_NB[..., :1] * normal + np.cross(q_NB[..., 1:], normal))


def turn_about(unit_axis: Array, angle: float, vectors: Array) -> Array:
    """Turn a vector, or each row of a matrix, right-handed about an axis."""
    q = np.array([math.cos(0.5 * angle), *(math.sin(0.5 * angle) * unit_axis)])
    return rotate_rows(q, vectors)


def perpendicular_pair(unit_axis: Array) -> tuple[Array, Array]:
    """Return unit vectors a and b with a x b along the axis."""
    a = unit_rows(np.cross(unit_axis, np.eye(3)[np.argmin(np.abs(unit_axis))]))
    return a, np.cross(unit_axis, a)


def multiply_rows(p: Array, q: Array) -> Array:
    """Return the product of two quaternions, or of each row's, in NumPy."""
    scalar = p[..., :1] * q[..., :1] - np.sum(p[..., 1:] * q[..., 1:], axis=-1, keepdims=True)
    vector = p[..., :1] * q[..., 1:] + q[..., :1] * p[..., 1:] + np.cross(p[..., 1:], q[..., 1:])
    return np.concatenate([scalar, vector], axis=-1)
