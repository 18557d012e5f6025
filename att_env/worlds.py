"""Builds a `World` from a scenario: the true one, or with errors the one that the craft holds."""

from att_dynamics.core.records import Array
from att_dynamics.core.rotations import unit_rows
from att_env.model_errors import NO_ERRORS, ModelErrors
from att_env.models import igrf
from att_env.models.frames import Dates
from att_env.models.sun import sun_position
from att_env.models.world import EarthOrbit, SolarOrbit, Track, World
from att_env.orbit import Orbit
from att_env.settings import DeepSpaceSun, EnvironmentSettings


def build_world(
    orbit: Orbit | None, settings: EnvironmentSettings, errors: ModelErrors = NO_ERRORS
) -> World:
    return World(
        _earth_orbit(orbit, settings.field_degree, errors) if orbit else None,
        _solar_orbit(settings.sun, errors) if settings.sun else None,
        settings.fixed_field_N,
        settings.solar_pressure,
        bool(orbit) and settings.gravity_gradient,
    )


def _earth_orbit(orbit: Orbit, field_degree: int, errors: ModelErrors) -> EarthOrbit:
    def states(seconds: Array) -> tuple[Array, Array]:
        return errors.shifted(*orbit.states(seconds))

    def track(seconds: Array) -> Track:
        dates, (position_N, velocity_N) = Dates(orbit.start, seconds), states(seconds)
        position_E, field_N = igrf.field_inertial(position_N, dates, field_degree)
        return Track(dates, position_N, velocity_N, position_E, errors.field(field_N, seconds))

    def to_sun_N(along: Track) -> Array:
        return errors.sun(sun_position(along.dates) - along.position_N)

    def sun_position_N(seconds: Array) -> Array:
        return errors.sun(sun_position(Dates(orbit.start, seconds)))

    return EarthOrbit(
        orbit.start, orbit.period_s, field_degree, states, track, to_sun_N, sun_position_N
    )


def _solar_orbit(sun: DeepSpaceSun, errors: ModelErrors) -> SolarOrbit:
    direction_N, position_N, velocity_N = map(errors.sun, (unit_rows(sun.direction), *sun.start()))
    return SolarOrbit(direction_N, position_N, velocity_N, sun.rate)
