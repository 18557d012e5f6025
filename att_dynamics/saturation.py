"""Notices when an actuator reaches a limit, without an event for every step spent there."""

from att_dynamics.core.compiled import kernel
from att_dynamics.core.records import Record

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
