"""The outer surfaces of a spacecraft, as a scenario describes them."""

import numpy as np
from pydantic import model_validator

from att_dynamics.core.schema import (
    BadKeyError,
    Direction,
    Fraction,
    NonNegative,
    Positive,
    Section,
    Size,
    Vector,
)


class Surface(Section):
    specular: Fraction = 0.0
    """Share of sunlight reflected as by a mirror."""
    diffuse: Fraction = 0.0
    """Share of sunlight scattered. What is not reflected is absorbed."""
    drag_coefficient: NonNegative = 2.2
    """Drag coefficient, on the area that faces the flow."""

    @model_validator(mode="after")
    def _check_light(self) -> "Surface":
        if self.specular + self.diffuse > 1.0 + 1e-12:
            raise BadKeyError(
                "diffuse", "with specular, reflects more light than falls. Keep their sum within 1."
            )
        return self


class Facet(Surface):
    """A flat, one-sided outer surface."""

    area_m2: Positive
    """Area of the surface."""
    normal: Direction
    """Outward normal in the body frame."""
    center_m: Vector
    """The surface's centre of pressure, from the craft's centre of mass."""


class Box(Surface):
    """Six facets, perpendicular to the body axes."""

    size_m: Size
    """Edge lengths along x, y and z."""
    center_of_mass_m: Vector = (0.0, 0.0, 0.0)
    """The centre of mass, from the centre of the box."""

    def facets(self) -> list[Facet]:
        size = np.array(self.size_m)
        surface = self.model_dump(include=set(Surface.model_fields))
        return [
            Facet(
                area_m2=size.prod() / abs(size @ normal),
                normal=normal.tolist(),
                center_m=(0.5 * size * normal - self.center_of_mass_m).tolist(),
                **surface,
            )
            for normal in np.vstack([np.eye(3), -np.eye(3)])
        ]
