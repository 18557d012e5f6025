"""Each wheel's health from a bag: for the summary, for the report, and as a scenario."""

import math
from array import array
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from att_dynamics.devices.wheels.keys import Wheel
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.messages import MessageError
from att_sim.recording.bags.reader import NamedBag
from att_sim.recording.file_names import MEASURED
from att_sim.recording.folder import write_generated_scenario
from att_sim.recording.wheel_health.balance import Balance, Samples
from att_sim.recording.wheel_health.fit import Failure, Fit, failure, fit, friction_history
from att_sim.report.sheet import COLORS, Sheet, axis, line
from att_sim.results import Summary
from att_sim.scenario.loader import open_duration_s
from att_sim.scenario.schema import Scenario
from att_sim.scenario.yaml_writer import data_to_yaml

HEADINGS = ("Wheel", "Torque scale", "Dry friction", "Viscous friction", "Delay", "Failed")

_UNITS = ("", " N m", " N m s", " s")
_PARTS = {"joint_states": "velocity", "cmd/joints": "effort"}
_LEAST_SAMPLES = 10
_MARGIN_S = 20.0  # before a failure, left out of the fit
_OPENING = """\
# From `att-sim analyze`: the scenario, with each wheel as the recording shows it.
# What it does not show is left as it was. `att-sim survive` and `att-sim run` fly this.
"""


@dataclass(frozen=True)
class Health:
    scenario: Scenario
    summary: list[Summary]

    def sheet(self) -> Sheet:
        sheet = Sheet("", "", ("", ""))
        note = (
            "Fitted to measured speeds and commands, with one standard deviation. They take the "
            f"scenario's rotor inertia as exact. {MEASURED} has them as scenario keys."
        )
        sheet.table("Wheel health", note, HEADINGS, map(table_row, self.summary))
        traces = [
            line(np.array(history)[:, 0], np.array(history)[:, 1], wheel["name"], color)
            for wheel, color in zip(self.summary, cycle(COLORS))
            if (history := wheel["friction_over_time"])
        ]
        if traces:
            note = "The motor's torque that does not reach the rotor: dry and viscous together."
            axes = {"xaxis": axis("time (s)"), "yaxis": axis("N m", rangemode="tozero")}
            sheet.plot("Friction over time", note, traces, wide=True, **axes)
        return sheet

    def write_scenario(self, folder: Path) -> None:
        scenario, comments = self.scenario, _OPENING
        data = scenario.model_dump(mode="json", exclude_none=True, exclude_unset=True)
        if scenario.duration_s == open_duration_s(scenario.step_s):
            del data["duration_s"]
        pairs = zip(data["spacecraft"]["wheels"], scenario.spacecraft.wheels, strict=True)
        for (keys, wheel), found in zip(pairs, self.summary, strict=True):
            keys.update(_as_keys(wheel, found))
            if (at_s := found["failed_at_s"]) is not None:
                comments += (
                    f"# {wheel.name} failed at {at_s:.6g} s. To fly without it, remove it.\n"
                )
        write_generated_scenario(folder / MEASURED, data_to_yaml({"format": 1} | data, comments))


def _as_keys(wheel: Wheel, found: Summary) -> dict[str, float]:
    """What is measured is known on board from now on, but for the scale, which has no such key."""
    keys = {}
    if (scale := found["torque_scale"]) is not None:
        keys["true_torque_scale"] = min(scale, 10.0)
    for key in ("coulomb_friction_n_m", "viscous_friction_n_m_s"):
        if found[key] is not None:
            keys |= {key: found[key], "true_friction_scale": 1.0}
    if (delay_s := found["delay_s"]) is not None:
        lag_s = min(wheel.lag_s, delay_s)
        keys |= {"delay_s": delay_s - lag_s, "true_delay_s": delay_s - lag_s}
        keys |= {"lag_s": lag_s, "true_lag_s": lag_s}
    return {key: float(f"{value:.4g}") for key, value in keys.items()}


def table_row(wheel: Summary) -> list[str]:
    figures = [
        "not shown" if wheel[key] is None else f"{wheel[key]:.3g} ± {wheel['sigma'][key]:.1g}{unit}"
        for key, unit in zip(Fit._fields, _UNITS, strict=True)
    ]
    at_s = wheel["failed_at_s"]
    return [
        wheel["name"],
        *figures,
        "no sign" if at_s is None else f"at {at_s:.6g} s: {wheel['failure']}",
    ]


