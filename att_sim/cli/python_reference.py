"""Writes the reference of the Python interface: `python -m att_sim.cli.python_reference DIR`."""

import ast
import inspect
import sys
import textwrap
from pathlib import Path
from typing import Any

import att_sim

_OPENING = """\
# Python reference

<!-- Generated from the source by `make docs`. -->

Every name is an attribute of the package `att_sim`. [Commands](commands.md) says what each option
means, and which names are kept in later releases.

| Type | Is |
|---|---|
| `Source` | A shipped scenario's name, a file, or a mapping with a scenario's keys |
| `Overrides` | A mapping from dotted keys to values, or a list of `KEY=VALUE` texts |
| `Out` | A folder, or `None` for one in `runs/` |
| `Plugins` | Files or modules with your own control laws |
| `Progress` | A function of the work done and the work in all |
| `BagPath`, `TopicMap` | A path; a mapping from our topics to the bag's, or `OURS=YOURS` texts |
| `Array`, `Summary` | A NumPy array of floats; a dict as in `summary.json` |
"""


def _signature(function: ast.FunctionDef, indent: str = "") -> str:
    text = f"def {function.name}({ast.unparse(function.args)})"
    text += f" -> {ast.unparse(function.returns)}" if function.returns else ""
    # Lines break between arguments only.
    words = text.replace(" ", "\0").replace(",\0", ", ")
    lines = textwrap.fill(words, 100, initial_indent=indent, subsequent_indent=indent + "    ")
    return lines.replace("\0", " ")


def _members(kind: ast.ClassDef) -> list[str]:
    lines = []
    for each in kind.body:
        if isinstance(each, ast.AnnAssign):
            lines.append(f"    {ast.unparse(each)}")
        elif isinstance(each, ast.FunctionDef) and each.name in ("__init__", "step", "command"):
            lines.append(_signature(each, "    "))
    return lines


def _entry(name: str, thing: Any) -> str:
    node = ast.parse(inspect.getsource(thing)).body[0]
    if isinstance(node, ast.FunctionDef):
        code = [_signature(_with_values(node, thing))]
    else:
        assert isinstance(node, ast.ClassDef)
        code = [f"class {name}", *_members(node)]
    return "\n".join([f"## {name}", "", "```python", *code, "```", "", inspect.getdoc(thing) or ""])


def _with_values(node: ast.FunctionDef, function: Any) -> ast.FunctionDef:
    """Show the defaults themselves, and not the names of our constants."""
    node.args.defaults = [ast.Constant(value) for value in function.__defaults__ or ()]
    defaults = function.__kwdefaults__ or {}
    node.args.kw_defaults = [ast.Constant(defaults[each.arg]) for each in node.args.kwonlyargs]
    return node


def python_reference() -> str:
    names = sorted(att_sim.__all__, key=lambda name: (name[0].isupper(), name))
    return "\n".join([_OPENING, *(_entry(name, getattr(att_sim, name)) + "\n" for name in names)])


if __name__ == "__main__":
    Path(sys.argv[1], "python.md").write_text(python_reference(), encoding="utf-8")
