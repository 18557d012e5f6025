"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

Out = Annotated[
    str | None,
    Option(metavar="DIR", help="The folder to write into. By default a new one in runs/."),
]
ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario file, or a name from `att-sim list`.")
]
Seed = Annotated[
    int | None,
    Option(metavar="N", help="Seed of all noise and random errors, in place of the scenario's."),
]
Overrides = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a scenario key, as in duration_h=2 or "
        "spacecraft.wheels.rw_x.max_torque_mn_m=3. "
        "A * stands for every wheel. Repeatable.",
    ),
]
Force = Annotated[
    bool,
    Option("--force", help="Replace att-sim's earlier outputs in the folder; your files stay."),
]
Workers = Annotated[
    int | None, Option(metavar="N", help="How many processes fly the runs. By default one a core.")
]
Plugins = Annotated[
    list[str] | None,
    Option(
        "--plugin",
        metavar="FILE",
        help="A Python file or module with your own control law. Repeatable.",
    ),
]
Topics = Annotated[
    list[str] | None,
    Option(
        "--topic",
        metavar="OURS=YOURS",
        help="The bag's name for one of our topics, as in imu/data=/imu. Repeatable.",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        metavar="ADDRESS",
        help="Fly the runs on the Dask cluster whose scheduler is at this address.",
    ),
]
Restart = Annotated[
    bool, Option("--force", help="Discard the runs that the folder holds, instead of resuming.")
]
Storage = Annotated[
    str,
    Option(metavar="mcap|sqlite3", help="The bag's file format. Stock Humble reads only sqlite3."),
]
