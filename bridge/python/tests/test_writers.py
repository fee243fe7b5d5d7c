"""Several processes, in Go and in Python, that add to one result file."""

import json
import os
import shutil
import subprocess
import sys

import psutil
import pytest
from manual import ROOT

from forkgym import _files
from forkgym._program import binary

POLICY = str(ROOT / "agents/testdata/table-v1.json")
RUNS = 5

# It waits for a line, so that all start together.
WRITER = f"""
import subprocess, sys
out, name, language = sys.argv[1:]
if language == "python":
    import forkgym
print(flush=True), input()
for seed in range({RUNS}):
    if language == "python":
        forkgym.evaluate({POLICY!r}, out=out, name=name, training_seed=seed)
    else:
        flags = ["--agent", {POLICY!r}, "--out", out, "--name", name, "--training-seed", str(seed)]
        subprocess.run([{binary()!r}, "bench", "--full", *flags], check=True, stdout=subprocess.DEVNULL)
"""

HOLDER = """
import pathlib, sys
from forkgym import _files
with _files.locked(pathlib.Path(sys.argv[1])):
    print(flush=True), input()
"""


def failing_flock(error):
    """The start of a command in which flock fails, as on some file systems of clusters."""
    if not shutil.which("strace"):
        pytest.skip("needs strace")
    return ["strace", "-f", "--seccomp-bpf", "-o", os.devnull, "--trace=flock", f"--inject=flock:error={error}"]


SLOW = pytest.mark.skipif(not os.environ.get("FORKGYM_SLOW"), reason="needs FORKGYM_SLOW=1")


@pytest.mark.parametrize("errors", [[], pytest.param(["ENOSYS", "ENOSYS", "ENOLCK", "ENOLCK", "EBADF"], marks=SLOW)])
def test_eight_writers_lose_nothing(tmp_path, start, errors):
    out = tmp_path / "result.json"
    systems = [*map(failing_flock, errors), *[[]] * (8 - len(errors))]
    writers = [
        start(*system, sys.executable, "-c", WRITER, out, f"agent-{i}", ["go", "python"][i % 2])
        for i, system in enumerate(systems)
    ]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        print(file=writer.stdin, flush=True)
    assert [writer.wait(120) for writer in writers] == [0] * 8
    assert [len(entry["runs"]) for entry in json.loads(out.read_text())["entries"]] == [RUNS] * 8
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize(
    ("language", "error"),  # the last waits until the lock is stale
    [("python", None), ("python", "ENOSYS"), ("go", None), pytest.param("go", "ENOSYS", marks=SLOW)],
)
def test_a_killed_writer_blocks_nobody(tmp_path, start, language, error):
    out = tmp_path / "result.json"
    system = failing_flock(error) if error else []
    holder = start(*system, sys.executable, "-c", HOLDER, out)
    holder.stdout.readline()
    waiting = start(*system, binary(), "bench", "--full", "--agent", POLICY, "--out", out)
    with pytest.raises(subprocess.TimeoutExpired):
        waiting.wait(0.3)
    *_, python, go = psutil.Process(holder.pid), *psutil.Process(holder.pid).children(recursive=True)
    (python if language == "python" else go).kill()
    assert waiting.wait(30) == 0
    assert list(tmp_path.iterdir()) == [out]


def test_a_lock_that_cannot_be_had_says_why(tmp_path):
    with pytest.raises(OSError, match=r"the folder .*missing does not exist"), _files.locked(tmp_path / "missing/file"):
        pytest.fail("it went on without the lock")


def test_writing_follows_a_link_and_keeps_the_mode_and_the_format(tmp_path):
    link, target = tmp_path / "link.json", tmp_path / "target.json"
    link.symlink_to(target.name)
    _files.write(link, b"anything")
    target.chmod(0o640)
    policy = json.dumps({"controller": [0] * 1000, "format": "forkgym-policy"}).encode("utf-16")
    _files.write(link, policy)
    with pytest.raises(ValueError, match="is a forkgym-policy file"):
        _files.write(link, b'{"format": "forkgym-result"}')
    assert (link.is_symlink(), target.read_bytes(), target.stat().st_mode & 0o777) == (True, policy, 0o640)
