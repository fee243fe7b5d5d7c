"""The processes that a study runs on, unless it is given an executor.

They are not multiprocessing's, which run a script's top level again, outlive a parent that is killed, and all
stop when one of them crashes.
"""

from __future__ import annotations

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def cores() -> int:
    """Return how many this process may use, which under Slurm is not all."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """So many new Python processes. One that dies fails its own call alone."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count)  # each looks after one process
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._starting, self._closed = threading.Lock(), False

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._threads.submit(self._call, pickle.dumps((function, arguments)))

    def close(self) -> None:
        """End all calls at once."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._starting:
            self._closed = True
        for process in self._processes.values():
            process.kill()
        self._threads.shutdown()
        for process in self._processes.values():
            _release(process)

    def _call(self, call: bytes) -> Any:
        process = self._process()
        assert process.stdin is not None and process.stdout is not None
        try:
            pickle.dump(call, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            _release(process)
            raise ChildProcessError(
                f"its process ended with status {process.returncode}: if memory ran out, give fewer workers"
            ) from None

    def _process(self) -> subprocess.Popen[bytes]:
        thread = threading.get_ident()
        with self._starting:
            if self._closed:
                raise ChildProcessError("the study is over")
            if thread not in self._processes or self._processes[thread].returncode is not None:
                command = [sys.executable, "-P", "-c", "from forkgym._workers import serve; serve()"]
                path = os.pathsep.join(map(os.path.abspath, sys.path))
                environment = {**_ONE_THREAD, **os.environ, "PYTHONPATH": path}
                self._processes[thread] = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
                )
            return self._processes[thread]


def _release(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:
        pass  # leaving closes its pipes, and waits for it


def serve() -> None:
    """Answer calls until the parent's pipe closes, which it does however the parent dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    pipe, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a learner prints must not land among the replies
    sys.stdout = sys.stderr
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                calls.put(pickle.load(pipe))
        os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, arguments = pickle.loads(calls.get())
        pickle.dump(function(*arguments), replies)
        replies.flush()
