"""A scenario as YAML text that reads back to the same numbers."""

from io import StringIO
from typing import Any

from ruamel.yaml import YAML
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


def to_yaml(scenario: Scenario) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.Representer = _Representer
    yaml.default_flow_style, yaml.width = False, 1000
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    text = StringIO()
    yaml.dump(scenario.model_dump(mode="json", exclude_none=True), text)
    return text.getvalue()
