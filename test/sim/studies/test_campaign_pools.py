"""Campaigns in real processes: workers, a Dask cluster, signals and kills."""

import json
import os
import signal
import socket
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from processes import ATT_SIM, PATIENCE_S, members, sets, started, wait_for
from support import read_rows, read_summary

import att_sim

RUNS = 60
CHANGES = ["dispersions.4={type: failed_wheel}", "duration_s=1500", "step_s=0.05"]
ARGUMENTS = ["campaign", "cubesat_wheel_failure", "--runs", str(RUNS), "--out", "o", *sets(CHANGES)]
COMMAND = [*ATT_SIM, *ARGUMENTS]


@pytest.fixture(scope="module")
def one_worker(tmp_path_factory):
    out = tmp_path_factory.mktemp("one_worker")
    att_sim.run_campaign("cubesat_wheel_failure", RUNS, out=out, overrides=CHANGES, workers=1)
    return (out / "runs.csv").read_bytes()


def saved():
    csv = Path("o/runs.csv")
    return csv.read_bytes().count(b"\n") - 1 if csv.exists() else 0


def test_two_workers_give_the_same_rows_though_one_is_killed(one_worker):
    with started([*COMMAND, "--workers", "2"]) as run:
        wait_for(lambda: saved() > 0)
        workers = [pid for pid, words in members(run).items() if "--process-name" in words]
        assert len(workers) == 2
        os.kill(workers[0], signal.SIGKILL)
        assert saved() < RUNS
        assert run.wait(PATIENCE_S) == 0
    assert Path("o/runs.csv").read_bytes() == one_worker


@pytest.mark.costly
def test_the_same_command_resumes_after_ctrl_c_and_after_a_kill(one_worker):
    with started(COMMAND) as run:
        wait_for(lambda: saved() > 0)
        os.killpg(run.pid, signal.SIGINT)
        assert run.wait(PATIENCE_S) == 1
        wait_for(lambda: not members(run))
    assert "Traceback" not in run.log.read_text()
    summary = read_summary("o")
    assert (summary["status"], summary["runs"]) == ("interrupted", len(read_rows("o")))

    with started(COMMAND) as run:
        wait_for(lambda: saved() > summary["runs"])
        run.send_signal(signal.SIGSTOP)
        for force in (False, True):
            with pytest.raises(att_sim.InputError, match="a campaign is running there"):
                att_sim.run_campaign("cubesat_wheel_failure", RUNS, out="o", force=force)
        run.kill()
        wait_for(lambda: not members(run))
    assert (kept := saved()) < RUNS

    counts = []
    att_sim.run_campaign(
        "cubesat_wheel_failure",
        RUNS,
        out="o",
        overrides=CHANGES,
        progress=lambda done, _: counts.append(done),
    )
    assert counts[0] > kept
    assert Path("o/runs.csv").read_bytes() == one_worker


@pytest.mark.costly
def test_a_dask_cluster_gives_the_same_rows_though_a_worker_is_killed(one_worker):
    distributed = pytest.importorskip("distributed", reason="the [cluster] extra is not installed")
    dask, local = [sys.executable, "-m", "dask"], ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        file = Path("scheduler.json")
        stack.enter_context(
            started([*dask, "scheduler", *local, "--port=0", "--scheduler-file", file])
        )
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        command = [*dask, "worker", address, *local, "--nthreads=1", "--no-nanny"]
        workers = [stack.enter_context(started(command)) for _ in range(2)]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, PATIENCE_S)
        with started([*COMMAND, "--scheduler", address]) as run:
            wait_for(lambda: saved() > 0)
            assert len(members(run)) == 1
            workers[0].kill()
            assert saved() < RUNS
            assert run.wait(PATIENCE_S) == 0
    assert Path("o/runs.csv").read_bytes() == one_worker


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed", reason="the [cluster] extra is not installed")
    monkeypatch.setattr("att_sim.studies.campaign.pools._CONNECT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(att_sim.InputError, match=f"scheduler: cannot reach {address}"):
            att_sim.run_campaign("cubesat_wheel_failure", 1, out="o", scheduler=address)
    assert not Path("o").exists()
