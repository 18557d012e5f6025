"""The open-loop law."""

from typing import Literal

import numpy as np

from att_control.guidance.reference import Reference
from att_control.laws.base import Law, Memory, Program, as_memory
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import fill
from att_dynamics.core.schema import BadKeyError, NonNegative, Number, Vector
from att_dynamics.core.vectors import store
from att_dynamics.signals import Command, Measured

_MEMORY = Command.dtype


class Constant(Law):
    """Open loop: the same wheel torques, dipole, panel rates and pulses at every step."""

    degrades_gracefully = True
    wants_mean_dipole = False
    law: Literal["constant"]
    wheel_torque_n_m: tuple[Number, ...] | None = None
    """Motor torque on each wheel, in the order of `spacecraft.wheels`. Zeros if absent."""
    dipole_a_m2: Vector = (0.0, 0.0, 0.0)
    """The magnetorquers' total dipole, in body axes."""
    panel_rate_deg_s: tuple[Number, ...] | None = None
    """Rate of each panel, in the order of `spacecraft.panels`. Zeros if absent."""

    thruster_on_s: tuple[NonNegative, ...] | None = None
    """How long each thruster fires in every step, in the order of `spacecraft.thrusters`. Zeros if
    absent."""

    def check(self, craft: KnownCraft) -> None:
        for key, kind, count in (
            ("wheel_torque_n_m", "wheels", len(craft.wheel_inertia)),
            ("panel_rate_deg_s", "panels", len(craft.panels)),
            ("thruster_on_s", "thrusters", len(craft.thrusters)),
        ):
            if (values := getattr(self, key)) is not None and len(values) != count:
                raise BadKeyError(
                    key, f"has {len(values)} values for {count} {kind}. Give one for each."
                )
        if any(self.dipole_a_m2) and not len(craft.rods):
            raise BadKeyError(
                "dipole_a_m2", "the craft has no magnetorquer. Add one, or remove this key."
            )

    def program(self, craft: KnownCraft) -> Program:
        memory = Command.table(1)
        fill(memory[0], wheel_torque=self.wheel_torque_n_m or (), dipole_B=self.dipole_a_m2)
        fill(memory[0], panel_rate=np.radians(self.panel_rate_deg_s or ()))
        if self.thruster_on_s:
            fill(memory[0], thrust=craft.mean_thrust(self.thruster_on_s))
        return Program(_step, as_memory(memory))


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    fixed = memory.view(_MEMORY)[0]
    for index in range(len(out.wheel_torque)):
        out.wheel_torque[index] = fixed.wheel_torque[index]
    for index in range(len(out.panel_rate)):
        out.panel_rate[index] = fixed.panel_rate[index]
    for index in range(len(out.thrust)):
        out.thrust[index] = fixed.thrust[index]
    store(out.dipole_B, fixed.dipole_B)
    store(out.unmet_torque_B, fixed.unmet_torque_B)
