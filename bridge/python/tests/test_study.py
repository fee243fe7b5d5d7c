"""A study, from its training function to its files."""

import copy
import hashlib
import json
import os
import pickle
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from games import Tiger

import forkgym
from forkgym._run import Run

HONEST_ON_SOLO, BOUND_ON_SOLO = 0.35, 0.428144


def honest(observations, info):
    return np.where(observations[:, 1] > 0, observations[:, 1] + 1, 0)


def idle(run):
    return run.save(honest)


def runs(path):
    return json.loads(path.read_text())["entries"][0]["runs"]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "mine.json"


@pytest.fixture
def here():
    """An executor that spares a test the start of processes."""
    with ThreadPoolExecutor(1) as executor:
        yield executor


def new_run(seed=0, steps=100):
    return Run("Duel-v0", seed, steps, (steps,), None)


def test_a_study_saves_curves_and_policies_and_does_no_run_twice(out, here):
    def train(run):
        envs, path = run.make_vec(8), run.save(honest)
        observations, info = envs.reset()
        for _ in range(run.steps // 8):
            observations, *_, info = envs.step(honest(observations, info))
            if run.due:
                assert run.score(path) is None
        return path

    results = forkgym.study(train, "solo", seeds=[4], steps=1e3, marks=3, out=out, executor=here)
    [run] = runs(out)
    assert [point["steps"] for point in run["curve"]] == [16, 104, 1000]
    assert [point["revenue"] for point in run["curve"]] == pytest.approx([HONEST_ON_SOLO] * 3)
    assert (run["training"]["seed"], run["training"]["steps"], run["budget"]) == (4, 1000, 1000)
    [policy] = (out.parent / "mine-policies").iterdir()
    assert hashlib.sha256(policy.read_bytes()).hexdigest() == run["sha256"]
    assert results[0].gap == pytest.approx(BOUND_ON_SOLO - HONEST_ON_SOLO, abs=1e-6)

    points = forkgym.report(out, out=out.with_suffix(".md"))
    assert [(point["seed"], point["steps"]) for point in points] == [(4, 16), (4, 104), (4, 1000)]
    assert "| Solo-v0 | 0.07814 |" in out.with_suffix(".md").read_text(encoding="utf-8")

    assert forkgym.study(pytest.fail, "Solo", seeds=[4], steps=1000, out=out, executor=here) == results
    with pytest.raises(ValueError, match="not on this budget"):
        forkgym.study(idle, "Solo", seeds=[4], steps=2000, out=out, executor=here)


@pytest.mark.parametrize("lanes", [None, 30])
def test_the_budget_is_never_passed_even_by_a_copy(lanes):
    run = new_run()
    env, action = (run.make_vec(lanes), np.zeros(lanes, int)) if lanes else (run.make(), 0)
    env.reset()
    with pytest.raises(forkgym.BudgetError, match="budget of 100"):
        for _ in range(101):
            copy.deepcopy(env).step(action)
    assert run.used == (90 if lanes else 100)
    with pytest.raises(TypeError, match="would not count"):
        pickle.dumps(env)


def test_a_learner_may_count_for_itself():
    run = new_run()
    run.used += np.int32(60)
    assert not run.due
    with pytest.raises(forkgym.BudgetError):
        run.score(honest, steps=101)
    with pytest.raises(ValueError, match="cannot go back"):
        run.used = 59
    run.used = 100
    assert run.due


@pytest.mark.parametrize("seed_of", [lambda run: None, lambda run: run.seed, lambda run: 0])
def test_no_two_runs_share_a_lane(seed_of):
    def lanes(seed):
        run = new_run(seed, 4 * 60)
        envs = run.make_vec(4)
        envs.reset(seed=seed_of(run))
        return {lane.tobytes() for lane in np.stack([envs.step(np.ones(4, int))[1] for _ in range(60)], axis=1)}

    assert lanes(0) == lanes(0)
    assert len(lanes(0) | lanes(1)) == 8


def test_a_points_sample_follows_from_the_seed():
    def point(seed):
        run = new_run(seed)
        run.score(lambda seen, info: honest(seen, info) * (seen[:, 5] < 7), steps=10, silence=True)
        return run._curve

    assert point(1) == point(1) != point(2)


def test_a_policy_sees_what_the_last_environment_showed_and_what_is_added(tmp_path):
    def blind(observations, info):
        widths.append(observations.shape[1])
        return np.zeros(len(observations), int)

    run, widths = Run("Duel-v0", 0, 100, (100,), tmp_path), []
    run.make(silence=True, full_view=False)
    for options in {}, {"one_hot": True}, {"silence": False}:
        run.save(blind, **options)
    assert widths[0] == 6
    assert widths[1] == widths[2] + 8 > 6  # the silence count has eight values
    run.make(history=2)
    with pytest.raises(ValueError, match="has no history: return the function itself"):
        run.save(blind)


def test_runs_that_fail_or_crash_lose_no_other(out, capfd):
    def train(run):
        print("a learner may print")
        if run.seed == 0:
            os._exit(3)
        return idle(run) if run.seed == 2 else 1 / 0

    with pytest.raises(RuntimeError, match=r"2 of 3 runs failed.* with seed 0: its process ended with status 3"):
        forkgym.study(train, "Solo", out=out, workers=1)
    assert [run["training"]["seed"] for run in runs(out)] == [2]
    assert "Solo-v0 with seed 1 failed: ZeroDivisionError" in capfd.readouterr().err


# Like a notebook, it has no file, and no guard around its top level.
HANGING = """
import sys, time, numpy as np, forkgym
def train(run):
    time.sleep(600 * run.seed)
    return run.save(lambda seen, info: np.where(seen[:, 1] > 0, seen[:, 1] + 1, 0))
forkgym.study(train, "Solo", seeds=2, out=sys.argv[1], workers=1)
"""


def test_a_study_that_is_killed_leaves_no_worker_and_goes_on(out, start, here):
    process = start(sys.executable, "-c", HANGING, out)
    while not out.exists():
        assert process.poll() is None
        time.sleep(0.02)
    children, [first] = psutil.Process(process.pid).children(), runs(out)
    process.kill()
    deadline = time.monotonic() + 30
    while any(map(is_alive, children)):
        assert time.monotonic() < deadline
        time.sleep(0.02)

    forkgym.study(lambda run: idle(run) if run.seed == 1 else None, "Solo", seeds=2, out=out, executor=here)
    assert runs(out)[0] == first
    assert runs(out)[1]["training"]["steps"] == 1_000_000  # all of the budget, since it told of none


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_custom_games_get_their_gaps_and_places(out, here):
    games = [{"task": "Solo", "cap": cap} for cap in (2, 3, 3)]
    results = forkgym.study(idle, games, seeds=1, out=out, executor=here)
    assert [(run["task"], run["game"]["cap"]) for run in runs(out)] == [("custom", 2), ("custom", 3)]
    for result in results:
        assert result.gap == pytest.approx(result.ceiling - HONEST_ON_SOLO, abs=1e-6)  # nothing is hidden
    assert forkgym.study(pytest.fail, games, seeds=1, out=out, executor=here) == results


def test_rules_of_ones_own_get_a_gap_and_no_revenue(out, here):
    def listen(run):
        return run.save(lambda seen, info: np.zeros(len(seen), int))

    [result] = forkgym.study(listen, {"task": Tiger(), "goal": "reward"}, seeds=1, out=out, executor=here)
    [point] = forkgym.report(out)
    assert (result.value, result.revenue, point["value"], point["revenue"]) == pytest.approx((-1, None, -1, None))
    assert result.gap == point["gap"] == pytest.approx(1.083789 + 1, abs=1e-3)


@pytest.mark.parametrize(
    ("tasks", "options", "cause"),
    [
        ("Solo,,Fgo", {}, "Fgo"),
        ([], {}, "no tasks"),
        ({"alice": 2}, {}, "alice"),
        ("Solo", {"steps": 0}, "steps is 0"),
        ("Solo", {"seeds": 101}, "seeds is 101"),
        ("Solo", {"seeds": [-1]}, "seed is -1"),
        ("Solo", {"name": " padded"}, "name"),
    ],
)
def test_mistakes_are_refused_before_any_training(out, tasks, options, cause):
    with pytest.raises(ValueError, match=cause):
        forkgym.study(idle, tasks, out=out, **options)
    assert not list(out.parent.iterdir())
