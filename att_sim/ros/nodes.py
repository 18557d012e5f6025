"""The node of each block. In lock-step each answers the messages of step k with its own."""

import time

from att_dynamics.signals import Ending
from att_sim.bags import messages, topics
from att_sim.engine import blocks
from att_sim.engine.frames import Signals
from att_sim.ros.port import HISTORY_DEPTH, Port
from att_sim.ros.station import Station
from att_sim.scenario.schema import Scenario
from att_sim.scenario.writing import to_yaml

# The recorder reports every so many steps, and the plant waits for it before a topic's history
# could overflow. That is why no message is lost, however late or slow the recorder is.
RECEIPT_STEPS = HISTORY_DEPTH // 4
MAX_LEAD_STEPS = 2 * RECEIPT_STEPS

_MAX_CATCH_UP_S = 0.5

INPUTS = {
    "plant": ("env/magnetic_field", "env/torque", "cmd/dipole", "cmd/joints"),
    "environment": ("truth/joint_states", "truth/imu"),
    "sensors": ("truth/joint_states", "truth/imu", "env/orbit", "env/magnetic_field", "env/sun"),
    "supervisor": ("joint_states",),
    "controller": ("imu/data", "imu/mag", "sun", "orbit", "joint_states"),
}


def run_plant(port: Port, scenario: Scenario, real_time_factor: float | None) -> None:
    plant, timeline = blocks.build_plant(scenario), scenario.timeline
    signals = Signals.new()._replace(truth=plant.truth)
    station = Station(port, scenario, "plant", INPUTS["plant"], signals)
    port.advertise([topics.CLOCK, topics.SCENARIO, topics.EVENTS])
    port.subscribe([topics.PROGRESS])
    port.publish(topics.SCENARIO, messages.encode_text(to_yaml(scenario)))

    ending, due = Ending("completed", timeline.last_step), 0.0
    for step in station.steps(plant):
        stamp_ns = step * timeline.step_ns
        station.send(step)
        port.publish(topics.CLOCK, messages.encode_clock(stamp_ns))
        station.receive(step)
        if step == 0 or (step % RECEIPT_STEPS == 0 and step > MAX_LEAD_STEPS):
            port.gather([topics.PROGRESS], max(0, step - MAX_LEAD_STEPS) * timeline.step_ns)
        if step == timeline.last_step:
            break
        plant.advance(signals.command, signals.surroundings)
        if events := plant.take_events():
            reached_ns = int(plant.data.progress.step) * timeline.step_ns
            port.publish(topics.EVENTS, messages.encode_events(reached_ns, events))
        if reason := plant.divergence():
            ending = Ending("failed", step, reason)
            break
        if real_time_factor:
            # A long stall is not made up for by racing afterwards.
            now = time.monotonic()
            due = (due if now - due < _MAX_CATCH_UP_S else now) + timeline.step_s / real_time_factor
            port.sleep_until(due)
    port.publish(topics.EVENTS, messages.encode_events(ending.step * timeline.step_ns, [], ending))


def run_environment(port: Port, scenario: Scenario) -> None:
    environment = blocks.build_environment(scenario)
    signals = Signals.new()._replace(surroundings=environment.surroundings)
    inputs = INPUTS["environment"] if scenario.spacecraft.panels else ("truth/imu",)
    station = Station(port, scenario, "environment", inputs, signals)
    for step in station.steps(environment):
        station.receive(step)
        environment.update(step, signals.truth)
        station.send(step)


def run_sensors(port: Port, scenario: Scenario, repeat_after_s: float | None) -> None:
    sensors = blocks.build_sensors(scenario)
    signals = Signals.new()._replace(measured=sensors.measured)
    station = Station(port, scenario, "sensors", INPUTS["sensors"], signals)
    port.repeat_after_s = repeat_after_s
    for step in station.steps(sensors):
        station.receive(step)
        sensors.update(step, signals.truth, signals.surroundings)
        station.send(step)


def run_supervisor(port: Port, scenario: Scenario, repeat_after_s: float | None) -> None:
    supervisor = blocks.build_supervisor(scenario)
    signals = Signals.new()._replace(mode=supervisor.mode)
    station = Station(port, scenario, "supervisor", INPUTS["supervisor"], signals)
    port.repeat_after_s = repeat_after_s
    for step in station.steps():
        station.receive(step)
        supervisor.update(signals.measured)
        station.send(step)


def run_controller(port: Port, scenario: Scenario, *, recovery: bool) -> None:
    """Answer the steps for which `mode` names this controller, and let the others pass."""
    controller, timeline = blocks.build_controller(scenario, recovery=recovery), scenario.timeline
    signals = Signals.new()._replace(command=controller.command)
    station = Station(port, scenario, "controller", INPUTS["controller"], signals)
    port.subscribe(["mode"])
    port.advertise([topics.CONTROL_EVENTS])
    # Recovery first sends mid-run, when no start-up repeat would reach a late recorder.
    for topic in station.outputs:
        port.await_subscribers(topic.name, 1 if topic.detail else len(("plant", "recorder")))
    step, known_mode, is_active = -1, b"", False
    while step < timeline.last_step:
        stamp_ns, raw = port.next_after("mode", step * timeline.step_ns, eager=is_active)
        step = stamp_ns // timeline.step_ns
        if raw[messages.STAMP.stop :] != known_mode:
            known_mode = raw[messages.STAMP.stop :]
            station.wiring.decode("mode", raw)
            controller.adopt(signals.mode)
            is_active = signals.mode.recovering == recovery
        if is_active:
            station.receive(step)
            controller.prepare(timeline.window(step))
            controller.update(signals.measured)
            events = controller.take_events(timeline.time_s(step))
            # At the last step even none, so that the recorder knows that it has them all.
            if events or step == timeline.last_step:
                port.publish(topics.CONTROL_EVENTS, messages.encode_events(stamp_ns, events))
            station.send(step)
        elif not recovery:
            port.unsubscribe_all()
            return
