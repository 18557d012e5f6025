"""The Sun with one wheel lost or all, two magnetorquers, and one that fails."""

import numpy as np
import pytest
from pytest import approx
from sun_study import sun_run
from support import LOW_ORBIT, RODS, events_of, free_flyer, vectors

import att_sim
from att_sim import InputError, simulate
from att_sim.recording.trajectory import fly_in_memory

pytestmark = pytest.mark.filterwarnings("ignore::att_sim.errors.ScenarioWarning")
FLEET = range(3000, 3012)


def dead(index, at_s):
    return {"type": "dead", "magnetorquer": index, "at_s": at_s}


def share_on_the_sun(loses_all, limit_deg):
    """By the Sun's direction in body axes, and not by the run's own verdict."""
    passed = []
    for seed in FLEET:
        run = sun_run(seed, seed % 6, loses_all)
        flown = fly_in_memory(run)
        sun_B = np.column_stack([flown.columns[f"sun_body_{axis}"] for axis in "xyz"])
        cosines = sun_B[flown.time_s >= run.judged_from_s] @ run.target.boresight
        passed.append(cosines.min() > np.cos(np.radians(limit_deg)))
    return np.mean(passed)


def test_the_fleet_keeps_three_degrees_of_the_sun_after_losing_a_wheel():
    assert share_on_the_sun(False, 3) >= 0.95


def test_the_fleet_keeps_twenty_degrees_of_the_sun_after_losing_all():
    assert share_on_the_sun(True, 20) >= 0.9


@pytest.mark.parametrize("boresight", [[0, 1, 0], [0, 0, -1]], ids=["intermediate", "minor"])
def test_the_spin_need_not_be_about_the_major_axis(boresight):
    assert simulate("cubesat_no_wheels", overrides={"target.boresight": boresight}).summary[
        "requirement_met"
    ]


def test_two_magnetorquers_keep_it_on_the_sun_with_no_wheel():
    run = simulate(
        "cubesat_no_wheels", overrides={"faults.3": dead(2, 9000), "requirement.after_s": 17000}
    )
    assert run.summary["requirement_met"]


@pytest.mark.parametrize("seed", range(3000, 3004))
def test_two_magnetorquers_hold_nadir_without_the_yaw_wheel(seed):
    changes = {
        "uncertainty": "typical",
        "controller": {"law": "auto"},
        "duration_orbits": 4,
        "orbit.raan_deg": 90 * (seed % 4),
        "faults": [dead(1, 1000), {"at_s": 2000, "wheel": "rw_z", "type": "coast"}],
        "requirement": {"max_error_deg": 3, "after_fault_s": 5680},
    }
    run = simulate("cubesat_6u", seed=seed, overrides=changes)
    assert run.summary["requirement_met"]
    assert "auto flies magnetic_lq" in events_of(run, "control")[-1][1]
    assert not run.columns["dipole_y_a_m2"][run.time_s > 1001].any()


@pytest.mark.parametrize(
    ("spare", "left"), [([], [0, 2, 3]), ([{"axis": [1, 1, 0], "max_dipole_a_m2": 10}], [1, 2, 3])]
)
def test_a_dead_magnetorquer_gives_nothing_and_a_spare_stands_in(spare, left):
    scenario = free_flyer(
        craft={"magnetorquers": RODS + spare}, orbit=LOW_ORBIT, faults=[dead(0, 1.05)]
    )
    scenario["controller"]["dipole_a_m2"] = [1, 2, 3]
    run = simulate(scenario)
    dipoles = vectors(run.columns, "dipole", "a_m2")
    assert dipoles[1:12] == approx(np.tile([1, 2, 3], (11, 1)))
    assert dipoles[12:] == approx(np.tile(left, (189, 1)))
    assert events_of(run, "fault") == [(1.05, "magnetorquer 0 fails")]


def test_a_fault_of_a_magnetorquer_that_is_not_there_is_refused():
    with pytest.raises(InputError, match=r"faults\.0\.magnetorquer: the craft has 3"):
        simulate(free_flyer(craft={"magnetorquers": RODS}, orbit=LOW_ORBIT, faults=[dead(3, 1)]))


def test_a_campaign_varies_the_wheels_faults_beside_a_magnetorquers():
    changes = {"duration_s": 20, "requirement": None, "controller.law": "auto"} | {
        "faults": [dead(0, 1), {"at_s": 2, "wheel": "rw_z", "type": "coast"}],
        "dispersions": [{"type": kind} for kind in ("failed_wheel", "fault_type", "failure_speed")],
    }
    summary = att_sim.run_campaign("cubesat_6u", 6, overrides=changes, out="o", workers=1).summary
    assert (summary["runs"], summary["invalid"]) == (6, 0)


def test_b_dot_needs_the_field_alone_and_opposes_its_change():
    changes = {"controller.gain_n_m_s": 1e-4, "controller.filter_s": 0, "uncertainty": None}
    pilot = att_sim.Autopilot("cubesat_b_dot", overrides=changes)
    assert not pilot.step(0.0, field_t=[3e-5, 0, 0]).dipole_a_m2.any()
    command = pilot.step(0.5, field_t=[3e-5, 3e-8, 0])
    assert command.dipole_a_m2 == approx([0, -1e-4 * 6e-8 / 9e-10, 0], rel=1e-5)
