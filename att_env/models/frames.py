"""Dates, and the rotations from Earth-fixed and TEME axes to the inertial frame, GCRF."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from functools import lru_cache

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
        distinct = np.concatenate([before[:1], before[1:][before[1:] != before[:-1]]])
        nodes = np.union1d(distinct, distinct + 1.0)
        values = _at_nodes(function, nodes)
        index = np.searchsorted(nodes, before)
        weight = (hours - before).reshape((-1,) + (1,) * (values.ndim - 1))
        return np.asarray(values[index] + weight * (values[index + 1] - values[index]))


def _at_nodes(function: Callable[[Array], Array], nodes: Array) -> Array:
    """The tables of a run, and the runs of a study, ask for the same few hours again and again."""
    if not 0 < len(nodes) <= _SLOW_NODES_PER_DAY:
        return function(nodes / _SLOW_NODES_PER_DAY)
    return np.array([_at_node(function, node) for node in nodes.tolist()])


@lru_cache(maxsize=256)
def _at_node(function: Callable[[Array], Array], node: float) -> Array:
    return np.asarray(function(np.array([node]) / _SLOW_NODES_PER_DAY)[0])


def _precession_and_nutation(days: Array) -> Array:
    return np.asarray(erfa.c2i00b(J2000_JD, days))


def earth_fixed_to_inertial(dates: Dates) -> Array:
    """Return R_NE at each date: IAU 2000B precession and nutation, without polar motion."""
    R_IN = dates.slowly_varying(_precession_and_nutation)
    return np.asarray(erfa.rz(erfa.era00(J2000_JD, dates.days), R_IN).transpose(0, 2, 1))


def teme_to_inertial(dates: Dates) -> Array:
    """Return R_NT at each date. TEME is Earth-fixed but for GMST 1982 (Vallado et al. 2006)."""
    R_ET = erfa.rz(erfa.gmst82(J2000_JD, dates.days), np.eye(3))
    return np.asarray(earth_fixed_to_inertial(dates) @ R_ET)


def transform(rotations: Array, vectors: Array) -> Array:
    """Apply each rotation matrix to its vector."""
    return np.asarray(np.einsum("nij,nj->ni", rotations, vectors))
