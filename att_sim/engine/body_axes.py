"""Recorded vectors and pointing errors in body axes, one step a row.

They are compiled because NumPy is slow on rows so short.
"""

import math

import numpy as np

from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import (
    axes_of,
    conjugate,
    in_axes,
    multiply,
    quaternion,
    vector_part,
)
from att_dynamics.core.vectors import cross, is_zero, norm, row, scaled, store


def in_body(q_NB: Array, vectors_N: Array) -> Array:
    vectors = np.array(vectors_N, order="C")
    _turn_into_body(np.array(q_NB, order="C"), vectors)
    return vectors


def error_vectors(q_NB: Array, q_NR: Array, errors: Array, boresights_B: Array) -> Array:
    """Return the turn from the target, as long as the error. A boresight of zero is none."""
    turns_B = np.array(boresights_B, order="C")
    q_NB, q_NR, errors = (np.array(each, order="C") for each in (q_NB, q_NR, errors))
    _write_errors(q_NB, q_NR, errors, turns_B)
    return turns_B


@entry_point
def _turn_into_body(q_NB: Array, vectors: Array) -> None:
    for index in range(len(vectors)):
        store(vectors[index], in_axes(axes_of(quaternion(q_NB[index])), row(vectors, index)))


@entry_point
def _write_errors(q_NB: Array, q_NR: Array, errors: Array, out: Array) -> None:
    """`out` holds the boresights at first."""
    for index in range(len(out)):
        q_RB = multiply(conjugate(quaternion(q_NR[index])), quaternion(q_NB[index]))
        axis_B, b = scaled(math.copysign(1.0, q_RB[0]), vector_part(q_RB)), row(out, index)
        if not is_zero(b):
            axis_B = cross(in_axes(axes_of(q_RB), b), b)
        length = norm(axis_B)
        store(out[index], scaled(errors[index] / (length if length > 0.0 else 1.0), axis_B))
