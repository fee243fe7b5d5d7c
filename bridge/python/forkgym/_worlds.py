"""Opponents and regimes, as plain values that a request can carry. The Go program checks the rest."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from forkgym import _files


def plain_opponents(opponents: object) -> list[dict[str, Any]]:
    """Return the opponents with each policy file read in, since a server opens no files."""
    example = '[{"power": 0.3, "plays": "bsm"}]'
    return [
        {key: _strategy(value) if key == "plays" else _plain(value) for key, value in opponent.items()}
        for opponent in _dicts("opponents", opponents, example)
    ]


def plain_regimes(regimes: object, convert: Callable[[str, Any], Any]) -> list[dict[str, Any]]:
    """Return the regimes with each key converted as it is in the game around them."""
    return [
        {key: _plain(convert(key, value)) for key, value in regime.items() if value is not None}
        for regime in _dicts("regimes", regimes, '[{"gamma1": 0}, {"gamma1": 1}]')
    ]


def _dicts(name: str, given: object, example: str) -> list[Mapping[str, Any]]:
    if not isinstance(given, list | tuple) or not all(isinstance(each, Mapping) for each in given):
        raise TypeError(f"{name} is {given!r:.80}: it must be a list of dicts, such as {example}")
    return list(given)


def _strategy(plays: object) -> Any:
    """A string is a path if it looks like one, and otherwise a strategy's name."""
    if not (isinstance(plays, os.PathLike) or (isinstance(plays, str) and any(c in plays for c in "./\\"))):
        return _plain(plays)
    if (kind := _files.format_at(Path(plays))) not in (None, "forkgym-policy"):
        raise ValueError(f"an opponent plays {plays}, which is a {kind} file: it must be a policy file")
    try:
        return _plain(json.loads(_files.read(Path(plays)), object_pairs_hook=_without_repeats))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"an opponent plays {plays}, which is not a policy file: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(keys := dict(pairs)) < len(pairs):
        raise ValueError("a key stands twice in one object")
    return keys


def _plain(value: object) -> Any:
    """Return a value as JSON could hold it, with Python's numbers and lists in place of numpy's."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic | np.ndarray):
        return _plain(value.tolist())
    if isinstance(value, int) and abs(value) >= 2**63:
        raise ValueError("an opponent or a regime has a number that is far out of range")
    if not isinstance(value, int | float | str | None):
        mend = "save_policy makes a file of a function" if callable(value) else "give numbers, names and paths"
        raise TypeError(f"an opponent or a regime has {value!r:.80}: {mend}")
    return value
