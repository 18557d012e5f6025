"""Builds each block from a scenario, the same way for both engines."""

import numpy as np

from att_control.controller import Controller
from att_control.estimator import Estimator, build_filter
from att_control.fault_management.supervisor import ModeWatcher, Supervisor
from att_dynamics.core.rotations import unit_rows
from att_dynamics.plant import Plant
from att_env.environment import Environment
from att_env.sensors import Sensors
from att_sim.scenario.initial import initial_state
from att_sim.scenario.schema import Scenario


def build_plant(scenario: Scenario) -> Plant:
    initial = initial_state(scenario)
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


def build_estimator(scenario: Scenario) -> Estimator:
    q_NB = unit_rows(np.array(initial_state(scenario).attitude_wxyz))
    timeline, slow_nt = (
        scenario.timeline,
        scenario.spread.slow_field_error_nt if scenario.spread else 0.0,
    )
    state = build_filter(
        scenario.estimator, scenario.sensors, slow_nt, q_NB, timeline.step_s, scenario.seed
    )
    return Estimator(state, scenario.mission, timeline)


def build_supervisor(scenario: Scenario, *, has_pulses: bool = True) -> Supervisor:
    """`has_pulses` says that the controller is ours, and so adds the test pulses."""
    return Supervisor(
        scenario.supervisor,
        scenario.faults,
        scenario.spacecraft,
        scenario.known_craft,
        scenario.timeline,
        has_pulses,
    )


def build_controller(scenario: Scenario, *, recovery: bool) -> Controller:
    law = scenario.recovery_law if recovery else scenario.controller
    return Controller(law, scenario.known_craft, scenario.planned_target)


def build_mode_watcher(scenario: Scenario) -> ModeWatcher:
    laws = scenario.controller.law, scenario.recovery_law.law
    return ModeWatcher(scenario.spacecraft.wheel_names, *laws)
