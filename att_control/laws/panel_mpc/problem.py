"""A craft as the predictive laws see it: model, limits, weights and trim."""

import math
from dataclasses import dataclass, replace

import numpy as np

from att_control.design.solar_model import torque_and_stiffness
from att_control.laws.panel_mpc.predictor import PANELS, Constants, Predictor, advance_each, predict
from att_control.onboard import KnownCraft
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import frame_about, from_rotation_vectors, rotate_rows, unit_rows

_TRIM_STEPS = 8


def points_boresight_at_sun(craft: KnownCraft) -> bool:
    """Tell whether a turn about the boresight changes neither the error nor the torque."""
    if not (boresight := craft.mission.target.boresight):
        return False
    sun_B = craft.mission.sun_on_target()[0]
    return bool(np.linalg.norm(np.cross(unit_rows(boresight), sun_B)) < 1e-6)


def own_frame(craft: KnownCraft) -> Array:
    """Return R_BG."""
    if points_boresight_at_sun(craft):
        return frame_about(unit_rows(craft.mission.target.boresight or ()))
    return np.eye(3)


def build_predictor(
    craft: KnownCraft, inertia_B: Array, period_s: float, is_papers: bool
) -> Predictor:
    R_BG, plates, working = own_frame(craft), craft.plates(), craft.wheel_health > 0.0
    for field in ("normal_B", "center_B", "hinge_B", "normal_P"):
        plates[field] = plates[field] @ R_BG
    sun_B, rate_B = craft.mission.sun_on_target()
    inertia = R_BG.T @ inertia_B @ R_BG
    hinges_B = unit_rows([panel.axis for panel in craft.panels])
    reactions_B = [
        panel.inertia_B @ axis for panel, axis in zip(craft.panels, hinges_B, strict=True)
    ]
    wheels_B = (craft.wheel_inertia[:, None] * craft.wheel_axes_B)[working]
    constants = Constants.new(
        is_papers=is_papers,
        period_s=period_s,
        pressure=craft.mission.world.solar_pressure,
        inertia=inertia,
        compliance=np.linalg.inv(inertia),
        sun_R=sun_B @ R_BG,
        w_NR_R=rate_B @ R_BG,
    )
    scratch = np.zeros((4, PANELS + len(hinges_B) + len(wheels_B)))
    return Predictor(
        constants, plates, hinges_B @ R_BG, reactions_B @ R_BG, wheels_B @ R_BG, scratch
    )


def torque_on_target(model: Predictor, panel_angles: Array) -> Array:
    """Return the torque of sunlight and of the believed disturbance."""
    plates, constants = model.plates.copy(), model.constants
    hinged = plates["panel"] >= 0
    turns = plates["hinge_B"][hinged] * panel_angles[plates["panel"][hinged], None]
    plates["normal_B"][hinged] = rotate_rows(
        from_rotation_vectors(turns), plates["normal_P"][hinged]
    )
    solar = torque_and_stiffness(plates, constants.pressure, constants.sun_R)[0]
    return np.asarray(solar + constants.disturbance)


def leverage(model: Predictor, axis: Array, panel_angles: Array) -> Array:
    """Return the torque about an axis for each radian of each panel."""
    nudges = 1e-5 * np.eye(len(panel_angles))
    changes = [
        torque_on_target(model, panel_angles + nudge)
        - torque_on_target(model, panel_angles - nudge)
        for nudge in nudges
    ]
    return np.asarray(np.array(changes) @ axis / 2e-5)


@dataclass(frozen=True)
class Problem:
    """States and inputs are weighted and fed back as deviations from the trim."""

    model: Predictor
    state_weights: Array
    input_weights: Array
    state_limits: Array
    input_limits: Array
    lost_axis: Array
    rest_angles: Array
    spread: Array  # how the panels move apart from there to hold a torque about the lost axis
    trim_state: Array
    trim_inputs: Array

    @property
    def panels(self) -> slice:
        return slice(PANELS, PANELS + len(self.rest_angles))

    def trimmed(self) -> "Problem":
        """Spread the panels until they hold the lost axis, and let the wheels take up the rest."""
        angles, limits = self.trim_state[self.panels], self.state_limits[self.panels]
        for _ in range(_TRIM_STEPS):
            torque = torque_on_target(self.model, angles)
            nudged = torque_on_target(self.model, angles + 1e-6 * self.spread)
            change = (
                -1e-6 * (torque @ self.lost_axis) / ((nudged - torque) @ self.lost_axis or math.inf)
            )
            angles = np.clip(angles + np.clip(change, -0.2, 0.2) * self.spread, -limits, limits)
            if abs(change) < 1e-7:
                break
        state, inputs = self.trim_state.copy(), np.zeros_like(self.trim_inputs)
        state[self.panels] = angles
        inputs[len(angles) :] = np.linalg.lstsq(self.model.wheels.T, torque, rcond=1e-6)[0]
        return replace(self, trim_state=state, trim_inputs=inputs)

    def advance(self, states: Array, inputs: Array) -> Array:
        """Return the next state for each row."""
        states, inputs = (np.ascontiguousarray(np.atleast_2d(rows)) for rows in (states, inputs))
        advance_each(self.model, states, inputs, out := np.empty_like(states))
        return out

    def predict(self, state: Array, inputs: Array) -> tuple[Array, Array, Array]:
        """Return the states after each row of inputs, and each sample's A and B."""
        count, size = len(inputs), len(state)
        states = np.tile(state, (count + 1, 1))
        a, b = np.empty((count, size, size)), np.empty((count, size, inputs.shape[1]))
        predict(self.model, inputs, states, a, b)
        return states[1:], a, b
