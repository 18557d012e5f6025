"""A scenario as YAML text that reads back to the same numbers."""

import re
import zlib
from io import StringIO
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.representer import SafeRepresenter

from att_sim.scenario.schema import Scenario


class _Representer(SafeRepresenter):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _number(representer: SafeRepresenter, value: float) -> Any:
    """Write 3.0e-05, since YAML 1.1 readers such as PyYAML take 3e-05 for text."""
    text = repr(value)
    return representer.represent_scalar(
        "tag:yaml.org,2002:float", text if "." in text else text.replace("e", ".0e")
    )


def _list(representer: SafeRepresenter, items: list[Any]) -> Any:
    in_one_line = all(isinstance(item, float) for item in items)
    return representer.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=in_one_line)


_Representer.add_representer(float, _number)
_Representer.add_representer(list, _list)


def to_yaml(scenario: Scenario, comments: str = "", *, as_given: bool = False) -> str:
    """The first line has a checksum of the rest, which tells our file from one edited since.

    With `as_given`, the keys that were left out stay out.
    """
    data = scenario.model_dump(mode="json", exclude_none=True, exclude_unset=as_given)
    return data_to_yaml({"format": scenario.format} | data, comments)


def data_to_yaml(data: Any, comments: str) -> str:
    text = comments + _dumped(data)
    return _stamp(text) + text


def is_unedited(text: str) -> bool:
    first, line_end, rest = text.partition("\n")
    return first + line_end == _stamp(rest)


def has_our_layout(text: str) -> bool:
    """Tell whether it is, to the letter, as releases without the checksum would write its data."""
    if not re.match(r"format: 1\nname: .*\ndescription: .*\nseed: ", text):
        return False
    try:
        return _dumped(YAML(typ="safe", pure=True).load(text)) == text
    except (YAMLError, ValueError, RecursionError):
        return False


def _stamp(text: str) -> str:
    checksum = zlib.crc32(text.encode(errors="replace"))
    return f"# Written by att_sim, checksum {checksum:08x}. Once edited, it is never replaced.\n"


def _dumped(data: Any) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.Representer = _Representer
    yaml.default_flow_style, yaml.width = False, 1000
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    text = StringIO()
    yaml.dump(data, text)
    return text.getvalue()
