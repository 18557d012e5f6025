"""The kinds of actuator. A new one is a folder here, and an entry in `DEVICES`."""

from att_dynamics.devices.device import Device
from att_dynamics.devices.magnetorquers.declaration import Magnetorquers
from att_dynamics.devices.panels.declaration import Panels
from att_dynamics.devices.thrusters.declaration import Thrusters
from att_dynamics.devices.wheels.declaration import Wheels

DEVICES: tuple[type[Device], ...] = (Wheels, Magnetorquers, Panels, Thrusters)
