"""The environment block: what surrounds the craft, and the torques that follow."""

import math
from typing import NamedTuple

from att_dynamics.as_built import as_built
from att_dynamics.core.compiled import entry_point, kernel, repeated
from att_dynamics.core.noise import noise_table, random_stream
from att_dynamics.core.records import Array, Array3, Array3x3, Record, Table, fill
from att_dynamics.core.rotations import Axes, axes_of, in_axes, quaternion, unit_rows
from att_dynamics.core.timeline import WINDOW_STEPS, Timeline
from att_dynamics.core.vectors import (
    ZERO,
    Vector3,
    add,
    add_scaled,
    cross,
    row,
    store,
    subtract,
    vector,
)
from att_dynamics.spacecraft import Spacecraft
from att_dynamics.truth import Surroundings, Truth
from att_env import atmosphere
from att_env.models.constants import EARTH_RATE
from att_env.models.ephemeris import Ephemeris, EphemerisData, along_orbit, away_from_earth
from att_env.models.torques import (
    drag_torque,
    gravity_gradient_torque,
    solar_pressure_torque,
    turn_panels,
)
from att_env.models.world import Track
from att_env.orbit import Orbit
from att_env.plates import plate_table
from att_env.settings import EnvironmentSettings
from att_env.worlds import build_world


class Wave(Record):
    amplitude_B: Array3
    angle_per_step: float
    phase: float


class Setting(Record):
    is_empty: bool
    gravity_inertia_B: Array3x3  # zero where the gravity gradient is switched off
    residual_dipole_B: Array3


class EnvironmentData(NamedTuple):
    setting: Setting
    ephemeris: EphemerisData
    plates: Table
    waves: Table
    dipole_noise_B: Array  # a `noise_table`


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
        self._spacecraft, self._settings = spacecraft, settings
        # NRLMSIS is sampled along each window's track, so a longer track would change the result.
        last_step = 0 if settings.activity else timeline.last_step
        self._ephemeris = Ephemeris(build_world(orbit, settings), timeline.step_s, last_step)
        self._dipole_stream = random_stream(seed, "residual dipole")
        waves = Wave.table(len(settings.applied_torques))
        for wave, torque in zip(waves, settings.applied_torques, strict=True):
            rate, phase = torque.rate_and_phase()
            fill(wave, amplitude_B=torque.torque_n_m, phase=phase)
            wave.angle_per_step = rate * timeline.step_s
        self.surroundings, self._surround = Surroundings.new(), repeated(surround)
        self.data = EnvironmentData(
            setting=Setting.new(
                is_empty=orbit is None and not settings.changed_keys(),
                gravity_inertia_B=as_built(spacecraft, seed).inertia_B * settings.gravity_gradient,
                residual_dipole_B=spacecraft.residual_dipole_a_m2,
            ),
            ephemeris=self._ephemeris.data,
            plates=plate_table(
                spacecraft.all_facets(), spacecraft.panels, settings.solar_pressure_model
            ),
            waves=waves,
            dipole_noise_B=noise_table(bool(spacecraft.residual_dipole_noise_a_m2), 3),
        )

    def prepare(self, window: range) -> None:
        """Tabulate the orbit and draw the noise for the next window of steps."""
        if track := self._ephemeris.prepare(window):
            self.data.ephemeris.waypoints["density"][: len(track.position_E)] = self._density(track)
        if length := self._spacecraft.residual_dipole_noise_a_m2:
            # Eq. B1 of Mahfouz et al. (2020)
            directions = unit_rows(self._dipole_stream.standard_normal((len(window), 3)))
            self.data.dipole_noise_B[: len(window)] = length * directions

    def _density(self, track: Track) -> Array | float:
        if (constant := self._settings.density_kg_m3) is not None:
            return constant
        if activity := self._settings.activity:
            return atmosphere.msis_density(track.position_E, track.dates, activity)
        return atmosphere.density(track.position_E)

    def update(self, step: int, truth: Truth) -> None:
        self._surround(self.data, step, truth, self.surroundings)


@kernel
def _in_orbit(environment: EnvironmentData, step: int, body_N: Axes, out: Surroundings) -> Vector3:
    """Return the torque of gravity, air and sunlight."""
    plates, inertia_B = environment.plates, environment.setting.gravity_inertia_B
    sun_N, pressure, density = along_orbit(environment.ephemeris, step, 0.0, out)
    position_N = vector(out.position_N)
    through_air_N = subtract(out.velocity_N, cross((0.0, 0.0, EARTH_RATE), position_N))
    gravity_B = gravity_gradient_torque(inertia_B, in_axes(body_N, position_N))
    drag_B = drag_torque(plates, density, in_axes(body_N, through_air_N))
    solar_B = solar_pressure_torque(plates, pressure, in_axes(body_N, sun_N))
    store(out.gravity_gradient_B, gravity_B)
    store(out.drag_B, drag_B)
    store(out.solar_pressure_B, solar_B)
    return add(add(gravity_B, drag_B), solar_B)


@entry_point
def surround(environment: EnvironmentData, step: int, truth: Truth, out: Surroundings) -> None:
    """Write the surroundings at this step, with the torques for the true attitude."""
    if environment.setting.is_empty:
        return
    course, body_N = environment.ephemeris.course, axes_of(quaternion(truth.q_NB))
    torque_B = applied_B = ZERO
    turn_panels(environment.plates, truth.panel_angle)
    if course.in_orbit:
        torque_B = _in_orbit(environment, step, body_N, out)
    else:
        away_from_earth(course, step, out)
    if course.in_deep_space:
        sun_B = in_axes(body_N, vector(out.sun_N))
        torque_B = solar_pressure_torque(environment.plates, course.pressure, sun_B)
        store(out.solar_pressure_B, torque_B)
    for index in range(len(environment.waves)):
        wave = environment.waves[index]
        share = math.sin(wave.angle_per_step * step + wave.phase)
        applied_B = add_scaled(applied_B, share, wave.amplitude_B)
    dipole_B = vector(environment.setting.residual_dipole_B)
    if len(environment.dipole_noise_B):
        dipole_B = add(dipole_B, row(environment.dipole_noise_B, step % WINDOW_STEPS))
    magnetic_B = cross(dipole_B, in_axes(body_N, vector(out.field_N)))
    store(out.applied_B, applied_B)
    store(out.residual_dipole_B, magnetic_B)
    store(out.torque_B, add(torque_B, add(applied_B, magnetic_B)))
