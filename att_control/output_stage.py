"""Between any law and the actuators: the rods' duty cycle, and the supervisor's test pulses."""

import numpy as np

from att_control.onboard import KnownCraft
from att_dynamics.core.compiled import entry_point
from att_dynamics.core.records import Array3x3, Record, fill
from att_dynamics.core.vectors import clip, matvec, store
from att_dynamics.devices.wheels.interface import PerWheel
from att_dynamics.signals import Command, Measured, Mode

_NEARLY_FULL = 0.95


class OutputStage(Record):
    offsets_duty: bool
    duty_offset_B: Array3x3
    wheel_count: int
    max_wheel_torque: PerWheel
    nearly_full: PerWheel


def set_up_stage(stage: OutputStage, craft: KnownCraft, wants_mean_dipole: bool) -> None:
    fill(stage, wheel_count=len(craft.wheel_health), max_wheel_torque=craft.max_wheel_torque)
    fill(stage, nearly_full=_NEARLY_FULL * craft.max_wheel_momentum / craft.wheel_inertia)
    stage.offsets_duty = wants_mean_dipole and bool((craft.rods["duty_cycle"] < 1.0).any())
    if stage.offsets_duty:
        fill(stage, duty_offset_B=np.linalg.pinv(craft.duty_cycle_B(), rcond=1e-9))


@entry_point
def finish_command(stage: OutputStage, mode: Mode, measured: Measured, out: Command) -> int:
    """Change in place a command that the law has just written, and return its phase."""
    if stage.offsets_duty:
        store(out.dipole_B, matvec(stage.duty_offset_B, out.dipole_B))
    if mode.unpowered:
        for index in range(stage.wheel_count):
            if mode.unpowered >> index & 1:
                out.wheel_torque[index] = 0.0
    if mode.test_room > 0.0:
        index, wanted = mode.tested_wheel, 0.0
        speed = measured.wheel_speed[index]
        # Pressed against its top speed, a wheel could not show an answer.
        is_pressed = abs(speed) > stage.nearly_full[index] and speed * out.wheel_torque[index] > 0.0
        if mode.wheel_health[index] > 0.0 and not is_pressed:
            wanted = clip(out.wheel_torque[index], stage.max_wheel_torque[index] - mode.test_room)
        out.wheel_torque[index] = wanted + mode.test_torque
    return out.phase
