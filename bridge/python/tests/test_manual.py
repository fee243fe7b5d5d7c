"""What the README and the docs tell users to type must work, and what they quote must be current."""

import json
import os
import re
import shlex
import subprocess

import pytest
from manual import ROOT, blocks

import forkgym
from forkgym._program import binary

# Flags that make the long commands short. `make test-slow` runs them as they are printed.
SHORTER = {"forkgym bench$": "--task=Duel", ".* --beliefs ": "--beliefs=200"}


def run(line):
    words = shlex.split(line, comments=True)
    if words:
        assert words[0] == "forkgym"
        if not os.environ.get("FORKGYM_SLOW"):
            words += [flag for command, flag in SHORTER.items() if re.match(command, " ".join(words))]
        subprocess.run([binary(), *words[1:]], check=True, timeout=600)


@pytest.mark.parametrize(
    "page", ["README.md", *(f"docs/{name}.md" for name in ["tasks", "worlds", "baselines", "leaderboard"])]
)
def test_commands_and_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in blocks(page, "sh", "python"):
        if language == "python":
            exec(text, names)
        else:
            for line in text.splitlines():
                run(line)


def test_the_designers_page_prints_what_it_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for _, text in blocks("docs/designers.md", "python"):
        exec(text, names)
        assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*  # (.*)", text, re.MULTILINE)


def test_the_sample_policies_mine_honestly(tmp_path):
    for _, text in blocks("docs/formats.md", "json"):
        (tmp_path / "policy.json").write_text(text)
        assert forkgym.evaluate(tmp_path / "policy.json").revenue == pytest.approx(json.loads(text)["game"]["alice"])


def test_the_table_of_what_is_possible_is_current():
    page = (ROOT / "docs/baselines.md").read_text(encoding="utf-8")
    landmarks = json.loads((ROOT / "internal/landmarks/landmarks.json").read_text())
    for task in forkgym.SUITES["all"]:
        marks = landmarks[task]
        revenues = " | ".join(f"{marks[key]:.6f}" for key in ["memoryless", "lower", "upper", "ceiling"])
        memory, still_open = abs(marks["lower"] - marks["memoryless"]), marks["upper"] - marks["lower"]
        assert f"| {task.split('-')[0]} | {revenues} | {memory:.4f} | {still_open:.6f} |" in page


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
