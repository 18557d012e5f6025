"""The commands, each a thin layer over a function of the package."""

from typing import Annotated

import typer
from typer import Argument, Option

import att_sim
from att_sim.cli.display import plain_messages, progress_bar, show_result, stderr, stdout

app = typer.Typer(
    help="Shows what a spacecraft can still do after a reaction wheel fails.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Out = Annotated[
    str | None, Option(metavar="DIR", help="Output folder. By default a new one in runs/.")
]
Force = Annotated[bool, Option("--force", help="Replace an earlier run in the output folder.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        stdout.print(f"att-sim {att_sim.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command("list")
def list_command() -> None:
    """List the shipped scenarios and the control laws."""
    for title, entries in (("Scenarios", att_sim.list_scenarios()), ("Laws", att_sim.list_laws())):
        stdout.print(title, style="bold")
        for name, description in entries.items():
            stdout.print(f"  {name:<25} {description}")


@app.command()
def init(
    file: Annotated[str, Argument(metavar="FILE", help="The file to create.")],
    template: Annotated[
        str, Option("--from", metavar="NAME", help="The shipped scenario to start from.")
    ] = "cubesat_wheel_failure",
) -> None:
    """Write a commented scenario to edit."""
    with plain_messages():
        path = att_sim.init(file, template)
    stdout.print(f"Wrote {path}. Edit it, then: att-sim run {path}")


@app.command()
def run(
    scenario: Annotated[str, Argument(metavar="SCENARIO", help="A shipped name or a file.")],
    engine: Annotated[
        str, Option(metavar="direct|ros", help="One compiled loop, or a ROS node per block.")
    ] = "direct",
    out: Out = None,
    seed: Annotated[int | None, Option(metavar="N", help="Replace the scenario's seed.")] = None,
    overrides: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Change a key, such as faults.0.at_s=300."),
    ] = None,
    no_bag: Annotated[bool, Option("--no-bag", help="Record no rosbag.")] = False,
    storage: Annotated[
        str, Option(metavar="mcap|sqlite3", help="Bag storage. Stock Humble needs sqlite3.")
    ] = "mcap",
    force: Force = False,
    strict: Annotated[bool, Option("--strict", help="Exit 1 on a missed requirement.")] = False,
    real_time_factor: Annotated[
        float | None, Option(metavar="X", help="Pace the ros engine. By default flat out.")
    ] = None,
    external: Annotated[
        list[str] | None, Option(metavar="BLOCK", help="A block that you run yourself: controller.")
    ] = None,
    namespace: Annotated[str, Option(metavar="NS", help="Namespace of nodes and topics.")] = "",
) -> None:
    """Run a scenario, and write its bag, time series, summary and report."""
    with plain_messages():
        from att_dynamics.compiled import announce_compiling

        announce_compiling(lambda: stderr.print("Compiling; later runs start at once."))
        try:
            with progress_bar() as progress:
                result = att_sim.run(
                    scenario,
                    engine=engine,
                    out=out,
                    seed=seed,
                    overrides=overrides or (),
                    bag=not no_bag,
                    storage=storage,
                    force=force,
                    real_time_factor=real_time_factor,
                    external=external or (),
                    namespace=namespace,
                    progress=progress,
                )
        except att_sim.RunInterrupted as interruption:
            result = interruption.result
    show_result(result)
    missed = strict and result.summary["requirement_met"] is False
    raise typer.Exit(int(result.summary["status"] != "completed" or missed))


@app.command()
def analyze(
    bag: Annotated[str, Argument(metavar="BAG", help="A run's bag, or its output folder.")],
    out: Out = None,
    force: Force = False,
) -> None:
    """Write the time series, summary and report of a recorded run, from its bag alone."""
    with plain_messages():
        result = att_sim.analyze(bag, out=out, force=force)
    show_result(result)
