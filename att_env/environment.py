"""The environment block: what surrounds the craft, and the torques that follow."""

import math
from typing import NamedTuple

import numpy as np

from att_dynamics.as_built import as_built
from att_dynamics.compiled import entry_point, kernel
from att_dynamics.noise import random_stream
from att_dynamics.records import Array, Array3, Array3x3, Record, Table, fill
from att_dynamics.rotations import Quaternion, quaternion, rotate_back, unit_rows
from att_dynamics.signals import Surroundings, Truth
from att_dynamics.spacecraft import Spacecraft
from att_dynamics.timeline import WINDOW_STEPS, Timeline
from att_dynamics.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    cross,
    norm,
    row,
    scaled,
    store,
    subtract,
    unit,
    vector,
)
from att_env import atmosphere, igrf
from att_env.constants import ASTRONOMICAL_UNIT, EARTH_RATE
from att_env.frames import Dates
from att_env.orbit import Orbit
from att_env.settings import EnvironmentSettings
from att_env.sun import sun_position, visible_fraction
from att_env.torques import (
    drag_torque,
    gravity_gradient_torque,
    plate_table,
    solar_pressure_torque,
    turn_panels,
)

WAYPOINT_SPACING_S = 10.0


class Waypoint(Record):
    """What depends on the orbit alone, and so can be tabulated ahead."""

    position_N: Array3
    velocity_N: Array3
    field_N: Array3
    to_sun_N: Array3
    density: float


class Wave(Record):
    amplitude_B: Array3
    angle_per_step: float
    phase: float


class Setting(Record):
    in_orbit: bool
    is_empty: bool
    fixed_field_N: Array3
    steps_per_waypoint: int
    first_waypoint: int
    gravity_inertia_B: Array3x3  # zero where the gravity gradient is switched off
    pressure: float  # of sunlight: at 1 AU in an Earth orbit, and in deep space at the craft

    in_deep_space: bool
    start_position_N: Array3
    start_velocity_N: Array3
    orbit_rate: float
    step_s: float


class EnvironmentData(NamedTuple):
    setting: Setting
    waypoints: Table
    plates: Table
    waves: Table
    residual_dipole_B: Array


