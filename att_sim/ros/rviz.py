"""Markers and transforms for RViz, sent only while something listens."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion, Transform, TransformStamped, Vector3
from std_msgs.msg import ColorRGBA, Header

from att_dynamics.core.records import Array
from att_dynamics.core.rotations import matrix_of, unit_rows
from att_sim.engine.frames import Signals
from att_sim.recording.bags.topics import BODY, CARRIED, INERTIAL, TARGET, frame_id
from att_sim.recording.playback import drawn_size
from att_sim.scenario.schema import Scenario

_AXIS_COLORS = ((0.9, 0.2, 0.2), (0.2, 0.7, 0.3), (0.2, 0.4, 0.9))


def _outlet(node: Any, package: str, kind: str, topic: str) -> tuple[Any, Any]:
    """Return a package's messages and a publisher, or nothing where it is not installed."""
    if find_spec(package) is None:
        return None, None
    module = import_module(f"{package}.msg")
    return module, node.create_publisher(getattr(module, kind), topic, 1)


def _quaternion(q: Array) -> Any:
    return Quaternion(**dict(zip("wxyz", q.tolist(), strict=True)))


def transforms(header: Any, signals: Signals, namespace: str) -> list[Any]:
    """Return each frame that our messages name, at the place that the orbit topics give."""
    place = Vector3(**dict(zip("xyz", signals.surroundings.position_N.tolist(), strict=True)))
    turns = {CARRIED: np.eye(4)[0], BODY: signals.truth.q_NB, TARGET: signals.pointing.q_NR}
    return [
        TransformStamped(
            header=header,
            child_frame_id=frame_id(name, namespace),
            transform=Transform(translation=place, rotation=_quaternion(q)),
        )
        for name, q in turns.items()
    ]


class Display:
    """Markers are drawn at the origin of the inertial frame, so they need no transforms."""

    def __init__(self, node: Any, scenario: Scenario, signals: Signals) -> None:
        self._signals, self._size = signals, drawn_size(scenario).tolist()
        self._in_earth_orbit = scenario.orbit is not None
        self._namespace = node.get_namespace()
        self._visual, self._markers = _outlet(node, "visualization_msgs", "MarkerArray", "markers")
        self._tf, self._transforms = _outlet(node, "tf2_msgs", "TFMessage", "/tf")

    def show(self) -> None:
        truth = self._signals.truth
        if not truth.q_NB.any():
            return
        seconds, nanoseconds = divmod(round(truth.time_s * 1e9), 10**9)
        header = Header(stamp=Time(sec=seconds, nanosec=nanoseconds), frame_id=INERTIAL)
        if self._markers and self._markers.get_subscription_count():
            self._markers.publish(self._visual.MarkerArray(markers=self._drawing(header)))
        if self._transforms and self._transforms.get_subscription_count():
            frames = transforms(header, self._signals, self._namespace)
            self._transforms.publish(self._tf.TFMessage(transforms=frames))

    def _drawing(self, header: Any) -> list[Any]:
        marker, around = self._visual.Marker, self._signals.surroundings
        body = marker(header=header, ns=BODY, type=marker.CUBE)
        body.color = ColorRGBA(r=0.7, g=0.7, b=0.75, a=1.0)
        body.scale = Vector3(**dict(zip("xyz", self._size, strict=True)))
        body.pose.orientation = _quaternion(self._signals.truth.q_NB)
        arrows = [
            (f"{name} {letter}", axis, color, opacity)
            for name, q, opacity in (
                (BODY, self._signals.truth.q_NB, 1.0),
                ("target", self._signals.pointing.q_NR, 0.3),
            )
            for letter, axis, color in zip("xyz", matrix_of(q).T, _AXIS_COLORS, strict=True)
        ]
        arrows += [
            ("Sun", around.sun_N, (1.0, 0.8, 0.0), 1.0),
            ("field", around.field_N, (0.7, 0.3, 0.8), 1.0),
            ("Earth", -around.position_N * self._in_earth_orbit, (0.2, 0.8, 0.8), 1.0),
        ]
        drawing = [body]
        for name, vector, (r, g, b), opacity in arrows:
            arrow = marker(header=header, ns=name, type=marker.ARROW, action=marker.DELETE)
            if np.any(vector):
                tip = Point(**dict(zip("xyz", (1.2 * unit_rows(vector)).tolist(), strict=True)))
                arrow.action, arrow.points = marker.ADD, [Point(), tip]
                arrow.scale, arrow.color = (
                    Vector3(x=0.02, y=0.05),
                    ColorRGBA(r=r, g=g, b=b, a=opacity),
                )
            drawing.append(arrow)
        return drawing
