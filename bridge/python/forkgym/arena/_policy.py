"""Saving a seat's policy, so that it can be judged against any rivals."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from forkgym import _files
from forkgym._batch import SHORT, pack_actions
from forkgym._encoding import Encoding
from forkgym._evaluate import File, Policy
from forkgym._listing import ask
from forkgym._options import ENCODING, Options


def save_policy(policy: Policy, path: File, *, notes: str = "", **options: Any) -> None:
    """Save a policy without memory of its own as a policy file that has an answer whoever its rivals are.

    The policy is called once, with all that a seat can see, and a little that it cannot. Its ``info`` has
    ``action_mask`` alone. The options are the arena's ``cap`` and ``horizon``, and the seat's ``silence``, ``one_hot``
    and ``dict_observation``.
    """
    parsed = Options.parse(None, options, ("cap", "horizon", "silence", *ENCODING))
    _files.check_replaceable(Path(path), "forkgym-policy")
    request = {**parsed.request, "game": {**parsed.request.get("game", {}), "opponents": []}}
    reply = msgpack.unpackb(ask("Situations", msgpack.packb(request)))
    observations = np.frombuffer(reply["observations"], SHORT).reshape(-1, len(reply["high"]))
    masks = np.frombuffer(reply["masks"], np.int8).reshape(len(observations), -1).copy()
    actions = policy(Encoding(reply, parsed).observe(observations, masks), {"action_mask": masks})
    request |= {"actions": pack_actions(actions, len(observations)), "notes": notes}
    _files.write(Path(path), msgpack.unpackb(ask("SeatPolicy", msgpack.packb(request)))["file"])
