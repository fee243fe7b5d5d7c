"""The game's transition table, for those who bring their own solver."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forkgym._batch import DOUBLE, INT, SHORT, entries_of
from forkgym._connection import connect
from forkgym._options import GAME, SERVER, Options, Task


@dataclass(frozen=True, eq=False)
class Model:
    """A game with S states, O observations, A actions and T transitions."""

    rho: float
    """The task's, or Alice's hash power in a custom game."""
    states: NDArray[np.int64]
    """(S, 11) in the paper's game, and other widths in others: what each state is, as the full view shows it."""
    observations: NDArray[np.int64]
    """(O, 5) with the paper's actions: what each observation is."""
    observed: NDArray[np.int64]
    """(S,): the observation that Alice makes in each state."""
    legal: NDArray[np.bool_]
    """(S, A): the action masks. Illegal actions have no transitions."""
    own: NDArray[np.float64]
    """(S, A): her expected blocks in the slot. With a goal that counts steps, what the step gains towards it."""
    others: NDArray[np.float64]
    """(S, A): those of the other miners, or 1 less that gain. So the goal is always own / (own + others)."""
    state: NDArray[np.int64]
    """(T,): where each transition starts."""
    action: NDArray[np.int64]
    """(T,): the action that it follows."""
    next_state: NDArray[np.int64]
    """(T,): where it leads."""
    probability: NDArray[np.float64]
    """(T,): its chance, given the state and the action."""
    start: NDArray[np.float64] = field(default_factory=lambda: np.ones(1))
    """The chance that play starts in each of the first states. Without regimes it starts in state 0."""


def model(task: Task, **options: Any) -> Model:
    """Return the table of a task, of your own rules, or of ``"Custom-v0"`` with a game's parameters."""
    parsed = Options.parse(task, options, GAME + SERVER)
    with closing(connect(parsed)) as connection:
        return unpack_model(connection.call("Model", parsed.request))


def unpack_model(reply: dict[str, Any]) -> Model:
    def integers(name: str, dtype: np.dtype[Any]) -> NDArray[np.int64]:
        return np.frombuffer(reply[name], dtype).astype(np.int64)

    observed = integers("observed", INT)
    pair = integers("pair_state", INT), integers("pair_action", SHORT)
    outcomes = integers("outcomes", SHORT)

    def by_pair(values: Any, dtype: type) -> NDArray[Any]:
        table: NDArray[Any] = np.zeros((len(observed), reply["actions"]), dtype=dtype)
        table[pair] = values
        return table

    return Model(
        rho=reply["rho"],
        states=integers("states", INT if "action_names" in reply else SHORT).reshape(len(observed), -1),
        observations=integers("observations", entries_of(reply)).reshape(-1, len(reply["names"])),
        observed=observed,
        legal=by_pair(True, np.bool_),
        own=by_pair(np.frombuffer(reply["own"], DOUBLE), np.float64),
        others=by_pair(np.frombuffer(reply["others"], DOUBLE), np.float64),
        state=np.repeat(pair[0], outcomes),
        action=np.repeat(pair[1], outcomes),
        next_state=integers("next_state", INT),
        probability=np.frombuffer(reply["probability"], DOUBLE).astype(np.float64),
        start=np.frombuffer(reply["start"], DOUBLE).astype(np.float64) if "start" in reply else np.ones(1),
    )
