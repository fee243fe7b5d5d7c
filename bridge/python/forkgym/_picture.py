"""Rendering: the Go program gives a state as text and as chains of blocks, and this draws the chains as a tree."""

from __future__ import annotations

import textwrap
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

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

_KEY = "filled: published    outlined: hidden    A: Alice    H: Henry    B, C...: rivals    ?: unknown"


class Picture(NamedTuple):
    text: str
    caption: str
    chains: list[dict[str, Any]]  # with the keys of Go's env.Chain

    @classmethod
    def of(cls, text: str, picture: dict[str, Any] | None) -> Picture:
        """Take the fields of Go's env.Picture. An earlier release's server sends none, and its text is drawn."""
        if picture is None:
            return cls(text, text, [])
        caption = "; ".join(filter(None, [picture["caption"], picture["secret"]]))
        return cls(text, f"slot {picture['slot']}, {caption}", picture["chains"] or [])


def check_render_mode(mode: str | None) -> str | None:
    if mode not in (None, *METADATA["render_modes"]):
        raise ValueError(f"render_mode is {mode!r}: it must be 'ansi', 'rgb_array' or None")
    return mode


def in_mode(mode: str, picture: Picture) -> str | NDArray[np.uint8]:
    return draw(picture) if mode == "rgb_array" else picture.text


def draw(picture: Picture) -> NDArray[np.uint8]:
    """Return an image, always of the same size, with a row for each chain."""
    from PIL import Image, ImageDraw  # most programs never draw

    image = Image.new("RGB", (_WIDTH, _HEIGHT), _PAPER)
    pen = ImageDraw.Draw(image)
    caption = [part for line in picture.caption.splitlines() for part in textwrap.wrap(line, 80)]
    for number, line in enumerate(caption):
        pen.text((_MARGIN, _MARGIN + number * _LINE), line, _INK, _font(_TYPE))
    if picture.chains:
        pen.text((_MARGIN, _HEIGHT - _MARGIN), _KEY, _COLOURS["?"], _font(12), "ls")
        _draw_tree(pen, picture.chains, top=_MARGIN + max(len(caption), 2) * _LINE, bottom=_HEIGHT - _MARGIN - _LINE)
    return np.array(image)


def _draw_tree(pen: ImageDraw, chains: list[dict[str, Any]], top: float, bottom: float) -> None:
    rise = (bottom - top) / len(chains)
    pitch = min(_PITCH, rise, (_WIDTH - _ROOT - _MARGIN) / (max(len(chain["miners"]) for chain in chains) + 1))
    root = _ROOT, (top + bottom) / 2
    for row, chain in enumerate(chains):
        y, miners = top + (row + 0.5) * rise, chain["miners"]
        places = [(_ROOT + (height + 1.5) * pitch, y) for height in range(len(miners))]
        pen.text((_MARGIN, y), chain["name"], _INK, _font(_TYPE), "lm")
        pen.line([root, *places], _LINK, 2)
        for height, miner in enumerate(miners):
            _draw_block(pen, places[height], 0.35 * pitch, miner, hidden=height >= len(miners) - chain["hidden"])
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
