"""The commands, each a thin layer over a function of the package."""

from typing import Annotated

import typer
from typer import Argument, Option

import att_sim
from att_sim.cli import bags, design
from att_sim.cli.arguments import (
    Force,
    Out,
    Overrides,
    Plugins,
    Restart,
    ScenarioName,
    Scheduler,
    Seed,
    Storage,
    Workers,
)
from att_sim.cli.display import (
    plain_messages,
    show_campaign,
    show_claims,
    show_result,
    show_survival,
    stdout,
    with_progress,
)
from att_sim.options import PATIENCE_S

app = typer.Typer(
    help="Shows what a spacecraft can still do after a reaction wheel fails.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

app.command()(bags.analyze)
app.command()(bags.replay)
app.command("import")(bags.import_)
app.command()(bags.export)
app.add_typer(design.app, name="design")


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
            stdout.print(f"  {name:<30} {description}")


@app.command()
def init(
    file: Annotated[str, Argument(metavar="FILE", help="The scenario file to create.")],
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
    scenario: ScenarioName,
    engine: Annotated[
        str,
        Option(
            metavar="direct|ros",
            help="direct flies in one process; ros starts a ROS 2 node for each block. The"
            " results are the same.",
        ),
    ] = "direct",
    out: Out = None,
    seed: Seed = None,
    overrides: Overrides = None,
    no_bag: Annotated[bool, Option("--no-bag", help="Do not record a rosbag.")] = False,
    storage: Storage = "mcap",
    force: Force = False,
    strict: Annotated[
        bool, Option("--strict", help="Exit with 1 if the pointing requirement is missed.")
    ] = False,
    real_time_factor: Annotated[
        float | None,
        Option(
            metavar="X",
            help="Simulated seconds per second, for --engine ros. By default as fast as it can.",
        ),
    ] = None,
    external: Annotated[
        list[str] | None,
        Option(
            metavar="BLOCK",
            help="A block for which you run your own ROS node: controller, plant or "
            "sensors. Repeatable.",
        ),
    ] = None,
    namespace: Annotated[
        str, Option(metavar="NS", help="ROS namespace of the nodes and topics, in the bag too.")
    ] = "",
    remap: Annotated[
        list[str] | None,
        Option(
            metavar="OURS:=YOURS",
            help="Rename one of our topics, as in imu/data:=/imu. Repeatable.",
        ),
    ] = None,
    free_running: Annotated[
        bool,
        Option(
            "--free-running",
            help="Step by the wall clock, instead of waiting for each node's answer.",
        ),
    ] = False,
    command_timeout: Annotated[
        float | None,
        Option(
            metavar="S",
            help="With --free-running, zero the actuators after this many seconds without "
            "a message. By default five steps.",
        ),
    ] = None,
    patience: Annotated[
        float, Option(metavar="S", help="Seconds to wait for each --external node to appear.")
    ] = PATIENCE_S,
    plugins: Plugins = None,
) -> None:
    """Run a scenario, and write its bag, time series, summary and report."""
    result = with_progress(
        "steps",
        lambda progress: att_sim.run(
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
            remap=remap or (),
            free_running=free_running,
            command_timeout_s=command_timeout,
            patience_s=patience,
            plugins=plugins or (),
            progress=progress,
        ),
    )
    show_result(result)
    missed = strict and result.summary["requirement_met"] is False
    raise typer.Exit(int(result.summary["status"] != "completed" or missed))


@app.command()
def campaign(
    scenario: ScenarioName,
    runs: Annotated[int, Option(metavar="N", help="How many runs the campaign has in all.")],
    out: Annotated[
        str | None,
        Option(
            metavar="DIR",
            help="The folder to write into, or to resume. By default runs/NAME-campaign.",
        ),
    ] = None,
    seed: Seed = None,
    overrides: Overrides = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Restart = False,
    strict: Annotated[
        bool, Option("--strict", help="Exit with 1 unless every run passes.")
    ] = False,
    plugins: Plugins = None,
) -> None:
    """Fly many dispersed runs, and report the pass rate. The same command resumes."""
    result = with_progress(
        "runs",
        lambda progress: att_sim.run_campaign(
            scenario,
            runs,
            out=out,
            seed=seed,
            overrides=overrides or (),
            workers=workers,
            scheduler=scheduler,
            plugins=plugins or (),
            force=force,
            progress=progress,
        ),
    )
    show_campaign(result)
    missed = strict and result.summary["passed"] < runs
    raise typer.Exit(int(result.summary["status"] != "completed" or missed))


@app.command()
def survive(
    scenario: ScenarioName,
    runs: Annotated[
        int,
        Option(
            metavar="N", help="Runs of each wheel loss. It takes 73 to show a pass rate of 95%."
        ),
    ] = 100,
    out: Annotated[
        str | None,
        Option(
            metavar="DIR",
            help="The folder to write into, or to resume. By default runs/NAME-survive.",
        ),
    ] = None,
    fault_type: Annotated[
        str,
        Option(
            metavar="TYPE",
            help="How the wheels fail: spin_down, coast, seize, stuck_torque, friction or "
            "tachometer; mixed takes each in turn.",
        ),
    ] = "mixed",
    seed: Seed = None,
    overrides: Overrides = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Restart = False,
    strict: Annotated[
        bool, Option("--strict", help="Exit with 1 unless the craft survives every loss.")
    ] = False,
    own_laws: Annotated[
        bool,
        Option(
            "--own-laws",
            help="Fly the scenario's own controller and recovery, instead of `law: auto`.",
        ),
    ] = False,
    plugins: Plugins = None,
) -> None:
    """Try every single and double wheel loss, and say what to fly after each."""
    result = with_progress(
        "runs",
        lambda progress: att_sim.survive(
            scenario,
            runs,
            out=out,
            fault_type=fault_type,
            own_laws=own_laws,
            seed=seed,
            overrides=overrides or (),
            workers=workers,
            scheduler=scheduler,
            plugins=plugins or (),
            force=force,
            progress=progress,
        ),
    )
    show_survival(result)
    missed = strict and not all(case["survives"] for case in result.summary["cases"])
    raise typer.Exit(int(result.summary["status"] != "completed" or missed))


@app.command()
def reproduce(
    paper: Annotated[
        str | None,
        Argument(
            metavar="[PAPER]",
            help="mahfouz2020, biggs2018, petersen2016, single_axis or jin2022. By default all.",
        ),
    ] = None,
    quick: Annotated[
        bool,
        Option("--quick", help="Fly fewer runs, for a rough verdict in about a minute a paper."),
    ] = False,
    out: Out = None,
    force: Force = False,
    workers: Workers = None,
) -> None:
    """Run the papers' experiments, and give a verdict on each of their claims."""
    show_claims(
        with_progress(
            "papers",
            lambda progress: att_sim.reproduce(
                paper, quick=quick, out=out, force=force, workers=workers, progress=progress
            ),
        )
    )
