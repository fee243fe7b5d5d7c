"""The Go program that the package carries: finding it, starting it, and asking it."""

from __future__ import annotations

import errno
import io
import json
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, cast

import msgpack
import numpy as np

from forkgym._errors import OK, ServerError, check_descriptors, refusal

_MENDS = {
    errno.EACCES: "give it back its execute bit with `chmod +x {path}`, or install forkgym on a disk without noexec",
    errno.ENOEXEC: "it was built for another system or processor, so install forkgym again on this machine",
}

Supply = Callable[[dict[str, Any]], bytes]
"""Returns the rules file that a command needs in order to go on."""


def binary() -> str:
    """Return the path of the Go binary."""
    path = Path(__file__).parent / "bin" / ("forkgym.exe" if sys.platform == "win32" else "forkgym")
    if not path.is_file():
        raise ServerError(f"{path} is missing: install the package with `pip install .`, or give an address")
    return str(path)


def cannot_start(path: str, error: OSError) -> ServerError:
    """Return an error that says why the system would not run the program, and what to do."""
    mend = _MENDS.get(error.errno or 0)
    return ServerError(f"cannot run {path} ({error.strerror})" + (f": {mend.format(path=path)}" if mend else ""))


def start(*arguments: str, **settings: str) -> subprocess.Popen[bytes]:
    """Start the program with pipes, and with settings added to its environment.

    It outlasts Ctrl-C and SIGTERM, which a trainer may catch in order to save. It ends with its standard input
    instead, a pipe that the system closes however this process dies.
    """
    path = binary()
    check_descriptors()
    try:
        return subprocess.Popen(
            [path, *arguments, "--ignore-signals"],
            bufsize=0,  # a buffer has a lock, which a fork may leave taken
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"FORKGYM_PYTHON": sys.executable, **os.environ, **settings},  # where it finds onnxruntime
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise cannot_start(path, error) from None


def stop(process: subprocess.Popen[bytes]) -> None:
    """End the program at once. It has nothing to save, since it writes files whole or not at all."""
    with process:
        process.kill()


class Program:
    """A run of ``forkgym ask``, which answers a server's calls and runs commands. cmd/forkgym/ask.go has the frames."""

    def __init__(self) -> None:
        self._process = start("ask")
        self._replies = io.BufferedReader(cast(io.RawIOBase, self._process.stdout))

    def call(self, method: str, request: dict[str, Any]) -> dict[str, Any]:
        reply: dict[str, Any] = msgpack.unpackb(self.exchange(method, msgpack.packb(request)))
        return reply

    def exchange(self, method: str, request: bytes, supply: Supply | None = None) -> bytes:
        """Return the reply, or raise what its status code stands for. Notes go to standard error as they come."""
        self._write(method, request)
        while True:
            word, content = self._read()
            if word == b"note":
                print(content.decode(errors="replace"), end="", file=sys.stderr, flush=True)
            elif word == b"need" and supply:
                self._write("Resume", supply(json.loads(content)))
            elif int(word) == OK:
                return content
            else:
                raise refusal(int(word), content.decode(errors="replace"))

    def _write(self, method: str, request: bytes) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):  # which the missing reply explains
            unsent = memoryview(f"{method} {len(request)}\n".encode() + request)
            while unsent:
                unsent = unsent[self._process.stdin.write(unsent) :]

    def _read(self) -> tuple[bytes, bytes]:
        word, _, size = self._replies.readline().partition(b" ")
        if size.endswith(b"\n") and len(content := self._replies.read(int(size))) == int(size):
            return word, content
        raise ServerError(f"{binary()} ended with status {self._process.wait()} before it answered")

    def close(self) -> None:
        stop(self._process)


def command(name: str, /, *arguments: str, supply: Supply | None = None, **flags: Any) -> Any:
    """Return what a command prints with ``--json``. Its refusal raises ValueError.

    A flag that is None or False is left out, and one with a list is repeated.
    """
    spelled = (word for flag, value in flags.items() for word in _words(flag.rstrip("_"), value))
    words = [os.fsencode(word) for word in (name, *arguments, *spelled, "--json")]
    if any(b"\0" in word for word in words):
        raise ValueError("an argument holds a zero byte: take it out")
    with closing(Program()) as program:
        return json.loads(program.exchange("Run", b"\0".join(words), supply))


def _words(name: str, value: Any) -> list[str]:
    if isinstance(value, list | tuple):
        return [word for each in value for word in _words(name, each)]
    if value is None or value is False:
        return []
    if isinstance(value, float | np.floating):
        value = repr(float(value)).removesuffix(".0")
    elif isinstance(value, os.PathLike):
        value = os.fspath(value)
    elif not isinstance(value, str | int | np.generic):
        raise TypeError(f"{name} is {value!r:.80}: it must be a number, a name or a path")
    return [f"--{name.replace('_', '-')}={value}"]
