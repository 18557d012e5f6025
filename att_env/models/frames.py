"""Dates, and the rotations from Earth-fixed and TEME axes to the inertial frame, GCRF."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

import erfa
import numpy as np

from att_dynamics.core.records import Array
from att_env.models.constants import DAY_S

INERTIAL_FRAME = "GCRF"
J2000_JD = 2451545.0
J2000 = datetime(2000, 1, 1, 12, tzinfo=timezone.utc)

# Exact since 2017. Over two centuries it is off by at most 75 s, which moves the Sun by 0.001 deg.
_TT_MINUS_UTC_DAYS = 69.184 / DAY_S
_SLOW_NODES_PER_DAY = 24


@dataclass(frozen=True)
class Dates:
    """Moments given as seconds from an epoch in UTC. UT1 is taken to equal UTC."""

    epoch: datetime
    seconds: Array

    @property
    def days(self) -> Array:
        """Days from J2000.0, in UTC."""
        return (self.epoch - J2000) / timedelta(days=1) + self.seconds / DAY_S

    def decimal_years(self) -> Array:
        first, last = (
            (self.epoch + timedelta(seconds=float(seconds))).year
            for seconds in (self.seconds.min(), self.seconds.max())
        )
        years = range(first, last + 2)
        new_years = [datetime(year, 1, 1, tzinfo=timezone.utc) - self.epoch for year in years]
        return np.interp(self.seconds, [gap.total_seconds() for gap in new_years], years)

    def slowly_varying(self, function: Callable[[Array], Array]) -> Array:
        """Interpolate a costly function of TT days from J2000.0 between whole hours."""
        hours = (self.days + _TT_MINUS_UTC_DAYS) * _SLOW_NODES_PER_DAY
        before = np.floor(hours)
        nodes = np.union1d(before, before + 1.0)
        values = function(nodes / _SLOW_NODES_PER_DAY)
        index = np.searchsorted(nodes, before)
        weight = (hours - before).reshape((-1,) + (1,) * (values.ndim - 1))
        return np.asarray(values[index] + weight * (values[index + 1] - values[index]))


def earth_fixed_to_inertial(dates: Dates) -> Array:
    """Return R_NE at each date: IAU 2000B precession and nutation, without polar motion."""
    R_IN = dates.slowly_varying(lambda days: erfa.c2i00b(J2000_JD, days))
    return np.asarray(erfa.rz(erfa.era00(J2000_JD, dates.days), R_IN).transpose(0, 2, 1))


def teme_to_inertial(dates: Dates) -> Array:
    """Return R_NT at each date. TEME is Earth-fixed but for GMST 1982 (Vallado et al. 2006)."""
    R_ET = erfa.rz(erfa.gmst82(J2000_JD, dates.days), np.eye(3))
    return np.asarray(earth_fixed_to_inertial(dates) @ R_ET)


def transform(rotations: Array, vectors: Array) -> Array:
    """Apply each rotation matrix to its vector."""
    return np.asarray(np.einsum("nij,nj->ni", rotations, vectors))
