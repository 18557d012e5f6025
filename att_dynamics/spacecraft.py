"""The `spacecraft` section of a scenario."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from att_dynamics.core.inertia import holds_wheels, inertia_problem, inertia_without_spin
from att_dynamics.core.records import Array
from att_dynamics.core.schema import (
    BadKeyError,
    Inertia,
    NonNegative,
    Positive,
    Section,
    Tilt,
    Vector,
    as_matrix,
)
from att_dynamics.devices.catalog import DEVICES
from att_dynamics.devices.device import Device
from att_dynamics.devices.magnetorquers.interface import MAX_TORQUERS
from att_dynamics.devices.magnetorquers.keys import Magnetorquer
from att_dynamics.devices.panels.interface import MAX_PANELS
from att_dynamics.devices.panels.keys import MAX_MODES, Panel, least_moments
from att_dynamics.devices.thrusters.interface import MAX_THRUSTERS
from att_dynamics.devices.thrusters.keys import Thruster
from att_dynamics.devices.wheels.interface import MAX_WHEELS
from att_dynamics.devices.wheels.keys import Wheel, wheel_axes, wheel_values
from att_dynamics.surfaces import Box, Facet

NAME_STEMS = {kind.key: kind.name_stem for kind in DEVICES if kind.name_stem}


class InertiaError(Section):
    """How the true inertia differs from the nominal one, drawn from the seed."""

    moments_fraction: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Each principal moment is off by up to this share, uniformly."""
    misalignment_deg: Tilt = 0.0
    """The principal axes are turned by this about a random direction."""


class Spacecraft(Section):
    """The vehicle. Controllers know its nominal values only."""

    mass_kg: Positive | None = None
    """Mass of the whole craft. It is only checked against inertia and size, and reported."""
    inertia_kg_m2: Inertia
    """Inertia of the whole craft about its centre of mass, with the wheels locked: three
    moments, or the tensor. The control laws know this one."""
    true_inertia_kg_m2: Inertia | None = None
    """The inertia that the craft really has, unknown to the control laws. `inertia_kg_m2` if
    absent."""
    inertia_error: InertiaError | None = None
    """A random true inertia, instead of `true_inertia_kg_m2`."""
    wheels: Annotated[tuple[Wheel, ...], Field(max_length=MAX_WHEELS)] = ()
    """The reaction wheels."""
    magnetorquers: Annotated[tuple[Magnetorquer, ...], Field(max_length=MAX_TORQUERS)] = ()
    """The magnetorquers. They need an orbit, or `environment.fixed_field_nt`."""
    box: Box | None = None
    """The outer shape, for drag and solar pressure. It needs an orbit or a Sun."""
    facets: tuple[Facet, ...] = ()
    """Outer surfaces, instead of the box or beside it."""
    panels: Annotated[tuple[Panel, ...], Field(max_length=MAX_PANELS)] = ()
    """Hinged solar panels."""
    thrusters: Annotated[tuple[Thruster, ...], Field(max_length=MAX_THRUSTERS)] = ()
    """The attitude thrusters."""
    propellant_kg: NonNegative | None = None
    """What the thrusters' tank holds at the start. It never runs dry if absent."""
    residual_dipole_a_m2: Vector = (0.0, 0.0, 0.0)
    """The craft's own magnetic dipole in body axes, which the field turns into a disturbance
    torque."""
    residual_dipole_noise_a_m2: NonNegative = 0.0
    """Size of a further residual dipole, whose direction is drawn anew at each step."""

    @field_validator(*NAME_STEMS, mode="before")
    @classmethod
    def _name_joints(cls, joints: Any, info: ValidationInfo) -> Any:
        if not isinstance(joints, list | tuple):
            return joints
        stem = NAME_STEMS[str(info.field_name)]
        return [
            {**joint, "name": f"{stem}_{number}"}
            if isinstance(joint, dict) and joint.get("name") is None
            else joint
            for number, joint in enumerate(joints, 1)
        ]

    @model_validator(mode="after")
    def _check(self) -> "Spacecraft":
        self._check_names()
        if sum(len(panel.modes) for panel in self.panels) > MAX_MODES:
            raise BadKeyError("panels", f"have over {MAX_MODES} modes in all. Keep the lowest.")
        if self.propellant_kg is not None and not self.thrusters:
            raise BadKeyError(
                "propellant_kg", "the craft has no thrusters. Add some, or remove it."
            )
        if self.true_inertia_kg_m2 and self.inertia_error:
            raise BadKeyError("inertia_error", "true_inertia_kg_m2 is given too. Keep one.")
        self._check_inertia("inertia_kg_m2")
        if self.true_inertia_kg_m2:
            self._check_inertia("true_inertia_kg_m2")
        return self

    def _check_names(self) -> None:
        named = [device for device in self.devices if device.name_stem]
        taken = {name for each in named for joints in each.joints()[1:] for name in joints.names}
        for device in named:
            for index, name in enumerate(names := device.names):
                if name in taken:
                    kind = device.key if name in names[:index] else "joints"
                    raise BadKeyError(
                        (device.key, index, "name"), f'two {kind} are named "{name}". Rename one.'
                    )
                taken.add(name)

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
    def devices(self) -> list[Device]:
        """The kinds of actuator that it has."""
        return [kind(parts) for kind in DEVICES if (parts := getattr(self, kind.key))]

    @property
    def wheel_names(self) -> tuple[str, ...]:
        return tuple(wheel.name for wheel in self.wheels)

    @property
    def wheel_axes(self) -> Array:
        return wheel_axes(self.wheels)

    def wheel_values(self, key: str) -> Array:
        return wheel_values(self.wheels, key)

    @property
    def has_surfaces(self) -> bool:
        return bool(self.box or self.facets or self.panels)

    def all_facets(self) -> list[Facet]:
        return [*(self.box.facets() if self.box else []), *self.facets]
