"""The `sensors` section of a scenario."""

import math
from typing import Annotated

from pydantic import AfterValidator, model_validator

from att_dynamics.core.schema import BadKeyError, NonNegative, Positive, Section, Vector

_GLITCH_INTERVAL_S = 6000.0


def _near_one(scales: Vector) -> Vector:
    if not all(0.5 <= scale <= 2.0 for scale in scales):
        raise ValueError("holds factors, not errors. Keep each within 0.5 to 2, such as 1.02.")
    return scales


class StarTracker(Section):
    """It measures the attitude at every step, for the estimator."""

    noise_deg: Positive
    """Standard deviation of the star tracker's error about each axis."""
    outage_s: NonNegative = 0.0
    """Length of each outage, in which the star tracker gives nothing."""
    first_outage_at_s: NonNegative = 0.0
    """When the star tracker's first outage starts."""
    outage_period_s: Positive | None = None
    """Time from the start of one outage to that of the next. There is only one if absent."""

    @model_validator(mode="after")
    def _check(self) -> "StarTracker":
        if not self.outage_s and (self.first_outage_at_s or self.outage_period_s):
            raise BadKeyError("outage_s", "is missing, so there is no outage. Give it.")
        return self


class SensorSettings(Section):
    """Measurement errors. Each noise is one standard deviation, white, and drawn every step."""

    attitude_noise_deg: NonNegative = 0.0
    """Standard deviation of the measured attitude's error, which is about a random axis."""
    rate_noise_deg_s: NonNegative = 0.0
    """Standard deviation of each gyro's noise, for each sample."""
    rate_bias_deg_s: NonNegative = 0.0
    """Standard deviation of each gyro's bias at the start, which is drawn once."""
    rate_bias_walk_deg_s_per_sqrt_s: NonNegative = 0.0
    """Random walk of each gyro's bias, which grows with the root of time."""
    sun_noise_deg: NonNegative = 0.0
    """Standard deviation of the Sun sensor's error about each axis. It sees nothing in eclipse."""
    star_tracker: StarTracker | None = None
    """A star tracker, in place of `attitude_noise_deg`. It needs an `estimator`."""
    magnetometer_bias_nt: Vector = (0.0, 0.0, 0.0)
    """Constant error of the magnetometer, in body axes."""
    true_magnetometer_scale: Annotated[Vector, AfterValidator(_near_one)] | None = None
    """Each axis of the magnetometer reads this times the field. 1 if absent."""
    magnetometer_noise_nt: NonNegative = 0.0
    """Standard deviation of the magnetometer's noise on each axis."""
    tachometer_noise_rad_s: NonNegative = 0.0
    """Standard deviation of the noise on each measured wheel speed."""
    tachometer_step_rad_s: NonNegative | None = None
    """Each wheel speed is rounded to a multiple of this, after its noise."""
    tachometer_glitch_rad_s: NonNegative | None = None
    """Now and then one sample of a wheel's speed is off by this, either way."""
    tachometer_glitch_interval_s: Positive | None = None
    """Mean time between the glitches of one wheel. 6000 s if absent."""

    @model_validator(mode="after")
    def _check(self) -> "SensorSettings":
        if self.tachometer_glitch_interval_s and not self.tachometer_glitch_rad_s:
            raise BadKeyError(
                "tachometer_glitch_interval_s", "needs a size. Add tachometer_glitch_rad_s."
            )
        return self

    @property
    def can_find_attitude(self) -> bool:
        return bool(self.star_tracker or (self.sun_noise_deg and self.magnetometer_noise_nt))

    @property
    def glitch_interval_s(self) -> float:
        return self.tachometer_glitch_interval_s or _GLITCH_INTERVAL_S

    @property
    def wheel_speed_deviation(self) -> float:
        """Of one reading, from noise and rounding together."""
        rounding = (self.tachometer_step_rad_s or 0.0) / math.sqrt(12.0)
        return math.hypot(self.tachometer_noise_rad_s, rounding)
