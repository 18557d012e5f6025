"""Flies the mean elements of a TLE or an OMM with SGP4."""

import math
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sgp4.api import SGP4_ERRORS

from att_dynamics.core.records import Array
from att_dynamics.core.schema import BadKeyError
from att_env.models.constants import DAY_S, MU_EARTH
from att_env.models.frames import J2000, J2000_JD, Dates, teme_to_inertial, transform

_REVOLUTIONS_PER_DAY = (0.01, 17.5)
_RUN_SAMPLES, _SAMPLES_PER_ORBIT = 5000, 8
_RUNAWAY = 1.5  # times the apogee's radius


class Satellite:
    """`key` is the one under `orbit` that gave the elements, and `record` is sgp4's `Satrec`."""

    def __init__(self, key: str, record: Any, revolutions_per_day: float) -> None:
        least, most = _REVOLUTIONS_PER_DAY
        if not least <= revolutions_per_day <= most:
            raise BadKeyError(
                key,
                f"no satellite makes {revolutions_per_day:g} revolutions a day. "
                "Check the mean motion.",
            )
        self.key, self._record, self.period_s = key, record, DAY_S / revolutions_per_day
        whole_days, fraction = record.jdsatepoch - J2000_JD, record.jdsatepochF
        self.epoch = J2000 + timedelta(whole_days) + timedelta(fraction)

    def _in_teme(self, dates: Dates) -> tuple[Any, Array, Array]:
        days = dates.days
        errors, position_km, velocity_km_s = self._record.sgp4_array(
            np.full_like(days, J2000_JD), days
        )
        return errors, 1e3 * position_km, 1e3 * velocity_km_s

    def states(self, dates: Dates) -> tuple[Array, Array]:
        """Return position and velocity in the inertial frame, converted from SGP4's TEME."""
        _, position_T, velocity_T = self._in_teme(dates)
        R_NT = teme_to_inertial(dates)
        return transform(R_NT, position_T), transform(R_NT, velocity_T)

    def check_lasts(self, start: datetime, duration_s: float, lowest_m: float) -> None:
        """Look from the elements' epoch on: past a decay, SGP4 gives positions again."""
        epoch_s = (self.epoch - start).total_seconds()
        lead_in = np.linspace(epoch_s, 0.0, int(_SAMPLES_PER_ORBIT * abs(epoch_s) / self.period_s))
        seconds = np.append(lead_in, np.linspace(0.0, duration_s, _RUN_SAMPLES))
        errors, position_T, _ = self._in_teme(Dates(start, seconds))
        size_m = (MU_EARTH * (self.period_s / math.tau) ** 2) ** (1 / 3)
        radius = np.linalg.norm(position_T, axis=1)
        is_in_orbit = (radius > lowest_m) & (radius < _RUNAWAY * size_m * (1 + self._record.ecco))
        for first in np.flatnonzero((errors != 0) | ~is_in_orbit)[:1]:
            low = "it is down in the atmosphere" if radius[first] <= lowest_m else "SGP4 runs away"
            reason, name = SGP4_ERRORS.get(int(errors[first]), low), self.key.upper()
            when, fix = f"t = {seconds[first]:.0f} s", f"Use an earlier {name}, or a shorter run."
            if first < len(lead_in):
                moment = start + timedelta(seconds=float(seconds[first]))
                when = f"{moment:%Y-%m-%d %H:%M} UTC, between its epoch and the run"
                fix = f"Start nearer to the {name}'s epoch, or use another."
            raise BadKeyError(self.key, f"the satellite has decayed by {when} ({reason}). {fix}")
