import numpy as np
import pytest
from pytest import approx
from transforms3d import quaternions as oracle

from att_dynamics.core import rotations

RANDOM = np.random.default_rng(1)
QUATERNIONS = [q / np.linalg.norm(q) for q in RANDOM.normal(size=(200, 4))] + list(np.eye(4))


def test_products_and_rotations_agree_with_transforms3d():
    v = np.array([0.3, -1.2, 0.7])
    for p, q in zip(QUATERNIONS, reversed(QUATERNIONS), strict=True):
        assert rotations.multiply(p, q) == approx(oracle.qmult(p, q), abs=1e-15)
        assert rotations.rotate(q, v) == approx(oracle.quat2mat(q) @ v, abs=1e-14)
        assert rotations.rotate_back(q, v) == approx(oracle.quat2mat(q).T @ v, abs=1e-14)
        assert rotations.rotate_rows(q, v) == approx(oracle.quat2mat(q) @ v, abs=1e-14)


def test_rows_are_treated_as_each_would_be_alone_and_one_row_pairs_with_all():
    q, v = np.array(QUATERNIONS), RANDOM.normal(size=(len(QUATERNIONS), 3))
    products = np.array([oracle.qmult(each, q[0]) for each in q])
    assert rotations.multiply_rows(q, q[0]) == approx(products, abs=1e-15)
    assert np.array_equal(rotations.conjugate_rows(q), [*map(oracle.qconjugate, q)])
    assert rotations.rotate_rows(q[0], v) == approx(v @ oracle.quat2mat(q[0]).T, abs=1e-14)
    assert np.array_equal(rotations.cross_rows(v[0], v), np.cross(v[0], v))
    assert np.array_equal(rotations.norm_rows(v), np.linalg.norm(v, axis=1))


def test_a_frame_gives_back_its_quaternion_even_at_half_a_turn():
    for q in QUATERNIONS:
        found = rotations.from_axes(*map(tuple, oracle.quat2mat(q).T))
        assert abs(np.dot(found, q)) == approx(1, abs=1e-14)


@pytest.mark.parametrize("angle", [0, 1e-12, 1, np.pi])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_angle_is_exact_when_tiny_and_ignores_the_sign(angle, sign):
    q = sign * oracle.axangle2quat([1, 2, 3], angle)
    assert rotations.rotation_angle(q) == approx(angle, rel=1e-12, abs=0)
