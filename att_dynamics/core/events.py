"""What happens in a run, and how it ends."""

from dataclasses import dataclass
from typing import Literal

EventType = Literal["fault", "detection", "power", "handover", "control", "saturation", "timeout"]


@dataclass(frozen=True)
class Event:
    """Something that happened at one moment of a run."""

    time_s: float
    type: EventType
    detail: str


@dataclass(frozen=True)
class Ending:
    """How a run ended, and at which step."""

    status: Literal["completed", "interrupted", "failed"]
    step: int
    reason: str = ""
    missed_deadlines: int | None = None  # of a free-running run
