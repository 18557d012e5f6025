"""How a run is made, as opposed to what it simulates."""

import math
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from att_sim.errors import InputError

Progress = Callable[[int, int], None]
"""Called now and then with the steps done and the steps in all."""

ENGINES = ("direct", "ros")
STORAGES = ("mcap", "sqlite3")
EXTERNAL_BLOCKS = ("controller", "plant", "sensors")
PATIENCE_S = 6.0
TIMEOUT_STEPS = 5


def check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f'{option}: "{value}" is unknown. Use {" or ".join(choices)}.')


@dataclass(frozen=True)
class RunOptions:
    bag: bool = True
    storage: str = "mcap"
    namespace: str = ""
    real_time_factor: float | None = None
    external: tuple[str, ...] = ()
    free_running: bool = False
    command_timeout_s: float | None = None
    patience_s: float = PATIENCE_S
    remap: tuple[str, ...] = ()
    plugins: tuple[str, ...] = ()
    has_estimator: bool = False

    def __post_init__(self) -> None:
        check_choice("storage", self.storage, STORAGES)
        for block in self.external:
            check_choice("external", block, EXTERNAL_BLOCKS)
        if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", self.namespace, re.ASCII):
            raise InputError(
                f'namespace: "{self.namespace}" is not a ROS name. '
                "Use letters, digits and underscores, and start each part with a letter."
            )
        object.__setattr__(self, "namespace", self.namespace.strip("/"))
        for name, value in (
            ("real-time factor", self.real_time_factor),
            ("command time-out", self.command_timeout_s),
            ("patience", self.patience_s),
        ):
            if value is not None and not 0 < value < math.inf:
                raise InputError(
                    f"{name}: {value} is not a positive number. Give one, or leave it out."
                )
        if set(self.external) == set(EXTERNAL_BLOCKS):
            raise InputError("external: that leaves nothing to run. Keep one block ours.")
        if self.command_timeout_s and not self.free_running:
            raise InputError(
                "command time-out: lock-step waits for each command. Add --free-running."
            )
        for rule in self.remap:
            if not re.fullmatch(r"/?[A-Za-z_][\w/]*:=/?[A-Za-z_][\w/]*", rule, re.ASCII):
                raise InputError(
                    f'remap: "{rule}" is not a rule. Write OURS:=YOURS, as imu/data:=/imu.'
                )

    @property
    def absent_blocks(self) -> set[str]:
        """The blocks that we do not run. With only measurements outside, there is no truth."""
        has_no_truth = {"plant", "sensors"} <= set(self.external)
        return {*self.external, *["environment"] * has_no_truth}

    @property
    def conductor(self) -> str:
        """The first of our blocks in a step, which sets the pace."""
        blocks = ("plant", "environment", *["estimator"] * self.has_estimator, "supervisor")
        return next(block for block in blocks if block not in self.absent_blocks)

    def timeout_s(self, step_s: float) -> float:
        """Return the time-out in wall time."""
        return (self.command_timeout_s or TIMEOUT_STEPS * step_s) / (self.real_time_factor or 1.0)


def as_texts(values: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> tuple[str, ...]:
    """Let one text stand for a list of one."""
    return tuple(map(str, [values] if isinstance(values, str | os.PathLike) else values))
