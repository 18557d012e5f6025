"""How a run is made, as opposed to what it simulates."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from att_sim.errors import InputError

Progress = Callable[[int, int], None]
"""Called now and then with the steps done and the steps in all."""

ENGINES = ("direct", "ros")
STORAGES = ("mcap", "sqlite3")
EXTERNAL_BLOCKS = ("controller",)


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
        if self.real_time_factor is not None and not 0 < self.real_time_factor < math.inf:
            raise InputError(
                f"real-time factor: {self.real_time_factor} is not a positive number. "
                "Give one, or leave it out to run flat out."
            )
