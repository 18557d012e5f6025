"""Notices when an actuator reaches a limit, without an event for every step spent there."""

from collections.abc import Iterator, Sequence

import numpy as np

from att_dynamics.core.compiled import kernel
from att_dynamics.core.events import Event
from att_dynamics.core.records import Record, Table

QUIET_S = 60.0
MAX_EPISODES = 20
AT_LIMIT = 1.0 - 1e-9


class Limit(Record):
    episodes: int
    last_touch_s: float
    unreported: bool
    began_s: float


@kernel
def touch(limit: Limit, time_s: float) -> bool:
    """Note that the limit is reached now. Return True if that starts an episode."""
    quiet = limit.episodes == 0 or time_s - limit.last_touch_s > QUIET_S
    limit.last_touch_s = time_s
    if not quiet or limit.unreported or limit.episodes == MAX_EPISODES:
        return False
    limit.episodes += 1
    limit.unreported, limit.began_s = True, time_s
    return True


def take_saturations(limits: Table, names: Sequence[str], quantity: str) -> Iterator[Event]:
    """Yield an event for each episode that has begun since the last call."""
    for index in np.flatnonzero(limits["unreported"]).tolist():
        limit = limits[index]
        limit.unreported = False
        more = "; later times are not listed" if limit.episodes == MAX_EPISODES else ""
        detail = f"{names[index]} reaches its {quantity} limit{more}"
        yield Event(float(limit.began_s), "saturation", detail)
