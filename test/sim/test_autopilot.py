"""`Autopilot`: the commands of the engines, from the same measurements and with no plant."""

import math
import subprocess
import sys

import numpy as np
import pytest
from fleet import random_craft
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from short_flights import FLIGHTS
from support import ROOT, costly, fault, free_flyer, read_bag, rotation, xyz

import att_sim
from att_sim import Autopilot, InputError, RunError, ScenarioWarning
from att_sim.engine import blocks
from att_sim.engine.frames import Signals
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import load_scenario

EVERY_STEP = {"record_period_s": None, "requirement": None}
ONBOARD_EVENTS = ("detection", "power", "handover", "control")
DETECTING = {"controller": {"law": "auto"}, "supervisor": {"detection": {}}}
STUCK = fault("stuck_torque", 60, "rw_x", torque_n_m=1e-3)
FILTERED = {"estimator": {}, "sensors.attitude_noise_deg": None, "sensors.sun_noise_deg": 0.5} | {
    "sensors.star_tracker": {"noise_deg": 0.01, "first_outage_at_s": 20, "outage_s": 30},
    "sensors.rate_bias_deg_s": 0.01,
}


def measurements_in(bag, wheels):
    """Yield the arguments of each step, read from the topics as a user would."""
    for step, imu in enumerate(bag.get("/imu/data_raw") or bag["/imu/data"]):
        q, joints, stamp = imu.orientation, bag["/joint_states"][step], imu.header.stamp
        seen = {
            "time_s": (stamp.sec * 10**9 + stamp.nanosec) / 1e9,
            "attitude_wxyz": [q.w, q.x, q.y, q.z] if q.w or q.x else None,
            "rate_rad_s": xyz(imu.angular_velocity),
            "wheel_speed_rad_s": joints.velocity[:wheels],
        }
        if len(joints.name) > wheels:
            seen["panel_angle_rad"] = joints.position[wheels:]
            seen["panel_rate_rad_s"] = joints.velocity[wheels:]
        if "/imu/mag" in bag:
            seen["field_t"] = xyz(bag["/imu/mag"][step].magnetic_field)
        if "/sun" in bag:
            seen["sun"] = xyz(bag["/sun"][step].vector)
        if "/orbit" in bag:
            seen["position_m"] = xyz(bag["/orbit"][step].pose.pose.position)
            seen["velocity_m_s"] = xyz(bag["/orbit"][step].twist.twist.linear)
        yield seen


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("cubesat_wheel_failure", {"duration_s": 100, "faults.0.at_s": 40.3}),
        (
            "cubesat_6u",
            {"duration_s": 300, "uncertainty": "typical", "faults": [STUCK]} | DETECTING | FILTERED,
        ),
        ("solar_panel_wheel_failure", {"duration_s": 60, "faults.0.at_s": 10}),
        ("slew_tracking", {"duration_s": 5}),
        *FLIGHTS.values(),
        ("cubesat_schedule", FLIGHTS["fine_pointing"][1] | {"controller.law": "magnetic_lq"}),
        # Past the first window of tables.
        costly("cubesat_any_wheel_failure", {"duration_s": 4500, "uncertainty": "typical"}),
        costly("cubesat_singularity_avoidance", {"duration_s": 1000}),
        costly("cubesat_yaw_wheel_failure", {"duration_s": 1000}),
        costly(
            "deep_space_double_failure",
            {"duration_s": 2000, "faults.0.at_s": 50, "faults.1.at_s": 900},
        ),
        costly("single_axis_two_stage", {"duration_s": 300}),
    ],
)
@pytest.mark.filterwarnings("ignore::att_sim.errors.ScenarioWarning")
def test_fed_a_runs_measurements_it_gives_that_runs_commands(scenario, changes):
    result = att_sim.run(scenario, out="o", overrides=changes | EVERY_STEP)
    bag, pilot = read_bag("o"), Autopilot("o/scenario.yaml")
    flown = load_scenario("o/scenario.yaml")
    on_s_per_newton = [flown.step_s / each.thrust_n for each in flown.spacecraft.thrusters]
    wheels, ours, theirs = len(pilot.wheel_names), [], []
    for step, seen in enumerate(measurements_in(bag, wheels)):
        command, joints = pilot.step(**seen), bag["/cmd/joints"][step]
        panels = len(command.panel_rate_rad_s)
        dipole = xyz(bag["/cmd/dipole"][step].vector) if "/cmd/dipole" in bag else np.zeros(3)
        orders = [{v.key: v.value for v in each.values} for each in bag["/mode"][step].status[1:]]
        powered = [each["powered"] == "true" for each in orders]
        theirs.append(
            [
                *joints.effort[:wheels],
                *dipole,
                *powered,
                *joints.velocity[wheels:][:panels],
                *(joints.effort[wheels + panels :] * on_s_per_newton),
            ]
        )
        ours.append(np.concatenate([getattr(command, name) for name in command.__slots__]))
    assert len(ours) == result.summary["steps"] + 1
    assert abs(np.array(theirs)[:, : wheels or 3]).max() > 1e-9
    assert abs(np.array(ours) - theirs).max() <= 1e-12
    assert pilot.events == [e for e in result.summary["events"] if e["type"] in ONBOARD_EVENTS]
    assert pilot.wheel_health.tolist() == [float(each["health"]) for each in orders]


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    """A scenario with a fault that is found, and the measurements of its steps."""
    out = tmp_path_factory.mktemp("flown")
    changes = EVERY_STEP | DETECTING | {"duration_s": 90, "faults": [STUCK]}
    assert att_sim.run("cubesat_6u", out=out, overrides=changes).summary["believed_lost"]
    return out / "scenario.yaml", list(measurements_in(read_bag(out), 3))


