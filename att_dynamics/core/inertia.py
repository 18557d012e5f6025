"""Which inertia tensors a body can have."""

import numpy as np

from att_dynamics.core.records import Array

ROUNDING = 1e-9
PRINTED_ROUNDING = 1e-3  # of the largest moment


def inertia_problem(inertia: Array, rounding: float = PRINTED_ROUNDING) -> str | None:
    """Say why no body has this inertia, and what to check. Return None if a body can.

    A flat plate is at the limit of what a body can be, and `rounding` may take it just past.
    """
    if not np.allclose(inertia, inertia.T, rtol=0, atol=ROUNDING * np.abs(inertia).max()):
        return "an inertia tensor is symmetric, and this is not. Make each pair of products equal."
    small, middle, large = np.linalg.eigvalsh(inertia)
    moments = f"no body has the principal moments {small:.6g}, {middle:.6g}, {large:.6g}"
    if small <= ROUNDING * large:
        return f"{moments}: each must be positive. Check the signs and the products of inertia."
    if large > (small + middle) * (1 + rounding):
        return f"{moments}: the largest cannot exceed the sum of the others. Check each value."
    return None


def inertia_without_spin(inertia: Array, wheel_axes: Array, wheel_inertia: Array) -> Array:
    """Return J - sum(Js g g^T): what resists a torque while the wheels are free to turn."""
    return np.asarray(inertia - (wheel_axes.T * wheel_inertia) @ wheel_axes)


def holds_wheels(inertia: Array, wheel_axes: Array, wheel_inertia: Array) -> bool:
    """Tell whether the locked inertia is large enough to include the wheels' own."""
    rest = np.linalg.eigvalsh(inertia_without_spin(inertia, wheel_axes, wheel_inertia))
    return bool(rest[0] > ROUNDING * np.trace(inertia))
