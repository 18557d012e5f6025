"""What every control law provides."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from att_control.aims import Aim
from att_control.guidance.reference import Reference
from att_control.onboard import KnownCraft
from att_dynamics.core.records import Table
from att_dynamics.core.schema import Section
from att_dynamics.signals import Command, Measured

Memory = NDArray[np.uint8]
"""A law's own record as bytes, so that all laws have one signature and share one compiled loop."""

DerivedGains = dict[str, Any]
"""Gains and biases that follow from a law's keys and the craft, named with their units."""
Self = TypeVar("Self", bound="Law")


@dataclass(frozen=True)
class Program:
    """A law set up for one craft. `step` is an `entry_point`, or plain Python if need be."""

    step: Callable[[Memory, Measured, Reference, Command], None]
    memory: Memory
    prepare: Callable[[range], None] | None = None
    """Fills tables in `memory` for a window of steps."""
    phases: tuple[str, ...] = ("",)
    """What to log when `Command.phase` turns to each value."""


class Shortfall(NamedTuple):
    """Why a law cannot fly a craft, as a clause, and what would be possible, as a sentence."""

    reason: str
    remedy: str = "Add the missing actuator, or run open loop with `law: constant`."


class Conditions(NamedTuple):
    """What a scenario says of its run, for warnings. No law flies by it."""

    duration_s: float  # from the last fault
    residual_dipole_B: tuple[float, float, float]


class Choice(NamedTuple):
    """The law that is to fly, and why, if another law chose it."""

    law: "Law"
    reason: str = ""


def as_memory(table: Table) -> Memory:
    return table.view(np.uint8)


def joined_memory(head: Table, *others: Table) -> tuple[Memory, Table]:
    """Return one memory with all the tables in it, and the first as it lies there."""
    memory = np.concatenate([as_memory(table) for table in (head, *others)])
    return memory, memory[: head.nbytes].view(head.dtype)


class Law(Section):
    """A law's section of a scenario. The first line of its docstring appears in `att-sim list`."""

    law: str

    degrades_gracefully: ClassVar[bool] = False
    """Whether it flies on, with a warning, when a fault leaves it a `shortfall`."""

    wants_mean_dipole: ClassVar[bool] = True
    """Whether its dipole is raised to make up for the magnetorquers' duty cycle."""

    needs_plain_target: ClassVar[bool] = False
    """Whether it is designed for one target that is fixed in GCRF or in an orbit's frame."""

    needs_state: ClassVar[bool] = True
    """Whether it needs attitude, rate and wheel speeds, and not the field alone."""

    papers_tuning: ClassVar[Mapping[str, Any]] = {}
    """Keys that are tuned together. If one is given, the absent ones have these values."""

    def check(self, craft: KnownCraft) -> None:
        """Raise `BadKeyError` if a setting does not fit the craft."""

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        """Say why the law cannot do its job on this craft. Return None if it can."""
        return None

    def obstacle(self, craft: KnownCraft) -> Shortfall | None:
        """Return its `shortfall`, or that it cannot follow the targets."""
        if self.needs_plain_target and not craft.mission.is_plain:
            reason = "it cannot follow a schedule, a station, or the Sun from an Earth orbit"
            return Shortfall(reason, "Choose another law.")
        return self.shortfall(craft)

    def best_roll(self, craft: KnownCraft, aim: Aim) -> float:
        """Return by how much to turn a target about its boresight, where that turn is free."""
        return 0.0

    def caution(self, craft: KnownCraft) -> str | None:
        """Warn of what makes the law a poor choice for this craft."""
        return None

    def expected_miss(self, craft: KnownCraft) -> str | None:
        """Warn if it can be foreseen to miss the requirement on this craft."""
        return None

    def foreseen_failures(self, craft: KnownCraft, run: Conditions) -> Iterator[str]:
        """Yield each reason why it may not converge, as a clause and then advice.

        Unlike a `caution`, these do not keep `auto` from choosing it.
        """
        return iter(())

    @property
    def is_tuned(self) -> bool:
        return any(getattr(self, key) is not None for key in self.papers_tuning)

    def filled(self: Self, values: Mapping[str, Any]) -> Self:
        """Return the law with these values for those of their keys that are absent."""
        absent = {key: value for key, value in values.items() if getattr(self, key) is None}
        return self.model_copy(update=absent)

    def resolved(self: Self, craft: KnownCraft) -> Self:
        """Return the law with the defaults that depend on the craft filled in."""
        return self

    def choose(self, craft: KnownCraft) -> Choice:
        return Choice(self)

    def with_gains(self: Self, craft: KnownCraft) -> Self:
        """Return the law with every key that it would derive from this craft written out."""
        return self.resolved(craft)

    def derived_gains(self, craft: KnownCraft) -> DerivedGains:
        return {}

    def extra_measurements(self, craft: KnownCraft) -> set[str]:
        """Name the fields of `Measured` that it needs, and that most laws do not."""
        return set()

    @abstractmethod
    def program(self, craft: KnownCraft) -> Program:
        """Set the law up. Called again whenever believed wheel health changes."""
