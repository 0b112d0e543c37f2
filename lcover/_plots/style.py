"""What every picture shares. matplotlib is imported only when one is drawn."""

from typing import Any

from .._base.extras import require
from .._base.text import printable

INK, MUTED, SUPPLY, ACCENT = "#22303c", "#b4bec7", "#1b7fbd", "#e0592a"


def axes(ax: Any, size: tuple[float, float] = (9, 5)) -> Any:
    """``ax``, or the axes of a new figure."""
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "a plot")
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def plain(label: object, width: int = 24) -> str:
    """A label as `literal` text, on one line of at most ``width`` characters."""
    text = " ".join(str(label).split())
    if len(text) > width:
        text = text[: width - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return literal(text)


def literal(text: str) -> str:
    """Text that matplotlib will not read as a formula, and that an SVG file can hold."""
    return printable(text).replace("$", r"\$")
