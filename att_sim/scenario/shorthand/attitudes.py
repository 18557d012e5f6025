"""Attitudes as roll, pitch and yaw."""

import math
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator

from att_dynamics.core.schema import BadKeyError, Number, list_of
from att_sim.scenario.shorthand.base import Keys, Shorthand, refuse_beside

Angles = Annotated[tuple[Number, Number, Number], list_of(3, "[roll, pitch, yaw]")]
_AS_LETTERS = str.maketrans("123XYZ", "xyzxyz", "- ")
TurnOrder = Annotated[
    Literal["zyx", "zxy", "yxz", "yzx", "xyz", "xzy"],
    BeforeValidator(lambda order: str(order).translate(_AS_LETTERS)),
]


class _FromAngles(Shorthand):
    stem: ClassVar[str]

    rpy_sequence: TurnOrder = "zyx"
    """The order of the three turns, each about the turned axes. `321` is `zyx`: yaw comes first."""

    def expand(self, section: Keys) -> dict[str, tuple[str, Any]]:
        from transforms3d.euler import euler2quat

        key, quaternion_key = f"{self.stem}_rpy_deg", f"{self.stem}_wxyz"
        if not (angles_deg := getattr(self, key)):
            raise BadKeyError(
                "rpy_sequence", f"orders the turns of {key}. Add that or remove this."
            )
        refuse_beside(section, key, quaternion_key)
        turns = [math.radians(angles_deg["xyz".index(axis)]) for axis in self.rpy_sequence]
        return {quaternion_key: (key, euler2quat(*turns, f"r{self.rpy_sequence}").tolist())}


class AttitudeShorthand(_FromAngles):
    stem = "attitude"

    attitude_rpy_deg: Angles | None = None
    """Roll about x, pitch about y and yaw about z, instead of `attitude_wxyz`, from its frame."""


class SlewShorthand(_FromAngles):
    stem = "from"

    from_rpy_deg: Angles | None = None
    """Roll about x, pitch about y and yaw about z from GCRF, instead of `from_wxyz`."""
