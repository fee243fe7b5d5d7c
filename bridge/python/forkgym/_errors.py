class ServerError(RuntimeError):
    """The server could not be started or reached, or it refused a call.

    A bad argument or action raises ValueError instead.
    """


# The gRPC status codes that the package tells apart.
OK, INVALID_ARGUMENT, DEADLINE_EXCEEDED, NOT_FOUND, UNAVAILABLE = 0, 3, 4, 5, 14


class Status(Exception):
    """How a channel reports a call that failed."""

    def __init__(self, code: int, details: str) -> None:
        super().__init__(code, details)
        self.code, self.details = code, details
