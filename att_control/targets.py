"""The `target` section of a scenario: what the craft should point at."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from att_dynamics.schema import Attitude, BadKeyError, Direction, NonNegative, Positive, Section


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

    type: Literal["inertial", "nadir"] = "inertial"
    """Fixed in GCRF, or in the orbit frame: z to the zenith, y along the orbit normal."""
    attitude_wxyz: Attitude = (1.0, 0.0, 0.0, 0.0)
    """The wanted attitude, from the body to that frame."""
    slew: Slew | None = None
    """A planned way to an inertial target. The error is then that from the moving plan."""

    @model_validator(mode="after")
    def _check(self) -> "Target":
        if self.slew and self.type != "inertial":
            raise BadKeyError("slew", "can end at rest only. Use `type: inertial`, or remove this.")
        return self
