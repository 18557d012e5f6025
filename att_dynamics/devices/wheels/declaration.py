"""The wheels in messages, tables and plots."""

from collections.abc import Iterator, Sequence

from att_dynamics.core.records import Table
from att_dynamics.devices.device import (
    ColumnPlot,
    CommandChannel,
    Device,
    InitialLimits,
    JointFields,
    Joints,
    Quantity,
    StatePlot,
    TorqueSource,
)
from att_dynamics.devices.wheels.keys import Wheel, wheel_axes, wheel_values

_JOINT_FIELDS: dict[str, JointFields] = {
    "plant": ("wheel_angle", "wheel_speed", "wheel_torque"),
    "sensors": (None, "wheel_speed", None),
    "controller": (None, None, "wheel_torque"),
}


class Wheels(Device):
    parts: Sequence[Wheel]
    key = "wheels"
    name_stem = "rw"
    command = CommandChannel("wheel_torque", "wheel_command", "n_m", "N m")
    limited = ("momentum", "torque")
    column_plots = (
        ColumnPlot("Wheel speeds", "wheel_speed_", "_rad_s", "rad/s"),
        ColumnPlot("Wheel commands", "wheel_command_", "_n_m", "N m"),
    )

    def joints(self) -> Sequence[Joints]:
        return [Joints(self.names, _JOINT_FIELDS, needed="wheel_speed")]

    def initial_limits(self) -> InitialLimits:
        momenta = wheel_values(self.parts, "max_momentum_n_m_s")
        top_speeds = momenta / wheel_values(self.parts, "inertia_kg_m2")
        return InitialLimits("wheel_speed_rad_s", top_speeds, "rad/s")

    def torque_sources(self) -> dict[str, TorqueSource]:
        axes = wheel_axes(self.parts)
        return {"wheel motors": lambda truth, _: truth["wheel_torque"][:, : len(axes)] @ axes}

    def quantities(self, truth: Table, command: Table) -> Iterator[Quantity]:
        names, count = self.names, len(self.parts)
        yield Quantity("wheel_speed", "rad_s", names, truth["wheel_speed"][:, :count])
        yield Quantity("wheel_torque", "n_m", names, truth["wheel_torque"][:, :count])
        yield Quantity("wheel_command", "n_m", names, command["wheel_torque"][:, :count])

    def plot(self) -> StatePlot:
        inertia = wheel_values(self.parts, "inertia_kg_m2")
        return StatePlot(
            "momentum",
            "Wheel momentum",
            "N m s",
            "Rotor inertia times speed relative to the body.",
            self.names,
            lambda truth: truth["wheel_speed"][:, : len(inertia)] * inertia,
            wheel_values(self.parts, "max_momentum_n_m_s").tolist(),
        )
