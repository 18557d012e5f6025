import codecs
from pathlib import Path

import pytest
from support import free_flyer

from att_sim import InputError, ScenarioWarning, run
from att_sim.scenario.loader import load_scenario

GOOD = """\
duration_s: 10
spacecraft:
  inertia_kg_m2: [10, 8, 9]
  wheels:
    - {name: rw_x, axis: [1, 0, 0], inertia_kg_m2: 0.02, max_torque_n_m: 0.1}
    - {name: rw_y, axis: [0, 1, 0], inertia_kg_m2: 0.02, max_momentum_n_m_s: 1}
    - {name: rw_z, axis: [0, 0, 1], inertia_kg_m2: 0.02}
controller:
  law: quaternion_feedback
"""
INERTIA = "[10, 8, 9]"
END = "  law: quaternion_feedback\n"


def added(text):
    return END, END + text + "\n"


# What to replace, by what, and how the message must begin after the file's name.
MISTAKES = [
    (INERTIA, "[1, 1, 3]", "3 spacecraft.inertia_kg_m2: no body has the principal moments 1, 1, 3"),
    (INERTIA, "[10, -8, 9]", "3 spacecraft.inertia_kg_m2: no body has"),
    (INERTIA, "[[9, 8, 0], [8, 9, 0], [0, 0, 9]]", "3 spacecraft.inertia_kg_m2: no body has"),
    (INERTIA, "[[9, 1, 0], [0, 9, 0], [0, 0, 9]]", "3 spacecraft.inertia_kg_m2: an inertia tensor"),
    (INERTIA, "[0.01, 0.01, 0.01]", "3 spacecraft.inertia_kg_m2: is smaller than the wheels' own"),
    (INERTIA, "[10, 8]", "3 spacecraft.inertia_kg_m2: needs 3 values but has 2"),
    (INERTIA, "[10, .nan, 9]", '3 spacecraft.inertia_kg_m2.1: ".nan" is not a finite number'),
    (INERTIA, "[10, NaN, 9]", '3 spacecraft.inertia_kg_m2.1: "NaN" is not a finite number'),
    (INERTIA, "[1e300, 1e300, 1e300]", "3 spacecraft.inertia_kg_m2.0: 1e+300 is beyond"),
    (INERTIA, "[10, 8, 9", "4: not valid YAML"),
    ("[0, 1, 0]", "[0, 0, 0]", "6 spacecraft.wheels.1.axis: a zero vector has no direction"),
    ("[0, 0, 1]", "[1, 1, 0]", "9 controller.law: quaternion_feedback cannot fly this craft"),
    ("rw_z", "rw_x", '7 spacecraft.wheels.2.name: two wheels are named "rw_x"'),
    ("n_m: 0.1", "n_m: .inf", '5 spacecraft.wheels.0.max_torque_n_m: ".inf" is not a finite'),
    ("torque_n_m", "torque", '5 spacecraft.wheels.0.max_torque: unknown key. Did you mean "max_to'),
    ("axis: [0, 0, 1], ", "", "7 spacecraft.wheels.2.axis: is missing"),
    ("duration_s: 10", "duraton_s: 10", '1 duraton_s: unknown key. Did you mean "duration_s"?'),
    ("duration_s: 10", "duration_s: -1", '1 duration_s: "-1" is out of range. Use a value above 0'),
    ("duration_s: 10", "duration_s: 10 s", '1 duration_s: "10 s" is not a number'),
    ("duration_s: 10", "duration_s: 10,5", '1 duration_s: "10,5" has a comma'),
    ("duration_s: 10", "duration_s: 1e9", "1 duration_s: makes 1e+10 steps"),
    ("duration_s: 10", "duration_s:", "1 duration_s: is missing"),
    ("feedback", "fedback", '9 controller.law: "quaternion_fedback" is unknown. Did you mean'),
    ("  law:", "\tlaw:", "9: not valid YAML"),
    (*added("duration_s: 20"), "10 duration_s: is given twice"),
    (*added("format: 2\nnovelty: 1"), "10 format: this att_sim reads format 1, not 2"),
    (*added("seed: 1.5"), '10 seed: "1.5" is not a whole number'),
    (*added("  kp_n_m: -1"), "10 controller.kp_n_m: is negative"),
    (*added("  wheel_torque_n_m: [0, 0, 0]"), "10 controller.wheel_torque_n_m: unknown key"),
    (*added("  unloading_gain_per_s: 1"), "10 controller.unloading_gain_per_s: unloading needs"),
    (*added("recovery: {law: constant, wheel_torque_n_m: [0]}"), "10 recovery.wheel_torque_n_m"),
    (*added("recovery: constant"), '10 recovery: "constant" is not a section'),
    (*added("target: {type: nadir}"), "10 target.type: free space has no nadir"),
    (*added("target: {type: nadr}"), '10 target.type: "nadr" is unknown. Did you mean "nadir"?'),
    (*added("sensors: {magnetometer_noise_nt: 1}"), "10 sensors.magnetometer_noise_nt: has no"),
    (*added("initial: {attitude_wxyz: [0, 0, 0, 0]}"), "10 initial.attitude_wxyz: a rotation"),
    (*added("initial: {wheel_speed_rad_s: [0, 0]}"), "10 initial.wheel_speed_rad_s: has 2 values"),
    (*added("initial: {wheel_speed_rad_s: [0, 51, 0]}"), "10 initial.wheel_speed_rad_s.1: is more"),
    (*added("requirement: {after_s: 11}"), "10 requirement.after_s: the run ends at 10 s"),
    (*added("orbit: {inclination_deg: 5}"), "10 orbit: has no size"),
    (*added("orbit: {semi_major_axis_km: 450}"), "10 orbit.semi_major_axis_km: puts perigee"),
    (*added("orbit: {altitude_km: 450, eccentricity: .1}"), "10 orbit.eccentricity: altitude_km"),
    (*added("orbit: {altitude_km: 450, epoch: 2026}"), '10 orbit.epoch: "2026" is not a date'),
    (*added("orbit: {altitude_km: 450, epoch: 2026-02-30}"), '10 orbit.epoch: "2026-02-30" is not'),
    (*added("orbit: {altitude_km: 450, epoch: 1850-01-01}"), "10 orbit.epoch: the models do not"),
    (
        *added("faults:\n  - at_s: 1\n    wheel: rw_q\n    type: coast"),
        '12 faults.0.wheel: no wheel is named "rw_q". This spacecraft has rw_x, rw_y, rw_z.',
    ),
    (*added("faults: [{at_s: 1, wheel: rw_x}]"), "10 faults.0.type: is missing"),
    (*added("faults: [{at_s: 1, wheel: rw_x, type: sieze}]"), '10 faults.0.type: "sieze" is unk'),
    (*added("faults: [{at_s: 1, wheel: rw_x, type: spin_down}]"), "10 faults.0.time_constant_s"),
    (*added("faults: [{at_s: 1, wheel: rw_x, type: coast, fraction: 1}]"), "10 faults.0.fraction"),
    (
        *added("faults: [{at_s: 1, wheel: rw_x, type: stuck_torque, torque_n_m: 1}]"),
        "10 faults.0.torque_n_m: is more than the motor of rw_x gives",
    ),
    (
        *added("orbit: {altitude_km: 450, epoch: 01/02/2026}"),
        '10 orbit.epoch: "01/02/2026" could have the day',
    ),
    ("n_m: 0.1", "n_m: 0,1", "5 spacecraft.wheels.0.1: unknown key. A decimal comma"),
    (
        INERTIA,
        "[10,5, 8, 9]",
        "3 spacecraft.inertia_kg_m2: needs 3 values but has 4 values. Write [x, y, z]. A decimal",
    ),
    ("rw_z", '"rw\\e[2J"', "7 spacecraft.wheels.2.name: holds a control character"),
    (*added("faults: &loop [*loop]"), "10: not valid YAML: no whole &loop comes before *loop"),
    (GOOD, "", "1: holds no scenario keys"),
]


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES)
def test_a_mistake_gets_one_message_with_file_line_and_key_before_any_output(old, new, message):
    assert old in GOOD
    Path("sat.yaml").write_text(GOOD.replace(old, new))
    with pytest.raises(InputError) as refusal:
        run("sat.yaml")
    assert str(refusal.value).startswith(f"sat.yaml:{message}")
    assert "\n" not in str(refusal.value)
    assert [path.name for path in Path().iterdir()] == ["sat.yaml"]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("duration_s=soon", '--set duration_s: "soon" is not a number'),
        ("spacecraft.wheels.0.axis=[0, 0, 0]", "--set spacecraft.wheels.0.axis: a zero vector"),
        ("sensor.rate_noise_deg_s=1", '--set sensor: unknown key. Did you mean "sensors"?'),
        (
            "spacecraft.wheels.7.name=a",
            "--set spacecraft.wheels.7.name: spacecraft.wheels is a list",
        ),
        ("duration_s.x=1", "--set duration_s.x: duration_s is one value"),
        ("duration_s", '--set "duration_s": write KEY=VALUE'),
        ("duration_s=[1", "--set duration_s: not valid YAML"),
    ],
)
def test_a_bad_override_is_blamed_on_the_override(override, message):
    with pytest.raises(InputError) as refusal:
        load_scenario("cubesat_wheel_failure", [override])
    assert str(refusal.value).startswith(message)


