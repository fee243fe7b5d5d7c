"""The private server that a process starts when it is given no address."""

from __future__ import annotations

import os
import secrets
import subprocess
import sys
import threading
import weakref
from pathlib import Path

from forkgym._errors import ServerError

_START_SECONDS = 30
_STOP_SECONDS = 1


def binary() -> str:
    """Return the path of the Go binary."""
    path = Path(__file__).parent / "bin" / ("forkgym.exe" if sys.platform == "win32" else "forkgym")
    if not path.is_file():
        raise ServerError(f"{path} is missing: install the package with `pip install .`, or give an address")
    return str(path)


class PrivateServer:
    """A server on a free loopback port, with a token that keeps other users out.

    It ends when the last reference to it is dropped. It also ends with its
    standard input, a pipe that the system closes however this process dies.
    """

    def __init__(self) -> None:
        self.failed = False  # it once left a call unanswered, so new environments get another
        self.token = secrets.token_hex(16)
        self.process = subprocess.Popen(
            [binary(), "serve", "--listen", "127.0.0.1:0", "--until-stdin-closes"],
            # Calls come one at a time, and handing each between threads would slow it.
            env={"GOMAXPROCS": "1", **os.environ, "FORKGYM_TOKEN": self.token},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            # A Ctrl-C that the user's code catches must leave its environments working.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._finalizer = weakref.finalize(self, _stop, self.process)
        _running.add(self)
        self.address = self._read_address()

    def _read_address(self) -> str:
        assert self.process.stdout is not None
        watchdog = threading.Timer(_START_SECONDS, self.process.kill)
        watchdog.start()
        try:
            line: str = self.process.stdout.readline().decode()
        finally:
            watchdog.cancel()
            watchdog.join()
            self.process.stdout.close()
        if not line.startswith("listening on "):
            raise ServerError(f"the server did not start: run `{binary()} serve` to see why")
        return line.split()[-1]

    def usable(self) -> bool:
        return not self.failed and self._finalizer.alive and self.process.poll() is None

    def disown(self) -> None:
        """In a forked child, let go of the parent's server, which the pipe would keep alive."""
        assert self.process.stdin is not None
        self._finalizer.detach()
        self.process.stdin.close()
        self.process.returncode = 0  # or Popen would warn of a child that is not ours


def _stop(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin is not None
    process.stdin.close()
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


_running: weakref.WeakSet[PrivateServer] = weakref.WeakSet()
_starting = threading.Lock()


def private_server() -> PrivateServer:
    """Return the server that this process's environments share, and start it if need be."""
    with _starting:
        return next((server for server in _running if server.usable()), None) or PrivateServer()


def _after_fork() -> None:
    global _starting
    _starting = threading.Lock()
    for server in _running:
        server.disown()
    _running.clear()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_after_fork)
