"""Fault management keeps every healthy wheel, and finds, cuts off and takes back the others."""

import numpy as np
import pytest
from fleet_study import fly_loss, fly_rough_orbit, rough_orbit
from pytest import approx
from support import AXES, events_of, fault, free_flyer, read_bag, slow

import att_sim
from att_sim import simulate
from att_sim.engine.frames import Signals
from att_sim.recording.trajectory import fly_in_memory
from att_sim.scenario.fault_dispersions import LOSS_TYPES
from att_sim.scenario.loader import load_scenario
from att_sim.studies.survive.plan import changed

UNTUNED = 2000  # the first seed of the fleet that these tests fly
WATCHED = {"supervisor": {"detection": {}}, "controller": {"law": "auto"}, "requirement": None}
TURNING = {"initial.attitude_wxyz": [1, 0, 0, 0]}  # over 90 deg from nadir
SPINNING = {"initial.wheel_speed_rad_s": [200, 100, -100]}


def six_u(changes, seed=0, duration_s=1500):
    keys = WATCHED | {"duration_s": duration_s, "uncertainty": "typical", "record_period_s": None}
    return simulate("cubesat_6u", seed=seed, overrides=keys | changes)


def every_wheel(count=3, **keys):
    return {f"spacecraft.wheels.{n}.{key}": keys[key] for n in range(count) for key in keys}


def beliefs(run):
    return [text for _, text in events_of(run, "detection")]


@pytest.mark.parametrize("law", ["auto", "quaternion_feedback"])
@pytest.mark.parametrize(
    "hardware",
    [
        every_wheel(true_friction_scale=1.1),
        every_wheel(true_friction_scale=5),
        every_wheel(true_torque_scale=0.85),
        every_wheel(true_delay_s=0.5),
        every_wheel(true_delay_s=1),
        {"sensors.tachometer_glitch_rad_s": 21, "sensors.tachometer_glitch_interval_s": 30},
        {"sensors.tachometer_step_rad_s": 5},
        {"sensors": None},
    ],
    ids=lambda changes: str(next(iter(changes.items()))),
)
def test_healthy_wheels_that_are_not_their_model_raise_no_alarm_in_a_turn(hardware, law):
    assert beliefs(six_u(hardware | TURNING | {"controller": {"law": law}})) == []


@pytest.mark.parametrize("craft", [8, slow(100)])
def test_no_wheel_is_given_up_in_orbits_with_slews_saturation_and_zero_crossings(craft):
    orbits = [fly_rough_orbit(UNTUNED + seed, 0) for seed in range(craft)]
    assert not any(orbit["ever_given_up"] for orbit in orbits)
    assert sum(orbit["filled"] for orbit in orbits) >= craft / 4
    assert sum(orbit["crossed"] for orbit in orbits) >= craft / 2


@pytest.mark.parametrize("craft", [4, slow(100)])
@pytest.mark.parametrize("quirk", ["slow", "dead at first", "glitch"])
def test_slow_sleepy_and_glitching_wheels_are_kept_or_taken_back(quirk, craft):
    for seed in range(UNTUNED, UNTUNED + craft):
        run = rough_orbit(seed, 1)
        names = run.spacecraft.wheel_names
        changes = {
            "slow": every_wheel(len(names), delay_s=1, lag_s=2),
            "dead at first": {"faults": [fault("coast", 0, name, until_s=16) for name in names]},
            "glitch": {"sensors.tachometer_glitch_rad_s": 200 * np.pi / 30}
            | {"sensors.tachometer_glitch_interval_s": 200},
        }[quirk]
        flown = fly_in_memory(changed(run, changes | {"duration_s": 2000}))
        assert flown.summary["believed_lost"] == [], seed


@pytest.mark.parametrize("number", range(len(LOSS_TYPES)), ids=LOSS_TYPES)
def test_random_craft_find_each_type_of_fault_and_hold_3_degrees(number):
    for seed in (UNTUNED + 2 * number, UNTUNED + 2 * number + 1):
        run = fly_loss(seed, number)
        assert run["found_s"] < (5600 if run["type"] == "friction" else 120)
        assert run["error_deg"] < 3
        assert not run["false_alarm"]