def commands_of(pilot, steps):
    commands = [pilot.step(**seen) for seen in steps]
    return np.array([[*c.wheel_torque_n_m, *c.dipole_a_m2, *c.wheel_powered] for c in commands])


def test_no_true_value_and_no_listed_fault_changes_a_command(flown):
    scenario, steps = flown
    truths = {
        "faults": [fault("seize", 5, "rw_z")],
        "spacecraft.inertia_error": None,
        "spacecraft.true_inertia_kg_m2": [0.15, 0.11, 0.06],
        "spacecraft.residual_dipole_a_m2": [0.1, 0, 0],
        "spacecraft.magnetorquers.0.true_dipole_scale": 0.7,
        "sensors.true_magnetometer_scale": [1.1, 1, 1],
        "environment.solar_activity": "high",
        "environment.applied_torques": [{"torque_n_m": [1e-4, 0, 0]}],
    } | {
        f"spacecraft.wheels.1.{key}": 0.5
        for key in ("true_torque_scale", "true_friction_scale", "true_delay_s", "true_lag_s")
    }
    expected = commands_of(Autopilot(scenario), steps)
    assert (commands_of(Autopilot(scenario, overrides=truths), steps) == expected).all()
    nominal = {"spacecraft.wheels.1.delay_s": 0.5}
    assert (commands_of(Autopilot(scenario, overrides=nominal), steps) != expected).any()


