"""Seeds, and the SplitMix64 streams that they start, as in internal/random of the Go program.

A stream is a 64-bit counter. Its n-th draw is a hash of stream + n * STRIDE, so many can be made at once.
"""

from __future__ import annotations

from collections.abc import Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

STRIDE = 0x9E3779B97F4A7C15
WORD = 2**64 - 1
_FIRST, _SECOND = 0xBF58476D1CE4E5B9, 0x94D049BB133111EB

Seed = int | list[int | None] | None
Words = NDArray[np.uint64]


def mix(z: int) -> int:
    """Hash a counter. A seed's hash is its stream, and a draw is the top 53 bits of the stream's."""
    z = (z ^ z >> 30) * _FIRST & WORD
    z = (z ^ z >> 27) * _SECOND & WORD
    return z ^ z >> 31


def mix_all(counters: Words) -> Words:
    z = counters ^ counters >> np.uint64(30)
    z *= np.uint64(_FIRST)
    z ^= z >> np.uint64(27)
    z *= np.uint64(_SECOND)
    z ^= z >> np.uint64(31)
    return z


def draws_after(streams: Words, count: int) -> NDArray[np.int64]:
    """Return the next draws of each stream, with a row for each of so many slots."""
    strides = np.arange(1, count + 1, dtype=np.uint64)[:, None] * np.uint64(STRIDE)
    return (mix_all(streams + strides) >> np.uint64(11)).view(np.int64)


def draw_seeds(rng: np.random.Generator, count: int) -> list[Any]:
    if not isinstance(rng, np.random.Generator):
        raise TypeError(f"np_random is {rng!r}: it must be a Generator, such as numpy.random.default_rng(1)")
    seeds: list[int] = rng.integers(2**64, size=count, dtype=np.uint64).tolist()
    return seeds


def spell_out(seed: Seed, lanes: int) -> tuple[Words, NDArray[np.bool_]]:
    """Return a seed for each lane, and which lanes have one."""
    if seed is None:
        return np.zeros(lanes, dtype="<u8"), np.zeros(lanes, dtype=np.bool_)
    if not isinstance(seed, Sized):
        return np.arange(lanes, dtype="<u8") + np.uint64(check_seed(seed)), np.ones(lanes, dtype=np.bool_)
    if len(seed) != lanes:
        raise ValueError(f"got {len(seed)} seeds for {lanes} lanes: give one for each, or a single integer")
    seeds = [0 if s is None else check_seed(s) for s in seed]
    return np.array(seeds, dtype="<u8"), np.array([s is not None for s in seed])


def check_seed(seed: object) -> int:
    if not isinstance(seed, int | np.integer) or not 0 <= int(seed) < 2**64:
        raise ValueError(f"the seed is {seed!r}: it must be an integer from 0 to 2**64 - 1")
    return int(seed)
