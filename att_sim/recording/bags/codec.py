"""Signals to and from the CDR bytes of their topics. Bags and live nodes share this."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from att_dynamics.core.records import Array, Table, fill, table_of
from att_dynamics.devices.wheels.interface import wheel_bits
from att_env.models.constants import NANOTESLA
from att_sim.engine.frames import Signals
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.joints import JOINT_SOURCES, JointCodec
from att_sim.recording.bags.messages import AbsentPartError, MessageError, make
from att_sim.recording.bags.topics import SIGNAL_OF_BLOCK, Topic
from att_sim.scenario.schema import Scenario

_MAX_LENGTH_ERROR, _ROUNDING = 0.02, 1e-12
_IMU_FIELDS = {"": ("q_NB", "w_NB_B"), "raw": ("star_q_NB", "gyro_B")}
_UNKNOWN_3, _UNKNOWN_6 = np.zeros(9), np.zeros(36)
_NOT_MEASURED = np.array([-1.0, *[0.0] * 8])
_ZERO = make("geometry_msgs/msg/Vector3", 0.0, 0.0, 0.0)
_IDENTITY = make("geometry_msgs/msg/Quaternion", 0.0, 0.0, 0.0, 1.0)


def _diagonal(variances: Any) -> Array:
    return np.asarray(np.eye(3) * variances).ravel()


def _vector(values: Array, type_name: str = "geometry_msgs/msg/Vector3") -> Any:
    return make(type_name, *values.tolist())


def _xyz(message: Any) -> tuple[float, float, float]:
    return message.x, message.y, message.z


def _wheel_orders(mode: Any, index: int) -> dict[str, object]:
    """Return what a wheel's status in `mode` holds besides its health."""
    values: dict[str, object] = {"powered": "false" if mode.unpowered >> index & 1 else "true"}
    if mode.blind >> index & 1:
        values["tachometer"] = "faulty"
    if mode.test_room and mode.tested_wheel == index:
        values["test_torque_n_m"] = float(mode.test_torque)
        values["test_room_n_m"] = float(mode.test_room)
    return values


