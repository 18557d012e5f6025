"""A law of your own. Its name in a scenario is `pid`, and its attributes are its keys."""

import numpy as np

import att_sim


class Pid(att_sim.PythonLaw):
    bandwidth_rad_s: float = 0.5

    def command(self, seen: att_sim.Observation) -> att_sim.Actuation:
        angle = 2 * seen.error_wxyz[1:]
        total = seen.memory["total"] = seen.memory.get("total", np.zeros(3)) + angle * seen.step_s
        w = self.bandwidth_rad_s
        urge = 3 * w * seen.rate_error_rad_s + 3 * w**2 * angle + w**3 * total
        return att_sim.Actuation(body_torque_n_m=-seen.inertia_kg_m2 @ urge)
