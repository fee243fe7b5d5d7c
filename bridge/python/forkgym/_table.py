"""The stepping table: the rules' answer for every state and action, as the Go program works it out.

A *move* is an action that is asked for in a state, numbered state * actions + action. It has a run of *landings*,
one for each way that the slot can go, and its *odds* say which of them a draw picks. A landing has a next state and a
*yield*: its facts, the action played, and what becomes of the silence count. env/tablefile.go writes the arrays.

In an arena with several free seats, each has a table, and the landings of a state go by the *joint* action of all.
"""

from __future__ import annotations

import zlib
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

from forkgym._errors import LimitError
from forkgym._listing import Listing, ask
from forkgym._options import Options
from forkgym._picture import Picture

Integers = NDArray[np.int64]

DRAW_BITS = 53
SILENCES = 8  # the silence count runs from 0 to 7

_YIELD = 6  # the numbers that open a yield
_GUIDE_BITS = 14
_MOST_PICKS = 1 << 22  # 32 MiB


def describe(options: Options, **more: Any) -> dict[str, Any]:
    """Check a request for an environment, and return its description, as a server's Make would."""
    description: dict[str, Any] = msgpack.unpackb(_description(msgpack.packb(options.request | more), options.rules))
    return description


@lru_cache(maxsize=64)
def _description(request: bytes, rules: Listing | None) -> bytes:
    return ask("Describe", request, rules)


def table_of(game: dict[str, Any], rules: Listing | None) -> Table | None:
    """Return the table of a game, which all its environments share, or None if it is too large."""
    return _load(msgpack.packb({"game": game}), rules)


@lru_cache(maxsize=16)
def _load(request: bytes, rules: Listing | None) -> Table | None:
    try:
        answer = ask("SteppingTable", request, rules)
    except LimitError:
        return None
    return Table(request, rules, zlib.crc32(answer), msgpack.unpackb(answer))


def tables_of(arena: dict[str, Any]) -> list[Table]:
    """Return the table of each free seat of an arena, or none if it is too large."""
    first = _load(msgpack.packb({"arena": arena}), None)
    return [first, *first.rivals] if first else []


def _load_again(request: bytes, checksum: int, seat: int, rules: Listing | None = None) -> Table:
    table = _load(request, rules)
    if table is None or table.checksum != checksum:
        raise ValueError("this environment was pickled by a forkgym that numbers its states otherwise: make a new one")
    return table.rivals[seat - 1] if seat else table


