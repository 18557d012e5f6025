"""Running the product as its users do: in processes of its own."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

ATT_SIM = [sys.executable, "-m", "att_sim"]
PATIENCE_S = 300


def sets(overrides):
    return [word for override in overrides for word in ("--set", override)]


def cli(*arguments, **options):
    command = [*ATT_SIM, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, **options)


@contextmanager
def started(command, **options):
    """Start a process group, with its output in `.log`, and leave none of it behind."""
    log = Path(f"process-{time.monotonic_ns()}.log")
    with log.open("w") as file:
        process = subprocess.Popen(
            command, stdout=file, stderr=file, start_new_session=True, **options
        )
    process.log = log
    try:
        yield process
    finally:
        for number, grace_s in ((signal.SIGINT, 20), (signal.SIGKILL, 5)):
            deadline = time.monotonic() + grace_s
            if members(process):
                os.killpg(process.pid, number)
            while members(process) and time.monotonic() < deadline:
                time.sleep(0.05)
        process.wait()
        print(log.read_text())


def members(leader):
    """Return the command line of each live process in a process group, by its id."""
    found = {}
    for entry in Path("/proc").glob("[0-9]*"):
        try:
            state, _, group = (entry / "stat").read_text().rpartition(")")[2].split()[:3]
            if int(group) == leader.pid and state != "Z":
                found[int(entry.name)] = (entry / "cmdline").read_text().split("\0")
        except OSError:
            continue
    return found


def nodes_of(leader):
    """Return the process id of each node that `att-sim run` has forked, by its name."""
    found = {}
    for pid, words in members(leader).items():
        with suppress(OSError):
            name = Path(f"/proc/{pid}/comm").read_text().strip()
            if "att_sim.ros.fork_server" in words and not name.startswith("python"):
                found[name] = pid
    return found


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def wait_for_rows(folder):
    """Wait until a run has written the first rows of its time series."""
    csv = Path(folder, "timeseries.csv")
    wait_for(lambda: csv.exists() and csv.read_bytes().count(b"\n") > 2)


def wait_for_time(observer, seconds):
    from rclpy.qos import qos_profile_sensor_data
    from rosgraph_msgs.msg import Clock

    heard = []
    clock = observer.create_subscription(Clock, "/clock", heard.append, qos_profile_sensor_data)
    observer.spin_until(lambda: heard and heard[-1].clock.sec >= seconds)
    observer.destroy_subscription(clock)
