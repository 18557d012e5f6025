"""The `spacecraft` section of a scenario."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from att_dynamics.core.inertia import holds_wheels, inertia_problem, inertia_without_spin
from att_dynamics.core.records import MAX_MODES, MAX_PANELS, MAX_TORQUERS, MAX_WHEELS, Array
from att_dynamics.core.rotations import unit_rows
from att_dynamics.core.schema import (
    BadKeyError,
    Direction,
    Matrix,
    Name,
    NonNegative,
    Positive,
    Section,
    Vector,
    as_matrix,
)
from att_dynamics.surfaces import Box, Facet, Panel, least_moments

Tilt = Annotated[float, Field(ge=0, le=90)]
Delay = Annotated[float, Field(ge=0, le=60)]
Scale = Annotated[float, Field(gt=0, le=10)]
DutyCycle = Annotated[float, Field(ge=0.01, le=1)]


class Wheel(Section):
    """A reaction wheel."""

    name: Name = "rw_<n>"
    """Its joint name in messages. Unnamed wheels are `rw_1`, `rw_2` and so on."""
    axis: Direction
    """Spin axis in the body frame, of any length."""
    inertia_kg_m2: Positive
    """Inertia of the rotor about its axis."""
    max_torque_n_m: Positive | None = None
    """Largest motor torque. No limit if absent."""
    max_momentum_n_m_s: Positive | None = None
    """Largest rotor inertia times speed. No limit if absent."""
    coulomb_friction_n_m: NonNegative = 0.0
    """Dry friction, which also holds a stopped wheel."""
    viscous_friction_n_m_s: NonNegative = 0.0
    """Friction torque per rad/s of wheel speed."""
    delay_s: Delay = 0.0
    """Dead time from a command to the motor's response."""
    lag_s: Delay = 0.0
    """Time constant with which the motor's torque then follows."""
    true_torque_scale: Scale | None = None
    """The motor gives this times the commanded torque, and times its limit. 1 if absent."""
    true_friction_scale: Annotated[float, Field(ge=0, le=1000)] | None = None
    """The true dry and viscous friction are this times the nominal ones. 1 if absent."""
    true_delay_s: Delay | None = None
    """The delay that the wheel really has. `delay_s` if absent."""
    true_lag_s: Delay | None = None
    """The lag that the wheel really has. `lag_s` if absent."""
    misalignment_deg: Tilt = 0.0
    """The true axis is tilted by this, in a direction drawn from the seed."""
    true_axis: Direction | None = None
    """The true axis itself, instead of `misalignment_deg`."""
    static_imbalance_kg_m: NonNegative = 0.0
    """Rotor mass times the offset of its centre from the axis. Needs `position_m`."""
    position_m: Vector | None = None
    """The wheel's place from the centre of mass: the arm of its static imbalance."""
    dynamic_imbalance_kg_m2: NonNegative = 0.0
    """Product of inertia of the rotor."""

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


class Magnetorquer(Section):
    """A magnetic rod or coil."""

    axis: Direction
    """Direction of its dipole in the body frame."""
    max_dipole_a_m2: Positive | None = None
    """Largest dipole. No limit if absent."""
    noise_a_m2: NonNegative = 0.0
    """Standard deviation of the dipole's error, drawn each step and added after the limit."""
    duty_cycle: DutyCycle | None = None
    """Share of each step for which it is on, which scales its mean dipole. 1 if absent."""
    true_dipole_scale: Scale | None = None
    """It gives this times the commanded dipole. 1 if absent."""


