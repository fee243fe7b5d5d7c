"""The Go program that the package carries: finding it, starting it, and asking it one question."""

from __future__ import annotations

import errno
import subprocess
import sys
from pathlib import Path
from typing import Any

from forkgym._errors import OK, ServerError, Status, check_descriptors

_MENDS = {
    errno.EACCES: "give it back its execute bit with `chmod +x {path}`, or install forkgym on a disk without noexec",
    errno.ENOEXEC: "it was built for another system or processor, so install forkgym again on this machine",
}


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


def start(*arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    """Start the program with pipes. It outlasts Ctrl-C and SIGTERM, which a trainer may catch in order to save."""
    path = binary()
    check_descriptors()
    try:
        return subprocess.Popen(
            [path, *arguments, "--ignore-signals"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            **options,
        )
    except OSError as error:
        raise cannot_start(path, error) from None


def ask(question: str, request: bytes) -> memoryview:
    """Return the answer of a run of the program, which has ended by then. A refusal raises :class:`Status`."""
    with start("ask", question, stderr=subprocess.PIPE) as process:
        try:
            answer, complaint = process.communicate(request)
        except BaseException:
            process.kill()
            process.wait()
            raise
    if process.returncode != 0 or not answer:
        raise ServerError(f"{binary()} ended with status {process.returncode}: {complaint.decode(errors='replace')}")
    if answer[0] != OK:
        raise Status(answer[0], answer[1:].decode(errors="replace"))
    return memoryview(answer)[1:]
