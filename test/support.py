"""Scenarios and helpers that several test files share."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import Reader
from scipy.spatial.transform import Rotation

ROOT = Path(__file__).resolve().parent.parent
AXES = {"rw_x": [1, 0, 0], "rw_y": [0, 1, 0], "rw_z": [0, 0, 1]}
INERTIA = np.array([10.0, 8.0, 9.0])
WHEEL_INERTIA = 0.02
LOW_ORBIT = {"altitude_km": 450, "inclination_deg": 87}
RODS = [{"axis": axis, "max_dipole_a_m2": 10} for axis in AXES.values()]

# Noise, a fault within a step, a hand-over between recorded steps, and a seizure.
SHORT_DEMO = [
    "duration_s=150",
    "sensors.tachometer_noise_rad_s=0.1",
    "faults.0.at_s=40.3",
    "faults.1={at_s: 100, wheel: rw_y, type: seize}",
]

ISS = [
    "1 25544U 98067A   21020.53488036  .00016717  00000-0  10270-3 0  9054",
    "2 25544  51.6423 353.0312 0000493 320.8755  39.2360 15.49309423 25703",
]


def slow(*values, **keys):
    """A study of many runs, for `make references`: a smaller one beside it runs in CI."""
    return pytest.param(*values, marks=pytest.mark.slow, **keys)


def costly(*values, **keys):
    """A case for `make test-costly`, which CI runs too."""
    return pytest.param(*values, marks=pytest.mark.costly, **keys)


def free_flyer(torques=(0, 0, 0), wheel=None, craft=None, **keys):
    """Three wheels on the principal axes, open loop, in free space unless `orbit` is given."""
    wheels = [
        {"name": name, "axis": axis, "inertia_kg_m2": WHEEL_INERTIA, **(wheel or {})}
        for name, axis in AXES.items()
    ]
    return {
        "duration_s": 20,
        "step_s": 0.1,
        "spacecraft": {"inertia_kg_m2": INERTIA, "wheels": wheels, **(craft or {})},
        "controller": {"law": "constant", "wheel_torque_n_m": torques},
        **keys,
    }


def fault(kind, at_s, wheel="rw_x", **keys):
    return {"at_s": at_s, "wheel": wheel, "type": kind, **keys}


def rotation(wxyz):
    return Rotation.from_quat(np.roll(wxyz, -1, axis=-1))


def wxyz(turn):
    return np.roll(turn.as_quat(), 1, axis=-1)


def random_rotation(random):
    return Rotation.from_quat(random.normal(size=4))


def random_inertia(random):
    """The inertia of a cloud of point masses, so always that of a body."""
    points = random.normal(size=(12, 3)) * random.uniform(0.3, 1, 3)
    return np.sum(points**2) * np.eye(3) - points.T @ points


def vectors(columns, name, unit):
    return np.column_stack([columns[f"{name}_{axis}_{unit}"] for axis in "xyz"])


def events_of(run, kind):
    return [(e["time_s"], e["detail"]) for e in run.summary["events"] if e["type"] == kind]


def shared_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the reference file {name} is not beside this checkout")
    return path


def read_csv(folder):
    with open(Path(folder, "timeseries.csv"), encoding="utf-8") as file:
        headings, *rows = csv.reader(file)
    return dict(zip(headings, np.array(rows, dtype=float).T, strict=True))


def read_summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def of_the_flight(summary):
    """An analysis adds the wheels' health to what the run itself said."""
    return {key: value for key, value in summary.items() if key != "wheels"}


def read_bag(folder):
    """Return each topic's messages, decoded with the bag's own definitions alone."""
    found = {}
    with AnyReader([Path(folder, "bag")]) as reader:
        for link, _, raw in reader.messages():
            found.setdefault(link.topic, []).append(reader.deserialize(raw, link.msgtype))
    return found


def xyz(message):
    return np.array([message.x, message.y, message.z])


def read_rows(folder):
    with open(Path(folder, "runs.csv"), encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def messages_in(folder):
    with Reader(Path(folder, "bag")) as reader:
        found = [(link.topic, stamp, bytes(raw)) for link, stamp, raw in reader.messages()]
    # DDS pads a message to whole words.
    return sorted((topic, stamp, raw + bytes(-len(raw) % 4)) for topic, stamp, raw in found)


def assert_same_run(folder, expected):
    found, wanted = read_csv(folder), read_csv(expected)
    assert list(found) == list(wanted)
    for name in wanted:
        np.testing.assert_array_equal(found[name], wanted[name], name)
    assert read_summary(folder) == read_summary(expected)


def cubesat(craft=None, wheel=None, **keys):
    """A 3U with three wheels and three magnetorquers, for a minute in low orbit."""
    sheet = {"inertia_kg_m2": 5.7e-6, "max_torque_n_m": 2.3e-3, "max_momentum_n_m_s": 3.6e-3}
    return {
        "duration_s": 60,
        "step_s": 0.5,
        "spacecraft": {
            "inertia_kg_m2": [0.031, 0.034, 0.010],
            "wheel_defaults": sheet | (wheel or {}),
            "wheels": [{"name": name, "axis": axis} for name, axis in AXES.items()],
            "magnetorquers": [{"axis": axis, "max_dipole_a_m2": 0.2} for axis in AXES.values()],
            **(craft or {}),
        },
        "orbit": {"altitude_km": 500, "inclination_deg": 51.6},
        **keys,
    }


def thrusters(thrust_n=1.0, lever_m=0.5, axes=(0, 1, 2), **keys):
    """For each of these body axes, one that turns the craft forward about it and one backward."""
    return [
        {
            "position_m": (lever_m * np.eye(3)[(axis + 1) % 3]).tolist(),
            "direction": (way * np.eye(3)[(axis + 2) % 3]).tolist(),
            "thrust_n": thrust_n,
            **keys,
        }
        for axis in axes
        for way in (1, -1)
    ]


def angles_deg(first, second):
    """Between two directions, or between those of each row."""
    across = np.linalg.norm(np.cross(first, second), axis=-1)
    return np.degrees(np.arctan2(across, np.sum(np.multiply(first, second), axis=-1)))


doubtful = pytest.mark.filterwarnings("ignore:.*may not converge")
"""For a test that flies, on purpose, a case that its law warns of."""
