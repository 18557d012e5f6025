"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

Out = Annotated[
    str | None, Option(metavar="DIR", help="Output folder. By default a new one in runs/.")
]
ScenarioName = Annotated[str, Argument(metavar="SCENARIO", help="A shipped name or a file.")]
Seed = Annotated[int | None, Option(metavar="N", help="Replace the scenario's seed.")]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a key, such as faults.0.at_s=300."),
]
Force = Annotated[bool, Option("--force", help="Replace an earlier run in the output folder.")]
Workers = Annotated[
    int | None, Option(metavar="N", help="Local processes. By default one for each core.")
]
Plugins = Annotated[
    list[str] | None, Option("--plugin", metavar="FILE", help="A file or module with your own law.")
]
Topics = Annotated[
    list[str] | None,
    Option("--topic", metavar="OURS=YOURS", help="The bag's name for a topic, as imu/data=/imu."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this dask.distributed cluster.")
]
Restart = Annotated[bool, Option("--force", help="Start again instead of resuming.")]
