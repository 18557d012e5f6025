"""Linear laws that lean on solar pressure for the lost axis: Petersen et al. (2016)."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, ClassVar, Literal, TypeVar

import numpy as np
from pydantic import Field

from att_control.allocation import configure
from att_control.design.solar_hold import momentum_on_target, resting_tilt, speeds_left, sun_drifts
from att_control.design.solar_model import SolarModel
from att_control.laws import foresight
from att_control.laws.base import Conditions, DerivedGains, Law, Program, Shortfall, as_memory
from att_control.laws.solar import gains, limits
from att_control.laws.solar.held_attitude import PHASES
from att_control.laws.solar.linear_step import LinearLaw, SunFollower, set_gains, step
from att_control.onboard import KnownCraft
from att_dynamics.core.records import Array
from att_dynamics.core.schema import BadKeyError, Number, Positive, Size, Weights

_PAPERS_HASTE, _HASTE = 11.0, 4.0  # the paper's loses craft whose wheels are misaligned by 0.5 deg
_BANDWIDTH_SHARE = 0.47  # of the nutation frequency, as in Petersen et al. (2016)
_WEIGHT_FACTORS = (1.0, 0.25)  # a wider spread is faster still, but loses the craft from afar
_FRICTION_SHARE = 0.1  # since friction also drains the momentum that it steers by
_NO_GAIN = (np.linalg.LinAlgError, ValueError)

Pole = tuple[Annotated[Number, Field(lt=0)], Number]
Self = TypeVar("Self", bound="_SolarLaw")


class _SolarLaw(Law):
    needs_plain_target = True
    linear_range_deg: ClassVar[float] = 60.0
    papers_tuning: ClassVar = {
        "angle_weights": (10.0, 10.0, 10.0),
        "rate_weights": (0.01, 0.01, 0.01),
        "two_wheel_factors": (1.0, 1.0, 1.0),
        "acceleration_weight": 1000.0,
    }

    angle_weights: Size | None = None
    """LQ weights on roll, pitch and yaw, in radians. Raising one removes that error faster, with
    more wheel speed. 10 each if absent."""
    rate_weights: Weights | None = None
    """LQ weights on the three body rates, in rad/s. Raising one damps that axis more. 0.01 each
    if absent."""
    two_wheel_factors: Size | None = None
    """Once an axis is lost, `angle_weights` and `rate_weights` are multiplied by these, axis by
    axis. With no weight given they are chosen for the craft. If another is given they are 1."""
    acceleration_weight: Positive | None = None
    """LQ weight on each wheel's acceleration, in rad/s². Raising it spares the wheels, and slows
    the recovery. With no weight given it follows from the inertia and momentum. If another is
    given it is 1000."""
    design_speed_rad_s: tuple[Number, ...] | None = None
    """Wheel speeds to linearise at. If absent, those at which the wheels left hold the momentum;
    but with weights given, the initial speeds if their gain is stable at those."""

    def _tuned(self: Self, craft: KnownCraft, model: SolarModel) -> Self:
        """Scale the paper's weights by the nutation, and favour the slowest error."""
        if self.is_tuned:
            return self.filled(self.papers_tuning)
        moment = float(np.trace(craft.inertia_B)) / 3
        nutation = float(np.linalg.norm(model.stored_B)) / moment
        bandwidth = min(max(_BANDWIDTH_SHARE * nutation, 1e-4), 0.02 / craft.step_s)
        weight = 10.0 * (float(craft.wheel_inertia.max()) / moment) ** 2 / bandwidth**4
        law = self.filled({**self.papers_tuning, "acceleration_weight": min(1e15, weight)})
        if not craft.lost_axis_B.any():
            return law
        choices = [
            law.model_copy(update={"two_wheel_factors": factors})
            for factors in itertools.product(_WEIGHT_FACTORS, repeat=3)
        ]
        return min(
            choices, key=lambda each: gains.time_constant_s(model, each._lq_gain(craft, model))
        )

    def _lq_gain(self, craft: KnownCraft, model: SolarModel) -> Array:
        law = self._tuned(craft, model)
        factors = np.array(law.two_wheel_factors) if craft.lost_axis_B.any() else 1.0
        weights = (np.array([law.angle_weights, law.rate_weights]) * factors).ravel()
        return gains.lq_gain(model, weights / np.array(law.acceleration_weight))

    def gain(self, craft: KnownCraft, model: SolarModel) -> Array:
        """Return K of z = feed-forward - K x."""
        return self._lq_gain(craft, model)

    def _design_speeds(self, craft: KnownCraft) -> Array:
        if self.design_speed_rad_s:
            return np.array(self.design_speed_rad_s)
        left = speeds_left(craft, momentum_on_target(craft))
        if self.is_tuned:
            with suppress(*_NO_GAIN):
                gain = self.gain(craft, SolarModel.of(craft, craft.planned.wheel_speed))
                is_free = not len(craft.lost_axes_B())
                if is_free or gains.is_stable(SolarModel.of(craft, left), gain, craft.step_s):
                    return craft.planned.wheel_speed
        return left

    def model(self, craft: KnownCraft) -> SolarModel:
        return SolarModel.of(craft, self._design_speeds(craft))

    def with_gains(self: Self, craft: KnownCraft) -> Self:
        speeds = tuple(self._design_speeds(craft).tolist())
        return self._tuned(craft, self.model(craft)).filled({"design_speed_rad_s": speeds})

    def check(self, craft: KnownCraft) -> None:
        count, given = len(craft.wheel_inertia), self.design_speed_rad_s
        if given is not None and len(given) != count:
            raise BadKeyError(
                "design_speed_rad_s",
                f"has {len(given)} values for {count} wheels. Give one for each.",
            )

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        if shortfall := limits.mission_shortfall(craft):
            return shortfall
        if (spanned := 3 - len(craft.lost_axes_B())) < 2:
            reason = f"the working wheels span {spanned} of the three axes, and it needs two"
            return Shortfall(reason, "Use quaternion_feedback to see what is left.")
        model = self.model(craft)
        if spanned == 2 and (shortfall := limits.solar_shortfall(model, craft.lost_axis_B)):
            return shortfall
        try:
            gain = self.gain(craft, model)
        except _NO_GAIN:
            return Shortfall("no gain was found", "Change its weights or its poles.")
        if not gains.is_stable(model, gain, craft.step_s):
            return Shortfall(
                f"sampled every {craft.step_s:g} s, its loop is unstable",
                "Shorten step_s, or ask for a slower response.",
            )
        return None

    def caution(self, craft: KnownCraft) -> str | None:
        model = self.model(craft)
        return limits.slowness(gains.time_constant_s(model, self.gain(craft, model)))

    def foreseen_failures(self, craft: KnownCraft, run: Conditions) -> Iterator[str]:
        if not craft.lost_axis_B.any():
            return
        model = self.model(craft)
        yield from limits.from_sunlight(craft, model, run.duration_s, 0.3)
        gain = self.gain(craft, model)
        stiffness = np.linalg.svd(model.wheels_B @ gain[:, :3], compute_uv=False)[1]
        yield from foresight.from_friction(craft, _FRICTION_SHARE * stiffness)
        # A failed wheel hands its momentum to the body.
        failed_B = (
            craft.wheel_inertia * craft.state.wheel_speed * (craft.wheel_health == 0.0)
        ) @ craft.wheel_axes_B
        lost_B = craft.lost_axis_B * (craft.lost_axis_B @ failed_B)
        rate_B = craft.state.w_NB_B + np.linalg.solve(craft.inertia_B, lost_B)
        swing = gains.largest_swing(model, gain, np.append(foresight.first_error(craft), rate_B))
        if swing > math.radians(self.linear_range_deg):
            yield (
                f"from this start its linear model swings by {math.degrees(swing):.0f} deg, and "
                f"holds for about {self.linear_range_deg:g}. solar_steering recovers from further."
            )
        folds = math.log(max(1.0, resting_tilt(craft) / foresight.tolerance(craft)))
        needed_s = folds * gains.time_constant_s(model, gain)
        yield from foresight.from_short_run(craft, needed_s, run.duration_s)

    def derived_gains(self, craft: KnownCraft) -> DerivedGains:
        torques = self._motor_gains(craft, self.model(craft))
        return {
            "wheel_angle_gains_n_m": torques[:, :3].tolist(),
            "wheel_rate_gains_n_m_s": torques[:, 3:6].tolist(),
            "wheel_feed_forward_n_m": torques[:, 6].tolist(),
        }

    def _motor_gains(self, craft: KnownCraft, model: SolarModel) -> Array:
        """Return K and the feed-forward as motor torques, one wheel a row."""
        working = craft.wheel_health > 0.0
        found = np.zeros((len(working), 7))
        found[working] = np.column_stack([self.gain(craft, model), model.feed_forward()])
        return np.asarray(found * craft.wheel_inertia[:, None])

    def program(self, craft: KnownCraft) -> Program:
        memory = LinearLaw.table(1)
        configure(memory[0], craft, unloading_gain=0.0)
        set_gains(memory[0], self._motor_gains(craft, self.model(craft)))
        if not sun_drifts(craft):
            return Program(step, as_memory(memory))

        def redesign(model: SolarModel) -> Array | None:
            with suppress(*_NO_GAIN):
                if gains.is_stable(model, self.gain(craft, model), craft.step_s):
                    return self._motor_gains(craft, model)
            return None

        follower = SunFollower(memory[0], craft, redesign)
        return Program(step, as_memory(memory), follower.prepare, PHASES)


