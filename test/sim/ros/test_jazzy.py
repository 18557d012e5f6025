"""The graph on ROS 2 Jazzy's wheels: rclpy 7 with Fast DDS 2."""

import subprocess

import pytest
from processes import PATIENCE_S, sets
from support import ROOT, SHORT_DEMO, assert_same_run, messages_in

JAZZY = ROOT / ".venv/jazzy"


@pytest.mark.costly
@pytest.mark.skipif(not (JAZZY / "installed").exists(), reason="`make jazzy` installs it")
def test_jazzy_gives_the_direct_engines_run(short_demo, monkeypatch):
    monkeypatch.delenv("_ROS_WHEELS_BOOTSTRAP_COMPLETE", raising=False)
    monkeypatch.delenv("LD_LIBRARY_PATH", raising=False)
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    version = "from importlib.metadata import version; print(version('ros-rclpy'))"
    assert subprocess.check_output([JAZZY / "bin/python", "-c", version]).startswith(b"7.")
    command = [JAZZY / "bin/att-sim", "run", "cubesat_wheel_failure", "--engine", "ros"]
    command += ["--out", "o", *sets(SHORT_DEMO)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, check=True)
    assert "XMLPARSER" not in done.stdout + done.stderr
    assert_same_run("o", short_demo.out)
    assert messages_in("o") == messages_in(short_demo.out)
