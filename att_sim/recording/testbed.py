"""The analysis of a bag that is not stamped with a scenario's steps, such as a testbed's."""

import csv
import math
from contextlib import suppress
from typing import Any

import numpy as np

from att_dynamics.core.events import Ending
from att_dynamics.core.records import Array
from att_sim.engine.frames import Signals
from att_sim.engine.pointing_error import Judge
from att_sim.errors import RunError
from att_sim.files import whole_file
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.codec import Codec
from att_sim.recording.bags.messages import MessageError
from att_sim.recording.bags.reader import ATTITUDE_TOPICS, NamedBag
from att_sim.recording.file_names import TIMESERIES
from att_sim.recording.folder import PAGES, Destination, file_stem, open_folder, write_pages
from att_sim.recording.overlay import render_overlay
from att_sim.recording.summary import summarize
from att_sim.recording.wheel_health.findings import Health
from att_sim.results import RunResult
from att_sim.scenario.loader import load_scenario
from att_sim.scenario.schema import Scenario

# Each topic's columns: their name and unit, and the message's part that holds them.
_COLUMNS = {
    "joint_states": ("wheel_speed", "rad_s", "velocity"),
    "cmd/joints": ("wheel_command", "n_m", "effort"),
    "cmd/dipole": ("dipole_command", "a_m2", "vector"),
    "imu/mag": ("field_body", "t", "magnetic_field"),
}
_TOPICS = {topic.name: topic for topic in topics.STEP_TOPICS}
_UNDESCRIBED = {"spacecraft": {"inertia_kg_m2": [1, 1, 1]}, "controller": {"law": "constant"}}


class _Held:
    """One topic's columns, which keep their last usable values. NaN until there are any."""

    def __init__(self, bag: NamedBag, topic: str) -> None:
        self._type, (name, unit, self._part) = topics.TYPES[topic], _COLUMNS[topic]
        self._values = dict.fromkeys("xyz", math.nan)
        if self._type == topics.JOINTS:
            self._values = {}
            for _, _, raw in bag.messages({topic}):
                with suppress(MessageError):
                    self._values |= dict.fromkeys(self._named(raw), math.nan)
        self.headings = [f"{name}_{part}_{unit}" for part in self._values]

    def _named(self, raw: bytes) -> dict[str, float]:
        message = messages.deserialize(raw, self._type)
        part = getattr(message, self._part)
        if self._type != topics.JOINTS:
            return {"x": part.x, "y": part.y, "z": part.z}
        return (
            dict(zip(message.name, part.tolist(), strict=True))
            if len(part) == len(message.name)
            else {}
        )

    def values(self, raw: bytes | None) -> list[float]:
        if raw:
            with suppress(MessageError):
                self._values |= {k: v for k, v in self._named(raw).items() if math.isfinite(v)}
        return list(self._values.values())


def analyze_testbed(
    bag: NamedBag,
    given: Scenario | None,
    health: Health | None,
    destination: Destination,
    plotting: str,
) -> RunResult:
    """Write a row for each attitude message. Without a scenario the target is the identity."""
    scenario = given or load_scenario(
        {**_UNDESCRIBED, "name": bag.bag.path.name[:100] or "bag", "duration_s": 1}
    )
    notes, monitor = [], Judge(scenario)
    needs_orbit = monitor.mission.needs_orbit
    if needs_orbit and "orbit" not in bag.names:
        notes.append(
            f"The bag has no orbit, so the error from a {scenario.target.type} target is unknown."
        )
    elif scenario.orbit and not monitor.mission.is_plain:
        notes.append(
            f"The target is placed as if the bag began at the epoch, {scenario.orbit.start}."
        )
    if not given and {"joint_states", "cmd/joints"} <= set(bag.names):
        notes.append("For the wheels' health, give their inertia and axes with --scenario.")
    held = {topic: _Held(bag, topic) for topic in _COLUMNS if topic in bag.names}
    reader, signals = _StateReader(scenario), Signals.new()
    folder = open_folder(
        destination, f"{file_stem(scenario)}-analysis", (*PAGES, TIMESERIES), keep_bag=True
    )
    rows, skipped, last_rate = 0, 0, np.zeros(3)
    with whole_file(folder / TIMESERIES) as file:
        writer = csv.writer(file, lineterminator="\n")
        state = [
            *(f"attitude_{part}" for part in "wxyz"),
            *(f"rate_{part}_rad_s" for part in "xyz"),
        ]
        writer.writerow(
            [
                "time_s",
                "pointing_error_deg",
                *state,
                *(h for e in held.values() for h in e.headings),
            ]
        )
        for time_ns, new in bag.samples({*held, "orbit"}, bag.lead_topic):
            rest = [value for topic, each in held.items() for value in each.values(new.get(topic))]
            imu = new[bag.lead_topic] if bag.lead_topic in ATTITUDE_TOPICS else None
            if (found := reader.read(imu, new.get("orbit"), signals)) is None:
                skipped += 1
                continue
            signals.truth.time_s, error_deg = time_ns / 1e9, math.nan
            if np.isfinite(found[0]) and (not needs_orbit or signals.surroundings.position_N.any()):
                monitor.update(signals)
                last_rate = found[4:]
                error_deg = math.degrees(signals.pointing.error)
            writer.writerow([time_ns / 1e9, error_deg, *found.tolist(), *rest])
            rows += 1
    is_whole = bag.bag.is_whole
    ending = Ending("completed" if is_whole else "interrupted", max(0, rows - 1))
    summary = summarize(scenario, ending, monitor.tally, signals, [])
    if not monitor.tally.judged_steps:
        summary["requirement_met"] = None
    if summary["final"]:
        summary["final"]["wheel_speed_rad_s"] = _final_speeds(held)
        if np.isnan(last_rate).any():
            summary["final"]["rate_rad_s"] = None
    summary |= {
        "believed_lost": None,
        "topics": bag.names,
        "skipped_messages": skipped,
        "warnings": notes,
        **({"wheels": health.summary} if health else {}),
        **({} if is_whole else {"incomplete": True}),
    }
    try:
        page = render_overlay(
            {scenario.name: RunResult(folder, summary)}, [given], plotting, health
        )
        if health:
            health.write_scenario(folder)
        return write_pages(folder, summary, page)
    except RunError:
        # With no other output beside it, it could not be told from a user's file.
        (folder / TIMESERIES).unlink()
        raise


def _final_speeds(held: dict[str, _Held]) -> list[Any]:
    speeds = held["joint_states"].values(None) if "joint_states" in held else []
    return [None if math.isnan(speed) else speed for speed in speeds]


class _StateReader:
    def __init__(self, scenario: Scenario) -> None:
        self._codec = Codec(scenario, holds_gaps=True)

    def read(self, imu: bytes | None, orbit: bytes | None, signals: Signals) -> Array | None:
        """Return attitude and rate, each as NaN if the IMU has none. None if it is unusable."""
        with suppress(MessageError):
            if orbit:
                self._codec.decode(_TOPICS["env/orbit"], orbit, signals)
        if imu is None:
            return np.full(7, math.nan)
        try:
            message = messages.deserialize(imu, topics.IMU)
            q, w = message.orientation, message.angular_velocity
            rate = [w.x, w.y, w.z]
            if message.angular_velocity_covariance[0] == -1:
                rate = [math.nan] * 3
            if message.orientation_covariance[0] == -1 or not any((q.w, q.x, q.y, q.z)):
                return np.array([*[math.nan] * 4, *rate])
            self._codec.take(_TOPICS["truth/imu"], message, signals.truth)
        except MessageError:
            return None
        return np.append(signals.truth.q_NB, rate)
