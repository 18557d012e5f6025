"""Detumbling from the magnetometer alone."""

import math
from typing import Literal

import numpy as np

from att_control.allocation import Allocator, configure
from att_control.dipoles import each_clipped
from att_control.guidance.reference import Reference
from att_control.laws.base import Law, Memory, Program, Shortfall, as_memory
from att_control.onboard import TYPICAL_FIELD_T, KnownCraft
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import Array3, fill
from att_dynamics.core.schema import NonNegative, Positive
from att_dynamics.core.timeline import Clocked, tick
from att_dynamics.core.vectors import add_scaled, dot, scaled, store, subtract
from att_dynamics.signals import Command, Measured
from att_env.models.constants import NANOTESLA

_LOW_ORBIT_S = 5700.0
_NOISE_SHARE = 0.3  # of a rod's limit, for one deviation


class Detumbler(Allocator, Clocked):
    gain: float
    filter_s: float
    smooth_field_B: Array3


_MEMORY = Detumbler.dtype


class BDot(Law):
    """Points at nothing: slows the craft with magnetorquers, from the magnetometer alone."""

    needs_state = False

    law: Literal["b_dot"]
    gain_n_m_s: Positive | None = None
    """Torque for each rad/s across the field. Raising it brakes harder, until the craft only
    locks to the field. If absent, four times the orbit's rate times the least moment of inertia:
    that of Avanzini and Giulietti (2012) for a polar orbit."""
    filter_s: NonNegative | None = None
    """Time constant of the filter on the field. Raising it passes less noise, and lags more at
    high rates. If absent, the least that keeps the noise from saturating the magnetorquers."""

    def shortfall(self, craft: KnownCraft) -> Shortfall | None:
        return None if len(craft.rods) else Shortfall("it needs a magnetorquer", "Add one.")

    def with_gains(self, craft: KnownCraft) -> "BDot":
        period_s = orbit.period_s if (orbit := craft.mission.orbit) else _LOW_ORBIT_S
        gain = self.gain_n_m_s or 4.0 * math.tau / period_s * np.linalg.eigvalsh(craft.inertia_B)[0]
        noise = math.sqrt(2.0) * NANOTESLA * craft.noise.field_nt / TYPICAL_FIELD_T
        least_s = max(0.0, gain * noise / (_NOISE_SHARE * craft.rod_torque) - craft.step_s)
        filter_s = float(least_s) if self.filter_s is None else self.filter_s
        return self.model_copy(update={"gain_n_m_s": float(gain), "filter_s": filter_s})

    def program(self, craft: KnownCraft) -> Program:
        memory, law = Detumbler.table(1), self.with_gains(craft)
        configure(memory[0], craft, unloading_gain=0.0)
        fill(memory[0], step_s=craft.step_s, gain=law.gain_n_m_s, filter_s=law.filter_s)
        return Program(_step, as_memory(memory))


@entry_point
def _step(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """Command m = -k (dB/dt) / |B|^2, with B as measured in body axes."""
    law = memory.view(_MEMORY)[0]
    if not law.has_ticked:
        store(law.smooth_field_B, measured.field_B)
    elapsed_s = tick(law, measured.time_s)
    if elapsed_s <= 0.0:
        return
    change_B = subtract(measured.field_B, law.smooth_field_B)
    slope_B = scaled(1.0 / (elapsed_s + law.filter_s), change_B)
    store(law.smooth_field_B, add_scaled(law.smooth_field_B, elapsed_s, slope_B))
    squared = max(dot(measured.field_B, measured.field_B), 1e-300)
    store(out.dipole_B, each_clipped(law, scaled(-law.gain / squared, slope_B)))
