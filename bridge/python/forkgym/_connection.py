"""Calls to a server, as docs/protocol.md describes them."""

from __future__ import annotations

import ipaddress
import os
from pathlib import Path
from typing import Any

import grpc
import msgpack

from forkgym._errors import ServerError
from forkgym._options import Options
from forkgym._server import PrivateServer, private_server

PROTOCOL = 1

_FOR_EVER = 2**31 - 1

# These say that the connection broke: the last, that gRPC has already made another.
_LOST = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED, grpc.StatusCode.NOT_FOUND)


class Connection:
    """One connection to a server. The environments that it makes end with it.

    Calls have no deadline, which would fail a long solve, or a client that was
    paused in mid-call. Pings tell a frozen server from a busy one.
    """

    def __init__(self, options: Options) -> None:
        self._pid = os.getpid()
        self.failure: str | None = None
        self._calls: dict[str, Any] = {}
        self.server: PrivateServer | None = None
        if options.address is None:
            self.server = private_server()
            self._address, token = self.server.address, self.server.token
        else:
            self._address, token = options.address, options.token or os.environ.get("FORKGYM_TOKEN", "")
        if not (token.isascii() and token.isprintable()):  # gRPC's own error would quote it
            raise ValueError("the token has a line break or another odd character: strip it")
        if token and not options.tls and not _is_loopback(self._address):
            raise ValueError(f"the token would travel to {self._address} in the clear: give tls=, or no token")
        self._metadata = (("authorization", f"Bearer {token}"),) if token else None
        self._channel = _open_channel(self._address, options)
        try:
            self.call("Hello", {"protocol": PROTOCOL}, options.timeout)
        except BaseException:
            self.close()
            raise

    @property
    def inherited(self) -> bool:
        """Whether this is a forked child's copy, which must leave the parent's socket alone."""
        return self._pid != os.getpid()

    def call(self, method: str, request: dict[str, Any], deadline: float | None = None) -> dict[str, Any]:
        if self.failure:
            raise ServerError(self.failure)
        if method not in self._calls:
            self._calls[method] = self._channel.unary_unary(f"/forkgym.Bridge/{method}")
        try:
            reply = self._calls[method](msgpack.packb(request), timeout=deadline, metadata=self._metadata)
        except grpc.RpcError as error:
            code, details = error.code(), error.details()
        else:
            message: dict[str, Any] = msgpack.unpackb(reply)
            return message

        if code == grpc.StatusCode.INVALID_ARGUMENT:
            raise ValueError(details)
        if code not in _LOST:
            raise ServerError(details)
        if method == "Hello":
            cause = "does not answer: check the address and tls=, or start it with `forkgym serve`"
        else:
            cause = "has died or frozen, and the games with it: a reset starts new ones"
        self.failure = f"the server at {self._address} {cause} ({details})"
        if self.server:
            self.server.failed = True
        raise ServerError(self.failure)

    def close(self) -> None:
        if not self.inherited:
            self._channel.close()
        self.server = None  # which ends with its last connection


def _open_channel(address: str, options: Options) -> grpc.Channel:
    patience = max(1, round(1000 * options.timeout))
    settings = [
        ("grpc.max_receive_message_length", -1),
        ("grpc.enable_retries", 0),  # a step must never be sent twice
        # The connection owns the environments, so it is neither shared nor dropped when idle.
        ("grpc.use_local_subchannel_pool", 1),
        ("grpc.client_idle_timeout_ms", _FOR_EVER),
        # Go to the address itself, whatever http_proxy or a DNS record may say.
        ("grpc.enable_http_proxy", 0),
        ("grpc.service_config_disable_resolution", 1),
        ("grpc.min_reconnect_backoff_ms", max(patience, 100)),  # in fact the time allowed for connecting
        ("grpc.keepalive_time_ms", 1000),
        ("grpc.keepalive_timeout_ms", patience),
        ("grpc.http2.ping_timeout_ms", patience),
        ("grpc.http2.max_pings_without_data", 0),
        # A fixed window spares each step a ping to measure the link.
        ("grpc.http2.bdp_probe", 0),
        ("grpc.http2.lookahead_bytes", 4 << 20),
    ]
    if not options.tls:
        return grpc.insecure_channel(address, settings)
    roots = None if options.tls is True else Path(options.tls).read_bytes()
    return grpc.secure_channel(address, grpc.ssl_channel_credentials(roots), settings)


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
