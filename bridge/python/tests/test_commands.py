"""solve, sweep, explain and assess."""

import html
import json
import pickle
import re
import sys

import numpy as np
import pytest
from games import Nakamoto, Tiger

import forkgym
from forkgym import _rules


@pytest.mark.parametrize(
    ("rules", "goal", "states", "figure"),
    [
        (Nakamoto(0.3, 1, 24), {"goal": "double-spend", "depth": 6, "payment": 3}, 1429, 0.374627),
        (Nakamoto(0.33, 0, 30), {}, 2236, 0.330542),
        (Nakamoto(0.33, 0, 30), {"goal": "reorgs", "depth": 11}, 2236, 0.00557592),
    ],
)
def test_nakamoto_in_python_gives_the_built_in_figures(rules, goal, states, figure):
    ours, built_in = (
        forkgym.solve(rules, **goal),
        forkgym.solve("Custom-v0", protocol="nakamoto", **vars(rules), **goal),
    )
    assert (ours.lower, ours.upper) == (built_in.lower, built_in.upper) == pytest.approx((figure, figure), rel=2e-6)
    assert ours.details["states"] == built_in.details["states"] == states


def test_tiger_gives_gos_figure():
    best = forkgym.solve(Tiger(), goal="reward", method="pomdp")
    assert best.lower == pytest.approx(1.083789, abs=1e-6)
    assert best.lower <= best.upper <= best.lower + 1e-5
    result = forkgym.evaluate(pickle.loads(pickle.dumps(best)).policy)
    assert (result.value, result.revenue, result.score) == (pytest.approx(best.lower), None, None)
    assert "full view" not in str(best)


def test_a_solution_with_the_full_view_says_so_and_plays_only_its_own_game(tmp_path):
    best = forkgym.solve(Tiger(), goal="reward")
    assert best.lower == pytest.approx(10)
    assert "with the full view" in str(best)
    result = forkgym.evaluate(best.policy, Tiger(), goal="reward", quick=True)
    assert (result.value, result.full_view) == (pytest.approx(10), True)
    with pytest.raises(ValueError, match="solved for another game"):
        forkgym.evaluate(best.policy, "Duel")
    with pytest.raises(ValueError, match="has no file"):
        best.policy.save(tmp_path / "policy.json")


def test_a_solved_policy_is_scored_saved_and_explained(tmp_path):
    rules = Nakamoto(0.4, cap=8)
    best = forkgym.solve(rules)
    best.policy.save(tmp_path / "best.json")
    for result in forkgym.evaluate(best.policy, rules), forkgym.evaluate(tmp_path / "best.json", rules):
        assert (result.exact, result.revenue, result.score) == (True, pytest.approx(best.lower), pytest.approx(1))
    table = {
        tuple(row["observation"]): row["action"] for row in json.loads((tmp_path / "best.json").read_text())["table"]
    }
    rows = forkgym.explain(best.policy, lanes=4)
    assert len(rows) > 20
    assert "the solved policy" in str(rows)
    assert "the other policy would" in str(forkgym.explain("honest", rules, against=best.policy, lanes=4))
    with pytest.raises(TypeError, match="or the policy of a solution"):
        forkgym.evaluate(best)
    with pytest.raises(TypeError, match="save the solved policy"):
        forkgym.sweep(agent=best.policy)
    assert all(row["move"] == rules.actions[table[row["a"], row["h"], row["fork"]]] for row in rows)


def test_a_policy_keeps_its_goal_beside_its_rules_and_fits_no_others(tmp_path):
    rules, path = Nakamoto(0.4, cap=4), tmp_path / "best.json"
    best = forkgym.solve(rules, goal="reorgs", depth=2)
    best.policy.save(path)
    for policy in best.policy, path:
        assert forkgym.evaluate(
            policy, rules, out=tmp_path / "result.json", agent_class="planner"
        ).value == pytest.approx(best.lower)
        assert re.findall(r'"goal": *"(.*?)"', (tmp_path / "result.json").read_text()) == ["reorgs"]
        with pytest.raises(ValueError, match=r"for (other|the) rules"):
            forkgym.evaluate(policy, Nakamoto(0.3, cap=4))


