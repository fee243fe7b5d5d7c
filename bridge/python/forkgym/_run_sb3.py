"""Stable-Baselines3 in a run of a study."""

from __future__ import annotations

import inspect
from typing import Any

from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.vec_env.base_vec_env import VecEnvObs, VecEnvStepReturn

from forkgym._evaluate import Policy
from forkgym._run import Run
from forkgym.sb3 import MiningVecEnv


class CountedVecEnv(MiningVecEnv):
    """Lanes that spend a run's budget."""

    _seeds: list[int | None]

    def __init__(self, run: Run, num_envs: int, **options: Any) -> None:
        super().__init__(run.task, num_envs, **run._open(options))
        self._run = run

    def reset(self) -> VecEnvObs:
        self._seeds = self._run._spread(self._seeds, self._games.begun)
        return super().reset()

    def step_wait(self) -> VecEnvStepReturn:
        self._run._spend(self.num_envs)
        return super().step_wait()


class ScoreAndStop(BaseCallback):
    """Scores the model at a run's marks, and stops it at the budget, which whole rollouts would pass."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self._run = run

    def _on_step(self) -> bool:
        run = self._run
        if run.used + self.training_env.num_envs > run.steps:
            # A last rollout that is just complete is still learnt from, if learn() then ends by itself.
            complete = self.locals.get("n_steps", 0) + 1 == self.locals.get("n_rollout_steps")
            return bool(complete and self.num_timesteps >= self.locals["total_timesteps"])
        if run.due:
            run.score(_greedy(self.model))
        return True


def _greedy(model: Any) -> Policy:
    """Return the policy that plays the model's likeliest action, with the masks and the memory that it takes."""
    masked = "action_masks" in inspect.signature(model.predict).parameters
    normalizer, state = model.get_vec_normalize_env(), None

    def policy(observations: Any, info: dict[str, Any]) -> Any:
        nonlocal state
        seen = normalizer.normalize_obs(observations) if normalizer else observations
        masks = {"action_masks": info["action_mask"]} if masked else {}
        actions, state = model.predict(seen, state, info["first"], deterministic=True, **masks)
        return actions

    return policy
