"""The spacecraft as it really is: the nominal one with its errors drawn from the seed."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from att_dynamics.core.inertia import ROUNDING, holds_wheels, inertia_problem
from att_dynamics.core.noise import random_stream
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import turn_about, unit_rows
from att_dynamics.core.schema import BadKeyError, as_matrix
from att_dynamics.devices.wheels.keys import Wheel
from att_dynamics.spacecraft import InertiaError, Spacecraft

_MAX_DRAWS = 1000


@dataclass(frozen=True)
class AsBuilt:
    """True mass properties, which only the plant and the environment know."""

    inertia_B: Array
    wheel_axes_B: Array
    wheel_inertia: Array

    def momentum_B(self, w_NB_B: Array, wheel_speed: Array) -> Array:
        """Return J w + sum(Js Omega g), for one state or for one a row."""
        stored = (wheel_speed * self.wheel_inertia) @ self.wheel_axes_B
        return np.asarray(w_NB_B @ self.inertia_B + stored)


@lru_cache(maxsize=2)  # the checks, the plant and the environment each ask
def as_built(spacecraft: Spacecraft, seed: int) -> AsBuilt:
    """Draw the true craft, again if need be, so that its inertia is one a body can have."""
    axes = np.reshape(
        [_true_axis(wheel, seed, index) for index, wheel in enumerate(spacecraft.wheels)], (-1, 3)
    )
    wheel_inertia = spacecraft.wheel_values("inertia_kg_m2")
    stated = as_matrix(spacecraft.true_inertia_kg_m2 or spacecraft.inertia_kg_m2)
    stream = random_stream(seed, "inertia")
    error = spacecraft.inertia_error
    for _ in range(_MAX_DRAWS if error else 1):
        inertia = _perturbed(stated, error, stream) if error else stated
        is_body = not error or inertia_problem(inertia, ROUNDING) is None
        if (
            is_body
            and holds_wheels(inertia, axes, wheel_inertia)
            and spacecraft.holds_panels(inertia)
        ):
            return AsBuilt(0.5 * (inertia + inertia.T), axes, wheel_inertia)
    raise BadKeyError(
        ("spacecraft", "inertia_kg_m2"),
        "with its errors, leaves no room for the wheels and panels. Reduce the errors.",
    )


def _true_axis(wheel: Wheel, seed: int, index: int) -> Array:
    axis = unit_rows(wheel.true_axis or wheel.axis)
    if not wheel.misalignment_deg:
        return axis
    direction = random_stream(seed, f"misalignment {index}").standard_normal(3)
    hinge = unit_rows(np.cross(axis, direction))
    return turn_about(hinge, math.radians(wheel.misalignment_deg), axis)


def _perturbed(inertia: Array, error: InertiaError, stream: np.random.Generator) -> Array:
    """Return R (J + dJ) R^T, Eq. B17 of Mahfouz et al. (2020)."""
    moments, principal_axes = np.linalg.eigh(inertia)
    moments = moments * (1.0 + error.moments_fraction * stream.uniform(-1.0, 1.0, 3))
    hinge = unit_rows(stream.standard_normal(3))
    turned = turn_about(hinge, math.radians(error.misalignment_deg), principal_axes.T)
    return np.asarray((turned.T * moments) @ turned)