class InertiaError(Section):
    """How the true inertia differs from the nominal one, drawn from the seed."""

    moments_fraction: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Each principal moment is off by up to this share, uniformly."""
    misalignment_deg: Tilt = 0.0
    """The principal axes are turned by this about a random direction."""


class Spacecraft(Section):
    """The vehicle. Controllers know its nominal values only."""

    inertia_kg_m2: Matrix
    """Nominal inertia about the centre of mass, wheels included and locked."""
    true_inertia_kg_m2: Matrix | None = None
    """The inertia that the plant has. Nominal if absent."""
    inertia_error: InertiaError | None = None
    """A random true inertia, instead of `true_inertia_kg_m2`."""
    wheels: Annotated[tuple[Wheel, ...], Field(max_length=MAX_WHEELS)] = ()
    """The reaction wheels."""
    magnetorquers: Annotated[tuple[Magnetorquer, ...], Field(max_length=MAX_TORQUERS)] = ()
    """The magnetorquers. They need a field."""
    box: Box | None = None
    """The outer shape, for drag and solar pressure. It needs an orbit or a Sun."""
    facets: tuple[Facet, ...] = ()
    """Outer surfaces, instead of the box or beside it."""
    panels: Annotated[tuple[Panel, ...], Field(max_length=MAX_PANELS)] = ()
    """Hinged solar panels."""
    residual_dipole_a_m2: Vector = (0.0, 0.0, 0.0)
    """The craft's own magnetic dipole in the body frame. It needs a field."""
    residual_dipole_noise_a_m2: NonNegative = 0.0
    """Length of a further dipole whose direction is drawn each step."""

    @field_validator("wheels", "panels", mode="before")
    @classmethod
    def _name_joints(cls, joints: Any, info: ValidationInfo) -> Any:
        if not isinstance(joints, list | tuple):
            return joints
        stem = "rw" if info.field_name == "wheels" else "panel"
        return [
            {**joint, "name": f"{stem}_{number}"}
            if isinstance(joint, dict) and joint.get("name") is None
            else joint
            for number, joint in enumerate(joints, 1)
        ]

    @model_validator(mode="after")
    def _check(self) -> "Spacecraft":
        taken = set(self.mode_names)
        for key, names in (("wheels", self.wheel_names), ("panels", self.panel_names)):
            for index, name in enumerate(names):
                if name in taken:
                    kind = key if name in names[:index] else "joints"
                    raise BadKeyError(
                        (key, index, "name"), f'two {kind} are named "{name}". Rename one.'
                    )
                taken.add(name)
        if len(self.mode_names) > MAX_MODES:
            raise BadKeyError("panels", f"have over {MAX_MODES} modes in all. Keep the lowest.")
        if self.true_inertia_kg_m2 and self.inertia_error:
            raise BadKeyError("inertia_error", "true_inertia_kg_m2 is given too. Keep one.")
        self._check_inertia("inertia_kg_m2")
        if self.true_inertia_kg_m2:
            self._check_inertia("true_inertia_kg_m2")
        return self

    def _check_inertia(self, key: str) -> None:
        inertia = as_matrix(getattr(self, key))
        if problem := inertia_problem(inertia):
            raise BadKeyError(key, problem)
        if not holds_wheels(inertia, self.wheel_axes, self.wheel_values("inertia_kg_m2")):
            raise BadKeyError(
                key,
                "is smaller than the wheels' own inertia, which it must include. "
                "Give the inertia of the whole craft, and check each wheel's.",
            )
        if not self.holds_panels(inertia):
            raise BadKeyError(
                key,
                "is too small for the panels and their modes, which it must include. "
                "Give the inertia of the whole craft, and check each panel's and each coupling.",
            )

    def holds_panels(self, inertia: Array) -> bool:
        if not self.panels:
            return True
        free = inertia_without_spin(inertia, self.wheel_axes, self.wheel_values("inertia_kg_m2"))
        return bool(least_moments(free, self.panels)[0] > 1e-3 * np.trace(inertia))

    @property
    def panel_names(self) -> tuple[str, ...]:
        return tuple(panel.name for panel in self.panels)

    @property
    def mode_names(self) -> tuple[str, ...]:
        return tuple(
            f"{panel.name}_mode_{number + 1}"
            for panel in self.panels
            for number in range(len(panel.modes))
        )

    @property
    def wheel_names(self) -> tuple[str, ...]:
        return tuple(wheel.name for wheel in self.wheels)

    @property
    def wheel_axes(self) -> Array:
        """Nominal unit axes, one wheel a row."""
        return unit_rows(np.reshape([wheel.axis for wheel in self.wheels], (-1, 3)))

    def wheel_values(self, key: str) -> Array:
        """Return one numeric key for each wheel, an absent limit being infinite."""
        values = [getattr(wheel, key) for wheel in self.wheels]
        return np.array([np.inf if value is None else value for value in values])

    @property
    def has_surfaces(self) -> bool:
        return bool(self.box or self.facets or self.panels)

    def all_facets(self) -> list[Facet]:
        return [*(self.box.facets() if self.box else []), *self.facets]
