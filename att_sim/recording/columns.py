"""Recorded frames as named quantities, in the units that users see."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from att_dynamics.core.records import Array
from att_dynamics.core.rotations import conjugate_rows, multiply_rows, rotate_rows
from att_sim.engine.frames import Frames
from att_sim.recording.bags.topics import torque_sources
from att_sim.scenario.schema import Scenario


class Quantity(NamedTuple):
    """Values with a row for each frame, and a column for each part if there are parts."""

    name: str
    unit: str
    parts: Sequence[str]
    values: Array

    @property
    def headings(self) -> list[str]:
        return ["_".join(filter(None, (self.name, part, self.unit))) for part in self.parts or [""]]


def quantities(scenario: Scenario, frames: Frames) -> Iterator[Quantity]:
    truth, around, command = frames.truth, frames.surroundings, frames.command
    wheels, features = scenario.spacecraft.wheel_names, scenario.features
    yield Quantity("time", "s", (), truth["time_s"])
    yield Quantity("pointing_error", "deg", (), np.degrees(frames.pointing["error"]))
    yield Quantity("attitude", "", "wxyz", truth["q_NB"])
    yield Quantity("rate", "rad_s", "xyz", truth["w_NB_B"])
    if count := len(wheels):
        yield Quantity("wheel_speed", "rad_s", wheels, truth["wheel_speed"][:, :count])
        yield Quantity("wheel_torque", "n_m", wheels, truth["wheel_torque"][:, :count])
        yield Quantity("wheel_command", "n_m", wheels, command["wheel_torque"][:, :count])
    if count := len(panels := scenario.spacecraft.panel_names):
        yield Quantity("panel_angle", "deg", panels, np.degrees(truth["panel_angle"][:, :count]))
        yield Quantity("panel_rate", "deg_s", panels, np.degrees(truth["panel_rate"][:, :count]))
    if count := len(modes := scenario.spacecraft.mode_names):
        yield Quantity("deflection", "sqrt_kg_m", modes, truth["mode_position"][:, :count])
        yield Quantity("deflection_rate", "sqrt_kg_m_s", modes, truth["mode_rate"][:, :count])
    yield Quantity("unmet_torque", "n_m", "xyz", command["unmet_torque_B"])
    if scenario.spacecraft.magnetorquers:
        yield Quantity("dipole", "a_m2", "xyz", truth["dipole_B"])
        yield Quantity("dipole_command", "a_m2", "xyz", command["dipole_B"])
    if scenario.estimator:
        measured = frames.measured
        error = multiply_rows(conjugate_rows(measured["q_NB"]), truth["q_NB"])
        turn = 2.0 * np.sign(error[:, :1]) * error[:, 1:]
        yield Quantity("estimate_error", "deg", "xyz", np.degrees(turn))
        yield Quantity("estimate_sigma", "deg", "xyz", np.degrees(measured["attitude_sigma_B"]))
        yield Quantity("estimated_bias", "rad_s", "xyz", measured["gyro_bias_B"])
    if "orbit" in features:
        yield Quantity("position_gcrf", "m", "xyz", around["position_N"])
    if "field" in features:
        yield Quantity("field_body", "t", "xyz", field_in_body(frames))
    if "sun" in features:
        yield Quantity("sunlit_fraction", "", (), np.linalg.norm(around["sun_N"], axis=1))
    for source in torque_sources(scenario):
        yield Quantity(f"{source}_torque", "n_m", "xyz", around[f"{source}_B"])


def field_in_body(frames: Frames) -> Array:
    return rotate_rows(conjugate_rows(frames.truth["q_NB"]), frames.surroundings["field_N"])
