"""The base of laws that are made for wheels which span a plane."""

from abc import abstractmethod
from collections.abc import Iterator

from att_control.laws.base import Conditions, Law, Program, Shortfall
from att_control.laws.quaternion_feedback import DEFAULT_LAW
from att_control.onboard import KnownCraft


class TwoWheelLaw(Law):
    """While the wheels still span three axes, such a law flies `quaternion_feedback`."""

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        if (spanned := 3 - len(craft.lost_axes_B())) < 2:
            return Shortfall(
                f"the working wheels span {spanned} of the three axes, and it needs two",
                "Use quaternion_feedback to see what is left.",
            )
        return self.two_wheel_shortfall(craft) if spanned == 2 else None

    def caution(self, craft: KnownCraft) -> str | None:
        if craft.lost_axis_B.any():
            return self.two_wheel_caution(craft)
        return f"no axis is ever lost, so quaternion_feedback flies in place of {self.law}."

    def foreseen_failures(self, craft: KnownCraft, run: Conditions) -> Iterator[str]:
        if craft.lost_axis_B.any():
            yield from self.two_wheel_failures(craft, run)

    def program(self, craft: KnownCraft) -> Program:
        if craft.lost_axis_B.any():
            return self.two_wheel_program(craft)
        return DEFAULT_LAW.program(craft)

    def two_wheel_shortfall(self, craft: KnownCraft) -> Shortfall | None:
        return None

    def two_wheel_caution(self, craft: KnownCraft) -> str | None:
        return None

    @abstractmethod
    def two_wheel_failures(self, craft: KnownCraft, run: Conditions) -> Iterator[str]: ...

    @abstractmethod
    def two_wheel_program(self, craft: KnownCraft) -> Program: ...
