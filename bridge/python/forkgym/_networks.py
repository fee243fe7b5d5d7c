"""Scoring with the forkgym command on this machine: a server runs no ONNX model, and no built-in agent."""

from __future__ import annotations

import hashlib
import secrets
from dataclasses import fields
from pathlib import Path
from typing import Any

from forkgym._commands import run
from forkgym._options import Options
from forkgym._results import Result


def score(agent: Path | str, game: Options, **flags: Any) -> dict[str, Any]:
    """Return the run of a file or a built-in agent, on a seed that is drawn here unless a flag gives one."""
    found = {}
    if isinstance(agent, Path):
        with agent.open("rb") as file:
            agent, found["sha256"] = agent.absolute(), hashlib.file_digest(file, "sha256").hexdigest()
    printed = run("eval", game, **{"agent": agent, "seed": secrets.randbits(53), **flags})
    if printed["task"] != "custom":
        del printed["game"]  # a result file names it by its task
    return found | {field.name: printed[field.name] for field in fields(Result) if field.name in printed}
