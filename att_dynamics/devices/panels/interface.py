"""What onboard code knows of the panels, reads from them, and tells them."""

from dataclasses import dataclass
from typing import Annotated

from att_dynamics.core.records import Array, Record

MAX_PANELS = 4
PerPanel = Annotated[Array, (MAX_PANELS,)]


@dataclass(frozen=True)
class NominalPanel:
    """In radians and seconds. An absent limit is infinite."""

    name: str
    axis: tuple[float, float, float]
    inertia_B: Array
    max_angle: float
    max_rate: float
    frequencies_hz: tuple[float, ...]


class PanelReadings(Record):
    panel_angle: PerPanel
    panel_rate: PerPanel


class PanelCommands(Record):
    panel_rate: PerPanel
