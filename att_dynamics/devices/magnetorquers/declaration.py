"""The magnetorquers in messages, tables and plots. They are commanded as one dipole."""

from collections.abc import Iterator, Sequence

import numpy as np

from att_dynamics.core.records import Array, Table
from att_dynamics.devices.device import (
    ColumnPlot,
    CommandChannel,
    Device,
    Quantity,
    StatePlot,
    TorqueSource,
    VectorTopic,
    numbers_text,
)
from att_dynamics.devices.magnetorquers.keys import Magnetorquer
from att_dynamics.devices.magnetorquers.physics import rod_table


class Magnetorquers(Device):
    parts: Sequence[Magnetorquer]
    key = "magnetorquers"
    command = CommandChannel("dipole_B", "dipole_command", "a_m2", "A m²")
    limited = ("dipole",)
    column_plots = (ColumnPlot("Dipole commands", "dipole_command_", "_a_m2", "A m²"),)
    topics = (
        VectorTopic("truth/dipole", "plant", "dipole_B", detail=True),
        VectorTopic("cmd/dipole", "controller", "dipole_B"),
    )

    @property
    def names(self) -> Sequence[str]:
        return [f"magnetorquer {index}" for index in range(len(self.parts))]

    @property
    def command_parts(self) -> Sequence[str]:
        return "xyz"

    def torque_sources(self) -> dict[str, TorqueSource]:
        return {self.key: lambda truth, field_B: np.cross(truth["dipole_B"], field_B)}

    def descriptions(self) -> Sequence[str]:
        return [
            f"{f'{each.max_dipole_a_m2:.4g} A m²' if each.max_dipole_a_m2 else 'no limit'} "
            f"along {numbers_text(each.axis)}"
            for each in self.parts
        ]

    def quantities(self, truth: Table, command: Table) -> Iterator[Quantity]:
        yield Quantity("dipole", "a_m2", "xyz", truth["dipole_B"])
        yield Quantity("dipole_command", "a_m2", "xyz", command["dipole_B"])

    def plot(self) -> StatePlot:
        rods = rod_table(self.parts)
        return StatePlot(
            "dipole",
            "Magnetorquer dipole",
            "A m²",
            "What each magnetorquer gave, noise included.",
            [f"rod {index}: {_axis_name(axis)}" for index, axis in enumerate(rods["axis_B"])],
            lambda truth: truth["dipole_B"] @ rods["share_B"].T,
            rods["max_dipole"].tolist(),
        )


def _axis_name(axis: Array) -> str:
    along = np.flatnonzero(axis == 1.0)
    return "xyz"[along[0]] if len(along) else str(np.round(axis, 2).tolist())
