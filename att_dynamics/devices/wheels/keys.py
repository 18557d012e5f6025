"""A wheel's keys in a scenario."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from att_dynamics.core.records import Array
from att_dynamics.core.rotations import unit_rows
from att_dynamics.core.schema import (
    BadKeyError,
    Delay,
    Direction,
    Name,
    NonNegative,
    Positive,
    Scale,
    Section,
    Tilt,
    Vector,
)


class Wheel(Section):
    """A reaction wheel."""

    name: Name = "rw_<n>"
    """The wheel's name in faults, `--set`, messages and reports. If absent: `rw_1`, `rw_2` and
    so on."""
    axis: Direction
    """Spin axis in the body frame, of any length."""
    inertia_kg_m2: Positive
    """Inertia of the rotor about its axis. Not needed if `max_momentum_n_m_s` and
    `max_speed_rpm` are given."""
    max_torque_n_m: Positive | None = None
    """Largest motor torque. No limit if absent."""
    max_momentum_n_m_s: Positive | None = None
    """Momentum at the top speed. A full wheel gives no more torque that way. No limit if absent."""
    coulomb_friction_n_m: NonNegative = 0.0
    """Dry friction, which also holds a stopped wheel."""
    viscous_friction_n_m_s: NonNegative = 0.0
    """Friction torque per rad/s of wheel speed."""
    delay_s: Delay = 0.0
    """Dead time from a command to the motor's response."""
    lag_s: Delay = 0.0
    """Time constant with which the motor's torque follows a command, after any dead time."""
    true_torque_scale: Scale | None = None
    """The motor really gives this times the commanded torque, and this times its limit. 1 if
    absent."""
    true_friction_scale: Annotated[float, Field(ge=0, le=1000)] | None = None
    """The true dry and viscous friction are this times the nominal ones. 1 if absent."""
    true_delay_s: Delay | None = None
    """The delay that the wheel really has. `delay_s` if absent."""
    true_lag_s: Delay | None = None
    """The lag that the wheel really has. `lag_s` if absent."""
    misalignment_deg: Tilt = 0.0
    """Angle between the wheel's true axis and `axis`, in a direction drawn from the seed."""
    true_axis: Direction | None = None
    """The spin axis that the wheel really has, instead of `misalignment_deg`. `axis` if absent."""
    static_imbalance_kg_m: NonNegative = 0.0
    """Rotor mass times the offset of its centre from the axis. Needs `position_m`."""
    position_m: Vector | None = None
    """The wheel's place from the centre of mass: the arm of its static imbalance."""
    dynamic_imbalance_kg_m2: NonNegative = 0.0
    """The rotor's product of inertia, which shakes the craft once a turn."""

    @model_validator(mode="after")
    def _check(self) -> "Wheel":
        if self.true_axis and self.misalignment_deg:
            raise BadKeyError("true_axis", "misalignment_deg sets the true axis too. Keep one.")
        if self.static_imbalance_kg_m and not any(self.position_m or ()):
            raise BadKeyError(
                "static_imbalance_kg_m", "gives no torque without an arm. Add a position_m."
            )
        if self.position_m and not self.static_imbalance_kg_m:
            raise BadKeyError(
                "position_m", "acts only through static_imbalance_kg_m. Add that or remove this."
            )
        return self


def wheel_values(wheels: Sequence[Wheel], key: str) -> Array:
    """Return one numeric key for each wheel, an absent limit being infinite."""
    values = [getattr(wheel, key) for wheel in wheels]
    return np.array([np.inf if value is None else value for value in values])


def wheel_axes(wheels: Sequence[Wheel]) -> Array:
    """Return the nominal unit axes, one wheel a row."""
    return unit_rows(np.reshape([wheel.axis for wheel in wheels], (-1, 3)))
