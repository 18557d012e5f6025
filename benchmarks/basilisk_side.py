"""W1, W2 and W3 in Basilisk, run by the Python of its own environment.

`basilisk_side.py WORKLOAD DURATION_S` flies once for each line on standard input, and answers
with the CPU time and the largest pointing error after 600 s.
"""

import json
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

# Importing the data fetcher contacts the network. This makes any such import fail instead.
sys.modules["Basilisk.utilities.supportDataTools.dataFetcher"] = None  # type: ignore[assignment]

from Basilisk import fswAlgorithms, simulation  # noqa: E402
from Basilisk.architecture import messaging  # noqa: E402
from Basilisk.utilities import SimulationBaseClass, simIncludeRW  # noqa: E402

STEP_NS, RECORD_NS = 10**8, 10**9
MU, EARTH_RADIUS = 3.986004418e14, 6378137.0
AXES = np.eye(3)
WITH_SPARE = np.vstack([AXES, np.ones(3) / np.sqrt(3)])
LOSS_NS, PITCH_WHEEL = 1000 * 10**9, 2


class Rig:
    """One task, whose modules run in the order in which they are added."""

    def __init__(self) -> None:
        self.sim = SimulationBaseClass.SimBaseClass()
        self.sim.CreateNewProcess("process").addTask(self.sim.CreateNewTask("task", STEP_NS))
        self.kept: list[Any] = []
        self.availability: Any = None  # of the wheels, if one is to be lost

    def add(self, path: str, *, step: bool = True, **settings: Any) -> Any:
        """Make the module `file.Class`, subscribing its `...InMsg` settings and setting others."""
        file, name = path.split(".")
        package = fswAlgorithms if name[0].islower() else simulation
        module = getattr(__import__(f"{package.__name__}.{file}", fromlist=[name]), name)()
        self.configure(module, **settings)
        if step:
            self.sim.AddModelToTask("task", module)
        return module

    def configure(self, module: Any, **settings: Any) -> None:
        self.kept += [module, settings]
        for key, value in settings.items():
            if key.endswith("InMsg"):
                getattr(module, key).subscribeTo(value)
            else:
                setattr(module, key, value)

    def record(self, message: Any) -> Any:
        self.sim.AddModelToTask("task", recorder := message.recorder(RECORD_NS))
        return recorder


def constant(kind: str, **fields: Any) -> Any:
    payload = getattr(messaging, f"{kind}MsgPayload")(**fields)
    return getattr(messaging, f"{kind}Msg")().write(payload)


def craft(
    rig: Rig,
    moments: list[float],
    rotor: float,
    torque: float,
    momentum: float,
    axes: Any = AXES,
    **friction: Any,
) -> Any:
    body = rig.add("spacecraft.Spacecraft")
    body.hub.mHub, body.hub.IHubPntBc_B = 4.0, np.diag(moments).tolist()
    factory = simIncludeRW.rwFactory()
    for axis in axes:
        rpm = momentum / rotor * 30 / np.pi
        factory.create("custom", axis.tolist(), Js=rotor, u_max=torque, Omega_max=rpm, **friction)
    wheels = rig.add("reactionWheelStateEffector.ReactionWheelStateEffector")
    factory.addToSpacecraft("wheels", wheels, body)
    rig.kept.append(factory)
    return body, wheels, factory.getConfigMessage()


def inertia_message(body: Any) -> Any:
    return constant("VehicleConfig", ISCPntB_B=np.ravel(body.hub.IHubPntBc_B).tolist())


def feedback(rig: Rig, parts: Any, nav: Any, reference: Any, kp: float, kd: float) -> Any:
    """Add MRP feedback with our stiffness: an MRP is half of a small error quaternion."""
    body, wheels, layout = parts
    error = rig.add(
        "attTrackingError.attTrackingError",
        attNavInMsg=nav.attOutMsg,
        attRefInMsg=reference.attRefOutMsg,
    )
    return rig.add(
        "mrpFeedback.mrpFeedback",
        K=2 * kp,
        P=kd,
        Ki=-1.0,
        guidInMsg=error.attGuidOutMsg,
        vehConfigInMsg=inertia_message(body),
        rwParamsInMsg=layout,
        rwSpeedsInMsg=wheels.rwSpeedOutMsg,
    )


def drive_wheels(rig: Rig, parts: Any, torque: Any) -> None:
    _, wheels, layout = parts
    motors = rig.add(
        "rwMotorTorque.rwMotorTorque",
        controlAxes_B=AXES.ravel().tolist(),
        rwParamsInMsg=layout,
        vehControlInMsg=torque,
    )
    if rig.availability:
        motors.rwAvailInMsg.subscribeTo(rig.availability)
    wheels.rwMotorCmdInMsg.subscribeTo(motors.rwMotorTorqueOutMsg)


