"""Random but plausible craft in low orbit, to test laws on what they were not tuned for.

The ranges are our own. Seeds below `FIRST_PUBLISHED_SEED` are for tuning.
"""

import math

import numpy as np

FIRST_PUBLISHED_SEED = 3000
PYRAMID = [[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]]
NOISE = {
    "attitude_noise_deg": 0.05,
    "rate_noise_deg_s": 0.005,
    "magnetometer_noise_nt": 150,
    "tachometer_noise_rad_s": 0.5,
}


def random_craft(seed: int) -> dict:
    """Return a scenario with no duration, laws or faults, as `survive` takes it."""
    random = np.random.default_rng([seed, 0xF1EE7])

    def log_uniform(low: float, high: float, size: int | None = None) -> float | np.ndarray:
        return np.exp(random.uniform(math.log(low), math.log(high), size))

    mass, ratios = log_uniform(3, 400), log_uniform(1, 3, 3)
    edges = ratios * (mass / log_uniform(300, 1100) / ratios.prod()) ** (1 / 3)
    moments = mass / 12 * (edges @ edges - edges**2)
    momentum = 0.14 * moments.max() ** 0.62 * log_uniform(0.5, 2)
    top_speed, torque = random.uniform(500, 800), momentum * log_uniform(0.03, 0.15)
    wheel = {
        "inertia_kg_m2": momentum / top_speed,
        "max_torque_n_m": torque,
        "max_momentum_n_m_s": momentum,
        "coulomb_friction_n_m": torque * log_uniform(0.0025, 0.02),
        "viscous_friction_n_m_s": torque * log_uniform(0.01, 0.05) / top_speed,
    }
    axes = PYRAMID if random.random() < 0.5 else np.eye(3)
    dipole = momentum * log_uniform(8, 50)
    direction, attitude = (
        each / np.linalg.norm(each) for each in map(random.standard_normal, (3, 4))
    )
    inertial = {"type": "inertial", "attitude_wxyz": attitude}
    return {
        "name": f"fleet_{seed}",
        "seed": seed,
        "step_s": random.choice([0.25, 0.5, 1.0]),
        "uncertainty": "typical",
        "spacecraft": {
            "inertia_kg_m2": moments,
            "wheels": [{"axis": axis, **wheel} for axis in axes],
            "magnetorquers": [{"axis": axis, "max_dipole_a_m2": dipole} for axis in np.eye(3)],
            "residual_dipole_a_m2": direction * dipole * log_uniform(0.01, 0.08),
            "box": {"size_m": edges, "center_of_mass_m": edges * random.uniform(-0.05, 0.05, 3)},
        },
        "orbit": {
            "altitude_km": random.uniform(400, 750),
            "inclination_deg": random.uniform(5, 98),
        },
        "target": {"type": "nadir"} if random.random() < 0.5 else inertial,
        "sensors": dict(NOISE),
    }
