"""For how much of the time magnetorquers can balance the torque about the lost axes.

The craft is stepped along its orbit on target. The rods balance the lost axes first and unload the
wheels with what is left, as in `fine_pointing`. Where they fall short an error grows, and it counts
until they have removed it again. So does any time in which a wheel is full.
"""

import math

import numpy as np

from att_control.aims import Aim
from att_control.allocation import UNLOADING_GAIN_PER_S, Allocator, configure
from att_control.dipoles import balancing_dipole, dipole_for
from att_control.free_roll import can_leave_roll
from att_control.guidance.sampling import motion_of
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.records import Array, Array3, Array3x3, Table, fill
from att_dynamics.core.rotations import (
    Quaternion,
    from_axis_angle,
    multiply,
    quaternion,
    rotate_back,
    unit_rows,
)
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    cross,
    dot,
    matvec,
    norm,
    row,
    scaled,
    subtract,
    unit,
    vector,
)
from att_env.models.constants import ASTRONOMICAL_UNIT, DAY_S, EARTH_RATE
from att_env.models.ephemeris import Waypoint
from att_env.models.sun import visible_fraction
from att_env.models.torques import drag_torque, gravity_gradient_torque, solar_pressure_torque

SPACING_S = 20.0
_BRAKING_SHARE = 0.1  # of what a rod gives

_ROLLS, _ROLL_STRIDE = 18, 4
_SAFE_LOAD, _UNFORESEEN_SHARE = 0.9, 0.02
_LOST_ANGLE = 0.5  # rad, past which the torques are no longer those on target
_USUAL_LIMIT_DEG = 1.0


class Balance(Allocator):
    """The lost axes, for a law or a forecast."""

    lost_B: Array3x3  # projects on them
    held_axis_B: Array3  # zero unless two are lost


class _Model(Balance):
    inertia_B: Array3x3
    gravity_inertia_B: Array3x3
    lost_inertia_B: Array3x3
    lost_compliance_B: Array3x3
    residual_dipole_B: Array3
    pressure: float
    braking: float
    unforeseen: float
    limit: float


def set_up_balance(balance: Balance, craft: KnownCraft) -> None:
    lost_B = craft.lost_axes_B()
    fill(balance, lost_B=lost_B.T @ lost_B)
    if len(lost_B) == 2:
        fill(balance, held_axis_B=np.cross(*lost_B))


def braking_of(craft: KnownCraft) -> float:
    """Return the acceleration about a lost axis that a recovery counts on."""
    lost_B = craft.lost_axes_B()
    moment = np.linalg.eigvalsh(lost_B @ craft.inertia_B @ lost_B.T).max(initial=0.0)
    return float(_BRAKING_SHARE * craft.rod_torque / moment) if moment else 0.0


def waypoints_of(craft: KnownCraft, seconds: Array) -> Table:
    """Return the orbit, field and Sun that the craft expects. It has no model of the air."""
    if not (orbit := craft.mission.orbit):
        raise TypeError("the mission has no Earth orbit")
    track, table = orbit.track(seconds), Waypoint.table(len(seconds))
    table["position_N"], table["velocity_N"] = track.position_N, track.velocity_N
    table["field_N"], table["to_sun_N"] = track.field_N, orbit.to_sun_N(track)
    return table


def day_ahead(craft: KnownCraft, aim: Aim) -> Array:
    return max(aim.at_s, craft.state.time_s) + np.arange(0.0, DAY_S, SPACING_S)


class Holding:
    """`waypoints` are `SPACING_S` apart."""

    def __init__(
        self, craft: KnownCraft, waypoints: Table, residual_dipole_B: Vector3 = ZERO
    ) -> None:
        self._waypoints, self._plates, self._model = waypoints, craft.plates(), _Model.new()
        model, mission, inertia_B = self._model, craft.mission, craft.inertia_B
        configure(model, craft, unloading_gain=0.0)
        if can_leave_roll(craft):
            fill(model, lost_axis_B=0.0)
        else:
            set_up_balance(model, craft)
        lost_inertia_B = model.lost_B @ inertia_B @ model.lost_B
        fill(
            model,
            inertia_B=inertia_B,
            gravity_inertia_B=inertia_B * mission.world.has_gravity_gradient,
            lost_inertia_B=lost_inertia_B,
            lost_compliance_B=np.linalg.pinv(lost_inertia_B, rcond=1e-9),
            residual_dipole_B=residual_dipole_B,
            pressure=mission.world.solar_pressure,
            braking=braking_of(craft),
            unforeseen=_UNFORESEEN_SHARE * craft.rod_torque,
            limit=math.radians(mission.max_error_deg or _USUAL_LIMIT_DEG),
        )

    def best_roll(self, q_NR: Array, boresight_B: Array) -> float:
        """Return the turn about the boresight at which gravity loads the rods least."""
        return _best_roll(self._model, self._waypoints, unit_rows(q_NR), unit_rows(boresight_B))

    def share(self, q_NR: Array, w_NR_R: Vector3 = ZERO, first_judged: int = 0) -> float:
        """`q_NR` has a row for each waypoint, or one for all."""
        attitudes, rate_R = np.array(q_NR, ndmin=2, order="C"), np.array(w_NR_R, dtype=float)
        return _share(self._model, self._plates, self._waypoints, attitudes, rate_R, first_judged)


def best_roll(craft: KnownCraft, aim: Aim) -> float:
    seconds = day_ahead(craft, aim)
    q_NR = motion_of(aim, craft.mission, seconds[:1]).q_NR[0]
    return Holding(craft, waypoints_of(craft, seconds)).best_roll(q_NR, aim.boresight_B)


