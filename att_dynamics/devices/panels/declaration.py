"""The panels and their modes in messages, tables and plots."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from att_dynamics.core.records import Array, Table
from att_dynamics.devices.device import (
    ColumnPlot,
    CommandChannel,
    Device,
    InitialLimits,
    JointFields,
    Joints,
    Quantity,
    StatePlot,
    numbers_text,
)
from att_dynamics.devices.panels.keys import Panel
from att_dynamics.devices.panels.physics import panel_momentum

_HINGE_FIELDS: dict[str, JointFields] = {
    "plant": ("panel_angle", "panel_rate", None),
    "sensors": ("panel_angle", "panel_rate", None),
    "controller": (None, "panel_rate", None),
}
_MODE_FIELDS: dict[str, JointFields] = {"plant": ("mode_position", "mode_rate", None)}


class Panels(Device):
    parts: Sequence[Panel]
    key = "panels"
    name_stem = "panel"
    moves_surfaces = True
    command = CommandChannel("panel_rate", "panel_command", "rad_s", "rad/s")
    limited = ("angle", "rate")
    column_plots = (ColumnPlot("Panel angles", "panel_angle_", "_deg", "deg"),)

    @property
    def mode_names(self) -> Sequence[str]:
        return [
            f"{panel.name}_mode_{number + 1}"
            for panel in self.parts
            for number in range(len(panel.modes))
        ]

    def joints(self) -> Sequence[Joints]:
        hinges = Joints(self.names, _HINGE_FIELDS, needed="panel_angle")
        return [hinges, Joints(self.mode_names, _MODE_FIELDS)]

    def initial_limits(self) -> InitialLimits:
        top_angles = np.degrees([panel.max_angle for panel in self.parts])
        return InitialLimits("panel_angle_deg", top_angles, "deg")

    def added_momentum_B(self, recorded: Mapping[str, Array]) -> Array:
        w_NB_B = recorded["rate"]
        angles, rates = np.radians(recorded["panel_angle"]), np.radians(recorded["panel_rate"])
        mode_rates = recorded.get("deflection_rate", np.zeros((len(w_NB_B), 0)))
        return panel_momentum(self.parts, w_NB_B, angles, rates, mode_rates)

    def descriptions(self) -> Sequence[str]:
        return [
            f"{each.name}: {each.area_m2:.3g} m², hinged about {numbers_text(each.axis)}"
            + ", flexible" * bool(each.modes)
            for each in self.parts
        ]

    def quantities(self, truth: Table, command: Table) -> Iterator[Quantity]:
        names, count = self.names, len(self.parts)
        yield Quantity("panel_angle", "deg", names, np.degrees(truth["panel_angle"][:, :count]))
        yield Quantity("panel_rate", "deg_s", names, np.degrees(truth["panel_rate"][:, :count]))
        if count := len(modes := self.mode_names):
            yield Quantity("deflection", "sqrt_kg_m", modes, truth["mode_position"][:, :count])
            yield Quantity("deflection_rate", "sqrt_kg_m_s", modes, truth["mode_rate"][:, :count])

    def plot(self) -> StatePlot:
        return StatePlot(
            "panels",
            "Panel angles",
            "deg",
            "About their hinges.",
            self.names,
            lambda truth: np.degrees(truth["panel_angle"][:, : len(self.parts)]),
            self.initial_limits().limits.tolist(),
        )
