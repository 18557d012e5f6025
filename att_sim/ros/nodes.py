"""The nodes of plant, environment, sensors, estimator and supervisor."""

from collections.abc import Callable, Iterator

from att_dynamics.core.events import Ending, Event
from att_sim.engine import blocks
from att_sim.engine.frames import Signals
from att_sim.options import RunOptions
from att_sim.recording.bags import messages, topics
from att_sim.recording.bags.topics import COMMANDS
from att_sim.ros.block_topics import BlockTopics, Prepared
from att_sim.ros.conductor import Conductor, follow_revisions
from att_sim.ros.inputs import Inputs
from att_sim.ros.port import Port
from att_sim.scenario.schema import Scenario


def run_plant(port: Port, scenario: Scenario, options: RunOptions) -> None:
    plant, timeline = blocks.build_plant(scenario), scenario.timeline
    signals = Signals.new()._replace(truth=plant.truth)
    inputs = ("env/magnetic_field", "env/torque", *(() if options.free_running else COMMANDS))
    block_topics = BlockTopics(port, scenario, options, "plant", inputs, signals)
    power = scenario.supervisor.detection and _PowerSwitch(port, scenario, options, block_topics)
    port.advertise([topics.CLOCK])
    conductor = Conductor(port, scenario, options)
    conductor.on_revision = lambda: plant.reschedule(conductor.scenario.faults, timeline.end_s)
    loose = conductor.commands and _LooseCommands(
        block_topics, conductor.commands, options, timeline.step_s
    )

    ending = Ending("completed", timeline.last_step)
    for step in block_topics.steps(plant):
        conductor.open_step(step)
        block_topics.send(step)
        port.publish(topics.CLOCK, messages.encode_clock(step * timeline.step_ns))
        block_topics.receive(step)
        if power and power.has_changed(step):
            plant.switch_power(signals.mode)
        conductor.close_step(step)
        if step == timeline.last_step:
            break
        events = loose.apply(timeline.time_s(step)) if loose else []
        plant.advance(signals.command, signals.surroundings)
        if events := events + plant.take_events():
            conductor.tell(int(plant.data.progress.step), events)
        if reason := plant.divergence():
            ending = Ending("failed", step, reason)
            break
    conductor.tell(ending.step, [], ending)


class _PowerSwitch:
    """The plant hears `mode`, in which the supervisor cuts a wheel's power."""

    def __init__(
        self, port: Port, scenario: Scenario, options: RunOptions, block_topics: BlockTopics
    ) -> None:
        self._port, self._wiring, self._step_ns = (
            port,
            block_topics.wiring,
            scenario.timeline.step_ns,
        )
        self._intake = Inputs(port, scenario, ["mode"], ["mode"] * options.free_running)
        self._known = b""

    def has_changed(self, step: int) -> bool:
        heard = self._port.gather(self._intake.stamped, step * self._step_ns)
        raw = heard.get("mode") or self._intake.newest().get("mode", b"")
        known, self._known = self._known, raw[messages.STAMP.stop :]
        if known != self._known:
            self._wiring.decode("mode", raw)
        return known != self._known


class _LooseCommands:
    """A free-running plant holds the newest command of each topic, until it is too old."""

    def __init__(
        self, block_topics: BlockTopics, intake: Inputs, options: RunOptions, step_s: float
    ) -> None:
        self._wiring, self._intake = block_topics.wiring, intake
        self._timeout_s = options.timeout_s(step_s)
        self._timed_out: set[str] = set()
        self._nothing = {name: self._wiring.encode(name, 0) for name in intake.loose}

    def apply(self, time_s: float) -> list[Event]:
        before, newest = self._timed_out, self._intake.newest()
        self._timed_out = {name for name in newest if self._intake.age_s(name) > self._timeout_s}
        for name, raw in newest.items():
            self._wiring.decode(name, self._nothing[name] if name in self._timed_out else raw)
        return [
            Event(time_s, "timeout", f"{name} is silent, so its actuators get zero")
            for name in sorted(self._timed_out - before)
        ]


def _conductor_for(
    name: str, port: Port, scenario: Scenario, options: RunOptions
) -> Conductor | None:
    return Conductor(port, scenario, options) if options.conductor == name else None


