"""Attitude control after a reaction wheel fails.

The names in `__all__` are the Python interface; see docs/commands.md. Every other module, and
the packages att_dynamics, att_env and att_control, are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from att_control.laws.python_law import Actuation, Observation, PythonLaw
    from att_sim.analysis.analyzing import analyze
    from att_sim.analysis.replaying import replay
    from att_sim.analysis.tables import load
    from att_sim.campaign.running import run_campaign
    from att_sim.design.controllability import design_controllability
    from att_sim.design.layout import design_layout
    from att_sim.design.pointing import design_pointing
    from att_sim.design.singularities import design_singularities
    from att_sim.design.slew import design_slew
    from att_sim.errors import InputError, RunError, RunInterrupted, ScenarioWarning
    from att_sim.outputs.summary import RunResult
    from att_sim.reproduction.running import reproduce
    from att_sim.ros.player import publish
    from att_sim.running import run
    from att_sim.scenario.library import init, list_laws, list_scenarios
    from att_sim.survival.running import survive
    from att_sim.trajectory import Trajectory, simulate

# Loaded on first use, so that a node can catch signals before the slow imports begin.
_MODULES = {
    "InputError": "att_sim.errors",
    "RunError": "att_sim.errors",
    "RunInterrupted": "att_sim.errors",
    "RunResult": "att_sim.outputs.summary",
    "ScenarioWarning": "att_sim.errors",
    "Trajectory": "att_sim.trajectory",
    "analyze": "att_sim.analysis.analyzing",
    "design_controllability": "att_sim.design.controllability",
    "design_pointing": "att_sim.design.pointing",
    "design_layout": "att_sim.design.layout",
    "design_singularities": "att_sim.design.singularities",
    "design_slew": "att_sim.design.slew",
    "reproduce": "att_sim.reproduction.running",
    "init": "att_sim.scenario.library",
    "list_laws": "att_sim.scenario.library",
    "list_scenarios": "att_sim.scenario.library",
    "load": "att_sim.analysis.tables",
    "replay": "att_sim.analysis.replaying",
    "publish": "att_sim.ros.player",
    "PythonLaw": "att_control.laws.python_law",
    "Observation": "att_control.laws.python_law",
    "Actuation": "att_control.laws.python_law",
    "run": "att_sim.running",
    "run_campaign": "att_sim.campaign.running",
    "simulate": "att_sim.trajectory",
    "survive": "att_sim.survival.running",
}

__all__ = [
    "Actuation",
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
    "design_slew",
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
