"""The plant block: the true spacecraft, stepped by commands."""

import math
from collections.abc import Sequence

import numpy as np

from att_dynamics import plant_step
from att_dynamics.as_built import as_built
from att_dynamics.core.compiled import repeated
from att_dynamics.core.events import Event
from att_dynamics.core.inertia import inertia_without_spin
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import rotate_rows
from att_dynamics.core.timeline import Timeline
from att_dynamics.devices.magnetorquers.physics import (
    DipoleNoise,
    failure_stages,
    magnetorquer_data,
)
from att_dynamics.devices.panels.keys import least_moments
from att_dynamics.devices.panels.physics import (
    panel_data,
    panel_momentum,
)
from att_dynamics.devices.thrusters.physics import thruster_data
from att_dynamics.devices.wheels.interface import wheel_flags
from att_dynamics.devices.wheels.physics import follow_speed_commands, wheel_data
from att_dynamics.devices.wheels.rotor import rotor_table
from att_dynamics.fault_schedule import fault_changes, fault_table
from att_dynamics.faults import AnyFault, magnetorquer_faults
from att_dynamics.rigid_body import Body
from att_dynamics.saturation import take_saturations
from att_dynamics.signals import Command, Mode
from att_dynamics.spacecraft import Spacecraft
from att_dynamics.truth import Surroundings, Truth


class Plant:
    """Holds the true state, which `truth` shows at each step."""

    def __init__(
        self,
        spacecraft: Spacecraft,
        faults: Sequence[AnyFault],
        timeline: Timeline,
        seed: int,
        *,
        q_NB: Array,
        w_NB_B: Array,
        wheel_speed: Array,
        panel_angle: Array,
    ) -> None:
        self._spacecraft = spacecraft
        self._faults = fault_changes(faults, timeline.end_s)
        self._reported_faults, self._advance = 0, repeated(plant_step.advance)
        self._rod_faults, self._reported_rods = magnetorquer_faults(faults, timeline.end_s), 0
        self._dipole_noise = DipoleNoise(spacecraft.magnetorquers, seed)
        craft, wheels, panels = as_built(spacecraft, seed), spacecraft.wheels, spacecraft.panels
        free = inertia_without_spin(craft.inertia_B, craft.wheel_axes_B, craft.wheel_inertia)
        small, middle, _ = least_moments(free, panels)
        hinged = panel_data(panels, panel_angle, w_NB_B, small)
        at_rest = np.zeros(len(panels)), np.zeros(len(hinged.vibrations))
        momentum_B = craft.momentum_B(w_NB_B, wheel_speed)
        momentum_B += panel_momentum(panels, w_NB_B, panel_angle, *at_rest)
        rotors = rotor_table(wheels, craft.wheel_axes_B, w_NB_B, wheel_speed, seed)
        self.truth = Truth.new(
            q_NB=q_NB, w_NB_B=w_NB_B, wheel_speed=wheel_speed, panel_angle=panel_angle
        )
        self.data = plant_step.PlantData(
            progress=plant_step.Progress.new(step_ns=timeline.step_ns),
            body=Body.new(
                rest_inertia_B=craft.inertia_B,
                inertia_B=craft.inertia_B,
                largest_compliance=1.0 / small,
                nutation_compliance=1.0 / np.sqrt(small * middle),
                held_wheels=-1,
                q_NB=q_NB,
                w_NB_B=w_NB_B,
                momentum_N=rotate_rows(q_NB, momentum_B),
            ),
            faults=fault_table(self._faults, spacecraft.wheel_names),
            wheels=wheel_data(wheels, rotors, timeline),
            magnetorquers=magnetorquer_data(spacecraft.magnetorquers, faults),
            panels=hinged,
            thrusters=thruster_data(spacecraft.thrusters, spacecraft.propellant_kg),
        )
        self._await_rod_fault()

    def prepare(self, window: range) -> None:
        """Draw the noise for the next window of steps."""
        self._dipole_noise.draw(self.data.magnetorquers, len(window))

    def reschedule(self, faults: Sequence[AnyFault], end_s: float) -> None:
        """Take a new list of faults, which differs from the old in the future only."""
        self._faults = fault_changes(faults, end_s)
        table = fault_table(self._faults, self._spacecraft.wheel_names)
        self._rod_faults, torquers = magnetorquer_faults(faults, end_s), self.data.magnetorquers
        self._await_rod_fault()
        rods, from_s = failure_stages(torquers.rods[0], faults)
        torquers = torquers._replace(rods=rods, stage_from_s=from_s)
        self.data = self.data._replace(faults=table, magnetorquers=torquers)

    def switch_power(self, mode: Mode) -> None:
        """Cut or restore each wheel's power, as the supervisor says."""
        rotors = self.data.wheels.rotors
        rotors["is_unpowered"] = wheel_flags(mode.unpowered, len(rotors))

    def advance(self, command: Command, surroundings: Surroundings) -> None:
        follow_speed_commands(self.data.wheels.rotors, command, self.data.progress.step_ns)
        self._advance(self.data, command, surroundings, self.truth)

    def take_events(self) -> list[Event]:
        """Return the faults and saturations since the last call."""
        progress = self.data.progress
        if not progress.has_news:
            return []
        progress.has_news = False
        new_faults = self._faults[self._reported_faults : progress.next_fault]
        self._reported_faults = progress.next_fault
        events = [
            Event(change.at_s, "fault", text)
            for change in new_faults
            if (text := change.describe())
        ]
        for device in self._spacecraft.devices:
            for quantity in device.limited:
                limits = getattr(getattr(self.data, device.key), f"{quantity}_limits")
                events += take_saturations(limits, device.names, quantity)
        return events + self._rod_events()

    def _rod_events(self) -> list[Event]:
        waiting = self._rod_faults[self._reported_rods :]
        due = [fault for fault in waiting if fault.at_s <= self.truth.time_s]
        self._reported_rods += len(due)
        self._await_rod_fault()
        return [Event(fault.at_s, "fault", fault.describe()) for fault in due]

    def _await_rod_fault(self) -> None:
        waiting = self._rod_faults[self._reported_rods :]
        self.data.progress.next_rod_fault_s = min((each.at_s for each in waiting), default=math.inf)

    def divergence(self) -> str | None:
        """Say when and in what the run diverged, if it has."""
        progress = self.data.progress
        if progress.divergence == plant_step.SOUND:
            return None
        if progress.divergence == plant_step.BODY_RATE:
            cause = f"the body rate passed {plant_step.MAX_BODY_RATE:g} rad/s"
        elif progress.divergence == plant_step.WHEEL_SPEED:
            name = self._spacecraft.wheel_names[progress.diverged_wheel]
            cause = f"the wheel speed of {name} passed {plant_step.MAX_WHEEL_SPEED:g} rad/s"
        elif progress.divergence == plant_step.TORQUE:
            cause = "the torque on the body is not a finite number"
        else:
            cause = "the torque or momentum drives the body rate faster than can be integrated"
        return (
            f"diverged at t = {progress.diverged_at_s:.6g} s: {cause}. "
            "Check the gains against step_s, and the actuators' limits."
        )
