"""Steering the lost axis with the solar panels, by dual-mode MPC: Jin and Li (2022)."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from att_control.laws.base import Program, Shortfall
from att_control.laws.panel_mpc.dual_mode import PHASES, DualModeController
from att_control.laws.panel_mpc.predictor import PANELS, Predictor
from att_control.laws.panel_mpc.problem import (
    Problem,
    build_predictor,
    leverage,
    own_frame,
    points_boresight_at_sun,
    torque_on_target,
)
from att_control.laws.panel_mpc.terminal import design_terminal
from att_control.laws.two_wheel import TwoWheelLaw
from att_control.onboard import KnownCraft, axis_text
from att_dynamics.core.inertia import inertia_problem
from att_dynamics.core.rotations import unit_rows
from att_dynamics.core.schema import (
    BadKeyError,
    Count,
    Matrix,
    Positive,
    Size,
    Vector,
    Weights,
    as_matrix,
)

_LOST_RATE_WEIGHT, _RATE_WEIGHT = 1e5, 1e3
_NO_LEVERAGE = 1e-6


class _PanelLaw(TwoWheelLaw):
    needs_plain_target = True

    period_s: Positive = 10.0
    """Time between decisions, rounded to whole steps."""
    horizon: Annotated[Count, Field(ge=2, le=200)] = 40
    """Number of decisions to look ahead. Raising it plans better, and takes more computing."""
    angle_weights: Size = (1.0, 1.0, 1.0)
    """Weights on roll, pitch and yaw, in radians. Raising one removes that error sooner. For a
    boresight pointed at the Sun, yaw is about it and has no weight."""
    rate_weights: Weights | None = None
    """Weights on the three body rates, in rad/s. Raising one turns more slowly about that axis.
    If absent, 1e5 about the lost axis and 1e3 about the others."""
    panel_angle_weight: Positive = 0.1
    """Weight on each panel's angle from its trim, in radians. Raising it keeps the panels nearer
    the trim."""
    panel_rate_weight: Positive = 1e3
    """Weight on each panel's rate, in rad/s. Raising it moves the panels more slowly."""
    acceleration_weight: Positive = 1e-4
    """Weight on each wheel's acceleration, in rad/s². Raising it spares the wheels."""
    kappa: Annotated[float, Field(gt=1, le=1e6)] = 1.1
    """The penalty at the end of each plan is this times the LQ cost from there on. Raising it
    makes plans end nearer the target."""
    trim_deg: Annotated[float, Field(ge=-90, le=90)] = 2.5
    """The panels' mean angle at rest. Perpendicular to the Sun they have no leverage."""
    max_rate_deg_s: Positive = 4.0
    """Limit on each body rate in the law's model. For `panel_mpc`, that rate leaves out the
    panels' reaction."""
    terminal_constraint: bool = False
    """Make each plan end in the terminal set, as the paper's proof needs. It may then have none."""
    disturbance_n_m: Vector = (0.0, 0.0, 0.0)
    """A steady torque in body axes that the law is told of, or its first estimate."""
    estimator_time_s: Positive | None = None
    """Time constant with which the law estimates `disturbance_n_m`. Raising it smooths the
    estimate. The torque stays as given if absent."""

    def _period_s(self, craft: KnownCraft) -> float:
        return craft.step_s * max(1, round(self.period_s / craft.step_s))

    def _predictor(self, craft: KnownCraft) -> Predictor:
        return build_predictor(craft, craft.inertia_B, self._period_s(craft), is_papers=False)

    def check(self, craft: KnownCraft) -> None:
        if self.estimator_time_s and self.estimator_time_s < self._period_s(craft):
            raise BadKeyError("estimator_time_s", "is shorter than period_s. Lengthen it.")
        for panel in craft.panels:
            if math.radians(abs(self.trim_deg)) >= panel.max_angle:
                raise BadKeyError("trim_deg", f"is beyond the travel of {panel.name}. Reduce it.")

    def extra_measurements(self, craft: KnownCraft) -> set[str]:
        return {"panel_angle", "panel_rate"}

    def two_wheel_shortfall(self, craft: KnownCraft) -> Shortfall | None:
        mission = craft.mission
        if len(craft.panels) < 2 or not mission.sun or mission.target.slew:
            return Shortfall(
                "it needs two hinged panels, the sunlight of deep space and a steady target",
                "Add `spacecraft.panels` and `environment.sun`, or choose another law.",
            )
        return self._leverage_shortfall(craft) or self._design_shortfall(craft)

    def _leverage_shortfall(self, craft: KnownCraft) -> Shortfall | None:
        model, lost_axis = self._predictor(craft), craft.lost_axis_B @ own_frame(craft)
        plates, ones = model.plates, np.ones(len(craft.panels))
        scale = (
            model.constants.pressure * plates["area"] @ np.linalg.norm(plates["center_B"], axis=1)
        )

        def has_leverage(angle_deg: float) -> bool:
            found = leverage(model, lost_axis, math.radians(angle_deg) * ones)
            return bool(abs(found).max() > _NO_LEVERAGE * scale)

        if has_leverage(self.trim_deg):
            return None
        lost = f"the lost axis {axis_text(craft.lost_axis_B)}"
        if has_leverage(self.trim_deg + 5.0):
            return Shortfall(
                f"at a trim of {self.trim_deg:g} deg, turning a panel gives no torque about {lost}",
                "Move trim_deg by a few degrees.",
            )
        return Shortfall(
            f"turning the panels gives no torque about {lost}",
            f"They can stand in only for a wheel across their hinge, "
            f"{axis_text(unit_rows(craft.panels[0].axis))}. "
            "With residual momentum, single_axis_b can still point one axis.",
        )

    def _design_shortfall(self, craft: KnownCraft) -> Shortfall | None:
        problem = self.problem(craft)
        angles = problem.trim_state[problem.panels]
        unheld = torque_on_target(problem.model, angles) @ problem.lost_axis
        if abs(unheld) > 1e-5 * abs(leverage(problem.model, problem.lost_axis, angles)).max():
            return Shortfall(
                f"within their travel the panels leave {unheld:.3g} N m about the lost axis",
                "Balance the craft, or give the panels more area, arm or travel.",
            )
        try:
            design_terminal(problem, self.kappa, find_level=False)
        except (np.linalg.LinAlgError, ValueError):
            return Shortfall("no linear law holds its trim", "Change trim_deg, or the weights.")
        return None

    def problem(self, craft: KnownCraft) -> Problem:
        model, R_BG = self._predictor(craft), own_frame(craft)
        model.constants.disturbance[:] = self.disturbance_n_m @ R_BG
        lost_axis, working = craft.lost_axis_B @ R_BG, craft.wheel_health > 0.0
        panels, wheels = np.ones(len(craft.panels)), np.ones(working.sum())
        angle_weights = np.multiply(self.angle_weights, [1, 1, not points_boresight_at_sun(craft)])
        rate_weights = (
            self.rate_weights or _RATE_WEIGHT + (_LOST_RATE_WEIGHT - _RATE_WEIGHT) * lost_axis**2
        )
        rest_angles = math.radians(self.trim_deg) * panels
        return Problem(
            model=model,
            state_weights=np.concatenate(
                [angle_weights, rate_weights, self.panel_angle_weight * panels, 0.0 * wheels]
            ),
            input_weights=np.append(
                self.panel_rate_weight * panels, self.acceleration_weight * wheels
            ),
            state_limits=np.concatenate(
                [
                    [math.pi / 2, math.pi, math.pi if angle_weights[2] else math.inf],
                    [math.radians(self.max_rate_deg_s)] * 3,
                    [panel.max_angle for panel in craft.panels],
                    (craft.max_wheel_momentum / craft.wheel_inertia)[working],
                ]
            ),
            input_limits=np.append(
                [panel.max_rate for panel in craft.panels],
                (craft.max_wheel_torque / craft.wheel_inertia)[working]
                * craft.wheel_health[working],
            ),
            lost_axis=lost_axis,
            rest_angles=rest_angles,
            spread=unit_rows(leverage(model, lost_axis, rest_angles)),
            trim_state=np.concatenate([np.zeros(PANELS), rest_angles, 0.0 * wheels]),
            trim_inputs=np.append(0.0 * panels, 0.0 * wheels),
        ).trimmed()

    def two_wheel_program(self, craft: KnownCraft) -> Program:
        problem = self.problem(craft)
        terminal = design_terminal(problem, self.kappa)
        pilot = DualModeController(
            craft, problem, terminal, self.horizon, self.terminal_constraint, self.estimator_time_s
        )
        return Program(pilot.step, np.zeros(0, np.uint8), phases=PHASES)


class DualModeMpc(_PanelLaw):
    """Deep space, two wheels: MPC that steers with the solar panels, on the model of Jin and Li."""

    law: Literal["dual_mode_mpc"]
    inertia_kg_m2: Matrix | None = None
    """The inertia in the law's model; Jin and Li (2022) take that of the bus alone. The craft's
    if absent."""

    def check(self, craft: KnownCraft) -> None:
        super().check(craft)
        if self.inertia_kg_m2 and (problem := inertia_problem(as_matrix(self.inertia_kg_m2))):
            raise BadKeyError("inertia_kg_m2", problem)

    def _predictor(self, craft: KnownCraft) -> Predictor:
        inertia_B = as_matrix(self.inertia_kg_m2) if self.inertia_kg_m2 else craft.inertia_B
        return build_predictor(craft, inertia_B, self._period_s(craft), is_papers=True)


class PanelMpc(_PanelLaw):
    """The same MPC with exact kinematics and the panels' reaction. Ours, and the one to prefer."""

    law: Literal["panel_mpc"]