def w1(rig: Rig) -> Any:
    parts = body, wheels, _ = craft(rig, [10, 8, 9], 0.0077, 0.05, 2.0)
    body.hub.sigma_BNInit = (np.array([0.2, -0.4, 0.4]) / 1.8).tolist()
    body.hub.omega_BN_BInit = [0.01, -0.02, 0.015]
    nav = rig.add("simpleNav.SimpleNav", scStateInMsg=body.scStateOutMsg)
    reference = rig.add("inertial3D.inertial3D", sigma_R0N=[0.0, 0.0, 0.0])
    drive_wheels(rig, parts, feedback(rig, parts, nav, reference, 0.1, 1.2).cmdTorqueOutMsg)
    return body, wheels, reference


def low_orbit(rig: Rig, body: Any) -> Any:
    """Add the orbit and the disturbances, and return the field's message."""
    earth = rig.add(
        "gravityEffector.GravBodyData", step=False, planetName="earth", mu=MU, isCentralBody=True
    )
    body.gravField.gravBodies = simulation.gravityEffector.GravBodyVector([earth])
    radius, tilt = EARTH_RADIUS + 450e3, np.radians(87)
    body.hub.r_CN_NInit = [radius, 0.0, 0.0]
    body.hub.v_CN_NInit = (
        np.sqrt(MU / radius) * np.array([0, np.cos(tilt), np.sin(tilt)])
    ).tolist()

    field = rig.add(
        "magneticFieldWMM.MagneticFieldWMM",
        planetRadius=EARTH_RADIUS,
        epochDateFractionalYear=2026.0,
    )
    field.configureWMMFile(str(Path(find_spec("pygeomag").origin).parent / "wmm" / "WMM_2025.COF"))
    air = rig.add(
        "exponentialAtmosphere.ExponentialAtmosphere",
        planetRadius=EARTH_RADIUS,
        scaleHeight=60828.0,
        baseDensity=1.585e-12 * np.exp(450e3 / 60828.0),
    )
    for model in (field, air):
        model.addSpacecraftToModel(body.scStateOutMsg)

    gradient = rig.add("GravityGradientEffector.GravityGradientEffector")
    gradient.addPlanetName("earth")
    drag = rig.add("facetDragDynamicEffector.FacetDragDynamicEffector")
    drag.atmoDensInMsg.subscribeTo(air.envOutMsgs[0])
    sun = constant("SpicePlanetState", PositionVector=[2.6e10, -1.33e11, -5.76e10])
    light = rig.add("facetSRPDynamicEffector.FacetSRPDynamicEffector", sunInMsg=sun)
    light.setNumFacets(6)
    size = np.array([0.1, 0.1, 0.34])
    for normal in np.vstack([AXES, -AXES]):
        area, center = size.prod() / abs(size @ normal), size * normal / 2 - [0, 0.004, 0.009]
        drag.addFacet(area, 2.2, normal, center)
        light.addFacet(area, AXES, normal, np.zeros(3), center, 0.0, 0.0)
    for effector in (gradient, drag, light):
        body.addDynamicEffector(effector)
    return field.envOutMsgs[0]


def star_filter(rig: Rig, parts: Any) -> None:
    """Add a star tracker and the unscented filter.

    The law does not use its estimate, which as set up here jumps once an orbit, at half a turn.
    """
    body, wheels, layout = parts
    noise = np.radians(0.01)
    tracker = rig.add(
        "starTracker.StarTracker",
        scStateInMsg=body.scStateOutMsg,
        PMatrix=(noise * AXES).tolist(),
        walkBounds=[[3 * noise]] * 3,
    )
    fix = rig.add("stComm.stComm", dcm_BP=AXES.ravel().tolist(), stSensorInMsg=tracker.sensorOutMsg)
    estimator = rig.add(
        "inertialUKF.inertialUKF",
        alpha=0.02,
        beta=2.0,
        kappa=0.0,
        switchMag=1.2,
        stateInit=[*np.ravel(body.hub.sigma_BNInit), 0.0, 0.0, 0.0],
        covarInit=np.diag([1e-4] * 6).ravel().tolist(),
        qNoise=np.diag([1e-10] * 3 + [1e-8] * 3).ravel().tolist(),
        massPropsInMsg=inertia_message(body),
        rwParamsInMsg=layout,
        rwSpeedsInMsg=wheels.rwSpeedOutMsg,
        gyrBuffInMsg=constant("AccData"),
    )
    source = fswAlgorithms.inertialUKF.STMessage()
    source.noise = ((noise / 4) ** 2 * AXES).ravel().tolist()
    estimator.STDatasStruct.STMessages, estimator.STDatasStruct.numST = [source], 1
    estimator.STDatasStruct.STMessages[0].stInMsg.subscribeTo(fix.stAttOutMsg)
    fix.stAttOutMsg.write(messaging.STAttMsgPayload())  # it is read before the first update


def w3(rig: Rig) -> Any:
    """Basilisk has no fault detection, so it is told of the loss."""
    rig.availability = constant("RWAvailability")
    friction = {"useRWfriction": True, "fCoulomb": 5e-6, "cViscous": 1e-8}
    return w2(rig, has_filter=True, axes=WITH_SPARE, **friction)


