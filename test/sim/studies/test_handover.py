"""`controller.yaml` flies as `auto` flew, and leaves to `auto` the faults that it is not for."""

from pathlib import Path

import numpy as np
import pytest
from support import costly, events_of, fault, free_flyer

import att_sim
from att_sim.recording.trajectory import fly_in_memory
from att_sim.scenario.loader import load_scenario
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.survive.handover import hand_over
from att_sim.studies.survive.plan import changed, make_plan

LIMITED = {"max_torque_n_m": 0.1, "max_momentum_n_m_s": 2}
FREE = free_flyer(wheel=LIMITED, controller=None)
DEEP = {"duration_s": 3000, "step_s": 5, "requirement": None}


def handed_over(scenario, changes, lost, fault_type="seize"):
    sampler = Sampler(make_plan(scenario, changes, None, fault_type).scenario(lost))
    Path("controller.yaml").write_text(hand_over(sampler, 0).text)
    return sampler.draw(0).scenario


@pytest.mark.parametrize(
    ("scenario", "changes", "lost", "law"),
    [
        ("cubesat_6u", {"duration_s": 600}, (), "adaptive_pid"),
        ("cubesat_6u", {"duration_s": 600}, ("rw_z",), "magnetic_lq"),
        ("cubesat_6u", {"duration_s": 3000}, ("rw_x", "rw_z"), "magnetic_lq"),
        (FREE, {"duration_s": 600}, ("rw_z",), "single_axis_b"),
        (FREE, {"duration_s": 3000}, ("rw_y", "rw_z"), "rate_damping"),
        costly("deep_space_double_failure", DEEP, ("rw_3",), "adaptive_pid"),
        costly("deep_space_double_failure", DEEP, ("rw_3", "rw_4"), "solar_steering"),
    ],
)
def test_the_written_laws_fly_the_run_as_auto_did(scenario, changes, lost, law):
    run = handed_over(scenario, changes, lost)
    written = load_scenario("controller.yaml", warn=False)
    assert (written.recovery if lost else written.controller).law == law
    keys = written.model_dump(mode="json", include={"controller", "recovery", "supervisor"})
    with_auto, with_keys = fly_in_memory(run), fly_in_memory(changed(run, keys))
    assert with_keys.summary["believed_lost"] == list(lost)
    assert np.array_equal(with_keys.attitude_wxyz, with_auto.attitude_wxyz)


def test_it_has_the_nominal_values_that_were_flown_and_exact_models():
    handed_over("cubesat_6u", {"duration_s": 600}, ("rw_x",))
    written = load_scenario("controller.yaml")
    assert [each.duty_cycle for each in written.spacecraft.magnetorquers] == [0.8] * 3
    assert set(written.onboard_errors.model_dump().values()) == {0}
    assert not written.dispersions
    assert att_sim.simulate("controller.yaml").summary["believed_lost"] == ["rw_x"]


def test_after_another_loss_auto_flies():
    handed_over("cubesat_6u", {"duration_s": 600}, ("rw_z",))
    other = {"faults": [fault("seize", 40, "rw_y")], "initial.wheel_speed_rad_s": [0, 100, 0]}
    run = att_sim.simulate("controller.yaml", overrides=other)
    assert events_of(run, "control")[-1][1].startswith("auto flies magnetic_lq")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"supervisor.recovery_for": ["rw_q"]}, 'recovery_for.0: no wheel is named "rw_q"'),
        ({"recovery": None}, "recovery_for: there is no `recovery`"),
        ({"supervisor.recovery_for": ["rw_y"]}, "cannot fly this craft without rw_y"),
        ({"recovery.bias_n_m_s": 1}, "hold a bias under 0.03 N m s"),
        ({"recovery.bias_share": 0.5}, "bias_share sets the bias too"),
    ],
)
def test_a_law_that_does_not_fit_its_loss_is_refused(changes, message):
    keys = {"recovery": {"law": "magnetic_lq", "bias_n_m_s": 0.01}}
    keys["supervisor"] = {"detection": {}, "recovery_for": ["rw_z"]}
    with pytest.raises(att_sim.InputError, match=message):
        att_sim.Autopilot("cubesat_6u", overrides=keys | changes)


def test_a_file_that_the_user_has_tuned_outlives_a_resumed_study():
    craft = FREE | {"spacecraft": FREE["spacecraft"] | {"wheels": FREE["spacecraft"]["wheels"][:1]}}
    keys = {
        "out": "o",
        "workers": 1,
        "overrides": {"duration_s": 100, "requirement.max_error_deg": 180},
    }
    file = Path("o", att_sim.survive(craft, 1, **keys).summary["cases"][0]["controller"])
    att_sim.survive(craft, 1, **keys)
    file.write_text(tuned := file.read_text() + "# tuned\n")
    with pytest.warns(att_sim.ScenarioWarning, match="is not as att_sim wrote it, and is kept"):
        att_sim.survive(craft, 1, **keys)
    assert file.read_text() == tuned