def test_solve_takes_the_papers_games_and_tells_where_the_cap_binds():
    duel = forkgym.solve("Duel")
    assert forkgym.evaluate(duel.policy).revenue == pytest.approx(duel.lower) == pytest.approx(0.3749, abs=5e-5)
    uncapped = forkgym.solve(protocol="nakamoto", alice=0.3, cap="none")
    assert forkgym.evaluate(uncapped.policy).revenue == pytest.approx(0.326874, abs=1e-5)
    assert "may raise it" not in str(uncapped)
    assert "a cap above 4 may raise it" in str(forkgym.solve(protocol="nakamoto", alice=0.45, cap=4))


def test_sweep_gives_rows_and_a_plot():
    rows = forkgym.sweep(protocol="nakamoto", cap=6, from_=0.1, to=np.float64(0.4), points=2, agent=["honest", "mdp"])
    assert [(row["agent"], row["alice"]) for row in rows] == [(a, x) for a in ("honest", "mdp") for x in (0.1, 0.4)]
    assert [row["revenue"] for row in rows[:3]] == pytest.approx([0.1, 0.4, 0.1])
    assert "image/svg+xml" in rows._repr_html_()
    by_depth = forkgym.sweep(Nakamoto(0.4, cap=6), goal="reorgs", vary="depth", from_=1, to=3, points=3, agent="mdp")
    assert by_depth[0]["value"] > by_depth[1]["value"] > by_depth[2]["value"] > 0


def test_explain_takes_a_function():
    rows = forkgym.explain(lambda seen, _: np.where(seen[:, 1] > 0, 2, 0), "Solo", lanes=4)
    assert {row["action"] for row in rows} <= {0, 1, 2}
    assert sum(row["share"] * row["chance"] for row in rows) == pytest.approx(1)
    assert rows.details["revenue"] == pytest.approx(0.35)
    assert str(rows).startswith("With 35% of the hash power, Alice earns 35% of the paid blocks when the function")
    assert "<svg" in html.unescape(rows._repr_html_())


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: forkgym.solve("Duel", belief=3), "did you mean beliefs"),
        (lambda: forkgym.solve(protocol="nakamato"), '^unknown protocol "nakamato"'),
        (lambda: forkgym.solve(Tiger(), goal="reward", alice=0.3), "takes no alice"),
        (lambda: forkgym.sweep(alice=0.3), "alice is what varies"),
        (lambda: forkgym.sweep(agent=[len]), "must be a number, a name or a path"),
        (lambda: forkgym.explain(len), "a function names no game"),
        (lambda: forkgym.assess(Nakamoto), "give alice"),
        (lambda: forkgym.assess(lambda alice: alice, alice=0.3), "must return an instance"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()


def test_assess_gives_the_same_row_for_a_name_a_function_and_a_table(monkeypatch):
    asked = {"alice": 0.3, "depth": 3, "payment": 1}
    [named] = forkgym.assess("nakamoto", cap=6, **asked)
    assert forkgym.assess(Nakamoto, cap=6, **asked) == [
        {key: value for key, value in named.items() if key != "parameters"} | {"protocol": "Nakamoto"}
    ]
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    by_power = forkgym.assess(lambda alice: Nakamoto(alice, cap=6), **asked)
    [table] = forkgym.assess(Nakamoto(0.3, cap=6), **asked)
    for key in "honest", "revenue", "reorgs", "confirmations":
        assert table[key] == by_power[0][key] == named[key]
    assert (table["threshold"], by_power[0]["threshold"]) == (None, pytest.approx(named["threshold"], abs=1e-4))
    assert "data:image/svg" in by_power._repr_html_()


def test_assess_stays_below_a_cap_that_is_too_large_and_passes_on_an_exception(monkeypatch):
    monkeypatch.setattr(_rules, "MOST_STATES", 150)
    [row] = forkgym.assess(Nakamoto, alice=0.45, cap=6, depth=3)
    assert row["other_cap"] < 6
    assert "revenue" in row["unsettled"]
    with pytest.raises(ZeroDivisionError):
        forkgym.assess(lambda alice: Nakamoto(alice / (alice == 0.3), cap=6), alice=0.3, depth=3)
