"""The least pointing error of any controller, by which `survive` blames physics."""

from dataclasses import replace

import numpy as np
from pytest import approx
from support import free_flyer

from att_control.design.error_bound import least_error
from att_sim.scenario.loader import load_scenario


def bound_deg(lost, torque_B, field_B=(0, 0, 0), rods=None):
    """The least error over 1000 s of a steady torque and field."""
    keys = {"environment": {"fixed_field_nt": [1, 0, 0]}} if rods else {}
    scenario = free_flyer(wheel={"max_momentum_n_m_s": 1}, craft={"magnetorquers": rods}, **keys)
    craft = replace(load_scenario(scenario).known_craft, wheel_health=1.0 - np.array(lost))
    steady = (np.tile(each, (101, 1)) for each in (torque_B, field_B))
    return np.degrees(least_error(craft, 10.0, *steady, np.zeros(3)))


def test_the_bound_is_zero_exactly_while_a_rod_can_balance_the_torque():
    rods = [{"axis": [0, 1, 0], "max_dipole_a_m2": 10}]
    assert bound_deg([0, 0, 1], [0, 0, 2.99e-4], [3e-5, 0, 0], rods) == approx(0, abs=1e-6)
    assert bound_deg([0, 0, 1], [0, 0, 3.3e-4], [3e-5, 0, 0], rods) > 0.01
    assert bound_deg([0, 0, 1], [0, 0, 2.99e-4], [0, 0, 3e-5], rods) > 0.01


def test_the_bound_is_zero_exactly_while_a_wheel_can_store_the_impulse():
    # A wheel that starts full the other way takes 2 N m s.
    assert bound_deg([0, 0, 0], [1.99e-3, 0, 0]) == approx(0, abs=1e-6)
    assert bound_deg([0, 0, 0], [2.2e-3, 0, 0]) > 0.01


def test_the_bound_is_below_the_best_ballistic_arc():
    """Thrown against a torque T for a time t, a body stays within T t^2 / 16 J."""
    assert 0 < bound_deg([0, 0, 1], [0, 0, 1e-5]) < np.degrees(1e-5 * 1000**2 / (16 * 9))
