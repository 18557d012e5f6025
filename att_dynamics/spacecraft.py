"""The `spacecraft` section of a scenario."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator, model_validator

from att_dynamics.inertia import holds_wheels, inertia_problem
from att_dynamics.records import MAX_TORQUERS, MAX_WHEELS, Array
from att_dynamics.rotations import unit_rows
from att_dynamics.schema import (
    BadKeyError,
    Direction,
    Fraction,
    Matrix,
    Name,
    NonNegative,
    Positive,
    Section,
    Size,
    Vector,
    as_matrix,
)

Tilt = Annotated[float, Field(ge=0, le=90)]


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


class _Surface(Section):
    specular: Fraction = 0.0
    """Share of sunlight reflected as by a mirror."""
    diffuse: Fraction = 0.0
    """Share of sunlight scattered. What is not reflected is absorbed."""
    drag_coefficient: NonNegative = 2.2
    """Drag coefficient, on the area that faces the flow."""

    @model_validator(mode="after")
    def _check_light(self) -> "_Surface":
        if self.specular + self.diffuse > 1.0 + 1e-12:
            raise BadKeyError(
                "diffuse", "with specular, reflects more light than falls. Keep their sum within 1."
            )
        return self


class Facet(_Surface):
    """A flat, one-sided outer surface."""

    area_m2: Positive
    """Its area."""
    normal: Direction
    """Outward normal in the body frame."""
    center_m: Vector
    """Its centre of pressure, from the centre of mass."""


class Box(_Surface):
    """Six facets, square to the body axes."""

    size_m: Size
    """Edge lengths along x, y and z."""
    center_of_mass_m: Vector = (0.0, 0.0, 0.0)
    """The centre of mass, from the centre of the box."""

    def facets(self) -> list[Facet]:
        size = np.array(self.size_m)
        surface = self.model_dump(include=set(_Surface.model_fields))
        return [
            Facet(
                area_m2=size.prod() / abs(size @ normal),
                normal=normal.tolist(),
                center_m=(0.5 * size * normal - self.center_of_mass_m).tolist(),
                **surface,
            )
            for normal in np.vstack([np.eye(3), -np.eye(3)])
        ]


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
    """The outer shape, for drag and solar pressure. It needs an orbit."""
    facets: tuple[Facet, ...] = ()
    """Outer surfaces, instead of the box or beside it."""
    residual_dipole_a_m2: Vector = (0.0, 0.0, 0.0)
    """The craft's own magnetic dipole in the body frame. It needs a field."""
    residual_dipole_noise_a_m2: NonNegative = 0.0
    """Length of a further dipole whose direction is drawn each step."""

    @field_validator("wheels", mode="before")
    @classmethod
    def _name_wheels(cls, wheels: Any) -> Any:
        if not isinstance(wheels, list | tuple):
            return wheels
        return [
            {**wheel, "name": f"rw_{number}"}
            if isinstance(wheel, dict) and wheel.get("name") is None
            else wheel
            for number, wheel in enumerate(wheels, 1)
        ]

    @model_validator(mode="after")
    def _check(self) -> "Spacecraft":
        for index, name in enumerate(self.wheel_names):
            if name in self.wheel_names[:index]:
                raise BadKeyError(
                    ("wheels", index, "name"), f'two wheels are named "{name}". Rename one.'
                )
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

    def all_facets(self) -> list[Facet]:
        return [*(self.box.facets() if self.box else []), *self.facets]
