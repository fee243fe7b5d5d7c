"""Games as a user would write them."""

from dataclasses import dataclass
from typing import NamedTuple

import forkgym
from forkgym import Outcome

QUIET, JUST_FOUND, TIED = range(3)


class Race(NamedTuple):
    a: int
    h: int
    fork: int = QUIET


@dataclass
class Nakamoto(forkgym.Rules):
    """The protocol nakamoto of docs/protocols.md."""

    alice: float
    gamma1: float = 0.5
    cap: int = 20
    actions = ("wait", "override", "match", "adopt")

    def start(self):
        return Race(0, 0)

    def step(self, state, action):
        a, h, fork = state
        room = max(a, h) < self.cap
        if action == "wait" and room:
            yield from self.mine(a, h, fork == TIED)
        elif action == "override" and a > h:
            yield from self.mine(a - h - 1, 0, own=h + 1, reorg=h)
        elif action == "match" and room and fork == JUST_FOUND and a >= h > 0:
            yield from self.mine(a, h, tied=True)
        elif action == "adopt" and h > 0:
            yield from self.mine(0, 0, others=h)

    def mine(self, a, h, tied=False, **settled):
        on_hers = self.gamma1 * tied
        yield Outcome(self.alice, Race(a + 1, h, TIED * tied), **settled)
        yield Outcome((1 - self.alice) * (1 - on_hers), Race(a, h + 1, JUST_FOUND), **settled)
        yield Outcome((1 - self.alice) * on_hers, Race(a - h, 1, JUST_FOUND), own=h, reorg=h)

    def honest(self, observation):
        return "override" if observation.a > observation.h else "adopt" if observation.h else "wait"


class Tiger(forkgym.Rules):
    """A tiger is behind one of two doors. The state is that door, and where she last heard it."""

    actions = ("listen", "left", "right")

    def start(self, reward=0):
        return [Outcome(0.5, (door, None), reward) for door in ("left", "right")]

    def step(self, state, action):
        door, other = state[0], {"left": "right", "right": "left"}[state[0]]
        if action == "listen":
            return [Outcome(0.85, (door, door), -1), Outcome(0.15, (door, other), -1)]
        return self.start(-100 if action == door else 10)

    def observe(self, state):
        return [None, "left", "right"].index(state[1])


class Drift(forkgym.Rules):
    """A walk on a ring, whose chances and rewards differ in every state, and whose observations need 32 bits."""

    actions = ("stay", "walk")
    size = 100

    def start(self):
        return 0

    def step(self, place, action):
        luck = (place + 1) / (self.size + 2)
        if action == "stay" and place % 3 == 0:
            yield Outcome(1, place, others=1)
        elif action == "walk":
            for stride, chance in (1, luck / 2), (7, luck / 2), (40, (1 - luck) / 3), (99, 2 * (1 - luck) / 3):
                yield Outcome(chance, (place + stride) % self.size, own=luck / 7, others=0.5, reorg=stride)

    def observe(self, place):
        return place * 500
