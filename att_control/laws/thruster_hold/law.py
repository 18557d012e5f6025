"""The keys of `thruster_hold`, and its set-up for a craft."""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from att_control.free_roll import can_leave_roll, roll_axis_B
from att_control.laws.bandwidth import pid_bandwidth, pid_gains, weakest_torque
from att_control.laws.base import DerivedGains, Law, Program, Shortfall, joined_memory
from att_control.laws.thruster_hold.combinations import on_times_s
from att_control.laws.thruster_hold.drift import Drift
from att_control.laws.thruster_hold.step import Hold, step
from att_control.laws.wheel_loop import set_up_loop
from att_control.onboard import KnownCraft, axis_text
from att_control.wheel_filter import filter_table
from att_dynamics.core.records import Array, fill
from att_dynamics.core.rotations import signed_upward, unit_rows
from att_dynamics.core.schema import Positive

_BAND_SHARE, _USUAL_BAND_DEG, _FREE_BAND_DEG = 0.6, 1.0, 10.0
_FULL_SHARE, _FULL_SHARE_WITH_BIAS, _FULL_SHARE_IF_COUPLED = 0.6, 0.9, 0.05
_UNLOADING_SHARE = 0.25  # of the wheels' torque
_FIRST_SHARE, _RAMP_RADIANS = 0.12, 30.0  # of that; and the ramp's time, times the bandwidth
_MAIN_SHARE = 0.6  # of the longest pulse. Shorter ones wait until they add up
_LEAST_BIAS_LEVER = 0.2
_CLOSING_STEPS, _CLOSING_S, _BRAKING_SHARE, _MAX_RATE = 20, 20.0, 0.2, 0.02
# The outside torque is expected to cross the band in about the first time, and change in the other.
_CROSSING_S, _CHANGING_S = 200.0, 500.0
_LEAST_NOISE = 1e-3  # of the band
_BIAS_SAMPLES = 1000  # a gyro's bias does not average out


class _LostAxis(NamedTuple):
    axis_B: Array
    lost_B: Array
    on_s: list[Array | None]  # for a change of 1 rad/s, forward and backward


class ThrusterHold(Law):
    """Thrusters hold the lost axes within a dead band, and unload any wheels. Ours."""

    law: Literal["thruster_hold"]
    dead_band_deg: Positive | None = None
    """Error about a lost axis at which the thrusters fire. Raising it saves propellant. If
    absent, 60% of the requirement, shared among the lost axes; and 10 about a boresight."""
    bandwidth_rad_s: Positive | None = None
    """Natural frequency about the axes that the wheels span. Raising it rejects torques better,
    but passes on more noise and tolerates less delay. If absent, from the requirement, the noise
    and the delay."""
    bias_share: Annotated[float, Field(ge=0, le=0.6)] = 0.5
    """Where two wheels point a boresight that is near the lost axis: the momentum that they hold
    across both, as a share of their limit. Raising it slows the roll, and 0 turns it off."""

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        if not len(craft.thrusters):
            return Shortfall("it needs thrusters", "Add them.")
        needs = [(each.lost_B, each.on_s) for each in _lost_axes(craft)]
        is_held = all(on_s is not None for _, pulses in needs for on_s in pulses)
        if not needs or (can_leave_roll(craft) and not is_held):
            needs = _unloading(craft)
        for axis_B, pulses in needs:
            for sign, on_s in zip((1, -1), pulses, strict=True):
                if on_s is None:
                    reason = f"the thrusters give no torque about {axis_text(sign * axis_B)} alone"
                    return Shortfall(reason, "Each way about that axis needs one, or a pair.")
        return None

    def with_gains(self, craft: KnownCraft) -> "ThrusterHold":
        return self.model_copy(update={"bandwidth_rad_s": self._bandwidth(craft)})

    def derived_gains(self, craft: KnownCraft) -> DerivedGains:
        bands = [math.degrees(self._band(craft, each.axis_B)) for each in _lost_axes(craft)]
        return {
            **(pid_gains(craft, self._bandwidth(craft)) if craft.wheel_health.any() else {}),
            "dead_bands_deg": bands,
            "bias_vector_n_m_s": (self._bias_B(craft) + 0.0).tolist(),
        }

    def _bandwidth(self, craft: KnownCraft) -> float:
        return self.bandwidth_rad_s or pid_bandwidth(craft)

    def _band(self, craft: KnownCraft, axis_B: Array) -> float:
        mission = craft.mission
        if self.dead_band_deg:
            return math.radians(self.dead_band_deg)
        if all(abs(aim.boresight_B @ axis_B) > 1.0 - 1e-9 for aim in mission.aims):
            return math.radians(_FREE_BAND_DEG)
        usual_deg = (
            _BAND_SHARE * mission.max_error_deg if mission.max_error_deg else _USUAL_BAND_DEG
        )
        return math.radians(usual_deg) / math.sqrt(len(craft.lost_axes_B()))

    def _bias_B(self, craft: KnownCraft) -> Array:
        """Along n x b, with n . b > 0, it makes the roll stable. The other sign does not."""
        b, n = roll_axis_B(craft), craft.lost_axis_B
        across_B = np.sign(n @ b) * np.cross(n, b)
        is_still = craft.mission.is_steady and craft.mission.target.is_still
        if not is_still or np.linalg.norm(across_B) < _LEAST_BIAS_LEVER:
            return np.zeros(3)
        load = (abs(craft.wheel_shares_B() @ unit_rows(across_B)) / craft.max_wheel_momentum).max()
        return np.asarray(self.bias_share * unit_rows(across_B) / (load or math.inf))

    def program(self, craft: KnownCraft) -> Program:
        drifts, thrusters, lost_B = Drift.table(3), craft.thrusters, craft.lost_axes_B()
        for drift, axis in zip(drifts, _lost_axes(craft), strict=False):
            _set_up_drift(drift, craft, axis, self._band(craft, axis.axis_B))
        memory, (law,) = joined_memory(Hold.table(1), drifts, filter_table(craft))
        set_up_loop(law, craft, self._bandwidth(craft))
        bias_B, unloading = self._bias_B(craft), _unloading(craft)
        fill(
            law,
            thruster_count=len(thrusters),
            levers_B=thrusters["lever_B"],
            thrust=thrusters["thrust"],
            min_on_s=np.minimum(thrusters["min_on_s"], craft.step_s),
            lost_count=len(lost_B),
            held_B=np.eye(3) - lost_B.T @ lost_B,
            roll_axis_B=roll_axis_B(craft),
            rate_noise=craft.noise.rate,
            bias_B=bias_B,
            full_share=_FULL_SHARE_WITH_BIAS if bias_B.any() else _full_share(craft),
            unloading_axes_B=[axis_B for axis_B, _ in unloading],
        )
        pulses = [on_s for _, pair in unloading for on_s in pair if on_s is not None]
        if unloading and len(pulses) == 2 * len(unloading):
            law.unloading_on_s[: len(unloading), :, : len(thrusters)] = [p for _, p in unloading]
            strongest = 0.5 / np.max(pulses)
            law.unloading_torque = torque = min(_UNLOADING_SHARE * weakest_torque(craft), strongest)
            bits = law.min_on_s[: len(thrusters)] * thrusters["thrust"]
            bit = (bits * np.linalg.norm(thrusters["lever_B"], axis=1)).max()
            law.least_excess = max(torque * craft.step_s, 2.0 * bit)
            law.first_torque = _FIRST_SHARE * torque
            law.torque_slope = torque * self._bandwidth(craft) / _RAMP_RADIANS
        return Program(step, memory)


