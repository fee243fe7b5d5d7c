import subprocess
import sys
from pathlib import Path

import forkgym

EXAMPLE = Path(__file__).parents[2] / "examples" / "self_play.py"


def test_self_play_ends_less_exploitable_than_bsm(tmp_path):
    subprocess.run([sys.executable, EXAMPLE, "--out", tmp_path / "table.json"], check=True, timeout=600)
    learnt, selfish = (forkgym.arena.judge([(0.3, plays)] * 2) for plays in (tmp_path / "table.json", "bsm"))
    assert learnt.exploitability < selfish.exploitability
