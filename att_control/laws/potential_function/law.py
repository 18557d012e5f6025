"""Singularity avoidance by an artificial potential, Eq. 19 and 20 of Mahfouz et al. (2020)."""

import math
from typing import Annotated, Literal

import numpy as np

from att_control.allocation import allocate, wheel_momentum
from att_control.guidance.reference import Reference
from att_control.laws.base import Memory, Program, as_memory
from att_control.laws.feedback import (
    FeedbackLaw,
    Gains,
    feedback_torque,
    total_momentum,
    tracking_error,
)
from att_control.laws.orbit_foresight import OnTarget
from att_control.laws.potential_function.prediction import Prediction
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point, kernel
from att_dynamics.core.records import Array, fill
from att_dynamics.core.rotations import quaternion, rotate_back
from att_dynamics.core.schema import BadKeyError, Positive
from att_dynamics.core.timeline import WINDOW_STEPS
from att_dynamics.core.vectors import (
    Vector3,
    add,
    add_scaled,
    cross,
    dot,
    matvec,
    norm,
    scaled,
    subtract,
    unit,
    vector,
)
from att_dynamics.signals import Command, Measured
from att_env.models.constants import NANOTESLA

EARTH_DIPOLE = 7.812e15  # T m^3, as in the paper

_PHASES = (
    "no singular arc is near: the potential is off",
    "a singular arc is near: the potential is on",
)


class Potential(Gains):
    alpha: float
    gamma: float
    paper_gradient: bool
    all_terms: bool
    predicts: bool
    step_s: float
    foreseen: Annotated[Array, (WINDOW_STEPS,)]


_MEMORY = Potential.dtype


class PotentialFunction(FeedbackLaw):
    """Quaternion feedback that tilts the lost axis away from the field. It seldom holds."""

    needs_plain_target = True

    law: Literal["potential_function"]
    alpha: Positive = 0.02
    """Height of the potential that repels the lost axis from the field. Raising it tilts the
    craft further."""
    width_nt: Positive = 15000.0
    """Width of the potential, sigma_c, in the field across the lost axis. Raising it starts the
    tilt sooner."""
    gradient: Literal["exact", "paper"] = "exact"
    """Which gradient of the potential to fly.
    - `exact`: the true one.
    - `paper`: Eq. 18 of Mahfouz et al. (2020), whose dipole term can pull the wrong way."""
    all_terms: bool = False
    """Fly Eq. 19 of Mahfouz et al. (2020), which adds the reference's acceleration to their Eq.
    20."""
    prediction: Prediction | None = None
    """Switches the potential on only near singular arcs. It is always on if absent."""

    def check(self, craft: KnownCraft) -> None:
        super().check(craft)
        mission = craft.mission
        if self.gradient == "paper" and mission.target.type != "nadir":
            raise BadKeyError("gradient", "the paper's holds for a nadir target only. Use exact.")
        if self.prediction and (mission.orbit is None or mission.target.slew):
            raise BadKeyError(
                "prediction", "needs an orbit and a target without a slew. Remove this key."
            )

    def caution(self, craft: KnownCraft) -> str | None:
        if craft.lost_axis_B.any():
            return None
        return "no axis is ever lost, so the potential stays off and this is quaternion_feedback."

    def lost_axis_error(self, craft: KnownCraft, seen: OnTarget) -> float:
        """Add the tilt 2 psi p at which the potential rests."""
        gamma, along = 0.5 / (NANOTESLA * self.width_nt) ** 2, abs(seen.field_B @ craft.lost_axis_B)
        across = np.linalg.norm(np.cross(seen.field_B, craft.lost_axis_B), axis=1)
        tilts = 2.0 * self.alpha * gamma * np.exp(-gamma * across**2) * along * across
        return math.hypot(super().lost_axis_error(craft, seen), tilts.max())

    def program(self, craft: KnownCraft) -> Program:
        memory = Potential.table(1)
        self.set_gains(memory[0], craft)
        fill(
            memory[0],
            alpha=self.alpha,
            gamma=0.5 / (NANOTESLA * self.width_nt) ** 2,
            paper_gradient=self.gradient == "paper",
            all_terms=self.all_terms,
            step_s=craft.step_s,
        )
        prediction, orbit = self.prediction, craft.mission.orbit
        if not (prediction and orbit and craft.lost_axis_B.any()):
            return Program(_step, as_memory(memory))

        def prepare(window: range) -> None:
            times = craft.step_s * np.array(window)
            fill(memory[0], foreseen=prediction.foresees(craft, orbit.period_s, times))

        memory[0].predicts = True
        return Program(_step, as_memory(memory), prepare, _PHASES)


@kernel
def _repulsion(law: Potential, measured: Measured, reference: Reference) -> Vector3:
    """Return psi p, with psi = alpha gamma exp(-gamma |Bp|^2) and p = (B . n)(n x B).

    Bp is the field across the lost axis n. The paper's p has 3 B0 sin(i) (Bp . l) more about the
    orbit normal, where l = (sin u, 0, cos u) in the orbit frame and B0 = mu_e / r^3.
    """
    field_B, lost_axis_B = vector(measured.field_B), vector(law.lost_axis_B)
    along = dot(field_B, lost_axis_B)
    across_B = add_scaled(field_B, -along, lost_axis_B)
    gradient_B = scaled(along, cross(lost_axis_B, field_B))
    if law.paper_gradient and dot(lost_axis_B, lost_axis_B) > 0.0:
        zenith_N = unit(measured.position_N)
        forward_N = unit(cross(cross(zenith_N, measured.velocity_N), zenith_N))
        q_OR = quaternion(reference.q_OR)
        swing_B = rotate_back(q_OR, (zenith_N[2], 0.0, forward_N[2]))
        extra = 3.0 * EARTH_DIPOLE / norm(measured.position_N) ** 3 * dot(across_B, swing_B)
        gradient_B = add_scaled(gradient_B, extra, rotate_back(q_OR, (0.0, 1.0, 0.0)))
    height = law.alpha * law.gamma * math.exp(-law.gamma * dot(across_B, across_B))
    return scaled(height, gradient_B)


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """Command M = w x (J w + h) - Kd w_e - Kp (q_e0 q_e + psi p), in N m and body axes.

    Eq. 19 adds J (dw_d/dt - w_e x w_d), with the reference's rate w_d in body axes.
    """
    law = memory.view(_MEMORY)[0]
    q_RB, w_RB_B = tracking_error(measured, reference)
    stored_B, unload_B = wheel_momentum(law, measured)
    gyroscopic_B = cross(measured.w_NB_B, total_momentum(law, measured, stored_B))
    torque_B = add(gyroscopic_B, feedback_torque(law, q_RB, w_RB_B))
    if law.predicts:
        out.phase = int(law.foreseen[int(measured.time_s / law.step_s + 0.5) % WINDOW_STEPS])
    if out.phase == 1 or not law.predicts:
        torque_B = subtract(torque_B, matvec(law.kp_B, _repulsion(law, measured, reference)))
    if law.all_terms:
        carried_B = cross(w_RB_B, rotate_back(q_RB, vector(reference.w_NR_R)))
        needed_B = subtract(rotate_back(q_RB, vector(reference.acceleration_R)), carried_B)
        torque_B = add(torque_B, matvec(law.inertia_B, needed_B))
    allocate(law, torque_B, unload_B, measured, out)
