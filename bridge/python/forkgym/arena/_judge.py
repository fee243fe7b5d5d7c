"""``forkgym arena`` as a function."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from forkgym._evaluate import File
from forkgym._options import share, whole
from forkgym._program import command
from forkgym._random import check_seed


@dataclass(frozen=True)
class SeatResult:
    """How one seat fares. The last three are None where nothing is proven."""

    power: float
    strategy: str
    revenue: float
    exact: bool
    stderr: float
    unanswered: float  # the share of steps in which a stored strategy has no entry, and plays bsm
    lower: float | None  # the bounds on the revenue of its best reply
    upper: float | None
    exploitability: float | None  # upper less revenue
    reply_unanswered: float = 0.0  # ``unanswered`` of a rival, once this seat plays the better reply that was found


@dataclass(frozen=True)
class Judgement:
    """How all seats fare. With rounds, that is after the last one."""

    seats: tuple[SeatResult, ...]
    equilibrium: bool | None  # None if neither is proven
    exploitability: float | None  # the highest of a seat
    verdict: str
    rounds: tuple[Judgement, ...] = ()  # from 0, before any seat has changed
    ending: str | None = None  # "converged", "cycle" or "unfinished"
    period: int | None = None  # of a cycle

    def __str__(self) -> str:
        lines = [
            f"seat {i}: {seat.strategy} earns {seat.revenue:.6f}"
            + ("" if seat.exact else f" +- {seat.stderr:.6f}")
            + f" with power {seat.power:g}"
            for i, seat in enumerate(self.seats)
        ]
        return "\n".join([*lines, self.verdict])


def judge(
    seats: Iterable[tuple[float, File]],
    *,
    cap: int | None = None,
    horizon: int | None = None,
    p: float | None = None,
    gap: float | None = None,
    beliefs: int | None = None,
    rounds: int | None = None,
    out: File | None = None,
    revenue_only: bool = False,
    sample: bool = False,
    lanes: int | None = None,
    slots: int | None = None,
    seed: int | None = None,
) -> Judgement:
    """Return what each seat earns, the bounds on its best reply, and whether that is an equilibrium.

    Each seat is a power and a strategy: ``"honest"``, ``"bsm"``, ``"stubborn"``, or the path of a policy file or a
    DQN checkpoint. The other arguments are the flags of ``forkgym arena``, with the same defaults.
    """
    counts = {"cap": cap, "horizon": horizon, "beliefs": beliefs, "rounds": rounds, "lanes": lanes, "slots": slots}
    flags: dict[str, Any] = {name: whole(name, value) for name, value in counts.items() if value is not None}
    flags |= {name: share(name, value) for name, value in {"p": p, "gap": gap}.items() if value is not None}
    flags |= {"revenue_only": bool(revenue_only), "sample": bool(sample)}
    flags["seed"] = None if seed is None else check_seed(seed)
    return _read(command("arena", seat=list(map(_seat, seats)), out=out, **flags))


def _seat(seat: Any) -> str:
    if not (isinstance(seat, tuple | list) and len(seat) == 2 and isinstance(seat[1], str | os.PathLike)):
        mend = 'give a power and a name or a path, such as (0.3, "bsm"); save_policy makes a file of a function'
        raise TypeError(f"a seat is {seat!r:.80}: {mend}")
    plays = os.path.abspath(seat[1]) if isinstance(seat[1], os.PathLike) else seat[1]  # so that it is no name
    return f"{share('a power', seat[0])!r}:{plays}"


def _read(found: dict[str, Any]) -> Judgement:
    return Judgement(
        tuple(SeatResult(**seat) for seat in found["seats"]),
        found["equilibrium"],
        found["exploitability"],
        found["verdict"],
        tuple(map(_read, found.get("rounds", []))),
        found.get("ending"),
        found.get("period"),
    )
