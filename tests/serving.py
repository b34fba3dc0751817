"""Real servers on loopback."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import requests

ROOT = Path(__file__).resolve().parent.parent


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, seconds=120):
    """The first true value of `condition()`. The limit only keeps a fault from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Server:
    """`command` may hold `{port}`. Its log and its cache are in `folder`."""

    def __init__(self, folder, *options, command=None, cwd=ROOT, **environment):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}" + environment.get("ECOPHASE_URL_PREFIX", "/")
        self.log, self.cwd = Path(folder) / "server.log", cwd
        command = command or [sys.executable, "-m", "ecophase", "serve", "--port", "{port}"]
        self.command = [str(part).format(port=self.port) for part in [*command, *options]]
        self.environment = {**os.environ, "ECOPHASE_CACHE_DIR": str(Path(folder) / "cache")}
        self.environment |= environment

    def start(self, wait=True):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self.command, cwd=self.cwd, env=self.environment,
                stdin=subprocess.DEVNULL, stdout=log, stderr=log,
            )  # fmt: skip
        if wait:
            wait_for(self.healthy, 400)
        return self

    def healthy(self):
        assert self.process.poll() is None, self.log.read_text()
        try:
            return requests.get(self.url + "healthz", timeout=30).ok
        except requests.RequestException:
            return False

    def post(self, route, **body):
        return requests.post(f"{self.url}_ecophase/{route}", json=body, timeout=120).json()

    def workers(self):
        """The processes that run chunks."""
        family = psutil.Process(self.process.pid).children(recursive=True)
        return [p for p in family if is_alive(p) and "spawn_main" in " ".join(p.cmdline())]

    def poll(self, channel, state, **more):
        """One answer about a job, or None while the server is away."""
        with suppress(requests.RequestException):
            return self.post("watch", channel=channel, state=state, **more)

    def finish(self, channel, state):
        """Polls a job to its end or its error."""

        def ended():
            answer = self.poll(channel, state) or {}
            return ("error" in answer or answer.get("progress") == 1) and answer

        return wait_for(ended, 600)

    def stop(self):
        """Also checks that no process outlives the server."""
        if self.process.poll() is None:
            family = psutil.Process(self.process.pid).children(recursive=True)
            self.process.terminate()
            self.process.wait(60)
            wait_for(lambda: not any(map(is_alive, family)), 30)

    __enter__ = start

    def __exit__(self, *_):
        self.stop()