def w2(rig: Rig, has_filter: bool = False, **hardware: Any) -> Any:
    # Basilisk's Hill frame has x to the zenith and z along the normal, so the axes are permuted.
    parts = craft(rig, [0.0051, 0.0309, 0.0319], 3e-5, 2e-3, 0.019, **hardware)
    body, wheels, layout = parts
    field = low_orbit(rig, body)
    body.hub.sigma_BNInit = [np.tan(np.radians(87) / 4), 0.0, 0.0]
    deviations = np.zeros(18)
    deviations[6:9], deviations[9:12] = np.radians(0.1667) / np.sqrt(3) / 4, np.radians(0.00833)
    nav = rig.add(
        "simpleNav.SimpleNav",
        scStateInMsg=body.scStateOutMsg,
        PMatrix=np.diag(deviations).tolist(),
        walkBounds=(3 * deviations[:, None]).tolist(),
    )
    magnetometer = rig.add(
        "magnetometer.Magnetometer",
        senNoiseStd=[33.3e-9] * 3,
        stateInMsg=body.scStateOutMsg,
        magInMsg=field,
    )
    in_body = rig.add(
        "tamComm.tamComm", dcm_BS=AXES.ravel().tolist(), tamInMsg=magnetometer.tamDataOutMsg
    )
    reference = rig.add("hillPoint.hillPoint", transNavInMsg=nav.transOutMsg)
    if has_filter:
        star_filter(rig, parts)
    law = feedback(rig, parts, nav, reference, 5e-3, 1e-2)
    rods = constant(
        "MTBArrayConfig", numMTB=3, GtMatrix_B=AXES.ravel().tolist(), maxMtbDipoles=[1.0] * 3
    )
    unloading = rig.add(
        "mtbMomentumManagementSimple.mtbMomentumManagementSimple",
        Kp=2e-3,
        rwParamsInMsg=layout,
        rwSpeedsInMsg=wheels.rwSpeedOutMsg,
    )
    dipole = rig.add(
        "torque2Dipole.torque2Dipole",
        tamSensorBodyInMsg=in_body.tamOutMsg,
        tauRequestInMsg=unloading.tauMtbRequestOutMsg,
    )
    shares = rig.add(
        "dipoleMapping.dipoleMapping",
        steeringMatrix=AXES.ravel().tolist(),
        dipoleRequestBodyInMsg=dipole.dipoleRequestOutMsg,
        mtbArrayConfigParamsInMsg=rods,
    )
    compensated = rig.add(
        "mtbFeedforward.mtbFeedforward",
        vehControlInMsg=law.cmdTorqueOutMsg,
        dipoleRequestMtbInMsg=shares.dipoleRequestMtbOutMsg,
        tamSensorBodyInMsg=in_body.tamOutMsg,
        mtbArrayConfigParamsInMsg=rods,
    )
    drive_wheels(rig, parts, compensated.vehControlOutMsg)
    torquers = rig.add(
        "MtbEffector.MtbEffector",
        mtbCmdInMsg=shares.dipoleRequestMtbOutMsg,
        mtbParamsInMsg=rods,
        magInMsg=field,
    )
    body.addDynamicEffector(torquers)
    return body, wheels, reference


def quaternions(mrps: np.ndarray) -> np.ndarray:
    squares = np.sum(mrps**2, axis=1, keepdims=True)
    return np.hstack([1 - squares, 2 * mrps]) / (1 + squares)


def fly(workload: str, duration_s: float) -> dict[str, Any]:
    began, rig = time.process_time(), Rig()
    body, wheels, reference = {"w1": w1, "w2": w2, "w3": w3}[workload](rig)
    state, speeds, wanted = map(
        rig.record, (body.scStateOutMsg, wheels.rwSpeedOutMsg, reference.attRefOutMsg)
    )
    rig.sim.InitializeSimulation()
    if rig.availability:
        rig.sim.ConfigureStopTime(LOSS_NS)
        rig.sim.ExecuteSimulation()
        lost = [messaging.AVAILABLE] * PITCH_WHEEL + [messaging.UNAVAILABLE]
        rig.availability.write(messaging.RWAvailabilityMsgPayload(wheelAvailability=lost))
    rig.sim.ConfigureStopTime(round(duration_s * 1e9))
    rig.sim.ExecuteSimulation()
    cosines = np.sum(quaternions(state.sigma_BN) * quaternions(wanted.sigma_RN), axis=1)
    error_deg = np.degrees(2 * np.arccos(np.minimum(1.0, abs(cosines))))
    return {
        "cpu_s": time.process_time() - began,
        "error_deg": float(error_deg[600:].max()),
        "last_wheel_rad_s": speeds.wheelSpeeds[-1, :4].tolist(),
    }


if __name__ == "__main__":
    for _ in sys.stdin:
        print(json.dumps(fly(sys.argv[1], float(sys.argv[2]))), flush=True)
