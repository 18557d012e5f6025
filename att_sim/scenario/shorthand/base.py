"""What the keys have in common that stand for others."""

from abc import abstractmethod
from functools import cache
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from att_dynamics.core.schema import BadKeyError, Section
from att_sim.scenario.error_messages import explain

Keys = dict[str, Any]


class Shorthand(Section):
    """Further keys of a section. A resolved scenario has what they stand for, and not them."""

    @abstractmethod
    def expand(self, section: Keys) -> dict[str, tuple[str, Any]]:
        """Return new keys of the section, each with the key that it comes from and its value."""


def is_given(section: Keys, key: str) -> bool:
    return section.get(key) is not None


def refuse_beside(section: Keys, key: str, *rivals: str) -> None:
    for rival in rivals:
        if is_given(section, rival):
            raise BadKeyError(key, f"{rival} is given too. Keep one.")


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False))


def checked(section: Keys, key: str, kind: Any, default: Any = None) -> Any:
    """Return one of the section's own keys as the schema will read it."""
    if not is_given(section, key):
        return default
    try:
        return _adapter(kind).validate_python(section[key])
    except ValidationError as error:
        path, text = explain(error, section[key])
        raise BadKeyError((key, *path), text) from None
