"""All the signals of one step, and of many."""

from typing import NamedTuple

from att_dynamics.core.records import Array4, Record, Table
from att_dynamics.signals import Command, Measured, Mode
from att_dynamics.truth import Surroundings, Truth


class Pointing(Record):
    """The true target attitude, and the angle in radians by which the body misses it."""

    q_NR: Array4
    error: float


class Signals(NamedTuple):
    truth: Truth
    surroundings: Surroundings
    measured: Measured
    mode: Mode
    command: Command
    pointing: Pointing

    @classmethod
    def new(cls) -> "Signals":
        return Frames.empty(1).at(0)


class Frames(NamedTuple):
    """`Signals` for a series of recorded steps."""

    truth: Table
    surroundings: Table
    measured: Table
    mode: Table
    command: Table
    pointing: Table

    @classmethod
    def empty(cls, rows: int) -> "Frames":
        kinds = (Truth, Surroundings, Measured, Mode, Command, Pointing)
        return cls(*(kind.table(rows) for kind in kinds))

    @property
    def rows(self) -> int:
        return len(self.truth)

    def at(self, row: int) -> Signals:
        return Signals(*(table[row] for table in self))

    def head(self, rows: int) -> "Frames":
        return Frames(*(table[:rows] for table in self))
