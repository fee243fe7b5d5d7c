"""Each example, run as a user would, but on fewer steps."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"

# Revenues from `forkgym eval`.
BSM_ON_SOLO, HONEST_ON_UNDERDOG, BSM_ON_PROBE = 0.403536, 0.333845, 0.244820
MEMORYLESS_ON_UNDERDOG = 0.371153


@pytest.mark.parametrize(
    ("example", "steps", "to_beat"),
    [
        ("q_learning", 16_384_000, BSM_ON_SOLO),
        ("count_and_plan", 300_000, MEMORYLESS_ON_UNDERDOG),
        ("sb3_maskable_ppo", 250_000, HONEST_ON_UNDERDOG),
        ("sb3_recurrent_ppo", 250_000, HONEST_ON_UNDERDOG),
        ("rllib_ppo", 81_920, HONEST_ON_UNDERDOG),
        ("jax_recurrent_ppo", 500_000, BSM_ON_PROBE),
    ],
)
def test_it_learns_and_writes_a_result_file_and_its_policy(tmp_path, example, steps, to_beat):
    command = [sys.executable, EXAMPLES / f"{example}.py", "--steps", str(steps), "--seed", "1", "--out", "result.json"]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=1200)
    [entry] = json.loads((tmp_path / "result.json").read_text())["entries"]
    [run] = entry["runs"]
    assert run["revenue"] - 4 * run["stderr"] > to_beat
    assert run["training"]["seed"] == 1
    assert run["sha256"] in [hashlib.sha256(path.read_bytes()).hexdigest() for path in tmp_path.glob("**/*.*")]
