"""Elementary functions whose argument is small at nearly every step.

There a few terms of the series are right to rounding, and several times as quick as the C library.
"""

import math

from att_dynamics.core.compiled import kernel

_SMALL = 0.02


@kernel
def arctangent(y: float, x: float) -> float:
    """Return atan2(y, x)."""
    if not abs(y) < _SMALL * x:
        return math.atan2(y, x)
    t = y / x
    s = t * t
    return t - t * s * ((1 / 3 - s * (1 / 5)) + s * s * (1 / 7 - s * (1 / 9)))


@kernel
def cosine_and_sinc(squared: float) -> tuple[float, float]:
    """Return cos x and sin x / x, given x^2."""
    if not squared < _SMALL**2:
        x = math.sqrt(squared)
        return math.cos(x), math.sin(x) / x
    s, fourth = squared, squared * squared
    return (
        1.0 - s * ((1 / 2 - s * (1 / 24)) + fourth * (1 / 720)),
        1.0 - s * ((1 / 6 - s * (1 / 120)) + fourth * (1 / 5040)),
    )


@kernel
def mean_decay(x: float) -> float:
    """Return (1 - exp(-x)) / x, the mean of a decay over x >= 0 time constants."""
    if not x < _SMALL**2:
        return -math.expm1(-x) / x
    return 1.0 - x * ((1 / 2 - x * (1 / 6)) + x * x * (1 / 24 - x * (1 / 120)))
