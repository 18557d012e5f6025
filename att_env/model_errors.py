"""How far the craft's own orbit, field and Sun are from the true ones."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from att_dynamics.core.noise import random_stream
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import from_rotation_vectors, rotate_rows, turn_about, unit_rows
from att_dynamics.core.schema import NonNegative, Section
from att_env.models.constants import NANOTESLA

_WAVES = 4
_WAVE_PERIODS_S = (600.0, 6000.0)


class OnboardErrors(Section):
    """Errors of the craft's own models, which it does not know. Each is zero if absent."""

    along_track_km: Annotated[float, Field(ge=-1000, le=1000)] | None = None
    """The craft believes itself this far ahead of its true place in an Earth orbit."""
    field_nt: NonNegative | None = None
    """Root mean square of the onboard field model's error, which varies over 10 to 100 minutes."""
    sun_deg: Annotated[float, Field(ge=0, le=30)] | None = None
    """Error of the onboard Sun direction, about an axis drawn from the seed."""


@dataclass(frozen=True)
class ModelErrors:
    """Turns true values into the craft's own."""

    settings: OnboardErrors
    seed: int

    def shifted(self, position_N: Array, velocity_N: Array) -> tuple[Array, Array]:
        """Turn each state about the orbit's normal, by the along-track error."""
        if not (ahead_km := self.settings.along_track_km):
            return position_N, velocity_N
        angles = 1e3 * ahead_km / np.linalg.norm(position_N, axis=1, keepdims=True)
        turns = from_rotation_vectors(angles * unit_rows(np.cross(position_N, velocity_N)))
        return rotate_rows(turns, position_N), rotate_rows(turns, velocity_N)

    def field(self, field_N: Array, seconds: Array) -> Array:
        if not (rms_nt := self.settings.field_nt):
            return field_N
        stream = random_stream(self.seed, "field model")
        shortest, longest = np.log(_WAVE_PERIODS_S)
        rates = math.tau / np.exp(stream.uniform(shortest, longest, _WAVES))
        waves = np.sin(np.outer(seconds, rates) + stream.uniform(0.0, math.tau, _WAVES))
        directions_N = unit_rows(stream.standard_normal((_WAVES, 3)))
        amplitude = NANOTESLA * rms_nt * math.sqrt(2.0 / _WAVES)
        return np.asarray(field_N + amplitude * np.einsum("nk,kj->nj", waves, directions_N))

    def sun(self, vectors_N: Array) -> Array:
        if not (angle_deg := self.settings.sun_deg):
            return vectors_N
        axis_N = unit_rows(random_stream(self.seed, "sun model").standard_normal(3))
        return turn_about(axis_N, math.radians(angle_deg), vectors_N)


NO_ERRORS = ModelErrors(OnboardErrors(), 0)