class SolarLq(_SolarLaw):
    """Deep space, two or more wheels: LQ feedback that lets sunlight turn the lost axis. Slow."""

    law: Literal["solar_lq"]


class SolarPolePlacement(_SolarLaw):
    """As solar_lq, with poles placed once an axis is lost. Faster, from small errors only."""

    papers_tuning: ClassVar = {**_SolarLaw.papers_tuning, "poles_per_s": None}

    linear_range_deg: ClassVar[float] = 40.0

    law: Literal["solar_pole_placement"]
    poles_per_s: Annotated[tuple[Pole, ...], Field(max_length=6)] | None = None
    """The closed loop's poles, each as [real, imaginary]; a complex one stands for a pair. If
    absent, those of the LQ design, with their real parts times 4, or 11 if a weight is given."""

    def _poles(self) -> tuple[complex, ...]:
        return tuple(
            complex(real, sign * imaginary)
            for real, imaginary in self.poles_per_s or ()
            for sign in ((1, -1) if imaginary else (1,))
        )

    def with_gains(self, craft: KnownCraft) -> "SolarPolePlacement":
        law = super().with_gains(craft)
        if self.poles_per_s or not craft.lost_axis_B.any():
            return law
        poles = self._hastened_poles(craft, self.model(craft))
        return law.filled({"poles_per_s": tuple((p.real, p.imag) for p in poles if p.imag >= 0)})

    def check(self, craft: KnownCraft) -> None:
        super().check(craft)
        if self.poles_per_s is not None and (count := len(self._poles())) != 6:
            raise BadKeyError("poles_per_s", f"makes {count} poles, with the pairs. Give six.")

    def gain(self, craft: KnownCraft, model: SolarModel) -> Array:
        if not craft.lost_axis_B.any():
            return super().gain(craft, model)
        return gains.placed_gain(model, self._poles() or self._hastened_poles(craft, model))

    def _hastened_poles(self, craft: KnownCraft, model: SolarModel) -> tuple[complex, ...]:
        optimal = np.linalg.eigvals(gains.closed_loop(model, self._lq_gain(craft, model)))
        haste = _PAPERS_HASTE if self.is_tuned else _HASTE
        return tuple((haste * optimal.real + 1j * optimal.imag).tolist())