BAD_STEPS = [
    ({"rate_rad_s": [0, 0]}, "rate_rad_s: needs 3 numbers"),
    ({"rate_rad_s": 0.0}, "rate_rad_s: needs 3 numbers"),
    ({"rate_rad_s": "123"}, "rate_rad_s: needs 3 numbers"),
    ({"rate_rad_s": [[0], [0], [0]]}, "rate_rad_s: needs 3 numbers"),
    ({"wheel_speed_rad_s": [0, 0, 0, 0]}, "wheel_speed_rad_s: needs 3 numbers"),
    ({"wheel_speed_rad_s": [1]}, "wheel_speed_rad_s: needs 3 numbers"),
    ({"panel_angle_rad": [1]}, "panel_angle_rad: needs 0 numbers"),
    ({"wheel_speed_rad_s": [0, math.nan, 0]}, "wheel_speed_rad_s: .* not finite"),
    ({"velocity_m_s": [0, None, 0]}, "velocity_m_s: .* not finite"),
    ({"sun": [math.inf, 0, 0]}, "sun: .* not finite"),
    ({"rate_rad_s": [1e300, 0, 0]}, "rate_rad_s: .* beyond any spacecraft"),
    ({"attitude_wxyz": [0, 0, 0, 0]}, "attitude_wxyz: is not a quaternion"),
    ({"attitude_wxyz": [2, 0, 0, 0]}, "attitude_wxyz: is not a quaternion"),
    ({"position_m": [0, 0, 0]}, "position_m: .* spans no orbit plane"),
    ({"time_s": 0.0}, "time_s: runs backward"),
    ({"time_s": -1.0}, "time_s: .* not a time"),
    ({"time_s": math.nan}, "time_s: .* not a time"),
    ({"time_s": None}, "time_s: .* not a time"),
    *(
        ({name: None}, f"{name}: is missing")
        for name in ("attitude_wxyz", "rate_rad_s", "wheel_speed_rad_s", "field_t", "position_m")
    ),
]


def test_a_refused_step_names_its_argument_and_leaves_the_state_as_it_was(flown):
    scenario, steps = flown
    clean, pilot = Autopilot(scenario), Autopilot(scenario)
    for index, seen in enumerate(steps):
        if index > 1:
            change, message = BAD_STEPS[index % len(BAD_STEPS)]
            with pytest.raises(InputError, match=message):
                pilot.step(**seen | change)
        assert (commands_of(pilot, [seen]) == commands_of(clean, [seen])).all()
    assert pilot.events == clean.events


def test_a_repeated_time_repeats_the_command_and_a_command_is_the_callers_own(flown):
    scenario, steps = flown
    pilot = Autopilot(scenario)
    for seen, expected in zip(steps, commands_of(Autopilot(scenario), steps), strict=True):
        command = pilot.step(**seen)
        command.wheel_torque_n_m[:], command.wheel_powered[:], pilot.wheel_health[:] = 9, False, 0
        assert (commands_of(pilot, [seen | {"rate_rad_s": [1, 1, 1]}]) == expected).all()


def test_q_and_minus_q_and_a_length_slightly_off_give_the_same_command(flown):
    scenario, steps = flown
    others = [seen | {"attitude_wxyz": np.multiply(seen["attitude_wxyz"], -1.01)} for seen in steps]
    expected = commands_of(Autopilot(scenario), steps[:100])
    assert commands_of(Autopilot(scenario), others[:100]) == approx(expected, abs=1e-12)


def test_it_asks_only_for_what_the_scenario_needs():
    pilot = Autopilot(free_flyer(controller={"law": "auto"}, duration_s=None))
    turned = [math.cos(0.01), math.sin(0.01), 0, 0]
    command = pilot.step(0, turned, [0, 0, 0], [0, 0, 0])
    assert command.wheel_torque_n_m[0] > 0
    assert command.wheel_torque_n_m[1:] == approx(0, abs=1e-15)
    at_rest = {"time_s": 0, "rate_rad_s": [0, 0, 0], "wheel_speed_rad_s": [0, 0, 0]}
    orbit = {"position_m": [1.5e11, 0, 0], "velocity_m_s": [0, 3e4, 0]}
    with pytest.raises(InputError, match="panel_angle_rad: is missing"):
        Autopilot("solar_panel_wheel_failure").step(attitude_wxyz=turned, **at_rest, **orbit)


