"""Recorded frames as named quantities, in the units that users see."""

from collections.abc import Iterator

import numpy as np

from att_dynamics.core.records import Array
from att_dynamics.core.rotations import conjugate_rows, multiply_rows, norm_rows, unit_rows
from att_dynamics.devices.device import Quantity
from att_env.models.frames import Dates
from att_env.models.sun import sun_position
from att_env.orbit import Orbit
from att_sim.engine.body_axes import error_vectors, in_body
from att_sim.engine.frames import Frames
from att_sim.scenario.schema import Scenario
from att_sim.scenario.target_checks import targets_of


def quantities(scenario: Scenario, frames: Frames) -> Iterator[Quantity]:
    truth, around, command = frames.truth, frames.surroundings, frames.command
    devices, features = scenario.spacecraft.devices, scenario.features
    yield Quantity("time", "s", (), truth["time_s"])
    yield Quantity("pointing_error", "deg", (), np.degrees(frames.pointing["error"]))
    yield Quantity("attitude", "", "wxyz", truth["q_NB"])
    yield Quantity("rate", "rad_s", "xyz", truth["w_NB_B"])
    # The order of the columns is part of the stored format: joints come before the unmet torque.
    for device in (each for each in devices if each.joints()):
        yield from device.quantities(truth, command)
    yield Quantity("unmet_torque", "n_m", "xyz", command["unmet_torque_B"])
    for device in (each for each in devices if not each.joints()):
        yield from device.quantities(truth, command)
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
        yield Quantity("sunlit_fraction", "", (), norm_rows(around["sun_N"]))
    for source in scenario.torque_sources:
        yield Quantity(f"{source}_torque", "n_m", "xyz", around[f"{source}_B"])
    error_B = error_about_axes(frames, scenario)
    yield Quantity("pointing_error", "deg", "xyz", np.degrees(error_B))
    if "sun" in features:
        yield Quantity("sun_body", "", "xyz", _sun_in_body(frames, scenario.orbit))
    if scenario.orbit:
        yield Quantity("utc_unix", "s", (), scenario.orbit.start.timestamp() + truth["time_s"])


def error_about_axes(frames: Frames, scenario: Scenario) -> Array:
    """Return the rotation vector from the target, whose length is the pointing error."""
    truth, pointing = frames.truth, frames.pointing
    legs = np.searchsorted([each.at_s for each in scenario.schedule], truth["time_s"], "right")
    axes = (target.judged_axis for _, target in targets_of(scenario))
    boresights_B = np.array([unit_rows(axis) if axis else np.zeros(3) for axis in axes])
    return error_vectors(
        truth["q_NB"], pointing["q_NR"], pointing["error"], boresights_B.take(legs, axis=0)
    )


def directions(vectors: Array) -> Array:
    lengths = norm_rows(vectors)[:, None]
    return np.asarray(vectors / np.where(lengths > 0.0, lengths, 1.0))


def _sun_in_body(frames: Frames, orbit: Orbit | None) -> Array:
    around = frames.surroundings
    sun_N = around["sun_N"].copy()
    # The signal fades to nothing in eclipse, so there the direction is worked out again.
    if orbit and len(dark := np.flatnonzero(norm_rows(sun_N) == 0.0)):
        position_N = around["position_N"][dark]
        to_sun_N = sun_position(Dates(orbit.start, frames.truth["time_s"][dark])) - position_N
        sun_N[dark] = to_sun_N * (norm_rows(position_N) > 0.0)[:, None]
    return in_body(frames.truth["q_NB"], directions(sun_N))


def field_in_body(frames: Frames) -> Array:
    return in_body(frames.truth["q_NB"], frames.surroundings["field_N"])
