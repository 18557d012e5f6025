"""Seeded random streams, one for each source of noise or error."""

import numpy as np

from att_dynamics.core.records import Array
from att_dynamics.core.timeline import WINDOW_STEPS


def random_stream(seed: int, source: str) -> np.random.Generator:
    """Return the stream of one named source, so that adding a source changes no other."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(source.encode())))


def noise_table(is_on: bool, width: int) -> Array:
    """Return a row for each step of a window, or none for a source that is off."""
    return np.zeros((WINDOW_STEPS * is_on, width))