def wheel_health(bag: NamedBag, scenario: Scenario) -> Health | None:
    """Return None unless the bag has the wheels' speeds and torque commands."""
    craft = scenario.spacecraft
    if not (craft.wheels and set(_PARTS) <= set(bag.names)):
        return None
    read, given_up, found = _read(bag), _given_up(bag), []
    rates = [read["imu/data", letter] for letter in "xyz"]
    in_use = max(
        (
            times[np.flatnonzero(values)[-1]]
            for (topic, _), (times, values) in read.items()
            if topic == "cmd/joints" and values.any()
        ),
        default=0.0,
    )
    for wheel, axis_B in zip(craft.wheels, craft.wheel_axes, strict=True):
        speeds, commands = (read[topic, wheel.name] for topic in _PARTS)
        known, failed, history = Fit(), None, list[list[float]]()
        if min(len(speeds.time_s), len(commands.time_s)) >= _LEAST_SAMPLES:
            body_rate = np.zeros(len(speeds.time_s))
            if len(rates[0].time_s):
                body_rate = axis_B @ [np.interp(speeds.time_s, *each) for each in rates]
            balance = Balance(wheel, speeds, body_rate, commands, scenario.step_s)
            failed = failure(balance, known, in_use)
            known = fit(balance, failed.at_s - _MARGIN_S if failed else math.inf)
            failed = failure(balance, known, in_use)
            history = friction_history(balance, known)
        if not failed and wheel.name in given_up:
            failed = Failure(given_up[wheel.name], "the supervisor gives it up")
        found.append(_entry(wheel.name, known, failed, history))
    return Health(scenario, found)


def _entry(name: str, known: Fit, failed: Failure | None, history: list[list[float]]) -> Summary:
    figures = known._asdict()
    return {
        "name": name,
        **{key: figure and figure.value for key, figure in figures.items()},
        "failed_at_s": failed and failed.at_s,
        "failure": failed and failed.sign,
        "sigma": {key: figure and figure.sigma for key, figure in figures.items()},
        "friction_over_time": history,
    }


def _given_up(bag: NamedBag) -> dict[str, float]:
    """Return since when each wheel has been believed lost, if the bag has our `mode`."""
    since, known, first_ns = dict[str, float](), b"", None
    for _, _, raw in bag.messages({"mode"}):
        first_ns = messages.stamp_of(raw) if first_ns is None else first_ns
        if known != (known := raw[messages.STAMP.stop :]):
            with suppress(MessageError):
                statuses = messages.decode_statuses(raw)
                now_s = (messages.stamp_of(raw) - first_ns) / 1e9
                since = {
                    name: since.get(name, now_s) for name, text, _ in statuses if text == "lost"
                }
    return since


def _read(bag: NamedBag) -> dict[tuple[str, str], Samples]:
    """Return each part of each topic, against the seconds of `timeseries.csv`."""
    columns = defaultdict[tuple[str, str], "array[float]"](lambda: array("d"))
    first_ns = None
    for time_ns, _, _, topic, raw in bag.by_time(
        {*_PARTS, "imu/data", bag.lead_topic}, bag.lead_topic
    ):
        if first_ns is None and topic == bag.lead_topic:
            first_ns = time_ns
        with suppress(MessageError):
            for name, value in _parts(topic, raw):
                if math.isfinite(value):
                    columns[topic, name].extend((time_ns / 1e9, value))
    found = defaultdict[tuple[str, str], Samples](lambda: Samples(np.zeros(0), np.zeros(0)))
    for key, column in columns.items():
        times, values = np.reshape(column, (-1, 2)).T
        times, rows = np.unique(times, return_index=True)
        found[key] = Samples(times - (first_ns or 0) / 1e9, values[rows])
    return found


def _parts(topic: str, raw: bytes) -> Any:
    if topic in _PARTS:
        message = messages.deserialize(raw, topics.JOINTS)
        return zip(message.name, getattr(message, _PARTS[topic]).tolist(), strict=False)
    if topic != "imu/data":
        return ()
    message = messages.deserialize(raw, topics.IMU)
    rate, is_absent = message.angular_velocity, message.angular_velocity_covariance[0] == -1
    return () if is_absent else zip("xyz", (rate.x, rate.y, rate.z), strict=True)
