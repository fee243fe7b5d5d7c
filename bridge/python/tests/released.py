"""Scripts of play, whose every value, type and shape must stay what the release 0.1.0 gave.

released.json has a digest of each part of each script. It was made with that release's own package and program:

    git worktree add ../released 9972896 && make -C ../released server
    PYTHONPATH=../released/bridge/python .venv-learners/bin/python bridge/python/tests/released.py \\
        > bridge/python/tests/released.json
"""

import hashlib
import json
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

import gymnasium as gym
import numpy as np

import forkgym

LANES = 5
GAMES = {task: (task, {}) for task in ["Solo", "Duel", "Rivals", "Fog", "Underdog", "Cascade", "Deep"]}
GAMES["Custom"] = "Custom", {"alice": 0.31, "bob": 0.4, "gamma1": 0.2, "theta2": 0.5, "cap": 4, "p": 0.7, "rho": 0.37}
GAMES["Huge"] = "Custom", {"alice": 0.4, "bob": 0.4, "cap": 40}  # too large for any table
VIEWS = {
    "plain": {},
    "silence": {"silence": True},
    "all": {"full_view": True, "silence": True, "history": 3},
    "one_hot": {"one_hot": True, "silence": True},
    "dict": {"dict_observation": True, "history": 1},
    "encoded": {"dict_observation": True, "one_hot": True, "full_view": True, "history": 2},
}


def spelled(value):
    """A value as plain data, with the type of each of its parts."""
    if isinstance(value, dict):
        return {key: spelled(value[key]) for key in sorted(value)}
    if isinstance(value, tuple | list):
        return [type(value).__name__, *map(spelled, value)]
    if isinstance(value, np.ndarray):
        return [value.dtype.name, value.shape, spelled(value.tolist()) if value.dtype == object else value.tolist()]
    return [type(value).__name__, value.item() if isinstance(value, np.generic) else value]


def actions(env, masks):
    """An action for each row of masks, without any generator: most wait, so that chains grow, and some are illegal."""
    env.turn = getattr(env, "turn", 0) + 1
    luck = np.frombuffer(hashlib.shake_128(b"%d" % env.turn).digest(2 * len(masks)), np.uint8).astype(int)
    kind, any_action = luck[::2], luck[1::2] % masks.shape[1]
    last_legal = masks.shape[1] - 1 - masks[:, ::-1].argmax(axis=1)
    return np.select([kind < 40, kind < 60, masks[:, 1]], [any_action, last_legal, 1], 0)


def facts(env, observation_space, action_space):
    flat = gym.spaces.flatten_space(observation_space)
    return [type(observation_space).__name__, flat.shape, int(action_space.n), env.observation_names, env.game, env.rho]


def single(task, length=60, **options):
    def episode(**seed):
        yield env.reset(**seed)
        for _ in range(length):
            masks = env.unwrapped.action_masks()
            yield masks, (step := env.step(actions(env, masks[None])[0]))
        assert step[3]

    with closing(gym.make(f"forkgym/{task}-v0", **options)) as env:
        yield "facts", facts(env.unwrapped, env.observation_space, env.action_space)
        env.np_random = np.random.default_rng(3)
        yield "from np_random", list(episode())
        yield "seeded", list(episode(seed=2**64 - 1))
        yield "unseeded", list(episode())
        env.close()
        yield "after close", list(episode())


def vector(task, mode, **options):
    def play(slots, seed=None, mask=None):
        yield envs.reset(seed=seed, options=mask and {"reset_mask": np.array(mask, dtype=bool)})
        for _ in range(slots):
            masks = envs.action_masks()
            yield masks, (step := envs.step(actions(envs, masks)))
            if mode == "disabled" and step[3].any():
                yield envs.reset(options={"reset_mask": step[3]})

    with closing(gym.make_vec(f"forkgym/{task}-v0", LANES, autoreset_mode=mode, episode_length=19, **options)) as envs:
        yield "facts", facts(envs, envs.single_observation_space, envs.single_action_space)
        envs.np_random = np.random.default_rng(3)
        yield "from np_random", list(play(5, [None, 4, None, None, 4]))
        yield "seeded", list(play(45, 2**64 - 2))
        yield "partial", list(play(25, mask=[1, 0, 0, 1, 0]))
        yield "partly seeded", list(play(25, [7, None, 2**63, None, 9], [1, 1, 1, 0, 0]))
        yield "unseeded", list(play(19))
        yield "while others wait", list(play(22, 11, [0, 1, 0, 0, 0]))


def sb3(task, **options):
    from forkgym.sb3 import MiningVecEnv

    def play():
        yield envs.reset(), list(envs.reset_infos)
        for _ in range(45):
            masks = envs.action_masks()
            yield masks, envs.step(actions(envs, masks)), list(envs.reset_infos)

    with closing(MiningVecEnv(task, LANES, episode_length=19, **options)) as envs:
        yield "facts", facts(envs, envs.observation_space, envs.action_space)
        envs.seed(8)
        yield "seeded", list(play())
        yield "unseeded", list(play())


def scripts():
    kinds = {mode: partial(vector, mode=mode) for mode in ["next_step", "same_step", "disabled"]}
    kinds |= {"single": partial(single, episode_length=60), "sb3": sb3}
    for kind, script in kinds.items():
        for name, (task, game) in GAMES.items():
            for view in VIEWS if name == "Cascade" else ["plain", "all"]:
                yield f"{kind} {name} {view}", partial(script, task, **game, **VIEWS[view])
    yield "single Fog whole episodes", partial(single, "Fog", 4096, silence=True)


SCRIPTS = dict(scripts())


def digest(script):
    """Plays a script, and returns a word for each of its parts."""
    return " ".join(
        f"{part.replace(' ', '_')}:{hashlib.sha256(json.dumps(spelled(shown)).encode()).hexdigest()[:8]}"
        for part, shown in script
    )


def compare(name, got, expected):
    assert got == expected, f"{name} now differs in {set(got.split()) - set(expected.split())}"


def check(name, **options):
    compare(name, digest(SCRIPTS[name](**options)), json.loads(Path(__file__).with_suffix(".json").read_text())[name])


if __name__ == "__main__":
    print("recording", forkgym.__file__, file=sys.stderr)
    print(json.dumps({name: digest(script()) for name, script in SCRIPTS.items()}, indent=0))
