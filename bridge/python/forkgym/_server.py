"""The private server that a process starts to play a game too large for a table."""

from __future__ import annotations

import os
import secrets
import sys
import threading
import weakref

from forkgym._errors import ServerError
from forkgym._program import binary, start, stop

_START_SECONDS = 30


class PrivateServer:
    """A server on a free loopback port, with a token that keeps other users out.

    It ends when the last reference to it is dropped. It also ends with its
    standard input, a pipe that the system closes however this process dies.
    """

    def __init__(self) -> None:
        self.failed = False  # it once left a call unanswered, so new environments get another
        self.token = secrets.token_hex(16)
        # Calls come one at a time, and handing each between threads would slow it.
        settings = {"GOMAXPROCS": os.environ.get("GOMAXPROCS", "1"), "FORKGYM_TOKEN": self.token}
        self.process = start("serve", "--listen", "127.0.0.1:0", "--until-stdin-closes", **settings)
        self._finalizer = weakref.finalize(self, stop, self.process)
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
