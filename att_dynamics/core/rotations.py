"""Hamilton quaternions, scalar first. `q_NB` turns body components into inertial ones."""

import math

import numpy as np
from numpy.typing import ArrayLike

from att_dynamics.core.compiled import kernel
from att_dynamics.core.fused import multiply_add
from att_dynamics.core.records import Array
from att_dynamics.core.small_angles import arctangent, cosine_and_sinc
from att_dynamics.core.vectors import Vector3, add_cross, add_scaled, cross, dot, norm, scaled

Quaternion = tuple[float, float, float, float] | Array
Axes = tuple[Vector3, Vector3, Vector3]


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
        (p[0] * q[0] - p[1] * q[1]) - (p[2] * q[2] + p[3] * q[3]),
        (p[0] * q[1] + p[1] * q[0]) + (p[2] * q[3] - p[3] * q[2]),
        (p[0] * q[2] + p[2] * q[0]) + (p[3] * q[1] - p[1] * q[3]),
        (p[0] * q[3] + p[3] * q[0]) + (p[1] * q[2] - p[2] * q[1]),
    )


@kernel
def squared_length(q: Quaternion) -> float:
    return multiply_add(q[0], q[0], q[1] * q[1]) + multiply_add(q[2], q[2], q[3] * q[3])


@kernel
def _times(scale: float, q: Quaternion) -> Quaternion:
    return (scale * q[0], scale * q[1], scale * q[2], scale * q[3])


@kernel
def normalized(q: Quaternion) -> Quaternion:
    return _times(1.0 / math.sqrt(squared_length(q)), q)


@kernel
def renormalized(q: Quaternion) -> Quaternion:
    """Take out the drift of a step, by Newton's rule. The length must be 1 to within 1e-8."""
    return _times(1.5 - 0.5 * squared_length(q), q)


@kernel
def moved(q: Quaternion, elapsed: float, slope: Quaternion) -> Quaternion:
    return (
        multiply_add(elapsed, slope[0], q[0]),
        multiply_add(elapsed, slope[1], q[1]),
        multiply_add(elapsed, slope[2], q[2]),
        multiply_add(elapsed, slope[3], q[3]),
    )


@kernel
def attitude_slope(q_NB: Quaternion, w_NB_B: Vector3) -> Quaternion:
    """Return q_NB (0, w) / 2."""
    half = scaled(0.5, vector_part(q_NB))
    x, y, z = add_cross(scaled(0.5 * q_NB[0], w_NB_B), half, w_NB_B)
    return (-dot(half, w_NB_B), x, y, z)


@kernel
def rotate(q_NB: Quaternion, v_B: Vector3) -> Vector3:
    """Return v_N. The quaternion need not have unit length, as within an integration step."""
    axis = vector_part(q_NB)
    normal = cross(axis, v_B)
    turned = add_cross(scaled(q_NB[0], normal), axis, normal)
    return add_scaled(v_B, 2.0 / squared_length(q_NB), turned)


@kernel
def rotate_back(q_NB: Quaternion, v_N: Vector3) -> Vector3:
    """Return v_B."""
    return rotate(conjugate(q_NB), v_N)


@kernel
def from_axis_angle(unit_axis: Vector3, angle: float) -> Quaternion:
    sine = math.sin(0.5 * angle)
    return (math.cos(0.5 * angle), sine * unit_axis[0], sine * unit_axis[1], sine * unit_axis[2])


@kernel
def from_rotation_vector(turn: Vector3) -> Quaternion:
    cosine, sinc = cosine_and_sinc(0.25 * dot(turn, turn))
    x, y, z = scaled(0.5 * sinc, turn)
    return (cosine, x, y, z)


@kernel
def rotation_angle(q: Quaternion) -> float:
    """Return the angle of the rotation, 0 to pi, the same for q and -q."""
    return 2.0 * arctangent(norm(vector_part(q)), abs(q[0]))


@kernel
def rotation_vector(q: Quaternion) -> Vector3:
    """Return the axis times the angle, the short way round."""
    sine = max(norm(vector_part(q)), 1e-300)
    return scaled(math.copysign(2.0, q[0]) * arctangent(sine, abs(q[0])) / sine, vector_part(q))


@kernel
def angle_between(a: Vector3, b: Vector3) -> float:
    return arctangent(norm(cross(a, b)), dot(a, b))


@kernel
def axes_of(q_NF: Quaternion) -> Axes:
    """Return the axes of F in N, which are the rows of R_FN, for a unit quaternion."""
    w, x, y, z = q_NF
    x2, y2, z2 = x + x, y + y, z + z
    return (
        (1.0 - (y * y2 + z * z2), x * y2 + w * z2, x * z2 - w * y2),
        (x * y2 - w * z2, 1.0 - (x * x2 + z * z2), y * z2 + w * x2),
        (x * z2 + w * y2, y * z2 - w * x2, 1.0 - (x * x2 + y * y2)),
    )


@kernel
def in_axes(axes_N: Axes, v_N: Vector3) -> Vector3:
    """Return v_F. For more than one vector this is quicker than `rotate_back`."""
    return (dot(axes_N[0], v_N), dot(axes_N[1], v_N), dot(axes_N[2], v_N))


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


