"""The controller block: one law, following the target with the wheels believed to work."""

from att_control.craft import KnownCraft
from att_control.laws.base import Law
from att_control.targets import Target, follow_target
from att_dynamics.signals import Command, Measured, Mode


class Controller:
    """Gives `command` for the measurements at each step in which it is active."""

    def __init__(self, law: Law, craft: KnownCraft, target: Target) -> None:
        self._law, self._craft = law, craft
        self.program = law.program(craft)
        self.reference = target.reference()
        self.command = Command.new()

    def adopt(self, mode: Mode) -> None:
        """Set the law up again if believed wheel health has changed."""
        believed = self._craft.wheel_health
        if (mode.wheel_health[: len(believed)] != believed).any():
            self._craft = self._craft.with_health(mode.wheel_health)
            self.program = self._law.program(self._craft)

    def update(self, measured: Measured) -> None:
        follow_target(self.reference, measured.position_N, measured.velocity_N)
        self.program.step(self.program.memory, measured, self.reference, self.command)
