"""The Go program that the package carries: finding it, starting it, and running it for one answer."""

from __future__ import annotations

import errno
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from forkgym._errors import OK, ServerError, check_descriptors, refusal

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
    group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    return _open(*arguments, "--ignore-signals", start_new_session=True, creationflags=group, **options)


def ask(question: str, request: bytes) -> memoryview:
    """Return the answer of ``forkgym ask``, which has ended by then."""
    process = start("ask", question, stderr=subprocess.PIPE)
    answer, complaint = _finish(process, request)
    if process.returncode != 0 or not answer:
        raise _crashed(process, complaint)
    if answer[0] != OK:
        raise refusal(answer[0], answer[1:].decode(errors="replace"))
    return memoryview(answer)[1:]


def command(*arguments: str) -> Any:
    """Return what a command prints with ``--json``. Its refusal raises ValueError."""
    environment = {"FORKGYM_PYTHON": sys.executable, **os.environ}  # where it finds onnxruntime
    process = _open(*arguments, "--json", stderr=subprocess.PIPE, env=environment)
    printed, complaint = _finish(process, b"")
    if process.returncode == 0:
        return json.loads(printed)
    if causes := re.findall(r"^forkgym: (.*)", complaint, re.MULTILINE):
        raise ValueError(causes[-1])
    raise _crashed(process, complaint)


def _open(*arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    path = binary()
    check_descriptors()
    try:
        return subprocess.Popen([path, *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options)
    except OSError as error:
        raise cannot_start(path, error) from None


def _finish(process: subprocess.Popen[bytes], request: bytes) -> tuple[bytes, str]:
    with process:
        try:
            printed, complaint = process.communicate(request)
        except BaseException:
            process.kill()
            process.wait()
            raise
    return printed, complaint.decode(errors="replace")


def _crashed(process: subprocess.Popen[bytes], complaint: str) -> ServerError:
    return ServerError(f"{binary()} ended with status {process.returncode}: {complaint}")
