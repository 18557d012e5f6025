"""The processes of a graph's nodes, which a fork server starts and signals for us."""

import json
import os
import re
import select
import signal
import subprocess
import sys
from contextlib import suppress

from att_sim.recording.file_names import SCENARIO
from att_sim.ros.graph import Graph
from att_sim.stop_signals import NODE_SIGNALS

_SERVER_GRACE_S = 5.0


class Forks:
    """`outputs` has the descriptor from which each node's standard output is read."""

    def __init__(self, graph: Graph) -> None:
        pipes = {node.name: os.pipe() for node in graph.nodes}
        self.outputs = {name: reading for name, (reading, _) in pipes.items()}
        self._statuses: dict[str, int] = {}
        nodes = {node.name: (pipes[node.name][1], node.ros_arguments) for node in graph.nodes}
        server = [sys.executable, "-m", "att_sim.ros.fork_server"]
        # The server never takes these, and a node only once it is ready for them.
        blocked_before = signal.pthread_sigmask(signal.SIG_BLOCK, NODE_SIGNALS)
        try:
            self._server = subprocess.Popen(
                [*server, str(graph.folder / SCENARIO), json.dumps(nodes)],
                env={**os.environ, **graph.environment},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                bufsize=0,
                pass_fds=[writing for _, writing in pipes.values()],
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked_before)
            for _, writing in pipes.values():
                os.close(writing)

    def statuses(self) -> dict[str, int]:
        """Return the exit status of each node that has ended, in the order of their ends."""
        news = self._server.stdout
        while news and select.select([news], [], [], 0.0)[0]:
            if not (text := news.read(65536)):
                for name in self.outputs:
                    self._statuses.setdefault(name, self._server.wait())
                break
            for name, status in re.findall(r"ended (\w+) (-?\d+)", text.decode(errors="replace")):
                self._statuses[name] = int(status)
        return dict(self._statuses)

    def send_signal(self, name: str, number: int) -> None:
        assert self._server.stdin
        with suppress(BrokenPipeError):
            self._server.stdin.write(f"{name} {number:d}\n".encode())

    def close(self) -> None:
        """Kill the nodes that are left, and wait for the server."""
        for name in self.outputs:
            self.send_signal(name, signal.SIGKILL)
        with suppress(subprocess.TimeoutExpired):
            self._server.wait(_SERVER_GRACE_S)
        self._server.kill()
        self._server.communicate()
        for output in self.outputs.values():
            os.close(output)