def test_a_double_glitch_is_not_confirmed_by_a_later_glitch_of_a_skewed_wheel():
    wheels = [{"axis": axis, "inertia_kg_m2": 0.02} for axis in (*AXES.values(), [1, 1, 1])]
    scenario = load_scenario(free_flyer(craft={"wheels": wheels}, **WATCHED))
    supervisor, signals = scenario.onboard.build_supervisor(), Signals.new()
    for step in range(200):
        signals.measured.time_s = step / 10
        signals.measured.wheel_speed[:4] = [
            0,
            75 - 20 * (step in (50, 51)),
            0,
            30 - 20 * (step == 150),
        ]
        supervisor.update(signals.measured, signals.command)
        assert supervisor.mode.wheel_health[:4].all()


def test_a_fault_that_changes_nothing_is_not_found():
    """So the supervisor is not told in secret."""
    keys = {"sensors": {"tachometer_noise_rad_s": 0.5}, "supervisor": {"detection": {}}}
    faults = [fault("stuck_torque", 5, torque_n_m=0.01)]
    assert beliefs(simulate(free_flyer([0.01] * 3, duration_s=200, faults=faults, **keys))) == []


@pytest.mark.parametrize("speed", [0, 50])
@pytest.mark.parametrize("kind", ["seize", "coast"])
def test_a_wheel_that_is_dead_from_the_start_is_found_under_a_steady_command(kind, speed):
    keys = {"supervisor": {"detection": {}}, "initial": {"wheel_speed_rad_s": [speed, 0, 0]}}
    wheel = {"max_torque_n_m": 0.1, "coulomb_friction_n_m": 1e-3}
    scenario = free_flyer([0.1, 0, 0], wheel, duration_s=100, faults=[fault(kind, 0)], **keys)
    assert simulate(scenario).summary["believed_lost"] == ["rw_x"]


def test_two_faults_are_found_in_turn_with_one_hand_over():
    run = six_u(SPINNING | {"faults": [fault("seize", 100, "rw_z"), fault("coast", 400, "rw_x")]})
    assert beliefs(run) == ["rw_z is believed lost", "rw_x is believed lost"]
    assert len(events_of(run, "handover")) == 1
    assert run.summary["believed_lost"] == ["rw_x", "rw_z"]


@pytest.mark.parametrize("wheel", AXES)
def test_a_seizure_that_sets_the_craft_tumbling_blames_no_other_wheel(wheel):
    changes = {"duration_s": 600, "requirement": None, "faults": [fault("seize", 50, wheel)]}
    changes |= {"initial.wheel_speed_rad_s": [300, -300, 300], "uncertainty": "typical"}
    run = simulate("cubesat_any_wheel_failure", overrides=changes)
    assert abs(run.rate_rad_s).max() > 0.1
    assert beliefs(run) == [f"{wheel} is believed lost"]


@pytest.mark.parametrize("torque", [3e-3, -3e-4, 3e-5])
def test_a_stuck_motor_is_switched_off_and_its_wheel_coasts_to_rest(torque):
    stuck = fault("stuck_torque", 100, "rw_y", torque_n_m=torque)
    run = six_u(SPINNING | {"faults": [stuck]}, duration_s=5000)
    ((cut_s, text),) = events_of(run, "power")
    assert text == "rw_y is switched off"
    assert 100 < cut_s < (103 if torque == 3e-3 else 160)
    assert not run.columns["wheel_torque_rw_y_n_m"][run.time_s > 1000].any()
    assert run.wheel_speed_rad_s[-1, 1] == 0


def test_an_outside_plant_can_see_the_power_cut_on_the_mode_topic():
    changes = WATCHED | {"duration_s": 20, "faults": [fault("stuck_torque", 5, torque_n_m=3e-3)]}
    modes = read_bag(att_sim.run("cubesat_6u", overrides=changes).out)["/mode"]

    def powered(message):
        return [
            pair.value for each in message.status for pair in each.values if pair.key == "powered"
        ]

    assert (powered(modes[0]), powered(modes[-1])) == (["true"] * 3, ["false", "true", "true"])


