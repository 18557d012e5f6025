"""The thrusters in messages, tables and plots. Each is a joint, whose effort is its mean thrust."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from att_dynamics.core.records import Table
from att_dynamics.devices.device import (
    ColumnPlot,
    CommandChannel,
    Device,
    JointFields,
    Joints,
    Quantity,
    StatePlot,
    TorqueSource,
    VectorTopic,
    numbers_text,
)
from att_dynamics.devices.thrusters.keys import Thruster, nominal_thrusters
from att_dynamics.devices.thrusters.physics import PROPELLANT

_JOINT_FIELDS: dict[str, JointFields] = dict.fromkeys(
    ("plant", "controller"), (None, None, "thrust")
)


class Thrusters(Device):
    parts: Sequence[Thruster]
    key = "thrusters"
    name_stem = "thruster"
    command = CommandChannel("thrust", "thrust_command", "n", "N")
    limited = ("propellant",)
    column_plots = (ColumnPlot("Propellant used", "propellant_", "_kg", "kg"),)
    topics = (VectorTopic("truth/thruster_use", "plant", "thruster_use", detail=True),)

    def joints(self) -> Sequence[Joints]:
        return [Joints(self.names, _JOINT_FIELDS)]

    def torque_sources(self) -> dict[str, TorqueSource]:
        levers_B = nominal_thrusters(self.parts)["lever_B"]
        return {self.key: lambda truth, _: truth["thrust"][:, : len(levers_B)] @ levers_B}

    def descriptions(self) -> Sequence[str]:
        return [
            f"{each.name}: {each.thrust_n:.3g} N for {each.min_on_s:g} s or more, with a torque "
            f"of {numbers_text(each.thrust_n * row.lever_B)} N m"
            for each, row in zip(self.parts, nominal_thrusters(self.parts), strict=True)
        ]

    def totals(self, truth: Any) -> dict[str, float]:
        used_kg, firings, pulses = truth.thruster_use.tolist()
        counts = {"thruster_firings": round(firings), "thruster_pulses": round(pulses)}
        return {"propellant_kg": used_kg, **counts}

    @staticmethod
    def remark(summary: Mapping[str, Any]) -> str:
        if "propellant_kg" not in summary:
            return ""
        return f" {summary['thruster_firings']:,} firings took {summary['propellant_kg']:.3g} kg."

    def quantities(self, truth: Table, command: Table) -> Iterator[Quantity]:
        names, count = self.names, len(self.parts)
        yield Quantity("thrust", "n", names, truth["thrust"][:, :count])
        yield Quantity("thrust_command", "n", names, command["thrust"][:, :count])
        yield Quantity("propellant_used", "kg", (), truth["thruster_use"][:, PROPELLANT])

    def plot(self) -> StatePlot:
        return StatePlot(
            "propellant",
            "Propellant used",
            "kg",
            "By all thrusters together.",
            ["used"],
            lambda truth: truth["thruster_use"][:, [PROPELLANT]],
            [],
        )
