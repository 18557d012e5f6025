"""The figures of docs/performance.md: `bench.py BASILISK_PYTHON [PART...]`."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any
from unittest import mock

from att_sim.engine.direct import Flight
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import load_scenario

# Idle linear-algebra threads spin, which would count as CPU time on either side.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from bench_ros import launches, lock_step, ros_start
from measuring import ATT_SIM, DEMO, HERE, ORBIT_S, cost_of, fresh, report, report_alone

import att_sim
from att_control.guidance.boundary import solve_boundary
from att_control.laws.panel_mpc.dual_mode import PREDICTIVE, DualModeController
from att_sim.recording.bags.storage import open_storage
from att_sim.studies.reproduce.papers import petersen2016
from att_sim.studies.reproduce.study import PAPERS

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"

PAIRS = 30  # single ones differ by a third


def basilisk(workload: str, duration_s: float) -> list[str]:
    return [sys.argv[1], str(HERE / "basilisk_side.py"), workload, str(duration_s)]


def steps_per_cpu_second() -> None:
    """Take turns with Basilisk, so that a busy spell of the machine hits both."""
    for workload, duration_s in (("w1", 6000), ("w2", ORBIT_S), ("w3", ORBIT_S)):
        pairs = []
        with subprocess.Popen(
            basilisk(workload, duration_s), stdin=subprocess.PIPE, stdout=subprocess.PIPE
        ) as other:
            for _ in range(PAIRS + 1):
                other.stdin.write(b"\n")
                other.stdin.flush()
                theirs = json.loads(other.stdout.readline())
                began = time.process_time()
                flights = [att_sim.simulate(HERE / f"{workload}.yaml", seed=n) for n in range(10)]
                pairs.append(((time.process_time() - began) / len(flights), theirs["cpu_s"]))
                summary = flights[0].summary
                limit_deg = summary["requirement"]["max_error_deg"]
                if not (summary["requirement_met"] and theirs["error_deg"] < limit_deg):
                    raise SystemExit(f"{workload}: one side does not hold its attitude")
                if workload == "w3" and "pitch is believed lost" not in str(summary["events"]):
                    raise SystemExit("w3: the loss was not detected")
        del pairs[0]  # both sides load their code
        rates = (f"{summary['steps'] / median(times):,.0f}" for times in zip(*pairs, strict=True))
        ratios = [theirs_s / ours_s for ours_s, theirs_s in pairs]
        report(f"{workload.upper()}, steps per CPU second", *rates, ratios)


def whole_process() -> None:
    ours = fresh("run", HERE / "w2.yaml", "--no-bag", "--set", f"duration_s={5 * ORBIT_S}")
    cost_of(ours)
    pairs = [(cost_of(ours).wall_s, cost_of(basilisk("w2", 5 * ORBIT_S)).wall_s) for _ in range(3)]
    times = (f"{median(side):.1f} s" for side in zip(*pairs, strict=True))
    report("Whole process, five orbits of W2", *times, [b / a for a, b in pairs])


def first_run() -> None:
    cost = cost_of(fresh("run", DEMO), watch=True, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir="."))
    if "Compiling" not in cost.output:
        raise SystemExit("the first run did not say that it compiles")
    report_alone("First run", f"{cost.wall_s:.0f} s, {cost.peak_mb:.0f} MB")


def campaign_speed_up() -> None:
    def seconds(workers: int) -> float:
        return cost_of(fresh("campaign", DEMO, "--runs", 2000, "--workers", workers)).wall_s

    pairs = [(seconds(2), seconds(1)) for _ in range(3)]
    two, one = (f"{median(side):.1f} s" for side in zip(*pairs, strict=True))
    report("2000 runs of the demo, two workers", two, f"one: {one}", [b / a for a, b in pairs])


def memory() -> None:
    jobs: dict[str, Callable[[int], list[object]]] = {
        "direct, 1 and 10 orbits": lambda n: ["run", DEMO, "--set", f"duration_s={n * ORBIT_S}"],
        "direct, 10 and 100 orbits": lambda n: jobs["direct, 1 and 10 orbits"](10 * n),
        "ros, 1 and 10 orbits": lambda n: [*jobs["direct, 1 and 10 orbits"](n), "--engine", "ros"],
        "campaign, 500 and 5000 runs": lambda n: ["campaign", DEMO, "--runs", 500 * n],
    }
    cost_of(fresh("run", DEMO))
    for name, job in jobs.items():
        short, long = (cost_of(fresh(*job(n)), watch=True).peak_mb for n in (1, 10))
        report(f"Memory: {name}", f"{short:.0f} MB", f"{long:.0f} MB", [long / short])


def autopilot_step() -> None:
    """Feed it the measurements of a run, test pulses, hand-over and new tables included."""
    flights = {
        "3U, finding and losing a wheel": ("cubesat_any_wheel_failure", {}),
        "100 kg, with the estimator too": (
            "microsat_100kg",
            {"controller": {"law": "auto"}, "supervisor.detection": {}},
        ),
    }
    for name, (scenario, changes) in flights.items():
        changes = {"uncertainty": "typical", "record_period_s": None, **changes}
        checked, steps = resolved(load_scenario(scenario, changes, warn=False)), []
        wheels = len(checked.spacecraft.wheels)
        for leg in Flight(checked).legs():
            for seen in leg.frames.measured.copy():
                is_raw = checked.estimator is not None
                state = (seen.star_q_NB if is_raw else seen.q_NB, seen.gyro_B)
                rest = (seen.field_B, seen.position_N, seen.velocity_N, seen.sun_B)
                steps.append((float(seen.time_s), *state, seen.wheel_speed[:wheels], *rest))
        means, slowest = [], 0.0
        for _ in range(6):
            pilot, times = att_sim.Autopilot(scenario, overrides=changes), []
            for step in steps:
                began = time.perf_counter()
                pilot.step(*step)
                times.append(time.perf_counter() - began)
            means.append(1e6 * np.mean(times))
            slowest = 1e3 * max(times[1:])
        value = f"{median(means[1:]):.0f} µs on average; slowest {slowest:.0f} ms"
        report_alone(f"`Autopilot.step`: {name}", value)


def design_tools() -> None:
    times = []
    for target in np.random.default_rng(0).normal(size=(1000, 4)):
        began = time.perf_counter()
        solve_boundary(target, 1.0)
        times.append(1e3 * (time.perf_counter() - began))
    value = f"{median(times):.2f} ms; slowest after the first {max(times[1:]):.2f} ms"
    report_alone("Slew planner, 1000 random targets, k = 1", value)
    cost = cost_of(fresh("design", "layout", DEMO))
    report_alone("`design layout`, whole process", f"{cost.wall_s:.1f} s")


def deep_space() -> None:
    changes = [f"{key}={json.dumps(value)}" for key, value in petersen2016.MONTE_CARLO.items()]
    sets = [word for change in changes for word in ("--set", change)]
    cost = cost_of(fresh("campaign", petersen2016.FINE, "--runs", 1900, *sets))
    report_alone("The 1900 runs of Petersen et al. (2016)", f"{cost.wall_s:.0f} s")

    times, decide = [], DualModeController.step

    def timed(pilot: DualModeController, *signals: Any) -> None:
        began = time.perf_counter()
        decide(pilot, *signals)
        if signals[1].time_s % 10 == 0 and signals[3].phase == PREDICTIVE:
            times.append(1e3 * (time.perf_counter() - began))

    with mock.patch.object(DualModeController, "step", timed):
        att_sim.simulate("solar_panel_wheel_failure")
    report_alone("Median MPC step, horizon 40", f"{median(times):.1f} ms")


def reproductions() -> None:
    cost = cost_of(fresh("reproduce"), watch=True)
    value = f"{cost.wall_s:.0f} s, {cost.total_mb:.0f} MB in all"
    report_alone("`reproduce`, all papers", value)
    for paper in PAPERS:
        cost = cost_of(fresh("reproduce", paper, "--quick"))
        report_alone(f"`reproduce {paper} --quick`", f"{cost.wall_s:.0f} s")


def analysis() -> None:
    cost_of(fresh("run", DEMO, "--set", f"duration_s={10 * ORBIT_S}"))
    with open_storage(Path("out")) as bag:
        count = sum(held.messages for held in bag.topics.values())
    cost = cost_of([*ATT_SIM, "analyze", "out", "--out", "analysis", "--force"], watch=True)
    value = f"{count / cost.wall_s:,.0f} messages/s, {cost.peak_mb:.0f} MB"
    report_alone("`analyze`, ten times the demo's bag", value)


def telemetry() -> None:
    """Each row has a date, attitude, rates, and three wheels' speeds and commands."""
    headings = {"attitude_wxyz": "abcd", "rate_deg_s": "efg", "wheel_speed_rpm": "hij"}
    headings["wheel_command_n_m"] = "klm"
    options = [f"--column={key}={','.join(names)}" for key, names in headings.items()]
    block = np.random.default_rng(0).normal(size=(10_000, 13))
    block[:, :4] /= np.linalg.norm(block[:, :4], axis=1, keepdims=True)
    cells = [",".join(f"{value:.6g}" for value in row) for row in block]
    for rows in (10**6, 10**7):
        with open("telemetry.csv", "w") as file:
            file.write(f"utc,{','.join('abcdefghijklm')}\n")
            for first in range(0, rows, len(cells)):
                stamps = np.datetime64("2026-01-01", "ms") + 500 * (first + np.arange(len(cells)))
                file.writelines(map("{},{}\n".format, stamps.astype(str), cells))
        cost = cost_of(fresh("import", "telemetry.csv", *options), watch=True)
        size_mb = os.path.getsize("telemetry.csv") / 2**20
        value = f"{rows / cost.wall_s:,.0f} rows/s, {cost.peak_mb:.0f} MB"
        report_alone(f"`import`, {rows:,} rows in {size_mb:.0f} MB", value)


def survival() -> None:
    cost = cost_of(fresh("survive", "cubesat_any_wheel_failure", "--runs", 100), watch=True)
    value = f"{cost.wall_s:.0f} s, {cost.total_mb:.0f} MB in all"
    report_alone("`survive`, three-wheel CubeSat, 100 runs a case", value)


PARTS = (
    steps_per_cpu_second,
    whole_process,
    first_run,
    campaign_speed_up,
    lock_step,
    ros_start,
    memory,
    autopilot_step,
    design_tools,
    deep_space,
    reproductions,
    launches,
    analysis,
    telemetry,
    survival,
)

if __name__ == "__main__":
    sys.argv[1] = os.path.abspath(sys.argv[1])
    by_name = {part.__name__: part for part in PARTS}
    if unknown := set(sys.argv[2:]) - set(by_name):
        raise SystemExit(f"{', '.join(unknown)}: no such part. Use {', '.join(by_name)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Measure | att_sim | Against | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[2:] or by_name:
            by_name[name]()
