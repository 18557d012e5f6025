"""Whatever is done to an input, it flies or gets an `InputError`."""

import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from orbit_messages import FIELDS, TEXTS
from support import ISS, cubesat, fault

from att_sim import InputError
from att_sim.recording.description import describe
from att_sim.recording.trajectory import fly_in_memory
from att_sim.scenario.library import SHIPPED_FOLDER
from att_sim.scenario.loader import load_scenario
from att_sim.scenario.overrides import plain_copy

pytestmark = pytest.mark.filterwarnings("ignore::att_sim.errors.ScenarioWarning")
seeded = settings(
    max_examples=400,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)

ODD_VALUES = [None, "", "x", True, 0, -1, 1e-300, 1e-9, 1e9, 1e14, 1e300, "nan", "1e99999", 10**400]
ODD_VALUES += [[], {}, [[]], [0, 0, 0], [1, "x", None], {"type": []}, {1: 2}, "\0", "\ud800", "²"]
PIECES = [*"0199.-+eE \n\t:,[]{}<>&*#\"'=|!%?\0\x85é", "", "", "---", "<<", "*x", "&x", "9999"]
ORBITS = [
    {"perigee_altitude_km": 500, "apogee_altitude_m": 6e5, "sun_synchronous": True, "ltan": "9:00"},
    {"semi_major_axis_km": 7000, "eccentricity": 0.01, "mean_anomaly_deg": 5, "epoch": "2026-010"},
    {"position_km": [7000, 0, 0], "velocity_m_s": [0, 7000, 2000], "state_frame": "earth_fixed"},
    {"tle": ISS},
    {"omm": FIELDS},
]
RICH = cubesat(
    {"mass_kg": 4, "box": {"size_mm": [100, 100, 340]}, "products_of_inertia_g_mm2": {"xy": 1e5}},
    {"inertia_kg_m2": None, "max_speed_rpm": 6000},
    initial={"attitude_rpy_deg": [1, 2, 3], "rpy_sequence": "xyz", "rate_deg_s": [1, 0, 0]},
    target={"type": "nadir", "boresight": [0, 0, -1]},
    faults=[fault("coast", 1)],
    requirement={"max_error_arcmin": 60, "after_orbits": 0},
    dispersions=[{"type": "normal", "key": "spacecraft.wheels.*.lag_ms", "sigma": 1}],
)


def flies_or_is_refused(source):
    with suppress(InputError):
        scenario = load_scenario(source)
        describe(scenario)
        brief = scenario.model_copy(update={"duration_s": 4 * scenario.step_s})
        assert fly_in_memory(brief).summary["status"] in ("completed", "failed")


def slots(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from slots(data[key])


def retyped(text, random):
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(text))
        text = text[:at] + random.choice(PIECES) + text[at + random.choice([0, 1, 1, 1, 9]) :]
    return text


@seeded
@given(st.randoms(use_true_random=True))
def test_a_scenario_with_a_value_replaced(random):
    scenario = plain_copy(RICH | {"orbit": random.choice(ORBITS)})
    for _ in range(random.randint(1, 2)):
        parent, key = random.choice(list(slots(scenario)))
        parent[key] = plain_copy(random.choice(ODD_VALUES))
    flies_or_is_refused(scenario)


@seeded
@given(st.randoms(use_true_random=True))
def test_a_scenario_file_with_slips_of_the_finger(random):
    text = random.choice([(SHIPPED_FOLDER / "cubesat_6u.yaml").read_text(), json.dumps(RICH)])
    Path("sat.yaml").write_text(retyped(text, random), encoding="utf-8")
    flies_or_is_refused("sat.yaml")


@seeded
@given(st.randoms(use_true_random=True))
def test_a_tle_with_slips_of_the_finger(random):
    text = "\n".join(ISS)
    digits = [random.choice("0159") if c.isdigit() and random.random() < 0.1 else c for c in text]
    Path("file").write_text(random.choice([retyped(text, random), "".join(digits)]), "utf-8")
    flies_or_is_refused(cubesat(orbit={"tle": "file"}))


@seeded
@given(st.randoms(use_true_random=True))
def test_an_omm_with_slips_of_the_finger(random):
    Path("file").write_text(retyped(random.choice(list(TEXTS.values())), random), "utf-8")
    flies_or_is_refused(cubesat(orbit={"omm": "file"}))
