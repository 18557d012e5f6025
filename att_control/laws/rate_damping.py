"""The last resort of `auto`: keep the craft slow with whatever is left."""

from typing import Literal

import numpy as np

from att_control.allocation import (
    UNLOADING_GAIN_PER_S,
    configure,
    drive_wheels,
    wheel_momentum,
    with_what_fits,
)
from att_control.guidance.reference import Reference
from att_control.laws.base import Law, Memory, Program, as_memory
from att_control.laws.feedback import Gains, default_bandwidth
from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import fill
from att_dynamics.core.schema import Positive
from att_dynamics.core.vectors import ZERO, add, cross, dot, matvec, scaled, store, vector
from att_dynamics.signals import Command, Measured

_MEMORY = Gains.dtype


class RateDamping(Law):
    """Points at nothing: slows the craft with whatever wheels and magnetorquers are left. Ours."""

    degrades_gracefully = True

    law: Literal["rate_damping"]
    bandwidth_rad_s: Positive | None = None
    """Rate at which the wheels slow the body. Raising it stops the craft sooner. From the
    inertia, step and wheel limits if absent."""

    def with_gains(self, craft: KnownCraft) -> "RateDamping":
        return self.model_copy(update={"bandwidth_rad_s": self._bandwidth(craft)})

    def _bandwidth(self, craft: KnownCraft) -> float:
        return self.bandwidth_rad_s or default_bandwidth(craft)

    def program(self, craft: KnownCraft) -> Program:
        memory, lost_B = Gains.table(1), craft.lost_axes_B()
        held_B = np.eye(3) - lost_B.T @ lost_B
        configure(memory[0], craft, unloading_gain=0.0)
        damping_B = self._bandwidth(craft) * held_B @ craft.inertia_B @ held_B
        fill(memory[0], inertia_B=craft.inertia_B, kd_B=damping_B)
        return Program(_step, as_memory(memory))


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """The wheels give -Kd w about their axes, and the rods m = k (H x B) / |B|^2."""
    law = memory.view(_MEMORY)[0]
    field_B = vector(measured.field_B)
    momentum_B = add(matvec(law.inertia_B, measured.w_NB_B), wheel_momentum(law, measured)[1])
    gain = UNLOADING_GAIN_PER_S / max(dot(field_B, field_B), 1e-300)
    store(out.dipole_B, with_what_fits(law, ZERO, scaled(gain, cross(momentum_B, field_B))))
    drive_wheels(law, scaled(-1.0, matvec(law.kd_B, measured.w_NB_B)), measured, out)
