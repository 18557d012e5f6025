"""The parent of a run's nodes: it imports once what all need, and forks each of them.

`forks.py` starts it. It reads `NODE SIGNAL` lines, which it passes on, and writes a line
`ended NODE STATUS` for each node that ends. It leaves with the last node, or with its launcher.
"""

import gc
import json
import os
import select
import sys
from contextlib import suppress
from pathlib import Path

from att_sim.ros.__main__ import main as live_as_node

_POLL_S = 0.02
_ORDERS, _NEWS = 0, 1


def main() -> None:
    scenario, nodes = sys.argv[1], json.loads(sys.argv[2])
    gc.disable()  # imports make no garbage
    from att_sim.ros.process import warm_up

    warm_up(Path(scenario))
    gc.freeze()
    parent, children = f"launcher_pid:={os.getpid()}", {}
    for name, (output, arguments) in nodes.items():
        if not (pid := os.fork()):
            _take_identity(name, output, [each for each, _ in nodes.values()])
            live_as_node([sys.argv[0], name, "--ros-args", *arguments, "-p", parent])
        children[name] = pid
    for output, _ in nodes.values():
        os.close(output)
    with suppress(BrokenPipeError):
        _look_after(children)
    os._exit(0)  # there is nothing to tidy, and unloading takes as long as a short run


def _take_identity(name: str, output: int, all_outputs: list[int]) -> None:
    os.dup2(output, _NEWS)
    os.dup2(nothing := os.open(os.devnull, os.O_RDONLY), _ORDERS)
    for descriptor in (nothing, *all_outputs):
        os.close(descriptor)
    with suppress(OSError):
        Path("/proc/self/comm").write_text(name)  # for `top` and `pgrep`


def _look_after(children: dict[str, int]) -> None:
    """Only a parent can signal a child with no risk that its id has gone to another process."""
    while children:
        if select.select([_ORDERS], [], [], _POLL_S)[0]:
            if not (orders := os.read(_ORDERS, 65536)):
                return
            for name, number in map(str.split, orders.decode().splitlines()):
                if name in children:
                    os.kill(children[name], int(number))
        for name, pid in list(children.items()):
            has_ended, status = os.waitpid(pid, os.WNOHANG)
            if has_ended:
                del children[name]
                os.write(_NEWS, f"ended {name} {os.waitstatus_to_exitcode(status)}\n".encode())


if __name__ == "__main__":
    main()
