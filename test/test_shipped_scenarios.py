import numpy as np
import pytest
from pytest import approx
from support import ROOT, events_of, rotation, vectors

from att_sim import list_scenarios, simulate


def test_every_shipped_scenario_has_a_test_and_every_failure_a_launch_file():
    for name in list_scenarios():
        assert any(test.startswith(f"test_{name}") for test in globals())
        assert "failure" not in name or (ROOT / "launch" / f"{name}.launch.py").exists()


@pytest.mark.parametrize("seed", range(10))
def test_cubesat_wheel_failure_holds_within_half_a_degree(seed):
    run = simulate("cubesat_wheel_failure", seed=seed)
    assert run.summary["pointing_error_deg"]["max"] < 0.5
    assert run.summary["pointing_error_deg"]["rms"] < 0.2
    assert not run.columns["wheel_torque_rw_y_n_m"][601:].any()
    assert events_of(run, "saturation") == []


def test_cubesat_wheel_failure_is_lost_without_the_hand_over():
    run = simulate("cubesat_wheel_failure", overrides=["supervisor.detection_delay_s=1e6"])
    assert run.summary["requirement_met"] is False


def test_cubesat_wheel_failure_has_the_disturbances_of_table_1():
    def largest(run, source):
        return np.linalg.norm(vectors(run.columns, f"{source}_torque", "n_m"), axis=1).max()

    run = simulate("cubesat_wheel_failure")
    assert largest(run, "drag") == approx(1e-7, rel=0.1)
    assert largest(run, "residual_dipole") == approx(4e-7, rel=0.15)
    assert largest(run, "solar_pressure") == approx(1.5e-9, rel=0.5)
    # The table's gravity gradient is the largest at any attitude; at nadir it nearly vanishes.
    tilted = simulate(
        "cubesat_wheel_failure", overrides=["target.attitude_wxyz=[.924, 0, .383, 0]"]
    )
    assert largest(tilted, "gravity_gradient") == approx(5e-8, rel=0.15)


def test_redundant_wheel_failure_recovers_on_three_wheels():
    run = simulate("redundant_wheel_failure")
    assert run.pointing_error_deg[0] == approx(60, abs=1e-3)
    # With no integral action, the error settles where the stiffness wn^2 J balances friction.
    axes = np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]]) / np.sqrt(3)
    inertia = np.array([[10, 0.3, -0.2], [0.3, 8, 0.1], [-0.2, 0.1, 9]])
    stiffness = 0.05 / np.linalg.eigvalsh(inertia)[-1] * inertia
    for row in (240, 900):
        speeds = run.wheel_speed_rad_s[row]
        offset = np.linalg.solve(stiffness, (1e-4 * np.sign(speeds) + 2e-6 * speeds) @ axes)
        assert run.pointing_error_deg[row] == approx(np.degrees(np.linalg.norm(offset)), rel=0.05)
    assert run.pointing_error_deg[400:550].max() > 1
    assert run.summary["requirement_met"]
    assert (run.wheel_speed_rad_s[401:, 1] == 0).all()
    assert run.momentum_n_m_s[-1] == approx(run.momentum_n_m_s[0], abs=1e-9)


def test_open_loop_gyrostat_ends_where_basilisk_does():
    """The values are from Basilisk 2.12.1: BalancedWheels, RK4 at 0.01 s."""
    final = simulate("open_loop_gyrostat").summary["final"]
    expected = [0.19454883359521835, -0.7539300018977353, 0.18483649803436597, -0.599646372939596]
    assert (rotation(final["attitude_wxyz"]).inv() * rotation(expected)).magnitude() < 1e-7
    speeds = [255.95873450000045, -127.96200325991845, -36.84982284637847, 92.39998577197882]
    assert final["wheel_speed_rad_s"] == approx(speeds, abs=1e-8)
