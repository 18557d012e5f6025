"""All that the onboard code is given before it flies, and each of its blocks built from that."""

from dataclasses import dataclass

from att_control.controller import Controller
from att_control.estimation.estimator import Estimator, EstimatorSettings
from att_control.fault_management.supervisor import (
    ModeWatcher,
    Notices,
    Supervisor,
    SupervisorSettings,
)
from att_control.laws.base import Law
from att_control.onboard import KnownCraft
from att_dynamics.core.records import Array
from att_dynamics.core.timeline import Timeline


@dataclass(frozen=True)
class Configuration:
    craft: KnownCraft  # with its slews planned
    timeline: Timeline
    controller: Law
    recovery: Law
    supervisor: SupervisorSettings
    notices: Notices
    estimator: EstimatorSettings | None
    first_q_NB: Array

    def build_estimator(self) -> Estimator:
        return Estimator(self.estimator, self.craft, self.timeline, self.first_q_NB)

    def build_supervisor(self, *, has_pulses: bool = True) -> Supervisor:
        return Supervisor(self.supervisor, self.notices, self.craft, has_pulses)

    def build_controller(self, *, recovery: bool) -> Controller:
        if recovery:
            return Controller(self.recovery, self.craft, self.supervisor.recovery_for)
        return Controller(self.controller, self.craft)

    def build_mode_watcher(self) -> ModeWatcher:
        return ModeWatcher(self.craft.wheel_names, self.controller.law, self.recovery.law)

    def needed_measurements(self) -> set[str]:
        """Name the fields of `Measured` that no step can do without."""
        craft, noise = self.craft, self.craft.noise
        follows_orbit, laws = craft.mission.needs_orbit, (self.controller, self.recovery)
        if not (self.estimator or self.supervisor.detection or any(x.needs_state for x in laws)):
            return {"field_B"}
        needs = {
            "q_NB": not self.estimator,
            "w_NB_B": True,
            "wheel_speed": craft.wheel_names,
            "field_B": len(craft.rods) or (self.estimator and noise.field_nt),
            "sun_B": self.estimator and noise.sun,
            "position_N": follows_orbit,
            "velocity_N": follows_orbit,
        }
        extras = (law.extra_measurements(craft) for law in laws)
        return {name for name, is_needed in needs.items() if is_needed}.union(*extras)
