"""Steering the lost axis with the solar panels, by dual-mode MPC: Jin and Li (2022)."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, TypeVar

import numpy as np
from pydantic import Field

from att_control.design.solar_hold import momentum_on_target, speeds_left
from att_control.laws.base import Conditions, Program, Shortfall
from att_control.laws.foresight import friction_torque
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
from att_control.laws.panel_mpc.tuning import (
    PAPERS_WEIGHTS,
    Tuning,
    derived_tuning,
    largest_torque,
    nutation,
    papers_tuning,
    swing_s,
)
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

_NO_LEVERAGE = 1e-6
_MAX_FRICTION = 0.1
_ESTIMATOR_PERIODS = 50
_RESTRAINT = 100.0

Self = TypeVar("Self", bound="_PanelLaw")


class _PanelLaw(TwoWheelLaw):
    needs_plain_target = True

    papers_tuning: ClassVar = PAPERS_WEIGHTS

    period_s: Positive | None = None
    """Time between decisions, rounded to whole steps. With no weight given it follows from the
    craft and its momentum. If one is given it is 10."""
    horizon: Annotated[Count, Field(ge=2, le=200)] = 40
    """Number of decisions to look ahead. Raising it plans better, and takes more computing."""
    angle_weights: Size | None = None
    """Weights on roll, pitch and yaw, in radians. Raising one removes that error sooner. For a
    boresight pointed at the Sun, yaw is about it and has no weight. With no weight given, all
    follow from the craft and its momentum. If another is given these are 1."""
    rate_weights: Weights | None = None
    """Weights on the three body rates, in rad/s. Raising one turns more slowly about that axis.
    If only other weights are given, 1e5 about the lost axis and 1e3 about the others."""
    panel_angle_weight: Positive | None = None
    """Weight on each panel's angle from its trim, in radians. Raising it keeps the panels nearer
    the trim. 0.1 if absent."""
    panel_rate_weight: Positive | None = None
    """Weight on each panel's rate, in rad/s. Raising it moves the panels more slowly. 1e3 if only
    other weights are given."""
    acceleration_weight: Positive | None = None
    """Weight on each wheel's acceleration, in rad/s². Raising it spares the wheels. 1e-4 if only
    other weights are given."""
    kappa: Annotated[float, Field(gt=1, le=1e6)] = 1.1
    """The penalty at the end of each plan is this times the LQ cost from there on. Raising it
    makes plans end nearer the target."""
    trim_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    """The panels' mean angle at rest. Perpendicular to the Sun they have no leverage. With no
    weight given it is 10, or a third of their travel if that is less. If one is given it is 2.5."""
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

    def _tuning(self, craft: KnownCraft) -> Tuning:
        can_derive = craft.mission.sun and craft.panels and craft.lost_axis_B.any()
        usual = self._derived(craft) if can_derive and not self.is_tuned else papers_tuning(craft)
        given = {key: getattr(self, key) for key in Tuning._fields}
        return usual._replace(**{key: value for key, value in given.items() if value is not None})

    def _derived(self, craft: KnownCraft) -> Tuning:
        return derived_tuning(craft)

    def with_gains(self: Self, craft: KnownCraft) -> Self:
        return self.filled(self._tuning(craft)._asdict()) if craft.lost_axis_B.any() else self

    def estimating(self: Self, craft: KnownCraft) -> Self:
        """Return the law with an estimator for the torques that it is not told of."""
        return self.filled({"estimator_time_s": _ESTIMATOR_PERIODS * self._period_s(craft)})

    def two_wheel_failures(self, craft: KnownCraft, run: Conditions) -> Iterator[str]:
        if (friction := friction_torque(craft)) > _MAX_FRICTION * (torque := largest_torque(craft)):
            yield (
                f"its model has no friction, and the wheels' {friction:.2g} N m is not small "
                f"beside the {torque:.2g} N m that a panel gives. solar_steering allows for it."
            )
        swings = nutation(craft) * swing_s(craft)
        if self.is_tuned and swings > 1.0 and max(self._tuning(craft).angle_weights) < swings**2:
            yield (
                "its angle weights are too low for the momentum in the wheels. Remove all "
                "weights, and they follow from the craft."
            )

    def _period_s(self, craft: KnownCraft) -> float:
        return craft.step_s * max(1, round(self._tuning(craft).period_s / craft.step_s))

    def _predictor(self, craft: KnownCraft) -> Predictor:
        return build_predictor(craft, craft.inertia_B, self._period_s(craft), is_papers=False)

    def check(self, craft: KnownCraft) -> None:
        if self.estimator_time_s and self.estimator_time_s < self._period_s(craft):
            raise BadKeyError("estimator_time_s", "is shorter than period_s. Lengthen it.")
        for panel in craft.panels:
            if math.radians(abs(self._tuning(craft).trim_deg)) >= panel.max_angle:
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
        trim_deg = self._tuning(craft).trim_deg
        scale = (
            model.constants.pressure * plates["area"] @ np.linalg.norm(plates["center_B"], axis=1)
        )

        def has_leverage(angle_deg: float) -> bool:
            found = leverage(model, lost_axis, math.radians(angle_deg) * ones)
            return bool(abs(found).max() > _NO_LEVERAGE * scale)

        if has_leverage(trim_deg):
            return None
        lost = f"the lost axis {axis_text(craft.lost_axis_B)}"
        if has_leverage(trim_deg + 5.0):
            return Shortfall(
                f"at a trim of {trim_deg:g} deg, turning a panel gives no torque about {lost}",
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
        tuning, judges_yaw = self._tuning(craft), not points_boresight_at_sun(craft)
        angle_weights = np.multiply(tuning.angle_weights, [1, 1, judges_yaw])
        rest_angles = math.radians(tuning.trim_deg) * panels
        model.constants.feels_wheels = not self.is_tuned
        speeds = speeds_left(craft, momentum_on_target(craft)) * (not self.is_tuned)
        return Problem(
            model=model,
            state_weights=np.concatenate(
                [
                    angle_weights,
                    tuning.rate_weights,
                    tuning.panel_angle_weight * panels,
                    0.0 * wheels,
                ]
            ),
            input_weights=np.append(
                tuning.panel_rate_weight * panels, tuning.acceleration_weight * wheels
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
            trim_state=np.concatenate([np.zeros(PANELS), rest_angles, speeds[working]]),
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

    def _derived(self, craft: KnownCraft) -> Tuning:
        """The paper's model takes Euler rates for body rates, so brisk turns can upset it."""
        usual = derived_tuning(craft)
        return usual._replace(acceleration_weight=_RESTRAINT * usual.acceleration_weight)

    def _predictor(self, craft: KnownCraft) -> Predictor:
        inertia_B = as_matrix(self.inertia_kg_m2) if self.inertia_kg_m2 else craft.inertia_B
        return build_predictor(craft, inertia_B, self._period_s(craft), is_papers=True)


class PanelMpc(_PanelLaw):
    """The same MPC with exact kinematics and the panels' reaction. Ours, and the one to prefer."""

    law: Literal["panel_mpc"]
