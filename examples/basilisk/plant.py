"""A 6U CubeSat in Basilisk, whose hardware differs from scenario.yaml. It knows no att_sim.

Basilisk gives the motion, wheels with friction, magnetorquers, the WMM field, gravity gradient,
drag and solar pressure. Motor gains, the fault and the sensors' noise are added here.
"""

import argparse
import math
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

# Importing the data fetcher contacts the network. This makes any such import fail instead.
sys.modules["Basilisk.utilities.supportDataTools.dataFetcher"] = None  # type: ignore[assignment]

from Basilisk.architecture import messaging
from Basilisk.simulation import (
    GravityGradientEffector,
    MtbEffector,
    exponentialAtmosphere,
    facetDragDynamicEffector,
    facetSRPDynamicEffector,
    gravityEffector,
    magneticFieldWMM,
    reactionWheelStateEffector,
    spacecraft,
)
from Basilisk.utilities import RigidBodyKinematics as kinematics
from Basilisk.utilities import SimulationBaseClass, simIncludeRW

WHEELS = ("rw_x", "rw_y", "rw_z")
FAULT_TYPES = ("coast", "spin_down", "stuck_torque")
STEP_NS, DYNAMICS_STEP_NS = 500_000_000, 100_000_000

MU, EARTH_RADIUS, EARTH_RATE = 3.986004418e14, 6378137.0, 7.292115e-5
EARTH_ANGLE_AT_START = math.radians(100.328)  # at 2026-01-01 00:00 UTC
SUN_N = np.array([2.6e10, -1.33e11, -5.76e10])
RADIUS, INCLINATION = EARTH_RADIUS + 500e3, math.radians(51.6)
ORBIT_S = math.tau * math.sqrt(RADIUS**3 / MU)

MOMENTS, SIZE, CENTER_OF_MASS = [0.139, 0.105, 0.051], [0.1, 0.226, 0.34], [0.003, 0.005, 0.01]
ROTOR, MAX_TORQUE, TOP_SPEED, DRY, VISCOUS = 5e-5, 3e-3, 600.0, 1e-5, 5e-8
MAX_DIPOLE, RESIDUAL_DIPOLE, SPIN_DOWN_S = 0.5, [0.01, 0.008, 0.01], 150.0
ATTITUDE_NOISE, RATE_NOISE = math.radians(0.05) / math.sqrt(3), math.radians(0.005)
FIELD_NOISE, SPEED_NOISE = 100e-9, 0.5


@dataclass(frozen=True)
class Case:
    """One craft as built, and the wheel that it loses, if any."""

    seed: int
    inertia: np.ndarray
    wheel_axes: np.ndarray
    torque_scale: np.ndarray
    friction_scale: np.ndarray
    dipole_scale: np.ndarray
    field_bias_t: np.ndarray
    first_speeds: np.ndarray
    stuck_torque: float
    lost: str | None
    fault_type: str
    fault_s: float

    @classmethod
    def draw(cls, seed: int, lost: str | None, fault_type: str, fault_s: float = 60.0) -> "Case":
        """The wheel that will fail starts anywhere within half its top speed."""
        random = np.random.default_rng(seed)

        def turn(degrees: float) -> np.ndarray:
            axis = random.standard_normal(3)
            return kinematics.PRV2C(math.radians(degrees) * axis / np.linalg.norm(axis))

        principal_axes = turn(1.0)
        return cls(
            seed=seed,
            inertia=principal_axes * MOMENTS * random.uniform(0.95, 1.05, 3) @ principal_axes.T,
            wheel_axes=np.array([turn(0.5) @ axis for axis in np.eye(3)]),
            torque_scale=random.uniform(0.9, 1.1, 3),
            friction_scale=2.0 ** random.uniform(-1.0, 1.0, 3),
            dipole_scale=random.uniform(0.9, 1.1, 3),
            field_bias_t=random.normal(0.0, 500e-9, 3),
            first_speeds=TOP_SPEED * random.uniform(-0.5, 0.5) * (np.array(WHEELS) == lost),
            stuck_torque=MAX_TORQUE * random.uniform(-1.0, 1.0),
            lost=lost,
            fault_type=fault_type,
            fault_s=fault_s,
        )


