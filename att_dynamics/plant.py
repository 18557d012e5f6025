"""The plant block: the true spacecraft, stepped by commands."""

from collections.abc import Sequence

import numpy as np

from att_dynamics import plant_step
from att_dynamics.as_built import as_built
from att_dynamics.core.inertia import inertia_without_spin
from att_dynamics.core.noise import random_stream
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import rotate_rows
from att_dynamics.core.timeline import WINDOW_STEPS, Timeline
from att_dynamics.devices.magnetorquers.physics import rod_table
from att_dynamics.devices.panels.physics import hinge_table, panel_momentum, vibration_table
from att_dynamics.devices.wheels.drive import drive_table
from att_dynamics.devices.wheels.rotor import rotor_table
from att_dynamics.fault_schedule import fault_changes, fault_table
from att_dynamics.faults import WheelFault
from att_dynamics.rigid_body import Body
from att_dynamics.saturation import MAX_EPISODES, Limit
from att_dynamics.signals import Command, Event, Mode, Surroundings, Truth, wheel_flags
from att_dynamics.spacecraft import Spacecraft
from att_dynamics.surfaces import least_moments

_MODE_WEIGHT = 0.5  # a substep spans at most 0.1 rad of the fastest mode


class Plant:
    """Holds the true state, which `truth` shows at each step."""

    def __init__(
        self,
        spacecraft: Spacecraft,
        faults: Sequence[WheelFault],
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
        self._reported_faults = 0
        self._rod_streams = [
            (index, torquer.noise_a_m2, random_stream(seed, f"magnetorquer {index}"))
            for index, torquer in enumerate(spacecraft.magnetorquers)
            if torquer.noise_a_m2
        ]
        craft = as_built(spacecraft, seed)
        free = inertia_without_spin(craft.inertia_B, craft.wheel_axes_B, craft.wheel_inertia)
        panels = spacecraft.panels
        small, middle, _ = least_moments(free, panels)
        vibrations = vibration_table(panels, panel_angle, w_NB_B)
        # A light body raises a mode's frequency.
        stiffening = np.sqrt(1.0 + np.sum(vibrations["coupling_P"] ** 2) / small)
        flexing_rate = _MODE_WEIGHT * stiffening * vibrations["frequency"].max(initial=0.0)
        at_rest = np.zeros(len(panels)), np.zeros(len(vibrations))
        momentum_B = craft.momentum_B(w_NB_B, wheel_speed)
        momentum_B += panel_momentum(panels, w_NB_B, panel_angle, *at_rest)
        wheels, rods = len(spacecraft.wheels), rod_table(spacecraft)
        drives, past_commands = drive_table(spacecraft.wheels, timeline)
        dipole_scales = [torquer.true_dipole_scale or 1.0 for torquer in spacecraft.magnetorquers]
        self.truth = Truth.new(
            q_NB=q_NB, w_NB_B=w_NB_B, wheel_speed=wheel_speed, panel_angle=panel_angle
        )
        self.data = plant_step.PlantData(
            progress=plant_step.Progress.new(step_ns=timeline.step_ns, flexing_rate=flexing_rate),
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
            rotors=rotor_table(spacecraft, craft, w_NB_B, wheel_speed, seed),
            drives=drives,
            past_commands=past_commands,
            rods=rods,
            rod_scales=rods["duty_cycle"] * dipole_scales,
            rod_noise=np.zeros((WINDOW_STEPS, len(rods))),
            hinges=hinge_table(panels, panel_angle),
            vibrations=vibrations,
            faults=fault_table(self._faults, spacecraft.wheel_names),
            momentum_limits=Limit.table(wheels),
            torque_limits=Limit.table(wheels),
            dipole_limits=Limit.table(len(rods)),
            panel_angle_limits=Limit.table(len(panels)),
            panel_rate_limits=Limit.table(len(panels)),
        )

    def prepare(self, window: range) -> None:
        """Draw the noise for the next window of steps."""
        for index, deviation, stream in self._rod_streams:
            self.data.rod_noise[: len(window), index] = stream.normal(0.0, deviation, len(window))

    def reschedule(self, faults: Sequence[WheelFault], end_s: float) -> None:
        """Take a new list of faults, which differs from the old in the future only."""
        self._faults = fault_changes(faults, end_s)
        table = fault_table(self._faults, self._spacecraft.wheel_names)
        self.data = self.data._replace(faults=table)

    def switch_power(self, mode: Mode) -> None:
        """Cut or restore each wheel's power, as the supervisor says."""
        self.data.rotors["is_unpowered"] = wheel_flags(mode.unpowered, len(self.data.rotors))

    def advance(self, command: Command, surroundings: Surroundings) -> None:
        """Step on. A wheel commanded by speed gets the torque that would reach it in this step."""
        for index in command.by_speed.nonzero()[0]:
            rotor, wanted = self.data.rotors[index], command.wheel_speed[index]
            drag = rotor.viscous_friction * wanted + rotor.coulomb_friction * np.sign(wanted)
            change = rotor.inertia * (wanted - rotor.speed) * 1e9 / self.data.progress.step_ns
            command.wheel_torque[index] = (change + drag) / rotor.torque_scale
        plant_step.advance(self.data, command, surroundings, self.truth)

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
        wheels = self._spacecraft.wheel_names
        rods = [f"magnetorquer {index}" for index in range(len(self.data.rods))]
        for quantity, limits, names in (
            ("momentum", self.data.momentum_limits, wheels),
            ("torque", self.data.torque_limits, wheels),
            ("dipole", self.data.dipole_limits, rods),
            ("angle", self.data.panel_angle_limits, self._spacecraft.panel_names),
            ("rate", self.data.panel_rate_limits, self._spacecraft.panel_names),
        ):
            for index in np.flatnonzero(limits["unreported"]):
                limit = limits[index]
                limit.unreported = False
                more = "; later times are not listed" if limit.episodes == MAX_EPISODES else ""
                detail = f"{names[index]} reaches its {quantity} limit{more}"
                events.append(Event(float(limit.began_s), "saturation", detail))
        return events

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
