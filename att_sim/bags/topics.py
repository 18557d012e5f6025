"""Every topic: who sends it, when, and which signal it carries."""

from dataclasses import dataclass
from typing import Literal

from att_sim.scenario.schema import Scenario

BODY, INERTIAL = "body", "gcrf"

IMU = "sensor_msgs/msg/Imu"
JOINTS = "sensor_msgs/msg/JointState"
FIELD = "sensor_msgs/msg/MagneticField"
ODOMETRY = "nav_msgs/msg/Odometry"
VECTOR = "geometry_msgs/msg/Vector3Stamped"
WRENCH = "geometry_msgs/msg/WrenchStamped"
DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"
STRING = "std_msgs/msg/String"

CLOCK = "/clock"
SCENARIO = "scenario"
SUMMARY = "summary"
EVENTS = "truth/events"
PROGRESS = "recorder/progress"
NODE_HEALTH = "/diagnostics"

OTHER_TYPES = {
    CLOCK: "rosgraph_msgs/msg/Clock",
    SCENARIO: STRING,
    SUMMARY: STRING,
    EVENTS: DIAGNOSTICS,
    PROGRESS: "std_msgs/msg/Header",
    NODE_HEALTH: DIAGNOSTICS,
}

SIGNAL_OF_BLOCK = {
    "plant": "truth",
    "environment": "surroundings",
    "sensors": "measured",
    "supervisor": "mode",
    "controller": "command",
}


@dataclass(frozen=True)
class Topic:
    """A topic with one message a step, or for a `detail` one a recorded step."""

    name: str
    type: str
    source: str
    frame: str
    field: str = ""
    needs: Literal["", "orbit", "magnetorquers"] = ""
    detail: bool = False


def _torque(source: str) -> Topic:
    return Topic(f"env/torque/{source}", WRENCH, "environment", BODY, f"{source}_B", "orbit", True)


TORQUE_SOURCES = ("gravity_gradient", "drag", "solar_pressure", "residual_dipole")

STEP_TOPICS = (
    Topic("truth/joint_states", JOINTS, "plant", BODY),
    Topic("truth/imu", IMU, "plant", BODY),
    Topic("truth/dipole", VECTOR, "plant", BODY, "dipole_B", "magnetorquers", detail=True),
    Topic("env/orbit", ODOMETRY, "environment", INERTIAL, needs="orbit"),
    Topic("env/magnetic_field", FIELD, "environment", INERTIAL, "field_N", "orbit"),
    Topic("env/sun", VECTOR, "environment", INERTIAL, "sun_N", "orbit"),
    Topic("env/torque", WRENCH, "environment", BODY, "torque_B"),
    *map(_torque, TORQUE_SOURCES),
    Topic("imu/data", IMU, "sensors", BODY),
    Topic("imu/mag", FIELD, "sensors", BODY, "field_B", "orbit"),
    Topic("sun", VECTOR, "sensors", BODY, "sun_B", "orbit"),
    Topic("orbit", ODOMETRY, "sensors", INERTIAL, needs="orbit"),
    Topic("joint_states", JOINTS, "sensors", BODY),
    Topic("mode", DIAGNOSTICS, "supervisor", ""),
    Topic("cmd/dipole", VECTOR, "controller", BODY, "dipole_B", "magnetorquers"),
    Topic("cmd/joints", JOINTS, "controller", BODY),
    Topic("cmd/unmet_torque", WRENCH, "controller", BODY, "unmet_torque_B", detail=True),
)

TYPES = {topic.name: topic.type for topic in STEP_TOPICS} | OTHER_TYPES


def step_topics(scenario: Scenario) -> dict[str, Topic]:
    """Return the topics that this scenario has, in the order in which a step sends them."""
    has = {"": True, "orbit": scenario.orbit, "magnetorquers": scenario.spacecraft.magnetorquers}
    return {topic.name: topic for topic in STEP_TOPICS if has[topic.needs]}


def full_name(topic: str, namespace: str) -> str:
    return topic if topic.startswith("/") else "/" + f"{namespace}/{topic}".lstrip("/")
