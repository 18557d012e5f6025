"""The JSON Schema of a scenario as it may be written, with its shorthands and units."""

from typing import Any

from att_dynamics.core import units
from att_sim.scenario.schema import Scenario
from att_sim.scenario.shorthand.rewriting import SHORTHANDS, WHEEL_DEFAULTS

Json = dict[str, Any]

# pydantic leaves these in its own words where a validator stands between them and the number.
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
_SHARED = "Keys that all wheels share, such as a data sheet's. A wheel's own keys take their place."


def scenario_schema() -> Json:
    schema = Scenario.model_json_schema()
    sections = schema["$defs"]
    for kind, shorthand in SHORTHANDS.items():
        further = shorthand.model_json_schema()
        sections[kind.__name__]["properties"] |= further["properties"]
        sections.update(further.get("$defs", {}))
    sections["Wheel"]["required"].remove("inertia_kg_m2")
    shared = {"$ref": "#/$defs/Wheel", "description": _SHARED}
    sections["Spacecraft"]["properties"][WHEEL_DEFAULTS] = shared
    return dict(_with_true_bounds(schema))


def schema_for_editors() -> Json:
    """JSON Schema cannot say that a key is required in one spelling or another, so none is."""
    schema = scenario_schema()
    for section in (schema, *schema["$defs"].values()):
        spellings = {key: units.spelling(key) for key in section.get("properties", ())}
        section["required"] = [k for k in section.get("required", ()) if not spellings[k]]
        section["patternProperties"] = {
            f"^{found.stem}_({'|'.join(others)})$": {"description": f"{key} in another unit."}
            for key, found in spellings.items()
            if found and (others := [u for u in units.KINDS[found.kind] if u != found.unit])
        }
    sections = schema["$defs"]
    sections["Wheel"]["required"] = []
    sections["Omm"]["additionalProperties"] = True
    sections["Orbit"]["properties"]["omm"]["anyOf"].append({"type": "string"})
    return schema


def _with_true_bounds(part: Any) -> Any:
    if isinstance(part, list):
        return list(map(_with_true_bounds, part))
    if not isinstance(part, dict):
        return part
    found = {key: _with_true_bounds(value) for key, value in part.items() if key not in _BOUNDS}
    if ours := {_BOUNDS[key]: part[key] for key in _BOUNDS if key in part}:
        is_lower_replaced = {"minimum", "exclusiveMinimum"} & set(ours)
        found = {k: v for k, v in found.items() if not (is_lower_replaced and "inimum" in k)} | ours
    return found
