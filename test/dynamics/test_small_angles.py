import math
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

from att_dynamics.core import rotations
from att_dynamics.core.small_angles import arctangent, cosine_and_sinc, mean_decay
from att_dynamics.core.vectors import add_cross, cross, dot

# On both sides of each change from the series to the library.
SIZES = [*np.geomspace(1e-12, 3.0, 200), 0.019999, 0.020001, 0.00039999, 0.00040001]
TO_ROUNDING = {"rel": 5e-16, "abs": 0}


def test_the_series_agree_with_the_c_library_to_rounding():
    for x in SIZES:
        for point in ((x, 1.0), (-3 * x, 3.0), (x, -1.0), (1.0, x)):
            assert arctangent(*point) == approx(math.atan2(*point), **TO_ROUNDING)
        x = math.sqrt(x * x)
        assert cosine_and_sinc(x * x) == approx((math.cos(x), math.sin(x) / x), **TO_ROUNDING)
        assert mean_decay(x) == approx(-math.expm1(-x) / x, **TO_ROUNDING)


def test_zero_gives_the_limits_and_nan_stays_nan():
    assert (arctangent(0.0, 0.0), cosine_and_sinc(0.0), mean_decay(0.0)) == (0, (1, 1), 1)
    assert np.isnan([arctangent(math.nan, 1.0), *cosine_and_sinc(math.nan)]).all()


@pytest.mark.parametrize("size", [1e-9, 1e-3, 0.02, 1.0])
def test_turns_and_their_axes_agree_with_scipy(size):
    for turn, v in np.random.default_rng(16).normal(size=(20, 2, 3)):
        expected = Rotation.from_rotvec(size * turn)
        q = rotations.from_rotation_vector(tuple(size * turn))
        assert q == approx(np.roll(expected.as_quat(), 1), rel=1e-14, abs=1e-16)
        in_axes = rotations.in_axes(rotations.axes_of(q), tuple(v))
        assert in_axes == approx(expected.inv().apply(v), abs=1e-14)


def test_newtons_rule_restores_a_length_that_is_off_by_1e_8():
    q = (1 + 1e-8) * np.array([0.8, 0.2, -0.4, 0.4])
    assert rotations.renormalized(tuple(q)) == approx([0.8, 0.2, -0.4, 0.4], **TO_ROUNDING)


def test_fused_products_are_right_and_a_vector_crossed_with_itself_is_exactly_zero():
    for a, b, c in np.random.default_rng(16).normal(size=(50, 3, 3)).tolist():
        exact = float(sum(Fraction(x) * Fraction(y) for x, y in zip(a, b, strict=True)))
        assert dot(tuple(a), tuple(b)) == approx(exact, abs=2e-15)
        assert add_cross(tuple(c), tuple(a), tuple(b)) == approx(c + np.cross(a, b), abs=4e-15)
        assert cross(tuple(a), tuple(a)) == (0, 0, 0)
