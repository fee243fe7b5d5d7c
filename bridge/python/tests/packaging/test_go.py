"""The Go module as others get it: from a git URL of the last commit."""

import json
import os
import subprocess

import pytest
from manual import ROOT, blocks

MODULE = "github.com/forkgym/forkgym"


def output(*command, cwd, **environment):
    return subprocess.check_output(command, cwd=cwd, env={**os.environ, **environment}, text=True).strip()


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    output("git", "clone", "--quiet", ROOT, folder, cwd=folder)
    return folder


def test_an_agent_in_another_module_becomes_an_entry(clone, tmp_path):
    [(_, program)] = blocks("docs/leaderboard.md", "go")
    (tmp_path / "main.go").write_text(program)
    from_the_clone = {
        "GOPRIVATE": "github.com/forkgym",
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{clone.as_uri()}.insteadOf",
        "GIT_CONFIG_VALUE_0": f"https://{MODULE}",
    }
    commit = output("git", "rev-parse", "HEAD", cwd=clone)
    for command in ["mod init example.com/mine", f"get {MODULE}@{commit}", "mod tidy", "run ."]:
        output("go", *command.split(), cwd=tmp_path, **from_the_clone)

    output("go", "install", "./cmd/forkgym", cwd=clone, GOBIN=str(tmp_path))
    [added] = json.loads(output("./forkgym", "leaderboard", "add", "meek.json", "--dir=board", "--json", cwd=tmp_path))
    assert (added["agent"], added["runs"]) == ("meek", 7)
    assert "<bdi>meek</bdi>" in (tmp_path / "board/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("target", ["linux/arm64", "darwin/arm64", "windows/amd64"])
def test_the_binary_builds_without_cgo(clone, tmp_path, target):
    system, processor = target.split("/")
    built = tmp_path / "forkgym"
    output("go", "build", "-o", built, "./cmd/forkgym", cwd=clone, CGO_ENABLED="0", GOOS=system, GOARCH=processor)
    assert f"GOOS={system}" in output("go", "version", "-m", built, cwd=clone)
