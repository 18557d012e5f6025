"""Writes the key reference and the JSON Schema: `python -m att_sim.scenario.key_reference DIR`."""

import json
import sys
from pathlib import Path

from att_dynamics.core.units import KINDS
from att_sim.scenario.json_schema import Json, scenario_schema, schema_for_editors

_OPENING = """\
# Scenario keys

<!-- Generated from the schema by `make docs`. -->

A key ends in its unit, and [any other of that kind](#units) will do. Whatever is left out is ideal
or absent. [Input](input.md) has examples, and [models](models.md) says what each
key does to the physics. Editors can check a file against
[scenario.schema.json](scenario.schema.json).
"""
_BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
_PLAIN = {"integer": "whole number", "string": "text", "boolean": "true or false"}


def _section_name(link: Json) -> str:
    return str(link["$ref"].rpartition("/")[2])


def _form(schema: Json, linked: list[str]) -> str:
    """Describe a value in words, and note the sections that it links to."""
    if "$ref" in schema:
        if (name := _section_name(schema)) == "JsonValue":
            return "any value"
        linked.append(name)
        return f"[{name}](#{name.lower()})"
    if options := schema.get("anyOf") or schema.get("oneOf"):
        forms = [_form(option, linked) for option in options if option.get("type") != "null"]
        return " or ".join(forms)
    if "const" in schema or "enum" in schema:
        return " or ".join(f"`{word}`" for word in schema.get("enum") or [schema["const"]])
    if parts := schema.get("prefixItems"):
        each = _form(parts[0], linked).removeprefix("number")
        return "3 × 3" if "prefixItems" in parts[0] else f"{len(parts)} numbers{each}"
    if schema["type"] == "array":
        most = f", at most {schema['maxItems']}" if "maxItems" in schema else ""
        return f"list of {_form(schema['items'], linked)}{most}"
    bounds = [f"{sign} {schema[key]:g}" for key, sign in _BOUNDS.items() if key in schema]
    kind = "date" if "format" in schema else _PLAIN.get(schema["type"], schema["type"])
    return f"{kind} {', '.join(bounds)}".strip()


def _default(key: str, section: Json) -> str:
    if key in section.get("required", ()):
        return "required"
    value = section["properties"][key].get("default")
    if value in (None, "", []) or isinstance(value, dict) or key == "name":
        return ""
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


def key_reference() -> str:
    schema = scenario_schema()
    sections = {"Scenario": schema, **schema["$defs"]}
    lines, names = [_OPENING], ["Scenario"]
    for name in names:
        section, linked = sections[name], list[str]()
        lines += [f"## {name}", "", section["description"], ""]
        lines += ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
        for key, value in section["properties"].items():
            meaning = value.get("description", "").replace("\n- ", "<br>").replace("\n", " ")
            lines.append(
                f"| `{key}` | {_form(value, linked)} | {_default(key, section)} | {meaning} |"
            )
        lines.append("")
        # Each section is followed by those that it holds.
        after = names.index(name) + 1
        names[after:after] = [link for link in dict.fromkeys(linked) if link not in names]
    return "\n".join([*lines, *_unit_table()])


def _unit_table() -> list[str]:
    rows = [
        f"| {kind.capitalize()} | {', '.join(f'`{unit}`' for unit in sizes)} |"
        for kind, sizes in KINDS.items()
        if len(sizes) > 1
    ]
    return ["## Units", "", "| Kind | A key may end in |", "|---|---|", *rows, ""]


def generated_files() -> dict[str, str]:
    schema = json.dumps(schema_for_editors(), indent=1) + "\n"
    return {"scenario.md": key_reference(), "scenario.schema.json": schema}


if __name__ == "__main__":
    for file_name, text in generated_files().items():
        Path(sys.argv[1], file_name).write_text(text, encoding="utf-8")
