"""What the package raises when the Go program fails or refuses."""

import errno
import os
from contextlib import ExitStack


class ServerError(RuntimeError):
    """The Go program could not be started or reached, or it refused a call.

    A bad argument or action raises ValueError instead.
    """


class LimitError(ServerError, ValueError):
    """The request is sound, but too large."""


# The gRPC status codes that the package tells apart.
OK, INVALID_ARGUMENT, DEADLINE_EXCEEDED, NOT_FOUND, RESOURCE_EXHAUSTED, UNAVAILABLE = 0, 3, 4, 5, 8, 14

_SPARE_DESCRIPTORS = 16  # more than a child's pipes, or gRPC's socket and pollers, take


class Status(Exception):
    """A call that failed, as gRPC reports it."""

    def __init__(self, code: int, details: str) -> None:
        super().__init__(code, details)
        self.code, self.details = code, details


def refusal(code: int, details: str) -> Exception:
    """Return what the user sees, if the program has answered and said no."""
    kinds = {INVALID_ARGUMENT: ValueError, RESOURCE_EXHAUSTED: LimitError, DEADLINE_EXCEEDED: TimeoutError}
    return kinds.get(code, ServerError)(details)


def check_descriptors() -> None:
    """Raise if few file descriptors are left. gRPC would blame the server for that, or abort the process."""
    with ExitStack() as opened:
        try:
            for _ in range(_SPARE_DESCRIPTORS):
                opened.callback(os.close, os.open(os.devnull, os.O_RDONLY))
        except OSError as error:
            if error.errno in (errno.EMFILE, errno.ENFILE):
                raise ServerError(
                    "this process is out of file descriptors: close files or environments, or raise `ulimit -n`"
                ) from None
