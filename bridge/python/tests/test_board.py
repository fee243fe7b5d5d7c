"""A rank must be earned in games that the author has not seen."""

import hashlib
import json
import os
import subprocess
import sys

import numpy as np
import onnx
import onnx.parser

import forkgym
from forkgym._program import binary

# It looks at nothing, and plays the row of its tape for the slot that it has counted to.
REPLAY = """
<ir_version: 9, opset_import: ["": 18]>
replay (float[lanes, 1] state) => (int64[lanes] action, float[lanes, 1] next_state)
<float one = {1}>
{
    next_state = Add(state, one)
    counted = ReduceMax <keepdims = 0> (state)
    slot = Cast <to = 7> (counted)
    row = Gather(tape, slot)
    action = Cast <to = 7> (row)
}
"""


def test_a_tape_of_the_moves_for_one_seed_is_not_verified(tmp_path):
    tape = []

    def honest(observations, info):
        tape.append(np.where(observations[:, 1] > 0, 2, 0).astype(np.int8))
        return tape[-1]

    entry = tmp_path / "entries/tape.json"
    entry.parent.mkdir()
    forkgym.evaluate(honest, "Duel-v0", out=entry)

    model = onnx.parser.parse_model(REPLAY)
    model.graph.initializer.append(onnx.numpy_helper.from_array(np.stack(tape), "tape"))
    label = {"format": "forkgym-onnx", "version": 1, "task": "Duel-v0"}
    onnx.helper.set_model_props(model, {"forkgym": json.dumps(label)})
    (tmp_path / "policies").mkdir()
    (tmp_path / "policies/tape.onnx").write_bytes(data := model.SerializeToString())

    typed = json.loads(entry.read_text())
    typed["entries"][0]["runs"][0] |= {"attachment": "policies/tape.onnx", "sha256": hashlib.sha256(data).hexdigest()}
    entry.write_text(json.dumps(typed | {"version": 2}))

    verify = [binary(), "leaderboard", "verify", f"--dir={tmp_path}"]
    done = subprocess.run(verify, capture_output=True, text=True, env={**os.environ, "FORKGYM_PYTHON": sys.executable})
    assert done.returncode == 1
    assert "on a seed that its author could not choose" in done.stderr
