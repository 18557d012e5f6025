"""The shipped scenarios and laws."""

import os
from pathlib import Path

from att_dynamics.core.hints import suggestion
from att_sim.errors import InputError
from att_sim.files import write_users_file
from att_sim.scenario.document import parse, read_text

SHIPPED_FOLDER = Path(__file__).resolve().parent.parent / "scenarios"
DEFAULT_TEMPLATE = "cubesat_wheel_failure"


def _shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SHIPPED_FOLDER.glob("*.yaml"))}


def list_scenarios() -> dict[str, str]:
    """Return the name and description of each shipped scenario."""
    return {
        name: parse(read_text(path), name).data["description"] for name, path in _shipped().items()
    }


def list_laws() -> dict[str, str]:
    """Return the name and description of each control law."""
    from att_control.laws import LAWS
    from att_control.laws.plugins import installed_laws

    users = {name: f"Installed: {point.value}" for name, point in installed_laws().items()}
    ours = {name: (law.__doc__ or "").splitlines()[0] for name, law in LAWS.items()}
    return ours | {name: text for name, text in users.items() if name not in ours}


def find_scenario(name_or_file: str | os.PathLike[str]) -> Path:
    """Return the file of that name if there is one, and otherwise the shipped scenario."""
    path = Path(os.path.expanduser(name_or_file))
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    if str(path) in (shipped := _shipped()):
        return shipped[str(path)]
    if os.path.isdir(path):
        raise InputError(f"{path}: is a folder. Name a scenario file, such as its scenario.yaml.")
    raise InputError(
        f"{path}: there is no such file or shipped scenario. {suggestion(path.stem, shipped)}"
    )


def init(file: str | os.PathLike[str], template: str = DEFAULT_TEMPLATE) -> Path:
    """Write a commented copy of a shipped scenario to a new file, and return its path."""
    path, shipped = Path(os.path.expanduser(file)), _shipped()
    if template not in shipped:
        raise InputError(
            f'no shipped scenario is named "{template}". {suggestion(template, shipped)}'
        )
    # Without these two, the copy is named after its file and claims nothing about its contents.
    lines = read_text(shipped[template]).splitlines(keepends=True)
    text = "".join(line for line in lines if not line.startswith(("name:", "description:")))
    write_users_file(path, text)
    return path
