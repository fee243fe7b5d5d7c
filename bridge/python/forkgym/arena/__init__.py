"""Several miners that all adapt: environments for self-play, and a judge of what comes of it.

docs/arena.md is the manual.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from forkgym.arena._judge import Judgement, SeatResult, judge
from forkgym.arena._policy import save_policy
from forkgym.arena._vector import VectorArena

if TYPE_CHECKING:
    from forkgym.arena._parallel import ParallelArena

__all__ = ["Judgement", "SeatResult", "judge", "parallel_env", "save_policy", "vector_env"]


def parallel_env(powers: Sequence[float] = (0.3, 0.3), **options: Any) -> ParallelArena:
    """Return an arena with PettingZoo's parallel API, and the agents ``seat_0``, ``seat_1`` and so on.

    Each seat's observations, rewards and info are those of :class:`forkgym.MiningEnv`.

    Args:
        powers: the hash power of each free seat. The honest Henry has the rest.
        options: ``cap``, ``horizon`` and ``p``; ``opponents``, for further seats that follow a strategy;
            ``episode_length``, ``strict``, ``render_mode`` and a server's. These take one value, or a list with one
            for each seat: ``rho``, ``full_view``, ``silence``, ``history``, ``one_hot`` and ``dict_observation``.
            ``mask_in_observation`` gives PettingZoo's dict of ``observation`` and ``action_mask``, and no mask in info.
    """
    try:
        from forkgym.arena._parallel import ParallelArena
    except ModuleNotFoundError as error:
        if error.name != "pettingzoo":
            raise
        raise ModuleNotFoundError('parallel_env needs PettingZoo: pip install ".[pettingzoo]"') from error
    return ParallelArena(powers, **options)


def vector_env(powers: Sequence[float] = (0.3, 0.3), num_envs: int = 1, **options: Any) -> VectorArena:
    """Return many arenas that step together. It takes ``autoreset_mode``, and the options of :func:`parallel_env`."""
    return VectorArena(powers, num_envs, **options)
