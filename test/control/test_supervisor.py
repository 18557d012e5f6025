from typing import Literal

import pytest
from pytest import approx
from support import events_of, fault, free_flyer

from att_control.laws.base import Law, Program
from att_control.laws.constant import Constant
from att_sim import simulate
from att_sim.engine.direct import Flight
from att_sim.scenario.loader import load_scenario


@pytest.mark.parametrize(
    ("at_s", "delay_s", "told_s"), [(5, 0, 5), (0.1, 0.2, 0.3), (5.03, 2, 7.1)]
)
def test_recovery_commands_from_the_first_step_after_the_delay(at_s, delay_s, told_s):
    scenario = free_flyer(
        [0, 1e-3, 0],
        recovery={"law": "constant", "wheel_torque_n_m": [0, -1e-3, 0]},
        faults=[fault("coast", at_s)],
        supervisor={"detection_delay_s": delay_s},
    )
    run = simulate(scenario)
    command = run.columns["wheel_command_rw_y_n_m"]
    assert (command == [1e-3 if time_s < told_s else -1e-3 for time_s in run.time_s]).all()
    assert [(event["time_s"], event["type"]) for event in run.summary["events"]] == [
        (at_s, "fault"),
        (told_s, "detection"),
        (told_s, "handover"),
    ]


def test_each_fault_is_detected_but_there_is_one_hand_over():
    run = simulate(free_flyer(faults=[fault("seize", 9, "rw_z"), fault("coast", 3)]))
    assert [time_s for time_s, _ in events_of(run, "detection")] == [3, 9]
    assert len(events_of(run, "handover")) == 1


def test_a_fault_that_ends_hands_the_craft_back():
    scenario = free_flyer(
        [0, 1e-3, 0],
        recovery={"law": "constant", "wheel_torque_n_m": [0, -1e-3, 0]},
        faults=[fault("coast", 5, until_s=12)],
    )
    run = simulate(scenario)
    command = run.columns["wheel_command_rw_y_n_m"]
    assert (command == [-1e-3 if 5 <= time_s < 12 else 1e-3 for time_s in run.time_s]).all()
    assert events_of(run, "detection")[-1] == (12, "rw_x is believed to work again")
    assert run.summary["believed_lost"] == []


@pytest.mark.parametrize(("torque", "lost"), [(0.04, []), (0.2, [(7, "rw_x is believed lost")])])
def test_told_of_friction_it_gives_the_wheel_up_at_half_the_motors_torque(torque, lost):
    rising = fault("friction", 5, torque_n_m=torque, ramp_s=8)
    run = simulate(free_flyer(wheel={"max_torque_n_m": 0.1}, faults=[rising]))
    assert events_of(run, "detection") == lost


class PythonRamp(Law):
    law: Literal["ramp"] = "ramp"

    def program(self, craft):
        def step(memory, measured, reference, command):
            command.wheel_torque[1] = 1e-3 * measured.time_s

        return Program(step, Constant(law="constant").program(craft).memory)


def test_a_law_in_plain_python_takes_over_in_the_compiled_loop():
    scenario = load_scenario(free_flyer(faults=[fault("coast", 10)]))
    flight = Flight(scenario.model_copy(update={"recovery": PythonRamp()}))
    assert sum(leg.frames.rows for leg in flight.legs()) == 201
    impulse = sum(1e-3 * (step / 10) * 0.1 for step in range(100, 200))
    assert flight.signals.truth.w_NB_B == approx([0, -impulse / (8 - 0.02), 0])
