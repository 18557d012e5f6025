"""The `att-sim` command."""

import gc
import io
import signal
import sys


def main() -> None:
    # Outside a run, SIGTERM ends the command as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot show must not cost the user the verdict.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        gc.disable()  # imports make no garbage
        from att_sim.cli.commands import app

        gc.freeze()
        gc.enable()
        app(prog_name="att-sim")
    except KeyboardInterrupt:
        sys.exit("Interrupted.")
