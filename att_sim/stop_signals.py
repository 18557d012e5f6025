"""Turns signals into a flag, so that work can stop where its outputs are whole."""

import signal
import threading
from typing import Any

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

PEER_DIED = signal.SIGUSR1
"""The launcher's way to tell the recorder that the run has failed, and was not interrupted."""

NODE_SIGNALS = (*STOP_SIGNALS, PEER_DIED)


class StopRequest:
    """Within its `with` block, notes the first of the signals instead of acting on it."""

    def __init__(self, signals: tuple[signal.Signals, ...] = STOP_SIGNALS) -> None:
        self.signal: int | None = None
        self._signals = signals
        self._previous: dict[signal.Signals, Any] = {}

    def __bool__(self) -> bool:
        return self.signal is not None

    def __enter__(self) -> "StopRequest":
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.signal(number, self._note) for number in self._signals}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def _note(self, number: int, _: object) -> None:
        self.signal = self.signal or number
