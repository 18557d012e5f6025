"""Why a case fails: physics, our laws, or a craft that misses its requirement even when healthy."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from att_control.design.error_bound import least_error
from att_control.design.solar_model import SolarModel
from att_control.laws.single_axis import pointing_shortfall
from att_control.laws.solar.limits import solar_shortfall
from att_control.laws.thruster_hold.law import ThrusterHold
from att_control.onboard import KnownCraft, State, axis_text
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import matrix_of
from att_sim.recording.trajectory import Trajectory, fly_in_memory
from att_sim.scenario.schema import Scenario
from att_sim.studies.survive.plan import changed

PHYSICS, LAWS, HEALTHY = "physics forbids it", "our laws fall short", "fails when healthy too"

_SAMPLES, _MAX_ORBITS = 240, 4
_SMALL_ANGLE_DEG = 20.0
_MUCH_WORSE = 3.0


class Cause(NamedTuple):
    kind: str
    reason: str


def diagnose(run: Scenario) -> list[Cause]:
    """Explain one run that missed its requirement. The cause that matters most comes first."""
    span_s = min(run.duration_s, _MAX_ORBITS * run.orbit.period_s if run.orbit else math.inf)
    sampled = {"record_period_s": span_s / _SAMPLES}
    healthy = fly_in_memory(changed(run, {"faults": [], "recovery": None, **sampled}))
    craft, flown = run.last_craft, fly_in_memory(changed(run, sampled)) if run.faults else healthy
    if len(craft.thrusters) and not ThrusterHold(law="thruster_hold").shortfall(craft):
        cause = _with_thrusters(run, flown)
    elif len(craft.rods) or run.orbit or not len(craft.lost_axes_B()):
        cause = _bound(run, craft, healthy, flown)
    else:
        cause = _without_rods(run, craft, flown)
    if healthy.summary["requirement_met"] or not run.faults:
        return [cause]
    error, with_fault = (each.summary["pointing_error_deg"]["max"] for each in (healthy, flown))
    outcome = f"the error reaches {error:.3g} deg" if error else "the run diverges"
    when_healthy = Cause(HEALTHY, f"With every wheel working, {outcome}.")
    if cause.kind == PHYSICS or (with_fault or math.inf) > _MUCH_WORSE * (error or math.inf):
        return [cause, when_healthy]
    return [when_healthy]


def _with_thrusters(run: Scenario, flown: Trajectory) -> Cause:
    if flown.summary["propellant_kg"] == run.spacecraft.propellant_kg:
        return Cause(LAWS, "The tank runs dry.")
    return Cause(LAWS, "The thrusters give torque about the lost axes.")


def _lost(craft: KnownCraft) -> str:
    return " and ".join(axis_text(axis) for axis in craft.lost_axes_B())


def _bound(run: Scenario, craft: KnownCraft, healthy: Trajectory, flown: Trajectory) -> Cause:
    def vectors(name: str, unit: str) -> Array:
        zeros = np.zeros(len(healthy.time_s))
        columns = [healthy.columns.get(f"{name}_{axis}_{unit}", zeros) for axis in "xyz"]
        # The first stretch may hold a turn onto the target, and the last row comes early.
        return np.column_stack(columns)[:-1][-_SAMPLES:]

    mission = craft.mission
    is_held_whole = mission.is_plain and not (mission.target.boresight or mission.target.slew)
    if not is_held_whole or mission.share_of_time < 1.0 or len(healthy.time_s) < 4:
        return Cause(LAWS, "No limit of physics is known for such a target or so short a run.")
    torques = sum(
        (vectors(f"{name}_torque", "n_m") for name in run.torque_sources), vectors("", "")
    )
    kept = craft.wheel_inertia * flown.wheel_speed_rad_s[-1] * (craft.wheel_health == 0.0)
    spacing_s, fields = float(healthy.time_s[1]), vectors("field_body", "t")
    least_deg = math.degrees(
        least_error(craft, spacing_s, torques, fields, kept @ craft.wheel_axes_B)
    )
    if math.isnan(least_deg):
        return Cause(LAWS, "No limit of physics was found: the solver for it failed.")
    if least_deg <= (run.requirement.max_error_deg or math.inf):
        bound = f"{least_deg:.2g} deg" if least_deg > 0.01 else "zero"
        return Cause(
            LAWS,
            f"The bound on the error of an ideal controller is {bound}, so a better law may exist.",
        )
    lacks = "The wheels left cannot store the momentum"
    if len(craft.lost_axes_B()):
        lacks = f"No actuator gives torque about {_lost(craft)}"
        if len(craft.rods):
            lacks = f"The rods cannot balance the torque about {_lost(craft)}"
    return Cause(
        PHYSICS,
        f"{lacks}. Even with perfect sensors and knowledge of the future, no controller keeps the "
        f"worst run within {min(least_deg, _SMALL_ANGLE_DEG):.2g} deg.",
    )


def _without_rods(run: Scenario, craft: KnownCraft, flown: Trajectory) -> Cause:
    if not craft.mission.is_plain:
        return Cause(LAWS, "No limit of physics is known for such a target.")
    if craft.mission.target.boresight:
        if craft.lost_axis_B.any() and (shortfall := pointing_shortfall(_at_end(craft, flown))):
            return Cause(PHYSICS, f"At rest it cannot point there: {shortfall.reason}.")
        return Cause(LAWS, "No limit of physics is known for pointing this one axis.")
    if craft.panels and run.environment.sun:
        return Cause(LAWS, "Turning the panels gives torque, and no limit of physics is known.")
    if run.environment.sun and len(craft.plates()):
        return _in_sunlight(_at_end(craft, flown))
    if len(craft.lost_axes_B()) > 1:
        reason = "The wheels span less than a plane, and nothing else can be commanded."
        return Cause(PHYSICS, f"{reason} An error about {_lost(craft)} cannot be steered out.")
    momentum_N = flown.momentum_n_m_s[-1]
    across = abs(momentum_N @ matrix_of(craft.mission.target.attitude) @ craft.lost_axis_B)
    if across <= np.linalg.norm(momentum_N) * math.radians(run.requirement.max_error_deg or 0.0):
        return Cause(LAWS, "The momentum allows it to rest on target.")
    return Cause(
        PHYSICS,
        f"On target, {across:.3g} N m s of the momentum lies along {_lost(craft)}. "
        "No wheel can hold it, and no torque removes it.",
    )


def _at_end(craft: KnownCraft, flown: Trajectory) -> KnownCraft:
    rows = (flown.attitude_wxyz, flown.rate_rad_s, flown.wheel_speed_rad_s)
    return replace(craft, state=State(*(each[-1] for each in rows)))


def _in_sunlight(craft: KnownCraft) -> Cause:
    speeds = craft.wheel_shares_B() @ craft.momentum_B / craft.wheel_inertia
    model = SolarModel.of(craft, speeds)
    if craft.lost_axis_B.any() and (shortfall := solar_shortfall(model, craft.lost_axis_B)):
        reason = f"By Petersen et al. (2016), {shortfall.reason}. {shortfall.remedy}"
        return Cause(PHYSICS, reason)
    if (rank := model.rank()) < 6:
        reason = f"With sunlight and the wheels left, the linear model has rank {rank} of 6"
        return Cause(PHYSICS, f"{reason}: not every error about {_lost(craft)} can be steered out.")
    return Cause(LAWS, "Sunlight makes it controllable, but the law does not settle in time.")
