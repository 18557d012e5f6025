"""The direct engine's compiled loop. It returns to Python for whatever is rare or slow."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba

from att_control.estimation.estimator import EstimatorData, estimate
from att_control.fault_management.supervisor import SupervisorData, supervise
from att_control.guidance.reference import Reference, aim
from att_control.laws.base import Memory
from att_control.output_stage import OutputStage, finish_command
from att_dynamics.core.compiled import entry_point, ready_to_pass
from att_dynamics.core.records import Record
from att_dynamics.plant_step import SOUND, PlantData, advance
from att_dynamics.signals import Command, Measured
from att_env.environment import EnvironmentData, surround
from att_env.sensors import SensorData, measure
from att_sim.engine.frames import Frames, Signals
from att_sim.engine.pointing_error import Monitor, place_true_target, score

LawStep = Callable[[Memory, Measured, Reference, Command], None]

# Why the loop returned.
PAUSED, BEFORE_LAW, FINISHED = range(3)


class Cursor(Record):
    last_step: int
    record_every: int
    stop_step: int  # the end of the window for which the blocks are prepared
    python_law: bool
    sensed: bool  # the current step has been run up to its law
    rows: int  # of the log
    phase: int  # of the law at its last step, or -1 before its first


class LoopData(NamedTuple):
    cursor: Cursor
    plant: PlantData
    environment: EnvironmentData
    sensors: SensorData
    estimator: EstimatorData
    supervisor: SupervisorData
    reference: Reference
    stage: OutputStage
    monitor: Monitor
    signals: Signals
    log: Frames


@entry_point
def _fly(data: LoopData, law: LawStep, memory: Memory) -> int:
    cursor, progress, log = data.cursor, data.plant.progress, data.log
    truth, surroundings, measured, mode, command, pointing = data.signals
    while progress.step < cursor.stop_step and cursor.rows < len(log.truth):
        step = progress.step
        if not cursor.sensed:
            surround(data.environment, step, truth, surroundings)
            measure(data.sensors, step, truth, surroundings, measured)
            estimate(data.estimator, measured, step)
            if supervise(data.supervisor, measured, command, mode) or cursor.python_law:
                cursor.sensed = True
                return BEFORE_LAW
        cursor.sensed = False
        aim(data.reference, measured)
        place_true_target(data.monitor.reference, data.reference, data.signals)
        law(memory, measured, data.reference, command)
        if not cursor.python_law:
            finish_command(data.stage, mode, measured, command)
        score(data.monitor, data.signals)
        new_phase, cursor.phase = command.phase != cursor.phase, command.phase

        if step % cursor.record_every == 0 or step == cursor.last_step:
            row = cursor.rows
            log.truth[row], log.surroundings[row], log.measured[row] = truth, surroundings, measured
            log.mode[row], log.command[row], log.pointing[row] = mode, command, pointing
            cursor.rows += 1
        if step == cursor.last_step:
            return FINISHED
        advance(data.plant, command, surroundings, truth)
        if progress.has_news or new_phase:
            return PAUSED if progress.divergence == SOUND else FINISHED
    return PAUSED


@entry_point
def keep_command(memory: Memory, measured: Measured, reference: Reference, out: Command) -> None:
    """Stand in the loop for a law that Python has already run."""


Loop = Callable[[LawStep, Memory], int]
_compiled: list[Callable[..., int]] = []


def compile_loop(data: LoopData) -> Loop:
    """Return the loop, which runs steps until it has one of the reasons above to return."""
    # All `LoopData` has the same type, and finding it takes as long as 10,000 steps.
    if not _compiled:
        # With the law as a function pointer, one cached loop serves every law.
        law = numba.types.FunctionType(_law_signature())
        _compiled.append(_fly.compile((numba.typeof(data), law, numba.uint8[::1])))  # type: ignore[attr-defined]
    fly, ready = _compiled[0], ready_to_pass(data)
    return lambda law, memory: fly(ready, _pointer_to(law), memory)


def _law_signature() -> Any:
    records = (numba.from_dtype(kind.dtype) for kind in (Measured, Reference, Command))
    return numba.void(numba.uint8[::1], *records)


@cache
def _pointer_to(law: Any) -> Any:
    """Given the function itself, numba would look its address up at every call."""
    return numba.types.CompileResultWAP(law.get_compile_result(_law_signature()))
