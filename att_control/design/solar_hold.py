"""What sunlight allows with two wheels: which attitude can be held, and how soon at best."""

import itertools
import math

import numpy as np

from att_control.design.solar_model import SolarModel, torque_and_stiffness
from att_control.guidance.sampling import motion_of
from att_control.onboard import KnownCraft
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import (
    angle_rows,
    from_rotation_vectors,
    matrix_of,
    multiply_rows,
    unit_rows,
)

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])

_SUN_STEP, _NEWTON_STEPS, _LARGEST_TURN = math.radians(2.0), 4, 0.1
_SUNS = 2000


def momentum_on_target(craft: KnownCraft) -> Array:
    """Return the total momentum in the axes of a craft that is on target."""
    q_NR = motion_of(craft.mission.target, craft.mission, np.array([craft.state.time_s])).q_NR[0]
    return np.asarray(matrix_of(craft.state.q_NB) @ craft.momentum_B @ matrix_of(q_NR))


def speeds_left(craft: KnownCraft, momentum_B: Array) -> Array:
    """Return the speeds at which the working wheels hold what they can of a momentum."""
    return np.asarray(craft.wheel_shares_B() @ momentum_B / craft.wheel_inertia)


def resting_tilt(craft: KnownCraft) -> float:
    """Return the least error at rest: the momentum's angle from the wheels' plane on target."""
    momentum_R = momentum_on_target(craft)
    return math.asin(
        min(1.0, abs(float(momentum_R @ craft.lost_axis_B)) / (_size(momentum_R) or 1.0))
    )


def least_recovery_s(craft: KnownCraft, tolerance: float) -> float:
    """Return a lower bound on the time until the craft can rest within `tolerance` of its target.

    The momentum about the lost axis has to go. This is the time that it takes under the largest
    torque about that direction in any attitude, with the Sun where it is at the start.
    """
    momentum_R, lost_R = momentum_on_target(craft), craft.lost_axis_B
    excess = abs(momentum_R @ lost_R) - math.sin(tolerance) * _size(momentum_R)
    suns_B, plates = unit_rows(np.random.default_rng(0).standard_normal((_SUNS, 3))), craft.plates()
    cosines = np.maximum(suns_B @ plates["normal_B"].T, 0.0)
    forces = craft.mission.world.solar_pressure * plates["area"] * cosines
    torques_B = np.cross(suns_B, (forces * plates["along_light"]) @ plates["center_B"])
    pushes = forces * (plates["mirror"] * cosines + plates["along_normal"])
    torques_B -= pushes @ np.cross(plates["center_B"], plates["normal_B"])
    # A turn about the Sun line keeps the torque's part along it, and aims the rest at will.
    upright = float(craft.mission.sun_on_target()[0] @ lost_R)
    along = -np.sign(momentum_R @ lost_R) * upright * np.sum(torques_B * suns_B, axis=1)
    across = np.linalg.norm(np.cross(torques_B, suns_B), axis=1)
    largest = (along + math.sqrt(max(0.0, 1.0 - upright**2)) * across).max()
    return max(0.0, float(excess)) / max(float(largest), 1e-300)


def sun_drifts(craft: KnownCraft) -> bool:
    """Tell whether the Sun moves across a craft that is on target, and has lost an axis."""
    mission = craft.mission
    is_moving = mission.sun and mission.sun.rate and mission.target.type != "sun"
    return bool(is_moving and craft.lost_axis_B.any())


def sun_in_target(craft: KnownCraft, time_s: float) -> Array:
    if not ((sun := craft.mission.sun) and sun_drifts(craft)):
        return craft.mission.sun_on_target()[0]
    return np.asarray(sun.direction_N(time_s) @ matrix_of(craft.mission.target.attitude))


def followed_hold(craft: KnownCraft, q_RH: Array, from_s: float, to_s: float) -> Array:
    """Return where an attitude with no solar torque about the lost axis has moved with the Sun."""
    plates, pressure = craft.plates(), craft.mission.world.solar_pressure
    travel = (to_s - from_s) * (craft.mission.sun.rate if craft.mission.sun else 0.0)
    for time_s in np.linspace(from_s, to_s, 2 + int(travel / _SUN_STEP))[1:]:
        sun_R = sun_in_target(craft, float(time_s))
        for _ in range(_NEWTON_STEPS):
            torque, stiffness = torque_and_stiffness(plates, pressure, sun_R @ matrix_of(q_RH))
            slope = craft.lost_axis_B @ stiffness
            turn = -(craft.lost_axis_B @ torque) * slope / max(float(slope @ slope), 1e-300)
            turn *= _LARGEST_TURN / max(_size(turn), _LARGEST_TURN)
            q_RH = multiply_rows(q_RH, from_rotation_vectors(turn))
    return q_RH


def time_on_target_s(craft: KnownCraft, tolerance: float, duration_s: float) -> float:
    """Return when the attitude that can be held is `tolerance` off. Infinite if not in the run."""
    if not ((sun := craft.mission.sun) and sun_drifts(craft)):
        return math.inf
    end_s, boresight = min(duration_s, math.tau / sun.rate), craft.mission.target.boresight
    times_s = np.linspace(0.0, end_s, 2 + int(end_s * sun.rate / _SUN_STEP))
    q_RH, last = IDENTITY, 0.0
    for before_s, time_s in itertools.pairwise(times_s):
        q_RH = followed_hold(craft, q_RH, before_s, time_s)
        error = float(angle_rows(q_RH))
        if boresight:
            axis = unit_rows(boresight)
            error = 2.0 * math.asin(min(1.0, _size(matrix_of(q_RH) @ axis - axis) / 2.0))
        if error > tolerance:
            return float(before_s + (time_s - before_s) * (tolerance - last) / (error - last))
        last = error
    return math.inf


def time_to_full_s(craft: KnownCraft, model: SolarModel) -> float:
    """Return how long the wheels can take up the torque on target."""
    shares = craft.wheel_shares_B()
    momenta, torques = shares @ model.stored_B, shares @ model.torque_B
    rooms = craft.max_wheel_momentum - np.where(torques == 0.0, 0.0, np.sign(torques) * momenta)
    return float((rooms / np.maximum(abs(torques), 1e-30)).min())


def _size(vector: Array) -> float:
    return float(np.linalg.norm(vector))
