"""What a kind of actuator declares, for messages, tables, plots and checks to be made from."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from att_dynamics.core.records import Array, Table

JointFields = tuple[str | None, str | None, str | None]
"""The fields of a signal behind the position, velocity and effort of a joint."""


class Quantity(NamedTuple):
    """Values with a row for each frame, and a column for each part if there are parts."""

    name: str
    unit: str
    parts: Sequence[str]
    values: Array

    @property
    def headings(self) -> list[str]:
        return ["_".join(filter(None, (self.name, part, self.unit))) for part in self.parts or [""]]


class Joints(NamedTuple):
    """Parts that travel in a `JointState`. `fields` is by the block that publishes it."""

    names: Sequence[str]
    fields: Mapping[str, JointFields]
    needed: str = ""  # the field that a message of the state must have


class VectorTopic(NamedTuple):
    """A field of a block's signal with a topic of its own. A `detail` is sent on recorded steps."""

    name: str
    source: str
    field: str
    detail: bool = False


class CommandChannel(NamedTuple):
    """A field of `Command`, with its name and unit in a CSV heading and its unit in a plot."""

    field: str
    name: str
    unit: str
    label: str


class StatePlot(NamedTuple):
    """The device's plot in a run's report. `values` takes a table of `Truth`."""

    key: str
    title: str
    unit: str
    note: str
    labels: Sequence[str]
    values: Callable[[Table], Array]
    limits: Sequence[float]


class ColumnPlot(NamedTuple):
    """A plot of the CSV columns whose headings have this start and end."""

    title: str
    start: str
    end: str
    unit: str


class InitialLimits(NamedTuple):
    """A key of `initial` with a value for each part, and the largest that each can have."""

    key: str
    limits: Array
    unit: str


TorqueSource = Callable[[Table, Array], Array]
"""From a table of `Truth` and the field in body axes, the torque at each row."""


def numbers_text(values: Any) -> str:
    if np.ndim(values):
        return f"[{', '.join(map(numbers_text, values))}]"
    return f"{values + 0.0:.4g}"


class Device(ABC):
    """All the actuators of one kind on a spacecraft."""

    key: ClassVar[str]
    """Its list under `spacecraft`, and its field of `PlantData`."""
    command: ClassVar[CommandChannel]
    limited: ClassVar[tuple[str, ...]]
    """What can saturate. For each, its plant data has a table named `QUANTITY_limits`."""
    column_plots: ClassVar[tuple[ColumnPlot, ...]]
    topics: ClassVar[tuple[VectorTopic, ...]] = ()
    name_stem: ClassVar[str] = ""
    """Unnamed parts are numbered after this. Empty if the parts take no name."""
    moves_surfaces: ClassVar[bool] = False

    def __init__(self, parts: Sequence[Any]) -> None:
        self.parts = parts

    @property
    def names(self) -> Sequence[str]:
        return tuple(part.name for part in self.parts)

    @property
    def command_parts(self) -> Sequence[str]:
        return self.names

    def joints(self) -> Sequence[Joints]:
        """Return its parts as joints, and then any joints within them."""
        return ()

    def initial_limits(self) -> InitialLimits | None:
        return None

    def torque_sources(self) -> dict[str, TorqueSource]:
        return {}

    def added_momentum_B(self, recorded: Mapping[str, Array]) -> Array | float:
        """Return its momentum beyond that of the rigid craft with wheels, from its `quantities`."""
        return 0.0

    def totals(self, truth: Any) -> dict[str, float]:
        """Return its keys of `summary.json`, from the last `Truth`."""
        return {}

    @staticmethod
    def remark(summary: Mapping[str, Any]) -> str:
        """Return what to add to a verdict about its `totals`, if the summary has them."""
        return ""

    def descriptions(self) -> Sequence[str]:
        """Return each part in a few words, for a report."""
        return ()

    @abstractmethod
    def quantities(self, truth: Table, command: Table) -> Iterator[Quantity]:
        """Yield its columns of `timeseries.csv`."""

    @abstractmethod
    def plot(self) -> StatePlot: ...