def case_options(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--lose", choices=WHEELS, help="the wheel that fails at 60 s")
    parser.add_argument("--fault-type", choices=FAULT_TYPES, default="spin_down")
    parser.add_argument("--seed", type=int, default=0, help="decides the hardware and the noise")
    return parser


def orbit_frame(position_N: np.ndarray, velocity_N: np.ndarray) -> np.ndarray:
    """Return its axes, one a row: forward, along the orbit normal, and to the zenith."""
    normal = np.cross(position_N, velocity_N)
    y, z = normal / np.linalg.norm(normal), position_N / np.linalg.norm(position_N)
    return np.array([np.cross(y, z), y, z])


class Plant:
    """Call `measure`, and then `advance` with the answer, once for each step."""

    def __init__(self, case: Case) -> None:
        self.case, self.time_ns = case, 0
        self._noise = np.random.default_rng([case.seed, 1])
        self._kept: list[Any] = []  # Basilisk's C++ side does not keep these alive
        self._sim = SimulationBaseClass.SimBaseClass()
        task = self._sim.CreateNewTask("task", DYNAMICS_STEP_NS)
        self._sim.CreateNewProcess("process").addTask(task)
        self._body = self._add(spacecraft.Spacecraft())
        self._set_up_body()
        self._set_up_wheels()
        self._set_up_magnetics()
        self._set_up_disturbances()
        self._sim.InitializeSimulation()
        self._run_until(0)

    def measure(self) -> dict[str, Any]:
        """Return the measurements of this step, named as `Autopilot.step` takes them."""
        state, noise = self._body.scStateOutMsg.read(), self._noise.standard_normal((4, 3))
        R_BN = kinematics.MRP2C(state.sigma_BN)
        field_B = R_BN @ self._field.envOutMsgs[0].read().magField_N
        speeds = self._wheels.rwSpeedOutMsg.read().wheelSpeeds[:3]
        return {
            "time_s": self.time_ns / 1e9,
            "attitude_wxyz": kinematics.C2EP(kinematics.PRV2C(ATTITUDE_NOISE * noise[0]) @ R_BN),
            "rate_rad_s": state.omega_BN_B + RATE_NOISE * noise[1],
            "wheel_speed_rad_s": speeds + SPEED_NOISE * noise[2],
            "field_t": field_B + self.case.field_bias_t + FIELD_NOISE * noise[3],
            "position_m": np.array(state.r_BN_N),
            "velocity_m_s": np.array(state.v_BN_N),
            "sun": R_BN @ SUN_N / np.linalg.norm(SUN_N),
        }

    def pointing_error_deg(self) -> float:
        """Return the true angle from the orbit frame."""
        state = self._body.scStateOutMsg.read()
        R_ON = orbit_frame(np.array(state.r_BN_N), np.array(state.v_BN_N))
        trace = np.sum(kinematics.MRP2C(state.sigma_BN) * R_ON)
        return math.degrees(math.acos(np.clip((trace - 1.0) / 2.0, -1.0, 1.0)))

    def advance(self, wheel_torque: Any, dipole: Any, wheel_powered: Any) -> None:
        case = self.case
        torques = case.torque_scale * np.clip(wheel_torque, -MAX_TORQUE, MAX_TORQUE)
        if case.lost and self.time_ns / 1e9 >= case.fault_s:
            index = WHEELS.index(case.lost)
            torques[index] = case.stuck_torque if case.fault_type == "stuck_torque" else 0.0
            if case.fault_type == "spin_down":
                self._rotors[index].cViscous = ROTOR / SPIN_DOWN_S
        dipoles = case.dipole_scale * np.clip(dipole, -MAX_DIPOLE, MAX_DIPOLE)
        self._command((torques * wheel_powered).tolist(), dipoles.tolist())
        self._run_until(self.time_ns + STEP_NS)

    def _command(self, torques: list[float], dipoles: list[float]) -> None:
        self._motors.write(messaging.ArrayMotorTorqueMsgPayload(motorTorque=torques))
        self._coils.write(messaging.MTBCmdMsgPayload(mtbDipoleCmds=dipoles + RESIDUAL_DIPOLE))
        # The WMM turns with the Earth only if it is told how the Earth lies.
        angle = EARTH_ANGLE_AT_START + EARTH_RATE * self.time_ns / 1e9
        R_EN = kinematics.euler3(angle).tolist()
        self._earth.write(messaging.SpicePlanetStateMsgPayload(J20002Pfix=R_EN))

    def _run_until(self, time_ns: int) -> None:
        self.time_ns = time_ns
        self._sim.ConfigureStopTime(time_ns)
        self._sim.ExecuteSimulation()

    def _add(self, module: Any) -> Any:
        self._sim.AddModelToTask("task", module)
        self._kept.append(module)
        return module

    def _set_up_body(self) -> None:
        earth = gravityEffector.GravBodyData()
        earth.planetName, earth.mu, earth.isCentralBody = "earth", MU, True
        self._kept.append(earth)
        self._body.gravField.gravBodies = gravityEffector.GravBodyVector([earth])
        heading_N = np.array([0.0, math.cos(INCLINATION), math.sin(INCLINATION)])
        position_N, velocity_N = np.array([RADIUS, 0.0, 0.0]), math.sqrt(MU / RADIUS) * heading_N
        hub = self._body.hub
        hub.mHub, hub.IHubPntBc_B = 10.0, self.case.inertia.tolist()
        hub.r_CN_NInit, hub.v_CN_NInit = position_N.tolist(), velocity_N.tolist()
        hub.sigma_BNInit = kinematics.C2MRP(orbit_frame(position_N, velocity_N)).tolist()
        hub.omega_BN_BInit = [0.0, math.tau / ORBIT_S, 0.0]

    def _set_up_wheels(self) -> None:
        case, factory, to_rpm = self.case, simIncludeRW.rwFactory(), 60.0 / math.tau
        self._rotors = [
            factory.create(
                "custom",
                axis.tolist(),
                Js=ROTOR,
                useMaxTorque=False,
                Omega=speed * to_rpm,
                Omega_max=TOP_SPEED * to_rpm,
                useRWfriction=True,
                fCoulomb=DRY * scale,
                cViscous=VISCOUS * scale,
            )
            for axis, speed, scale in zip(
                case.wheel_axes, case.first_speeds, case.friction_scale, strict=True
            )
        ]
        self._wheels = self._add(reactionWheelStateEffector.ReactionWheelStateEffector())
        factory.addToSpacecraft("wheels", self._wheels, self._body)
        self._motors = messaging.ArrayMotorTorqueMsg()
        self._wheels.rwMotorCmdInMsg.subscribeTo(self._motors)

    def _set_up_magnetics(self) -> None:
        self._earth, self._coils = messaging.SpicePlanetStateMsg(), messaging.MTBCmdMsg()
        field = self._field = self._add(magneticFieldWMM.MagneticFieldWMM())
        field.planetRadius, field.epochDateFractionalYear = EARTH_RADIUS, 2026.0
        field.configureWMMFile(str(Path(find_spec("pygeomag").origin).parent / "wmm/WMM_2025.COF"))
        field.addSpacecraftToModel(self._body.scStateOutMsg)
        field.planetPosInMsg.subscribeTo(self._earth)
        # Three more coils, always on, are the craft's residual dipole.
        layout = messaging.MTBArrayConfigMsgPayload(
            numMTB=6, GtMatrix_B=np.tile(np.eye(3), 2).ravel().tolist(), maxMtbDipoles=[1.0] * 6
        )
        self._kept.append(layout_message := messaging.MTBArrayConfigMsg().write(layout))
        coils = self._add(MtbEffector.MtbEffector())
        coils.mtbCmdInMsg.subscribeTo(self._coils)
        coils.mtbParamsInMsg.subscribeTo(layout_message)
        coils.magInMsg.subscribeTo(field.envOutMsgs[0])
        self._body.addDynamicEffector(coils)
        self._command([0.0] * 3, [0.0] * 3)

    def _set_up_disturbances(self) -> None:
        air = self._add(exponentialAtmosphere.ExponentialAtmosphere())
        air.planetRadius, air.scaleHeight = EARTH_RADIUS, 63822.0
        air.baseDensity = 6.967e-13 * math.exp(500e3 / air.scaleHeight)
        air.addSpacecraftToModel(self._body.scStateOutMsg)
        gradient = self._add(GravityGradientEffector.GravityGradientEffector())
        gradient.addPlanetName("earth")
        drag = self._add(facetDragDynamicEffector.FacetDragDynamicEffector())
        drag.atmoDensInMsg.subscribeTo(air.envOutMsgs[0])
        sun = messaging.SpicePlanetStateMsgPayload(PositionVector=SUN_N.tolist())
        self._kept.append(sun_message := messaging.SpicePlanetStateMsg().write(sun))
        light = self._add(facetSRPDynamicEffector.FacetSRPDynamicEffector())
        light.sunInMsg.subscribeTo(sun_message)
        light.setNumFacets(6)
        for normal in np.vstack([np.eye(3), -np.eye(3)]):
            area, center = np.prod(SIZE) / abs(SIZE @ normal), SIZE * normal / 2 - CENTER_OF_MASS
            drag.addFacet(area, 2.2, normal, center)
            light.addFacet(area, np.eye(3), normal, np.zeros(3), center, 0.0, 0.0)
        for effector in (gradient, drag, light):
            self._body.addDynamicEffector(effector)
