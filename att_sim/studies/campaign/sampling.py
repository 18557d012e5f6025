"""Draws the scenario of each run. It depends on the campaign's scenario and the index alone."""

import contextlib
import json
import math
import re
import shlex
from dataclasses import dataclass
from typing import Any

import numpy as np

from att_dynamics.core.hints import key_hint
from att_dynamics.core.noise import random_stream
from att_dynamics.core.schema import BadKeyError, KeyPath
from att_sim.errors import InputError
from att_sim.scenario.defaults import resolved
from att_sim.scenario.dispersions import Dispersion
from att_sim.scenario.document import Document
from att_sim.scenario.loader import validate
from att_sim.scenario.overrides import plain_copy, set_key
from att_sim.scenario.schema import Scenario
from att_sim.scenario.true_values import drawn_values

MAX_ATTEMPTS = 100

_SEED_LIMIT = 10**15  # a spreadsheet keeps 15 digits
_TRIAL_RUNS = 5
_TRIAL_CHOICES = 50
_FIXED_KEYS = ("format", "name", "description", "seed", "dispersions")

Value = float | str


@dataclass(frozen=True)
class Draw:
    """One run. `scenario` is None if no attempt gave a valid one."""

    seed: int
    scenario: Scenario | None
    values: dict[str, Value]
    arguments: str  # what `att-sim run` needs, besides the campaign's scenario, to fly it
    refusal: str  # why the first attempt was not valid


class _Draft:
    def __init__(self, sampler: "Sampler", index: int) -> None:
        self.scenario, self._nominal, self._given = sampler.scenario, sampler.nominal, sampler.given
        self._grid_rest = index
        self.changes: dict[str, Any] = {}
        self.values: dict[str, Value] = {}

    def nominal(self, key: str) -> Any:
        value = self._nominal
        for part in key.split("."):
            if isinstance(value, list) and part.isdecimal() and int(part) < len(value):
                value = value[int(part)]
            elif isinstance(value, dict) and part in value:
                value = value[part]
            elif value is not None:
                parts = value if isinstance(value, dict) else map(str, range(np.size(value)))
                fix = key_hint(part, parts) if isinstance(value, dict | list) else "Remove it."
                raise BadKeyError("key", f'the scenario has no "{part}" in {key}. {fix}')
        return value

    def set(self, key: str, value: Any) -> None:
        parent, _, last = key.rpartition(".")
        if last.isdecimal() and isinstance(whole := self.nominal(parent), list):
            # The list may be a default, which the file does not have for `--set` to index.
            whole = self._changed(parent) or list(whole)
            whole[int(last)] = value
            self.set(parent, whole)
        else:
            self.changes[key] = plain_copy(value)

    def _changed(self, key: str) -> Any:
        parent, _, last = key.rpartition(".")
        if last.isdecimal() and (rows := self._changed(parent)):
            return rows[int(last)]
        return self.changes.get(key)

    def note(self, label: str, value: Any) -> None:
        self.values[label] = _as_value(value)

    def grid_position(self, points: int) -> int:
        self._grid_rest, position = divmod(self._grid_rest, points)
        return position

    def checked(self, seed: int) -> Scenario:
        document = Document(plain_copy(self._given), "drawn")
        for key, value in {**self.changes, "seed": seed}.items():
            set_key(document, key, value, "drawn")
        return validate(document)

    def follow_changes(self, seed: int) -> None:
        """Make nominal values those of the run as drawn so far."""
        if self.changes:
            self._nominal = _nominal_values(self.checked(seed))


def _nominal_values(scenario: Scenario) -> dict[str, Any]:
    # A dispersion varies about what was given, not about what the uncertainty draws.
    values = resolved(scenario.model_copy(update={"uncertainty": None})).model_dump(mode="json")
    # Resolving has turned this into a rate.
    values["initial"]["momentum_n_m_s"] = plain_copy(scenario.initial.momentum_n_m_s)
    values["uncertainty"] = scenario.spread and scenario.spread.model_dump(mode="json")
    return values


