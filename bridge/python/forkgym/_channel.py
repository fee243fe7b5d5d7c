"""The channel to a server, through grpcio."""

from __future__ import annotations

import ipaddress
import os
from pathlib import Path
from typing import Any

import grpc

from forkgym._errors import Status
from forkgym._options import Options

_FOR_EVER = 2**31 - 1


class Channel:
    def __init__(self, options: Options) -> None:
        address = options.address
        assert address is not None
        token = options.token or os.environ.get("FORKGYM_TOKEN", "")
        if not (token.isascii() and token.isprintable()):  # gRPC's own error would quote it
            raise ValueError("the token has a line break or another odd character: strip it")
        if token and not options.tls and not _is_loopback(address):
            raise ValueError(f"the token would travel to {address} in the clear: give tls=, or no token")
        self._metadata = (("authorization", f"Bearer {token}"),) if token else None
        self._channel = _open_channel(address, options)
        self._calls: dict[str, Any] = {}  # by path

    def call(self, path: str, request: bytes, deadline: float | None = None) -> bytes:
        if path not in self._calls:
            self._calls[path] = self._channel.unary_unary(path)
        try:
            reply: bytes = self._calls[path](request, timeout=deadline, metadata=self._metadata)
        except grpc.RpcError as error:
            raise Status(error.code().value[0], error.details()) from None
        return reply

    def close(self) -> None:
        self._channel.close()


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
