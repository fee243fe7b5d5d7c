"""A user's rules, once they are listed: the file that each run of the Go program, or each server, is given first."""

from __future__ import annotations

import zlib
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Protocol

from forkgym._program import Program

_PART = 8 << 20  # a request may have 16 MiB


class Caller(Protocol):
    """A connection to a server, or a run of the program."""

    def call(self, method: str, request: dict[str, Any]) -> dict[str, Any]: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Listing:
    """A rules file. It names its states as the user does, for the errors that the program may find."""

    packed: bytes = field(repr=False)
    origin: str = field(default="", compare=False)  # opens those errors

    @staticmethod
    def of(file: bytes, origin: str = "") -> Listing:
        return Listing(zlib.compress(file, 1), origin)

    @cached_property
    def digest(self) -> str:
        """The SHA-256 by which a game names the rules. Asking for it checks them."""
        return _digest(self)

    def file(self) -> bytes:
        return zlib.decompress(self.packed)

    def send(self, caller: Caller) -> str:
        """Define the rules there, and return their digest."""
        file = self.file()
        for _ in range(0, len(file) - _PART, _PART):
            caller.call("Define", {"file": file[:_PART], "more": True})
            file = file[_PART:]
        try:
            return str(caller.call("Define", {"file": file})["rules"])
        except ValueError as error:
            raise type(error)(f"{self.origin}{error}") from None


def program_with(rules: Listing | None) -> Program:
    """Return a run of the program that holds the rules, if there are any."""
    program = Program()
    try:
        if rules:
            rules.send(program)
    except BaseException:
        program.close()
        raise
    return program


def ask(method: str, request: bytes, rules: Listing | None = None) -> bytes:
    """Return the reply to one call, from a run of the program of its own."""
    with closing(program_with(rules)) as program:
        return program.exchange(method, request)


@lru_cache(maxsize=4)
def _digest(rules: Listing) -> str:
    with closing(Program()) as program:
        return rules.send(program)
