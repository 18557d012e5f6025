"""The true state and surroundings at each step. Onboard code cannot import this."""

from att_dynamics.core.records import Array3, Array4
from att_dynamics.devices.magnetorquers.physics import MagnetorquerTruth
from att_dynamics.devices.panels.physics import PanelTruth
from att_dynamics.devices.thrusters.physics import ThrusterTruth
from att_dynamics.devices.wheels.physics import WheelTruth
from att_dynamics.signals import Ambient


class Truth(WheelTruth, MagnetorquerTruth, PanelTruth, ThrusterTruth):
    """From the plant. Torque, dipole and thrust are means over the step that has just ended."""

    time_s: float
    q_NB: Array4
    w_NB_B: Array3


class Surroundings(Ambient):
    """From the environment."""

    torque_B: Array3
    gravity_gradient_B: Array3
    drag_B: Array3
    solar_pressure_B: Array3
    residual_dipole_B: Array3
    applied_B: Array3
