"""What the Python interface raises."""

from att_sim.results import RunResult


class InputError(ValueError):
    """Bad input, found before anything was written. The message has place, cause and fix."""


class RunError(RuntimeError):
    """The machinery failed, as when a node dies. A run that diverges is a result instead."""


class RunInterrupted(KeyboardInterrupt):
    """SIGINT or SIGTERM ended a run. Its outputs are closed, and `result` describes them."""

    def __init__(self, result: RunResult) -> None:
        super().__init__()
        self.result = result


class ScenarioWarning(UserWarning):
    """The scenario runs, but perhaps not as its author meant."""
