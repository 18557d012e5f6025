"""`replay`: feed a bag's measurements to a law, and compare its commands with the bag's."""

import csv
import json
import os
from collections.abc import Iterator, Sequence

import numpy as np

from att_control.autopilot import Controllers
from att_control.laws.python_law import LawError
from att_dynamics.core.records import Array
from att_dynamics.devices.catalog import DEVICES
from att_dynamics.devices.device import Device
from att_dynamics.signals import Command
from att_sim.errors import InputError, RunError
from att_sim.files import whole_file
from att_sim.recording.bags import topics as names
from att_sim.recording.bags.reader import NamedBag, TopicMap, open_bag
from att_sim.recording.description import describe
from att_sim.recording.file_names import TIMESERIES
from att_sim.recording.folder import PAGES, Destination, Out, claim_folder, write_pages
from att_sim.recording.overlay import thinned_columns
from att_sim.recording.replay_feed import Feed
from att_sim.recording.summary import FORMAT
from att_sim.report.sheet import COLORS, Sheet, axis, line
from att_sim.results import RunResult, Summary
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import (
    Plugins,
    Source,
    files_of,
    load_without_duration,
    use_plugins,
    validate,
)
from att_sim.scenario.overrides import Overrides, apply_overrides
from att_sim.scenario.releases import changed_since
from att_sim.scenario.schema import Scenario
from att_sim.version import __version__

SAME_WITHIN = 1e-12
_GROWN_FROM_ROUNDING = 1e-9

_ROUNDING = (
    "The commands agree for {:g} s, and then part from the size of rounding, which differs between "
    "releases and processors. It grows in open loop, where a law learns from commands that no "
    "wheel received. This does not show that the law has changed."
)


def replay(
    bag: str | os.PathLike[str],
    *,
    out: Out = None,
    force: bool = False,
    overrides: Overrides = (),
    scenario: Source | None = None,
    topics: TopicMap = (),
    plugins: Plugins = (),
) -> RunResult:
    """Run a law open loop on a bag's measurements, and write how its commands differ into `out`.

    The law is that of the bag's scenario, or of `scenario`, after `overrides`.
    """
    use_plugins(plugins)
    with open_bag(bag, topics) as source:
        flown = resolved(_scenario(source, scenario, overrides))
        feed, older_law = Feed(source, flown), _older_law(source, flown)
        destination, writes = Destination(out, force, files_of(scenario)), (*PAGES, TIMESERIES)
        folder = claim_folder(destination, flown, writes, suffix="-replay", keep_bag=True)
        headings, rows = _headings(flown), 0
        largest, parting = np.zeros(len(headings)), None
        with whole_file(folder / TIMESERIES) as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(
                ["time_s", *(f"{side}_{h}" for side in ("recorded", "replayed") for h in headings)]
            )
            for time_s, recorded, replayed in _commands(feed, flown):
                writer.writerow([time_s, *recorded.tolist(), *replayed.tolist()])
                largest = np.fmax(largest, abs(replayed - recorded))
                if parting is None and (size := largest.max(initial=0.0)) > SAME_WITHIN:
                    parting = time_s, size
                rows += 1
    differences = dict(zip(headings, largest.tolist(), strict=True)) if feed.has_commands else None
    summary: Summary = {
        "format": FORMAT,
        "att_sim_version": __version__,
        "name": flown.name,
        "compared_steps": rows,
        "largest_difference": differences,
        "same": None if differences is None or not rows else bool((largest <= SAME_WITHIN).all()),
        "warnings": feed.warnings(),
    }
    summary["headline"], summary["explanation"] = _verdict(summary)
    if summary["same"] is False and older_law:
        summary["warnings"].append(older_law)
    elif parting and parting[1] < _GROWN_FROM_ROUNDING and not (overrides or scenario or plugins):
        summary["warnings"].append(_ROUNDING.format(parting[0]))
    return write_pages(folder, summary, _render(RunResult(folder, summary), flown))


