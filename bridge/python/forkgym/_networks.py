"""Scoring an ONNX model. A server runs none, so the forkgym command on this machine does."""

from __future__ import annotations

import hashlib
import json
import secrets
import tempfile
from dataclasses import fields
from pathlib import Path
from typing import Any

from forkgym._program import command
from forkgym._results import Result


def score(path: Path, request: dict[str, Any], *flags: str) -> dict[str, Any]:
    """Return the model's run on a seed that is drawn here, unless a flag gives one. The request may name a game."""
    arguments = ["eval", f"--agent={path.absolute()}", *flags]
    if not any(flag.startswith("--seed=") for flag in flags):
        arguments.append(f"--seed={secrets.randbits(53)}")
    with tempfile.TemporaryDirectory() as folder, path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        if "task" in request:
            arguments.append(f"--task={request['task']}")
        elif "game" in request:
            Path(folder, "game.json").write_text(json.dumps(request["game"]))
            arguments.append(f"--game={Path(folder, 'game.json')}")
        printed = command(*arguments)
    if printed["task"] != "custom":
        del printed["game"]  # a result file names it by its task
    return {"sha256": digest} | {field.name: printed[field.name] for field in fields(Result) if field.name in printed}
