"""What every control law provides."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from att_control.craft import KnownCraft
from att_control.targets import Reference
from att_dynamics.records import Table
from att_dynamics.schema import Section
from att_dynamics.signals import Command, Measured

Memory = NDArray[np.uint8]
"""A law's own record as bytes, so that all laws have one signature and share one compiled loop."""

Self = TypeVar("Self", bound="Law")


@dataclass(frozen=True)
class Program:
    """A law set up for one craft. `step` is an `entry_point`, or plain Python if need be."""

    step: Callable[[Memory, Measured, Reference, Command], None]
    memory: Memory


def as_memory(table: Table) -> Memory:
    return table.view(np.uint8)


class Law(Section):
    """A law's section of a scenario. The first line of its docstring appears in `att-sim list`."""

    law: str

    def check(self, craft: KnownCraft) -> None:
        """Raise `BadKeyError` if a setting does not fit the craft."""

    def shortfall(self, craft: KnownCraft) -> str | None:
        """Say why the law cannot do its job on this craft. Return None if it can."""
        return None

    def resolved(self: Self, craft: KnownCraft) -> Self:
        """Return the law with the defaults that depend on the craft filled in."""
        return self

    @abstractmethod
    def program(self, craft: KnownCraft) -> Program:
        """Set the law up. Called again whenever believed wheel health changes."""
