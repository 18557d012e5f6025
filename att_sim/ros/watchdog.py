"""Notices a block whose node never appears, or dies, without mistaking a paused or slow one."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_CHECK_PERIOD_S = 0.5
_GRACE_S = 3.0
_FAST_DDS = [1, 15]


class BlockLostError(Exception):
    """The text completes the sentence "The run ..."."""


class Watchdog:
    """Watches one topic of each block, by the block's description."""

    def __init__(self, node: Any, topic_of: Mapping[str, str], patience_s: float) -> None:
        self._node, self._patience_s = node, patience_s
        self._topic_of = {
            block: node.resolve_topic_name(topic) for block, topic in topic_of.items()
        }
        self._began = self._next_check = time.monotonic()
        self._seen_s: dict[str, float] = {}
        self._processes: dict[str, dict[bytes, Path | None]] = {block: {} for block in topic_of}

    def check(self) -> None:
        if (now := time.monotonic()) < self._next_check:
            return
        if now - self._next_check > _GRACE_S:
            # It is this node that has been held up, so it knows nothing yet.
            self._began, self._seen_s = now, dict.fromkeys(self._seen_s, now)
        self._next_check = now + _CHECK_PERIOD_S
        for block, topic in self._topic_of.items():
            if self._is_alive(block, topic):
                self._seen_s[block] = now
            elif block not in self._seen_s and now - self._began > self._patience_s:
                raise BlockLostError(
                    f"never had its {block}: nothing published {topic} within "
                    f"{self._patience_s:g} s. Start that node first, or raise the patience."
                )
            elif now - self._seen_s.get(block, now) > _GRACE_S:
                raise BlockLostError(
                    f"lost its {block}: the node that published {topic} has ended."
                )

    def _is_alive(self, block: str, topic: str) -> bool:
        """DDS takes 20 s to miss a killed process, and misses a stopped one too; so ask Linux."""
        known = self._processes[block]
        listed = [
            bytes(each.endpoint_gid) for each in self._node.get_publishers_info_by_topic(topic)
        ]
        for gid in listed:
            if gid not in known:
                known[gid] = self._local_process(gid)
        for gid, process in known.items():
            state = process and _state(process)
            if state in ("T", "t") or (gid in listed and state not in ("Z", "")):
                return True
        return False

    def _local_process(self, gid: bytes) -> Path | None:
        """Fast DDS starts an identifier with vendor, host and the low 16 bits of the process id."""
        ours = self._node.get_publishers_info_by_topic("/diagnostics")
        name = self._node.get_name()
        hosts = {bytes(each.endpoint_gid[:4]) for each in ours if each.node_name == name}
        if list(gid[:2]) != _FAST_DDS or gid[:4] not in hosts:
            return None
        for process in Path("/proc").glob("[0-9]*"):
            if int(process.name) & 0xFFFF == int.from_bytes(gid[4:6], "little"):
                try:
                    if b"rmw_fastrtps" in (process / "maps").read_bytes():
                        return process
                except OSError:
                    continue
        return None


def _state(process: Path) -> str:
    try:
        return (process / "stat").read_text().rpartition(")")[2].split()[0]
    except (OSError, IndexError):
        return ""
