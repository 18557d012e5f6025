"""Every topic: who sends it, when, and which signal it carries."""

from dataclasses import dataclass, replace

from att_dynamics.devices.catalog import DEVICES
from att_sim.scenario.schema import TORQUE_NEEDS, Scenario

BODY, INERTIAL, TARGET = "body", "gcrf", "target"
CARRIED = "body_gcrf"  # at the craft, with inertial axes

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
CONTROL_EVENTS = "cmd/events"
FAULT = "sim/fault"
FAULTS_HEARD = {"supervisor": "sim/faults_heard", "sensors": "sim/faults_heard_by_sensors"}
PROGRESS = "recorder/progress"
NODE_HEALTH = "/diagnostics"

LATCHED = (SCENARIO, SUMMARY, EVENTS, CONTROL_EVENTS, PROGRESS, *FAULTS_HEARD.values())

OTHER_TYPES = {
    CLOCK: "rosgraph_msgs/msg/Clock",
    SCENARIO: STRING,
    SUMMARY: STRING,
    EVENTS: DIAGNOSTICS,
    CONTROL_EVENTS: DIAGNOSTICS,
    FAULT: STRING,
    **dict.fromkeys(FAULTS_HEARD.values(), "std_msgs/msg/Header"),
    PROGRESS: "std_msgs/msg/Header",
    NODE_HEALTH: DIAGNOSTICS,
}

SIGNAL_OF_BLOCK = {
    "plant": "truth",
    "environment": "surroundings",
    "sensors": "measured",
    "estimator": "measured",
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
    needs: str = ""  # one of a scenario's features
    detail: bool = False


def _of_devices(source: str) -> list[Topic]:
    return [
        Topic(each.name, VECTOR, source, BODY, each.field, kind.key, each.detail)
        for kind in DEVICES
        for each in kind.topics
        if each.source == source
    ]


def _torque(source: str, needs: str) -> Topic:
    return Topic(f"env/torque/{source}", WRENCH, "environment", BODY, f"{source}_B", needs, True)


STEP_TOPICS = (
    Topic("truth/joint_states", JOINTS, "plant", BODY),
    Topic("truth/imu", IMU, "plant", BODY),
    *_of_devices("plant"),
    Topic("env/orbit", ODOMETRY, "environment", INERTIAL, needs="orbit"),
    Topic("env/magnetic_field", FIELD, "environment", INERTIAL, "field_N", "field"),
    Topic("env/sun", VECTOR, "environment", INERTIAL, "sun_N", "sun"),
    Topic("env/torque", WRENCH, "environment", BODY, "torque_B"),
    *map(_torque, TORQUE_NEEDS, TORQUE_NEEDS.values()),
    Topic("imu/data_raw", IMU, "sensors", BODY, "raw", "estimator"),
    Topic("imu/data", IMU, "sensors", BODY),
    Topic("imu/mag", FIELD, "sensors", BODY, "field_B", "field"),
    Topic("sun", VECTOR, "sensors", BODY, "sun_B", "sun"),
    Topic("orbit", ODOMETRY, "sensors", INERTIAL, needs="orbit"),
    Topic("joint_states", JOINTS, "sensors", BODY),
    Topic("estimate/gyro_bias", VECTOR, "estimator", BODY, "gyro_bias_B", "estimator", True),
    Topic("estimate/sigma", VECTOR, "estimator", BODY, "attitude_sigma_B", "estimator", True),
    Topic("mode", DIAGNOSTICS, "supervisor", ""),
    *_of_devices("controller"),
    Topic("cmd/joints", JOINTS, "controller", BODY),
    Topic("cmd/unmet_torque", WRENCH, "controller", BODY, "unmet_torque_B", detail=True),
)

COMMANDS = tuple(t.name for t in STEP_TOPICS if t.source == "controller" and not t.detail)
TYPES = {topic.name: topic.type for topic in STEP_TOPICS} | OTHER_TYPES


def step_topics(scenario: Scenario) -> dict[str, Topic]:
    """Return the topics that this scenario has, in the order in which a step sends them."""
    has = {"", *scenario.features}
    found = {topic.name: topic for topic in STEP_TOPICS if topic.needs in has}
    if scenario.estimator:
        found["imu/data"] = replace(found["imu/data"], source="estimator")
    return found


def full_name(topic: str, namespace: str) -> str:
    return topic if topic.startswith("/") else "/" + f"{namespace}/{topic}".lstrip("/")


def frame_id(frame: str, namespace: str) -> str:
    """Frames have no namespace of their own, so a craft's carry it as a prefix. GCRF is shared."""
    return frame if frame in ("", INERTIAL) else f"{namespace}/{frame}".strip("/")
