"""The `initial` section of a scenario, and its defaults."""

import numpy as np
from pydantic import model_validator

from att_control.guidance.reference import build_reference, follow_target
from att_control.targets import Target
from att_dynamics.core.rotations import matrix_of
from att_dynamics.core.schema import Attitude, BadKeyError, Number, Section, Vector, as_matrix
from att_dynamics.devices.catalog import DEVICES
from att_dynamics.spacecraft import Spacecraft
from att_env.orbit import Orbit
from att_env.settings import DeepSpaceSun


class Initial(Section):
    """The state at time zero."""

    attitude_wxyz: Attitude | None = None
    """Attitude from the body to GCRF. The target's if absent."""
    rate_rad_s: Vector | None = None
    """Body rate relative to inertial space, in the body frame. The target's if absent."""
    momentum_n_m_s: Vector | None = None
    """Total angular momentum in GCRF, instead of the rate. The body has what the wheels do not."""
    wheel_speed_rad_s: tuple[Number, ...] | None = None
    """Speed of each wheel relative to the body. At rest if absent."""
    panel_angle_deg: tuple[Number, ...] | None = None
    """Angle of each panel. Zeros if absent."""

    @model_validator(mode="after")
    def _check(self) -> "Initial":
        if self.rate_rad_s and self.momentum_n_m_s:
            raise BadKeyError("momentum_n_m_s", "rate_rad_s is given too. Keep one.")
        return self

    def check_fits(self, craft: Spacecraft) -> None:
        for device in (kind(getattr(craft, kind.key)) for kind in DEVICES):
            if not (found := device.initial_limits()):
                continue
            (key, limits, unit), kind, names = found, device.key, device.names
            if (values := getattr(self, key)) is None:
                continue
            if len(values) != len(names):
                raise BadKeyError(
                    key, f"has {len(values)} values for {len(names)} {kind}. Give one for each."
                )
            for index in np.flatnonzero(np.abs(values) > limits * (1 + 1e-12)).tolist():
                raise BadKeyError(
                    (key, index),
                    f"is more than {names[index]} can hold. "
                    f"Keep within {limits[index]:.6g} {unit}.",
                )


def written_out(
    given: Initial, craft: Spacecraft, target: Target, orbit: Orbit | None, sun: DeepSpaceSun | None
) -> Initial:
    """Return `initial` with its defaults: on the planned target, with the wheels at rest."""
    attitude, rate = given.attitude_wxyz, given.rate_rad_s
    speeds = given.wheel_speed_rad_s or (0.0,) * len(craft.wheels)
    if attitude is None or rate is None:
        reference = build_reference(target)
        position_N, velocity_N = np.zeros((2, 3))
        if orbit:
            position_N, velocity_N = (rows[0] for rows in orbit.states(np.zeros(1)))
        elif sun:
            position_N, velocity_N = sun.start()
        follow_target(reference, 0.0, position_N.copy(), velocity_N.copy())
        attitude, rate = attitude or reference.q_NR.tolist(), rate or reference.w_NR_R.tolist()
    if given.momentum_n_m_s:
        stored_B = (craft.wheel_values("inertia_kg_m2") * speeds) @ craft.wheel_axes
        own_B = given.momentum_n_m_s @ matrix_of(attitude) - stored_B
        rate = np.linalg.solve(as_matrix(craft.inertia_kg_m2), own_B).tolist()
    return Initial(
        attitude_wxyz=attitude,
        rate_rad_s=rate,
        wheel_speed_rad_s=speeds,
        panel_angle_deg=given.panel_angle_deg or (0.0,) * len(craft.panels) or None,
    )