def test_an_estimator_needs_its_sensors_and_no_attitude(flown):
    seen = flown[1][0]
    pilot = Autopilot("cubesat_6u", overrides=FILTERED | {"sensors.star_tracker": None})
    for change, message in (
        ({}, "has no sensors.star_tracker"),
        ({"attitude_wxyz": None, "sun": None}, "sun: is missing"),
        ({"attitude_wxyz": None, "field_t": [0, 0, 0]}, "field_t: is zero"),
    ):
        with pytest.raises(InputError, match=message):
            pilot.step(**seen | change)
    assert np.isfinite(commands_of(pilot, [seen | {"attitude_wxyz": None, "sun": [0, 0, 0]}])).all()


@pytest.mark.parametrize("slip", ["kilometres", "clock"])
def test_a_position_far_from_the_scenarios_orbit_gets_a_warning(flown, slip):
    scenario, (seen, *_) = flown
    change = {"position_m": seen["position_m"] / 1e3} if slip == "kilometres" else {"time_s": 900}
    with pytest.warns(ScenarioWarning, match="km from the scenario's orbit"):
        Autopilot(scenario).step(**seen | change)


def test_a_users_law_flies_and_its_failure_is_named(tmp_path):
    law = {"controller": {"law": "pid"}}
    table, plugin = ROOT / "examples/table.yaml", ROOT / "examples/my_law.py"
    state = ([1, 0, 0, 0], [0, 0.01, 0], [0, 0, 0])
    assert Autopilot(table, overrides=law, plugins=[plugin]).step(0, *state).wheel_torque_n_m[1] > 0
    (broken := tmp_path / "broken.py").write_text(
        "import att_sim\nclass Broken(att_sim.PythonLaw):\n    def command(self, seen): 1 / 0\n"
    )
    with pytest.raises(RunError, match=r"broken\.py:3\): ZeroDivisionError"):
        Autopilot(table, overrides={"controller": {"law": "broken"}}, plugins=broken).step(
            0, *state
        )


def test_it_loads_neither_ros_nor_the_plant():
    script = (
        "import sys, att_sim; att_sim.Autopilot('open_loop_gyrostat')"
        ".step(0, [1, 0, 0, 0], [0] * 3, [0] * 4); print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "att_control.autopilot" in loaded
    assert not loaded & {"rclpy", "att_dynamics.plant", "att_env.environment", "att_env.sensors"}


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.lists(st.floats(1e-9, 1e6), min_size=1, max_size=6))
def test_any_gaps_between_steps_give_commands_within_the_limits(flown, gaps):
    scenario, steps = flown
    pilot = Autopilot(scenario, overrides=FILTERED)
    commands_of(pilot, steps[:150])
    times = steps[149]["time_s"] + np.cumsum(gaps)
    late = [seen | {"time_s": time_s} for seen, time_s in zip(steps[150:], times, strict=False)]
    assert (abs(commands_of(pilot, late)[:, :6]) <= [3e-3] * 3 + [0.5 + 1e-9] * 3).all()


def test_through_gaps_the_estimator_follows_a_spin_by_the_time_that_has_passed(tmp_path):
    (plugin := tmp_path / "echo.py").write_text(
        "import att_sim\nclass Echo(att_sim.PythonLaw):\n    def command(self, seen):\n"
        "        return att_sim.Actuation(wheel_torque_n_m=seen.attitude_wxyz[1:])\n"
    )
    keys = {"estimator": {}, "sensors": {"star_tracker": {"noise_deg": 1e-6}}}
    pilot = Autopilot(free_flyer(controller={"law": "echo"}, **keys), plugins=plugin)
    for time_s in (0, 0.1, 0.5, 0.53, 7, 7.1):
        command = pilot.step(time_s, None if time_s else [1, 0, 0, 0], [0, 0, 0.2], [0, 0, 0])
        assert command.wheel_torque_n_m == approx([0, 0, math.sin(0.1 * time_s)], abs=1e-5)


