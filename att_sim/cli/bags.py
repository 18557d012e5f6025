"""The commands that read bags."""

from typing import Annotated

from typer import Argument, Option

import att_sim
from att_sim.cli.arguments import Force, Out, Overrides, Plugins, Storage, Topics
from att_sim.cli.display import (
    plain_messages,
    show_finding,
    show_overlay,
    show_result,
    stdout,
    with_progress,
)
from att_sim.errors import InputError

_BAG = "A rosbag2 folder or file, or a run's output folder."

Described = Annotated[
    str | None,
    Option(
        "--scenario",
        metavar="SCENARIO",
        help="A scenario that describes the craft and its target, in place of any in the bag.",
    ),
]


def analyze(
    bags: Annotated[list[str], Argument(metavar="BAG...", help=f"{_BAG} Several are overlaid.")],
    out: Out = None,
    force: Force = False,
    topics: Topics = None,
    scenario: Described = None,
) -> None:
    """Write the time series, summary and report of any bag."""
    with plain_messages():
        result = att_sim.analyze(bags, out=out, force=force, topics=topics or (), scenario=scenario)
    (show_result if len(bags) == 1 else show_overlay)(result)


def replay(
    bag: Annotated[str, Argument(metavar="BAG", help=_BAG)],
    out: Out = None,
    force: Force = False,
    overrides: Overrides = None,
    topics: Topics = None,
    scenario: Described = None,
    plugins: Plugins = None,
    publish: Annotated[
        bool,
        Option(
            "--publish",
            help="Publish the bag into a live ROS graph, with /clock, instead of comparing.",
        ),
    ] = False,
    real_time_factor: Annotated[
        float | None,
        Option(metavar="X", help="Bag seconds per second, for --publish. 1 by default."),
    ] = None,
) -> None:
    """Feed a bag's measurements to a law, and compare the commands."""
    with plain_messages():
        if publish and any((out, force, overrides, topics, scenario, plugins)):
            raise InputError(
                "--publish: plays the bag as it is. Give only --real-time-factor with it."
            )
        if publish:
            factor = 1.0 if real_time_factor is None else real_time_factor
            stdout.print(f"Published {att_sim.publish(bag, real_time_factor=factor)} messages.")
            return
        if real_time_factor is not None:
            raise InputError("real-time factor: a comparison runs flat out. Add --publish.")
        result = att_sim.replay(
            bag,
            out=out,
            force=force,
            overrides=overrides or (),
            scenario=scenario,
            topics=topics or (),
            plugins=plugins or (),
        )
    show_finding(result)


def import_(
    files: Annotated[list[str], Argument(metavar="FILE...", help="CSV files, or CCSDS AEMs.")],
    columns: Annotated[
        list[str] | None,
        Option(
            "--column",
            metavar="QUANTITY=HEADINGS",
            help="Where a quantity is, as in time=utc, attitude_xyzw=q1,q2,q3,q4, "
            "rate_deg_s=a,b,c, wheel_speed_rpm=d,e,f or wheel_command_n_m=g,h,i. Put FILE: before "
            "the first heading to name its file. Repeatable.",
        ),
    ] = None,
    out: Out = None,
    scenario: Described = None,
    date_order: Annotated[
        str | None, Option(metavar="dmy|mdy|ymd", help="How to read a date such as 01/02/2026.")
    ] = None,
    storage: Storage = "mcap",
    force: Force = False,
) -> None:
    """Turn CSV telemetry or an AEM into a bag, for analyze and replay."""
    show_finding(
        with_progress(
            "percent",
            lambda progress: att_sim.import_telemetry(
                files,
                columns=columns or (),
                out=out,
                scenario=scenario,
                date_order=date_order,
                storage=storage,
                force=force,
                progress=progress,
            ),
        )
    )


def export(
    folder: Annotated[str, Argument(metavar="RUN", help="A run's output folder.")],
    file: Annotated[str, Argument(metavar="FILE", help="The AEM file to create.")],
) -> None:
    """Write a run's attitude as a CCSDS Attitude Ephemeris Message."""
    with plain_messages():
        stdout.print(f"Wrote {att_sim.export_aem(folder, file)}.")
