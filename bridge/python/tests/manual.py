"""Reads the code blocks of the README and the docs, for the tests that run them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[3]


def blocks(page, *languages):
    """The (language, text) of each fenced block in one of the languages, in the page's order."""
    found = re.findall(r"^```(\w+)\n(.*?)^```$", (ROOT / page).read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    chosen = [(language, text) for language, text in found if language in languages]
    assert chosen, f"{page} has no block in {languages}"
    return chosen