@pytest.mark.parametrize("through", ["file", "--set"])
def test_a_value_means_what_its_key_needs(through):
    values = {"name": "123E5", "step_s": "1e-3", "record_period_s": "1", "seed": "1e3"}
    values["initial"] = "{rate_rad_s: [0, 0, 1]}"
    in_file = "".join(f"{key}: {text}\n" for key, text in values.items())
    Path("sat.yaml").write_text(GOOD.replace("rw_y", "007") + in_file * (through == "file"))
    overrides = [f"{key}={text}" for key, text in values.items() if through == "--set"]
    scenario = load_scenario("sat.yaml", overrides)
    assert (scenario.name, scenario.spacecraft.wheels[1].name) == ("123E5", "007")
    assert (scenario.step_s, scenario.record_period_s, scenario.seed) == (0.001, 1.0, 1000)
    assert repr(scenario.initial.rate_rad_s) == "(0.0, 0.0, 1.0)"


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + GOOD.encode(),
        GOOD.replace("\n", "\r\n").encode("utf-16"),
        GOOD.replace(" ", "\xa0").encode(),
    ],
)
def test_a_file_reads_the_same_however_an_editor_saved_it(saved):
    Path("sat.yaml").write_text(GOOD)
    expected = load_scenario("sat.yaml")
    Path("sat.yaml").write_bytes(saved)
    assert load_scenario("sat.yaml") == expected


