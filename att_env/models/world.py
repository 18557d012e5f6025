"""An orbit, a field and a Sun. The environment has the true ones, and the craft its own."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from att_dynamics.core.records import Array
from att_env.models.frames import Dates


@dataclass(frozen=True)
class Track:
    """Points along an Earth orbit, one a row."""

    dates: Dates
    position_N: Array
    velocity_N: Array
    position_E: Array
    field_N: Array


@dataclass(frozen=True)
class EarthOrbit:
    """`states`, `track` and `sun_position_N` take seconds from the start."""

    start: datetime
    period_s: float
    field_degree: int
    states: Callable[[Array], tuple[Array, Array]]
    track: Callable[[Array], Track]
    to_sun_N: Callable[[Track], Array]
    sun_position_N: Callable[[Array], Array]  # from the Earth's centre


@dataclass(frozen=True)
class SolarOrbit:
    """A circle about the Sun, far from any planet. At a rate of zero the Sun is fixed."""

    start_direction_N: Array  # to the Sun
    start_position_N: Array
    start_velocity_N: Array
    rate: float

    @property
    def start_drift_N(self) -> Array:
        """The unit vector toward which the Sun's direction first turns, or zero."""
        return np.asarray(-self.start_velocity_N / (np.linalg.norm(self.start_velocity_N) or 1.0))

    def direction_N(self, time_s: float) -> Array:
        angle = self.rate * time_s
        return np.asarray(
            np.cos(angle) * self.start_direction_N + np.sin(angle) * self.start_drift_N
        )


@dataclass(frozen=True)
class World:
    """With neither an orbit nor a Sun, it is free space."""

    orbit: EarthOrbit | None
    sun: SolarOrbit | None
    fixed_field_N: Array
    solar_pressure: float
    has_gravity_gradient: bool
