"""Reading users' files, and writing them whole or not at all."""

from __future__ import annotations

import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from forkgym import _program

ONNX = "forkgym-onnx"

# A request may have 16 MiB, of which its other keys need a little.
_MAX_BYTES = 15 << 20
_LARGEST_OWN = 64 << 20


def read(path: Path, for_a_server: bool = True) -> bytes:
    if not path.exists():
        raise FileNotFoundError(f"there is no file {path}: give a function, or the path of a policy file or checkpoint")
    if not path.is_file():
        raise ValueError(f"cannot read {path}: it is not a regular file")
    size = path.stat().st_size
    if size > _LARGEST_OWN:
        raise ValueError(f"{path} has {size} bytes, and a policy file or a checkpoint has at most {_LARGEST_OWN}")
    if size > _MAX_BYTES and for_a_server:
        raise ValueError(f"{path} has {size} bytes, and a server takes {_MAX_BYTES}: use the forkgym command for it")
    return path.read_bytes()


def write(path: Path, data: bytes) -> None:
    """Replace a file, unless it is one of forkgym's in another format. Follow a link, and keep the mode."""
    _check_format(path, _format_of(data))
    path = _follow(path)
    draft = _draft(path)
    try:
        with draft.open("xb") as file:
            with suppress(OSError):  # the file may be new, and some file systems have no modes
                shutil.copymode(path, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_writable(path: Path) -> None:
    """Tell before a long run whether its result could be saved."""
    draft = _draft(_follow(path))
    draft.touch()
    draft.unlink()


def check_replaceable(path: Path, kind: str) -> None:
    """Tell before a long run whether a file of this format could be saved."""
    check_writable(path)
    _check_format(path, kind)


def format_at(path: Path) -> str | None:
    """Return the format of a file, if it is one of forkgym's."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return _format_of(file.read(_LARGEST_OWN))


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep all other writers from reading and changing a file. The Go program holds the lock for this process."""
    with closing(_program.Program()) as holder:

        def send(word: str) -> None:
            try:
                holder.exchange(word, os.fsencode(os.path.realpath(path)))
            except ValueError as error:  # the fault is the file system's
                raise OSError(*error.args) from None

        send("Lock")
        try:
            yield
        finally:
            send("Resume")


def _check_format(path: Path, kind: str | None) -> None:
    if (old := format_at(path)) not in (None, kind):
        raise ValueError(f"{path} is a {old} file, which this would replace: choose another name")


def _format_of(data: bytes) -> str | None:
    if re.match(rb"\x08[\x01-\x7f][\x12\x1a\x22\x28\x32\x3a\x42]", data):  # ir_version, and another field
        return ONNX
    with suppress(ValueError, AttributeError, RecursionError):  # JSON that a user wrote may name its format anywhere
        data = f"format {json.loads(data).get('format')}".encode()
    found = re.search(rb'format(?:"\s*:\s*"|.)(forkgym-[a-z]+)', data[:256].replace(b"\0", b""))
    return found[1].decode() if found else None


def _follow(path: Path) -> Path:
    target = Path(os.path.realpath(path)) if path.is_symlink() else path
    if target.is_symlink():
        raise ValueError(f"cannot write {path}: its symbolic links run in a circle")
    return target


def _draft(path: Path) -> Path:
    if path.exists() and not path.is_file():
        raise ValueError(f"cannot write {path}: it is not a regular file")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the folder {path.parent} does not exist")
    return path.with_name(f".draft-{secrets.token_hex(8)}")
