"""Walks a scenario beside its schema, and rewrites units and shorthands in the schema's keys."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import Any, get_args

from pydantic import ValidationError

from att_control.targets import Slew, Target
from att_dynamics.core import units
from att_dynamics.core.hints import unknown_key
from att_dynamics.core.schema import AnySection, BadKeyError, KeyPath, Section, within
from att_dynamics.devices.panels.keys import Panel
from att_dynamics.devices.wheels.keys import Wheel
from att_dynamics.spacecraft import Spacecraft
from att_env.omm import Omm
from att_env.orbit import Orbit
from att_sim.errors import InputError
from att_sim.scenario.document import Document, dotted
from att_sim.scenario.error_messages import explain
from att_sim.scenario.initial import Initial
from att_sim.scenario.overrides import items_named, plain_copy, was_set_whole
from att_sim.scenario.schema import Scenario, check_format
from att_sim.scenario.shorthand.attitudes import AttitudeShorthand, SlewShorthand
from att_sim.scenario.shorthand.base import Keys, Shorthand, is_given
from att_sim.scenario.shorthand.hardware import InertiaShorthand, WheelShorthand
from att_sim.scenario.shorthand.orbits import OrbitShorthand

SHORTHANDS: dict[type[Section], type[Shorthand]] = {
    Spacecraft: InertiaShorthand,
    Panel: InertiaShorthand,
    Wheel: WheelShorthand,
    Orbit: OrbitShorthand,
    Initial: AttitudeShorthand,
    Target: AttitudeShorthand,
    Slew: SlewShorthand,
}
WHEEL_DEFAULTS = "wheel_defaults"

_DRAWN_VALUES = ("low", "high", "sigma", "mean", "values", "length")


def rewrite(document: Document) -> None:
    """Leave only the schema's keys, or raise `InputError`. This is idempotent."""
    try:
        check_format(document.data)
        if isinstance(document.data, dict):
            rewriter = _Rewriter(document)
            rewriter.section(document.data, Scenario, ())
            rewriter.dispersed_keys()
    except BadKeyError as error:
        raise InputError(document.message(error.path, str(error))) from None


def section_at(data: Any, path: KeyPath) -> type[Section] | None:
    """Return the kind of section that a path leads to, whether or not the data has it."""
    kind: type[Section] | None = Scenario
    for index, part in enumerate(path):
        data = part_of(data, part)
        if kind and isinstance(part, str):
            item = path[index + 1] if index + 1 < len(path) else None
            kind = _inner_kind(kind, part, part_of(data, item) if isinstance(item, int) else data)
    return kind


def part_of(data: Any, part: str | int) -> Any:
    if isinstance(data, list):
        return data[part] if isinstance(part, int) and part < len(data) else None
    return data.get(part) if isinstance(data, dict) else None


@cache
def known_keys(kind: type[Section]) -> dict[str, str]:
    """Return each spelling of each of a section's keys, with the key that it stands for."""
    shorthand = SHORTHANDS.get(kind)
    keys = [*kind.model_fields, *(shorthand.model_fields if shorthand else ())]
    keys += [WHEEL_DEFAULTS] * (kind is Spacecraft)
    others = {o: key for key in keys if (found := units.spelling(key)) for o in found.others}
    return {key: key for key in keys} | others


def schema_key(kind: type[Section], key: Any) -> str | None:
    known, found = known_keys(kind), units.spelling(str(key))
    return known.get(key) or (known.get("_".join(found)) if found else None)


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if not (parts := get_args(annotation)) and isinstance(annotation, type):
        yield from [annotation] if issubclass(annotation, Section) else []
    for part in parts:
        yield from _sections_in(part)


@cache
def _choices(kind: type[Section], key: str) -> dict[Any, type[Section]]:
    """Return the sections that a key can hold, by their `law` or `type` if there are several."""
    field = kind.model_fields.get(key)
    found = [each for each in _sections_in(field and field.annotation) if each is not Omm]
    if len(found) == 1:
        return {None: found[0]}
    tags = (each.model_fields.get("law") or each.model_fields["type"] for each in found)
    return {get_args(tag.annotation)[0]: each for tag, each in zip(tags, found, strict=True)}


def _inner_kind(kind: type[Section], key: str, value: Any) -> type[Section] | None:
    choices = _choices(kind, key)
    tag = part_of(value, "law") or part_of(value, "type")
    return choices.get(None) or choices.get(str(tag))


