"""Extremals and the boundary solver, against numerical integration and Biggs et al. (2018)."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from support import costly, random_rotation, rotation, wxyz

from att_control.guidance.boundary import solve_boundary
from att_control.guidance.extremals import cost, extremal
from att_dynamics.core.rotations import quaternion_of

EQUATION_43 = quaternion_of(np.array([[0, 1, 0], [-0.623, 0, 0.782], [0.782, 0, 0.623]]))
PUBLISHED = np.array([2.80745, -1.73597, -3.60479])


def integrated(costates, weights, until=1.0):
    """Integrate Eq. 3 and 17 as printed, for many extremals at once."""
    costates, k = np.atleast_2d(costates), np.asarray(weights)

    def slopes(_, flat):
        w, x, y, z, l1, l2, l3 = flat.reshape(7, -1)
        a, b = l1 / 2, l2 / k / 2
        turning = [-x * a - y * b, w * a - z * b, w * b + z * a, x * b - y * a]
        return np.ravel([*turning, -l2 * l3 / k, l1 * l3, (1 - k) / k * l1 * l2])

    start = np.hstack([np.tile([1.0, 0, 0, 0], (len(costates), 1)), costates]).T.ravel()
    end = solve_ivp(slopes, (0, until), start, "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    end = end.reshape(7, -1).T
    return rotation(end[:, :4]), end[:, 4:]


def assert_closed_form(starts, weights, until=1.0, tolerance=1e-9):
    turns, ends = integrated(starts, weights, until)
    found = [extremal(*pair, np.array([until])) for pair in zip(starts, weights, strict=True)]
    assert np.vstack([costate for _, costate in found]) == approx(ends, abs=tolerance)
    assert (rotation(np.vstack([q for q, _ in found])).inv() * turns).magnitude().max() < tolerance


def test_the_closed_form_is_the_integral_in_all_four_regimes():
    random = np.random.default_rng(1)
    starts, weights = random.normal(0, 2.5, (300, 3)), 10 ** random.uniform(-1, 1, 300)
    weights[:20] = 1
    size, energy = np.sum(starts**2, 1), starts[:, 0] ** 2 + starts[:, 1] ** 2 / weights
    regimes = zip(weights > 1, size > np.maximum(weights, 1) * energy, strict=True)
    assert len(set(regimes)) == 4
    assert_closed_form(starts, weights, until=1.7)


def test_the_closed_form_holds_at_rest_in_steady_turns_and_on_and_near_the_separatrix():
    cases = [([0, 0, 0], 2), ([0, 0, 3], 2), ([2, 0, 0], 0.5), ([0, 2, 0], 3), ([2, 1, 0], 1)]
    cases += [([2, 1, 0], 0.5), ([2, 0, 1], 2), ([0, 2, 1], 0.5), ([1, 2, 3], 1 + 1e-12)]
    for gap in (0, 1e-15, -1e-12, 1e-9, -1e-6):
        # M = E for k = 1/2, and M = k E for k = 2.
        cases += [([1, s * 2, 2 + gap], 0.5) for s in (1, -1)]
        cases += [([s * 2, 1, -2 + gap], 2) for s in (1, -1)]
    cases += [([3, 1e-7, 1e-7], 0.5), ([1e-7, 3, 2e-7], 2), ([1e-7, 1e-7, 3], 2)]
    starts, weights = (np.array(column, dtype=float) for column in zip(*cases, strict=True))
    assert_closed_form(starts, weights, until=2, tolerance=1e-8)


def test_the_example_has_the_published_costates():
    costate = solve_boundary(EQUATION_43, 1)
    assert costate == approx(PUBLISHED, abs=2e-3)
    assert costate == approx([2.80650, -1.73673, -3.60410], abs=1e-4)
    assert cost(costate, 1) == approx(5.4463, abs=1e-3)
    miss = integrated(PUBLISHED, 1)[0] * rotation(EQUATION_43).inv()
    assert np.degrees(miss.magnitude()) == approx(0.028, abs=0.002)


@pytest.mark.parametrize(("weight", "expected"), [(0.5, 3.8628), (2, 7.7255)])
def test_the_example_has_its_cost_at_other_weights(weight, expected):
    assert cost(solve_boundary(EQUATION_43, weight), weight) == approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("axis", "angle_deg", "expected"), [("z", 90, 8.6359), ("z", 180, 14.8044), ("x", 180, 4.9348)]
)
def test_pure_turns_have_their_known_costs(axis, angle_deg, expected):
    q = wxyz(Rotation.from_euler(axis, angle_deg, degrees=True))
    assert cost(solve_boundary(q, 1), 1) == approx(expected, abs=1e-4)


def awkward_targets(random, count):
    """Half turns, pure and nearly pure yaw, tiny turns and the identity."""
    axes = random.normal(size=(count, 3))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    yaws = Rotation.from_rotvec(np.outer(random.uniform(-np.pi, np.pi, count), [0, 0, 1]))
    tilts = Rotation.from_rotvec(axes * 10 ** random.uniform(-12, -2, (count, 1)))
    special = Rotation.from_rotvec([[0, 0, 0], [0, 0, np.pi], [0, 0, -np.pi], [np.pi, 0, 0]])
    return Rotation.concatenate(
        [Rotation.from_rotvec(np.pi * axes), yaws, yaws * tilts, tilts, special]
    )


def largest_miss(targets, weight):
    costates = [solve_boundary(q, weight) for q in wxyz(targets)]
    return (integrated(costates, weight)[0].inv() * targets).magnitude().max()


def test_a_thousand_random_targets_and_the_awkward_ones_are_reached():
    random = np.random.default_rng(2)
    assert largest_miss(Rotation.from_quat(random.normal(size=(1000, 4))), 1) < 1e-6
    assert largest_miss(awkward_targets(random, 200), 1) < 1e-6


@pytest.mark.parametrize("weight", [costly(0.01), 0.5, 3, costly(100)])
def test_targets_are_reached_at_other_weights(weight):
    random = np.random.default_rng(3)
    targets = [Rotation.from_quat(random.normal(size=(4, 4))), awkward_targets(random, 2)]
    assert largest_miss(Rotation.concatenate(targets), weight) < 1e-6


@pytest.mark.parametrize("weight", [1, 0.3])
def test_shooting_from_random_starts_finds_nothing_cheaper(weight):
    random = np.random.default_rng(4)
    target = random_rotation(random)

    def miss(costate):
        return (rotation(extremal(costate, weight, np.ones(1))[0][0]).inv() * target).as_rotvec()

    found = [least_squares(miss, random.normal(0, 3, 3), method="lm") for _ in range(12)]
    cheapest = min(cost(each.x, weight) for each in found if each.cost < 1e-16)
    assert cost(solve_boundary(wxyz(target), weight), weight) <= cheapest + 1e-6
    assert math.isfinite(cheapest)
