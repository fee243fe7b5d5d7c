"""``forkgym sweep``, ``explain``, ``assess`` and ``report`` as functions, which return tables."""

from __future__ import annotations

import base64
import html
import inspect
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from forkgym._commands import SolvedPolicy, duration, parse_game, run, scratch
from forkgym._errors import LimitError
from forkgym._evaluate import File, Scored, check_policy, save_policy
from forkgym._options import ENCODING, Options, Task
from forkgym._program import command
from forkgym._rules import Rules, file_of, is_rules


class Rows(list[dict[str, Any]]):
    """A list of dicts, which ``pandas.DataFrame`` takes. A notebook shows its pictures."""

    def __init__(self, rows: Iterable[dict[str, Any]] = (), picture: Path | None = None, details: Any = None) -> None:
        super().__init__(rows)
        self.details = details
        """All that the command prints with ``--json``."""
        self._html = _embedded(picture) if picture else None

    def _repr_html_(self) -> str | None:
        return self._html


class _Explanation(Rows):
    def __repr__(self) -> str:
        return "\n".join(self.details["summary"])


def _embedded(path: Path) -> str | None:
    """Return a picture or a page as HTML whose styles cannot touch the notebook's."""
    if kind := {".svg": "svg+xml", ".png": "png"}.get(path.suffix.lower()):
        return f'<img alt="a plot" src="data:image/{kind};base64,{base64.b64encode(path.read_bytes()).decode()}">'
    if path.suffix.lower() in (".html", ".htm"):
        base = '<head><base href="about:srcdoc">'  # or its links to its own parts would lead to the notebook
        page = html.escape(path.read_text(encoding="utf-8").replace("<head>", base, 1))
        return f'<iframe title="forkgym" style="width:100%;height:80vh;border:0" srcdoc="{page}"></iframe>'
    return None


def sweep(task: Task | None = None, *, vary: str = "alice", out: File | None = None, **options: Any) -> Rows:
    """Return a row for each agent and each value of a parameter, with its ``revenue``, or a goal's ``value``.

    Args:
        task: the game to start from, as for :func:`solve`.
        vary: the parameter's name.
        out: a file for the plot (.png, .svg) or the table (.csv).
        options: the game's keys, and the command's ``from_``, ``to``, ``points``, ``log``, ``seed``, ``lanes``,
            ``slots``, ``full`` and ``agent``: the name of a built-in agent, a path, or a list of such.
    """
    if options.get(vary) is not None:
        raise ValueError(f"{vary} is what varies, so it takes no value of its own: give from_ and to")
    if isinstance(options.get("agent"), SolvedPolicy):
        raise TypeError("a row names its agent by its file: save the solved policy, and give that path")
    game, flags = parse_game(task, options, "from_", "to", "points", "log", "agent")
    with scratch() as folder:
        picture = Path(out or folder / "plot.svg")
        found = run("sweep", game, vary=vary, out=picture, **flags)
        return Rows(found, picture, found)


def explain(policy: Scored, task: Task | None = None, *, out: File | None = None, **options: Any) -> Rows:
    """Watch a policy play, and return a row for each move in each situation that it met, the most common first.

    A row has the observation's entries, the ``situation`` in words, its ``share`` of all slots, the ``move``, its
    ``action``, and the ``chance`` of that move there. Printed, the list tells the strategy in sentences.

    Args:
        policy: a built-in agent's name, a path, what :func:`solve` found, or a function as for :func:`save_policy`.
        task: the game, as for :func:`solve`. A file or a solved policy names its own.
        out: a file for the page (.html), or for a picture of an episode (.svg).
        options: the game's keys, a function's ``silence`` and encoding, and the command's ``against``, ``rows``,
            ``episode``, ``seed``, ``lanes``, ``slots`` and ``full``.
    """
    check_policy(policy)
    view = {name: options.pop(name) for name in ("silence", *ENCODING) if callable(policy) and name in options}
    game, flags = parse_game(task, options, "against", "rows", "episode")
    if isinstance(policy, SolvedPolicy):
        game = policy._on(game)
    with scratch() as folder:
        if callable(policy):
            if not game.request:
                raise TypeError('a function names no game: give one, as in explain(policy, "Duel-v0")')
            path = folder / "the function"  # the command calls it by this name
            save_policy(policy, game.task, path, **view)
            policy = path
        page = Path(out or folder / "page.html")
        found = run("explain", game, agent=policy, out=page, **flags)
        rows = (
            dict(zip(found["entries"], habit["observation"], strict=False))
            | {"situation": habit["situation"], "share": habit["share"]}
            | {"move": move["move"], "action": move["action"], "chance": move["share"]}
            for habit in found["situations"]
            for move in habit["moves"]
        )
        return _Explanation(rows, page, found)


