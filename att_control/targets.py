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
    """The attitude to hold until it starts. The initial one, or else the identity, if absent."""
    start_s: NonNegative = 0.0
    """When it starts."""
    duration_s: Annotated[Positive, Field(ge=1e-3)] | None = None
    """How long it takes. Twice the least that the wheels' limits allow if absent."""
    profile: Literal["rest_to_rest", "constant"] = "rest_to_rest"
    """The pace along the path: smooth from rest to rest, or the paper's, moving at both ends."""
    weight: Annotated[float, Field(ge=0.01, le=100)] = 1.0
    """k in the cost w1² + k w2². Axes 1 and 2 are x and y for a still z, and so on in turn."""
    still_axis: Direction | None = None
    """The body axis that it never turns about. If absent, the one that the faults take away."""


class Target(Section):
    """The attitude to hold."""

    type: Literal["inertial", "nadir", "sun"] = "inertial"
    """Fixed in GCRF; or x forward, and z to the zenith or, in a solar orbit, to the Sun."""
    attitude_wxyz: Attitude = (1.0, 0.0, 0.0, 0.0)
    """The wanted attitude, from the body to that frame."""
    boresight: Direction | None = None
    """A body axis. If given, only its error counts, and not the turn about it."""
    direction: Direction | None = None
    """Where the boresight should point in that frame, instead of `attitude_wxyz`."""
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
