"""Reading users' files, and writing them whole or not at all."""

from __future__ import annotations

import os
import re
import secrets
from pathlib import Path

# A request may have 16 MiB, of which its other keys need a little.
_MAX_BYTES = 15 << 20


def read(path: Path) -> bytes:
    if not path.exists():
        raise FileNotFoundError(f"there is no file {path}: give a function, or the path of a policy file or checkpoint")
    if not path.is_file():
        raise ValueError(f"cannot read {path}: it is not a regular file")
    if (size := path.stat().st_size) > _MAX_BYTES:
        raise ValueError(f"{path} has {size} bytes, and a server takes {_MAX_BYTES}: use the forkgym command for it")
    return path.read_bytes()


def write(path: Path, data: bytes) -> None:
    draft = _draft(path)
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_writable(path: Path) -> None:
    """Tell before a long run whether its result could be saved."""
    draft = _draft(path)
    draft.touch()
    draft.unlink()


def check_replaceable(path: Path, kind: str) -> None:
    """Refuse to replace one of forkgym's files by one of another format, which would lose work."""
    if path.is_file():
        with path.open("rb") as file:
            old = re.search(rb'format(?:"\s*:\s*"|.)(forkgym-[a-z]+)', file.read(256).replace(b"\0", b""))
        if old and old[1].decode() != kind:
            raise ValueError(f"{path} is a {old[1].decode()} file, which this would replace: choose another name")


def _draft(path: Path) -> Path:
    if path.exists() and not path.is_file():
        raise ValueError(f"cannot write {path}: it is not a regular file")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the folder {path.parent} does not exist")
    return path.with_name(f".draft-{secrets.token_hex(8)}")
