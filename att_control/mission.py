"""What a controller knows of its mission: the target, and onboard models of the surroundings."""

from dataclasses import dataclass

import numpy as np

from att_control.targets import Target
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import matrix_of, unit_rows
from att_env.model_errors import NO_ERRORS, ModelErrors
from att_env.models.ephemeris import Track
from att_env.models.frames import transform
from att_env.orbit import Orbit
from att_env.settings import EnvironmentSettings


@dataclass(frozen=True)
class Mission:
    orbit: Orbit | None
    environment: EnvironmentSettings
    target: Target
    max_error_deg: float | None = None
    errors: ModelErrors = NO_ERRORS

    def field_on_target(self, seconds: Array) -> Array:
        """Return the field at these times, in the axes of a craft that is on target."""
        if self.orbit is None:
            field_N = np.tile(self.environment.fixed_field_N, (len(seconds), 1))
            return np.asarray(field_N @ matrix_of(self.target.attitude))
        track = Track.of(self.orbit, self.environment.field_degree, seconds, self.errors)
        return transform(self.target_axes(track.position_N, track.velocity_N), track.field_N)

    def sun_on_target(self) -> tuple[Array, Array]:
        """Return a deep-space Sun's first direction and the target's rate, in target axes."""
        sun, R_OB = self.environment.sun, matrix_of(self.target.attitude)
        if sun is None:
            raise TypeError("the mission is not in deep space")
        if self.target.type == "sun":
            return R_OB[2], -sun.rate * R_OB[1]
        return self.errors.sun(unit_rows(sun.direction)) @ R_OB, np.zeros(3)

    def target_axes(self, position_N: Array, velocity_N: Array) -> Array:
        """Return R_RN at each place of the orbit, with any slew at its end."""
        R_ON = np.broadcast_to(np.eye(3), (len(position_N), 3, 3))
        if self.target.type == "nadir":
            y_N, z_N = unit_rows(np.cross(position_N, velocity_N)), unit_rows(position_N)
            R_ON = np.stack([np.cross(y_N, z_N), y_N, z_N], axis=1)
        return np.asarray(matrix_of(self.target.attitude).T @ R_ON)