class Table:
    """A game's arrays, which never change. A pickle holds only the game's keys, and a user's rules file."""

    def __init__(
        self, request: bytes, rules: Listing | None, checksum: int, file: dict[str, Any], seat: int = 0
    ) -> None:
        def integers(name: str) -> Integers:
            return np.frombuffer(file[name], "<i4").astype(np.int64)

        self._request, self._rules, self.checksum, self._seat = request, rules, checksum, seat
        rivals = enumerate(file.pop("rivals", []), start=1)
        self.rivals: list[Table] = [Table(request, rules, checksum, file | own, rival) for rival, own in rivals]
        self.actions: int = file["actions"]

        # By state.
        observed = integers("observed")
        self.states = len(observed)
        self.entries: int = file["entries"]  # the integers that open every observation
        self.seen = integers("observations").reshape(-1, self.entries)[observed]
        self.frame = self.entries + 1  # a past slot in the history: those, and the action played
        self.masks: NDArray[np.int8] = np.frombuffer(file["masks"], np.int8).reshape(-1, self.actions)[observed]
        self._vectors = np.frombuffer(file["states"], "<i4").reshape(self.states, -1)

        # By move. The start of an episode is one more, after the last state's.
        self.start = -1
        self.first, self.odds = integers("first"), integers("odds")
        self.width = (len(self.first) - 1) // self.states  # the actions, or the joint ones
        self.illegal = np.append(self.masks == 0, False)

        # By odds: a draw picks the first landing whose bound is above it.
        self.bounds: list[list[int]] = file["bounds"]
        self.starts = len(self.bounds[self.odds[self.start]])

        # By landing.
        self.next, self.yields = integers("next"), integers("yield")

        # By yield. The first is all zeros, and serves a lane that played no slot.
        yields = np.frombuffer(file["yields"], "<f8").reshape(-1, _YIELD + SILENCES).T.astype(np.float64, order="C")
        self.gain, self.rest, own, others, reorg, played = yields[:_YIELD]  # the goal's amounts, and the facts
        self.silence = np.ascontiguousarray(yields[_YIELD:].T, np.int64)  # the next count, by the present one
        self.told: dict[str, NDArray[Any]] = {"own": own, "others": others, "played": played.astype(np.int64)}  # info
        if file["defined"]:
            self.told.update(reorg=reorg.astype(np.int64))
        else:
            self.told.update(own=own.astype(np.int64), others=others.astype(np.int64))

        self._shown: dict[tuple[bool, bool], Integers] = {}
        self._pictures: dict[bool, list[dict[str, Any]]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _load_again, (self._request, self.checksum, self._seat, self._rules)

    def __deepcopy__(self, memo: object) -> Table:
        return self

    def shown(self, full_view: bool, silence: bool) -> Integers:
        """Return each state's observation up to the history, with a silence count of 0."""
        if (rows := self._shown.get((full_view, silence))) is None:
            parts = [self.seen, *[self._vectors] * full_view, np.zeros((self.states, int(silence)), np.int64)]
            rows = self._shown[full_view, silence] = np.hstack(parts)
        return rows

    def rewards(self, rho: float) -> NDArray[np.float64]:
        """Return the reward of each yield."""
        rewards: NDArray[np.float64] = (1 - rho) * self.gain - rho * self.rest
        return rewards

    def picture(self, state: int, slot: int, full_view: bool) -> Picture:
        """Return a state's picture. Few programs draw, so the pictures are fetched only now."""
        if full_view not in self._pictures:
            request = msgpack.packb({**msgpack.unpackb(self._request), "full_view": full_view})
            self._pictures[full_view] = msgpack.unpackb(ask("Pictures", request, self._rules))
        drawn = self._pictures[full_view][state]
        return Picture.of(f"slot {slot}, {drawn['text']}", {**drawn["picture"], "slot": slot})

    @cached_property
    def scalars(self) -> tuple[Any, ...]:
        """first, odds, next and yields, in a form whose items are Python's own integers."""
        return self.first.data, self.odds.data, self.next.data, self.yields.data

    @cached_property
    def picker(self) -> Picker | Searcher:
        edges = np.unique(self.flat_bounds[0])
        return Picker(self, edges) if len(self.bounds) * len(edges) <= _MOST_PICKS else Searcher(self)

    @cached_property
    def flat_bounds(self) -> tuple[Integers, Integers, Integers]:
        """The bounds of all odds in one array, and the place of each odds' first and last."""
        sizes = np.array(list(map(len, self.bounds)))
        return np.fromiter(chain.from_iterable(self.bounds), np.int64), sizes.cumsum() - sizes, sizes.cumsum() - 1


class Picker:
    """Finds the landings of many moves at once, without a search.

    The bounds of all odds cut the draws into *bands*, within which every move lands alike. A draw's band does not
    depend on the move, so the bands of many slots can be found ahead of time, and a slot only looks them up.
    """

    def __init__(self, table: Table, edges: Integers) -> None:
        self._edges = edges
        lowest = np.append(0, self._edges[:-1])
        self._picks = np.concatenate([np.searchsorted(bounds, lowest, "right") for bounds in table.bounds])
        self._first, self._rows = table.first, table.odds * len(lowest)

        # The band of all draws with the same top bits, or -1 where an edge runs between them.
        cells = np.arange((1 << _GUIDE_BITS) + 1, dtype=np.int64) << (DRAW_BITS - _GUIDE_BITS)
        low, high = self._edges.searchsorted(cells[:-1], "right"), self._edges.searchsorted(cells[1:] - 1, "right")
        self._guide = np.where(low == high, low, -1)

    def bands(self, draws: Integers) -> Integers:
        bands: Integers = self._guide.take(draws >> (DRAW_BITS - _GUIDE_BITS))
        unsure = np.flatnonzero(bands < 0)
        bands.put(unsure, self._edges.searchsorted(draws.take(unsure), "right"))
        return bands

    def landings(self, moves: Integers, bands: Integers) -> Integers:
        landings: Integers = self._first.take(moves) + self._picks.take(self._rows.take(moves) + bands)
        return landings


class Searcher:
    """Serves in place of a :class:`Picker` where chances vary so much by state that each draw is a band of its own."""

    def __init__(self, table: Table) -> None:
        self._first, self._odds, self._bounds = table.first, table.odds, table.flat_bounds
        self._longest = max(map(len, table.bounds))

    def bands(self, draws: Integers) -> Integers:
        return draws

    def landings(self, moves: Integers, draws: Integers) -> Integers:
        landings: Integers = self._first[moves] + passed(self._bounds, self._longest, self._odds[moves], draws)
        return landings


def passed(flat_bounds: tuple[Any, Any, Any], longest: int, odds: Any, draws: Any) -> Any:
    """Return how many bounds of its odds each draw has reached. It bisects without branches, in numpy or in JAX."""
    bounds, firsts, lasts = flat_bounds
    place, last = firsts[odds], lasts[odds]
    for power in reversed(range((longest - 1).bit_length())):
        probe = place + (1 << power) - 1
        inside = probe < last
        place = place + (inside & (bounds[probe * inside] <= draws)) * (1 << power)
    return place - firsts[odds]
