"""The door in the wall: what of a scenario the onboard code is told."""

import math

import numpy as np

from att_control.estimation.estimator import EstimatorSettings
from att_control.onboard import KnownCraft, Mission, SensorNoise, State
from att_dynamics.core.noise import random_stream
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import from_rotation_vectors, multiply_rows, unit_rows
from att_dynamics.core.schema import as_matrix
from att_dynamics.devices.magnetorquers.physics import rod_table
from att_dynamics.devices.thrusters.keys import nominal_thrusters
from att_dynamics.spacecraft import Spacecraft
from att_env.plates import plate_table
from att_env.sensor_settings import SensorSettings
from att_sim.scenario.uncertainty import Uncertainty


def nominal_craft(
    spacecraft: Spacecraft, noise: SensorNoise, mission: Mission, step_s: float, light_model: str
) -> KnownCraft:
    """Return the healthy craft at rest, without any of its true values."""
    rods, count = rod_table(spacecraft.magnetorquers), len(spacecraft.wheels)
    rods["max_dipole"] *= rods["duty_cycle"]
    at_rest = State(np.array([1.0, 0, 0, 0]), np.zeros(3), np.zeros(count))
    return KnownCraft(
        step_s=step_s,
        mission=mission,
        inertia_B=as_matrix(spacecraft.inertia_kg_m2),
        wheel_names=spacecraft.wheel_names,
        wheel_axes_B=spacecraft.wheel_axes,
        wheel_inertia=spacecraft.wheel_values("inertia_kg_m2"),
        max_wheel_torque=spacecraft.wheel_values("max_torque_n_m"),
        max_wheel_momentum=spacecraft.wheel_values("max_momentum_n_m_s"),
        coulomb_friction=spacecraft.wheel_values("coulomb_friction_n_m"),
        viscous_friction=spacecraft.wheel_values("viscous_friction_n_m_s"),
        wheel_delay_s=spacecraft.wheel_values("delay_s"),
        wheel_lag_s=spacecraft.wheel_values("lag_s"),
        wheel_health=np.ones(count),
        blind=0,
        all_rods=rods,
        lost_rods=0,
        thrusters=nominal_thrusters(spacecraft.thrusters),
        noise=noise,
        plates=lambda: plate_table(spacecraft.all_facets(), spacecraft.panels, light_model),
        panels=tuple(panel.nominal() for panel in spacecraft.panels),
        planned=at_rest,
        state=at_rest,
    )


def stated_noise(sensors: SensorSettings, spread: Uncertainty | None) -> SensorNoise:
    star, resolution = sensors.star_tracker, sensors.tachometer_step_rad_s or 0.0
    return SensorNoise(
        attitude=math.radians(sensors.attitude_noise_deg),
        rate=math.radians(sensors.rate_noise_deg_s),
        rate_bias=math.radians(sensors.rate_bias_deg_s),
        rate_bias_walk=math.radians(sensors.rate_bias_walk_deg_s_per_sqrt_s),
        star_tracker=math.radians(star.noise_deg) if star else 0.0,
        sun=math.radians(sensors.sun_noise_deg),
        field_nt=sensors.magnetometer_noise_nt,
        lasting_field_nt=spread.slow_field_error_nt if spread else 0.0,
        wheel_speed=sensors.wheel_speed_deviation,
        wheel_speeds_repeat=sensors.tachometer_noise_rad_s <= resolution,
    )


def first_estimate(settings: EstimatorSettings | None, q_NB: Array, seed: int) -> Array:
    """Return the attitude that a filter starts from: the initial one, off by a drawn error."""
    if settings is None:
        return q_NB
    if settings.starts_lost:
        return np.array([1.0, 0.0, 0.0, 0.0])
    deviation = math.radians(settings.initial_error_deg)
    error = from_rotation_vectors(random_stream(seed, "first estimate").normal(0.0, deviation, 3))
    return multiply_rows(unit_rows(q_NB), error)
