import os

import pytest
from support import SHORT_DEMO

import att_sim

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"


@pytest.fixture(scope="session")
def short_demo(tmp_path_factory):
    """The direct engine's outputs for a short version of the demo."""
    out = tmp_path_factory.mktemp("short_demo")
    return att_sim.run("cubesat_wheel_failure", out=out, overrides=SHORT_DEMO)


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _own_domain(monkeypatch):
    """Keep the tests apart from the user's own nodes, and from each other's."""
    monkeypatch.setenv("ROS_DOMAIN_ID", str(10 + os.getpid() % 40))