_ASSESSED = ("alice", "cap", "gamma1", "stale", "finality", "window", "lead", "depth", "payment")


def assess(
    protocol: str | Sequence[str] | Rules | File | Callable[..., Rules] | None = None,
    *,
    block_time: float | str | None = None,
    out: File | None = None,
    **options: Any,
) -> Rows:
    """Return a row for each protocol, with what a lone attacker can do to it. docs/assess.md explains the keys.

    Mind each row's ``unsettled``: the figures that a larger cap may make worse for the defender.

    Args:
        protocol: a name or a list of names, by default all; or rules of your own. A threshold needs a function
            that makes them for any power, as ``lambda alice: Coin(alice)`` does. If that has a parameter ``cap``
            too, the figures are checked against other caps.
        block_time: the mean time until a block is mined, in seconds, or like ``"10m"``.
        out: a file for the table (.csv), or for a page with plots (.html).
        options: ``alice``, ``depth``, ``payment``, ``cap``, and the protocols' own keys.
    """
    flags = Options.parse({}, options, _ASSESSED).request["game"] | {"block_time": duration(block_time)}
    if "alice" not in flags and not is_rules(protocol):
        raise TypeError("the attacker's hash power is missing: give alice, such as alice=0.33")
    game = Options({})
    if callable(protocol):
        flags |= _on_demand(protocol, flags)
    elif is_rules(protocol):
        game = Options.parse({"rules": protocol}, {}, check=False)
    elif isinstance(protocol, list | tuple) and all(isinstance(name, str) for name in protocol):
        flags["protocol"] = ",".join(protocol)
    elif isinstance(protocol, str | None):
        flags["protocol"] = protocol
    else:
        raise TypeError(f"cannot assess {protocol!r:.80}: give protocols' names, or one game of your own")
    with scratch() as folder:
        if out is None and "ipykernel" in sys.modules:  # the plots take longer than the table
            out = folder / "page.html"
        found = run("assess", game, out=out, **flags)
        rows = ({key: value for key, value in row.items() if key != "curves"} for row in found)
        return Rows(rows, Path(out) if out else None, found)


def _on_demand(make: Callable[..., Rules], flags: dict[str, Any]) -> dict[str, Any]:
    """Return the flags with which the command asks for the rules at each power and cap that it tries."""
    capped = "cap" in inspect.signature(make).parameters
    if "cap" in flags and not capped:
        raise TypeError("cap would have no effect: give the function a parameter cap, or leave it out")

    def rules_at(alice: float, cap: int) -> Rules:
        rules = make(alice, cap=cap) if capped else make(alice)
        if not isinstance(rules, Rules):
            raise TypeError(f"the function gave {rules!r:.80}: it must return an instance of forkgym.Rules")
        return rules

    def supply(need: dict[str, Any]) -> bytes:
        try:
            return file_of(rules_at(**need))
        except LimitError:
            if not capped:
                raise
            return b""  # the command stays at a smaller cap

    name = type(rules_at(flags["alice"], flags.get("cap", 20))).__name__
    return {"on_demand": name, "on_demand_cap": capped, "supply": supply}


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
    return list(command("report", *paths, out=_listed(out), task=_listed(tasks)))


def _listed(given: File | Iterable[File]) -> list[File]:
    return [given] if isinstance(given, str | os.PathLike) else list(given)
