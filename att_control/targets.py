"""The `target` and `schedule` sections of a scenario: what the craft should point at."""

import math
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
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

MAX_SCHEDULED = 100
LEAST_SINE = math.sin(math.radians(1.0))
"""Two directions that are closer than this fix no attitude."""

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-360, le=360)]
_PLACE_KEYS = {
    "ground": ("latitude_deg", "longitude_deg", "altitude_m"),
    "star": ("right_ascension_deg", "declination_deg"),
}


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


class Secondary(Section):
    """A second body axis, turned as near to a direction as the boresight allows."""

    axis: Direction
    """The body axis. Only its part perpendicular to the boresight counts."""
    toward: Literal["velocity", "orbit_normal", "earth", "sun", "north"]
    """Where to turn it. For the opposite direction, reverse the axis.
    - `velocity`: the inertial velocity.
    - `orbit_normal`: position times velocity.
    - `earth`: the Earth's centre.
    - `sun`: the Sun.
    - `north`: the z axis of GCRF."""


class Target(Section):
    """The attitude to hold, or what to look at."""

    type: Literal["inertial", "nadir", "sun", "earth", "ground", "star"] = "inertial"
    """The frame in which the target is fixed, or what the boresight looks at.
    - `inertial`: GCRF.
    - `nadir`: the orbit frame, with x forward, y along the orbit normal and z to the zenith.
    - `sun`: the Sun. Its frame has z to the Sun, and x forward in an orbit about the Sun, or else
    toward the ecliptic's north.
    - `earth`: the Earth's centre.
    - `ground`: a place on the Earth, even while it is below the horizon.
    - `star`: a fixed direction."""
    attitude_wxyz: Attitude = (1.0, 0.0, 0.0, 0.0)
    """The wanted attitude, as the quaternion from the body to the frame that `type` names."""
    boresight: Direction | None = None
    """A body axis, such as a camera's. Without `secondary`, only its error counts, and not the
    turn about it."""
    direction: Direction | None = None
    """Where the boresight should point in the frame that `type` names, instead of
    `attitude_wxyz`. For `nadir`, [0, 0, -1] is the Earth."""
    secondary: Secondary | None = None
    """Fixes the turn about the boresight of a `sun`, `earth`, `ground` or `star` target. All
    three axes are then judged."""
    latitude_deg: Latitude | None = None
    """Geodetic latitude of a `ground` target, on WGS 84."""
    longitude_deg: Longitude | None = None
    """Longitude of a `ground` target, positive to the east."""
    altitude_m: Annotated[float, Field(ge=-1e3, le=1e5)] | None = None
    """Height of a `ground` target above the ellipsoid. 0 if absent."""
    right_ascension_deg: Longitude | None = None
    """Right ascension of a `star` target in GCRF, in degrees and not in hours."""
    declination_deg: Latitude | None = None
    """Declination of a `star` target in GCRF."""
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
        for kind, keys in _PLACE_KEYS.items():
            for key in keys:
                if getattr(self, key) is not None and self.type != kind:
                    raise BadKeyError(key, f"is for `type: {kind}`. Write that, or remove this.")
                if getattr(self, key) is None and self.type == kind and key != "altitude_m":
                    raise BadKeyError(key, f"is missing, and a {kind} target needs it.")
        if self.secondary or self.type in ("earth", "ground", "star"):
            self._check_looking()
        return self

    def _check_looking(self) -> None:
        if self.type in ("inertial", "nadir"):
            text = "is for sun, earth, ground and star targets. Use one, or give attitude_wxyz."
            raise BadKeyError("secondary", text)
        if not self.boresight:
            raise BadKeyError("boresight", "is missing. Give the body axis that is to look there.")
        for key in self.frame_keys:
            raise BadKeyError(key, f"the boresight looks at the {self.type} target. Remove this.")
        if not (second := self.secondary):
            return
        if np.linalg.norm(np.cross(*unit_rows([self.boresight, second.axis]))) < LEAST_SINE:
            raise BadKeyError(
                ("secondary", "axis"),
                "lies along the boresight, so it cannot fix the turn about it. Give one across it.",
            )

    @property
    def judged_axis(self) -> tuple[float, ...] | None:
        """The boresight, if the turn about it does not count."""
        return None if self.secondary else self.boresight

    @property
    def frame_keys(self) -> list[str]:
        """Those of its keys that set an attitude within a frame."""
        return [key for key in ("attitude_wxyz", "direction") if key in self.changed_keys()]

    @property
    def attitude(self) -> tuple[float, ...]:
        """`attitude_wxyz`, or the least turn that takes the boresight to its direction."""
        if not (self.boresight and self.direction):
            return self.attitude_wxyz
        return least_turn(self.boresight, self.direction)


class ScheduledTarget(Section):
    """A later target, to which the craft slews."""

    at_s: Positive
    """When the slew to it begins."""
    target: Target
    """What to point at from then on."""
    slew_s: NonNegative | None = None
    """Time allowed for the slew, in which the error is not judged. If absent, what the actuators
    that the faults leave need to turn and to settle."""


def least_turn(start: ArrayLike, end: ArrayLike) -> tuple[float, ...]:
    """Return the quaternion of the smallest rotation that takes one direction to another."""
    first, last = unit_rows(start), unit_rows(end)
    q = np.append(1.0 + first @ last, np.cross(first, last))
    if q[0] < 1e-12:
        q = np.append(0.0, perpendicular_pair(first)[0])
    return tuple(unit_rows(q).tolist())