def _full_share(craft: KnownCraft) -> float:
    """Stored momentum pushes on a lost axis when a target turns, or another lost axis moves."""
    lost, turns = len(craft.lost_axes_B()), not all(aim.is_still for aim in craft.mission.aims)
    return _FULL_SHARE_IF_COUPLED if lost + turns > 1 else _FULL_SHARE


def _lost_axes(craft: KnownCraft) -> list[_LostAxis]:
    """A pulse is to turn the craft about its axis alone; or else, about no other lost one."""
    lost_B, b, found = craft.lost_axes_B(), roll_axis_B(craft), []
    for n in np.linalg.eigh(lost_B @ craft.inertia_B @ lost_B.T)[1].T @ lost_B:
        n = np.sign(n @ b) * n if b.any() else signed_upward(n)
        axis_B, pulses = b if b.any() else n, []
        for impulse_B in (craft.inertia_B @ axis_B, -craft.inertia_B @ axis_B):
            on_s = on_times_s(craft.thrusters, impulse_B, np.eye(3))
            pulses.append(on_times_s(craft.thrusters, impulse_B, lost_B) if on_s is None else on_s)
        found.append(_LostAxis(axis_B, n, pulses))
    return found


def _unloading(craft: KnownCraft) -> list[tuple[Array, list[Array | None]]]:
    """Return axes that span the wheels, each with the pulses for 1 N m s either way."""
    lost_B = craft.lost_axes_B()
    spanned_B = np.linalg.eigh(lost_B.T @ lost_B)[1].T[: 3 - len(lost_B)]
    return [
        (axis_B, [on_times_s(craft.thrusters, way * axis_B, np.eye(3)) for way in (1, -1)])
        for axis_B in spanned_B
    ]


def _set_up_drift(drift: Drift, craft: KnownCraft, axis: _LostAxis, band: float) -> None:
    noise, thrusters = craft.noise, craft.thrusters
    on_s = np.array([np.zeros(len(thrusters)) if each is None else each for each in axis.on_s])
    drift.on_s[:, : len(thrusters)] = on_s
    shortest_s = np.minimum(thrusters["min_on_s"], craft.step_s)
    is_main = on_s > _MAIN_SHARE * on_s.max(axis=1, keepdims=True)
    least_angle, pull = _LEAST_NOISE * band, band / _CROSSING_S**2
    moment = axis.lost_B @ craft.inertia_B @ axis.axis_B
    leverage = np.linalg.norm(axis.lost_B @ craft.inertia_B) / moment
    angle_noise = max(noise.attitude / math.sqrt(3.0), noise.star_tracker, least_angle)
    rate_variance = noise.rate**2 + _BIAS_SAMPLES * noise.rate_bias**2 + (least_angle / 10) ** 2
    fill(
        drift,
        axis_B=axis.axis_B,
        lost_B=axis.lost_B,
        moment=moment,
        band=band,
        closing_s=max(_CLOSING_S, _CLOSING_STEPS * craft.step_s),
        braking=_BRAKING_SHARE / (on_s.max() or math.inf),
        max_rate=_MAX_RATE,
        least_change=(shortest_s / np.where(is_main, on_s, math.inf)).max(axis=1),
        angle_variance=(leverage * angle_noise) ** 2,
        rate_variance=leverage**2 * rate_variance,
        first_pull_variance=(10.0 * pull) ** 2,
        pull_walk=pull**2 / _CHANGING_S,
    )
