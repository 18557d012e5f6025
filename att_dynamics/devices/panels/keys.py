"""A panel's keys in a scenario."""

import itertools
import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from att_dynamics.core.inertia import inertia_problem
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import turn_about, unit_rows
from att_dynamics.core.schema import (
    BadKeyError,
    Direction,
    Fraction,
    Inertia,
    Name,
    Positive,
    Section,
    as_matrix,
)
from att_dynamics.devices.panels.interface import NominalPanel
from att_dynamics.surfaces import Facet

MAX_MODES = 12


class FlexibleMode(Section):
    """A vibration mode of a panel, with unit modal mass."""

    frequency_hz: Annotated[float, Field(gt=0, le=1000)]
    """The mode's frequency on a base that is held still."""
    damping_ratio: Fraction = 0.0
    """The mode's damping, as a share of critical damping."""
    coupling_sqrt_kg_m: Direction
    """Angular momentum per unit of modal rate, at zero angle. It turns with the panel."""


class Panel(Facet):
    """A flat panel, alike on both sides, that turns about a hinge at the commanded rate.

    Its centres of mass and of pressure lie on the hinge. Vectors are given at zero angle.
    """

    name: Name = "panel_<n>"
    """The panel's name in `--set`, messages and reports. If absent: `panel_1`, `panel_2` and so
    on."""
    axis: Direction
    """Direction of the hinge, in body axes."""
    inertia_kg_m2: Inertia | None = None
    """The panel's inertia about a point of its hinge, which the craft's inertia includes. Zero
    if absent."""
    max_angle_deg: Annotated[float, Field(gt=0, le=180)] | None = None
    """Largest angle of the hinge, either way. No limit if absent."""
    max_rate_deg_s: Positive | None = None
    """Largest rate of the hinge. No limit if absent."""
    modes: tuple[FlexibleMode, ...] = ()
    """The panel's vibration modes. It is rigid if absent."""

    @model_validator(mode="after")
    def _check(self) -> "Panel":
        if self.inertia_kg_m2 and (problem := inertia_problem(self.inertia_B)):
            raise BadKeyError("inertia_kg_m2", problem)
        return self

    @property
    def inertia_B(self) -> Array:
        return as_matrix(self.inertia_kg_m2 or 0.0)

    @property
    def max_angle(self) -> float:
        return math.radians(self.max_angle_deg or math.inf)

    @property
    def max_rate(self) -> float:
        return math.radians(self.max_rate_deg_s or math.inf)

    @property
    def couplings_B(self) -> Array:
        return np.reshape([mode.coupling_sqrt_kg_m for mode in self.modes], (-1, 3))

    def nominal(self) -> NominalPanel:
        frequencies_hz = tuple(mode.frequency_hz for mode in self.modes)
        return NominalPanel(
            self.name, self.axis, self.inertia_B, self.max_angle, self.max_rate, frequencies_hz
        )

    def inertia_change(self, angle: float) -> Array:
        """Return what the craft's inertia gains over zero angle, with the modes free."""
        R_BP = turn_about(unit_rows(self.axis), angle, np.eye(3)).T
        free = self.inertia_B - self.couplings_B.T @ self.couplings_B
        return np.asarray(R_BP @ free @ R_BP.T - self.inertia_B)


def least_moments(free_inertia: Array, panels: Sequence[Panel]) -> Array:
    """Return the least of each principal moment over all angles of the panels, sampled."""
    changes = [[panel.inertia_change(turn * math.pi / 6) for turn in range(6)] for panel in panels]
    inertias = [free_inertia + sum(chosen) for chosen in itertools.product(*changes)]
    return np.asarray(np.linalg.eigvalsh(inertias).min(axis=0))
