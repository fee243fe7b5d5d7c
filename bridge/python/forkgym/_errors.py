class ServerError(RuntimeError):
    """The server could not be started or reached, or it refused a call.

    A bad argument or action raises ValueError instead.
    """
