"""Chooses the best law that applies to what is left of a craft, and says why."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from att_control.design.holding import expected_share
from att_control.design.solar_hold import least_recovery_s
from att_control.free_roll import can_leave_roll
from att_control.laws.adaptive_pid import AdaptivePid
from att_control.laws.base import Choice, Law, Program
from att_control.laws.fine_pointing import FinePointing
from att_control.laws.foresight import span_text, tolerance
from att_control.laws.magnetic_lq.law import MagneticLq
from att_control.laws.magnetic_spin import MagneticSpin
from att_control.laws.panel_mpc.law import PanelMpc
from att_control.laws.quaternion_feedback import DEFAULT_LAW
from att_control.laws.rate_damping import RateDamping
from att_control.laws.single_axis import SingleAxisB
from att_control.laws.so3_tracking import So3Joint
from att_control.laws.solar.steering import SolarSteering
from att_control.laws.thruster_hold.law import ThrusterHold
from att_control.onboard import KnownCraft, axis_text
from att_dynamics.core.schema import BadKeyError

ALL_AXES = "the wheels span three axes"

_HEAVY_GRAVITY = 0.5  # of a rod's torque
_BEYOND_LQ_DEG, _LEAST_SHARE, _FORESEEN_AIMS = 0.01, 0.1, 10
_SPIN_DEG = 10.0  # what magnetic_spin usually holds


class Auto(Law):
    """Picks the best law for the wheels left, derives its gains, and logs why."""

    degrades_gracefully = True
    law: Literal["auto"]

    def choose(self, craft: KnownCraft) -> Choice:
        passed_over = ""
        for law, purpose in _candidates(craft):
            if not (objection := _objection(law, craft)):
                return Choice(law, f"{purpose}.{passed_over}")
            passed_over += f" Not {law.law}, as {objection}."
        spanned = 3 - len(craft.lost_axes_B())
        purpose = f"no law of ours can point with wheels that span {spanned} of the three axes here"
        return Choice(RateDamping(law="rate_damping"), f"{purpose}.{passed_over}")

    def extra_measurements(self, craft: KnownCraft) -> set[str]:
        return (
            PanelMpc(law="panel_mpc").extra_measurements(craft) if _may_use_panels(craft) else set()
        )

    def program(self, craft: KnownCraft) -> Program:
        return self.choose(craft).law.program(craft)


def _objection(law: Law, craft: KnownCraft) -> str | None:
    try:
        law.check(craft)
    except BadKeyError as error:
        return f"its {error.path[0]} {str(error).partition('. ')[0]}"
    if shortfall := law.obstacle(craft):
        return shortfall.reason
    caution = law.caution(craft)
    return caution and caution.partition(". ")[0].rstrip(".").replace(law.law, "it")


def _may_use_panels(craft: KnownCraft) -> bool:
    return bool(craft.mission.sun and craft.panels and craft.mission.is_plain)


def _candidates(craft: KnownCraft) -> Iterator[Choice]:
    """Yield the laws that might apply, the best first."""
    mission, lost_B = craft.mission, craft.lost_axes_B()
    thrusters = ThrusterHold(law="thruster_hold")
    if len(lost_B) == 0:
        if len(craft.thrusters) and not len(craft.rods):
            yield Choice(thrusters, f"{ALL_AXES}, and thrusters unload them")
        yield Choice(AdaptivePid(law="adaptive_pid"), ALL_AXES)
    lost = f"the lost axis {axis_text(craft.lost_axis_B)}" if len(lost_B) == 1 else "the lost axes"
    if len(craft.rods):
        yield from _magnetic_choices(craft, lost)
    if len(lost_B) == 1 and _may_use_panels(craft):
        yield Choice(_panel_law(craft), f"turning the panels gives torque about {lost}")
    if len(lost_B) == 1 and mission.sun and mission.is_plain:
        yield _solar_choice(craft, lost)
    if len(craft.thrusters):
        yield Choice(thrusters, f"only the thrusters can hold {lost}")
    if len(lost_B) > 1 or any(aim.type != "inertial" for aim in mission.aims):
        return
    if mission.orbit is None and mission.sun is None:
        yield Choice(So3Joint(law="so3_joint"), "without momentum, two wheels reach any attitude")
    # A working wheel's axis can point anywhere.
    boresight = mission.target.boresight or tuple(
        craft.wheel_axes_B[np.argmax(craft.wheel_health)].tolist()
    )
    x, y, z = boresight
    purpose = (
        f"three axes cannot be held, so it points the body axis {axis_text(np.array(boresight))}"
    )
    yield Choice(SingleAxisB(law="single_axis_b", boresight=(x, y, z)), purpose)


def may_need_fine_pointing(craft: KnownCraft) -> bool:
    """Tell whether the requirement, or the gravity gradient, is beyond `magnetic_lq`."""
    if not ((orbit := craft.mission.orbit) and len(craft.rods)):
        return False
    peak = 1.5 * (math.tau / orbit.period_s) ** 2 * np.ptp(np.linalg.eigvalsh(craft.inertia_B))
    is_heavy = craft.mission.world.has_gravity_gradient and peak > _HEAVY_GRAVITY * craft.rod_torque
    return bool(craft.mission.is_fine or is_heavy)


def _magnetic_choices(craft: KnownCraft, lost: str) -> Iterator[Choice]:
    mission, fine = craft.mission, FinePointing(law="fine_pointing")
    if may_need_fine_pointing(craft) and not (fine.shortfall(craft) or can_leave_roll(craft)):
        shares = [
            expected_share(craft.with_aims(replace(aim, slew_s=0.0)))
            for aim in mission.aims[:_FORESEEN_AIMS]
        ]
        is_only_way = (mission.max_error_deg or math.inf) < _BEYOND_LQ_DEG
        if min(shares) >= (_LEAST_SHARE if is_only_way else mission.share_of_time):
            purpose = f"the rods can balance the torque about {lost} for {min(shares):.0%} of a day"
            yield Choice(fine, purpose)
    yield Choice(MagneticLq(law="magnetic_lq"), f"the rods give torque about {lost}")
    if len(craft.lost_axes_B()) == 1:
        yield Choice(DEFAULT_LAW, f"a rod gives torque about {lost}")
    if not craft.wheel_health.any() and mission.target.boresight:
        spin = Choice(
            MagneticSpin(law="magnetic_spin"), "with no wheel, the rods steer a slow spin"
        )
        is_enough = (mission.max_error_deg or math.inf) >= _SPIN_DEG
        yield from [spin] * (is_enough or not len(craft.thrusters))


def _panel_law(craft: KnownCraft) -> Law:
    return PanelMpc(law="panel_mpc").estimating(craft)


def _solar_choice(craft: KnownCraft, lost: str) -> Choice:
    law, purpose = SolarSteering(law="solar_steering"), f"sunlight gives torque about {lost}"
    if not law.shortfall(craft) and (least_s := least_recovery_s(craft, tolerance(craft))):
        purpose += f", and needs at least {span_text(least_s)} to remove the momentum about it"
    return Choice(law, purpose)
