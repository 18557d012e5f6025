"""Finds users' laws. Only an explicit plugin, or an installed entry point, is ever imported."""

import hashlib
import importlib
import os
import sys
from collections.abc import Iterable
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType

from att_control.laws.python_law import PYTHON_LAWS, PythonLaw

ENTRY_POINT_GROUP = "att_sim.laws"


class PluginError(ValueError):
    """A plugin cannot be loaded."""


def installed_laws() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


def find_law(name: str) -> type[PythonLaw] | None:
    if name not in PYTHON_LAWS and (point := installed_laws().get(name)):
        try:
            found = point.load()
        except Exception as error:
            raise PluginError(f"{point.value} cannot be imported: {error!r}. Repair it.") from error
        if not (isinstance(found, type) and issubclass(found, PythonLaw)):
            raise PluginError(f"{point.value} is not a subclass of att_sim.PythonLaw. Make it one.")
        PYTHON_LAWS[name] = found
    return PYTHON_LAWS.get(name)


def load_plugins(plugins: Iterable[str]) -> tuple[str, ...]:
    """Import files or modules. Return them as another process can find them."""
    found = tuple(os.path.abspath(each) if each.endswith(".py") else each for each in plugins)
    for plugin in found:
        try:
            _import(plugin)
        except Exception as error:
            raise PluginError(
                f"plugin {plugin}: cannot be imported: {error!r}. Name a .py file or a module."
            ) from error
    return found


def _import(plugin: str) -> None:
    if not plugin.endswith(".py"):
        importlib.import_module(plugin)
        return
    # Named by its contents, so that an edited file is read again and shadows no other module.
    source = Path(plugin).read_bytes()
    name = f"att_sim_plugin_{hashlib.sha256(source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = plugin
        try:
            exec(compile(source, plugin, "exec"), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    for value in vars(sys.modules[name]).values():
        if isinstance(value, type) and issubclass(value, PythonLaw) and value is not PythonLaw:
            value.__pydantic_init_subclass__()
