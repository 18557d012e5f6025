"""The table of docs/models.md: the same drawn craft on Basilisk's plant and on ours."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

sys.path.append(str(Path(__file__).resolve().parents[1] / "examples/basilisk"))

import plant
from fly import SCENARIO, fly
from plant import FAULT_TYPES, ORBIT_S, WHEELS, Case

import att_sim

SEEDS = range(100, 109)  # the tests use seed 0
DURATION_S = 3 * ORBIT_S


def on_our_plant(case: Case) -> dict[str, Any]:
    changes: dict[str, Any] = {
        "duration_s": DURATION_S,
        "requirement.after_s": case.fault_s + ORBIT_S if case.lost else 0,
        "spacecraft.true_inertia_kg_m2": case.inertia,
        "spacecraft.box": {"size_m": plant.SIZE, "center_of_mass_m": plant.CENTER_OF_MASS},
        "spacecraft.residual_dipole_a_m2": plant.RESIDUAL_DIPOLE,
        "sensors.magnetometer_bias_nt": 1e9 * case.field_bias_t,
        "initial.wheel_speed_rad_s": case.first_speeds,
    }
    for key, values in (
        ("wheels.{}.true_axis", case.wheel_axes),
        ("wheels.{}.true_torque_scale", case.torque_scale),
        ("wheels.{}.true_friction_scale", case.friction_scale),
        ("magnetorquers.{}.true_dipole_scale", case.dipole_scale),
    ):
        changes |= {f"spacecraft.{key.format(n)}": value for n, value in enumerate(values)}
    if case.lost:
        sizes = {
            "spin_down": {"time_constant_s": plant.SPIN_DOWN_S},
            "stuck_torque": {"torque_n_m": case.stuck_torque},
        }
        fault = {"at_s": case.fault_s, "wheel": case.lost, "type": case.fault_type}
        changes["faults"] = [fault | sizes.get(case.fault_type, {})]
    summary = att_sim.simulate(SCENARIO, seed=case.seed, overrides=changes).summary
    return summary | {"judged_error_deg": summary["pointing_error_deg"]["max"]}


def on_both(case: Case) -> tuple[dict[str, Any], dict[str, Any]]:
    return fly(case, DURATION_S), on_our_plant(case)


def cells(flights: tuple[dict[str, Any], ...], lost: str | None) -> str:
    errors = [flight["judged_error_deg"] for flight in flights]
    right = sum(flight["believed_lost"] == [lost] * bool(lost) for flight in flights)
    return f"{median(errors):.2f}° | {max(errors):.2f}° | {right} of {len(flights)}"


if __name__ == "__main__":
    columns = " | median | worst | right belief"
    print(f"| Lost{columns.replace('median', 'Basilisk: median')}", end="")
    print(f"{columns.replace('median', 'Ours: median')} |\n{'|---' * 7}|")
    with ProcessPoolExecutor() as pool:
        for wheel in (None, *WHEELS):
            cases = [Case.draw(seed, wheel, FAULT_TYPES[seed % len(FAULT_TYPES)]) for seed in SEEDS]
            sides = zip(*pool.map(on_both, cases), strict=True)
            row = " | ".join(cells(side, wheel) for side in sides)
            print(f"| {wheel or 'none'} | {row} |", flush=True)
