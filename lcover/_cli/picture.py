"""``--plot``: a result's picture in a file, with no window."""

import os
import warnings
from importlib.util import find_spec
from typing import BinaryIO

from .answer import Answer
from .errors import InputError, SetupError

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def check_picture(path: str) -> None:
    if _format(path) not in FORMATS:
        raise InputError(f"--plot {path}: the name must end in .png, .svg, .pdf or .jpg")
    if find_spec("matplotlib") is None:
        raise SetupError('--plot needs matplotlib: run pip install ".[plot]" in the lcover clone')


def _format(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def draw(answer: Answer, path: str, file: BinaryIO, notes: list[str]) -> None:
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = answer.plot().figure
        figure.savefig(file, format=_format(path), dpi=150)
    pyplot.close(figure)
    if any("missing from" in str(warning.message) for warning in caught):
        notes.append(
            f"{path}: matplotlib's font lacks some letters; set font.family in matplotlibrc"
        )
