"""The rules of docs/architecture.md hold, and the linter notices when they are broken."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

from att_dynamics.devices.catalog import DEVICES

PACKAGES = ("att_dynamics", "att_env", "att_control", "att_sim")
LINTER = Path(sys.executable).with_name("lint-imports")
LAW = "att_control/laws/constant.py"
TRUTHS = (
    "att_dynamics.plant",
    "att_dynamics.truth",
    "att_dynamics.as_built",
    "att_dynamics.spacecraft",
    "att_dynamics.faults",
    "att_dynamics.devices.wheels.keys",
    "att_env.environment",
    "att_env.orbit",
    "att_env.model_errors",
    "att_env.sensor_settings",
)


def complaints(*imports):
    """Lint a copy of the source with each module imported from each file."""
    for package in PACKAGES:
        shutil.copytree(ROOT / package, package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "setup.cfg", ".")
    for file, module in imports:
        with open(file, "a", encoding="utf-8") as source:
            source.write(f"import {module}\n")
    result = subprocess.run([LINTER, "--no-cache"], capture_output=True, text=True)
    assert result.returncode == 1
    return " ".join(result.stdout.split())


def test_onboard_code_cannot_import_any_truth():
    found = complaints(*((LAW, module) for module in TRUTHS))
    for module in TRUTHS:
        assert f"att_control.laws.constant -> {module} " in found


def test_nor_can_it_reach_one_through_what_it_may_import():
    doors = {
        "att_dynamics/signals.py": "att_dynamics.truth",
        "att_dynamics/core/noise.py": "att_dynamics.faults",
        "att_dynamics/devices/wheels/interface.py": "att_dynamics.devices.wheels.keys",
        "att_env/models/sun.py": "att_env.orbit",
    }
    found = complaints(*doors.items())
    assert "Nor can what onboard code imports BROKEN" in found
    for file, module in doors.items():
        assert f"{file.removesuffix('.py').replace('/', '.')} -> {module} " in found


def test_a_room_cannot_import_upward_and_no_files_can_import_each_other():
    found = complaints(
        ("att_sim/report/sheet.py", "att_sim.scenario.document"),
        ("att_sim/report/sheet.py", "att_sim.recording.folder"),
        ("att_sim/scenario/initial.py", "att_sim.scenario.schema"),
    )
    assert "att_sim.report.sheet -> att_sim.recording.folder " in found
    assert "att_sim.report.sheet -> att_sim.scenario.document " in found
    assert "No package has an import cycle BROKEN" in found


@pytest.mark.parametrize("room", ["recording", "report", "ros"])
def test_messages_tables_and_plots_come_from_the_devices_declarations(room):
    # Wheels are in every room: they are what fails.
    names = "|".join(kind.key.removesuffix("s") for kind in DEVICES if kind.key != "wheels")
    files = (ROOT / "att_sim" / room).rglob("*.py")
    assert [file.name for file in files if re.search(names, file.read_text(), re.I)] == []
