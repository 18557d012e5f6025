"""Where along an orbit the field lies near a lost axis: section III.D of Mahfouz et al. (2020)."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from att_control.onboard import RANK_TOLERANCE, Mission
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import signed_upward, turn_about, unit_rows
from att_dynamics.core.vectors import dot, row
from att_env.models import igrf
from att_env.models.constants import MU_EARTH
from att_env.models.frames import Dates
from att_env.models.world import EarthOrbit

LATITUDE_STEP_DEG, NODE_STEP_DEG = 0.5, 3.0

_POLE = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class FieldMap:
    """The field's direction in a craft on target, by [node longitude, argument of latitude].

    Both go evenly from 0 to 360 deg. The Earth is held still during each revolution.
    """

    directions_B: Array

    @classmethod
    def of(cls, mission: Mission, orbit: EarthOrbit) -> "FieldMap":
        position_N, velocity_N, node = _revolution(orbit)
        R_BN = mission.target_axes(position_N, velocity_N)
        years = np.full(len(position_N), Dates(orbit.start, np.zeros(1)).decimal_years()[0])
        fields_N = []
        for longitude in np.radians(np.arange(0.0, 360.0, NODE_STEP_DEG)):
            position_E = turn_about(_POLE, longitude - node, position_N)
            field_E = igrf.field_earth_fixed(position_E, years, orbit.field_degree)
            fields_N.append(turn_about(_POLE, node - longitude, field_E))
        return cls(np.ascontiguousarray(unit_rows(np.einsum("uij,nuj->nui", R_BN, fields_N))))

    @property
    def nodes_deg(self) -> Array:
        return np.linspace(0.0, 360.0, self.directions_B.shape[0], endpoint=False)

    @property
    def latitudes_deg(self) -> Array:
        return np.linspace(0.0, 360.0, self.directions_B.shape[1], endpoint=False)

    def thinned(self, node_stride: int, latitude_stride: int) -> "FieldMap":
        return FieldMap(self.directions_B[::node_stride, ::latitude_stride].copy())

    def projections(self, axes_B: Array) -> Array:
        """Return |B . n| / |B| by [axis, node, argument of latitude]."""
        return np.moveaxis(abs(self.directions_B @ axes_B.T), -1, 0)

    def survey(self, axes_B: Array, threshold: float) -> tuple[Array, Array]:
        """Return the largest projection, and the longest arc in degrees, by [axis, node]."""
        peaks, arcs = np.empty((2, len(axes_B), len(self.directions_B)))
        _scan(self.directions_B, np.ascontiguousarray(axes_B), float(threshold), peaks, arcs)
        return peaks, arcs


def _revolution(orbit: EarthOrbit) -> tuple[Array, Array, float]:
    """Return states around the orbit as it is at its start, and the node's right ascension."""
    position, velocity = (rows[0] for rows in orbit.states(np.zeros(1)))
    normal = np.cross(position, velocity)
    eccentricity = np.cross(velocity, normal) / MU_EARTH - unit_rows(position)
    node = math.atan2(normal[0], -normal[1]) if normal[:2].any() else 0.0
    to_node = np.array([math.cos(node), math.sin(node), 0.0])
    angles = np.radians(np.arange(0.0, 360.0, LATITUDE_STEP_DEG))[:, None]
    zenith = np.cos(angles) * to_node + np.sin(angles) * np.cross(unit_rows(normal), to_node)
    radius = normal @ normal / MU_EARTH / (1.0 + zenith @ eccentricity)
    velocities = MU_EARTH / (normal @ normal) * np.cross(normal, zenith + eccentricity)
    return radius[:, None] * zenith, velocities, node


def losses(wheel_axes_B: Array) -> dict[tuple[int, ...], Array]:
    """Return each least set of wheels whose loss leaves a plane, with that plane's normal."""
    found = {}
    for first, second in itertools.combinations(wheel_axes_B, 2):
        if np.linalg.norm(normal := np.cross(first, second)) > RANK_TOLERANCE:
            normal = signed_upward(unit_rows(normal))
            lost = np.flatnonzero(abs(wheel_axes_B @ normal) > RANK_TOLERANCE)
            found[tuple(lost.tolist())] = normal
    return {lost: found[lost] for lost in sorted(found, key=lambda lost: (len(lost), lost))}


@entry_point
def _scan(directions: Array, axes: Array, threshold: float, peaks: Array, arcs: Array) -> None:
    """An arc's ends are interpolated, and one that is open at 360 deg joins the first."""
    count = directions.shape[1]
    for index in range(len(axes)):
        axis = row(axes, index)
        for node in range(len(directions)):
            circle = directions[node]
            before = peak = abs(dot(row(circle, count - 1), axis))
            began, first_end, longest = math.nan, math.nan, 0.0
            for place in range(count):
                now = abs(dot(row(circle, place), axis))
                peak = max(peak, now)
                if (now >= threshold) != (before >= threshold):
                    crossing = place - (now - threshold) / (now - before)
                    if now >= threshold:
                        began = crossing
                    elif math.isnan(began):
                        first_end = crossing
                    else:
                        longest = max(longest, crossing - began)
                before = now
            if before >= threshold:
                longest = count if math.isnan(began) else max(longest, count + first_end - began)
            peaks[index, node], arcs[index, node] = peak, longest * 360.0 / count
