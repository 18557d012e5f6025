"""The `target` section of a scenario: what the craft should point at."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from att_dynamics.core.rotations import perpendicular_pair, unit_rows
from att_dynamics.core.schema import (
    Attitude,
    BadKeyError,
    Direction,
    NonNegative,
    Positive,
    Section,
)


class Slew(Section):
    """The cheapest path to the target that never turns about one body axis (Biggs et al. 2018)."""

    from_wxyz: Attitude | None = None
    """The attitude to hold until the slew starts. If absent, the initial one, or else the
    identity."""
    start_s: NonNegative = 0.0
    """When the slew starts."""
    duration_s: Annotated[Positive, Field(ge=1e-3)] | None = None
    """How long the slew takes. If absent, twice the least that the wheels' limits allow."""
    profile: Literal["rest_to_rest", "constant"] = "rest_to_rest"
    """The pace along the path.
    - `rest_to_rest`: smooth, from rest to rest.
    - `constant`: that of Biggs et al. (2018), moving at both ends."""
    weight: Annotated[float, Field(ge=0.01, le=100)] = 1.0
    """The k in the path's cost w1² + k w2². Raising it spares axis 2. For a still z, axes 1 and
    2 are x and y, and so on in turn."""
    still_axis: Direction | None = None
    """The body axis that the slew never turns about. If absent, the one that the faults take
    away."""


class Target(Section):
    """The attitude to hold."""

    type: Literal["inertial", "nadir", "sun"] = "inertial"
    """The frame in which the target is fixed.
    - `inertial`: GCRF.
    - `nadir`: the orbit frame, with x forward, y along the orbit normal and z to the zenith.
    - `sun`: for an orbit about the Sun, x forward and z to the Sun."""
    attitude_wxyz: Attitude = (1.0, 0.0, 0.0, 0.0)
    """The wanted attitude, as the quaternion from the body to the frame that `type` names."""
    boresight: Direction | None = None
    """A body axis, such as a camera's. If given, only its error counts, and not the turn about
    it."""
    direction: Direction | None = None
    """Where the boresight should point in the frame that `type` names, instead of
    `attitude_wxyz`. For `nadir`, [0, 0, -1] is the Earth."""
    slew: Slew | None = None
    """A planned way to an inertial target. The error is then that from the moving plan."""

    @model_validator(mode="after")
    def _check(self) -> "Target":
        if self.slew and self.type != "inertial":
            raise BadKeyError("slew", "can end at rest only. Use `type: inertial`, or remove this.")
        if self.direction and not self.boresight:
            raise BadKeyError("direction", "needs the body axis to point. Add a boresight.")
        if self.direction and "attitude_wxyz" in self.changed_keys():
            raise BadKeyError("direction", "attitude_wxyz sets the pointing too. Keep one.")
        return self

    @property
    def attitude(self) -> tuple[float, ...]:
        """`attitude_wxyz`, or the least turn that takes the boresight to its direction."""
        if not (self.boresight and self.direction):
            return self.attitude_wxyz
        start, end = unit_rows([self.boresight, self.direction])
        q = np.append(1.0 + start @ end, np.cross(start, end))
        if q[0] < 1e-12:
            q = np.append(0.0, perpendicular_pair(start)[0])
        return tuple(unit_rows(q).tolist())