class Environment:
    """Gives `surroundings` for the true attitude at each step."""

    def __init__(
        self,
        spacecraft: Spacecraft,
        orbit: Orbit | None,
        settings: EnvironmentSettings,
        timeline: Timeline,
        seed: int,
    ) -> None:
        self._spacecraft, self._orbit, self._settings = spacecraft, orbit, settings
        self._step_s = timeline.step_s
        self._dipole_stream = random_stream(seed, "residual dipole")
        steps_per_waypoint = max(1, int(WAYPOINT_SPACING_S / timeline.step_s))
        waves = Wave.table(len(settings.applied_torques))
        for wave, torque in zip(waves, settings.applied_torques, strict=True):
            rate, phase = torque.rate_and_phase()
            fill(wave, amplitude_B=torque.torque_n_m, phase=phase)
            wave.angle_per_step = rate * timeline.step_s
        self.surroundings = Surroundings.new()
        self.data = EnvironmentData(
            setting=Setting.new(
                in_orbit=orbit is not None,
                is_empty=orbit is None and not settings.changed_keys(),
                fixed_field_N=settings.fixed_field_N,
                steps_per_waypoint=steps_per_waypoint,
                gravity_inertia_B=as_built(spacecraft, seed).inertia_B * settings.gravity_gradient,
                pressure=settings.solar_pressure,
                step_s=timeline.step_s,
            ),
            waypoints=Waypoint.table(WINDOW_STEPS // steps_per_waypoint + 5),
            plates=plate_table(
                spacecraft.all_facets(), spacecraft.panels, settings.solar_pressure_model
            ),
            waves=waves,
            residual_dipole_B=np.tile(spacecraft.residual_dipole_a_m2, (WINDOW_STEPS, 1)),
        )
        if sun := settings.sun:
            position_N, velocity_N = sun.start()
            fill(self.data.setting, in_deep_space=True, orbit_rate=sun.rate)
            fill(self.data.setting, start_position_N=position_N, start_velocity_N=velocity_N)

    def prepare(self, window: range) -> None:
        """Tabulate the orbit and draw the noise for the next window of steps."""
        if self._orbit:
            spacing = self.data.setting.steps_per_waypoint
            numbers = np.arange(window[0] // spacing - 1, window[-1] // spacing + 3)
            self.data.setting.first_waypoint = numbers[0]
            self._tabulate(self._orbit, (numbers * spacing).astype(float) * self._step_s)
        if length := self._spacecraft.residual_dipole_noise_a_m2:
            # Eq. B1 of Mahfouz et al. (2020)
            noise = length * unit_rows(self._dipole_stream.standard_normal((len(window), 3)))
            self.data.residual_dipole_B[: len(window)] = (
                noise + self._spacecraft.residual_dipole_a_m2
            )

    def _tabulate(self, orbit: Orbit, seconds: Array) -> None:
        dates = Dates(orbit.start, seconds)
        position_N, velocity_N = orbit.states(seconds)
        position_E, field_N = igrf.field_inertial(position_N, dates, self._settings.field_degree)
        density = self._settings.density_kg_m3
        waypoints = self.data.waypoints[: len(seconds)]
        waypoints["position_N"], waypoints["velocity_N"] = position_N, velocity_N
        waypoints["field_N"] = field_N
        waypoints["to_sun_N"] = sun_position(dates) - position_N
        waypoints["density"] = atmosphere.density(position_E) if density is None else density

    def update(self, step: int, truth: Truth) -> None:
        surround(self.data, step, truth, self.surroundings)


Weights = tuple[float, float, float, float]


@kernel
def _cubic_weights(x: float) -> Weights:
    """Return Lagrange's weights for values at -1, 0, 1 and 2."""
    outer, inner = x * (x - 1.0) * (1.0 / 6.0), 0.5 * (x + 1.0) * (x - 2.0)
    return (outer * (2.0 - x), inner * (x - 1.0), -inner * x, outer * (x + 1.0))


@kernel
def _blend(weights: Weights, a: float, b: float, c: float, d: float) -> float:
    return weights[0] * a + weights[1] * b + weights[2] * c + weights[3] * d


@kernel
def _blend_vectors(weights: Weights, a: Array, b: Array, c: Array, d: Array) -> Vector3:
    return (
        _blend(weights, a[0], b[0], c[0], d[0]),
        _blend(weights, a[1], b[1], c[1], d[1]),
        _blend(weights, a[2], b[2], c[2], d[2]),
    )


@kernel
def _along_orbit(
    environment: EnvironmentData, step: int, q_NB: Quaternion, out: Surroundings
) -> Vector3:
    """Interpolate the waypoints at this step. Return the torque of gravity, air and sunlight."""
    setting, waypoints, plates = environment.setting, environment.waypoints, environment.plates
    number, past = divmod(step, setting.steps_per_waypoint)
    at = number - setting.first_waypoint
    a, b, c, d = waypoints[at - 1], waypoints[at], waypoints[at + 1], waypoints[at + 2]
    weights = _cubic_weights(past / setting.steps_per_waypoint)
    position_N = _blend_vectors(weights, a.position_N, b.position_N, c.position_N, d.position_N)
    velocity_N = _blend_vectors(weights, a.velocity_N, b.velocity_N, c.velocity_N, d.velocity_N)
    field_N = _blend_vectors(weights, a.field_N, b.field_N, c.field_N, d.field_N)
    to_sun_N = _blend_vectors(weights, a.to_sun_N, b.to_sun_N, c.to_sun_N, d.to_sun_N)
    density = _blend(weights, a.density, b.density, c.density, d.density)

    nearness = 1.0 / norm(to_sun_N)
    sun_N, lit = scaled(nearness, to_sun_N), visible_fraction(position_N, to_sun_N)
    pressure = lit * setting.pressure * (ASTRONOMICAL_UNIT * nearness) ** 2
    through_air_N = subtract(velocity_N, cross((0.0, 0.0, EARTH_RATE), position_N))

    gravity_B = gravity_gradient_torque(setting.gravity_inertia_B, rotate_back(q_NB, position_N))
    drag_B = drag_torque(plates, density, rotate_back(q_NB, through_air_N))
    solar_B = solar_pressure_torque(plates, pressure, rotate_back(q_NB, sun_N))

    store(out.position_N, position_N)
    store(out.velocity_N, velocity_N)
    store(out.field_N, field_N)
    store(out.sun_N, scaled(lit, sun_N))
    store(out.gravity_gradient_B, gravity_B)
    store(out.drag_B, drag_B)
    store(out.solar_pressure_B, solar_B)
    return add(add(gravity_B, drag_B), solar_B)


@kernel
def _in_deep_space(
    environment: EnvironmentData, step: int, q_NB: Quaternion, out: Surroundings
) -> Vector3:
    """Move along the circle about the Sun, if there is one. Return the torque of sunlight."""
    setting = environment.setting
    position_N, velocity_N = vector(setting.start_position_N), vector(setting.start_velocity_N)
    rate = setting.orbit_rate
    if rate > 0.0:
        angle = rate * setting.step_s * step
        sine, cosine = math.sin(angle), math.cos(angle)
        store(out.velocity_N, add_scaled(scaled(cosine, velocity_N), -sine * rate, position_N))
        position_N = add_scaled(scaled(cosine, position_N), sine / rate, velocity_N)
        store(out.position_N, position_N)
    sun_N = scaled(-1.0, unit(position_N))
    solar_B = solar_pressure_torque(environment.plates, setting.pressure, rotate_back(q_NB, sun_N))
    store(out.sun_N, sun_N)
    store(out.solar_pressure_B, solar_B)
    return solar_B


@entry_point
def surround(environment: EnvironmentData, step: int, truth: Truth, out: Surroundings) -> None:
    """Write the surroundings at this step, with the torques for the true attitude."""
    setting, q_NB = environment.setting, quaternion(truth.q_NB)
    if setting.is_empty:
        return
    torque_B = applied_B = ZERO
    turn_panels(environment.plates, truth.panel_angle)
    if setting.in_orbit:
        torque_B = _along_orbit(environment, step, q_NB, out)
    else:
        store(out.field_N, setting.fixed_field_N)
    if setting.in_deep_space:
        torque_B = _in_deep_space(environment, step, q_NB, out)
    for index in range(len(environment.waves)):
        wave = environment.waves[index]
        share = math.sin(wave.angle_per_step * step + wave.phase)
        applied_B = add_scaled(applied_B, share, wave.amplitude_B)
    dipole_B = row(environment.residual_dipole_B, step % WINDOW_STEPS)
    magnetic_B = cross(dipole_B, rotate_back(q_NB, vector(out.field_N)))
    store(out.applied_B, applied_B)
    store(out.residual_dipole_B, magnetic_B)
    store(out.torque_B, add(torque_B, add(applied_B, magnetic_B)))
