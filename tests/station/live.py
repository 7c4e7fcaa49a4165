"""The command in a process of its own, as a user starts it."""

import json
import os
import signal
import socket
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress

import psutil

from benchmarks.kills import wait_for

TOKEN = "operator-token-for-tests"
# The axial load and one cycle, in 35 s of the test's own time.
SHORT = (
    "--set",
    "protocol=[{type='ramp', control='axial_force', to=303, rate=30},"
    "{type='cycles', control='drift', amplitudes=['1/2000'], hold_at='peak'}]",
)


class Live:
    def __init__(self, process, port, folder):
        self.process, self._port, self._folder = process, port, folder

    def _ask(self, path, body=None):
        headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
        request = urllib.request.Request(f"http://127.0.0.1:{self._port}/api/{path}", body, headers)
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                request, timeout=20
            ) as reply:
                return json.load(reply)
        except urllib.error.HTTPError as refusal:
            return json.load(refusal)
        except OSError:
            return {}

    def status(self, when=bool):
        return wait_for(
            lambda: (status := self._ask("status")) and "time" in status and when(status) and status
        )

    def until(self, state):
        return self.status(lambda status: status["state"] == state)

    def command(self, name):
        return self._ask("commands", json.dumps({"command": name}).encode())

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def result(self):
        code = self.process.wait(90)
        assert "Traceback" not in self.said()
        return code, json.loads((self._folder / "out.txt").read_text())

    def said(self):
        return (self._folder / "err.txt").read_text()


@contextmanager
def live(folder, *arguments):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [
        sys.executable,
        "-m",
        "strongfloor",
        *map(str, arguments),
        "--json",
        "--no-browser",
        f"--port={port}",
    ]
    environment = {**os.environ, "STRONGFLOOR_OPERATOR_TOKEN": TOKEN}
    with (folder / "out.txt").open("w") as out, (folder / "err.txt").open("w") as err:
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=out, stderr=err, start_new_session=True
        )
    try:
        yield Live(process, port, folder)
    finally:
        with suppress(psutil.NoSuchProcess):
            for each in [*psutil.Process(process.pid).children(), process]:
                each.kill()
        process.wait()
