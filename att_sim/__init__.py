"""Attitude control after a reaction wheel fails.

The names in `__all__` are the Python interface; see docs/commands.md. Every other module, and
the packages att_dynamics, att_env and att_control, are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from att_sim.analysis import analyze
    from att_sim.campaign.running import run_campaign
    from att_sim.design.controllability import design_controllability
    from att_sim.design.layout import design_layout
    from att_sim.design.pointing import design_pointing
    from att_sim.design.singularities import design_singularities
    from att_sim.design.slew import design_slew
    from att_sim.errors import InputError, RunError, RunInterrupted, ScenarioWarning
    from att_sim.outputs.summary import RunResult
    from att_sim.reproduction.running import reproduce
    from att_sim.running import run
    from att_sim.scenario.library import init, list_laws, list_scenarios
    from att_sim.trajectory import Trajectory, simulate

# Loaded on first use, so that a node can catch signals before the slow imports begin.
_MODULES = {
    "InputError": "errors",
    "RunError": "errors",
    "RunInterrupted": "errors",
    "RunResult": "outputs.summary",
    "ScenarioWarning": "errors",
    "Trajectory": "trajectory",
    "analyze": "analysis",
    "design_controllability": "design.controllability",
    "design_pointing": "design.pointing",
    "design_layout": "design.layout",
    "design_singularities": "design.singularities",
    "design_slew": "design.slew",
    "reproduce": "reproduction.running",
    "init": "scenario.library",
    "list_laws": "scenario.library",
    "list_scenarios": "scenario.library",
    "run": "running",
    "run_campaign": "campaign.running",
    "simulate": "trajectory",
}

__all__ = [
    "InputError",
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
    "reproduce",
    "run",
    "run_campaign",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'att_sim' has no attribute '{name}'")
    return getattr(import_module(f"att_sim.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
