"""Wheels as their data sheets give them, and inertia as a CAD report does."""

from typing import Any

import numpy as np

from att_dynamics.core.schema import BadKeyError, Matrix, Number, Positive, Section
from att_sim.scenario.shorthand.base import Keys, Shorthand, checked

_AGREEMENT = 0.1  # of a data sheet's momentum, speed and inertia, which are rounded


class WheelShorthand(Shorthand):
    max_speed_rad_s: Positive | None = None
    """Top speed, usually given as `max_speed_rpm`. With the momentum, it gives the inertia."""

    def expand(self, section: Keys) -> dict[str, tuple[str, Any]]:
        if not (speed := self.max_speed_rad_s):
            return {}
        inertia, momentum = (
            checked(section, key, Positive) for key in ("inertia_kg_m2", "max_momentum_n_m_s")
        )
        if not (inertia or momentum):
            raise BadKeyError("max_speed_rad_s", "needs max_momentum_n_m_s beside it. Add that.")
        if not inertia:
            return {"inertia_kg_m2": ("max_speed_rad_s", momentum / speed)}
        if momentum and abs(inertia * speed / momentum - 1.0) > _AGREEMENT:
            raise BadKeyError(
                "max_speed_rad_s",
                f"times the rotor's inertia is {inertia * speed:.3g} N m s, but the largest "
                f"momentum is {momentum:.3g}. Check their units, or keep two of the three.",
            )
        return {} if momentum else {"max_momentum_n_m_s": ("max_speed_rad_s", inertia * speed)}


class Products(Section):
    """Products of inertia as the integrals, such as +∫xy dm. The tensor has their negatives."""

    xy: Number = 0.0
    """The integral of x y dm, about the centre of mass."""
    xz: Number = 0.0
    """The integral of x z dm, about the centre of mass."""
    yz: Number = 0.0
    """The integral of y z dm, about the centre of mass."""


class InertiaShorthand(Shorthand):
    products_of_inertia_kg_m2: Products | None = None
    """Products of inertia in the positive sign of CAD reports, beside three moments."""

    def expand(self, section: Keys) -> dict[str, tuple[str, Any]]:
        if not (products := self.products_of_inertia_kg_m2):
            return {}
        moments = checked(section, "inertia_kg_m2", Matrix)
        if np.shape(moments) != (3,):
            raise BadKeyError(
                "products_of_inertia_kg_m2",
                "needs inertia_kg_m2 as three moments [xx, yy, zz]. Give those, or remove this.",
            )
        xy, xz, yz = (0.0 - each for each in (products.xy, products.xz, products.yz))
        tensor = [[moments[0], xy, xz], [xy, moments[1], yz], [xz, yz, moments[2]]]
        return {"inertia_kg_m2": ("inertia_kg_m2", tensor)}
