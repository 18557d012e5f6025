"""What decides names, scopes and endings in a launch. test_launch.py runs it, where ROS's is."""

import pytest
from support import fault

from att_sim import InputError
from att_sim.ros.composition import (
    ARGUMENTS,
    Ensemble,
    full_namespace,
    keywords_of,
    options_of,
    scenario_of,
    take_arguments,
)


def include(scope, argv=(), **own):
    scope.update(own)
    return take_arguments(scope, own, argv)


def test_an_include_gets_nothing_that_was_meant_for_an_earlier_one():
    scope = {}
    assert include(scope, scenario="a", set="seed=1", bag="false")["set"] == "seed=1"
    assert include(scope, bag="false") == {"bag": "false"}
    assert include(scope) == {}
    assert scope["scenario"] == "a"  # the user's own actions may still read it


def test_what_the_users_launch_sets_counts_for_each_include():
    scope, argv = {"storage": "sqlite3", "seed": "3"}, ["seed:=3"]
    assert include(scope, argv, seed="9") == {"storage": "sqlite3", "seed": "9"}
    assert include(scope, argv) == {"storage": "sqlite3", "seed": "3"}


@pytest.mark.parametrize(
    ("pushed", "own", "full"),
    [("", "", ""), ("/a", "", "a"), ("/a/b", "c", "a/b/c"), ("/", "c", "c"), ("/a", "/c", "c")],
)
def test_a_namespace_nests_in_the_pushed_one_unless_it_is_absolute(pushed, own, full):
    assert full_namespace(pushed, own) == options_of({"namespace": own}, pushed).namespace == full


def test_python_values_and_launch_arguments_mean_the_same():
    as_values = {
        "scenario": "cubesat_6u",
        "faults": [fault("seize", 5, "rw_z")],
        "controller": {"law": "auto"},
        "recovery": {"law": "magnetic_lq", "bias_share": 0.3},
        "overrides": {"faults.0.at_s": 9},
        "external": ["controller"],
        "real_time_factor": 2,
        "bag": False,
    }
    as_text = {name: default for name, (default, _) in ARGUMENTS.items()} | {
        "scenario": "cubesat_6u",
        "faults": "{at_s: 5, wheel: rw_z, type: seize}",
        "controller": "auto",
        "recovery": "{law: magnetic_lq, bias_share: 0.3}",
        "set": "faults.0.at_s=9",
        "external": "controller",
        "real_time_factor": "2",
        "bag": "false",
    }
    scenario = scenario_of(keywords_of(as_text))
    assert scenario == scenario_of(as_values)
    assert (scenario.faults[0].at_s, scenario.recovery.bias_share) == (9, 0.3)
    assert options_of(keywords_of(as_text), "") == options_of(as_values, "")


def test_one_run_in_each_domain_publishes_the_clock():
    launch = Ensemble()
    joining = [("0", False, None), ("0", True, False), ("0", True, None), ("0", True, None)]
    joining.append(("101", True, None))
    keeps_time = [launch.join(*each, stay=False) for each in joining]
    assert keeps_time == [False, False, True, False, True]
    with pytest.raises(InputError, match="an earlier run publishes /clock"):
        launch.check_clock(True)


@pytest.mark.parametrize("stay", [False, True])
def test_the_launch_ends_with_the_last_run_unless_told_to_stay(stay):
    launch = Ensemble()
    launch.join("0", True, None, stay)
    launch.join("0", True, None, False)
    assert [launch.leave("it diverged"), launch.leave("")] == [False, not stay]
    assert launch.failures == ["it diverged"]
