"""Each law, as its own node, flies what it flies on the direct engine. A run covers two laws."""

import pytest
from support import assert_same_run, messages_in

import att_sim

pytest.importorskip("rclpy", reason="ROS 2 is not installed")


def hand_over(at_s, wheel, controller, recovery):
    """A weakened wheel changes the law, and leaves the same axes."""
    weakening = {"at_s": at_s, "wheel": wheel, "type": "reduced_torque", "fraction": 0.9}
    return {"faults": [weakening], "controller": controller, "recovery": recovery}


TWO_WHEELS = [
    {"name": name, "axis": axis, "inertia_kg_m2": 3e-5, "max_momentum_n_m_s": 0.019}
    for name, axis in (("rw_x", [1, 0, 0]), ("rw_y", [0, 1, 0]))
]
SHORT_SLEW = {"duration_s": 2, "requirement": None}
CASES = {
    "potential_function pitch_bias": (
        "cubesat_yaw_wheel_failure",
        {"duration_s": 120, "requirement": None, "spacecraft.wheels": TWO_WHEELS}
        | {"orbit.true_anomaly_deg": 30, "supervisor": None}
        | hand_over(
            100,
            "rw_x",
            {"law": "potential_function", "prediction": {"threshold": 0.85, "horizon_s": 0}},
            {"law": "pitch_bias"},
        ),
    ),
    "so3_damped so3_joint": (
        "slew_tracking",
        SHORT_SLEW | hand_over(1, "rw_x", {"law": "so3_damped"}, {"law": "so3_joint"}),
    ),
    "so3_smooth": ("slew_tracking_with_torquer", SHORT_SLEW),
}


def test_every_law_has_a_case():
    tested_with_the_engine = {"constant", "quaternion_feedback"}
    assert set(" ".join(CASES).split()) == set(att_sim.list_laws()) - tested_with_the_engine


@pytest.mark.parametrize("laws", CASES)
def test_both_engines_give_the_same_run(laws):
    scenario, changes = CASES[laws]
    for engine in ("direct", "ros"):
        result = att_sim.run(scenario, engine=engine, out=engine, overrides=changes)
    assert_same_run("ros", "direct")
    assert messages_in("ros") == messages_in("direct")
    assert att_sim.analyze("ros").summary == result.summary