class _Rewriter:
    def __init__(self, document: Document) -> None:
        self._document, self._data = document, document.data

    def section(self, data: Keys, kind: type[Section], path: KeyPath) -> None:
        self._convert_units(data, kind, path)
        if kind is Spacecraft and WHEEL_DEFAULTS in data:
            self._share_wheel_defaults(data, path)
        if shorthand := SHORTHANDS.get(kind):
            self._expand(data, shorthand, path)
        for key, value in data.items():
            if not _choices(kind, key):
                continue
            items = enumerate(value) if isinstance(value, list) else [(None, value)]
            for index, item in items:
                if isinstance(item, dict) and (inner := _inner_kind(kind, key, item)):
                    self.section(
                        item, inner, (*path, key) if index is None else (*path, key, index)
                    )

    def _convert_units(self, data: Keys, kind: type[Section], path: KeyPath) -> None:
        known = known_keys(kind)
        for key in [each for each in data if known.get(each) != each]:
            if not (own := schema_key(kind, key)):
                hint = unknown_key(str(key), data[key], dict.fromkeys(known.values()))
                raise BadKeyError((*path, str(key)), hint)
            value = data.pop(key)
            if value is not None and data.get(own) is not None:
                twin = self._document.as_written((*path, own))[-1]
                raise BadKeyError((*path, key), f"{twin} is given too. Keep one.")
            if data.get(own) is None:
                data[own] = units.converted(value, self._factor(key, own, (*path, key)))
                self._comes_from((*path, own), (*path, key))

    def _comes_from(self, path: KeyPath, origin: KeyPath) -> None:
        self._document.origins[path] = self._document.as_written(origin)

    def _factor(self, key: str, own: str, path: KeyPath) -> Decimal:
        if not key.lower().endswith(units.ORBITS):
            return units.conversion(key, own)
        if not isinstance(orbit := self._data.get("orbit"), dict):
            raise BadKeyError(path, f"there is no Earth orbit to count by. Add one, or use {own}.")
        self.section(orbit, Orbit, ("orbit",))
        return units.conversion(key, own, _checked(Orbit, orbit, ("orbit",)).period_s)

    def _share_wheel_defaults(self, craft: Keys, path: KeyPath) -> None:
        defaults, origin = craft.pop(WHEEL_DEFAULTS), (*path, WHEEL_DEFAULTS)
        wheels, document = craft.get("wheels"), self._document
        if defaults is not None and not isinstance(defaults, dict):
            raise BadKeyError(origin, "is not a section. Write a wheel's keys as {key: value}.")
        self._convert_units(defaults or {}, Wheel, origin)
        for index, wheel in enumerate(wheels if isinstance(wheels, list) else ()):
            if not isinstance(wheel, dict):
                continue
            self._convert_units(wheel, Wheel, own := (*path, "wheels", index))
            # An override that brings a whole wheel, rotor and all, means that wheel and no other.
            is_whole = was_set_whole(document, own) and is_given(wheel, "inertia_kg_m2")
            if is_whole and not was_set_whole(document, origin):
                continue
            for key, value in (defaults or {}).items():
                if key not in wheel or document.as_written((*own, key)) in document.blanks:
                    wheel[key] = plain_copy(value)
                    self._comes_from((*own, key), (*origin, key))

    def _expand(self, data: Keys, shorthand: type[Shorthand], path: KeyPath) -> None:
        given = {key: data.pop(key) for key in shorthand.model_fields if key in data}
        if all(value is None for value in given.values()):
            return
        found = _checked(shorthand, given, path)
        with within(*path):
            expansion = found.expand(data)
        for key, (origin, value) in expansion.items():
            data[key] = value
            self._comes_from((*path, key), (*path, origin))

    def dispersed_keys(self) -> None:
        """Give each dispersion the path that `--set` would reach, and its values in that unit."""
        if not isinstance(dispersions := self._data.get("dispersions"), list):
            return
        written_out = []
        for index, dispersion in enumerate(dispersions):
            key = part_of(dispersion, "key")
            paths = self._paths(key.split("."), self._data, ()) if isinstance(key, str) else []
            each = [self._dispersing(dispersion, path, index) for path in paths] or [dispersion]
            written_out += [(index, one) for one in each]
        for new, (old, _) in reversed(list(enumerate(written_out))):
            if new != old:
                self._comes_from(("dispersions", new), ("dispersions", old))
        dispersions[:] = [one for _, one in written_out]

    def _paths(self, parts: list[str], data: Any, path: KeyPath) -> list[KeyPath]:
        if not parts:
            return [path]
        slots: Any = items_named(data, parts[0], path) if isinstance(data, list) else []
        return [
            found
            for slot in slots or [parts[0]]
            for found in self._paths(parts[1:], part_of(data, slot), (*path, slot))
        ]

    def _dispersing(self, dispersion: Keys, path: KeyPath, index: int) -> Keys:
        parts, dispersion = list(path), dict(dispersion)
        for at, part in enumerate(path):
            kind = section_at(self._data, path[:at]) if isinstance(part, str) else None
            if kind and (own := schema_key(kind, part)) and own != part:
                factor, parts[at] = self._factor(str(part), own, ("dispersions", index, "key")), own
                for key in set(_DRAWN_VALUES) & set(dispersion):
                    dispersion[key] = units.converted(dispersion[key], factor)
        return dispersion | {"key": dotted(tuple(parts))}


def _checked(kind: type[AnySection], data: Keys, path: KeyPath) -> AnySection:
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        inner, text = explain(error, data)
        raise BadKeyError((*path, *inner), text) from None
