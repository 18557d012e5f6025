"""The devices' parts as the joints of a `JointState`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from att_dynamics.spacecraft import Spacecraft
from att_sim.recording.bags.messages import MessageError

_PARTS = ("position", "velocity", "effort")

JOINT_SOURCES = ("plant", "sensors", "controller")


class JointCodec:
    """The joints that one block publishes. A part that only some of them have is 0 for the rest."""

    def __init__(self, spacecraft: Spacecraft, source: str) -> None:
        kinds = [each for device in spacecraft.devices for each in device.joints() if each.names]
        self._groups = [
            (each.names, each.fields[source]) for each in kinds if source in each.fields
        ]
        self._names = [name for names, _ in self._groups for name in names]
        self._needed = [name for each in kinds if each.needed for name in each.names]
        self._needed_fields = {each.needed for each in kinds}
        self._is_command = source == "controller"

    def fields(self, signal: Any) -> tuple[Any, ...]:
        """Return the message's names, positions, velocities and efforts."""
        parts = []
        for index in range(len(_PARTS)):
            pieces = [
                signal[field][: len(names)] if (field := fields[index]) else np.zeros(len(names))
                for names, fields in self._groups
            ]
            # ros2_control's topic plugin reads a state's position without looking if it is there.
            is_used = any(fields[index] for _, fields in self._groups)
            is_used |= bool(self._groups) and index == 0 and not self._is_command
            parts.append(np.concatenate(pieces) if is_used else np.zeros(0))
        return self._names, *parts

    def values(self, topic: str, message: Any) -> dict[str, Sequence[float]]:
        """Match joints by name. A command may leave joints out, which then get zero."""
        named = message.name
        has_all = self._is_command or set(self._needed) <= set(named)
        if len(set(named)) < len(named) or not (has_all and set(named) <= set(self._names)):
            raise MessageError(f"{topic} names the joints {named}; expected {self._names}")
        parts = {part: getattr(message, part).tolist() for part in _PARTS}
        if wrong := [
            part for part, numbers in parts.items() if len(numbers) not in (0, len(named))
        ]:
            raise MessageError(f"{topic} needs one {wrong[0]} for each joint that it names")
        values: dict[str, Sequence[float]] = {}
        for names, fields in self._groups:
            if self._is_command and "wheel_torque" in fields:
                by_speed = not parts["effort"] and bool(parts["velocity"])
                values["by_speed"] = [float(by_speed and name in named) for name in names]
                if by_speed:
                    fields, values["wheel_torque"] = (None, "wheel_speed", None), [0.0] * len(names)
            for (part, numbers), field in zip(parts.items(), fields, strict=True):
                if not field:
                    continue
                is_needed = self._is_command or field in self._needed_fields
                if is_needed and not numbers and set(names) & set(named):
                    raise MessageError(f"{topic} needs one {part} for each joint that it names")
                by_name = dict(zip(named, numbers, strict=False))
                values[field] = [by_name.get(name, 0.0) for name in names]
        return values
