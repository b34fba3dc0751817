"""A class against gunicorn on loopback, while a large sweep runs. It ends by itself."""

import gzip
import json
import random
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection, HTTPException
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil

from ecophase import models
from serving import Server

from .timing import header, row

_GUNICORN = [sys.executable, "-m", "gunicorn", "app:server", "--bind", "127.0.0.1:{port}"]
_SWEEP = {"model": "food-chain-holling2", "_sweep": [["b1", 2, 6, 500], ["xi", 0, 0.15, 500]]}
_FRAMES = 20_000


class User:
    """Drags the first slider of one model, with one request in flight, as the page does."""

    def __init__(self, port: int, number: int) -> None:
        self._connection = HTTPConnection("127.0.0.1", port, timeout=60)
        self._random, self._model = random.Random(number), models()[number % len(models())]
        self._ranges: Any = []

    def frame(self) -> str:
        varied = self._model.parameters[0]
        value = round(self._random.uniform(varied.low, varied.high), 6)
        state = {"model": self._model.id, varied.name: value}
        body = json.dumps({"state": state, "quick": True, "hold": True, "ranges": self._ranges})
        headers = {"Content-Type": "application/json", "Accept-Encoding": "gzip"}
        try:
            self._connection.request("POST", "/_ecophase/frame", body, headers)
            response = self._connection.getresponse()
            answer = json.loads(gzip.decompress(response.read()))
        except (OSError, HTTPException):
            self._connection.close()
            return "error"
        self._ranges = answer["ranges"]
        return "ok" if answer["state"].items() >= state.items() else "wrong"

    def drag(self, seconds: float) -> list[tuple[str, float]]:
        time.sleep(self._random.random() / 2)
        end, results = time.perf_counter() + seconds, []
        while (began := time.perf_counter()) < end:
            results.append((self.frame(), time.perf_counter() - began))
            time.sleep(max(0.5 - results[-1][1], 0))
        return results


def _class(server: Server, size: int, seconds: float) -> None:
    over = threading.Event()

    def watch_sweep() -> None:
        while not over.wait(1):
            server.poll("sweep", _SWEEP)

    with ThreadPoolExecutor(size + 1) as pool:
        pool.submit(watch_sweep)
        drags = pool.map(lambda k: User(server.port, size + k).drag(seconds), range(size))
        results = [result for drag in drags for result in drag]
        over.set()
    outcomes, waits = Counter(r[0] for r in results), [1000 * r[1] for r in results]
    row(
        size,
        seconds,
        len(results) / seconds,
        *np.percentile(waits, [50, 95]),
        outcomes["error"],
        outcomes["wrong"],
    )


def _megabytes(processes: list[psutil.Process]) -> float:
    return max(process.memory_info().rss for process in processes) / 2**20


def main() -> None:
    with TemporaryDirectory() as folder, Server(folder, command=_GUNICORN) as server:
        time.sleep(10)  # /healthz speaks for one web process only
        header(
            "Users",
            "s",
            "frames/s",
            "median, ms",
            "95th percentile, ms",
            "errors",
            "wrong pictures",
        )
        for size, seconds in ((30, 60), (100, 20), (300, 20)):
            _class(server, size, seconds)

        header("Further frames", "largest web process, MB", "largest sweep process, MB")
        web = psutil.Process(server.process.pid).children()
        for done in range(0, _FRAMES + 1, _FRAMES // 4):
            with ThreadPoolExecutor(8) as pool:
                users = [User(server.port, done + k) for k in range(8)] if done else []
                list(pool.map(lambda user: [user.frame() for _ in range(_FRAMES // 32)], users))
            row(f"{done:,}", _megabytes(web), _megabytes(server.workers()))
