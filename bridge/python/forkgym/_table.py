"""The stepping table: the rules' answer for every state and action, as the Go program works it out.

A *move* is an action that is asked for in a state, numbered state * actions + action. It has a run of *landings*,
one for each way that the slot can go, and its *odds* say which of them a draw picks. A landing has a next state and a
*yield*: the blocks won, the action played, and what becomes of the silence count. env/tablefile.go writes the arrays.

In an arena with several free seats, each has a table, and the landings of a state go by the *joint* action of all.
"""

from __future__ import annotations

import zlib
from functools import cached_property, lru_cache
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

from forkgym import _program
from forkgym._errors import LimitError
from forkgym._picture import Picture

Integers = NDArray[np.int64]

DRAW_BITS = 53
SEEN = 5  # the integers that open every observation
FRAME = SEEN + 1  # a past slot in the history: those, and the action played

_GUIDE_BITS = 14
_MOST_PICKS = 1 << 22  # 32 MiB


def describe(request: dict[str, Any]) -> dict[str, Any]:
    """Check a request for an environment, and return its description, as a server's Make would."""
    description: dict[str, Any] = msgpack.unpackb(_description(msgpack.packb(request)))
    return description


@lru_cache(maxsize=64)
def _description(request: bytes) -> bytes:
    return _program.ask("Describe", request)


def table_of(game: dict[str, Any]) -> Table | None:
    """Return the table of a game, which all its environments share, or None if it is too large."""
    return _load(msgpack.packb({"game": game}))


@lru_cache(maxsize=16)
def _load(request: bytes) -> Table | None:
    try:
        answer = _program.ask("SteppingTable", request)
    except LimitError:
        return None
    file = msgpack.unpackb(answer)
    if len(file["bounds"]) * len({bound for odds in file["bounds"] for bound in odds}) > _MOST_PICKS:
        return None
    return Table(request, zlib.crc32(answer), file)


def tables_of(arena: dict[str, Any]) -> list[Table]:
    """Return the table of each free seat of an arena, or none if it is too large."""
    first = _load(msgpack.packb({"arena": arena}))
    return [first, *first.rivals] if first else []


def _load_again(request: bytes, checksum: int, seat: int) -> Table:
    table = _load(request)
    if table is None or table.checksum != checksum:
        raise ValueError("this environment was pickled by a forkgym that numbers its states otherwise: make a new one")
    return table.rivals[seat - 1] if seat else table


class Table:
    """A game's arrays, which never change. A pickle holds only the game's keys."""

    def __init__(self, request: bytes, checksum: int, file: dict[str, Any], seat: int = 0) -> None:
        def integers(name: str, dtype: str) -> Integers:
            return np.frombuffer(file[name], dtype).astype(np.int64)

        self._request, self.checksum, self._seat = request, checksum, seat
        rivals = enumerate(file.pop("rivals", []), start=1)
        self.rivals: list[Table] = [Table(request, checksum, file | own, rival) for rival, own in rivals]
        self.actions: int = file["actions"]

        # By state.
        observed = integers("observed", "<i4")
        self.states = len(observed)
        self.seen = integers("observations", "<i2").reshape(-1, SEEN)[observed]
        self.masks: NDArray[np.int8] = np.frombuffer(file["masks"], np.int8).reshape(-1, self.actions)[observed]
        self._vectors = np.frombuffer(file["states"], "<i2").reshape(self.states, -1)

        # By move. The start of an episode is one more, after the last state's.
        self.start = -1
        self.first, self.odds = integers("first", "<i4"), integers("odds", "<i4")
        self.width = (len(self.first) - 1) // self.states  # the actions, or the joint ones
        self.illegal = np.append(self.masks == 0, False)

        # By odds: a draw picks the first landing whose bound is above it.
        self.bounds: list[list[int]] = file["bounds"]
        self.starts = len(self.bounds[self.odds[self.start]])

        # By landing.
        self.next, self.yields = integers("next", "<i4"), integers("yield", "<i4")

        # By yield. The first is all zeros, and serves a lane that played no slot.
        yields = np.array(file["yields"], dtype=np.int64)
        self.tallies = np.ascontiguousarray(yields[:, :3].T)  # three rows: own, others and played
        self.silence = np.ascontiguousarray(yields[:, 3:])  # the next count, by the present one

        self._shown: dict[tuple[bool, bool], Integers] = {}
        self._pictures: dict[bool, list[dict[str, Any]]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _load_again, (self._request, self.checksum, self._seat)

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
        rewards: NDArray[np.float64] = (1 - rho) * self.tallies[0] - rho * self.tallies[1]
        return rewards

    def picture(self, state: int, slot: int, full_view: bool) -> Picture:
        """Return a state's picture. Few programs draw, so the pictures are fetched only now."""
        if full_view not in self._pictures:
            request = msgpack.packb({**msgpack.unpackb(self._request), "full_view": full_view})
            self._pictures[full_view] = msgpack.unpackb(_program.ask("Pictures", request))
        drawn = self._pictures[full_view][state]
        return Picture.of(f"slot {slot}, {drawn['text']}", {**drawn["picture"], "slot": slot})

    @cached_property
    def scalars(self) -> tuple[Any, ...]:
        """first, odds, next and yields, in a form whose items are Python's own integers."""
        return self.first.data, self.odds.data, self.next.data, self.yields.data

    @cached_property
    def picker(self) -> Picker:
        return Picker(self)


class Picker:
    """Finds the landings of many moves at once, without a search.

    The bounds of all odds cut the draws into *bands*, within which every move lands alike. A draw's band does not
    depend on the move, so the bands of many slots can be found ahead of time, and a slot only looks them up.
    """

    def __init__(self, table: Table) -> None:
        self._edges = np.unique(np.concatenate(table.bounds))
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
