"""Attitude control after a reaction wheel fails.

The names in `__all__` are the Python interface; see docs/commands.md. Every other module, and
the packages att_dynamics, att_env and att_control, are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from att_sim.version import __version__ as __version__

if TYPE_CHECKING:
    from att_control.laws.python_law import Actuation, Observation, PythonLaw
    from att_sim.autopilot import Autopilot, AutopilotCommand
    from att_sim.errors import InputError, RunError, RunInterrupted, ScenarioWarning
    from att_sim.recording.analysis import analyze
    from att_sim.recording.replay import replay
    from att_sim.recording.telemetry.aem import export_aem
    from att_sim.recording.telemetry.importing import import_telemetry
    from att_sim.recording.trajectory import Trajectory, simulate
    from att_sim.results import RunResult
    from att_sim.ros.player import publish
    from att_sim.scenario.library import init, list_laws, list_scenarios
    from att_sim.single_run import run
    from att_sim.studies.campaign.study import run_campaign
    from att_sim.studies.design.controllability import design_controllability
    from att_sim.studies.design.layout import design_layout
    from att_sim.studies.design.pointing import design_pointing
    from att_sim.studies.design.singularities import design_singularities
    from att_sim.studies.design.sky import design_sky
    from att_sim.studies.design.slew import design_slew
    from att_sim.studies.reproduce.study import reproduce
    from att_sim.studies.survive.study import survive
    from att_sim.studies.tables import load

# Loaded on first use, so that a node can catch signals before the slow imports begin.
_MODULES = {
    "Autopilot": "att_sim.autopilot",
    "AutopilotCommand": "att_sim.autopilot",
    "InputError": "att_sim.errors",
    "RunError": "att_sim.errors",
    "RunInterrupted": "att_sim.errors",
    "RunResult": "att_sim.results",
    "ScenarioWarning": "att_sim.errors",
    "Trajectory": "att_sim.recording.trajectory",
    "analyze": "att_sim.recording.analysis",
    "design_controllability": "att_sim.studies.design.controllability",
    "design_pointing": "att_sim.studies.design.pointing",
    "design_layout": "att_sim.studies.design.layout",
    "design_singularities": "att_sim.studies.design.singularities",
    "design_sky": "att_sim.studies.design.sky",
    "design_slew": "att_sim.studies.design.slew",
    "reproduce": "att_sim.studies.reproduce.study",
    "export_aem": "att_sim.recording.telemetry.aem",
    "import_telemetry": "att_sim.recording.telemetry.importing",
    "init": "att_sim.scenario.library",
    "list_laws": "att_sim.scenario.library",
    "list_scenarios": "att_sim.scenario.library",
    "load": "att_sim.studies.tables",
    "replay": "att_sim.recording.replay",
    "publish": "att_sim.ros.player",
    "PythonLaw": "att_control.laws.python_law",
    "Observation": "att_control.laws.python_law",
    "Actuation": "att_control.laws.python_law",
    "run": "att_sim.single_run",
    "run_campaign": "att_sim.studies.campaign.study",
    "simulate": "att_sim.recording.trajectory",
    "survive": "att_sim.studies.survive.study",
}

__all__ = [
    "Actuation",
    "Autopilot",
    "AutopilotCommand",
    "InputError",
    "Observation",
    "PythonLaw",
    "RunError",
    "RunInterrupted",
    "RunResult",
    "ScenarioWarning",
    "Trajectory",
    "analyze",
    "design_controllability",
    "design_layout",
    "design_pointing",
    "design_singularities",
    "design_sky",
    "design_slew",
    "export_aem",
    "import_telemetry",
    "init",
    "list_laws",
    "list_scenarios",
    "load",
    "publish",
    "replay",
    "reproduce",
    "run",
    "run_campaign",
    "simulate",
    "survive",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'att_sim' has no attribute '{name}'")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
