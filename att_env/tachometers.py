"""The wheels' speed sensors: noise, steps, glitches, and readings that freeze."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from att_dynamics.core.compiled import kernel
from att_dynamics.core.noise import noise_table, random_stream
from att_dynamics.core.records import Array, Record, Table
from att_dynamics.core.timeline import WINDOW_STEPS, Timeline
from att_dynamics.fault_schedule import fault_changes, fault_table
from att_dynamics.faults import AnyFault, FrozenTachometer
from att_dynamics.signals import Measured
from att_dynamics.truth import Truth
from att_env.sensor_settings import SensorSettings


class Readout(Record):
    step: float
    next_fault: int
    frozen: int  # one bit a wheel


class TachometerData(NamedTuple):
    readout: Readout
    errors: Array  # a `noise_table`
    faults: Table


class Tachometers:
    def __init__(
        self,
        settings: SensorSettings,
        faults: Sequence[AnyFault],
        wheel_names: Sequence[str],
        timeline: Timeline,
        seed: int,
    ) -> None:
        self._settings, self._wheel_names, self._timeline = settings, wheel_names, timeline
        self._noise_stream = random_stream(seed, "tachometers")
        self._glitch_stream = random_stream(seed, "tachometer glitches")
        is_noisy = bool(settings.tachometer_noise_rad_s or settings.tachometer_glitch_rad_s)
        self.data = TachometerData(
            Readout.new(step=settings.tachometer_step_rad_s or 0.0),
            noise_table(is_noisy, len(wheel_names)),
            self._freezes(faults),
        )

    def reschedule(self, faults: Sequence[AnyFault]) -> None:
        self.data = self.data._replace(faults=self._freezes(faults))

    def _freezes(self, faults: Sequence[AnyFault]) -> Table:
        ours = [fault for fault in faults if isinstance(fault, FrozenTachometer)]
        return fault_table(fault_changes(ours, self._timeline.end_s), self._wheel_names)

    def prepare(self, window: range) -> None:
        settings, errors = self._settings, self.data.errors[: len(window)]
        if settings.tachometer_noise_rad_s:
            self._noise_stream.standard_normal(out=errors)
            errors *= settings.tachometer_noise_rad_s
        if size := settings.tachometer_glitch_rad_s:
            errors *= bool(settings.tachometer_noise_rad_s)
            chance = self._timeline.step_s / settings.glitch_interval_s
            draws = self._glitch_stream.uniform(-1.0, 1.0, errors.shape)
            errors += size * np.sign(draws) * (abs(draws) < chance)


@kernel
def read_tachometers(tachometers: TachometerData, step: int, truth: Truth, out: Measured) -> None:
    readout, errors, faults = tachometers
    while faults[readout.next_fault].at_s <= truth.time_s:
        fault = faults[readout.next_fault]
        readout.frozen &= ~(1 << fault.wheel)
        readout.frozen |= int(fault.is_frozen) << fault.wheel
        readout.next_fault += 1
    for index in range(errors.shape[1]):
        if step == 0 or not readout.frozen >> index & 1:
            speed = truth.wheel_speed[index]
            if len(errors):
                speed += errors[step % WINDOW_STEPS, index]
            if readout.step > 0.0:
                speed = readout.step * np.rint(speed / readout.step)
            out.wheel_speed[index] = speed
