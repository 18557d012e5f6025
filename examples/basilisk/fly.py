"""att_sim's Autopilot flies Basilisk's spacecraft through the loss of a wheel."""

import json
from pathlib import Path
from typing import Any

from plant import ORBIT_S, Case, Plant, case_options

import att_sim

SCENARIO = Path(__file__).with_name("scenario.yaml")


def fly(case: Case, duration_s: float) -> dict[str, Any]:
    plant, pilot = Plant(case), att_sim.Autopilot(SCENARIO)
    judged_from_s = case.fault_s + ORBIT_S if case.lost else 0.0
    errors_deg, judged_deg = [], []
    while plant.time_ns <= duration_s * 1e9:
        errors_deg.append(plant.pointing_error_deg())
        if plant.time_ns >= judged_from_s * 1e9:
            judged_deg.append(errors_deg[-1])
        command = pilot.step(**plant.measure())
        plant.advance(command.wheel_torque_n_m, command.dipole_a_m2, command.wheel_powered)
    healths = zip(pilot.wheel_names, pilot.wheel_health, strict=True)
    return {
        "believed_lost": [name for name, health in healths if health == 0],
        "peak_error_deg": max(errors_deg),
        "judged_error_deg": max(judged_deg, default=None),
        "final_error_deg": errors_deg[-1],
        "events": pilot.events,
    }


if __name__ == "__main__":
    parser = case_options(__doc__)
    parser.add_argument("--duration-s", type=float, default=3 * ORBIT_S)
    given = parser.parse_args()
    case = Case.draw(given.seed, given.lose, given.fault_type)
    print(json.dumps(fly(case, given.duration_s), indent=2))
