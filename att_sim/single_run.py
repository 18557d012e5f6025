"""`run`: fly a scenario on either engine and write its outputs."""

from collections.abc import Sequence

from att_sim.errors import InputError, RunInterrupted
from att_sim.files import writing_in
from att_sim.options import ENGINES, PATIENCE_S, Progress, RunOptions, as_texts, check_choice
from att_sim.recording.direct_run import record_direct_run
from att_sim.recording.folder import Destination, Out, claim_run_folder
from att_sim.results import RunResult
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import Plugins, Source, files_of, load_scenario, use_plugins
from att_sim.scenario.overrides import Overrides
from att_sim.stop_signals import StopRequest


def run(
    scenario: Source,
    *,
    engine: str = "direct",
    out: Out = None,
    seed: int | None = None,
    overrides: Overrides = (),
    bag: bool = True,
    storage: str = "mcap",
    force: bool = False,
    real_time_factor: float | None = None,
    external: Sequence[str] = (),
    namespace: str = "",
    free_running: bool = False,
    command_timeout_s: float | None = None,
    patience_s: float = PATIENCE_S,
    remap: Sequence[str] = (),
    plugins: Plugins = (),
    progress: Progress | None = None,
) -> RunResult:
    """Run a scenario, and write its bag, CSV, summary and report into the folder `out`.

    `scenario` is a shipped name, a file or a mapping. `overrides` maps dotted keys to values, or
    lists `KEY=VALUE` texts. `progress` is called with the steps done and the steps in all. The
    other arguments are the options of `att-sim run`.

    Raises `InputError` before anything is written, `RunError` if a node dies, and
    `RunInterrupted` on SIGINT or SIGTERM. A run that diverges returns with the status "failed".
    """
    check_choice("engine", engine, ENGINES)
    options = RunOptions(
        bag=bag,
        storage=storage,
        namespace=namespace,
        real_time_factor=real_time_factor,
        external=as_texts(external),
        free_running=free_running,
        command_timeout_s=command_timeout_s,
        patience_s=patience_s,
        remap=as_texts(remap),
        plugins=use_plugins(plugins),
    )
    for_nodes = {"external": external, "free-running": free_running, "remap": remap}
    for option, is_given in (for_nodes | {"real-time factor": real_time_factor}).items():
        if is_given and engine == "direct":
            raise InputError(f"{option}: the direct engine has no nodes. Add --engine ros.")
    checked = load_scenario(scenario, overrides, seed)

    destination = Destination(out, force, files_of(scenario))
    with StopRequest() as stop:
        if engine == "ros":
            from att_sim.ros.launcher import run_graph

            result = run_graph(resolved(checked), destination, options, progress, stop)
        else:
            checked = resolved(checked)
            folder = claim_run_folder(destination, checked, bag)
            with writing_in(folder):
                result = record_direct_run(checked, folder, options, progress, stop)
    if stop:
        raise RunInterrupted(result)
    return result
