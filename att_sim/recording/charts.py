"""What the report plots against time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from att_dynamics.core.records import Array
from att_dynamics.core.rotations import angle_rows, conjugate_rows, multiply_rows
from att_dynamics.devices.device import StatePlot, TorqueSource
from att_sim.engine.frames import Frames
from att_sim.recording.columns import error_about_axes, field_in_body
from att_sim.recording.envelope import Envelope
from att_sim.scenario.schema import Scenario


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    unit: str
    note: str
    labels: Sequence[str]
    values: Callable[[Frames], Array]
    limits: Sequence[float] = ()
    logarithmic: bool = False


def _charts(scenario: Scenario) -> Iterator[Chart]:
    craft, limit = scenario.spacecraft, scenario.requirement.max_error_deg
    yield Chart(
        "error",
        "Pointing error",
        "deg",
        (
            "The angle of the boresight from its target."
            if scenario.target.judged_axis
            else "The full rotation angle from the target to the true attitude."
        )
        + " A slew shows as an error from the new target, and is not judged."
        * bool(scenario.schedule),
        ["error"],
        lambda frames: np.degrees(frames.pointing["error"])[:, None],
        [limit] if limit else [],
    )
    yield Chart(
        "error_by_axis",
        "Error about each axis",
        "deg",
        "The turn from the target to the true attitude, in body axes."
        + " The turn about the boresight is left out." * bool(scenario.target.judged_axis),
        "xyz",
        lambda frames: np.degrees(error_about_axes(frames, scenario)),
    )
    yield Chart(
        "rates",
        "Body rates",
        "deg/s",
        "True rates relative to inertial space, in body axes.",
        "xyz",
        lambda frames: np.degrees(frames.truth["w_NB_B"]),
    )
    yield from (_device_chart(device.plot()) for device in craft.devices)
    if scenario.estimator:
        yield Chart(
            "estimate",
            "Attitude estimate",
            "deg",
            "Its true error, and what the filter expects of it.",
            ["error", "three sigma"],
            lambda frames: np.degrees(
                np.column_stack(
                    [
                        angle_rows(
                            multiply_rows(
                                conjugate_rows(frames.measured["q_NB"]), frames.truth["q_NB"]
                            )
                        ),
                        3.0 * np.linalg.norm(frames.measured["attitude_sigma_B"], axis=1),
                    ]
                )
            ),
            logarithmic=True,
        )
    torques = _torque_sources(scenario)
    yield Chart(
        "torques",
        "Torques by source",
        "N m",
        "Magnitudes. Unmet is what the law asked for and its actuators could not give.",
        list(torques),
        lambda frames: np.column_stack(
            [np.linalg.norm(torque(frames), axis=1) for torque in torques.values()]
        ),
        logarithmic=True,
    )


def _device_chart(plot: StatePlot) -> Chart:
    def values(frames: Frames) -> Array:
        return plot.values(frames.truth)

    return Chart(plot.key, plot.title, plot.unit, plot.note, plot.labels, values, plot.limits)


def _torque_sources(scenario: Scenario) -> dict[str, Callable[[Frames], Array]]:
    def disturbance(source: str) -> Callable[[Frames], Array]:
        return lambda frames: frames.surroundings[f"{source}_B"]

    def actuator(torque: TorqueSource) -> Callable[[Frames], Array]:
        return lambda frames: torque(frames.truth, field_in_body(frames))

    torques = {
        name: actuator(torque)
        for device in scenario.spacecraft.devices
        for name, torque in device.torque_sources().items()
    }
    torques |= {name.replace("_", " "): disturbance(name) for name in scenario.torque_sources}
    return torques | {"unmet": lambda frames: frames.command["unmet_torque_B"]}


def _rounded(values: Array, digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values.tolist()]


class Charts:
    """Collects every chart's series as a run goes."""

    def __init__(self, scenario: Scenario) -> None:
        self._charts = [(chart, Envelope()) for chart in _charts(scenario)]

    def add(self, frames: Frames) -> None:
        for chart, envelope in self._charts:
            envelope.add(frames.truth["time_s"], chart.values(frames))

    def data(self) -> list[dict[str, Any]]:
        return [
            {
                "key": chart.key,
                "title": chart.title,
                "unit": chart.unit,
                "note": chart.note,
                "logarithmic": chart.logarithmic,
                "limits": [limit if np.isfinite(limit) else None for limit in chart.limits],
                "series": [
                    {"label": label, "time": times.tolist(), "value": _rounded(values, 6)}
                    for column, label in enumerate(chart.labels)
                    for times, values in [envelope.series(column)]
                ],
            }
            for chart, envelope in self._charts
        ]
