"""Each example, run as a user would, but on fewer steps."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"

# Exact revenues, from `forkgym bench`.
BSM_ON_SOLO, HONEST_ON_FOG = 0.403536, 0.411274


@pytest.mark.parametrize(
    ("example", "steps", "to_beat"),
    [
        ("q_learning", 16_384_000, BSM_ON_SOLO),
        ("sb3_maskable_ppo", 500_000, HONEST_ON_FOG),
        ("sb3_recurrent_ppo", 500_000, HONEST_ON_FOG),
        ("rllib_ppo", 81_920, HONEST_ON_FOG),
    ],
)
def test_it_learns_and_writes_a_result_file(tmp_path, example, steps, to_beat):
    command = [sys.executable, EXAMPLES / f"{example}.py", "--steps", str(steps), "--seed", "1", "--out", "result.json"]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=1200)
    [entry] = json.loads((tmp_path / "result.json").read_text())["entries"]
    [run] = entry["runs"]
    assert run["revenue"] - 4 * run["stderr"] > to_beat
    assert run["training"]["seed"] == 1
