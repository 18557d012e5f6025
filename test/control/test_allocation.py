import numpy as np
import pytest
from pytest import approx
from support import AXES, RODS

from att_control.allocation import allocate, configure
from att_control.laws.feedback import Gains
from att_dynamics.signals import Command, Measured
from att_dynamics.spacecraft import Spacecraft
from att_sim.scenario.schema import Scenario


def allocated(axes, health, torque, field, rods=RODS, stored=(0, 0, 0), speeds=(), **limits):
    wheels = [{"axis": list(axis), "inertia_kg_m2": 0.01, **limits} for axis in axes]
    spacecraft = Spacecraft(inertia_kg_m2=[10, 8, 9], wheels=wheels, magnetorquers=rods)
    craft = Scenario(duration_s=1, spacecraft=spacecraft).known_craft.with_health(
        np.array(health, dtype=float)
    )
    allocator, command = Gains.new(), Command.new()
    configure(allocator, craft, unloading_gain=0.01)
    measured = Measured.new(field_B=field, wheel_speed=speeds)
    allocate(allocator, tuple(map(float, torque)), tuple(map(float, stored)), measured, command)
    motor = command.wheel_torque[: len(axes)]
    given = -(motor * health) @ spacecraft.wheel_axes + np.cross(command.dipole_B, field)
    return command, motor, given


@pytest.mark.parametrize("seed", range(30))
def test_any_layout_with_two_or_more_wheels_gives_the_torque(seed):
    random = np.random.default_rng(seed)
    working = 2 if seed % 2 else random.integers(3, 8)
    axes, health = random.normal(size=(working + 1, 3)), [0, *random.uniform(0.3, 1, working)]
    rods = [{"axis": axis.tolist()} for axis in random.normal(size=(random.integers(1, 5), 3))]
    torque, field = random.normal(0, 1e-5, 3), random.normal(0, 3e-5, 3)
    command, motor, given = allocated(axes, health, torque, field, rods, random.normal(size=3) / 99)
    assert given == approx(torque, abs=1e-15)
    assert command.unmet_torque_B == approx(0, abs=1e-15)
    assert motor[0] == 0


def test_the_yaw_wheel_case_is_eq_9_of_mahfouz_2020():
    (mx, my, mz), (bx, by, bz) = (2e-6, -3e-6, 4e-6), (1e-5, -2e-5, 3e-5)
    command, motor, _ = allocated(AXES.values(), [1, 1, 0], (mx, my, mz), (bx, by, bz))
    assert command.dipole_B == approx([mz / by, 0, 0])
    assert -motor == approx([mx, my + bz * mz / by, 0], abs=1e-18)


def test_wheels_make_up_for_the_saturated_dipole_and_the_rest_is_reported():
    command, _, given = allocated(AXES.values(), [1, 1, 0], (0, 0, 1e-3), (1e-5, 2e-5, 3e-5))
    assert command.dipole_B == approx([10, 0, 0])
    assert given == approx([0, 0, 2e-4], abs=1e-18)
    assert command.unmet_torque_B == approx([0, 0, 8e-4], abs=1e-18)


@pytest.mark.parametrize("field", [(0, 0, 3e-5), (0, 0, 0)])
def test_a_field_along_the_lost_axis_leaves_its_torque_unmet_and_nothing_infinite(field):
    command, _, given = allocated(AXES.values(), [1, 1, 0], (1e-6, 2e-6, 3e-6), field)
    assert given == approx([1e-6, 2e-6, 0], abs=1e-18)
    assert command.unmet_torque_B == approx([0, 0, 3e-6], abs=1e-18)


def test_torque_past_a_limit_or_into_a_full_wheel_is_reported_unmet():
    limits = {"max_torque_n_m": 0.1, "max_momentum_n_m_s": 1}
    command, motor, _ = allocated(
        AXES.values(), [1, 1, 1], (0.3, -0.05, 0.05), (0, 0, 0), speeds=[0, 100, 100], **limits
    )
    assert motor == approx([-0.1, 0.05, -0.05])
    assert command.unmet_torque_B == approx([0.2, -0.05, 0])


def test_unloading_removes_the_momentum_across_the_field_and_leaves_the_body_alone():
    field = np.array([0, 0, 3e-5])
    command, _, given = allocated(AXES.values(), [1, 1, 1], (0, 0, 0), field, stored=(0.01, 0, 5))
    assert np.cross(command.dipole_B, field) == approx([-0.01 * 0.01, 0, 0])
    assert given == approx(0, abs=1e-18)


def test_unloading_keeps_its_direction_at_the_limit():
    command, _, _ = allocated(AXES.values(), [1, 1, 1], (0, 0, 0), (0, 0, 3e-5), stored=(2, 1, 0))
    assert command.dipole_B == approx([5, -10, 0])


def test_unloading_with_two_wheels_leaves_the_lost_axis_its_dipole():
    field = (1e-5, 2e-5, 3e-5)
    command, _, given = allocated(AXES.values(), [1, 1, 0], (0, 0, 1e-4), field, stored=(9, 0, 0))
    assert command.dipole_B == approx([5, 0, 10])
    assert given == approx([0, 0, 1e-4], abs=1e-18)
