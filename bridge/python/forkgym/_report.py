"""Figures and tables from result files."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from forkgym._evaluate import File
from forkgym._program import command


def report(
    *files: File | Iterable[File], out: File | Iterable[File] = (), tasks: str | Iterable[str] = ()
) -> list[dict[str, Any]]:
    """Compare the agents of result files, as ``forkgym report`` does.

    It returns a row for each point of a curve, with its ``agent``, ``task``, ``seed``, ``steps``, ``revenue`` and
    ``gap``, which ``pandas.DataFrame`` takes.

    Args:
        files: result files, or lists of them.
        out: one path or several, for the figure (.png, .svg, .pdf) or the table (.csv, .md, .tex).
        tasks: keep only these.
    """
    paths = [os.path.abspath(path) for each in files for path in _listed(each)]
    flags = [f"--out={path}" for path in _listed(out)] + [f"--task={task}" for task in _listed(tasks)]
    points: list[dict[str, Any]] = command("report", *paths, *flags)
    return points


def _listed(given: File | Iterable[File]) -> list[str]:
    return [os.fspath(each) for each in ([given] if isinstance(given, str | os.PathLike) else given)]
