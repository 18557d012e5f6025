"""The tutorial's files and commands, taken from its page."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from processes import cli
from support import ROOT, read_summary


def blocks(language):
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.mark.costly
def test_the_tutorial_goes_as_it_says(capsys):
    Path("my_sat.yaml").write_text(*blocks("yaml"))
    done = [cli(*shlex.split(command)[1:]) for command in blocks("sh")]
    assert [(each.returncode, "warning" in each.stderr) for each in done] == [(0, False)] * 3
    assert "Requirement met, with no fault" in done[0].stdout
    yaw_loss = read_summary("first")["cases"][2]
    assert (yaw_loss["failed"], yaw_loss["verdict"]) == (["rw_z"], "fails")
    helping = {Path(each["scenario"]).stem for each in yaw_loss["remedies"] if each["survives"]}
    assert helping >= {"remedy-larger_rods", "remedy-cone", "remedy-spare_wheel"}
    assert [case["passed"] for case in read_summary("second")["cases"][:3]] == [12] * 3
    exec(*blocks("python"))
    assert capsys.readouterr().out == "['rw_z'] True\n"


@pytest.mark.costly
def test_a_wheel_builds_and_puts_the_command_on_the_path():
    ignored = shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", "build", "runs", "test")
    shutil.copytree(ROOT, "source", ignore=ignored)
    subprocess.run([sys.executable, "-m", "venv", "fresh"], check=True)
    subprocess.run(["fresh/bin/pip", "install", "--quiet", "--no-deps", "./source"], check=True)
    libraries = {"PYTHONPATH": str(Path(pytest.__file__).parents[1])}
    listed = subprocess.check_output(["fresh/bin/att-sim", "list"], env=libraries, text=True)
    assert "cubesat_6u" in listed
    assert list(Path("fresh").rglob("att_sim/report/assets/page.css"))
