"""The `initial` section of a scenario, and its defaults."""

from collections.abc import Callable

import numpy as np
from pydantic import model_validator

from att_control.guidance.sampling import Motion
from att_dynamics.core.rotations import matrix_of
from att_dynamics.core.schema import Attitude, BadKeyError, Number, Section, Vector, as_matrix
from att_dynamics.devices.catalog import DEVICES
from att_dynamics.spacecraft import Spacecraft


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


def written_out(given: Initial, craft: Spacecraft, on_target: Callable[[], Motion]) -> Initial:
    """Return `initial` with its defaults: on the planned target, with the wheels at rest."""
    attitude, rate = given.attitude_wxyz, given.rate_rad_s
    speeds = given.wheel_speed_rad_s or (0.0,) * len(craft.wheels)
    if attitude is None or rate is None:
        start = on_target()
        attitude, rate = attitude or start.q_NR[0].tolist(), rate or start.w_NR_R[0].tolist()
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
