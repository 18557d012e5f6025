"""What decides the names, scopes and endings of several runs in one launch. It needs no ROS."""

import json
import re
from collections.abc import Collection, Mapping, MutableMapping, Sequence
from typing import Any

from att_sim.errors import InputError
from att_sim.options import PATIENCE_S, RunOptions, as_texts
from att_sim.scenario.document import parse
from att_sim.scenario.loader import load_scenario, use_plugins
from att_sim.scenario.overrides import plain_copy
from att_sim.scenario.schema import Scenario

# Name: default and help.
ARGUMENTS = {
    "faults": ("", "A YAML list of faults, in place of the scenario's."),
    "controller": ("", "A law's name, or its section as YAML, in place of the scenario's."),
    "recovery": ("", "Likewise, for the law that takes over after a fault."),
    "out": ("", "Output folder. A new one in runs/ if empty."),
    "seed": ("", "Replaces the scenario's seed."),
    "set": ("", "KEY=VALUE changes to the scenario, separated by semicolons."),
    "namespace": ("", "Namespace of all nodes and topics."),
    "real_time_factor": ("", "Simulated seconds per second. Flat out if empty."),
    "external": ("", "Blocks that you run yourself: controller, plant, sensors."),
    "free_running": ("false", "Whether to keep to the wall clock instead of lock-step."),
    "command_timeout_s": ("", "When free-running, silence for this long zeroes the commands."),
    "patience_s": ("", "How long to wait for an external block to appear."),
    "remap": ("", "OURS:=YOURS topic names, separated by semicolons."),
    "plugin": ("", "Files or modules with your own laws, separated by semicolons."),
    "bag": ("true", "Whether to record a bag."),
    "storage": ("mcap", "Bag storage: mcap or sqlite3."),
    "force": ("false", "Whether to replace an earlier run in the output folder."),
    "clock": ("", "Whether this run publishes /clock. If empty, the first one does."),
    "stay": ("false", "Whether the launch goes on after the last run has ended."),
}


class _Spent(str):
    """The value of an argument that was meant for an earlier include."""


def take_arguments(
    configurations: MutableMapping[str, Any], own: Collection[str] | None, argv: Sequence[str]
) -> dict[str, str]:
    """Return the arguments that count for one include, and keep its `own` from any later one.

    launch has one scope for all includes. The values stay there, for the user's own actions.
    """
    command_line = dict(word.partition(":=")[::2] for word in argv if ":=" in word)
    taken = {}
    for name in ("scenario", *ARGUMENTS):
        value = configurations.get(name)
        if isinstance(value, _Spent):
            value = command_line.get(name)
        elif value is not None and (own is None or name in own):
            configurations[name] = _Spent(value)
        if value is not None:
            taken[name] = str(value)
    return taken


def keywords_of(arguments: Mapping[str, str]) -> dict[str, Any]:
    """Return launch arguments as the keywords of `Simulation`, leaving out the empty ones."""
    names = {"set": "overrides", "plugin": "plugins"}
    return {names.get(name, name): text for name, text in arguments.items() if text}


def flag(name: str, value: Any) -> bool:
    if (text := str(value).lower()) not in ("true", "false", "1", "0"):
        raise InputError(f'{name}: "{value}" is not true or false. Write one of those.')
    return text in ("true", "1")


def _number(name: str, value: Any) -> float | None:
    try:
        return None if value is None else float(value)
    except (TypeError, ValueError):
        raise InputError(f'{name}: "{value}" is not a number. Write one such as 1.') from None


def _parts(value: Any) -> Any:
    return (
        tuple(filter(None, map(str.strip, value.split(";")))) if isinstance(value, str) else value
    )


def full_namespace(pushed: str, own: str) -> str:
    """One that starts with a slash is absolute, as for any node."""
    return (own if own.startswith("/") else f"{pushed.rstrip('/')}/{own}").strip("/")


def options_of(given: Mapping[str, Any], pushed_namespace: str) -> RunOptions:
    """`given` has the keywords of `Simulation`, each as a Python value or as text."""
    external = given.get("external", ())
    return RunOptions(
        bag=flag("bag", given.get("bag", True)),
        storage=given.get("storage", "mcap"),
        namespace=full_namespace(pushed_namespace, given.get("namespace", "")),
        real_time_factor=_number("real_time_factor", given.get("real_time_factor")),
        external=tuple(re.findall(r"\w+", external) if isinstance(external, str) else external),
        free_running=flag("free_running", given.get("free_running", False)),
        command_timeout_s=_number("command_timeout_s", given.get("command_timeout_s")),
        patience_s=_number("patience_s", given.get("patience_s")) or PATIENCE_S,
        remap=as_texts(_parts(given.get("remap", ()))),
        plugins=use_plugins(_parts(given.get("plugins", ()))),
    )


def scenario_of(given: Mapping[str, Any]) -> Scenario:
    """`faults`, `controller` and `recovery` come first, so that an override can change them."""
    if "scenario" not in given:
        raise InputError("scenario: is missing. Give each include its own.")
    sections = {key: given[key] for key in ("faults", "controller", "recovery") if key in given}
    for key, value in sections.items():
        value = parse(value, key, with_lines=False).data if isinstance(value, str) else value
        if key == "faults" and isinstance(value, Mapping):
            value = [value]
        sections[key] = {"law": value} if key != "faults" and isinstance(value, str) else value
    overrides = _parts(given.get("overrides", ()))
    if not isinstance(overrides, Mapping):
        as_text = (f"{key}={json.dumps(plain_copy(value))}" for key, value in sections.items())
        return load_scenario(given["scenario"], [*as_text, *overrides], given.get("seed"))
    return load_scenario(given["scenario"], {**sections, **overrides}, given.get("seed"))


class Ensemble:
    """The runs of one launch."""

    def __init__(self) -> None:
        self._flying, self._stays = 0, False
        self._clocks: set[str] = set()
        self.failures: list[str] = []

    def check_clock(self, wanted: bool | None) -> None:
        if wanted and self._clocks:
            raise InputError("clock: an earlier run publishes /clock. Give that one clock false.")

    def join(self, domain: str, has_plant: bool, clock: bool | None, stay: bool) -> bool:
        """Count a run in. Return whether it is the one to publish /clock in its domain."""
        self._flying, self._stays = self._flying + 1, self._stays or stay
        keeps_time = has_plant and clock is not False and domain not in self._clocks
        self._clocks |= {domain} if keeps_time else set()
        return keeps_time

    def leave(self, failure: str) -> bool:
        """Count a run out. Return whether the launch ends with it."""
        self._flying -= 1
        self.failures += [failure] if failure else []
        return not (self._flying or self._stays)