@pytest.mark.parametrize("fraction", [0.3, 0.5])
def test_a_weakened_wheel_is_measured_and_kept_in_use(fraction):
    changes = {"faults": [fault("reduced_torque", 0, fraction=fraction)]}
    run = six_u(changes | TURNING | every_wheel(true_torque_scale=1))
    assert run.summary["believed_lost"] == []
    assert float(beliefs(run)[0].split()[5].rstrip("%")) == approx(100 * fraction, rel=0.15)
    assert run.pointing_error_deg[-1000:].max() < 0.5


@pytest.mark.parametrize(
    "passing",
    [
        fault("coast", 200, until_s=900),
        fault("friction", 200, torque_n_m=4e-3, ramp_s=300, until_s=900),
        fault("tachometer", 200, until_s=900),
    ],
    ids=lambda each: each["type"],
)
def test_a_wheel_that_works_again_is_taken_back(passing):
    run = six_u(SPINNING | {"faults": [passing]}, duration_s=3000)
    assert beliefs(run)[-2:] == ["rw_x is believed lost", "rw_x is believed to work again"]
    assert events_of(run, "detection")[-1][0] > 900
    assert events_of(run, "control")[-1][1].startswith("auto flies adaptive_pid")
    assert run.pointing_error_deg[-200:].max() < 0.5


def test_friction_that_the_motor_can_overcome_loses_no_wheel():
    run = six_u(SPINNING | {"faults": [fault("friction", 100, torque_n_m=5e-4, ramp_s=600)]})
    assert beliefs(run) == []


def test_the_gyros_tell_a_frozen_tachometer_from_a_dead_motor():
    """With perfect sensors and no friction, both readings stand still."""
    wheel = {"max_torque_n_m": 0.1, "max_momentum_n_m_s": 4}
    keys = WATCHED | {"duration_s": 200, "initial": {"wheel_speed_rad_s": [20, 0, 0]}}
    keys["environment"] = {"applied_torques": [{"torque_n_m": [2e-3, 0, 0]}]}
    frozen, dead = (
        beliefs(simulate(free_flyer(wheel=wheel, faults=[fault(kind, 50)], **keys)))
        for kind in ("tachometer", "coast")
    )
    assert frozen == ["rw_x has a faulty tachometer", "rw_x is believed lost"]
    assert dead == ["rw_x is believed lost"]


def test_when_every_tachometer_freezes_at_once_only_one_wheel_is_given_up():
    run = six_u(SPINNING | {"faults": [fault("tachometer", 100, name) for name in AXES]})
    assert sum("faulty tachometer" in text for text in beliefs(run)) == 3
    assert len(run.summary["believed_lost"]) == 1


@pytest.mark.parametrize(("dead_until_s", "lost"), [(16, False), (np.inf, True)])
def test_without_pulses_only_a_wheel_that_ignores_large_commands_for_long_is_lost(
    dead_until_s, lost
):
    """As with an outside controller, or telemetry."""
    scenario = load_scenario("cubesat_6u", WATCHED)
    supervisor, signals = scenario.onboard.build_supervisor(has_pulses=False), Signals.new()
    random, speed, ever_lost = np.random.default_rng(0), 100.0, False
    for time_s in np.arange(0, 120, 0.5):
        signals.measured.time_s = time_s
        signals.measured.wheel_speed[:3] = random.normal([speed, 0, 0], 0.5)
        signals.measured.w_NB_B[0] = -5e-5 * (speed - 100) / 0.139
        supervisor.update(signals.measured, signals.command)
        torque = signals.command.wheel_torque[0] = 6e-4 * np.cos(time_s / 200) * (time_s < 60)
        speed += 0.5 * (torque * (time_s >= dead_until_s) - 2e-5) / 5e-5
        ever_lost |= supervisor.mode.wheel_health[0] == 0
    assert ever_lost == lost


@pytest.mark.parametrize("runs", [2, slow(100)])
@pytest.mark.parametrize("wheel", AXES)
def test_the_3u_survives_a_stuck_motor(wheel, runs):
    changes = {"uncertainty": "typical", "faults.0.wheel": wheel}
    changes["dispersions.4"] = {"type": "fault_type", "types": ["stuck_torque"]}
    summary = att_sim.run_campaign("cubesat_any_wheel_failure", runs, overrides=changes).summary
    print(f"{wheel}: {summary['passed']} of {runs}")
    assert summary["passed"] >= 0.95 * runs
