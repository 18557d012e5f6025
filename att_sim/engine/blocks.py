"""Builds the simulated blocks from a scenario, the same way for both engines."""

import numpy as np

from att_dynamics.core.rotations import unit_rows
from att_dynamics.plant import Plant
from att_env.environment import Environment
from att_env.sensors import Sensors
from att_sim.scenario.schema import Scenario


def build_plant(scenario: Scenario) -> Plant:
    initial = scenario.initial_state
    return Plant(
        scenario.spacecraft,
        scenario.faults,
        scenario.timeline,
        scenario.seed,
        q_NB=unit_rows(np.array(initial.attitude_wxyz)),
        w_NB_B=np.array(initial.rate_rad_s),
        wheel_speed=np.array(initial.wheel_speed_rad_s),
        panel_angle=np.radians(initial.panel_angle_deg or ()),
    )


def build_environment(scenario: Scenario) -> Environment:
    return Environment(
        scenario.spacecraft, scenario.orbit, scenario.environment, scenario.timeline, scenario.seed
    )


def build_sensors(scenario: Scenario) -> Sensors:
    return Sensors(
        scenario.sensors,
        scenario.onboard_errors,
        scenario.faults,
        scenario.spacecraft.wheel_names,
        scenario.timeline,
        scenario.seed,
    )
