"""What the parts of bench.py share: the cost of a command, and a row of the table."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

HERE = Path(__file__).resolve().parent
ATT_SIM = [sys.executable, "-m", "att_sim"]
DEMO, ORBIT_S = "cubesat_wheel_failure", 5615


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float  # of the largest process
    total_mb: float  # of all its processes at once
    output: str


def cost_of(command: Sequence[object], *, watch: bool = False, **environment: str) -> Cost:
    """Run a command to its end, answering one line on its standard input."""
    before, began, peak, total = os.times(), time.monotonic(), 0, 0
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(
            list(map(str, command)),
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=os.environ | environment,
        )
        process.stdin.write(b"\n")
        process.stdin.close()
        while watch and process.poll() is None:
            with suppress(psutil.Error, OSError, IndexError):
                family = (process, *process.children(recursive=True))
                total = max(total, sum(each.memory_info().rss for each in family))
                for each in family:
                    status = Path(f"/proc/{each.pid}/status").read_text()
                    peak = max(peak, int(status.split("VmHWM:")[1].split()[0]))
            time.sleep(0.05)
        failed = process.wait()
        log.seek(0)
        output = log.read()
    if failed:
        raise SystemExit(f"{command} failed:\n{output}")
    after = os.times()
    cpu_s = sum(after[2:4]) - sum(before[2:4])
    return Cost(time.monotonic() - began, cpu_s, peak / 1024, total / 2**20, output)


def fresh(*arguments: object) -> list[object]:
    return [*ATT_SIM, *arguments, "--out", "out", "--force"]


def report(measure: str, ours: str, other: str, ratios: Sequence[float]) -> None:
    spread = f" ({min(ratios):.3g} to {max(ratios):.3g})" if len(ratios) > 1 else ""
    print(f"| {measure} | {ours} | {other} | {median(ratios):.3g}×{spread} |", flush=True)


def report_alone(measure: str, value: str) -> None:
    print(f"| {measure} | {value} | | |", flush=True)