def fly_with_gaps(description, changes, seed, missing_share):
    """Fly our plant at a fifth of the step. Calls are up to 0.4 steps late, or missing."""
    scenario = resolved(load_scenario(description, changes, seed, warn=False))
    # Its run is short, so that most of this flight is past its end.
    short = {"duration_s": 100, "faults": None, "requirement": None, "seed": seed}
    pilot = Autopilot(description, overrides=changes | short)
    fine = scenario.model_copy(update={"step_s": scenario.step_s / 5})
    plant, environment, sensors = (
        build(fine)
        for build in (blocks.build_plant, blocks.build_environment, blocks.build_sensors)
    )
    timeline, random, signals = fine.timeline, np.random.default_rng(seed), Signals.new()
    calls = np.arange(0, timeline.last_step, 5)
    calls = (calls + random.integers(3, size=len(calls)))[random.random(len(calls)) > missing_share]
    calls, errors, seen, count = set(calls.tolist()), [], sensors.measured, len(pilot.wheel_names)
    for step in range(timeline.last_step):
        if step == (window := timeline.window(step)).start:
            for block in (plant, environment, sensors):
                block.prepare(window)
        environment.update(step, plant.truth)
        if step in calls:
            sensors.update(step, plant.truth, environment.surroundings)
            attitude = seen.star_q_NB if scenario.estimator else seen.q_NB
            state = (attitude, seen.w_NB_B, seen.wheel_speed[:count], seen.field_B)
            command = pilot.step(seen.time_s, *state, seen.position_N, seen.velocity_N, seen.sun_B)
            signals.command.wheel_torque[:count] = command.wheel_torque_n_m
            signals.command.dipole_B[:] = command.dipole_a_m2
            signals.mode.unpowered = ~command.wheel_powered @ 2 ** np.arange(count)
            plant.switch_power(signals.mode)
            around = environment.surroundings
            errors.append([seen.time_s, *plant.truth.q_NB, *around.position_N, *around.velocity_N])
        plant.advance(signals.command, environment.surroundings)
    times, attitudes, positions, velocities = np.split(np.array(errors), [1, 5, 8], axis=1)
    R_RN = scenario.mission.target_axes(positions, velocities)
    traces = np.einsum("nij,nji->n", R_RN, rotation(attitudes).as_matrix())
    return pilot, times[:, 0], np.degrees(np.arccos(np.clip((traces - 1) / 2, -1, 1)))


@pytest.mark.parametrize("changes", [{}, FILTERED], ids=["sensors", "estimator"])
def test_with_late_and_missing_steps_a_healthy_craft_points_and_keeps_its_wheels(changes):
    changes = DETECTING | changes | {"duration_s": 900, "uncertainty": "typical"}
    changes |= {"initial.rate_rad_s": [0.01, -0.01, 0.02]}
    pilot, times, error_deg = fly_with_gaps("cubesat_6u", changes, 1, missing_share=0.3)
    assert error_deg[times > 200].max() < 0.5
    assert [event["type"] for event in pilot.events] == ["control"]


@pytest.mark.costly
@pytest.mark.parametrize("seed", [2000, 2001, 2002])
def test_with_late_and_missing_steps_a_fleet_craft_finds_and_survives_a_loss(seed):
    craft = random_craft(seed)
    described, index = load_scenario(craft | {"duration_s": 1}, warn=False), seed % 3
    period_s, lost = described.orbit.period_s, described.spacecraft.wheel_names[index]
    changes = DETECTING | {"duration_s": 1.5 * period_s, "uncertainty": "typical", "step_s": 0.5}
    changes |= {"faults": [fault("coast", 300, lost)]}
    pilot, times, error_deg = fly_with_gaps(craft, changes, seed, missing_share=0.3)
    assert np.flatnonzero(pilot.wheel_health < 1).tolist() == [index]
    assert error_deg[times > 300 + period_s].max() < 3
