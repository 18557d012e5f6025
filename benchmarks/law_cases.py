"""For each law, random craft in the kind of trouble that it is for, with no gain given.

The craft are those of `fleet`. Their inertia is off by up to 5% and 1 deg, and their wheels by
0.5 deg. Durations follow from each craft's physics, and not from the law.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from fleet import random_craft
from scipy.spatial.transform import Rotation

PRESSURE = 4.56e-6
ORBIT_S = 5700.0
FRICTION_SHARE = 0.25  # of the craft keep their wheels' friction
ROWS = 500


@dataclass
class Draw:
    """One craft, to which each family adds its surroundings and its trouble."""

    random: np.random.Generator
    scenario: dict

    @classmethod
    def of(cls, seed: int, *, in_orbit: bool = False) -> "Draw":
        draw = cls(np.random.default_rng([seed, 0x1A35]), scenario := random_craft(seed))
        del scenario["uncertainty"], scenario["sensors"]
        craft, has_friction = scenario["spacecraft"], draw.random.random() < FRICTION_SHARE
        craft["inertia_error"] = {"moments_fraction": 0.05, "misalignment_deg": 1}
        for index, wheel in enumerate(craft["wheels"]):
            wheel |= {"name": f"rw_{index}", "misalignment_deg": 0.5}
            if not has_friction:
                del wheel["coulomb_friction_n_m"], wheel["viscous_friction_n_m_s"]
        if not in_orbit:
            del scenario["orbit"], scenario["target"]
            del craft["magnetorquers"], craft["residual_dipole_a_m2"]
            draw.edges = craft.pop("box")["size_m"]
        return draw

    @property
    def craft(self) -> dict:
        return self.scenario["spacecraft"]

    @property
    def wheel(self) -> dict:
        return self.craft["wheels"][0]

    @property
    def heaviest(self) -> float:
        return float(max(self.craft["inertia_kg_m2"]))

    def log_uniform(self, low: float, high: float) -> float:
        return math.exp(self.random.uniform(math.log(low), math.log(high)))

    def direction(self) -> np.ndarray:
        return (found := self.random.standard_normal(3)) / np.linalg.norm(found)

    def attitude(self, angle_deg: float | None = None) -> np.ndarray:
        """Any attitude, or one this far from the identity."""
        if angle_deg is None:
            return (found := self.random.standard_normal(4)) / np.linalg.norm(found)
        turn = Rotation.from_rotvec(math.radians(angle_deg) * self.direction())
        return np.roll(turn.as_quat(), 1)

    def leave(self, count: int) -> list[int]:
        """Seize all but `count` wheels at the start, and return those left."""
        order = self.random.permutation(len(self.craft["wheels"])).tolist()
        self.scenario["faults"] = [
            {"at_s": 0, "wheel": f"rw_{index}", "type": "seize"} for index in order[count:]
        ]
        return order[:count]

    def lose_one_of_three(self, lost: int) -> None:
        """Put three wheels on the body axes, and seize one at the start."""
        self.craft["wheels"] = [
            {**self.wheel, "name": f"rw_{index}", "axis": axis}
            for index, axis in enumerate(np.eye(3))
        ]
        self.scenario["faults"] = [{"at_s": 0, "wheel": f"rw_{lost}", "type": "seize"}]

    def spin(self, working: list[int], momentum: float) -> None:
        """Give the working wheels a momentum of this size together."""
        axes = np.array([wheel["axis"] for wheel in self.craft["wheels"]], dtype=float)
        shares = np.zeros(len(axes))
        shares[working] = self.random.standard_normal(len(working))
        shares *= momentum / np.linalg.norm(shares @ axes / np.linalg.norm(axes[0]))
        speeds = shares / self.wheel["inertia_kg_m2"]
        self.scenario.setdefault("initial", {})["wheel_speed_rad_s"] = speeds

    def lasting(self, duration_s: float, **keys: object) -> dict:
        self.scenario |= keys
        steps = math.ceil(duration_s / ROWS / self.scenario["step_s"])
        period_s = steps * self.scenario["step_s"]
        return self.scenario | {"duration_s": ROWS * period_s, "record_period_s": period_s}


def slew(seed: int) -> dict:
    """Two wheels and no momentum: a slew to any attitude, or a hold from up to 30 deg off."""
    draw = Draw.of(seed)
    draw.leave(2)
    step_s = round(draw.log_uniform(0.02, 0.5), 2)
    turning_s = max(
        math.sqrt(draw.heaviest / draw.wheel["max_torque_n_m"]),
        draw.heaviest / draw.wheel["max_momentum_n_m_s"],
        10 * step_s,
        2.0,
    )
    if draw.random.random() < 0.25:
        keys = {"initial": {"attitude_wxyz": draw.attitude(draw.random.uniform(0, 30))}}
    else:
        keys = {"target": {"attitude_wxyz": draw.attitude(), "slew": {}}}
        keys["initial"] = {"attitude_wxyz": [1, 0, 0, 0]}
    return draw.lasting(400 * turning_s, step_s=step_s, **keys)


def one_axis(seed: int) -> dict:
    """Two wheels, and a tumble with 2 to 80% of what one holds: point any axis anywhere."""
    draw = Draw.of(seed)
    draw.leave(2)
    momentum = draw.wheel["max_momentum_n_m_s"] * draw.log_uniform(0.02, 0.8)
    turning_s = max(draw.heaviest / momentum, momentum / draw.wheel["max_torque_n_m"])
    return draw.lasting(
        400 * turning_s,
        step_s=round(min(1.0, draw.heaviest / momentum * draw.log_uniform(0.005, 0.1)), 3),
        initial={"attitude_wxyz": draw.attitude(), "momentum_n_m_s": momentum * draw.direction()},
        target={"boresight": draw.direction(), "direction": draw.direction()},
    )


def sunlit(seed: int) -> dict:
    """Two spinning wheels, a face to the Sun, the centre of mass in line: up to 60 deg off."""
    draw = Draw.of(seed)
    working, face = draw.leave(2), draw.random.integers(3)
    arm = draw.edges[face] * draw.random.uniform(0.05, 0.3) * draw.random.choice([-1, 1])
    draw.craft["box"] = {"size_m": draw.edges, "center_of_mass_m": arm * np.eye(3)[face]}
    torque = PRESSURE * abs(arm) * draw.edges.prod() / draw.edges[face]
    # The paper's craft has H^2 / (J T) = 1200. With far more, a run has too many steps.
    momentum = math.sqrt(draw.log_uniform(200, 2000) * draw.heaviest * torque)
    draw.spin(working, momentum)
    draw.scenario["initial"]["attitude_wxyz"] = draw.attitude(draw.log_uniform(0.5, 60))
    return draw.lasting(
        15 * momentum / torque,
        step_s=round(
            0.04 * math.sqrt(np.sort(draw.craft["inertia_kg_m2"])[:2].prod()) / momentum, 2
        ),
        environment={"sun": {"direction": np.eye(3)[face]}},
    )


def panels(seed: int) -> dict:
    """Two hinged panels on the Sun, no roll wheel, and some momentum: up to 10 deg off."""
    draw = Draw.of(seed)
    draw.lose_one_of_three(0)
    area = draw.edges[0] * draw.edges[1] * draw.log_uniform(1, 4)
    arm = draw.edges[1] / 2 + math.sqrt(area) * draw.random.uniform(0.5, 1.2)
    moment = min(draw.craft["inertia_kg_m2"]) * draw.log_uniform(0.002, 0.02)
    panel = {"axis": [0, 1, 0], "normal": [0, 0, 1], "area_m2": area, "max_rate_deg_s": 1}
    panel |= {"specular": draw.random.uniform(0, 0.4), "max_angle_deg": draw.random.uniform(30, 60)}
    panel["inertia_kg_m2"] = [4 * moment, moment, 5 * moment]
    draw.craft["panels"] = [{**panel, "center_m": [0, side * arm, 0]} for side in (1, -1)]
    draw.craft["box"] = {"size_m": draw.edges}
    swing_s = math.sqrt(draw.craft["inertia_kg_m2"][0] / (0.5 * PRESSURE * area * arm))
    draw.spin([1, 2], draw.craft["inertia_kg_m2"][0] / swing_s * draw.log_uniform(0.1, 20))
    draw.scenario["initial"]["attitude_wxyz"] = draw.attitude(draw.random.uniform(3, 10))
    return draw.lasting(
        15 * swing_s,
        step_s=round(swing_s / 200, 1),
        environment={"sun": {"direction": [0, 0, 1], "orbit_normal": [0, -1, 0]}},
        target={"type": "sun"},
    )


def _in_orbit(seed: int, wheels_left: tuple[int, ...]) -> Draw:
    draw = Draw.of(seed, in_orbit=True)
    draw.leave(draw.random.choice(wheels_left))
    draw.scenario["orbit"]["raan_deg"] = draw.random.uniform(0, 360)
    return draw


def low_orbit(seed: int) -> dict:
    """Five orbits on magnetorquers and three wheels, or two, or one."""
    return _in_orbit(seed, (3, 2, 2, 1)).lasting(5 * ORBIT_S)


def nadir(seed: int) -> dict:
    """Five orbits at nadir, on magnetorquers and two wheels."""
    return _in_orbit(seed, (2,)).lasting(5 * ORBIT_S, target={"type": "nadir"})


def no_yaw_wheel(seed: int) -> dict:
    """Five orbits at nadir, on magnetorquers and the roll and pitch wheels."""
    draw = _in_orbit(seed, (2,))
    draw.lose_one_of_three(2)
    return draw.lasting(5 * ORBIT_S, target={"type": "nadir"})


def no_wheels(seed: int) -> dict:
    """Five orbits with a face to the Sun, on magnetorquers alone."""
    draw = _in_orbit(seed, (0,))
    face = np.eye(3)[draw.random.integers(3)]
    return draw.lasting(5 * ORBIT_S, target={"type": "sun", "boresight": face})


def tumbling(seed: int) -> dict:
    """Five orbits from a tumble at 1 to 5 deg/s, on magnetorquers alone."""
    draw = _in_orbit(seed, (0,))
    rate = math.radians(draw.random.uniform(1, 5)) * draw.direction()
    return draw.lasting(5 * ORBIT_S, initial={"rate_rad_s": rate})


def thrusters(seed: int) -> dict:
    """An orbit on six thrusters and none to three wheels, with no magnetorquer."""
    draw = _in_orbit(seed, (0, 1, 2, 3))
    del draw.craft["magnetorquers"]
    lever = draw.craft["box"]["size_m"].min() / 2
    thrust = draw.heaviest * draw.log_uniform(1e-3, 2e-2) / lever
    axes = np.eye(3)
    draw.craft["thrusters"] = [
        {"position_m": lever * axes[axis - 2], "direction": way * axes[axis - 1]}
        | {"thrust_n": thrust, "min_on_s": 0.02}
        for axis in range(3)
        for way in (1, -1)
    ]
    return draw.lasting(ORBIT_S)


@dataclass(frozen=True)
class Family:
    """A run converges if it keeps within `limit` for the last tenth of its time."""

    draw: Callable[[int], dict]
    limit: float
    unit: str = "°"

    def scenario(self, law: str, seed: int) -> dict:
        scenario = self.draw(seed)
        scenario["recovery" if scenario["faults"] else "controller"] = {"law": law}
        if self.unit == "°":
            late_s = 0.9 * scenario["duration_s"]
            scenario["requirement"] = {"max_error_deg": self.limit, "after_s": late_s}
        return scenario


FAMILIES = {
    **dict.fromkeys(("so3_damped", "so3_joint", "so3_smooth"), Family(slew, 1.0)),
    **dict.fromkeys(("single_axis_a", "single_axis_b"), Family(one_axis, 0.1)),
    **dict.fromkeys(("solar_lq", "solar_pole_placement", "solar_steering"), Family(sunlit, 0.1)),
    **dict.fromkeys(("dual_mode_mpc", "panel_mpc"), Family(panels, 0.1)),
    "potential_function": Family(nadir, 3.0),
    "pitch_bias": Family(no_yaw_wheel, 3.0),
    **dict.fromkeys(
        ("quaternion_feedback", "adaptive_pid", "magnetic_lq", "fine_pointing", "auto"),
        Family(low_orbit, 3.0),
    ),
    "magnetic_spin": Family(no_wheels, 20.0),
    "thruster_hold": Family(thrusters, 3.0),
    **dict.fromkeys(("rate_damping", "b_dot"), Family(tumbling, 0.5, "°/s")),
}
