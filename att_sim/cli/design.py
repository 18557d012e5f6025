"""`att-sim design TOOL`."""

from typing import Annotated, Any

import typer
from typer import Option

import att_sim
from att_sim.cli.arguments import Force, Out, Overrides, ScenarioName
from att_sim.cli.display import plain_messages, show_finding

app = typer.Typer(
    help="Study a scenario's craft without flying it.", no_args_is_help=True, rich_markup_mode=None
)

Threshold = Annotated[
    float,
    Option(
        metavar="X",
        help="A point of the orbit is singular where this share of the field lies "
        "along the lost axis.",
    ),
]


def _use(tool: str, scenario: str, overrides: list[str] | None, **options: Any) -> None:
    with plain_messages():
        result = getattr(att_sim, f"design_{tool}")(scenario, overrides=overrides or (), **options)
    show_finding(result)


@app.command()
def singularities(
    scenario: ScenarioName,
    out: Out = None,
    overrides: Overrides = None,
    force: Force = False,
    threshold: Threshold = 0.9,
) -> None:
    """Map where each wheel loss leaves the magnetorquers without leverage."""
    _use("singularities", scenario, overrides, out=out, force=force, threshold=threshold)


@app.command()
def layout(
    scenario: ScenarioName,
    out: Out = None,
    overrides: Overrides = None,
    force: Force = False,
    threshold: Threshold = 0.9,
    criterion: Annotated[
        str,
        Option(
            metavar="arc|projection",
            help="What to make least: the longest singular arc, or the field's largest "
            "projection on a lost axis.",
        ),
    ] = "arc",
    about: Annotated[
        str, Option(metavar="AXES", help="The body axes about which the wheel assembly may turn.")
    ] = "xyz",
    max_turn_deg: Annotated[
        float, Option(metavar="DEG", help="The largest turn of the wheel assembly to consider.")
    ] = 180.0,
) -> None:
    """Turn the wheel assembly to shorten the singular arcs, and write the new scenario."""
    search = {"criterion": criterion, "about": about, "max_turn_deg": max_turn_deg}
    _use("layout", scenario, overrides, out=out, force=force, threshold=threshold, **search)


@app.command()
def slew(
    scenario: ScenarioName, out: Out = None, overrides: Overrides = None, force: Force = False
) -> None:
    """Plan and plot the cheapest slew to the target with two wheels."""
    _use("slew", scenario, overrides, out=out, force=force)


@app.command()
def controllability(
    scenario: ScenarioName, out: Out = None, overrides: Overrides = None, force: Force = False
) -> None:
    """Test whether solar pressure lets two wheels hold three axes."""
    _use("controllability", scenario, overrides, out=out, force=force)


@app.command()
def pointing(
    scenario: ScenarioName, out: Out = None, overrides: Overrides = None, force: Force = False
) -> None:
    """Map where one axis can point with two wheels and residual momentum."""
    _use("pointing", scenario, overrides, out=out, force=force)


@app.command()
def sky(
    scenario: ScenarioName, out: Out = None, overrides: Overrides = None, force: Force = False
) -> None:
    """Map which stars the wheels and magnetorquers that are left can hold, and for how long."""
    _use("sky", scenario, overrides, out=out, force=force)