def test_changing_one_wheel_leaves_those_that_share_its_description():
    scenario = load_scenario("cubesat_wheel_failure", ["spacecraft.wheels.0.max_torque_n_m=null"])
    assert [wheel.max_torque_n_m for wheel in scenario.spacecraft.wheels] == [None, 2e-3, 2e-3]


def test_a_fault_after_the_end_is_warned_of():
    with pytest.warns(ScenarioWarning, match=r"yaml:\d+ faults.0.at_s: the run ends at 60 s"):
        load_scenario("cubesat_wheel_failure", ["duration_s=60"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "fast"}, "engine:"),
        ({"storage": "zip"}, "storage:"),
        ({"namespace": "123E5"}, "namespace:"),
        ({"real_time_factor": 1}, "Add --engine ros"),
        ({"engine": "ros", "real_time_factor": 0}, "real-time factor:"),
        ({"engine": "ros", "external": ["gyro"]}, "external:"),
        ({"seed": -1}, "--seed seed:"),
    ],
)
def test_a_bad_option_is_refused_before_any_output(options, message):
    with pytest.raises(InputError, match=message):
        run(free_flyer(), **options)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-04 05:06",
        "2026/3/4 5:06:00 UTC",
        "4 Mar 2026 05:06",
        "March 4, 2026 05:06:00",
        "2026-03-04T06:06+01:00",
    ],
)
def test_a_date_that_can_mean_one_thing_is_read_however_it_is_spelled(text):
    orbit = load_scenario(free_flyer(orbit={"altitude_km": 450, "epoch": text})).orbit
    assert orbit.start.isoformat() == "2026-03-04T05:06:00+00:00"


@pytest.mark.parametrize("text", ["1500", "1_500", "+1500.", "1.5E+03", ".15e4", "'1500'", "01500"])
def test_a_number_is_read_however_it_is_spelled(text):
    assert load_scenario(free_flyer(), [f"duration_s={text}"]).duration_s == 1500


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#" * 1_000_001, "too large"),
        ("a: " + "[" * 5000 + "]" * 5000, "a: exceeds 20 levels"),
        (
            "a0: &a0 [1, 1]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(15)),
            "values",
        ),
        ("a: " + "[" * 400_000, "exceeds 20 levels"),
        ("a:\n" + "".join(f"{' ' * n}- \n" for n in range(900)), "a: exceeds 20 levels"),
        # The fault at its end is never reached, so the rest of the file was not parsed.
        ("a: [" + "1," * 450_000 + "}", "a: exceeds 200000 values"),
    ],
    ids=["size", "nesting", "aliases", "brackets", "indenting", "values"],
)
def test_a_file_past_a_limit_is_refused(text, message):
    Path("größe.yaml").write_text(text)
    with pytest.raises(InputError, match=f"größe.yaml.*({message})"):
        load_scenario("größe.yaml")


def test_python_data_that_holds_itself_is_refused():
    scenario = free_flyer()
    scenario["faults"] = [scenario]
    with pytest.raises(InputError, match="exceeds 20 levels"):
        load_scenario(scenario)
