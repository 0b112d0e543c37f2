"""Results as pandas frames, and as the short tables that a notebook shows."""

import itertools
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from .extras import require
from .text import amount, printable

SHOWN_ROWS = 10
WIDEST_CELL = 60  # characters


def make_frame(columns: Mapping[str, Any], **index: Sequence[Hashable]) -> Any:
    """A DataFrame with its own copy of ``columns``.

    Each keyword names a level of the index. Several give a row for each combination of their
    labels, the last varying fastest, and none gives numbered rows.
    """
    pandas = require("pandas", "to_frame")
    levels = [pandas.Index(index[name], name=name, tupleize_cols=False) for name in index]
    rows = pandas.MultiIndex.from_product(levels) if len(levels) > 1 else next(iter(levels), None)
    return pandas.DataFrame(dict(columns), index=rows, copy=True)


def html_table(
    caption: str, headings: Sequence[str], rows: Iterable[Sequence[object]], count: int
) -> str:
    """The first `SHOWN_ROWS` of ``rows``, which may be lazy, and how many of ``count`` are left.

    Floats are written as amounts. Everything else is text, never markup or a formula.
    """
    shown = list(itertools.islice(rows, SHOWN_ROWS))
    lines = [_row("td", row) for row in shown]
    if count > len(shown):
        lines.append(f'<tr><td colspan="{len(headings)}">and {count - len(shown):,} more</td></tr>')
    table = f"<table><thead>{_row('th', headings)}</thead><tbody>{''.join(lines)}</tbody></table>"
    # MathJax 2 and 3 each have a class that keeps them from typesetting "$x$".
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p>{_escaped(caption)}</p>{table if shown else ''}</div>"
    )


def _row(tag: str, cells: Iterable[object]) -> str:
    return f"<tr>{''.join(f'<{tag}>{_cell(value)}</{tag}>' for value in cells)}</tr>"


def _cell(value: object) -> str:
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return amount(float(value))
    text = str(value)
    return _escaped(text if len(text) <= WIDEST_CELL else text[: WIDEST_CELL - 3] + "...")


def _escaped(text: str) -> str:
    import html

    # JupyterLab looks for formulas whatever the class, but not across a tag.
    return html.escape(printable(text)).replace("$", "<span>$</span>")
