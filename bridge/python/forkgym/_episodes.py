"""How Gymnasium's ``max_episode_steps`` and the option ``episode_length`` settle an episode's length."""

from __future__ import annotations

import inspect
from typing import Any

import gymnasium

from forkgym._options import whole

ENDLESS = 2**62  # slots that nobody will play
_USUAL = 4096  # as env.DefaultEpisodeLength


def with_limit(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options with ``max_episode_steps`` as an ``episode_length``. Of both, the shorter holds."""
    options = dict(options)
    if (limit := options.pop("max_episode_steps", None)) is not None:
        limit = whole("max_episode_steps", limit)
        if limit < 1 and limit != -1:
            raise ValueError(f"max_episode_steps is {limit}: it must be at least 1, or -1 for no limit")
        length = ENDLESS if limit == -1 else limit
        if options.get("episode_length") is not None:
            length = min(length, whole("episode_length", options["episode_length"]))
        options["episode_length"] = length
    return options


def longer_limit_of_make() -> int | None:
    """Return the limit of the ``gymnasium.make`` that is building the caller, if episodes must grow to reach it.

    That function keeps ``max_episode_steps`` to itself, for a TimeLimit that can only shorten episodes. Registering
    the usual length would let it lengthen them, but would then cut ``episode_length=5000`` short. So this looks at
    the call's own variables.
    """
    frame = inspect.currentframe()
    frame = frame and frame.f_back
    while frame and frame.f_code.co_name == "__init__":  # a subclass adds one
        frame = frame.f_back
    if frame is None or frame.f_code is not inspect.unwrap(gymnasium.make).__code__:
        return None
    limit = frame.f_locals.get("max_episode_steps")
    if limit is None:
        limit = getattr(frame.f_locals.get("env_spec"), "max_episode_steps", None)
    return limit if isinstance(limit, int) and (limit > _USUAL or limit == -1) else None
