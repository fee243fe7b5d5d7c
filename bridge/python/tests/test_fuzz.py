"""Seeded random input to all that Python itself parses. It is taken, or refused as the manual says."""

import json
import random
from contextlib import closing

import msgpack
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from manual import ROOT

import forkgym
from forkgym import _files
from forkgym._episodes import with_limit
from forkgym._options import ALL, Options
from forkgym.arena._seats import Plan

POLICY = ROOT / "agents/testdata/table-v1.json"
MODEL = ROOT / "benchmarks/internal/onnx/testdata/patient-v1.onnx"

NAMES = [*ALL, "max_episode_steps", "power", "plays", "", "☃"]
NUMBERS = [0, 1, -1, 2, 0.3, 2.0, 1e400, float("nan"), 2**63, -(2**70), 10**400, np.int8(3), np.float32(0.25)]
ODDITIES = [None, True, np.False_, "", "bsm", "1", "a:1", b"1", 1j, object(), {1}, np.eye(2), np.array(1)]


def anything(rng, depth=3):
    kind = rng.random() if depth else 1
    if kind < 0.2:
        return [anything(rng, depth - 1) for _ in range(rng.randrange(3))]
    return keywords(rng, depth - 1) if kind < 0.3 else rng.choice(rng.choice([NUMBERS, ODDITIES]))


def keywords(rng, depth=3):
    given = {name: anything(rng, depth) for name in rng.sample(NAMES, rng.randrange(3))}
    if depth and rng.random() < 0.2:
        given["regimes"] = [keywords(rng, depth - 1)]
    if depth and rng.random() < 0.2:
        given["opponents"] = [{"power": anything(rng, depth - 1), "plays": anything(rng, depth - 1)}]
    return given


def spoiled(rng, data):
    start = rng.randrange(min(len(data), rng.choice([64, len(data)])))
    patch = rng.choice([b"", rng.randbytes(3), b"[" * 5000, b"9" * 5000, b"\xff\xfe", b'"format":', b"null"])
    return data[:start] + patch + data[start + rng.choice([0, 1, 8, len(data)]) :]


@pytest.mark.parametrize(
    "parse",
    [
        lambda rng: Options.parse("Custom-v0", with_limit(keywords(rng))),
        lambda rng: Plan(rng.choice([[0.3, 0.2], anything(rng)]), keywords(rng)).options,
    ],
    ids=["game", "arena"],
)
def test_options_that_are_taken_can_be_sent(parse):
    rng, taken = random.Random(0), 0
    for _ in range(10_000):
        try:
            options = parse(rng)
        except (TypeError, ValueError, FileNotFoundError):
            continue
        assert msgpack.unpackb(msgpack.packb(options.request)).keys() == options.request.keys()
        taken += 1
    assert 1000 < taken < 9000


@pytest.mark.parametrize("kind", [{}, {"num_envs": 2}])
def test_a_call_that_is_refused_moves_nothing(make, kind):
    rng, refused = random.Random(1), 0
    env, spared = (make("Duel-v0", history=2, **kind).unwrapped for _ in range(2))
    env.reset(seed=0), spared.reset(seed=0)
    calls = [lambda env, x: env.step(x), lambda env, x: env.reset(seed=x), lambda env, x: env.reseed(x)]
    if kind:
        calls += [lambda env, x: env.reset(options={"reset_mask": x}), lambda env, x: env.reset(env_id=x)]
    for _ in range(3000):
        call, value = rng.choice(calls), anything(rng, 2)
        try:
            call(env, value)
            env.reset(seed=0), spared.reset(seed=0)
        except (TypeError, ValueError):
            refused += 1
        action = [1, 2] if kind else 1
        assert data_equivalence(env.step(action), spared.step(action), exact=True)
    assert 1000 < refused < 2900


@pytest.mark.parametrize("sample", [POLICY, MODEL])
def test_a_spoiled_file_keeps_its_format_or_has_none(tmp_path, sample):
    rng, data, found = random.Random(2), sample.read_bytes(), []
    for _ in range(500):
        (tmp_path / "file").write_bytes(spoiled(rng, data))
        found.append(_files.format_at(tmp_path / "file"))
    whole = _files.format_at(sample)
    assert found.count(whole) > 250
    assert all(kind is None or whole.startswith(kind[:8]) for kind in found)


def test_a_spoiled_opponent_is_seated_or_refused(tmp_path, serve):
    rng, address, refused = random.Random(3), serve()[1], 0
    data, path = POLICY.read_bytes(), tmp_path / "opponent.json"
    game = {"cap": json.loads(data)["game"]["cap"], "opponents": [{"power": 0.3, "plays": path}]}
    for spoil in [False] + [True] * 150:
        path.write_bytes(spoiled(rng, data) if spoil else data)
        try:
            with closing(forkgym.MiningEnv(address=address, **game)) as env:
                env.reset(seed=0), env.step(1)
        except ValueError:
            assert spoil
            refused += 1
    assert refused > 75
