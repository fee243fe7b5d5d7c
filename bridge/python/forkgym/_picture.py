"""Rendering: the Go program draws a state as text, and this turns that text into a picture of the block tree."""

from __future__ import annotations

import re
import textwrap
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from PIL.ImageDraw import ImageDraw

METADATA: dict[str, Any] = {"render_modes": ["ansi", "rgb_array"], "render_fps": 4}

_WIDTH, _HEIGHT = 640, 368  # multiples of 16, as video encoders like them
_MARGIN, _LINE, _TYPE = 16, 20, 15  # in pixels: around the picture, between lines of text, and of the letters
_ROOT = 100  # how far from the left the round's first block stands
_PITCH = 52  # from one block to the next, unless the branches need more room than that leaves

_PAPER, _INK, _LINK = "#ffffff", "#1f2933", "#9aa5b1"
_COLOURS = {"A": "#0072b2", "H": "#00875f", "?": "#6b7280", "o": _INK}
_RIVAL = "#d55e00"

_BRANCH = re.compile(r"(\S.*?)\s+o((?:-[\[(].[\])])*)\s*")  # such as "Alice  o-[H]-[A]-(A)"
_KEY = "filled: published    outlined: hidden    A: Alice    H: Henry    B, C...: rivals    ?: unknown"


def check_render_mode(mode: str | None) -> str | None:
    if mode not in (None, *METADATA["render_modes"]):
        raise ValueError(f"render_mode is {mode!r}: it must be 'ansi', 'rgb_array' or None")
    return mode


def in_mode(mode: str, text: str) -> str | NDArray[np.uint8]:
    return draw(text) if mode == "rgb_array" else text


def draw(text: str) -> NDArray[np.uint8]:
    """Return a picture, always of the same size, with a row for each branch and the other lines as its caption."""
    from PIL import Image, ImageDraw  # most programs never draw

    image = Image.new("RGB", (_WIDTH, _HEIGHT), _PAPER)
    pen = ImageDraw.Draw(image)
    lines = [(line, _BRANCH.fullmatch(line)) for line in text.splitlines()]
    caption = [part for line, branch in lines if not branch for part in textwrap.wrap(line, 80)]
    for number, line in enumerate(caption):
        pen.text((_MARGIN, _MARGIN + number * _LINE), line, _INK, _font(_TYPE))
    pen.text((_MARGIN, _HEIGHT - _MARGIN), _KEY, _COLOURS["?"], _font(12), "ls")

    branches = [(branch[1], branch[2].split("-")[1:]) for _, branch in lines if branch]
    _draw_tree(pen, branches, top=_MARGIN + max(len(caption), 2) * _LINE, bottom=_HEIGHT - _MARGIN - _LINE)
    return np.array(image)


def _draw_tree(pen: ImageDraw, branches: list[tuple[str, list[str]]], top: float, bottom: float) -> None:
    rise = (bottom - top) / len(branches)
    pitch = min(_PITCH, rise, (_WIDTH - _ROOT - _MARGIN) / (max(len(blocks) for _, blocks in branches) + 1))
    root = _ROOT, (top + bottom) / 2
    for row, (name, blocks) in enumerate(branches):
        y = top + (row + 0.5) * rise
        places = [(_ROOT + (height + 1.5) * pitch, y) for height in range(len(blocks))]
        pen.text((_MARGIN, y), name, _INK, _font(_TYPE), "lm")
        pen.line([root, *places], _LINK, 2)
        for place, block in zip(places, blocks, strict=True):
            _draw_block(pen, place, 0.35 * pitch, block[1], hidden=block[0] == "(")
    _draw_block(pen, root, 0.35 * pitch, "o", hidden=False)


def _draw_block(pen: ImageDraw, centre: tuple[float, float], half: float, miner: str, hidden: bool) -> None:
    (x, y), colour = centre, _COLOURS.get(miner, _RIVAL)
    pen.rectangle((x - half, y - half, x + half, y + half), _PAPER if hidden else colour, colour, 2)
    if 2 * half >= _TYPE:
        pen.text(centre, miner, colour if hidden else _PAPER, _font(_TYPE), "mm")


@cache
def _font(size: int) -> Any:
    from PIL import ImageFont

    return ImageFont.load_default(size)
