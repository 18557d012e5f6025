"""Foresees when the field will lie along the lost axis: section IV.B of Mahfouz et al. (2020)."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from att_control.onboard import KnownCraft
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import unit_rows
from att_dynamics.core.schema import Section

SINGULARITY_THRESHOLD = 0.9
_SAMPLE_S = 5.0
_MAX_SAMPLES = 100_000


class Prediction(Section):
    """Switches the potential on only around singular arcs, from the onboard orbit and field."""

    horizon_s: Annotated[float, Field(ge=0, le=86400)] = 100.0
    """The potential is on from this long before a singular arc to this long after it."""
    threshold: Annotated[float, Field(gt=0, lt=1)] = SINGULARITY_THRESHOLD
    """A point of the orbit is singular where this share of the field lies along the lost axis,
    on target. Raising it shortens the arcs."""
    min_arc_deg: Annotated[float, Field(ge=0, le=360)] = 0.0
    """Singular arcs shorter than this are ignored. An arc is its share of the orbit's period,
    times 360."""

    def foresees(self, craft: KnownCraft, period_s: float, times: Array) -> Array:
        """Return 1 at each of the ascending times that is within the horizon of an arc, else 0."""
        shortest_s = period_s * self.min_arc_deg / 360.0
        # An arc that is cut off at this distance is already long enough.
        reach_s = self.horizon_s + shortest_s
        first_s, last_s = times[0] - reach_s, times[-1] + reach_s
        spacing_s = max(_SAMPLE_S, (last_s - first_s) / _MAX_SAMPLES)
        samples = spacing_s * np.arange(first_s // spacing_s - 1, math.ceil(last_s / spacing_s) + 2)
        projection = abs(unit_rows(craft.mission.field_on_target(samples)) @ craft.lost_axis_B)
        foreseen = np.zeros(len(times))
        for begins_s, ends_s in stretches_above(samples, projection - self.threshold):
            if ends_s - begins_s >= shortest_s:
                near = np.searchsorted(times, [begins_s - self.horizon_s, ends_s + self.horizon_s])
                foreseen[slice(*near)] = 1.0
        return foreseen


def stretches_above(places: Array, excess: Array) -> Array:
    """Return the start and end of each stretch where the interpolated excess is positive."""
    above = excess >= 0.0
    before = np.flatnonzero(above[1:] != above[:-1])
    share = excess[before] / (excess[before] - excess[before + 1])
    crossings = places[before] + share * (places[before + 1] - places[before])
    return np.concatenate([places[:1][above[:1]], crossings, places[-1:][above[-1:]]]).reshape(
        -1, 2
    )
