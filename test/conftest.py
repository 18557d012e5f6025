import os

import pytest
from processes import wait_for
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


@pytest.fixture
def observer():
    rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    context = rclpy.Context()
    rclpy.init(context=context, signal_handler_options=rclpy.SignalHandlerOptions.NO)
    node = rclpy.create_node("observer", context=context)
    executor = rclpy.executors.SingleThreadedExecutor(context=context)
    executor.add_node(node)
    node.spin_until = lambda done: wait_for(lambda: _spun(executor, done))
    yield node
    executor.shutdown()
    node.destroy_node()
    context.shutdown()


def _spun(executor, done):
    for _ in range(20):
        executor.spin_once(timeout_sec=0)
    return done()
