"""The parts of bench.py that start the node graph."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import psutil
from measuring import DEMO, HERE, cost_of, fresh, report, report_alone

import att_sim
from att_sim.recording.bags.storage import open_storage

LAUNCHES = 300
RELEASE = "eb0d084"  # 0.1.0


def _empty_graph_rate() -> float:
    def node(name: str) -> list[str]:
        return [sys.executable, str(HERE / "empty_graph.py"), name, "1500"]

    names = ("environment", "sensors", "supervisor", "controller", "recorder")
    others = [psutil.Popen(node(name)) for name in names]
    try:
        return float(subprocess.check_output(node("plant"), timeout=120))
    finally:
        for process in others:
            process.terminate()
        for process in psutil.wait_procs(others, timeout=3)[1]:
            process.kill()  # rclpy can miss a SIGTERM


def _lock_step_rate() -> float:
    marks: list[tuple[float, int]] = []

    def note(done: int, total: int) -> None:
        if 100 < done < total:
            marks.append((time.monotonic(), done))

    att_sim.run(DEMO, engine="ros", out="out", force=True, progress=note)
    return (marks[-1][1] - marks[0][1]) / (marks[-1][0] - marks[0][0])


def lock_step() -> None:
    pairs = [(_lock_step_rate(), _empty_graph_rate()) for _ in range(3)]
    ours, empty = (f"{median(side):.0f}" for side in zip(*pairs, strict=True))
    ratios = [a / b for a, b in pairs]
    report("ROS lock-step, steps per second", ours, f"empty nodes: {empty}", ratios)


def launches() -> None:
    def counts() -> dict[str, int]:
        with open_storage(Path("out")) as bag:
            return {name: held.messages for name, held in bag.topics.items()}

    short = ["run", DEMO, "--set", "duration_s=100", "--set", "faults.0.at_s=40"]
    cost_of(fresh(*short))
    expected, times, whole = (counts(), Path("out/timeseries.csv").read_bytes()), [], 0
    for _ in range(LAUNCHES):
        times.append(cost_of(["timeout", 120, *fresh(*short, "--engine", "ros")]).wall_s)
        whole += (counts(), Path("out/timeseries.csv").read_bytes()) == expected
    value = f"{whole} with every message; slowest {max(times):.0f} s"
    report_alone(f"{LAUNCHES} launches in a row", value)


def _cpu_to_first_step(source: Path) -> float:
    """Return the CPU time of all the processes when /clock shows that the first step is over."""
    import rclpy
    from rosgraph_msgs.msg import Clock

    shutil.rmtree("out", ignore_errors=True)
    command = list(map(str, fresh("run", DEMO, "--engine", "ros", "--real-time-factor", 1)))
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    run = psutil.Popen(command, env=os.environ | {"PYTHONPATH": str(source)}, **quiet)
    rclpy.init()
    try:
        listener, heard = rclpy.create_node("bench"), []
        listener.create_subscription(Clock, "/clock", heard.append, 10)
        while not any(each.clock.sec or each.clock.nanosec for each in heard):
            if run.poll() is not None:
                raise SystemExit(f"the run from {source} ended before its first step")
            rclpy.spin_once(listener, timeout_sec=0.1)
        return sum(sum(each.cpu_times()[:4]) for each in (run, *run.children(recursive=True)))
    finally:
        run.terminate()
        run.wait()
        rclpy.shutdown()


def ros_start() -> None:
    archive = subprocess.check_output(["git", "-C", str(HERE.parent), "archive", RELEASE])
    (release := Path("release").resolve()).mkdir()
    subprocess.run(["tar", "-x", "-C", str(release)], input=archive, check=True)
    pairs = [(_cpu_to_first_step(HERE.parent), _cpu_to_first_step(release)) for _ in range(4)]
    del pairs[0]  # both sides compile
    ours, before = (f"{median(side):.1f} s" for side in zip(*pairs, strict=True))
    ratios = [a / b for a, b in pairs]
    report("ROS start, CPU time to the first step", ours, f"0.1.0: {before}", ratios)
