"""One node: `python -m att_sim.ros BLOCK --ros-args -p scenario:=FILE`."""

import gc
import signal
import sys
from typing import NoReturn

from att_sim.stop_signals import NODE_SIGNALS, StopRequest


def main(argv: list[str]) -> NoReturn:
    # Never left: a late signal must not raise while the interpreter shuts down.
    stop = StopRequest(NODE_SIGNALS).__enter__()
    # Our launcher starts nodes with these blocked, so that none is lost before this point.
    signal.pthread_sigmask(signal.SIG_UNBLOCK, NODE_SIGNALS)
    # Imports make no garbage, and searching them for it is a quarter of the start-up.
    gc.disable()
    from att_sim.ros.process import run_node

    gc.freeze()
    gc.enable()
    status = run_node(argv, stop)
    gc.freeze()
    for number in NODE_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    sys.exit(status)


if __name__ == "__main__":
    main(sys.argv)
