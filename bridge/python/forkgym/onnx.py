"""Saving a network as an ONNX model, which :func:`forkgym.evaluate` scores and the leaderboard verifies.

It needs ``pip install ".[onnx]"``. docs/onnx.md has the contract.
"""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import onnx

from forkgym import _files
from forkgym._commands import scratch
from forkgym._encoding import Encoding
from forkgym._evaluate import File, score_here
from forkgym._options import ENCODING, GAME, VIEW, Options, Task
from forkgym._table import describe

__all__ = ["save", "save_sb3", "save_torch"]

_KNOWN = (*GAME, *VIEW, "one_hot")


def save(model: onnx.ModelProto | File, task: Task, path: File, **options: Any) -> None:
    """Save a model that follows the contract, with what it plays and sees. It is tried out first.

    Args:
        model: as any framework exports it, or the path of such a file.
        task: a task's name, or ``"Custom-v0"`` with a game's parameters, or rules of your own.
        path: where to write it.
        options: those that it was trained with: the view, and ``one_hot``.
    """
    _save(model, Options.parse(task, options, _KNOWN), path)


def save_torch(module: Any, task: Task, path: File, *, state: int = 0, **options: Any) -> None:
    """Export a PyTorch module, and :func:`save` it.

    The parameters of its ``forward`` are named for the inputs that it wants: ``observation``,
    ``mask``, ``state``, ``reward``, ``played`` or ``noise``. It returns an action for each lane,
    and if it has a ``state`` of so many numbers in a lane, also the next state.
    """
    from forkgym import _torch

    parsed = Options.parse(task, options, _KNOWN)
    _save(_torch.export(module, _encoding(parsed), state), parsed, path)


def save_sb3(model: Any, task: Task, path: File, *, vec_normalize: Any = None, **options: Any) -> None:
    """Export what ``model.predict(..., deterministic=True)`` plays, and :func:`save` it.

    The model is Stable-Baselines3's PPO, A2C or DQN, or sb3-contrib's MaskablePPO,
    RecurrentPPO, TRPO or QRDQN. Give the options of the environment that it was trained on.
    If a ``VecNormalize`` scaled its observations, give that too, and it is exported with the model.
    """
    from forkgym import _torch

    parsed = Options.parse(task, options, GAME + VIEW + ENCODING)
    actor = _torch.actor_of(model, vec_normalize, _encoding(parsed))
    parsed = replace(parsed, dict_observation=False)  # the actor puts the dict together
    _save(_torch.export(actor, _encoding(parsed), actor.state_size), parsed, path)


def _encoding(parsed: Options) -> Encoding:
    return Encoding(describe(parsed), parsed)


def _save(model: onnx.ModelProto | File, parsed: Options, path: File) -> None:
    _files.check_replaceable(Path(path), _files.ONNX)
    labelled = onnx.ModelProto()
    labelled.CopyFrom(model if isinstance(model, onnx.ModelProto) else onnx.load(model))
    game = describe(parsed)["game"]
    version = 2 if "protocol" in game or "rules" in game else 1  # the lowest that will do, for older releases
    label = {"format": _files.ONNX, "version": version, **parsed.request, "one_hot": parsed.one_hot}
    onnx.helper.set_model_props(labelled, {"forkgym": json.dumps(label)})
    for node in labelled.graph.node:  # exporters note stack traces here, with the paths of this machine
        node.ClearField("metadata_props")
        node.ClearField("doc_string")
    data = labelled.SerializeToString()

    with scratch() as folder:
        trial = folder / Path(path).name
        trial.write_bytes(data)
        try:
            for lanes in 7, 12:  # a model may be fixed to either number, even deep inside
                score_here(trial, parsed, lanes=lanes, slots=512)
        except ValueError as error:
            raise ValueError(str(error).replace(str(trial), str(path))) from None
    _files.write(Path(path), data)
