"""Our law for deep space: turn the craft so that sunlight removes the momentum that tilts it.

At rest the momentum H lies in the wheels' plane, which forces a tilt from the target. Two turns
stay free, one about H and one about the lost axis n, and the wheels steer both within minutes.
The law spends them on the solar torque that removes the tilt fastest.
"""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from att_control.design import solar_hold
from att_control.design.solar_model import SolarModel
from att_control.laws.adaptive_pid import AdaptivePid
from att_control.laws.bandwidth import pid_bandwidth, weakest_direction, weakest_torque
from att_control.laws.base import Conditions, Law, Program, Shortfall, joined_memory
from att_control.laws.foresight import from_short_run, tolerance
from att_control.laws.solar import limits
from att_control.laws.solar.held_attitude import PHASES, HoldFollower
from att_control.laws.solar.steering_step import Steering, step
from att_control.laws.wheel_loop import set_up_loop
from att_control.onboard import KnownCraft
from att_control.wheel_filter import filter_table
from att_dynamics.core.records import fill
from att_dynamics.core.schema import Positive

_TURN_PER_TILT = 12.0  # times the wheels' misalignment, this must stay well under 1
_NUTATION_SHARE, _WHEEL_LOOP_SHARE = 0.4, 0.15
_LOOPS_APART = 12.0
_JITTER_SHARE = 0.15  # of the tolerance, for one deviation of the gyro's noise
_LOW_SHARE, _HIGH_SHARE = 0.6, 0.6


class SolarSteering(Law):
    """Deep space, two wheels: turns to where sunlight removes the momentum fastest. Ours."""

    needs_plain_target = True

    law: Literal["solar_steering"]
    max_turn_deg: Annotated[float, Field(gt=0, le=90)] = 60.0
    """How far the craft may turn to gain solar torque, beyond the tilt that its momentum forces.
    Raising it recovers sooner, and takes the panels further from the Sun meanwhile."""
    turn_per_tilt: Positive | None = None
    """Degrees of that turn for each degree of tilt. Raising it removes the last degrees sooner,
    but passes on more noise and tolerates less misalignment of the wheels. If absent, 12, or less
    if the gyro's noise or strong sunlight asks for that."""
    bandwidth_rad_s: Positive | None = None
    """Rate at which the craft follows the turn. Raising it takes more of the wheels' torque and
    momentum. From the momentum, inertia, step and wheel limits if absent."""

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        if shortfall := limits.mission_shortfall(craft):
            return shortfall
        if (spanned := 3 - len(craft.lost_axes_B())) < 2:
            reason = f"the working wheels span {spanned} of the three axes, and it needs two"
            return Shortfall(reason, "Use `law: auto`.")
        return limits.solar_shortfall(_model(craft), craft.lost_axis_B) if spanned == 2 else None

    def caution(self, craft: KnownCraft) -> str | None:
        if not craft.lost_axis_B.any():
            return f"no axis is ever lost, so adaptive_pid flies in place of {self.law}."
        return limits.slowness(self._time_constant_s(craft))

    def foreseen_failures(self, craft: KnownCraft, run: Conditions) -> Iterator[str]:
        if not craft.lost_axis_B.any():
            return
        yield from limits.from_sunlight(craft, _model(craft), run.duration_s, 0.2)
        yield from from_short_run(craft, self._expected_s(craft), run.duration_s)

    def _expected_s(self, craft: KnownCraft) -> float:
        """The time at the full turn, and then that in which the turn dies away."""
        limit, per_tilt = tolerance(craft), self._turn_per_tilt(craft)
        turn = min(per_tilt * solar_hold.resting_tilt(craft), math.radians(self.max_turn_deg))
        fading_s = math.log(max(1.0, turn / limit)) * self._time_constant_s(craft)
        return solar_hold.least_recovery_s(craft, limit) + fading_s

    def _bandwidth(self, craft: KnownCraft) -> float:
        heaviest = float(np.linalg.eigvalsh(craft.inertia_B)[-1])
        momentum = float(np.linalg.norm(craft.momentum_B))
        return self.bandwidth_rad_s or min(
            _NUTATION_SHARE * max(momentum, 1e-300) / heaviest,
            _WHEEL_LOOP_SHARE * pid_bandwidth(craft),
            0.5 * weakest_torque(craft) / max(momentum, 1e-300),
        )

    def _turn_per_tilt(self, craft: KnownCraft) -> float:
        if self.turn_per_tilt:
            return self.turn_per_tilt
        lag_s = _unit_time_constant_s(craft)
        n, momentum = craft.lost_axis_B, max(float(np.linalg.norm(craft.momentum_B)), 1e-300)
        tilt_noise = craft.noise.rate * float(np.linalg.norm(craft.inertia_B @ n)) / momentum
        # Through the filter the turn has the deviation k noise sqrt(2 k step / lag).
        room = _JITTER_SHARE * tolerance(craft) / max(tilt_noise, 1e-30)
        quiet = (room**2 * lag_s / (2.0 * craft.step_s)) ** (1 / 3)
        return min(_TURN_PER_TILT, max(1.0, quiet), lag_s * self._bandwidth(craft) / _LOOPS_APART)

    def _time_constant_s(self, craft: KnownCraft) -> float:
        return _unit_time_constant_s(craft) / max(self._turn_per_tilt(craft), 1e-30)

    def with_gains(self, craft: KnownCraft) -> "SolarSteering":
        if not craft.lost_axis_B.any():
            return self
        return self.filled(
            {"turn_per_tilt": self._turn_per_tilt(craft), "bandwidth_rad_s": self._bandwidth(craft)}
        )

    def program(self, craft: KnownCraft) -> Program:
        if not ((sun := craft.mission.sun) and craft.lost_axis_B.any()):
            return AdaptivePid(law="adaptive_pid").program(craft)
        plates = craft.plates()
        memory, (law,) = joined_memory(Steering.table(1), filter_table(craft), plates)
        set_up_loop(law, craft, pid_bandwidth(craft))
        high = _HIGH_SHARE * weakest_direction(craft, craft.max_wheel_momentum)
        fill(
            law,
            pressure=craft.mission.world.solar_pressure,
            start_sun_N=sun.start_direction_N,
            sun_drift_N=sun.start_drift_N,
            sun_rate=sun.rate,
            max_turn=math.radians(self.max_turn_deg),
            turn_per_tilt=self._turn_per_tilt(craft),
            bandwidth=self._bandwidth(craft),
            filter_s=self._time_constant_s(craft) / 4.0,
            low_momentum=_LOW_SHARE * min(high, float(np.linalg.norm(craft.momentum_B))),
            high_momentum=high,
        )
        if not solar_hold.sun_drifts(craft):
            return Program(step, memory)
        return Program(step, memory, HoldFollower(law, craft).prepare, PHASES)


def _model(craft: KnownCraft) -> SolarModel:
    return SolarModel.of(craft, solar_hold.speeds_left(craft, solar_hold.momentum_on_target(craft)))


def _unit_time_constant_s(craft: KnownCraft) -> float:
    """Return the time in which the tilt falls to 1/e, if the turn is as large as the tilt."""
    model, n = _model(craft), craft.lost_axis_B
    momentum, slope = float(np.linalg.norm(model.stored_B)), n @ model.stiffness_B
    along = model.stored_B / (momentum or 1.0)
    return max(momentum, 1e-30) / max(math.hypot(slope @ n, slope @ along), 1e-30)
