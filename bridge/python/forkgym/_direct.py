"""The channel to the private server: gRPC's unary call, on a blocking socket.

grpcio hands each call between threads, which takes longer than stepping a
thousand lanes does. This is the little of HTTP/2 (RFC 9113) that one call at a
time to our own server needs. With no threads, it is also safe across a fork.
"""

from __future__ import annotations

import io
import socket
import struct
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any
from urllib.parse import unquote

import hpack

from forkgym._errors import OK, UNAVAILABLE, Status

_DATA, _HEADERS, _RST_STREAM, _SETTINGS, _PING, _WINDOW_UPDATE = 0, 1, 3, 4, 6, 8  # frame types
_END_STREAM, _ACK, _END_HEADERS = 1, 1, 4  # flags
_HEADER_TABLE_SIZE, _INITIAL_WINDOW_SIZE = 1, 4  # settings

_PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
_FRAME_HEAD = struct.Struct(">IBI")  # length and type, flags, stream
_FRAME_SIZE = 16384
_FIRST_WINDOW = 65535
_LARGEST = 2**31 - 1  # window, and stream number

_PING_AFTER_SECONDS = 1.0


class DirectChannel:
    def __init__(self, address: str, token: str, timeout: float) -> None:
        self._wire = _Wire(timeout)
        self._reader = io.BufferedReader(self._wire, 1 << 16)
        weakref.finalize(self, self._wire.socket.close)
        self._address, self._token = address, token
        self._headers: dict[str, bytes] = {}  # by path
        self._stream = -1
        self._window = self._stream_window = self._first_stream_window = _FIRST_WINDOW  # the bytes we may send
        self._received = 0  # since the server's window was last topped up

        # Without a header table, a block of headers always means the same, and can be cached.
        settings = struct.pack(">HIHI", _HEADER_TABLE_SIZE, 0, _INITIAL_WINDOW_SIZE, _LARGEST)
        self._outbox = [_PREFACE, _frame(_SETTINGS, 0, 0, settings), _window_update(_LARGEST - _FIRST_WINDOW)]

    def call(self, path: str, request: bytes, deadline: float | None = None) -> bytes | memoryview:
        """Make a call. It needs no deadline, since pings watch the server from the first byte on."""
        try:
            trailers, body = self._exchange(path, request)
        except BaseException as error:
            self.close()  # it may have stopped inside a frame; this also ends the server's work
            if isinstance(error, OSError):
                raise Status(UNAVAILABLE, str(error)) from None
            raise
        code, details = _read_status(trailers)
        if code != OK:
            raise Status(code, details)
        return memoryview(body)[5:]

    def close(self) -> None:
        with suppress(OSError):
            self._wire.socket.shutdown(socket.SHUT_RDWR)  # a forked child may hold the socket too
        self._wire.socket.close()

    def _exchange(self, path: str, request: bytes) -> tuple[bytes, bytes]:
        """Send a request, and return the reply's trailers and body."""
        self._begin(path)
        unsent = memoryview(struct.pack(">BI", 0, len(request)) + request)
        parts: list[bytes] = []
        while True:
            while size := max(0, min(len(unsent), _FRAME_SIZE, self._window, self._stream_window)):
                part, unsent = unsent[:size], unsent[size:]
                self._outbox.append(_frame(_DATA, 0 if unsent else _END_STREAM, self._stream, part))
                self._window -= size
                self._stream_window -= size
            if self._outbox:
                self._wire.send(b"".join(self._outbox))
                self._outbox.clear()

            head, flags, stream = _FRAME_HEAD.unpack(self._reader.read(_FRAME_HEAD.size))
            kind, payload = head & 0xFF, self._reader.read(head >> 8)
            if kind == _DATA:
                self._received += len(payload)
                parts.append(payload)
            elif kind == _HEADERS and flags & _END_STREAM and stream == self._stream:
                return payload, b"".join(parts)
            else:
                self._control(kind, flags, stream, payload)

    def _begin(self, path: str) -> None:
        if self._stream < 0:
            host, _, port = self._address.rpartition(":")
            self._wire.socket.connect((host, int(port)))
        self._stream += 2
        if self._stream > _LARGEST:
            raise ConnectionError("the connection has made all the calls that HTTP/2 can number")
        self._stream_window = self._first_stream_window
        if self._received > _LARGEST // 128:
            self._outbox.append(_window_update(self._received))
            self._received = 0
        if path not in self._headers:
            fields = {":method": "POST", ":scheme": "http", ":path": path, ":authority": self._address}
            fields |= {"content-type": "application/grpc", "te": "trailers", "authorization": f"Bearer {self._token}"}
            unindexed = [hpack.NeverIndexedHeaderTuple(*field) for field in fields.items()]
            self._headers[path] = hpack.Encoder().encode(unindexed, huffman=False)
        self._outbox.append(_frame(_HEADERS, _END_HEADERS, self._stream, self._headers[path]))

    def _control(self, kind: int, flags: int, stream: int, payload: bytes) -> None:
        if kind == _WINDOW_UPDATE and stream == 0:
            self._window += int.from_bytes(payload, "big")
        elif kind == _WINDOW_UPDATE and stream == self._stream:
            self._stream_window += int.from_bytes(payload, "big")
        elif kind == _SETTINGS and not flags & _ACK:
            size = dict(struct.iter_unpack(">HI", payload)).get(_INITIAL_WINDOW_SIZE, self._first_stream_window)
            self._stream_window += size - self._first_stream_window
            self._first_stream_window = size
            self._outbox.append(_frame(_SETTINGS, _ACK, 0, b""))
        elif kind == _PING and not flags & _ACK:
            self._outbox.append(_frame(_PING, _ACK, 0, payload))
        elif kind == _RST_STREAM and stream == self._stream:
            raise ConnectionError("the server dropped the call")


class _Wire(io.RawIOBase):
    """A socket that waits for as long as the server answers pings, and raises at the stream's end."""

    def __init__(self, timeout: float) -> None:
        self.socket, self._timeout = socket.socket(), timeout
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.settimeout(_PING_AFTER_SECONDS)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = self.socket.recv_into(buffer)
        except TimeoutError:
            self.send(_frame(_PING, 0, 0, bytes(8)))
            count = self._last_chance(self.socket.recv_into, buffer)
        if count == 0:
            raise ConnectionError("the server closed the connection")
        return count

    def send(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:  # sendall would count the time for which this process is paused
            try:
                rest = rest[self.socket.send(rest) :]
            except TimeoutError:
                rest = rest[self._last_chance(self.socket.send, rest) :]

    def _last_chance(self, transfer: Callable[[Any], int], buffer: Any) -> int:
        self.socket.settimeout(self._timeout)
        count = transfer(buffer)
        self.socket.settimeout(_PING_AFTER_SECONDS)
        return count


def _frame(kind: int, flags: int, stream: int, payload: bytes | memoryview) -> bytes:
    return _FRAME_HEAD.pack(len(payload) << 8 | kind, flags, stream) + payload


def _window_update(size: int) -> bytes:
    return _frame(_WINDOW_UPDATE, 0, 0, size.to_bytes(4, "big"))


@lru_cache(maxsize=8)
def _read_status(trailers: bytes) -> tuple[int, str]:
    fields = {str(field[0]): str(field[1]) for field in hpack.Decoder().decode(trailers)}
    return int(fields["grpc-status"]), unquote(fields.get("grpc-message", ""))