def _as_yaml(value: Any) -> str:
    is_word = (
        isinstance(value, str) and re.fullmatch(r"\w[\w.]*", value) and value.lower() != "null"
    )
    return str(value) if is_word else json.dumps(value, ensure_ascii=False)


def _as_value(value: Any) -> Value:
    with contextlib.suppress(TypeError, ValueError):
        if not isinstance(value, bool) and math.isfinite(number := float(value)):
            return number
    return (
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False).replace('"', "")
    )


class Sampler:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.given = scenario.model_dump(mode="json", exclude_none=True, exclude={"dispersions"})
        self.nominal = _nominal_values(scenario)
        self._rounds = [
            [each for each in scenario.dispersions if each.is_drawn_late == late]
            for late in (False, True)
        ]

    def draw(self, index: int) -> Draw:
        """Draw again while the scenario is not valid, as with a negative mass from a normal."""
        seed = int(random_stream(self.scenario.seed, f"run {index}").integers(_SEED_LIMIT))
        streams = {
            each.subject: random_stream(seed, f"dispersion of {each.subject}")
            for each in self.scenario.dispersions
        }
        scenario, refusal = None, ""
        for _ in range(MAX_ATTEMPTS):
            draft = _Draft(self, index)
            try:
                for dispersions in filter(None, self._rounds):
                    draft.follow_changes(seed)
                    for dispersion in dispersions:
                        dispersion.apply(draft, streams[dispersion.subject])
                scenario = draft.checked(seed)
                break
            except (InputError, BadKeyError) as error:
                refusal = refusal or str(error).removeprefix("drawn").lstrip(": ")
        values = draft.values | drawn_values(scenario or self.scenario)
        words = ["--seed", str(seed)]
        for key, value in draft.changes.items():
            words += ["--set", f"{key}={_as_yaml(value)}"]
        return Draw(seed, scenario, values, shlex.join(words), refusal)

    def check(self, document: Document) -> None:
        """Raise `InputError`, with file and line, for dispersions that cannot work."""
        earlier: dict[str, int] = {}
        for number, dispersion in enumerate(self.scenario.dispersions):
            path: KeyPath = ("dispersions", number)
            try:
                for key in self._try_alone(dispersion):
                    _claim(key, number, earlier)
            except BadKeyError as error:
                raise InputError(document.message((*path, *error.path), str(error))) from None
        for index in range(_TRIAL_RUNS):
            if (draw := self.draw(index)).scenario is None:
                text = f"{MAX_ATTEMPTS} draws in a row were not valid. {draw.refusal}"
                raise InputError(document.message(("dispersions",), text))

    def _try_alone(self, dispersion: Dispersion) -> list[str]:
        """Return the keys that a dispersion varies."""
        if dispersion.subject.partition(".")[0] in _FIXED_KEYS:
            raise BadKeyError("key", "cannot be dispersed. Each run has its own seed already.")
        draft, has_key = _Draft(self, 0), hasattr(dispersion, "key")
        if has_key:
            draft.nominal(dispersion.subject)
        dispersion.apply(draft, random_stream(0, "trial"))
        choices = dispersion.choices()
        for value in choices[:: 1 + len(choices) // _TRIAL_CHOICES] + choices[-1:]:
            draft.set(dispersion.subject, value)
            try:
                draft.checked(self.scenario.seed)
            except InputError as error:
                raise BadKeyError((), str(error).removeprefix("drawn").lstrip(": ")) from None
        return [dispersion.subject] if has_key else list(draft.changes)


def _claim(key: str, number: int, earlier: dict[str, int]) -> None:
    for other, owner in earlier.items():
        if f"{key}.".startswith(f"{other}.") or other.startswith(f"{key}."):
            raise BadKeyError((), f"dispersions.{owner} varies {other} already. Keep one of them.")
    earlier[key] = number