class Codec:
    """Encodes the step topics of one spacecraft, and decodes them into one set of signals."""

    def __init__(
        self, scenario: Scenario, namespace: str = "", *, holds_gaps: bool = False
    ) -> None:
        """With `holds_gaps`, a part that an IMU marks as absent keeps its last value."""
        spacecraft, self._namespace, self._holds_gaps = scenario.spacecraft, namespace, holds_gaps
        self._sensors = sensors = scenario.sensors
        self._rate_covariance = _diagonal(math.radians(sensors.rate_noise_deg_s) ** 2)
        field_covariance = _diagonal((NANOTESLA * sensors.magnetometer_noise_nt) ** 2)
        self._names = list(spacecraft.wheel_names)
        self._joints = {source: JointCodec(spacecraft, source) for source in JOINT_SOURCES}
        # The mode seldom changes and is mostly text, so the last conversion is kept.
        self._encoded_mode = (b"", b"")
        self._decoded_mode = b""
        self._builders: dict[str, Callable[[Topic, Any], tuple[Any, ...]]] = {
            topics.IMU: self._imu_fields,
            topics.JOINTS: lambda topic, signal: self._joints[topic.source].fields(signal),
            topics.ODOMETRY: self._odometry_fields,
            topics.FIELD: lambda topic, signal: (
                _vector(signal[topic.field]),
                field_covariance if topic.source == "sensors" else _UNKNOWN_3,
            ),
            topics.VECTOR: lambda topic, signal: (_vector(signal[topic.field]),),
            topics.WRENCH: lambda topic, signal: (
                make("geometry_msgs/msg/Wrench", _ZERO, _vector(signal[topic.field])),
            ),
        }

    def encode(self, topic: Topic, stamp_ns: int, signals: Signals) -> bytes:
        signal = getattr(signals, SIGNAL_OF_BLOCK[topic.source])
        if topic.type == topics.DIAGNOSTICS:
            return self.encode_mode(stamp_ns, signal)
        fields = self._builders[topic.type](topic, signal)
        header = messages.header(stamp_ns, topics.frame_id(topic.frame, self._namespace))
        return messages.serialize(make(topic.type, header, *fields))

    def decode(self, topic: Topic, raw: bytes, signals: Signals) -> None:
        """Write the message into its signal, or raise `MessageError` and change nothing."""
        signal = getattr(signals, SIGNAL_OF_BLOCK[topic.source])
        if topic.type == topics.DIAGNOSTICS:
            self._decode_mode(raw, signal)
            return
        self.take(topic, messages.deserialize(raw, topic.type), signal)

    def take(self, topic: Topic, message: Any, signal: Any) -> None:
        values = self._values(topic, message)
        if not all(math.isfinite(number) for numbers in values.values() for number in numbers):
            raise MessageError(f"{topic.name} holds a value that is not a finite number")
        length = math.hypot(*values.get("star_q_NB", ())) or math.hypot(*values.get("q_NB", [1.0]))
        if abs(length - 1.0) > _MAX_LENGTH_ERROR:
            raise MessageError(f"{topic.name} holds an orientation that is not a unit quaternion")
        for field, numbers in values.items():
            signal[field][: len(numbers)] = numbers
        # The environment and the sensors take the true attitude to be of unit length.
        if topic.source == "plant" and abs(length - 1.0) > _ROUNDING:
            signal["q_NB"] /= length

    def _values(self, topic: Topic, message: Any) -> dict[str, Sequence[float]]:
        if topic.type == topics.IMU:
            return self._imu_values(topic, message)
        if topic.type == topics.JOINTS:
            return self._joints[topic.source].values(topic.name, message)
        if topic.type == topics.ODOMETRY:
            return {
                "position_N": _xyz(message.pose.pose.position),
                "velocity_N": _xyz(message.twist.twist.linear),
            }
        if topic.type == topics.WRENCH:
            return {topic.field: _xyz(message.wrench.torque)}
        is_field = topic.type == topics.FIELD
        return {topic.field: _xyz(message.magnetic_field if is_field else message.vector)}

    def _imu_fields(self, topic: Topic, signal: Any) -> tuple[Any, ...]:
        attitude, rate = _IMU_FIELDS[topic.field]
        w, x, y, z = signal[attitude].tolist()
        orientation = make("geometry_msgs/msg/Quaternion", x, y, z, w)
        of_attitude = self.attitude_covariances(topic, table_of(signal))[0]
        of_rate = _UNKNOWN_3 if topic.source == "plant" else self._rate_covariance
        return orientation, of_attitude, _vector(signal[rate]), of_rate, _ZERO, _NOT_MEASURED

    def attitude_covariances(self, topic: Topic, signals: Table) -> Array:
        """Return an IMU topic's `orientation_covariance` for each row. Zeros mean unknown."""
        covariances, sensors = np.zeros((len(signals), 9)), self._sensors
        if topic.source == "estimator":
            covariances[:, ::4] = signals["attitude_sigma_B"] ** 2
        elif topic.field == "raw":
            star_deg = sensors.star_tracker.noise_deg if sensors.star_tracker else 0.0
            covariances[:, ::4] = math.radians(star_deg) ** 2
            covariances[~signals["star_q_NB"].any(axis=1)] = _NOT_MEASURED
        elif topic.source == "sensors":
            covariances[:, ::4] = math.radians(sensors.attitude_noise_deg) ** 2 / 3
        return covariances

    def _imu_values(self, topic: Topic, message: Any) -> dict[str, Sequence[float]]:
        """By REP 145, a covariance that starts with -1 marks a part as absent."""
        (attitude, rate), q = _IMU_FIELDS[topic.field], message.orientation
        values: dict[str, Sequence[float]] = {
            attitude: (q.w, q.x, q.y, q.z),
            rate: _xyz(message.angular_velocity),
        }
        for field, part in ((attitude, "orientation"), (rate, "angular_velocity")):
            if getattr(message, f"{part}_covariance")[0] != -1:
                continue
            if field == "star_q_NB":
                values[field] = (0.0,) * 4
            elif self._holds_gaps:
                del values[field]
            else:
                raise AbsentPartError(topic.name, part)
        return values

    def _odometry_fields(self, topic: Topic, signal: Any) -> tuple[Any, ...]:
        # A twist is in the child frame, so that frame is the craft's origin with inertial axes.
        position = _vector(signal["position_N"], "geometry_msgs/msg/Point")
        pose = make("geometry_msgs/msg/Pose", position, _IDENTITY)
        twist = make("geometry_msgs/msg/Twist", _vector(signal["velocity_N"]), _ZERO)
        return (
            topics.frame_id(topics.CARRIED, self._namespace),
            make("geometry_msgs/msg/PoseWithCovariance", pose, _UNKNOWN_6),
            make("geometry_msgs/msg/TwistWithCovariance", twist, _UNKNOWN_6),
        )

    def encode_mode(self, stamp_ns: int, mode: Any) -> bytes:
        if self._encoded_mode[0] != (key := mode.tobytes()):
            active = "recovery" if mode.recovering else "controller"
            state = {"active": active}
            if bits := int(mode.lost_rods):
                state["lost_rods"] = " ".join(
                    str(n) for n in range(bits.bit_length()) if bits >> n & 1
                )
            statuses = [messages.status(int(mode.recovering), "mode", active, "", **state)]
            for index, name in enumerate(self._names):
                health = float(mode.wheel_health[index])
                level = messages.OK if health == 1 else messages.WARN if health else messages.ERROR
                text = ("working", "degraded", "lost")[level]
                values = {"health": health, **_wheel_orders(mode, index)}
                statuses.append(messages.status(level, name, text, name, **values))
            self._encoded_mode = key, messages.encode_statuses(0, statuses)
        return messages.restamped(self._encoded_mode[1], stamp_ns)

    def _decode_mode(self, raw: bytes, mode: Any) -> None:
        if self._decoded_mode != (key := raw[messages.STAMP.stop :]):
            (_, active, state), *wheels = messages.decode_statuses(raw)
            by_name = {name: values for name, _, values in wheels}
            ordered = [by_name[name] for name in self._names]
            fill(
                mode,
                recovering=active == "recovery",
                lost_rods=sum(1 << int(bit) for bit in state.get("lost_rods", "").split()),
                wheel_health=[float(values["health"]) for values in ordered],
                unpowered=wheel_bits(values.get("powered") == "false" for values in ordered),
                blind=wheel_bits(values.get("tachometer") == "faulty" for values in ordered),
            )
            fill(mode, tested_wheel=0, test_torque=0.0, test_room=0.0)
            for index, values in enumerate(ordered):
                if "test_room_n_m" in values:
                    fill(mode, tested_wheel=index, test_room=float(values["test_room_n_m"]))
                    mode.test_torque = float(values["test_torque_n_m"])
            self._decoded_mode = key