def expected_share(
    craft: KnownCraft, residual_dipole_B: Vector3 = ZERO, duration_s: float = DAY_S
) -> float:
    """Return the share of up to a day for which a steady target is held, at its best roll."""
    aim = craft.mission.target
    aim = aim.rolled(best_roll(craft, aim)) if aim.rolls_freely and aim.is_still else aim
    seconds = day_ahead(craft, aim)[: 1 + int(duration_s / SPACING_S)]
    motion = motion_of(aim, craft.mission, seconds)
    holding = Holding(craft, waypoints_of(craft, seconds), residual_dipole_B)
    return holding.share(motion.q_NR, motion.w_NR_R[0])


@kernel
def _load(model: _Model, q_NR: Quaternion, place: Waypoint) -> float:
    """Return the share of the rods' strength that the gravity gradient takes."""
    position_B = rotate_back(q_NR, vector(place.position_N))
    field_B, held_B = rotate_back(q_NR, vector(place.field_N)), vector(model.held_axis_B)
    torque_B = matvec(model.lost_B, gravity_gradient_torque(model.gravity_inertia_B, position_B))
    if norm(held_B) > 0.0:
        torque_B = add_scaled(torque_B, -dot(field_B, torque_B) / dot(field_B, held_B), held_B)
        return float(norm(dipole_for(model, torque_B, field_B)) / model.max_dipole[0])
    strength, leverage_B = 0.0, cross(field_B, model.lost_axis_B)
    for index in range(model.rod_count):
        strength += model.max_dipole[index] * abs(dot(row(model.rod_axes_B, index), leverage_B))
    return (norm(torque_B) + model.unforeseen) / max(strength, 1e-300)


@entry_point
def _best_roll(model: _Model, waypoints: Table, q_NR: Array, boresight_B: Array) -> float:
    best, least = 0.0, math.inf
    for number in range(_ROLLS):
        roll = math.tau * (number - _ROLLS * (2 * number > _ROLLS)) / _ROLLS
        rolled = multiply(quaternion(q_NR), from_axis_angle(vector(boresight_B), roll))
        cost = 0.0
        for index in range(0, len(waypoints), _ROLL_STRIDE):
            load = _load(model, rolled, waypoints[index])
            cost += 1.1 if not load < _SAFE_LOAD else 0.1 * load
        # Of about equal ones, the nearest.
        if (cost := cost * (1.0 + 0.01 * abs(roll))) < least:
            best, least = roll, cost
    return best


@kernel
def _outside_torque(model: _Model, plates: Table, q_NR: Quaternion, place: Waypoint) -> Vector3:
    position_N, to_sun_N = vector(place.position_N), vector(place.to_sun_N)
    air_N = subtract(place.velocity_N, cross((0.0, 0.0, EARTH_RATE), position_N))
    torque_B = add(
        gravity_gradient_torque(model.gravity_inertia_B, rotate_back(q_NR, position_N)),
        cross(model.residual_dipole_B, rotate_back(q_NR, vector(place.field_N))),
    )
    if not len(plates):
        return torque_B
    light = visible_fraction(position_N, to_sun_N) * (ASTRONOMICAL_UNIT / norm(to_sun_N)) ** 2
    solar_B = solar_pressure_torque(
        plates, light * model.pressure, rotate_back(q_NR, unit(to_sun_N))
    )
    return add(add(torque_B, solar_B), drag_torque(plates, place.density, rotate_back(q_NR, air_N)))


@kernel
def _fullest(model: _Model, stored_B: Vector3) -> float:
    fullest = 0.0
    for index in range(model.wheel_count):
        momentum = model.wheel_health[index] * dot(row(model.wheel_shares_B, index), stored_B)
        capacity = model.wheel_inertia[index] * model.max_wheel_speed[index]
        fullest = max(fullest, abs(momentum) / capacity)
    return fullest


@entry_point
def _share(
    model: _Model, plates: Table, waypoints: Table, attitudes: Array, rate_R: Array, first: int
) -> float:
    stored_B = error_B = drift_B = ZERO
    held = 0
    for index in range(len(waypoints)):
        place, q_NR = waypoints[index], quaternion(attitudes[min(index, len(attitudes) - 1)])
        field_B, carried_B = (
            rotate_back(q_NR, vector(place.field_N)),
            matvec(model.inertia_B, rate_R),
        )
        outside_B = _outside_torque(model, plates, q_NR, place)
        outside_B = subtract(outside_B, cross(rate_R, add(carried_B, stored_B)))

        angle = max(norm(error_B), 1e-300)
        closing = min(0.5 / SPACING_S, math.sqrt(2.0 * model.braking / angle))
        wanted_B = scaled(-1.0 / SPACING_S, add_scaled(drift_B, closing, error_B))
        lost_B = subtract(matvec(model.lost_inertia_B, wanted_B), matvec(model.lost_B, outside_B))
        unloading_B = scaled(-UNLOADING_GAIN_PER_S, stored_B)
        dipole_B, _ = balancing_dipole(
            model, lost_B, vector(model.held_axis_B), unloading_B, field_B
        )

        net_B = add(outside_B, cross(dipole_B, field_B))
        change_B = scaled(SPACING_S, matvec(model.lost_compliance_B, net_B))
        error_B = add_scaled(error_B, SPACING_S, add_scaled(drift_B, 0.5, change_B))
        drift_B = add(drift_B, change_B)
        stored_B = add_scaled(stored_B, SPACING_S, subtract(net_B, matvec(model.lost_B, net_B)))
        fullest = _fullest(model, stored_B)
        if norm(error_B) > _LOST_ANGLE or fullest > 1.5:
            break
        held += index >= first and norm(error_B) <= model.limit and fullest <= 1.0
    return held / (len(waypoints) - first)
