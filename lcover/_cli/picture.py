"""``--plot``: a result's picture in a file, with no window."""

import os
import warnings
from typing import BinaryIO

from .._base.extras import require
from .._tables.cells.errors import InputError
from .answer import Answer

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def check_picture(path: str) -> None:
    if _format(path) not in FORMATS:
        raise InputError(f"--plot {path}: the name must end in .png, .svg, .pdf or .jpg")
    # Jupyter names its own backend to every program that it starts, and matplotlib refuses to
    # load where that is not installed.
    inherited = os.environ.pop("MPLBACKEND", None)
    try:
        require("matplotlib", "--plot")
    finally:
        if inherited is not None:
            os.environ["MPLBACKEND"] = inherited


def _format(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def draw(answer: Answer, path: str, file: BinaryIO, notes: list[str]) -> None:
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    as_text = matplotlib.rc_context({"svg.fonttype": "none"})  # to be searched and copied
    with warnings.catch_warnings(record=True) as caught, as_text:
        warnings.simplefilter("always")
        figure = answer.plot().figure
        figure.savefig(file, format=_format(path), dpi=150)
    pyplot.close(figure)
    if _format(path) != "svg" and any("missing from" in str(warning.message) for warning in caught):
        notes.append(
            f"{path}: matplotlib's font lacks some letters; set font.family in matplotlibrc"
        )
