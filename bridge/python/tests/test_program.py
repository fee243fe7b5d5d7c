"""Running the Go program: its refusals, its end, and why the system will not start it."""

import resource
import signal
import subprocess
import sys
from contextlib import closing

import psutil
import pytest
from manual import ROOT
from test_failures import ended, eventually

import forkgym
from forkgym import __main__, _program
from forkgym._errors import LimitError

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


def test_a_refusal_has_its_kind_and_all_its_words(tmp_path):
    with pytest.raises(ValueError, match=r"(?s)forkgym: b.*is 3") as refusal:
        _program.command("solve", "--gap=3", "--method=pomdp", f"--game={tmp_path}/a\nforkgym: b")
    assert not isinstance(refusal.value, LimitError)
    with pytest.raises(LimitError):
        _program.command("solve", "--cap=200")


def test_what_a_command_tells_reaches_pythons_stderr(capsys):
    _program.command("sweep", "--bob=0", "--agent=sm1", "--to=0.6", "--points=2")
    assert "left out" in capsys.readouterr().err


def test_a_program_that_dies_is_no_refusal():
    with closing(_program.Program()) as program, pytest.raises(forkgym.ServerError, match="ended with status"):
        program._process.kill()
        program.call("Tasks", {})


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_busy_program_ends_with_its_python(start, ending):
    script = "import forkgym; forkgym.arena.judge([(0.3, 'bsm')] * 2, sample=True, lanes=1024, slots=2**20)"
    python = start(sys.executable, "-c", script, stderr=subprocess.DEVNULL)
    eventually(lambda: any(child.cpu_times().user > 0.1 for child in psutil.Process(python.pid).children()))
    [program] = psutil.Process(python.pid).children()
    python.send_signal(ending)
    assert python.wait(20) == -ending
    eventually(lambda: ended(program))
