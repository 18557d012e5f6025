"""Flies the dual-mode law, Eq. 42 of Jin and Li (2022), in plain Python."""

import math

import numpy as np

from att_control.guidance.reference import Reference
from att_control.laws.panel_mpc.predictor import RATES, observe
from att_control.laws.panel_mpc.problem import Problem, own_frame
from att_control.laws.panel_mpc.solver import SolveError, improve
from att_control.laws.panel_mpc.terminal import Terminal
from att_control.onboard import KnownCraft
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import matrix_of
from att_dynamics.signals import Command, Measured

PREDICTIVE, LINEAR, FALLBACK = range(3)
PHASES = (
    "outside the terminal set: predictive control",
    "inside the terminal set: the linear law",
    "the solver failed: the panels hold still, and the wheels damp the rates",
)

_FIRST_ITERATIONS = 5
_FALLBACK_DAMPING = 0.5  # of the rate, in each sample


class DualModeController:
    """Decides once a sample, and holds the command over the steps between."""

    def __init__(
        self,
        craft: KnownCraft,
        problem: Problem,
        terminal: Terminal,
        horizon: int,
        end_in_set: bool,
        estimator_time_s: float | None,
    ) -> None:
        self._craft, self._problem, self._terminal = craft, problem, terminal
        self._horizon, self._end_in_set = horizon, end_in_set
        self._estimator_time_s = estimator_time_s
        self._R_BG, self._working = own_frame(craft), np.flatnonzero(craft.wheel_health)
        self._due_s, self._torques = -math.inf, np.zeros(len(self._working))
        self._plan: Array | None = None
        self._expected: Array | None = None

    def step(self, memory: object, measured: Measured, reference: Reference, out: Command) -> None:
        craft, constants = self._craft, self._problem.model.constants
        if measured.time_s < self._due_s:
            # The output stage may have added to the command that is to be held.
            out.wheel_torque[self._working] = self._torques
            return
        self._due_s = measured.time_s + constants.period_s - craft.step_s / 2
        state = self._state(measured, reference)
        if self._estimator_time_s and self._expected is not None:
            surprise = (state - self._expected)[RATES : RATES + 3]
            constants.disturbance[:] += constants.inertia @ surprise / self._estimator_time_s
            self._problem = self._problem.trimmed()
        inputs, out.phase = self._decide(state)
        inputs = np.clip(inputs, -self._problem.input_limits, self._problem.input_limits)
        self._expected = self._problem.advance(state, inputs)[0]
        panels, working = len(craft.panels), self._working
        out.panel_rate[:panels] = inputs[:panels]
        torques = inputs[panels:] * craft.wheel_inertia[working]
        out.wheel_torque[working] = self._torques = torques / craft.wheel_health[working]

    def _state(self, measured: Measured, reference: Reference) -> Array:
        R_RG = (matrix_of(reference.q_NR) @ self._R_BG).T @ matrix_of(measured.q_NB) @ self._R_BG
        roll = math.atan2(R_RG[2, 1], math.hypot(R_RG[2, 0], R_RG[2, 2]))
        angles = (roll, math.atan2(-R_RG[2, 0], R_RG[2, 2]), math.atan2(-R_RG[0, 1], R_RG[1, 1]))
        joints = (
            measured.panel_angle[: len(self._craft.panels)],
            measured.wheel_speed[self._working],
        )
        state = np.concatenate([angles, np.zeros(3), *joints])
        observe(
            self._problem.model, measured.w_NB_B @ self._R_BG, measured.panel_rate.copy(), state
        )
        return state

    def _decide(self, state: Array) -> tuple[Array, int]:
        problem, terminal, error = self._problem, self._terminal, state - self._problem.trim_state
        last, self._plan = self._plan, None
        if error @ terminal.penalty @ error <= terminal.level:
            return problem.trim_inputs - terminal.gain @ error, LINEAR
        plan = np.tile(problem.trim_inputs, (self._horizon, 1))
        if last is not None:
            plan[:-1] = last[1:]
        try:
            for _ in range(_FIRST_ITERATIONS if last is None else 1):
                plan = improve(problem, terminal, state, plan, self._end_in_set)
        except SolveError:
            return self._safe_inputs(state), FALLBACK
        self._plan = plan
        return plan[0], PREDICTIVE

    def _safe_inputs(self, state: Array) -> Array:
        model = self._problem.model
        momentum = model.constants.inertia @ state[RATES : RATES + 3]
        torque = _FALLBACK_DAMPING / model.constants.period_s * momentum
        return np.append(
            np.zeros(len(model.hinges)), np.linalg.lstsq(model.wheels.T, torque, rcond=1e-6)[0]
        )