def _steps(
    scenario: Scenario,
    block_topics: BlockTopics,
    block: Prepared | None,
    conductor: Conductor | None,
) -> Iterator[int]:
    """Yield each step with its inputs received, and then send its outputs."""
    for step in block_topics.steps(block):
        if conductor:
            conductor.open_step(step)
        block_topics.receive(step)
        yield step
        block_topics.send(step)
        if conductor:
            conductor.close_step(step)
    if conductor:
        last_step = scenario.timeline.last_step
        conductor.tell(last_step, [], Ending("completed", last_step))


def _follow_faults(
    block: str, port: Port, scenario: Scenario, reschedule: Callable[[Scenario], None]
) -> None:
    """Pass on each injected fault, and tell the conductor, who waits for that."""
    receipt = topics.FAULTS_HEARD[block]
    port.advertise([receipt])

    def revise(revised: Scenario) -> None:
        reschedule(revised)
        port.publish(receipt, messages.serialize(messages.header(len(revised.faults))))

    follow_revisions(port, scenario, revise)


def run_environment(port: Port, scenario: Scenario, options: RunOptions) -> None:
    environment = blocks.build_environment(scenario)
    signals = Signals.new()._replace(surroundings=environment.surroundings)
    has_moving_surfaces = any(device.moves_surfaces for device in scenario.spacecraft.devices)
    inputs = (*["truth/joint_states"] * has_moving_surfaces, "truth/imu")
    block_topics = BlockTopics(port, scenario, options, "environment", inputs, signals)
    conductor = _conductor_for("environment", port, scenario, options)
    for step in _steps(scenario, block_topics, environment, conductor):
        environment.update(step, signals.truth)


def run_sensors(port: Port, scenario: Scenario, options: RunOptions) -> None:
    sensors = blocks.build_sensors(scenario)
    signals = Signals.new()._replace(measured=sensors.measured)
    inputs = ["truth/joint_states", "truth/imu", "env/orbit", "env/magnetic_field", "env/sun"]
    if options.conductor == "environment":
        inputs.append("env/torque")  # only for its pace
    block_topics = BlockTopics(port, scenario, options, "sensors", inputs, signals)
    _follow_faults("sensors", port, scenario, lambda revised: sensors.reschedule(revised.faults))
    for step in _steps(scenario, block_topics, sensors, None):
        sensors.update(step, signals.truth, signals.surroundings)


def run_supervisor(port: Port, scenario: Scenario, options: RunOptions) -> None:
    supervisor = scenario.onboard.build_supervisor(has_pulses="controller" not in options.external)
    signals = Signals.new()._replace(mode=supervisor.mode)
    inputs = [*["imu/data", "imu/mag"] * bool(scenario.supervisor.detection), "joint_states"]
    if "sensors" in options.external and options.conductor == "plant":
        inputs.append("truth/imu")  # only for its pace
    elif options.conductor == "estimator" and "imu/data" not in inputs:
        inputs.append("imu/data")  # likewise
    block_topics = BlockTopics(port, scenario, options, "supervisor", inputs, signals)
    _follow_faults(
        "supervisor", port, scenario, lambda revised: supervisor.reschedule(revised.told_faults)
    )
    conductor, commands = _conductor_for("supervisor", port, scenario, options), None
    if scenario.supervisor.detection:
        names = [name for name in COMMANDS if name in block_topics.wiring.topics]
        loose = names if options.free_running else ()
        commands = (conductor and conductor.commands) or Inputs(port, scenario, names, loose)
    for step in _steps(scenario, block_topics, None, conductor):
        if commands and step:
            commands.step = step - 1
            heard = port.gather(commands.stamped, commands.step * scenario.timeline.step_ns)
            for name, raw in (heard | commands.newest()).items():
                block_topics.wiring.decode(name, raw)
        supervisor.update(signals.measured, signals.command)


def run_estimator(port: Port, scenario: Scenario, options: RunOptions) -> None:
    estimator, signals = scenario.onboard.build_estimator(), Signals.new()
    inputs = ["imu/mag", "sun", "imu/data_raw"]
    conductor = _conductor_for("estimator", port, scenario, options)
    if "sensors" in options.external and not conductor:
        inputs.insert(0, "env/torque")  # only for its pace
    block_topics = BlockTopics(port, scenario, options, "estimator", inputs, signals)
    for step in _steps(scenario, block_topics, estimator, conductor):
        estimator.update(step, signals.measured)
