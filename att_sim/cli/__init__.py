"""The `att-sim` command."""

import signal
import sys


def main() -> None:
    # Outside a run, SIGTERM ends the command as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        from att_sim.cli.commands import app

        app(prog_name="att-sim")
    except KeyboardInterrupt:
        sys.exit("Interrupted.")
