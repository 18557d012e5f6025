"""The attitudes that the report's 3-D playback steps through."""

from typing import Any

import numpy as np

from att_dynamics.core.records import Array
from att_dynamics.core.schema import as_matrix
from att_sim.engine.frames import Frames
from att_sim.recording.columns import directions
from att_sim.scenario.schema import Scenario

MAX_POSES = 2000


class Playback:
    """Keeps evenly spaced poses, with the last one and the one that is furthest off target."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._count, self._stride = 0, 1
        self._rows = np.zeros(0, dtype=int)
        self._poses = self._table(Frames.empty(0))

    def _table(self, frames: Frames) -> Array:
        """Return the columns that playback.js names: time, error, q_NB, q_NR, Earth, Sun, field."""
        around = frames.surroundings
        to_earth_N = -around["position_N"] * bool(self._scenario.orbit)
        return np.column_stack(
            [
                frames.truth["time_s"],
                np.degrees(frames.pointing["error"]),
                frames.truth["q_NB"],
                frames.pointing["q_NR"],
                *map(directions, (to_earth_N, around["sun_N"], around["field_N"])),
            ]
        )

    def add(self, frames: Frames) -> None:
        rows = np.append(self._rows, np.arange(self._count, self._count + frames.rows))
        poses = np.vstack([self._poses, self._table(frames)])
        self._count += frames.rows
        while self._count > self._stride * MAX_POSES:
            self._stride *= 2
        keep = rows % self._stride == 0
        keep[[np.argmax(poses[:, 1]), -1]] = True
        self._rows, self._poses = rows[keep], poses[keep]

    def data(self) -> dict[str, Any]:
        return {
            "size": drawn_size(self._scenario).tolist(),
            "poses": np.round(self._poses, 6).tolist(),
        }


def drawn_size(scenario: Scenario) -> Array:
    """Return the box's edges over its longest; without one, those of a uniform body as heavy."""
    craft = scenario.spacecraft
    moments = np.diag(as_matrix(craft.inertia_kg_m2))
    uniform = np.sqrt(np.maximum(moments.sum() - 2 * moments, 1e-3 * moments.sum()))
    size = np.array(craft.box.size_m) if craft.box else uniform
    return np.asarray(size / size.max())
