"""The supervisor finds faults from commands and noisy tachometers, and cries no wolf."""

import numpy as np
import pytest
from support import AXES, events_of, fault, free_flyer, random_rotation, slow, wxyz

from att_sim import simulate
from att_sim.scenario.loading import load_scenario

CRAFT = ("cubesat_any_wheel_failure", "cubesat_6u", "cubesat_12u", "microsat_100kg")
DETECTING = {"supervisor": {"detection": {}}, "recovery": {"law": "auto"}, "requirement": None}
SHOWING_SIGMAS = 3


def random_fault(random, wheel):
    limit = wheel.max_torque_n_m
    kind, keys = [
        ("coast", {}),
        ("seize", {}),
        ("spin_down", {"time_constant_s": random.uniform(10, 1000)}),
        ("reduced_torque", {"fraction": random.uniform(0.05, 0.8)}),
        ("stuck_torque", {"torque_n_m": random.uniform(-limit, limit)}),
    ][random.integers(5)]
    return fault(kind, random.uniform(5, 300), wheel.name, **keys)


def showing_time_s(run, wheel, at_s, noise):
    """When the wheel first strays by three deviations from a healthy one with its commands."""
    first = np.searchsorted(run.time_s, at_s) - 1
    speeds = run.columns[f"wheel_speed_{wheel.name}_rad_s"][first:]
    commands = run.columns[f"wheel_command_{wheel.name}_n_m"][first:]
    gain = run.time_s[1] / wheel.inertia_kg_m2
    healthy, top = speeds[0], wheel.max_momentum_n_m_s / wheel.inertia_kg_m2
    for time_s, speed, command in zip(run.time_s[first:], speeds, commands, strict=True):
        if abs(speed - healthy) > SHOWING_SIGMAS * noise:
            return time_s
        healthy += gain * (command - wheel.viscous_friction_n_m_s * healthy)
        size = min(max(abs(healthy) - gain * wheel.coulomb_friction_n_m, 0), top)
        healthy = np.copysign(size, healthy)
    return np.inf


def top_speed(scenario):
    wheel = scenario.spacecraft.wheels[0]
    return wheel.max_momentum_n_m_s / wheel.inertia_kg_m2


@pytest.mark.parametrize("count", [100, slow(1000)])
def test_the_right_wheel_is_found_within_10_s_of_the_fault_showing(count):
    random, delays = np.random.default_rng(count), []
    while len(delays) < count:
        scenario = load_scenario(name := CRAFT[random.integers(len(CRAFT))])
        wheel = scenario.spacecraft.wheels[random.integers(3)]
        failure = random_fault(random, wheel)
        changes = {
            **DETECTING,
            "duration_s": 600,
            "record_period_s": None,
            "faults": [failure],
            "orbit.true_anomaly_deg": random.uniform(0, 360),
            "initial.wheel_speed_rad_s": random.uniform(-0.3, 0.3, 3) * top_speed(scenario),
        }
        run = simulate(name, seed=int(random.integers(2**31)), overrides=changes)
        found = events_of(run, "detection")
        assert all(
            time_s >= failure["at_s"] and text.startswith(wheel.name) for time_s, text in found
        )
        noise = scenario.sensors.tachometer_noise_rad_s
        shown_s = showing_time_s(run, wheel, failure["at_s"], noise)
        if found or shown_s < 590:
            delays.append(max(found[0][0] - shown_s, 0) if found else np.inf)
    prompt = np.count_nonzero(np.array(delays) <= 10)
    print(f"{prompt} of {count} within 10 s; the longest delay is {max(delays):g} s")
    assert prompt >= 0.99 * count


@pytest.mark.parametrize("orbits", [16, slow(200)])
def test_healthy_orbits_with_saturation_and_zero_crossings_raise_no_alarm(orbits):
    random, full, crossings = np.random.default_rng(orbits), 0, 0
    for orbit in range(orbits):
        scenario = load_scenario(name := CRAFT[orbit % len(CRAFT)])
        shares = random.permutation([0.99, 0.9, 0.1]) * random.choice([-1, 1], 3)
        changes = {
            **DETECTING,
            "recovery": None,
            "faults": [],
            "duration_s": round(scenario.orbit.period_s),
            "initial.attitude_wxyz": wxyz(random_rotation(random)),
            "initial.wheel_speed_rad_s": shares * top_speed(scenario),
            "record_period_s": 1,
        }
        run = simulate(name, seed=orbit, overrides=changes)
        assert events_of(run, "detection") == [], (name, orbit)
        full += abs(run.wheel_speed_rad_s).max() > 0.9999 * top_speed(scenario)
        crossings += np.diff(np.sign(run.wheel_speed_rad_s), axis=0).any()
    print(f"of {orbits} orbits, {full} fill a wheel and {crossings} cross zero")
    assert full >= orbits / 4
    assert crossings >= orbits / 2


def spinning(**keys):
    keys = {"sensors": {"tachometer_noise_rad_s": 0.5}, "supervisor": {"detection": {}}, **keys}
    return free_flyer([0.01] * 3, initial={"wheel_speed_rad_s": [50] * 3}, **keys)


def test_a_fault_that_changes_nothing_is_not_found():
    """So the supervisor is not told in secret."""
    scenario = spinning(faults=[fault("stuck_torque", 5, torque_n_m=0.01)])
    assert events_of(simulate(scenario), "detection") == []


def test_two_faults_are_found_in_turn_with_one_hand_over():
    run = simulate(spinning(faults=[fault("seize", 3, "rw_z"), fault("coast", 9, "rw_x")]))
    (first_s, first), (second_s, second) = events_of(run, "detection")
    assert (first, second) == ("rw_z is believed lost", "rw_x is believed lost")
    assert 3 <= first_s <= 3.2
    # The coasting wheel falls behind by 0.5 rad/s each second.
    assert 9 < second_s < 9 + SHOWING_SIGMAS + 10
    assert [time_s for time_s, _ in events_of(run, "handover")] == [first_s]


@pytest.mark.parametrize("wheel", AXES)
def test_a_seizure_that_sets_the_craft_tumbling_blames_no_other_wheel(wheel):
    changes = {"duration_s": 600, "requirement": None, "faults": [fault("seize", 50, wheel)]}
    changes["initial.wheel_speed_rad_s"] = [300, -300, 300]
    run = simulate("cubesat_any_wheel_failure", overrides=changes)
    assert abs(run.rate_rad_s).max() > 0.1
    assert [text for _, text in events_of(run, "detection")] == [f"{wheel} is believed lost"]


@pytest.mark.parametrize(("fraction", "alarms"), [(0.985, 0), (0.95, 1)])
def test_a_motor_within_the_model_tolerance_is_not_blamed(fraction, alarms):
    weakening = fault("reduced_torque", 0, fraction=fraction)
    run = simulate(spinning(duration_s=600, faults=[weakening]))
    assert len(events_of(run, "detection")) == alarms


@pytest.mark.parametrize("runs", [8, slow(100)])
def test_flying_on_two_wheels_raises_no_second_alarm(runs):
    random = np.random.default_rng(runs)
    for seed in range(runs):
        scenario = load_scenario(name := CRAFT[seed % len(CRAFT)])
        wheel = scenario.spacecraft.wheels[seed % 3]
        changes = {**DETECTING, "duration_s": 12000, "faults": [random_fault(random, wheel)]}
        changes["initial.wheel_speed_rad_s"] = random.uniform(-0.3, 0.3, 3) * top_speed(scenario)
        found = events_of(simulate(name, seed=seed, overrides=changes), "detection")
        assert [text for _, text in found] == [f"{wheel.name} is believed lost"], changes
