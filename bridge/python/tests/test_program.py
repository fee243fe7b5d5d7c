"""When the system will not run the Go program, the error says why."""

import resource
import subprocess
import sys

import pytest
from manual import ROOT

import forkgym
from forkgym import __main__, _program

USES = [
    lambda: forkgym.MiningEnv(alice=0.123),
    lambda: forkgym.model("Duel"),
    lambda: forkgym.evaluate(ROOT / "benchmarks/internal/onnx/testdata/patient-v1.onnx"),
    lambda: forkgym.arena.judge([(0.3, "bsm")]),
]


@pytest.mark.parametrize(("mode", "cause"), [(0o644, r"chmod \+x .*forkgym"), (0o755, "another system or processor")])
def test_a_program_that_cannot_run(tmp_path, monkeypatch, mode, cause):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/forkgym").write_bytes(b"\xcf\xfa\xed\xfe" if sys.platform == "linux" else b"\x7fELF")
    (tmp_path / "bin/forkgym").chmod(mode)
    monkeypatch.setattr(_program, "__file__", str(tmp_path / "_program.py"))
    for use in USES:
        with pytest.raises(forkgym.ServerError, match=cause):
            use()
    with pytest.raises(SystemExit, match=cause):
        __main__.main()


def test_running_out_of_file_descriptors_is_named_however_few_are_left(serve):
    script = f"""
import os, resource, forkgym
resource.setrlimit({resource.RLIMIT_NOFILE}, (64, 64))
uses = [
    lambda: forkgym.MiningEnv("Duel", episode_length=len(held)),
    lambda: forkgym.MiningEnv("Duel", address="{serve()[1]}").close(),
    lambda: forkgym.model("Duel"),
]
held = []
try:
    while True:
        held.append(os.open(os.devnull, os.O_RDONLY))
except OSError:
    pass
for use in uses:
    while True:
        try:
            use()
            break
        except forkgym.ServerError as error:
            assert "out of file descriptors" in str(error), error
            os.close(held.pop())
assert 0 < len(held) < 55
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)