def norm_rows(vectors: Array) -> Array:
    """Return the length of each row of three. NumPy's `norm` is slow along so short an axis."""
    x, y, z = _components(vectors)
    return np.asarray(np.sqrt(x * x + y * y + z * z))


def unit_rows(vectors: ArrayLike) -> Array:
    """Scale a vector, or each row of a matrix, to unit length."""
    array = np.asarray(vectors, dtype=float)
    return np.asarray(array / np.linalg.norm(array, axis=-1, keepdims=True))


def cross_rows(a: ArrayLike, b: ArrayLike) -> Array:
    """Return `np.cross(a, b)`, without its overhead."""
    (ax, ay, az), (bx, by, bz) = _components(a), _components(b)
    return _joined(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)


def _components(vectors: ArrayLike) -> list[Array]:
    array = np.asarray(vectors)
    return [array[..., index] for index in range(array.shape[-1])]


def _joined(*components: Array) -> Array:
    joined = np.empty((*np.shape(components[0]), len(components)), np.result_type(*components))
    for index, component in enumerate(components):
        joined[..., index] = component
    return joined


def rotate_rows(q_NB: Array, v_B: Array) -> Array:
    """Return v_N for arrays of unit quaternions and vectors, in NumPy."""
    (w, x, y, z), (vx, vy, vz) = _components(q_NB), _components(v_B)
    nx, ny, nz = 2.0 * (y * vz - z * vy), 2.0 * (z * vx - x * vz), 2.0 * (x * vy - y * vx)
    return _joined(
        vx + w * nx + (y * nz - z * ny),
        vy + w * ny + (z * nx - x * nz),
        vz + w * nz + (x * ny - y * nx),
    )


def turn_about(unit_axis: Array, angle: float, vectors: Array) -> Array:
    """Turn a vector, or each row of a matrix, right-handed about an axis."""
    q = np.array([math.cos(0.5 * angle), *(math.sin(0.5 * angle) * unit_axis)])
    return rotate_rows(q, vectors)


def perpendicular_pair(unit_axis: Array) -> tuple[Array, Array]:
    """Return unit vectors a and b with a x b along the axis."""
    a = unit_rows(cross_rows(unit_axis, np.eye(3)[np.argmin(np.abs(unit_axis))]))
    return a, cross_rows(unit_axis, a)


def multiply_rows(p: Array, q: Array) -> Array:
    """Return the product of two quaternions, or of each row's, in NumPy."""
    (pw, px, py, pz), (qw, qx, qy, qz) = _components(p), _components(q)
    return _joined(
        pw * qw - (px * qx + py * qy + pz * qz),
        pw * qx + qw * px + (py * qz - pz * qy),
        pw * qy + qw * py + (pz * qx - px * qz),
        pw * qz + qw * pz + (px * qy - py * qx),
    )


def conjugate_rows(q: ArrayLike) -> Array:
    w, x, y, z = _components(np.asarray(q, float))
    return _joined(w, -x, -y, -z)


def angle_rows(q: Array) -> Array:
    """Return the angle of each rotation, 0 to pi."""
    return np.asarray(2.0 * np.arctan2(np.linalg.norm(q[..., 1:], axis=-1), abs(q[..., 0])))


def from_rotation_vectors(vectors: ArrayLike) -> Array:
    """Return the quaternion of a turn by |v| about v, for one vector or each row."""
    half = 0.5 * np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.concatenate([np.cos(half), 0.5 * np.sinc(half / np.pi) * vectors], axis=-1)


def matrix_of(q_NB: ArrayLike) -> Array:
    """Return R_NB."""
    return rotate_rows(unit_rows(q_NB), np.eye(3)).T


def quaternion_of(R_NB: Array) -> Array:
    """Return q_NB, with w >= 0, of the rotation nearest to a matrix (Bar-Itzhack 2000)."""
    skew, trace = (R_NB - R_NB.T)[[2, 0, 1], [1, 2, 0]], np.trace(R_NB)
    form = np.block([[trace, skew], [skew[:, None], R_NB + R_NB.T - trace * np.eye(3)]])
    q = np.linalg.eigh(form)[1][:, -1]
    return np.asarray(q if q[0] >= 0.0 else -q)


def signed_upward(axis: Array) -> Array:
    """Return the axis or its opposite, whichever has its largest component positive."""
    return np.asarray(axis * np.sign(axis[np.argmax(abs(axis))]) + 0.0)


def frame_about(unit_axis: Array) -> Array:
    """Return R_BF for a frame with z along the axis; a cyclic renaming for a body axis."""
    x = np.roll(np.eye(3)[np.argmax(abs(unit_axis))], 1)
    x = unit_rows(x - (x @ unit_axis) * unit_axis)
    return np.column_stack([x, cross_rows(unit_axis, x), unit_axis])


def cross_matrix(a: Array) -> Array:
    """Return the matrix that takes b to a x b."""
    return cross_rows(np.eye(3), a)
