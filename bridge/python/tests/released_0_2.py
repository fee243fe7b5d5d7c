"""What the release 0.2.0 added to the scripts of released.py, and its interface.

released_0_2.json was made with that release's own package and program:

    git worktree add ../released 68b5890 && make -C ../released server
    PYTHONPATH=../released/bridge/python .venv-learners/bin/python bridge/python/tests/released_0_2.py \\
        > bridge/python/tests/released_0_2.json
"""

import inspect
import json
import sys
from contextlib import closing
from functools import partial, reduce
from importlib import import_module
from pathlib import Path

import released

import forkgym

GAMES = {task: (task, {}) for task in ["Probe", "Tides", "Stubborn", "Crowd", "Stranger"]}
GAMES["Regimes"] = "Custom", {"cap": 2, "stay": 9, "regimes": [{"gamma1": 0}, {"bob": 0.1}]}
GAMES["Opponents"] = "Custom", {"cap": 2, "opponents": [{"power": 0.2, "plays": "stubborn"}]}


def arena(**options):
    def play():
        observations, infos = games.reset(seed=5)
        yield observations, infos
        for _ in range(45):
            step = games.step({seat: released.actions(games, info["action_mask"] == 1) for seat, info in infos.items()})
            infos = step[4]
            yield step, games.state()

    seats = {"silence": [True, False], "history": [0, 2], "cap": 2, "episode_length": 19}
    with closing(forkgym.arena.vector_env([0.3, 0.25], released.LANES, **seats, **options)) as games:
        yield "seeded", list(play())


def model(**options):
    table = forkgym.model("Custom", **GAMES["Regimes"][1], **options)
    for name in "states", "observations", "observed", "legal", "state", "action", "next_state":
        yield name, getattr(table, name)


SCRIPTS = {"arena": arena, "model": model}
for name, (task, game) in GAMES.items():
    SCRIPTS[f"same_step {name}"] = partial(released.vector, task, "same_step", **game, **released.VIEWS["all"])
    SCRIPTS[f"single {name}"] = partial(released.single, task, episode_length=60, **game)


def check(name, **options):
    released.compare(name, released.digest(SCRIPTS[name](**options)), recorded()["scripts"][name])


def check_interface(*modules):
    """Every call that fitted a name of these modules must still fit it."""
    for name, old in recorded()["interface"].items():
        if name.split(":")[0] in modules:
            old, new = old.split(), parameters(find(name))
            in_order = [each for each in old if each[0] != "*"]
            assert new[: len(in_order)] == in_order, name
            assert all(each in new or each[1:] in new for each in old), name  # one given by name may gain a place
            assert all(each.endswith("=") or each in ("**", "*") for each in set(new) - set(old)), name


def recorded():
    return json.loads(Path(__file__).with_suffix(".json").read_text())


def find(name):
    """The object that a name such as "forkgym.jax:MiningEnv.step" stands for."""
    module, path = name.split(":")
    return reduce(getattr, path.split("."), import_module(module))


def parameters(thing):
    """Each parameter as a caller must know it: "=" follows one with a default, and "*" leads one given by name only."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind)
        or "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in found
    ]


def names():
    for module in "forkgym", "forkgym.arena", "forkgym.onnx", "forkgym.jax", "forkgym.sb3", "forkgym.tianshou":
        for name in import_module(module).__all__:
            yield f"{module}:{name}"
            if inspect.isclass(thing := find(f"{module}:{name}")):
                ours = [vars(base) for base in thing.__mro__ if base.__module__.startswith("forkgym")]
                yield from sorted({f"{module}:{name}.{key}" for keys in ours for key in keys if key[0] != "_"})


if __name__ == "__main__":
    print("recording", forkgym.__file__, file=sys.stderr)
    scripts = {name: released.digest(script()) for name, script in SCRIPTS.items()}
    interface = {name: " ".join(parameters(find(name))) for name in names()}
    print(json.dumps({"scripts": scripts, "interface": interface, "suites": dict(forkgym.SUITES)}, indent=0))
