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


def test_a_frame_gives_back_its_quaternion_even_at_half_a_turn():
    for q in QUATERNIONS:
        found = rotations.from_axes(*map(tuple, oracle.quat2mat(q).T))
        assert abs(np.dot(found, q)) == approx(1, abs=1e-14)


@pytest.mark.parametrize("angle", [0, 1e-12, 1, np.pi])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_angle_is_exact_when_tiny_and_ignores_the_sign(angle, sign):
    q = sign * oracle.axangle2quat([1, 2, 3], angle)
    assert rotations.rotation_angle(q) == approx(angle, rel=1e-12, abs=0)
