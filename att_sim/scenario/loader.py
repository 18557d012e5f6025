"""From a name, a file or a mapping to a checked scenario."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from att_control.laws import LAWS, WITHOUT_PLUGINS
from att_control.laws.plugins import PluginError, installed_laws, load_plugins
from att_dynamics.core.schema import BadKeyError
from att_env.models.constants import DAY_S
from att_sim.errors import InputError, ScenarioWarning
from att_sim.options import as_texts
from att_sim.scenario.blanks import notes_on_blanks
from att_sim.scenario.cautions import cautions
from att_sim.scenario.checks import MAX_STEPS, check_scenario
from att_sim.scenario.document import Document, parse, read_text
from att_sim.scenario.error_messages import explain
from att_sim.scenario.library import find_scenario
from att_sim.scenario.orbit_files import named_files, read_orbit_files
from att_sim.scenario.overrides import Overrides, apply_overrides, plain_copy, set_key
from att_sim.scenario.schema import Scenario
from att_sim.scenario.shorthand.rewriting import rewrite
from att_sim.scenario.slips import slips

_OPEN_DURATION_S = 30 * DAY_S
Source = str | os.PathLike[str] | Mapping[str, Any]
Plugins = Sequence[str | os.PathLike[str]]


def load_scenario(
    source: Source, overrides: Overrides = (), seed: int | str | None = None, *, warn: bool = True
) -> Scenario:
    """Read and check a scenario. Raise `InputError` for the first thing that is wrong."""
    document = load_document(source, overrides, seed)
    scenario = validate(document)
    if warn:
        warn_of(scenario, document)
    return scenario


def load_with_document(
    source: Source,
    overrides: Overrides = (),
    seed: int | str | None = None,
    *,
    flown: bool = True,
    laws: bool = True,
    plugins: bool = True,
) -> tuple[Scenario, Document]:
    """Also return the document, with which a later check can name a key's file and line.

    Unless it is to be `flown`, only slips are warned of. Without `laws` it is open loop, so that a
    craft which they refuse can still be studied. Without `plugins` a user's law is not looked for.
    """
    document = load_document(source, overrides, seed)
    if not laws:
        document.data.update(controller={"law": "constant"}, recovery=None)
    scenario = validate(document, plugins=plugins)
    warn_of(scenario, document, flown=flown)
    return scenario, document


def warn_of(scenario: Scenario, document: Document, *, flown: bool = True) -> None:
    found = cautions(scenario) if flown else slips(scenario)
    for text in [*(scenario.input_warnings or ()), *(document.message(*each) for each in found)]:
        warnings.warn(text, ScenarioWarning, stacklevel=4)


def load_without_duration(
    source: Source, overrides: Overrides, *, plugins: bool = True
) -> Scenario:
    """Read and check a scenario for an autopilot or a recording, which last as long as they do."""
    document = load_document(source, overrides, None)
    if document.data.get("duration_s") is None:
        step_s = validate(brief_stand_in(document), plugins=plugins).step_s
        document.data["duration_s"] = open_duration_s(step_s)
    warn_of(scenario := validate(document, plugins=plugins), document, flown=False)
    return scenario


def open_duration_s(step_s: float) -> float:
    return min(MAX_STEPS * step_s / 2, _OPEN_DURATION_S)


def brief_stand_in(document: Document) -> Document:
    """Return a description that has no duration as a run of a second, so that it can be checked."""
    requirement = document.data.get("requirement")
    changes: dict[str, Any] = {"duration_s": 1.0}
    if isinstance(requirement, dict):
        changes["requirement"] = {**requirement, "after_s": 0.0, "after_fault_s": None}
    return replace(document, data=document.data | changes)


def load_document(source: Source, overrides: Overrides, seed: int | str | None) -> Document:
    """Read a scenario, change its keys and put them in the schema's terms, but do not check it."""
    if isinstance(source, Mapping):
        document = Document(plain_copy(source), "scenario")
    else:
        document = _read(find_scenario(source))
    apply_overrides(document, overrides)
    if seed is not None:
        set_key(document, "seed", plain_copy(seed), "--seed")
    read_orbit_files(document)
    rewrite(document)
    if notes := notes_on_blanks(document):
        document.data["input_warnings"] = notes
    return document


def files_of(*sources: Source | None) -> list[Path]:
    """Return the files from which these scenarios are read."""
    return [find_scenario(each) for each in sources if isinstance(each, str | os.PathLike)]


def use_plugins(plugins: Plugins) -> tuple[str, ...]:
    """Import the files or modules, and return them as another process can find them."""
    try:
        return load_plugins(as_texts(plugins))
    except PluginError as error:
        raise InputError(str(error)) from error


def check_laws_travel(scenario: Scenario, plugins: Sequence[str]) -> None:
    """Refuse a law that only this process knows, when others are to fly it."""
    for law in (scenario.controller, scenario.recovery_law):
        if law.law not in LAWS and not plugins and law.law not in installed_laws():
            raise InputError(
                f"plugins: other processes must import {law.law}. Put it in a file, and name that."
            )


def validate(document: Document, *, plugins: bool = True) -> Scenario:
    for key in named_files(document):
        text = "names a file, and a stored scenario reads none. Give the elements themselves."
        raise InputError(document.message(("orbit", key), text))
    rewrite(document)
    try:
        context = None if plugins else WITHOUT_PLUGINS
        check_scenario(scenario := Scenario.model_validate(document.data, context=context))
    except ValidationError as error:
        raise InputError(document.message(*explain(error, document.data))) from None
    except ValueError as error:
        path = error.path if isinstance(error, BadKeyError) else ()
        raise InputError(document.message(path, str(error))) from None
    return scenario


def _read(path: Path) -> Document:
    document = parse(read_text(path), str(path))
    if not isinstance(document.data, dict):
        raise InputError(f"{path}:1: holds no scenario keys. Start one with `att-sim init FILE`.")
    if document.data.get("name") is None:
        document.data["name"] = path.stem[:100]
    document.file = path
    return document
