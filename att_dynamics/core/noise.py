"""Seeded random streams, one for each source of noise or error."""

import numpy as np


def random_stream(seed: int, source: str) -> np.random.Generator:
    """Return the stream of one named source, so that adding a source changes no other."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(source.encode())))
