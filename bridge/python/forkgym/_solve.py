"""``forkgym solve`` as a function."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from forkgym._commands import SolvedPolicy, duration, parse_game, run, scratch
from forkgym._options import Options, Task


@dataclass(frozen=True, repr=False)
class Solution:
    """Bounds on the best that a game allows: on the revenue, or on the figure of another goal."""

    method: str
    lower: float
    """What :attr:`policy` gets."""
    upper: float
    """No policy gets more."""
    full_view: bool
    """The game hides something, and these are the bounds for an agent that sees it."""
    details: dict[str, Any]
    """All that ``forkgym solve --json`` prints, such as ``states``, ``game``, and whether they are an ``estimate``."""
    _game: Options = field(compare=False)
    _file: bytes | None

    @cached_property
    def policy(self) -> SolvedPolicy:
        """The best policy that was found. :func:`evaluate` and :func:`explain` take it, and it has ``save``."""
        if self.method == "mdp" and "goal" in self.details["game"] and not (self.full_view or self._file):
            # The best play in such a game is a table. It may be large, so it is fetched only now.
            return _solve(self._game, keep_policy=True).policy
        return SolvedPolicy(self.method, self._game, self._file)

    def __repr__(self) -> str:
        goal = self.details["game"].get("goal", "revenue")
        kind = "estimated" if self.details["estimate"] else "proven"
        text = f"best {goal}: {self.lower:.7g} to {self.upper:.7g}, {kind}"
        if self.full_view:
            text += ' with the full view, hidden parts too; method="pomdp" bounds what observations allow'
        if not all(self.details[check]["settled"] for check in self.details.keys() & {"uncapped", "larger_cap"}):
            text += f"; a cap above {self.details['game']['cap']} may raise it"
        return text


def solve(task: Task | None = None, *, method: str = "mdp", **options: Any) -> Solution:
    """Bound the best that any policy gets in a game.

    Args:
        task: a task's ID, ``"Custom-v0"`` with a game's keys, or rules of your own.
        method: ``"mdp"`` sees the whole state, ``"pomdp"`` only the observations, and ``"aems2"`` estimates that.
        options: the game's keys, where ``cap`` may be ``"none"``; and the command's ``gap``, ``beliefs``,
            ``time`` (in seconds), ``expansions``, ``seed``, ``lanes``, ``slots`` and ``full``.
    """
    game, flags = parse_game(task, options, "gap", "beliefs", "time", "expansions")
    method = str(method).lower()
    return _solve(game, method == "pomdp", method=method, time=duration(flags.pop("time", None)), **flags)


def _solve(game: Options, keep_policy: bool, **flags: Any) -> Solution:
    with scratch() as folder:
        out = folder / "policy.json" if keep_policy else None
        found = run("solve", game, out=out, **flags)
        file = out.read_bytes() if out else None
    if found["task"] == "custom":  # with the cap that "none" came to
        game = replace(game, request={"game": found["game"]})
    else:
        game = replace(game, request={"task": found["task"]})
    full_view = found["method"] == "mdp" and found["observations"] < found["states"]
    return Solution(found["method"], found["lower"], found["upper"], full_view, found, game, file)
