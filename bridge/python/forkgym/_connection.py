"""Calls to a server, as docs/bridge.md describes them."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import msgpack

from forkgym._errors import DEADLINE_EXCEEDED, NOT_FOUND, UNAVAILABLE, ServerError, Status, check_descriptors, refusal
from forkgym._listing import Caller, program_with
from forkgym._options import Options
from forkgym._server import PrivateServer, private_server

PROTOCOL = 1

# These say that the connection broke: the last, that gRPC has already made another.
_LOST = (UNAVAILABLE, DEADLINE_EXCEEDED, NOT_FOUND)


def connect(options: Options) -> Caller:
    """Return who answers calls for a while: the user's server, or else a run of the program."""
    return program_with(options.rules) if options.address is None else Connection(options)


class Connection:
    """One connection to a server. The environments that it makes end with it.

    Calls have no deadline, which would fail a long solve, or a client that was
    paused in mid-call. Pings tell a frozen server from a busy one.
    """

    def __init__(self, options: Options) -> None:
        check_descriptors()
        from forkgym._channel import Channel  # most programs never need to load grpcio

        self._pid = os.getpid()
        self.failure: str | None = None  # why it takes no more calls
        self.server: PrivateServer | None = None
        if options.address is None:
            self.server = private_server()
            options = replace(options, address=self.server.address, token=self.server.token)
        self._address = options.address
        self._channel = Channel(options)
        try:
            self.call("Hello", {"protocol": PROTOCOL}, options.timeout)
            if options.rules:
                options.rules.send(self)
        except BaseException:
            self.close()
            raise

    @property
    def inherited(self) -> bool:
        """Whether this is a forked child's copy, which must leave the parent's socket alone."""
        return self._pid != os.getpid()

    @property
    def usable(self) -> bool:
        return not (self.inherited or self.failure)

    def call(self, method: str, request: dict[str, Any], deadline: float | None = None) -> dict[str, Any]:
        if self.failure:
            raise ServerError(self.failure)
        body = msgpack.packb(request)
        # This stands if Ctrl-C ends the call, after which nobody knows what the server did.
        self.failure = "a call was interrupted, and its reply lost: a reset starts new games"
        try:
            reply: dict[str, Any] = msgpack.unpackb(self._channel.call("/forkgym.Bridge/" + method, body, deadline))
        except Status as status:
            raise self._explain(method, status) from None
        self.failure = None
        return reply

    def _explain(self, method: str, status: Status) -> Exception:
        if status.code not in _LOST:
            self.failure = None
            return refusal(status.code, status.details)
        if method == "Hello" and not self.server:
            cause = "does not answer: check the address and tls=, or start it with `forkgym serve`"
        else:
            cause = "has died or frozen, and the games with it: a reset starts new ones"
        self.failure = f"the server at {self._address} {cause} ({status.details})"
        if self.server:
            self.server.failed = True
        return ServerError(self.failure)

    def close(self) -> None:
        if not self.inherited:
            self._channel.close()
        self.server = None  # which ends with its last connection
