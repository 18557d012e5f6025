"""A user's own law, in plain Python."""

import re
import traceback
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ConfigDict

from att_control.allocation import Allocator, allocate, configure
from att_control.guidance.reference import Reference
from att_control.laws.base import Law, Memory, Program
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import Array, table_of
from att_dynamics.core.rotations import conjugate_rows, multiply_rows, rotate_rows
from att_dynamics.core.vectors import ZERO, vector
from att_dynamics.signals import Command, Measured

PYTHON_LAWS: dict[str, type["PythonLaw"]] = {}


class LawError(RuntimeError):
    """A user's law raised an exception, or gave a command that cannot be used."""


@dataclass(frozen=True)
class Observation:
    """What a law knows at one step: measurements, nominal parameters and believed wheel health.

    Vectors are in body axes, but for position and velocity. `error_wxyz` is the attitude from body
    to target, with w >= 0. `memory` is the law's own, and lasts until the wheels' health changes.
    """

    time_s: float
    step_s: float
    attitude_wxyz: Array
    rate_rad_s: Array
    error_wxyz: Array
    rate_error_rad_s: Array
    wheel_speed_rad_s: Array
    wheel_health: Array
    wheel_axes: Array
    wheel_inertia_kg_m2: Array
    inertia_kg_m2: Array
    panel_angle_rad: Array
    field_t: Array
    sun: Array
    position_m: Array
    velocity_m_s: Array
    memory: dict[str, Any]


@dataclass(frozen=True)
class Actuation:
    """What a law asks for. A body torque is shared among wheels and rods, and the rest is added."""

    body_torque_n_m: ArrayLike | None = None
    wheel_torque_n_m: ArrayLike | None = None
    dipole_a_m2: ArrayLike | None = None
    panel_rate_rad_s: ArrayLike | None = None
    thruster_on_s: ArrayLike | None = None


class PythonLaw(Law):
    """Subclass this and write `command`. Annotated attributes become the law's scenario keys.

    The law's name is that of the class in snake case.
    """

    degrades_gracefully: ClassVar[bool] = True

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        PYTHON_LAWS[re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()] = cls

    @abstractmethod
    def command(self, seen: Observation) -> Actuation:
        """Return the command to hold until the next step."""

    def program(self, craft: KnownCraft) -> Program:
        allocator, kept = Allocator.new(), dict[str, Any]()
        configure(allocator, craft, unloading_gain=0.0)

        def step(_: Memory, measured: Measured, reference: Reference, out: Command) -> None:
            try:
                wish = self.command(_observe(craft, measured, reference, kept))
                _carry_out(wish, craft, allocator, measured, out)
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                own = [each for each in frames if each.name == "command"]
                place = f" ({own[0].filename}:{own[0].lineno})" if own else ""
                raise LawError(
                    f"stopped at t = {measured.time_s:g} s, as the law {self.law} failed{place}: "
                    f"{type(error).__name__}: {error}"
                ) from error

        return Program(step, np.zeros(0, np.uint8))


class UnloadedLaw(Law):
    """A law known by name only, as when a bag is analysed without its plugin."""

    model_config = ConfigDict(extra="allow")
    degrades_gracefully: ClassVar[bool] = True

    def program(self, craft: KnownCraft) -> Program:
        raise LawError(f"the law {self.law} has not been loaded")


def _observe(
    craft: KnownCraft, measured: Measured, reference: Reference, memory: dict[str, Any]
) -> Observation:
    seen = table_of(measured).copy()[0]
    q_RB = multiply_rows(conjugate_rows(reference.q_NR), seen.q_NB)
    return Observation(
        time_s=float(seen.time_s),
        step_s=craft.step_s,
        attitude_wxyz=seen.q_NB,
        rate_rad_s=seen.w_NB_B,
        error_wxyz=q_RB if q_RB[0] >= 0.0 else -q_RB,
        rate_error_rad_s=seen.w_NB_B - rotate_rows(conjugate_rows(q_RB), reference.w_NR_R),
        wheel_speed_rad_s=seen.wheel_speed[: len(craft.wheel_health)],
        wheel_health=craft.wheel_health.copy(),
        wheel_axes=craft.wheel_axes_B.copy(),
        wheel_inertia_kg_m2=craft.wheel_inertia.copy(),
        inertia_kg_m2=craft.inertia_B.copy(),
        panel_angle_rad=seen.panel_angle[: len(craft.panels)],
        field_t=seen.field_B,
        sun=seen.sun_B,
        position_m=seen.position_N,
        velocity_m_s=seen.velocity_N,
        memory=memory,
    )


@entry_point
def _share(allocator: Allocator, torque_B: Array, measured: Measured, out: Command) -> None:
    allocate(allocator, vector(torque_B), ZERO, measured, out)


def _carry_out(
    wish: Actuation, craft: KnownCraft, allocator: Allocator, measured: Measured, out: Command
) -> None:
    if not isinstance(wish, Actuation):
        raise TypeError(f"it returned {type(wish).__name__}, not an att_sim.Actuation")

    def checked(name: str, count: int) -> Array:
        given = getattr(wish, name)
        values = np.zeros(count) if given is None else np.array(given, dtype=float)
        if values.shape != (count,) or not np.isfinite(values).all():
            raise ValueError(f"{name} needs {count} finite numbers, and is {given!r}")
        return values

    wheels, panels = len(craft.wheel_health), len(craft.panels)
    _share(allocator, checked("body_torque_n_m", 3), measured, out)
    out.wheel_torque[:wheels] += checked("wheel_torque_n_m", wheels)
    out.dipole_B[:] += checked("dipole_a_m2", 3)
    out.panel_rate[:panels] = checked("panel_rate_rad_s", panels)
    thrusters = len(craft.thrusters)
    out.thrust[:thrusters] = craft.mean_thrust(checked("thruster_on_s", thrusters))