def _scenario(bag: NamedBag, scenario: Source | None, overrides: Overrides) -> Scenario:
    if scenario is not None:
        return load_without_duration(scenario, overrides)
    if (document := bag.document()) is None:
        raise InputError(
            f"{bag.bag.path}: has no scenario. Describe craft and law with --scenario."
        )
    apply_overrides(document, overrides)
    return validate(document)


def _older_law(bag: NamedBag, flown: Scenario) -> str:
    """Say so if the bag's law is the one to replay, but flew differently when it was recorded."""
    if not (recorded := bag.scenario()):
        return ""
    stored = bag.text(names.SUMMARY)
    version = json.loads(stored)["att_sim_version"] if stored else "0"
    laws = changed_since(version, recorded, laws_only=True)
    if not (laws and changed_since(version, flown, laws_only=True)):
        return ""
    if not stored:
        return f"The bag does not say which release recorded it. In an older one, {laws} differed."
    return (
        f"The bag was recorded by an older release, att_sim {version}. Since then {laws} has "
        f"changed, which is why the commands of {__version__} differ."
    )


def _commands(feed: Feed, scenario: Scenario) -> Iterator[tuple[float, Array, Array]]:
    """Yield the time, the recorded command and the replayed one, for each step of the bag."""
    controllers, devices = Controllers(scenario.onboard), scenario.spacecraft.devices
    signals, timeline = feed.signals, scenario.timeline
    for is_recorded in feed:
        time_s = float(signals.measured.time_s)
        controllers.follow(signals.mode)
        step = min(round(time_s / timeline.step_s), timeline.last_step)
        controllers.active.prepare(timeline.window(step))
        try:
            controllers.active.update(signals.measured, signals.mode)
        except LawError as error:
            raise RunError(f"the replay {error}") from error
        if is_recorded:
            recorded = _values(signals.command, devices) + (0.0 if feed.has_commands else np.nan)
            yield time_s, recorded, _values(controllers.active.command, devices)


def _headings(scenario: Scenario) -> list[str]:
    return [
        f"{device.command.name}_{part}_{device.command.unit}"
        for device in scenario.spacecraft.devices
        for part in device.command_parts
    ]


def _values(command: Command, devices: Sequence[Device]) -> Array:
    fields = (getattr(command, each.command.field)[: len(each.command_parts)] for each in devices)
    return np.concatenate([np.zeros(0), *fields])


def _verdict(summary: Summary) -> tuple[str, str]:
    steps, differences = summary["compared_steps"], summary["largest_difference"]
    if summary["same"] is None:
        return (
            "Nothing to compare",
            f"The law gave {steps} commands, and the bag has none for them.",
        )
    if summary["same"]:
        return "The same commands", f"They agree within {SAME_WITHIN:g} at all {steps} steps."
    worst = max(differences, key=differences.get)
    return (
        "The commands differ",
        f"Over {steps} steps, {worst} differs by up to {differences[worst]:.3g}.",
    )


def _render(result: RunResult, scenario: Scenario) -> str:
    summary = result.summary
    sheet = Sheet(
        summary["name"],
        "replay",
        _verdict(summary),
        "good" if summary["same"] else "neutral",
        describe(scenario),
    )
    for warning in summary["warnings"]:
        sheet.warning(warning)
    series = thinned_columns(result.out / TIMESERIES, ("recorded", "replayed"))
    for _, kind, unit, unit_label in (device.command for device in DEVICES):
        start = f"recorded_{kind}_"
        for heading in (each for each in series if each.startswith(start)):
            traces = [
                line(*series[heading.replace("recorded", side, 1)], side, color)
                for side, color in zip(("replayed", "recorded"), COLORS[1::-1], strict=True)
            ]
            title = f"{kind.replace('_', ' ').capitalize()}: {heading[len(start) : -len(unit) - 1]}"
            axes = {"xaxis": axis("time (s)"), "yaxis": axis(unit_label)}
            sheet.plot(title, "", traces, wide=False, **axes)
    return sheet.html("Open loop: the replayed commands do not change the measurements.")
